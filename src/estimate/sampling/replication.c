#include "estimate/sampling/replication.h"

#include <math.h>
#include <string.h>

#include "estimate/estimators/structure.h"

/* A watched node that completes nothing in this many events is taken never to. */
#define LONGEST_SILENCE INT64_C(100000000)

static bool watching(const qt_trial *trial) {
    return trial->model->horizon.kind == QT_COMPLETIONS;
}

static int measure_lanes(const qt_trial *trial) {
    return trial->decisions ? trial->model->measure_count : 0;
}

qt_trial *qt_trial_create(const qt_model *model, qt_trial_mode mode) {
    qt_arena arena = {0};
    qt_trial *trial = qt_new(&arena, qt_trial, 1);
    if (!trial) {
        return NULL;
    }
    *trial = (qt_trial){.model = model, .arena = arena};
    trial->sim = qt_sim_create(model, mode == QT_TRIAL_BY_CUSTOMER);
    trial->tally.stations = qt_new(&trial->arena, qt_usage, model->station_count);
    trial->origin.stations = qt_new(&trial->arena, qt_usage, model->station_count);
    bool derivatives = mode == QT_TRIAL_DERIVATIVES;
    if (derivatives) {
        trial->decisions = qt_new(&trial->arena, double, model->route_count);
    }
    bool records = derivatives || watching(trial);
    if (records) {
        trial->tape = qt_tape_create(model, derivatives ? model->measure_count + 1 : 0, false);
    }
    if (!trial->sim || trial->arena.failed || (records && !trial->tape)) {
        qt_trial_free(trial);
        return NULL;
    }
    return trial;
}

void qt_trial_free(qt_trial *trial) {
    if (trial) {
        qt_sim_free(trial->sim);
        qt_tape_free(trial->tape);
        qt_arena arena = trial->arena;
        qt_arena_free(&arena);
    }
}

/* With fixed routes, station streams are perfectly aligned. They are also the better choice where
 * customers never leave, or where the horizon counts one node's own services. */
qt_trial_mode qt_trial_common_mode(const qt_model *model) {
    bool leaves = !model->closed && model->horizon.kind != QT_COMPLETIONS;
    return leaves && qt_routes_vary(model) ? QT_TRIAL_BY_CUSTOMER : QT_TRIAL_VALUES;
}

void qt_trial_use(qt_trial *trial, const qt_design *design, const double *stretch) {
    const qt_model *model = trial->model;
    trial->design = design;
    qt_sim_use(trial->sim, design, stretch);
    trial->pacer = watching(trial) ? qt_stations_of(model, model->horizon.node).end - 1 : 0;
    for (int j = 1; j < model->source_count && !watching(trial); j++) {
        trial->pacer = design->times[j].mean > design->times[trial->pacer].mean ? j : trial->pacer;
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

/* Adds `weight` to one event's time in the lanes of the measures that count customers. */
static void seed_area(qt_trial *trial, int serial, double weight) {
    for (int k = 0; k < measure_lanes(trial); k++) {
        trial->tape->lanes[k].seeds[serial] +=
            weight * qt_formula_of(trial->model->measures[k].criterion).area;
    }
}

/* The paper's criteria pair the k-th departure with the k-th arrival, whoever they are. */
static void pair_events(qt_trial *trial, int first) {
    const qt_model *model = trial->model;
    qt_station_range scope = qt_stations_of(model, model->horizon.node);
    int64_t skip = model->horizon.skip;
    for (int serial = first; serial < trial->tape->end; serial++) {
        const qt_event *event = &trial->tape->events[serial];
        const qt_route *route = &model->routes[event->route];
        bool departs = route->from == scope.end - 1;
        bool arrives = route->to == scope.first;
        trial->departed += departs;
        trial->arrived += arrives;
        double weight =
            (departs && trial->departed > skip) -
            (arrives && trial->arrived > skip && trial->arrived <= skip + model->horizon.count);
        trial->paired_time += weight * event->time;
        seed_area(trial, serial, weight);
    }
}

/* Simulates `count` events, or until the simulator pauses or stops. */
static bool simulate(qt_trial *trial, int64_t count, qt_error *error) {
    if (!trial->tape) {
        trial->events += qt_sim_run(trial->sim, count);
        return qt_sim_status(trial->sim) != QT_SIM_FULL ||
               qt_fail_stopped(trial->model, trial->sim, error);
    }
    for (int64_t done = 0, heard = 0; done < count;) {
        int added = qt_tape_record(trial->tape, trial->sim, trial->design, count - done);
        if (added < 0 || qt_sim_status(trial->sim) == QT_SIM_FULL) {
            return qt_fail_stopped(trial->model, trial->sim, error);
        }
        int first = trial->tape->end - added;
        for (int serial = first; trial->decisions && serial < first + added; serial++) {
            trial->decisions[trial->tape->events[serial].route]++;
        }
        int64_t departed = trial->departed;
        if (watching(trial)) {
            pair_events(trial, first);
        }
        done += added;
        trial->events += added;
        heard = !watching(trial) || trial->departed > departed ? done : heard;
        if (done - heard > LONGEST_SILENCE) {
            return qt_fail_at(error, QT_BAD_INPUT, trial->model->horizon.where,
                              "node '%s' completed nothing in %g events; give the routes to it "
                              "a larger share, or watch another node",
                              trial->model->stations[trial->pacer].name, (double)LONGEST_SILENCE);
        }
        if (qt_sim_status(trial->sim) != QT_SIM_RUNNING) {
            break;
        }
    }
    return true;
}

/* Simulates until `target`: events in steady state, else the pacer's departures. A negative target
 * means until the network is empty. */
static bool reach(qt_trial *trial, int64_t target, qt_error *error) {
    int64_t more = target - trial->progress;
    trial->progress = target;
    if (more == 0) {
        return true;
    }
    if (qt_is_steady(trial->model)) {
        return simulate(trial, more, error) && (qt_sim_status(trial->sim) == QT_SIM_RUNNING ||
                                                qt_fail_stopped(trial->model, trial->sim, error));
    }
    if (target > 0) {
        qt_sim_pause_after(trial->sim, trial->pacer, more);
    }
    if (!simulate(trial, trial->window.limit - trial->events, error)) {
        return false;
    }
    qt_sim_state state = qt_sim_status(trial->sim);
    if (target < 0 ? qt_sim_is_empty(trial->sim) : state == QT_SIM_PAUSED) {
        return true;
    }
    if (state == QT_SIM_DRAINED) {
        return qt_fail_stopped(trial->model, trial->sim, error);
    }
    trial->cut_short = true;
    return qt_fail_at(error, QT_BAD_INPUT, trial->model->horizon.where,
                      "one run of this horizon takes more than %lld events; give a larger budget "
                      "with --events, or shorten the horizon",
                      (long long)trial->window.limit);
}

/* Marks the present as the start (sign -1) or the end (sign 1) of what is measured. */
static void seed_edge(qt_trial *trial, double sign) {
    const qt_model *model = trial->model;
    qt_tape_seed_now(trial->tape, model->measure_count, sign);
    for (int k = 0; k < model->measure_count && !watching(trial); k++) {
        qt_station_range scope = qt_stations_of(model, model->measures[k].node);
        double area = qt_formula_of(model->measures[k].criterion).area;
        for (int j = scope.first; j < scope.end && area != 0; j++) {
            qt_tape_seed_now(trial->tape, k, sign * (double)qt_sim_present(trial->sim, j));
        }
    }
}

/* Switches the lanes' weights on or off. A watched node's come from pair_events() instead. */
static void weigh_lanes(qt_trial *trial, double on) {
    const qt_model *model = trial->model;
    for (int k = 0; k < model->measure_count && !watching(trial); k++) {
        qt_station_range scope = qt_stations_of(model, model->measures[k].node);
        qt_formula formula = qt_formula_of(model->measures[k].criterion);
        qt_weight *weights = trial->tape->lanes[k].weights;
        for (int r = 0; r < model->route_count; r++) {
            int leaves = model->routes[r].from >= scope.first && model->routes[r].from < scope.end;
            int enters = model->routes[r].to >= scope.first && model->routes[r].to < scope.end;
            weights[r].time = on * formula.area * (leaves - enters);
            weights[r].duration =
                on * formula.work * leaves / (formula.per_server ? scope.servers : 1);
        }
    }
}

bool qt_trial_begin(qt_trial *trial, qt_window window, uint64_t key, qt_error *error) {
    const qt_model *model = trial->model;
    bool steady = qt_is_steady(model);
    trial->window = window;
    trial->key = key;
    trial->events = trial->progress = trial->departed = 0;
    trial->paired_time = 0;
    trial->cut_short = false;
    if (watching(trial)) {
        const qt_station *entry = &model->stations[model->nodes[model->horizon.node].first_station];
        trial->arrived = qt_station_feeds(entry) ? INT64_MAX / 2 : entry->initial;
    }
    qt_sim_restart(trial->sim, key, window.population);
    bool derivatives = trial->tape && trial->decisions;
    if (trial->tape) {
        qt_tape_restart(trial->tape);
    }
    if (derivatives) {
        memset(trial->decisions, 0, (size_t)model->route_count * sizeof(double));
        weigh_lanes(trial, !steady);
    }
    if (!reach(trial, steady ? window.warmup : model->horizon.skip, error)) {
        return false;
    }
    if (derivatives && steady) {
        if (!qt_tape_flush(trial->tape, trial->sim, trial->design)) {
            return qt_fail_memory(error);
        }
        weigh_lanes(trial, 1);
    }
    if (derivatives) {
        seed_edge(trial, -1);
    }
    const qt_tally *now = qt_sim_tally(trial->sim);
    memcpy(trial->origin.stations, now->stations, (size_t)model->station_count * sizeof(qt_usage));
    trial->origin.exits = now->exits;
    trial->origin.span = now->span;
    return true;
}

static void update_tally(qt_trial *trial) {
    const qt_tally *now = qt_sim_tally(trial->sim);
    for (int j = 0; j < trial->model->station_count; j++) {
        const qt_usage *from = &trial->origin.stations[j];
        const qt_usage *to = &now->stations[j];
        trial->tally.stations[j] =
            (qt_usage){to->area - from->area, to->busy - from->busy, to->served - from->served};
    }
    trial->tally.exits = now->exits - trial->origin.exits;
    trial->tally.span = now->span - trial->origin.span;
}

/* The paper counts the times of the first K services to start, some of which parallel servers have
 * not finished. They are the station's first K draws, so they can be drawn again. */
static double replay_work(const qt_trial *trial, int station, double channels[QT_CHANNELS]) {
    enum { BLOCK = 64 };
    const qt_distribution *time = &trial->design->times[station];
    qt_stream stream = qt_sim_time_stream(trial->key, station);
    int64_t skip = trial->model->horizon.skip;
    int64_t last = skip + trial->model->horizon.count;
    bool shaped = trial->decisions && trial->tape->shaped[station];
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
static void close_watch(qt_trial *trial) {
    const qt_model *model = trial->model;
    qt_station_range scope = qt_stations_of(model, model->horizon.node);
    for (int j = scope.first; j < scope.end; j++) {
        double channels[QT_CHANNELS] = {0};
        trial->tally.stations[j].area = j == scope.first ? trial->paired_time : 0;
        trial->tally.stations[j].busy = replay_work(trial, j, channels);
        for (int k = 0; k < measure_lanes(trial); k++) {
            qt_formula formula = qt_formula_of(model->measures[k].criterion);
            double weight = formula.work / (formula.per_server ? scope.servers : 1);
            for (int c = 0; c < QT_CHANNELS; c++) {
                trial->tape->lanes[k].derivative[j * QT_CHANNELS + c] += weight * channels[c];
            }
        }
    }
    if (trial->decisions) { /* as in Algorithm 5.1, the run stops before its last routing */
        trial->decisions[trial->tape->events[trial->tape->latest].route]--;
    }
}

bool qt_trial_advance(qt_trial *trial, int block, int blocks, qt_error *error) {
    const qt_horizon *horizon = &trial->model->horizon;
    bool steady = horizon->kind == QT_STEADY_STATE;
    int64_t target = steady ? trial->window.warmup + trial->window.length * block / blocks
                            : horizon->skip + horizon->count * block / blocks;
    if (!reach(trial, block == blocks && horizon->kind == QT_ARRIVALS ? -1 : target, error)) {
        return false;
    }
    update_tally(trial);
    if (block == blocks && watching(trial)) {
        close_watch(trial);
    }
    if (block == blocks && trial->decisions) {
        seed_edge(trial, 1);
        qt_tape_sweep(trial->tape, trial->design);
    }
    return true;
}

bool qt_trial_run(qt_trial *trial, qt_window window, uint64_t key, qt_error *error) {
    return qt_trial_begin(trial, window, key, error) && qt_trial_advance(trial, 1, 1, error);
}
