/* The best point near a survey's centre, if the effects of single steps add up. That is a small
 * integer programme, and a local search does for it: a move is one step, the cheapest steps that
 * repair what it breaks, and the steps that use up what it frees. */
#include <math.h>
#include <stdlib.h>

#include "optimize/integer/lattice.h"

/* Effects looked at, after which a plan is good enough. */
#define MOST_WORK 4e8

typedef struct {
    double gain[QT_RANKS];
    int step; /* 2 * integer + way */
} offer;

typedef struct {
    const qt_lattice *lattice;
    qt_plan_request *plan;
    int *trail; /* the steps of the move in hand */
    int length, room;
    double noise; /* a gain of the objective under this is rounding */
    double work;
} planner;

/* Beyond one step, an effect goes on in a straight line, or bends as far as that is for the worse.
 */
static double effect_at(const planner *self, const qt_effect *effect, int steps) {
    int way = steps > 0;
    double size = abs(steps);
    qt_row_kind kind = self->lattice->kinds[effect->row];
    double own =
        effect->change[way] - (kind.equality ? 0 : self->plan->optimism * effect->error[way]);
    if (effect->row == self->lattice->failure_row) {
        return steps != 0 ? own : 0;
    }
    double bend = effect->change[0] + effect->change[1];
    bool bends = !kind.equality && bend > 0 && effect->change[0] * effect->change[1] != 0;
    double far = size * own + (bends ? bend * size * (size - 1) / 2 : 0);
    if (bends && own < 0 && size > 0.5 - own / bend) { /* a gain dwindles, but is not lost again */
        size = fmax(floor(1 - own / bend), 1);
        far = effect->row == 0 ? far : size * own + bend * size * (size - 1) / 2;
    }
    return far;
}

static bool is_open(const planner *self, int step) {
    const qt_lattice *lattice = self->lattice;
    int index = lattice->integers[step / 2];
    int steps = self->plan->steps[step / 2] + (step % 2 ? 1 : -1);
    double value = lattice->centre[index] + steps * lattice->stride;
    const qt_parameter *own = &lattice->model->parameters[index];
    return abs(steps) <= self->plan->radius && value >= own->min && value <= own->max;
}

/* What a step gains in each rank. It is made if `taken`. */
static offer weigh(planner *self, int step, bool taken) {
    const qt_lattice *lattice = self->lattice;
    int integer = step / 2;
    int from = self->plan->steps[integer];
    int to = from + (step % 2 ? 1 : -1);
    offer own = {.step = step};
    for (int e = lattice->first[integer]; e < lattice->first[integer + 1]; e++) {
        const qt_effect *effect = &lattice->effects[e];
        qt_row_kind kind = lattice->kinds[effect->row];
        double *value = &self->plan->rows[effect->row];
        double change = effect_at(self, effect, to) - effect_at(self, effect, from);
        own.gain[kind.rank] +=
            effect->row == 0 ? -change
                             : qt_violation(kind, *value) - qt_violation(kind, *value + change);
        *value += taken ? change : 0;
    }
    self->work += lattice->first[integer + 1] - lattice->first[integer];
    self->plan->steps[integer] = taken ? to : from;
    return own;
}

/* The highest rank in which something is gained or lost; negative if it is lost. 0 if none. */
static int verdict(const planner *self, const offer *own) {
    for (int rank = QT_RANK_EXACT; rank >= QT_RANK_OBJECTIVE; rank--) {
        if (fabs(own->gain[rank]) > (rank == QT_RANK_OBJECTIVE ? self->noise : 1e-14)) {
            return own->gain[rank] > 0 ? 1 + rank : -1 - rank;
        }
    }
    return 0;
}

static int by_gain(const void *first, const void *second) {
    const offer *a = first;
    const offer *b = second;
    for (int rank = QT_RANK_EXACT; rank >= QT_RANK_OBJECTIVE; rank--) {
        if (fabs(a->gain[rank] - b->gain[rank]) > (rank == QT_RANK_OBJECTIVE ? 0 : 1e-14)) {
            return a->gain[rank] > b->gain[rank] ? -1 : 1;
        }
    }
    return a->step - b->step;
}

/* A repair is judged by what it does to the lower ranks for each unit that it repairs. */
static offer per_unit(offer own, int rank) {
    double gain = own.gain[rank];
    for (int lower = 0; lower < rank; lower++) {
        own.gain[lower] /= gain;
    }
    own.gain[QT_RANK_OBJECTIVE] += rank > 0 && own.gain[QT_RANK_OBJECTIVE] == 0 ? 1e-300 * gain : 0;
    own.gain[rank] = rank > 0 ? 1 : gain;
    return own;
}

static bool is_feasible(planner *self) {
    double merit[QT_RANKS];
    qt_merit(self->lattice, self->plan->rows, merit);
    self->work += self->lattice->row_count;
    return merit[QT_RANK_EXACT] + merit[QT_RANK_SIMULATED] == 0;
}

/* The best step that repairs or, with `improves`, gains for free; or QT_NONE. */
static int best_step(planner *self, int frozen, bool improves) {
    offer best = {.step = QT_NONE};
    bool feasible = is_feasible(self);
    for (int step = 0; step < 2 * self->lattice->count && (improves || !feasible); step++) {
        if (step / 2 == frozen || !is_open(self, step)) {
            continue;
        }
        offer own = weigh(self, step, false);
        int rank = verdict(self, &own) - 1;
        if (rank > QT_RANK_OBJECTIVE ||
            (rank == QT_RANK_OBJECTIVE && feasible && !self->plan->barred[step])) {
            own = per_unit(own, rank);
            best = best.step == QT_NONE || by_gain(&own, &best) < 0 ? own : best;
        }
    }
    return best.step;
}

static void take(planner *self, int step, offer *sum) {
    offer own = weigh(self, step, true);
    for (int rank = 0; rank < QT_RANKS; rank++) {
        sum->gain[rank] += own.gain[rank];
    }
    self->trail[self->length++] = step;
}

static void undo(planner *self) {
    while (self->length > 0) {
        weigh(self, self->trail[--self->length] ^ 1, true);
    }
}

static offer try_move(planner *self, int lead) {
    offer sum = {.step = lead};
    self->length = 0;
    for (int step = is_open(self, lead) ? lead : QT_NONE;
         step != QT_NONE && self->length < self->room; step = best_step(self, lead / 2, true)) {
        take(self, step, &sum);
    }
    return sum;
}

static bool is_progress(planner *self, const offer *own) {
    int rank = verdict(self, own) - 1;
    return rank > QT_RANK_OBJECTIVE || (rank == QT_RANK_OBJECTIVE && is_feasible(self));
}

static void count_move(qt_plan_request *plan, int lead) {
    plan->lead = plan->moves++ == 0 ? lead : plan->lead;
}

/* Makes the moves that gain, the best first. Returns whether there was one. */
static bool sweep(planner *self, offer *offers, int most) {
    qt_plan_request *plan = self->plan;
    int count = 0;
    int before = plan->moves;
    for (int lead = 0; lead < 2 * self->lattice->count && self->work < MOST_WORK; lead++) {
        if (!plan->barred[lead]) {
            offers[count] = try_move(self, lead);
            count += is_progress(self, &offers[count]);
            undo(self);
        }
    }
    qsort(offers, (size_t)count, sizeof *offers, by_gain);
    for (int k = 0; k < count && plan->moves < most; k++) {
        offer own = try_move(self, offers[k].step);
        if (is_progress(self, &own)) {
            count_move(plan, own.step);
        } else {
            undo(self);
        }
    }
    return plan->moves > before;
}

bool qt_make_plan(qt_lattice *self, qt_plan_request *plan) {
    qt_arena arena = {0};
    int room = 16 + 2 * (int)fmin(self->count, 64);
    planner own = {self, plan, qt_new(&arena, int, room), .room = room,
                   .noise = 1e-7 * fabs(plan->rows[0])};
    offer *offers = qt_new(&arena, offer, 2 * self->count + 1);
    int most = plan->moves;
    plan->moves = 0;
    plan->lead = QT_NONE;
    for (bool goes_on = !arena.failed; goes_on && own.work < MOST_WORK;) {
        int step = best_step(&own, QT_NONE, plan->moves < most);
        if (step == QT_NONE) {
            goes_on = plan->moves < most && sweep(&own, offers, most);
            continue;
        }
        offer made = weigh(&own, step, true);
        if (verdict(&own, &made) == 1) {
            count_move(plan, step);
        }
    }
    bool ok = !arena.failed || qt_fail_memory(self->error);
    qt_arena_free(&arena);
    return ok;
}

double qt_best_single_gain(const qt_lattice *self, qt_plan_request *plan) {
    planner own = {self, plan};
    double best = 0;
    for (int step = 0; step < 2 * self->count; step++) {
        offer single = is_open(&own, step) ? weigh(&own, step, false) : (offer){{0}};
        best = verdict(&own, &single) > 0 ? fmax(best, single.gain[QT_RANK_OBJECTIVE]) : best;
    }
    return best;
}
