#include "estimate/sampling/replication.h"

#include <math.h>
#include <string.h>

#include "estimate/estimators/structure.h"

/* A watched node that completes nothing in this many events is taken never to. */
#define LONGEST_SILENCE INT64_C(100000000)

static bool watching(const qt_replication *replication) {
    return replication->model->horizon.kind == QT_COMPLETIONS;
}

static int measure_adjoints(const qt_replication *replication) {
    return replication->decisions ? replication->model->measure_count : 0;
}

qt_replication *qt_replication_create(const qt_model *model, qt_replication_mode mode) {
    qt_arena arena = {0};
    qt_replication *replication = qt_new(&arena, qt_replication, 1);
    if (!replication) {
        return NULL;
    }
    *replication = (qt_replication){.model = model, .arena = arena};
    replication->sim = qt_sim_create(model, mode == QT_REPLICATION_BY_CUSTOMER);
    replication->tally.stations = qt_new(&replication->arena, qt_usage, model->station_count);
    replication->origin.stations = qt_new(&replication->arena, qt_usage, model->station_count);
    bool derivatives = mode == QT_REPLICATION_DERIVATIVES;
    if (derivatives) {
        replication->decisions = qt_new(&replication->arena, double, model->route_count);
    }
    bool records = derivatives || watching(replication);
    if (records) {
        replication->tape =
            qt_tape_create(model, derivatives ? model->measure_count + 1 : 0, false);
    }
    if (!replication->sim || replication->arena.failed || (records && !replication->tape)) {
        qt_replication_free(replication);
        return NULL;
    }
    return replication;
}

void qt_replication_free(qt_replication *replication) {
    if (replication) {
        qt_sim_free(replication->sim);
        qt_tape_free(replication->tape);
        qt_arena arena = replication->arena;
        qt_arena_free(&arena);
    }
}

/* With fixed routes, station streams are perfectly aligned. They are also the better choice where
 * customers never leave, or where the horizon counts one node's own services. */
qt_replication_mode qt_replication_common_mode(const qt_model *model) {
    bool leaves = !model->closed && model->horizon.kind != QT_COMPLETIONS;
    return leaves && qt_routes_vary(model) ? QT_REPLICATION_BY_CUSTOMER : QT_REPLICATION_VALUES;
}

void qt_replication_use(qt_replication *replication, const qt_design *design,
                        const double *time_scale) {
    const qt_model *model = replication->model;
    replication->design = design;
    qt_sim_use(replication->sim, design, time_scale);
    replication->pacer =
        watching(replication) ? qt_stations_of(model, model->horizon.node).end - 1 : 0;
    for (int j = 1; j < model->source_count && !watching(replication); j++) {
        replication->pacer =
            design->times[j].mean > design->times[replication->pacer].mean ? j : replication->pacer;
    }
}

bool qt_fail_stopped(const qt_model *model, const qt_sim *sim, qt_error *error) {
    qt_where where = {model->path, model->horizon.where.line};
    if (qt_sim_status(sim) == QT_SIM_FULL) {
        return qt_fail_at(error, QT_FAILED, where,
                          "a run holds too many customers to keep track of; lower the arrival "
                          "rates, the populations or the service times");
    }
    if (qt_sim_status(sim) != QT_SIM_DRAINED) {
        return qt_fail_memory(error);
    }
    if (model->horizon.kind == QT_COMPLETIONS) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the network emptied before node '%s' had made its completions; add a "
                          "source or more initial customers, or ask for fewer completions",
                          model->nodes[model->horizon.node].name);
    }
    return qt_fail_at(error, QT_FAILED, where,
                      "the simulated time overflowed; state the model in a larger unit of time");
}

/* Adds `weight` to one event's time in the adjoints of the measures that count customers. */
static void seed_area(qt_replication *replication, int serial, double weight) {
    for (int k = 0; k < measure_adjoints(replication); k++) {
        replication->tape->adjoints[k].seeds[serial] +=
            weight * qt_formula_of(replication->model->measures[k].criterion).area;
    }
}

/* The paper's criteria pair the k-th departure with the k-th arrival, whoever they are. */
static void pair_events(qt_replication *replication, int first) {
    const qt_model *model = replication->model;
    qt_station_range scope = qt_stations_of(model, model->horizon.node);
    int64_t skip = model->horizon.skip;
    for (int serial = first; serial < replication->tape->end; serial++) {
        const qt_event *event = &replication->tape->events[serial];
        const qt_route *route = &model->routes[event->route];
        bool departs = route->from == scope.end - 1;
        bool arrives = route->to == scope.first;
        replication->departed += departs;
        replication->arrived += arrives;
        double weight = (departs && replication->departed > skip) -
                        (arrives && replication->arrived > skip &&
                         replication->arrived <= skip + model->horizon.count);
        replication->paired_time += weight * event->time;
        seed_area(replication, serial, weight);
    }
}

/* Simulates `count` events, or until the simulator pauses or stops. */
static bool simulate(qt_replication *replication, int64_t count, qt_error *error) {
    if (!replication->tape) {
        replication->events += qt_sim_run(replication->sim, count);
        return qt_sim_status(replication->sim) != QT_SIM_FULL ||
               qt_fail_stopped(replication->model, replication->sim, error);
    }
    for (int64_t done = 0, heard = 0; done < count;) {
        int added =
            qt_tape_record(replication->tape, replication->sim, replication->design, count - done);
        if (added < 0 || qt_sim_status(replication->sim) == QT_SIM_FULL) {
            return qt_fail_stopped(replication->model, replication->sim, error);
        }
        int first = replication->tape->end - added;
        for (int serial = first; replication->decisions && serial < first + added; serial++) {
            replication->decisions[replication->tape->events[serial].route]++;
        }
        int64_t departed = replication->departed;
        if (watching(replication)) {
            pair_events(replication, first);
        }
        done += added;
        replication->events += added;
        heard = !watching(replication) || replication->departed > departed ? done : heard;
        if (done - heard > LONGEST_SILENCE) {
            return qt_fail_at(error, QT_BAD_INPUT, replication->model->horizon.where,
                              "node '%s' completed nothing in %g events; give the routes to it "
                              "a larger share, or watch another node",
                              replication->model->stations[replication->pacer].name,
                              (double)LONGEST_SILENCE);
        }
        if (qt_sim_status(replication->sim) != QT_SIM_RUNNING) {
            break;
        }
    }
    return true;
}

/* Simulates until `target`: events in steady state, else the pacer's departures. A negative target
 * means until the network is empty. */
static bool run_until(qt_replication *replication, int64_t target, qt_error *error) {
    int64_t more = target - replication->progress;
    replication->progress = target;
    if (more == 0) {
        return true;
    }
    if (qt_is_steady(replication->model)) {
        return simulate(replication, more, error) &&
               (qt_sim_status(replication->sim) == QT_SIM_RUNNING ||
                qt_fail_stopped(replication->model, replication->sim, error));
    }
    if (target > 0) {
        qt_sim_pause_after(replication->sim, replication->pacer, more);
    }
    if (!simulate(replication, replication->window.limit - replication->events, error)) {
        return false;
    }
    qt_sim_state state = qt_sim_status(replication->sim);
    if (target < 0 ? qt_sim_is_empty(replication->sim) : state == QT_SIM_PAUSED) {
        return true;
    }
    if (state == QT_SIM_DRAINED) {
        return qt_fail_stopped(replication->model, replication->sim, error);
    }
    replication->cut_short = true;
    return qt_fail_at(error, QT_BAD_INPUT, replication->model->horizon.where,
                      "one run of this horizon takes more than %lld events; give a larger budget "
                      "with --events, or shorten the horizon",
                      (long long)replication->window.limit);
}

/* Marks the present as the start (sign -1) or the end (sign 1) of what is measured. */
static void seed_edge(qt_replication *replication, double sign) {
    const qt_model *model = replication->model;
    qt_tape_seed_now(replication->tape, model->measure_count, sign);
    for (int k = 0; k < model->measure_count && !watching(replication); k++) {
        qt_station_range scope = qt_stations_of(model, model->measures[k].node);
        double area = qt_formula_of(model->measures[k].criterion).area;
        for (int j = scope.first; j < scope.end && area != 0; j++) {
            qt_tape_seed_now(replication->tape, k,
                             sign * (double)qt_sim_present(replication->sim, j));
        }
    }
}

/* Switches the adjoints' weights on or off. A watched node's come from pair_events() instead. */
static void weigh_adjoints(qt_replication *replication, double on) {
    const qt_model *model = replication->model;
    for (int k = 0; k < model->measure_count && !watching(replication); k++) {
        qt_station_range scope = qt_stations_of(model, model->measures[k].node);
        qt_formula formula = qt_formula_of(model->measures[k].criterion);
        qt_weight *weights = replication->tape->adjoints[k].weights;
        for (int r = 0; r < model->route_count; r++) {
            int leaves = model->routes[r].from >= scope.first && model->routes[r].from < scope.end;
            int enters = model->routes[r].to >= scope.first && model->routes[r].to < scope.end;
            weights[r].time = on * formula.area * (leaves - enters);
            weights[r].duration =
                on * formula.work * leaves / (formula.per_server ? scope.servers : 1);
        }
    }
}

bool qt_replication_begin(qt_replication *replication, qt_window window, uint64_t key,
                          qt_error *error) {
    const qt_model *model = replication->model;
    bool steady = qt_is_steady(model);
    replication->window = window;
    replication->key = key;
    replication->events = replication->progress = replication->departed = 0;
    replication->paired_time = 0;
    replication->cut_short = false;
    if (watching(replication)) {
        const qt_station *entry = &model->stations[model->nodes[model->horizon.node].first_station];
        replication->arrived = qt_station_feeds(entry) ? INT64_MAX / 2 : entry->initial;
    }
    qt_sim_restart(replication->sim, key, window.population);
    bool derivatives = replication->tape && replication->decisions;
    if (replication->tape) {
        qt_tape_restart(replication->tape);
    }
    if (derivatives) {
        memset(replication->decisions, 0, (size_t)model->route_count * sizeof(double));
        weigh_adjoints(replication, !steady);
    }
    if (!run_until(replication, steady ? window.warmup : model->horizon.skip, error)) {
        return false;
    }
    if (derivatives && steady) {
        if (!qt_tape_flush(replication->tape, replication->sim, replication->design)) {
            return qt_fail_memory(error);
        }
        weigh_adjoints(replication, 1);
    }
    if (derivatives) {
        seed_edge(replication, -1);
    }
    const qt_tally *now = qt_sim_tally(replication->sim);
    memcpy(replication->origin.stations, now->stations,
           (size_t)model->station_count * sizeof(qt_usage));
    replication->origin.exits = now->exits;
    replication->origin.span = now->span;
    return true;
}

static void update_tally(qt_replication *replication) {
    const qt_tally *now = qt_sim_tally(replication->sim);
    for (int j = 0; j < replication->model->station_count; j++) {
        const qt_usage *from = &replication->origin.stations[j];
        const qt_usage *to = &now->stations[j];
        replication->tally.stations[j] =
            (qt_usage){to->area - from->area, to->busy - from->busy, to->served - from->served};
    }
    replication->tally.exits = now->exits - replication->origin.exits;
    replication->tally.span = now->span - replication->origin.span;
}

/* The paper counts the times of the first K services to start, some of which parallel servers have
 * not finished. They are the station's first K draws, so they can be drawn again. */
static double replay_work(const qt_replication *replication, int station,
                          double channels[QT_CHANNELS]) {
    enum { BLOCK = 64 };
    const qt_distribution *time = &replication->design->times[station];
    qt_stream stream = qt_sim_time_stream(replication->key, station);
    int64_t skip = replication->model->horizon.skip;
    int64_t last = skip + replication->model->horizon.count;
    bool shaped = replication->decisions && replication->tape->shaped[station];
    for (int64_t first = 0; first < last; first += BLOCK) {
        double times[BLOCK];
        int count = last - first < BLOCK ? (int)(last - first) : BLOCK;
        time->family->fill(time, &stream, times, count);
        for (int64_t k = skip > first ? skip - first : 0; k < count; k++) {
            channels[0] += times[k];
            double slopes[QT_MAX_ARGUMENTS] = {0};
            if (shaped) {
                time->family->slopes(time, times[k], slopes);
            }
            for (int a = 0; a < QT_MAX_ARGUMENTS; a++) {
                channels[1 + a] += slopes[a];
            }
        }
    }
    return channels[0];
}

/* Replaces the watched node's time averages with the paper's sums. */
static void close_watch(qt_replication *replication) {
    const qt_model *model = replication->model;
    qt_station_range scope = qt_stations_of(model, model->horizon.node);
    for (int j = scope.first; j < scope.end; j++) {
        double channels[QT_CHANNELS] = {0};
        replication->tally.stations[j].area = j == scope.first ? replication->paired_time : 0;
        replication->tally.stations[j].busy = replay_work(replication, j, channels);
        for (int k = 0; k < measure_adjoints(replication); k++) {
            qt_formula formula = qt_formula_of(model->measures[k].criterion);
            double weight = formula.work / (formula.per_server ? scope.servers : 1);
            for (int c = 0; c < QT_CHANNELS; c++) {
                replication->tape->adjoints[k].derivative[j * QT_CHANNELS + c] +=
                    weight * channels[c];
            }
        }
    }
    if (replication->decisions) { /* as in Algorithm 5.1, the run stops before its last routing */
        replication->decisions[replication->tape->events[replication->tape->latest].route]--;
    }
}

bool qt_replication_advance(qt_replication *replication, int block, int blocks, qt_error *error) {
    const qt_horizon *horizon = &replication->model->horizon;
    bool steady = horizon->kind == QT_STEADY_STATE;
    int64_t target = steady
                         ? replication->window.warmup + replication->window.length * block / blocks
                         : horizon->skip + horizon->count * block / blocks;
    if (!run_until(replication, block == blocks && horizon->kind == QT_ARRIVALS ? -1 : target,
                   error)) {
        return false;
    }
    update_tally(replication);
    if (block == blocks && watching(replication)) {
        close_watch(replication);
    }
    if (block == blocks && replication->decisions) {
        seed_edge(replication, 1);
        qt_tape_sweep(replication->tape, replication->design);
    }
    return true;
}

bool qt_replication_run(qt_replication *replication, qt_window window, uint64_t key,
                        qt_error *error) {
    return qt_replication_begin(replication, window, key, error) &&
           qt_replication_advance(replication, 1, 1, error);
}
