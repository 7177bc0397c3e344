/* The paper's estimator, with each decision credited only until its part of the network empties.
 *
 * A part is a set of nodes that routes connect. Behind Poisson arrivals each has streams of its
 * own, and once it is empty its future owes nothing to its past. So the score starts again there,
 * with no bias but that of a ratio (Reiman and Weiss, 1989). A stream of rate r scores 1 / r for
 * each arrival and -1 for each unit of time; a route of probability p within a part scores 1 / p
 * for each use. The derivative of a queue is the time average of its score times its excess over
 * its mean. */
#include "estimate/estimators/regenerative.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/estimators/little.h"

/* A part must be empty for this much of the time. */
#define RAREST_EMPTY 1e-3

/* A part's costs are the passing of time, then each adjoint that has a station in it. */
typedef struct {
    int first_cost, cost_count;
    int first_route, route_count; /* in `scored` */
} part;

typedef struct {
    double level;     /* at present */
    double since;     /* its integral, since the credits were last settled */
    double area, age; /* its integral over the segment; the same times the age of the cycle */
} cost;

typedef struct {
    double time, began;
    int64_t present;
} cycle;

/* One chain's state. */
typedef struct {
    cycle *cycles;    /* per part */
    int64_t *present; /* per station */
    cost *costs;
    double *uses;    /* per route: in this cycle */
    double *credits; /* per scored route and cost of its part */
} ledger;

/* Its sums are each cost's area and age, then the credits. */
typedef struct {
    qt_little frame;
    int *part_of, *cost_of; /* per station; QT_NONE where nothing is scored or counted */
    part *parts;
    int part_count, cost_count, credit_count;
    int *adjoint_of; /* per cost */
    int *scored;     /* routes, by part */
    int *credit_of;  /* per route: its first credit, or QT_NONE */
    size_t offset;
    ledger ledgers[QT_MAX_GROUPS];
} regenerative;

static bool arrivals_vary(const qt_station *source) {
    bool varies = false;
    for (int k = 0; k < source->time.family->argument_count; k++) {
        varies |= qt_expr_varies(source->arguments[k]);
    }
    return varies;
}

/* The station in whose part a route is scored, or QT_NONE. */
static int scored_at(const qt_model *model, int r) {
    const qt_route *route = &model->routes[r];
    bool enters = route->from < model->source_count;
    if (!qt_expr_varies(route->probability) &&
        !(enters && arrivals_vary(&model->stations[route->from]))) {
        return QT_NONE;
    }
    return !enters ? route->from : route->to == QT_EXIT ? QT_NONE : route->to;
}

static int root_of(int *parent, int station) {
    while (parent[station] != station) {
        station = parent[station] = parent[parent[station]];
    }
    return station;
}

/* Numbers the parts that have a scored route, and returns how many there are. */
static int find_parts(const qt_model *model, int *part_of, int *parent) {
    for (int j = 0; j < model->station_count; j++) {
        parent[j] = j;
        part_of[j] = QT_NONE;
    }
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if (route->from >= model->source_count && route->to != QT_EXIT) {
            parent[root_of(parent, route->from)] = root_of(parent, route->to);
        }
    }
    int count = 0;
    for (int r = 0; r < model->route_count; r++) {
        int station = scored_at(model, r);
        if (station != QT_NONE && part_of[root_of(parent, station)] == QT_NONE) {
            part_of[root_of(parent, station)] = count++;
        }
    }
    for (int j = 0; j < model->station_count; j++) {
        part_of[j] = part_of[root_of(parent, j)];
    }
    return count;
}

bool qt_regenerates(const qt_design *design) {
    const qt_model *model = design->model;
    qt_arena arena = {0};
    int *part_of = qt_new(&arena, int, 2 * model->station_count);
    double *rarity = qt_new(&arena, double, model->station_count);
    bool often = !arena.failed && qt_is_steady(model) && model->source_count > 0 &&
                 !model->has_infinite_population && design->balanced;
    if (often) {
        find_parts(model, part_of, part_of + model->station_count);
    }
    for (int j = 0; j < model->station_count && often; j++) {
        const qt_station *station = &model->stations[j];
        if (j < model->source_count) {
            often = design->times[j].memoryless && !station->cycle &&
                    (station->time.family->argument_count == 1 || !arrivals_vary(station));
        } else if (part_of[j] != QT_NONE) {
            /* The start may be unstable, and a search will not stay so. */
            double load = fmin(qt_design_load(design, j), 0.9);
            double busy = station->servers == QT_INFINITE ? design->flow[j] * design->times[j].mean
                                                          : (station->servers - 1) * load;
            rarity[part_of[j]] += busy - log1p(-load);
            often = !station->cycle && rarity[part_of[j]] < -log(RAREST_EMPTY);
        }
    }
    qt_arena_free(&arena);
    return often;
}

static void list_costs(regenerative *self, int index) {
    const qt_model *model = self->frame.base.model;
    part *own = &self->parts[index];
    own->first_cost = self->cost_count;
    self->adjoint_of[self->cost_count++] = QT_NONE;
    for (int j = 0; j < model->station_count; j++) {
        int adjoint = self->frame.adjoints.adjoint[j];
        if (self->part_of[j] != index) {
            continue;
        }
        int k = own->first_cost;
        while (k < self->cost_count && self->adjoint_of[k] != adjoint) {
            k++;
        }
        self->adjoint_of[k] = adjoint;
        self->cost_count += k == self->cost_count;
        self->cost_of[j] = adjoint == QT_NONE ? QT_NONE : k;
    }
    own->cost_count = self->cost_count - own->first_cost;
}

static void list_routes(regenerative *self) {
    const qt_model *model = self->frame.base.model;
    for (int r = 0; r < model->route_count; r++) {
        int station = scored_at(model, r);
        self->credit_of[r] = station == QT_NONE ? QT_NONE : self->credit_count;
        if (station != QT_NONE) {
            self->credit_count += self->parts[self->part_of[station]].cost_count;
            self->parts[self->part_of[station]].route_count++;
        }
    }
    for (int k = 0, first = 0; k < self->part_count; k++) {
        self->parts[k].first_route = first;
        first += self->parts[k].route_count;
        self->parts[k].route_count = 0;
    }
    for (int r = 0; r < model->route_count; r++) {
        if (self->credit_of[r] != QT_NONE) {
            part *own = &self->parts[self->part_of[scored_at(model, r)]];
            self->scored[own->first_route + own->route_count++] = r;
        }
    }
}

static size_t start_term(qt_little *frame, size_t offset) {
    regenerative *self = (regenerative *)frame;
    const qt_model *model = frame->base.model;
    qt_arena *arena = &frame->base.arena;
    int stations = model->station_count;
    self->offset = offset;
    self->part_of = qt_new(arena, int, stations);
    self->cost_of = qt_new(arena, int, stations);
    self->parts = qt_new(arena, part, stations);
    self->adjoint_of = qt_new(arena, int, 2 * stations + 1);
    self->scored = qt_new(arena, int, model->route_count);
    self->credit_of = qt_new(arena, int, model->route_count);
    if (arena->failed) {
        return 0;
    }
    self->part_count = find_parts(model, self->part_of, self->cost_of);
    for (int k = 0; k < self->part_count; k++) {
        list_costs(self, k);
    }
    list_routes(self);
    for (int c = 0; c < qt_chains_count(&frame->base); c++) {
        self->ledgers[c] = (ledger){
            qt_new(arena, cycle, self->part_count), qt_new(arena, int64_t, stations),
            qt_new(arena, cost, self->cost_count), qt_new(arena, double, model->route_count),
            qt_new(arena, double, self->credit_count)};
    }
    return 2 * (size_t)self->cost_count + (size_t)self->credit_count;
}

static void open_segment(qt_little *frame, const qt_chain *chain) {
    regenerative *self = (regenerative *)frame;
    const qt_model *model = frame->base.model;
    ledger *books = &self->ledgers[qt_little_chain(frame, chain)];
    for (int k = 0; k < self->cost_count; k++) {
        books->costs[k] = (cost){.level = self->adjoint_of[k] == QT_NONE};
    }
    for (int k = 0; k < self->part_count; k++) { /* the clock has been reset */
        books->cycles[k] = (cycle){.began = books->cycles[k].began - books->cycles[k].time};
    }
    for (int j = 0; j < model->station_count; j++) {
        if (self->part_of[j] == QT_NONE) {
            continue;
        }
        int64_t present = books->present[j] = qt_sim_present(chain->sim, j);
        books->cycles[self->part_of[j]].present += present;
        if (self->cost_of[j] != QT_NONE) {
            books->costs[self->cost_of[j]].level +=
                frame->adjoints.weight[j] *
                (double)qt_most(present - model->stations[j].servers, 0);
        }
    }
}

static void pass_time(const regenerative *self, ledger *books, int index, double now) {
    const part *own = &self->parts[index];
    cycle *present = &books->cycles[index];
    double span = now - present->time;
    double age = present->time + span / 2 - present->began;
    cost *costs = books->costs + own->first_cost;
    for (int k = 0; k < own->cost_count; k++) {
        costs[k].since += costs[k].level * span;
        costs[k].age += costs[k].level * span * age;
    }
    present->time = now;
}

/* A use is charged what the costs had come to when it was made, and credited here with what they
 * have come to now. */
static void settle(const regenerative *self, ledger *books, int index, bool emptied) {
    const part *own = &self->parts[index];
    cost *costs = books->costs + own->first_cost;
    for (int n = 0; n < own->route_count; n++) {
        int r = self->scored[own->first_route + n];
        for (int k = 0; k < own->cost_count; k++) {
            books->credits[self->credit_of[r] + k] += books->uses[r] * costs[k].since;
        }
        books->uses[r] *= !emptied;
    }
    for (int k = 0; k < own->cost_count; k++) {
        costs[k].area += costs[k].since;
        costs[k].since = 0;
        costs[k].level *= k == 0 || !emptied;
    }
    books->cycles[index].began = emptied ? books->cycles[index].time : books->cycles[index].began;
}

static void count_customer(const regenerative *self, ledger *books, int j, int change) {
    int64_t most = books->present[j] + (change > 0);
    books->present[j] += change;
    books->cycles[self->part_of[j]].present += change;
    if (self->cost_of[j] != QT_NONE && most > self->frame.base.model->stations[j].servers) {
        books->costs[self->cost_of[j]].level += change * self->frame.adjoints.weight[j];
    }
}

static void note_events(qt_little *frame, const qt_chain *chain, int count) {
    regenerative *self = (regenerative *)frame;
    const qt_model *model = frame->base.model;
    const qt_tape *tape = chain->tape;
    ledger *books = &self->ledgers[qt_little_chain(frame, chain)];
    for (const qt_event *event = tape->events + tape->end - count; event < tape->events + tape->end;
         event++) {
        const qt_route *route = &model->routes[event->route];
        bool enters = route->from < model->source_count;
        int inside = enters ? route->to : route->from;
        int index = inside == QT_EXIT ? QT_NONE : self->part_of[inside];
        if (index == QT_NONE) {
            continue;
        }
        const part *own = &self->parts[index];
        pass_time(self, books, index, event->time);
        int first = self->credit_of[event->route];
        for (int k = 0; first != QT_NONE && k < own->cost_count; k++) {
            books->credits[first + k] -= books->costs[own->first_cost + k].since;
        }
        books->uses[event->route]++;
        if (!enters) {
            count_customer(self, books, route->from, -1);
        }
        if (route->to != QT_EXIT) {
            count_customer(self, books, route->to, 1);
        } else if (books->cycles[index].present == 0) {
            settle(self, books, index, true);
        }
    }
}

static void close_segment(qt_little *frame, const qt_chain *chain, double *sums) {
    regenerative *self = (regenerative *)frame;
    ledger *books = &self->ledgers[qt_little_chain(frame, chain)];
    for (int k = 0; k < self->part_count; k++) {
        pass_time(self, books, k, qt_sim_now(chain->sim));
        settle(self, books, k, false);
    }
    sums += self->offset;
    for (int k = 0; k < self->cost_count; k++) {
        *sums++ += books->costs[k].area;
        *sums++ += books->costs[k].age;
    }
    for (int k = 0; k < self->credit_count; k++) {
        sums[k] += books->credits[k];
        books->credits[k] = 0;
    }
}

/* Adds the derivatives of one of a part's costs. */
static void add_cost(regenerative *self, const double *sums, const part *own, int k,
                     double weight) {
    const qt_design *design = self->frame.base.design;
    const qt_model *model = design->model;
    qt_sensitivity *sensitivity = &self->frame.sensitivity;
    const double *totals = sums + 2 * own->first_cost;
    const double *credits = sums + 2 * self->cost_count;
    double mean = totals[0] > 0 ? totals[2 * k] / totals[0] : 0;
    double aged = totals[2 * k + 1] - mean * totals[1];
    for (int n = 0; n < own->route_count; n++) {
        int r = self->scored[own->first_route + n];
        int from = model->routes[r].from;
        double share = design->probability[r];
        double credit = credits[self->credit_of[r] + k] - mean * credits[self->credit_of[r]];
        if (share <= 0) {
            continue;
        }
        if (from >= model->source_count) {
            sensitivity->probability[r] += weight * credit / share;
            continue;
        }
        double by_log_rate = weight * (credit - share * design->flow[from] * aged);
        sensitivity->probability[r] += by_log_rate / share;
        sensitivity->mean[from] -= by_log_rate / design->times[from].mean;
    }
}

static void add_term(qt_little *frame, const double *sums, int adjoint, double on_total,
                     double on_value) {
    (void)on_value;
    regenerative *self = (regenerative *)frame;
    for (const part *own = self->parts; own < self->parts + self->part_count; own++) {
        for (int k = 1; k < own->cost_count; k++) {
            if (self->adjoint_of[own->first_cost + k] == adjoint) {
                add_cost(self, sums + self->offset, own, k, on_total);
            }
        }
    }
}

static bool start(qt_sampler *sampler, qt_error *error) {
    static const qt_routing_term term = {start_term, open_segment, note_events, close_segment,
                                         add_term};
    return qt_little_start(sampler, &term, error);
}

static const char *promise(const qt_design *design) {
    (void)design;
    return "converges to the exact steady-state gradient as the run grows: it credits each "
           "decision "
           "until its part of the network next empties";
}

const qt_estimator qt_regenerative_estimator = {
    .name = "causal",
    .type = {sizeof(regenerative), start, qt_little_move, qt_little_advance, qt_little_finish,
             qt_little_stop},
    .pathwise = true,
    .scores = true,
    .known_flows = true,
    .promise = promise,
};
