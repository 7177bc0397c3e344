#include "sim/counts/tape.h"

#include <stdlib.h>
#include <string.h>

/* Events in a chunk: few enough to stay in the cache, yet many times the cost of folding. */
enum { SMALLEST_CHUNK = 4096, EVENTS_PER_ANCESTOR = 12, LARGEST_TAPE = 1 << 26 };

static bool has_varying_shape(const qt_station *station) {
    const qt_family *family = station->time.family;
    for (int k = 0; k < family->argument_count; k++) {
        if (family->roles[k] == QT_ROLE_SHAPE && qt_expr_varies(station->arguments[k])) {
            return true;
        }
    }
    return false;
}

/* Returns `items` with room for `count`, the new part zeroed; or as it was, clearing `ok`. */
static void *extended(void *items, int old_count, int count, size_t size, bool *ok) {
    char *grown = realloc(items, (size_t)count * size);
    if (!grown) {
        *ok = false;
        return items;
    }
    memset(grown + (size_t)old_count * size, 0, (size_t)(count - old_count) * size);
    return grown;
}

static bool reserve(qt_tape *tape, int64_t wanted) {
    int old = tape->capacity;
    if (wanted <= old || old == LARGEST_TAPE) {
        return tape->first < old;
    }
    int capacity = (int)(wanted + wanted / 4 < LARGEST_TAPE ? wanted + wanted / 4 : LARGEST_TAPE);
    bool ok = true;
    tape->events = extended(tape->events, old, capacity, sizeof(qt_event), &ok);
    tape->renumbered = extended(tape->renumbered, old, capacity, sizeof(int32_t), &ok);
    tape->children = extended(tape->children, old, capacity, sizeof(uint8_t), &ok);
    if (tape->any_shaped) {
        tape->slopes = extended(tape->slopes, old, capacity, sizeof(double[QT_MAX_ARGUMENTS]), &ok);
    }
    for (int k = 0; k < tape->adjoint_count; k++) {
        tape->adjoints[k].seeds =
            extended(tape->adjoints[k].seeds, old, capacity, sizeof(double), &ok);
    }
    tape->capacity = ok ? capacity : old;
    return ok;
}

qt_tape *qt_tape_create(const qt_model *model, int adjoint_count, bool fixed_arrivals) {
    qt_arena arena = {0};
    qt_tape *tape = qt_new(&arena, qt_tape, 1);
    if (!tape) {
        return NULL;
    }
    *tape = (qt_tape){.model = model, .first = 1, .end = 1, .arena = arena};
    tape->fixed = qt_new(&tape->arena, bool, model->station_count);
    tape->shaped = qt_new(&tape->arena, bool, model->station_count);
    tape->merged_at = qt_new(&tape->arena, int32_t, model->station_count);
    tape->route_station = qt_new(&tape->arena, int32_t, model->route_count);
    tape->adjoints = qt_new(&tape->arena, qt_adjoint, adjoint_count);
    for (; tape->adjoint_count < adjoint_count && !tape->arena.failed; tape->adjoint_count++) {
        qt_adjoint *adjoint = &tape->adjoints[tape->adjoint_count];
        adjoint->weights = qt_new(&tape->arena, qt_weight, model->route_count);
        adjoint->derivative = qt_new(&tape->arena, double, QT_CHANNELS * model->station_count);
    }
    for (int j = 0; j < model->station_count && !tape->arena.failed; j++) {
        tape->fixed[j] = fixed_arrivals && qt_station_feeds(&model->stations[j]);
        tape->shaped[j] = !tape->fixed[j] && has_varying_shape(&model->stations[j]);
        tape->any_shaped |= tape->shaped[j];
    }
    if (tape->arena.failed || !reserve(tape, SMALLEST_CHUNK)) {
        qt_tape_free(tape);
        return NULL;
    }
    for (int route = 0; route < model->route_count; route++) {
        tape->route_station[route] = model->routes[route].from;
    }
    return tape;
}

void qt_tape_free(qt_tape *tape) {
    if (!tape) {
        return;
    }
    for (int k = 0; k < tape->adjoint_count; k++) {
        free(tape->adjoints[k].seeds);
    }
    free(tape->events);
    free(tape->renumbered);
    free(tape->children);
    free(tape->slopes);
    free(tape->ancestors);
    free(tape->spare);
    qt_arena arena = tape->arena;
    qt_arena_free(&arena);
}

void qt_tape_restart(qt_tape *tape) {
    size_t channels = (size_t)QT_CHANNELS * tape->model->station_count;
    for (int k = 0; k < tape->adjoint_count; k++) {
        memset(tape->adjoints[k].seeds, 0, (size_t)tape->end * sizeof(double));
        memset(tape->adjoints[k].derivative, 0, channels * sizeof(double));
    }
    tape->first = tape->end = 1;
    tape->latest = 0;
}

/* Where a chunk ends must not depend on what the tape held before, or rounding would. */
static int64_t chunk_end(const qt_tape *tape) {
    int64_t items = (int64_t)tape->first + tape->model->station_count / 2;
    return tape->first + SMALLEST_CHUNK + EVENTS_PER_ANCESTOR * items;
}

int qt_tape_record(qt_tape *tape, qt_sim *sim, const qt_design *design, int64_t limit) {
    bool full = tape->end == chunk_end(tape) || tape->end == LARGEST_TAPE;
    if ((full && !qt_tape_flush(tape, sim, design)) || !reserve(tape, chunk_end(tape))) {
        return -1;
    }
    int64_t room = (chunk_end(tape) < LARGEST_TAPE ? chunk_end(tape) : LARGEST_TAPE) - tape->end;
    int count = qt_sim_record(sim, (int)(limit < room ? limit : room), tape->events, tape->end);
    tape->end += count;
    tape->latest = count > 0 ? tape->end - 1 : tape->latest;
    return count;
}

static void find_slopes(qt_tape *tape, const qt_design *design) {
    for (int serial = tape->first; serial < tape->end; serial++) {
        const qt_event *event = &tape->events[serial];
        int station = tape->route_station[event->route];
        double *slopes = &tape->slopes[(size_t)serial * QT_MAX_ARGUMENTS];
        memset(slopes, 0, sizeof(double[QT_MAX_ARGUMENTS]));
        if (tape->shaped[station]) {
            const qt_distribution *time = &design->times[station];
            time->family->slopes(time, event->duration, slopes);
        }
    }
}

/* When the sweep reaches an event, its seed has gathered the weights of all its descendants. */
static inline void sweep_events(const qt_tape *tape, const qt_adjoint *adjoint, bool shaped) {
    const qt_event *restrict events = tape->events;
    const qt_weight *restrict weights = adjoint->weights;
    const int32_t *restrict route_station = tape->route_station;
    double *restrict seeds = adjoint->seeds;
    double *restrict derivative = adjoint->derivative;
    for (int serial = tape->end - 1, first = tape->first; serial >= first; serial--) {
        const qt_event *event = &events[serial];
        double effect = seeds[serial] + weights[event->route].time;
        seeds[event->cause] += effect;
        effect += weights[event->route].duration;
        double *channels = &derivative[(size_t)route_station[event->route] * QT_CHANNELS];
        channels[0] += effect * event->duration;
        for (int k = 0; shaped && k < QT_MAX_ARGUMENTS; k++) {
            channels[1 + k] += effect * tape->slopes[(size_t)serial * QT_MAX_ARGUMENTS + k];
        }
    }
}

static void sweep_ancestors(const qt_tape *tape, const qt_adjoint *adjoint) {
    for (int serial = tape->first - 1; serial > 0; serial--) {
        const qt_ancestor *ancestor = &tape->ancestors[serial];
        double effect = adjoint->seeds[serial];
        adjoint->seeds[ancestor->cause] += effect;
        for (int k = 0; k < QT_CHANNELS; k++) {
            adjoint->derivative[ancestor->station * QT_CHANNELS + k] +=
                effect * ancestor->channels[k];
        }
    }
}

void qt_tape_sweep(qt_tape *tape, const qt_design *design) {
    if (tape->any_shaped) {
        find_slopes(tape, design);
    }
    for (int k = 0; k < tape->adjoint_count; k++) {
        const qt_adjoint *adjoint = &tape->adjoints[k];
        if (tape->any_shaped) {
            sweep_events(tape, adjoint, true);
        } else {
            sweep_events(tape, adjoint, false);
        }
        sweep_ancestors(tape, adjoint);
        for (int j = 0; j < tape->model->station_count; j++) {
            if (tape->fixed[j]) {
                adjoint->derivative[j * QT_CHANNELS] = 0;
            }
        }
        memset(adjoint->seeds, 0, (size_t)tape->end * sizeof(double));
    }
}

bool qt_tape_flush(qt_tape *tape, qt_sim *sim, const qt_design *design) {
    qt_tape_sweep(tape, design);
    return qt_tape_fold(tape, sim);
}

void qt_tape_weigh(qt_tape *tape, int adjoint, const double *area, const double *work) {
    const qt_model *model = tape->model;
    for (int route = 0; route < model->route_count; route++) {
        int from = model->routes[route].from;
        int to = model->routes[route].to;
        tape->adjoints[adjoint].weights[route] = (qt_weight){
            .time = area ? area[from] - (to == QT_EXIT ? 0 : area[to]) : 0,
            .duration = work ? work[from] : 0,
        };
    }
}

void qt_channels_to_arguments(const qt_design *design, const double *derivative, double weight,
                              double *arguments) {
    for (int station = 0; station < design->model->station_count; station++) {
        const qt_distribution *time = &design->times[station];
        const double *channels = &derivative[station * QT_CHANNELS];
        for (int k = 0; k < time->family->argument_count; k++) {
            double *out = &arguments[station * QT_MAX_ARGUMENTS + k];
            qt_role role = time->family->roles[k];
            if (role == QT_ROLE_SHAPE) {
                *out += weight * channels[1 + k];
            } else if (role != QT_ROLE_COUNT) {
                *out +=
                    (role == QT_ROLE_SCALE ? weight : -weight) * channels[0] / time->arguments[k];
            }
        }
    }
}
