/* Setting a workspace up, and reading its totals. */
#include <math.h>
#include <stdlib.h>

#include "sim/counts/state.h"

/* More customers or departures than any run will see. */
#define ENDLESS (INT64_C(1) << 60)

static unsigned bits_for(int64_t count) {
    unsigned bits = 1;
    while (INT64_C(1) << bits < count) {
        bits++;
    }
    return bits;
}

static void create_station(qt_sim *sim, int station, double *times, int32_t *routes) {
    const qt_station *spec = &sim->model->stations[station];
    qt_queue *queue = &sim->queues[station];
    queue->times = times + (size_t)station * sim->buffer_size;
    queue->routes = routes + (size_t)station * sim->buffer_size;
    if (spec->servers != 1 || sim->by_customer) {
        queue->pool = qt_new(&sim->arena, qt_pool, 1);
        if (queue->pool) {
            queue->pool->servers = spec->servers == QT_INFINITE ? ENDLESS : spec->servers;
        }
    }
    /* A finer guide table saves searching, until the tables crowd the cache. */
    int cells_per_route = sim->model->route_count <= 128 ? 32 : 8;
    unsigned bits = bits_for((int64_t)(spec->route_count - 1) * cells_per_route);
    sim->supplies[station].guide = qt_new(&sim->arena, int32_t, (size_t)1 << bits);
    sim->supplies[station].guide_shift = 32 - bits;
}

qt_sim *qt_sim_create(const qt_model *model, bool by_customer) {
    qt_arena arena = {0};
    qt_sim *sim = qt_new(&arena, qt_sim, 1);
    if (!sim) {
        return NULL;
    }
    int count = model->station_count;
    *sim = (qt_sim){.model = model, .by_customer = by_customer, .arena = arena};
    sim->buffer_size = count <= 16 ? 128 : count <= 256 ? 64 : 32;
    sim->depth = bits_for(count + 1);
    sim->depth += sim->depth < 6 ? sim->depth % 2 : 0; /* the loop is unrolled for 2, 4 and 6 */
    sim->calendar = qt_new(&sim->arena, uint64_t, (size_t)2 << sim->depth);
    sim->queues = qt_new(&sim->arena, qt_queue, count + 1);
    sim->supplies = qt_new(&sim->arena, qt_supply, count);
    sim->route_target = qt_new(&sim->arena, int32_t, model->route_count);
    sim->route_last = qt_new(&sim->arena, uint32_t, model->route_count);
    sim->tally.stations = qt_new(&sim->arena, qt_usage, count);
    double *times = qt_new(&sim->arena, double, (size_t)count * sim->buffer_size);
    int32_t *routes = qt_new(&sim->arena, int32_t, (size_t)count * sim->buffer_size);
    for (int station = 0; station < count && !sim->arena.failed; station++) {
        create_station(sim, station, times, routes);
    }
    if (sim->arena.failed) {
        qt_sim_free(sim);
        return NULL;
    }
    for (int route = 0; route < model->route_count; route++) {
        int to = model->routes[route].to;
        sim->route_target[route] = to == QT_EXIT ? count : to;
    }
    for (size_t at = 0; at < (size_t)2 << sim->depth; at++) {
        sim->calendar[at] = UINT64_MAX;
    }
    return sim;
}

void qt_sim_free(qt_sim *sim) {
    if (!sim) {
        return;
    }
    for (int station = 0; sim->queues && station < sim->model->station_count; station++) {
        qt_pool *pool = sim->queues[station].pool;
        if (pool) {
            free(pool->jobs);
            free(pool->line);
        }
    }
    qt_arena arena = sim->arena;
    qt_arena_free(&arena);
}

void qt_sim_use(qt_sim *sim, const qt_design *design, const double *time_scale) {
    sim->design = design;
    for (int station = 0; station < sim->model->station_count; station++) {
        sim->supplies[station].time_scale = time_scale ? time_scale[station] : 1;
        qt_draws_tabulate(sim, station);
        if (sim->started) {
            qt_draws_discard(sim, station);
        }
    }
}

static void schedule_all(qt_sim *sim) {
    uint64_t *leaves = sim->calendar + ((size_t)1 << sim->depth);
    for (int station = 0; station < sim->model->station_count; station++) {
        leaves[station] = qt_calendar_key(sim->depth, station, sim->queues[station].due);
    }
    qt_calendar_build(sim->calendar, sim->depth);
}

static int64_t initial_customers(const qt_model *model, int station, const int64_t *population) {
    const qt_station *spec = &model->stations[station];
    if (!qt_station_feeds(spec)) {
        return population ? population[station] : spec->initial;
    }
    return model->horizon.kind == QT_ARRIVALS ? model->horizon.count : ENDLESS;
}

void qt_sim_restart(qt_sim *sim, uint64_t key, const int64_t *population) {
    int count = sim->model->station_count;
    sim->started = true;
    sim->state = QT_SIM_RUNNING;
    sim->now = 0;
    for (int station = 0; station < count; station++) {
        qt_queue *queue = &sim->queues[station];
        qt_supply *supply = &sim->supplies[station];
        supply->time_stream = qt_sim_time_stream(key, station);
        supply->route_stream = (qt_stream){qt_key(key, 2 * (uint64_t)station + 1)};
        supply->cycle_position = 0;
        supply->countdown_origin = queue->countdown = ENDLESS;
        queue->due = QT_NEVER;
        queue->area = queue->work = 0;
        queue->cause = queue->cursor = queue->count = 0;
        queue->present = initial_customers(sim->model, station, population);
        qt_draws_discard(sim, station);
        if (queue->pool) {
            qt_pool_restart(sim, station);
        } else if (queue->present > 0) {
            queue->due = qt_time_bits(queue->service);
        }
    }
    sim->queues[count] = (qt_queue){.due = QT_NEVER, .service = INFINITY};
    schedule_all(sim);
}

void qt_sim_pause_after(qt_sim *sim, int station, int64_t count) {
    sim->supplies[station].countdown_origin += count - sim->queues[station].countdown;
    sim->queues[station].countdown = count;
}

qt_sim_state qt_sim_status(const qt_sim *sim) {
    return sim->state;
}

bool qt_sim_is_empty(const qt_sim *sim) {
    for (int station = 0; station < sim->model->station_count; station++) {
        if (sim->queues[station].present > 0) {
            return false;
        }
    }
    return true;
}

double qt_sim_now(const qt_sim *sim) {
    return sim->now;
}

int64_t qt_sim_present(const qt_sim *sim, int station) {
    return sim->queues[station].present;
}

static double elapsed(double now, double due, double duration) {
    return isfinite(due) ? duration - (due - now) : 0;
}

/* The service that the customers under way have had so far. */
static double partial_work(const qt_queue *queue, double now) {
    if (!queue->pool) {
        return elapsed(now, qt_bits_time(queue->due), queue->service);
    }
    double work = 0;
    for (int64_t k = 0; k < queue->pool->busy; k++) {
        work += elapsed(now, queue->pool->jobs[k].due, queue->pool->jobs[k].duration);
    }
    return work;
}

const qt_tally *qt_sim_tally(qt_sim *sim) {
    const qt_model *model = sim->model;
    for (int station = 0; station < model->station_count; station++) {
        const qt_queue *queue = &sim->queues[station];
        qt_usage *usage = &sim->tally.stations[station];
        usage->served = (double)(sim->supplies[station].countdown_origin - queue->countdown);
        usage->busy = queue->work + partial_work(queue, sim->now);
        usage->area = queue->area + (double)queue->present * sim->now;
        if (qt_station_feeds(&model->stations[station])) {
            usage->area = 0;
        } else if (usage->area < usage->busy * (1 + 1e-9)) {
            usage->area = usage->busy; /* nobody waited; the difference is rounding */
        }
    }
    sim->tally.exits = (double)sim->queues[model->station_count].present;
    sim->tally.span = sim->now;
    return &sim->tally;
}

qt_committed_work qt_sim_committed(const qt_sim *sim, int station, bool with_work) {
    const qt_queue *queue = &sim->queues[station];
    int64_t served = sim->supplies[station].countdown_origin - queue->countdown;
    int64_t busy = queue->pool ? queue->pool->busy : queue->present > 0;
    double work = queue->work + (queue->pool ? 0 : (double)busy * queue->service);
    for (int64_t k = 0; queue->pool && with_work && k < busy; k++) {
        work += queue->pool->jobs[k].duration;
    }
    return (qt_committed_work){queue->present, served, served + busy, work};
}

void qt_sim_reset_clock(qt_sim *sim) {
    int count = sim->model->station_count;
    for (int station = 0; station < count; station++) {
        qt_queue *queue = &sim->queues[station];
        queue->area = 0;
        queue->work = -partial_work(queue, sim->now);
        sim->supplies[station].countdown_origin = queue->countdown;
        for (int64_t k = 0; queue->pool && k < queue->pool->busy; k++) {
            queue->pool->jobs[k].due = fmax(queue->pool->jobs[k].due - sim->now, 0);
        }
        if (queue->due < QT_NEVER) {
            queue->due = qt_time_bits(fmax(qt_bits_time(queue->due) - sim->now, 0));
        }
    }
    sim->queues[count].present = 0;
    sim->now = 0;
    schedule_all(sim);
}

void qt_sim_visit_causes(qt_sim *sim, qt_cause_visitor *visit, void *context) {
    for (int station = 0; station < sim->model->station_count; station++) {
        qt_queue *queue = &sim->queues[station];
        if (queue->pool) {
            for (int64_t k = 0; k < queue->pool->busy; k++) {
                visit(context, station, &queue->pool->jobs[k].cause);
            }
        } else if (queue->present > 0) {
            visit(context, station, &queue->cause);
        }
    }
}
