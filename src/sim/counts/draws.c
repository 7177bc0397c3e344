/* Service times and routing decisions, drawn ahead in blocks. */
#include <math.h>

#include "sim/counts/state.h"

/* Blocks start this small and double, so that a short run draws little that it does not use. */
enum { FIRST_BLOCK = 8 };

enum { CUSTOMER_TIME, CUSTOMER_ROUTE };

void qt_draws_tabulate(qt_sim *sim, int station) {
    const qt_station *spec = &sim->model->stations[station];
    const qt_supply *supply = &sim->supplies[station];
    const double *probability = sim->design->probability;
    int first = spec->first_route;
    int last = first + spec->route_count - 1;
    while (last > first && probability[last] <= 0) {
        last--;
    }
    while (first < last && probability[first] <= 0) {
        first++;
    }
    double total = 0;
    for (int route = first; route < last; route++) {
        total += probability[route];
        sim->route_last[route] = (uint32_t)fmin(total * 0x1p32, UINT32_MAX);
    }
    sim->route_last[last] = UINT32_MAX;

    int route = first;
    for (uint64_t cell = 0; cell <= UINT32_MAX >> supply->guide_shift; cell++) {
        while (cell << supply->guide_shift > sim->route_last[route]) {
            route++;
        }
        supply->guide[cell] = route;
    }
}

/* Inversion, so that a small change of the shares changes few decisions. */
QT_HOT int32_t look_up(const int32_t *guide, unsigned shift, const uint32_t *last, uint32_t draw) {
    int32_t route = guide[draw >> shift];
    while (__builtin_expect(draw > last[route], 0)) {
        route++;
    }
    return route;
}

static int32_t next_in_cycle(const qt_station *spec, qt_supply *supply) {
    int32_t route = spec->cycle[supply->cycle_position++];
    supply->cycle_position %= spec->cycle_length;
    return route;
}

/* `count` is even: a word of random bits makes two decisions. */
static void draw_routes(qt_sim *sim, int station, int32_t *restrict out, int count) {
    const qt_station *spec = &sim->model->stations[station];
    qt_supply *supply = &sim->supplies[station];
    if (spec->route_count == 1 || spec->cycle) {
        for (int k = 0; k < count; k++) {
            out[k] = spec->cycle ? next_in_cycle(spec, supply) : spec->first_route;
        }
        return;
    }
    qt_stream stream = supply->route_stream;
    const int32_t *guide = supply->guide;
    const uint32_t *last = sim->route_last;
    unsigned shift = supply->guide_shift;
    for (int k = 0; k < count; k += 2) {
        uint64_t bits = qt_random_bits(&stream);
        out[k] = look_up(guide, shift, last, (uint32_t)bits);
        out[k + 1] = look_up(guide, shift, last, (uint32_t)(bits >> 32U));
    }
    supply->route_stream = stream;
}

static void draw_times(const qt_sim *sim, int station, qt_stream *stream, double *out, int count) {
    const qt_distribution *time = &sim->design->times[station];
    time->family->fill(time, stream, out, count);
    double time_scale = sim->supplies[station].time_scale;
    if (time_scale != 1) {
        for (int k = 0; k < count; k++) {
            out[k] *= time_scale;
        }
    }
}

static int next_block(const qt_sim *sim, int count) {
    return count == 0 ? FIRST_BLOCK : 2 * count < sim->buffer_size ? 2 * count : sim->buffer_size;
}

void qt_draws_refill(qt_sim *sim, int station) {
    qt_queue *queue = &sim->queues[station];
    queue->cursor = 0;
    queue->count = next_block(sim, queue->count);
    draw_routes(sim, station, queue->routes, queue->count);
    if (!queue->pool) {
        draw_times(sim, station, &sim->supplies[station].time_stream, queue->times, queue->count);
    }
}

void qt_draws_discard(qt_sim *sim, int station) {
    qt_queue *queue = &sim->queues[station];
    const qt_station *spec = &sim->model->stations[station];
    if (spec->cycle) { /* the table goes on from the first entry that was not used */
        int *position = &sim->supplies[station].cycle_position;
        int unused = (queue->count - queue->cursor) % spec->cycle_length;
        *position = (*position + spec->cycle_length - unused) % spec->cycle_length;
    }
    if (sim->by_customer) {
        return;
    }
    queue->count = 0;
    queue->cursor = -1;
    qt_draws_next(sim, queue);
    if (queue->pool) {
        queue->pool->time_cursor = queue->pool->time_count = 0;
    } else if (queue->due >= QT_NEVER) {
        queue->service = queue->times[0];
    }
}

double qt_draws_pool_time(qt_sim *sim, int station, uint64_t customer) {
    if (sim->by_customer) {
        qt_stream stream = {qt_key(customer, CUSTOMER_TIME)};
        double time = 0;
        draw_times(sim, station, &stream, &time, 1);
        return time;
    }
    qt_queue *queue = &sim->queues[station];
    qt_pool *pool = queue->pool;
    if (pool->time_cursor == pool->time_count) {
        pool->time_cursor = 0;
        pool->time_count = next_block(sim, pool->time_count);
        draw_times(sim, station, &sim->supplies[station].time_stream, queue->times,
                   pool->time_count);
    }
    return queue->times[pool->time_cursor++];
}

int32_t qt_draws_customer_route(qt_sim *sim, int station, uint64_t customer) {
    const qt_station *spec = &sim->model->stations[station];
    qt_supply *supply = &sim->supplies[station];
    if (spec->cycle) {
        return next_in_cycle(spec, supply);
    }
    uint32_t draw = (uint32_t)qt_key(customer, CUSTOMER_ROUTE);
    return look_up(supply->guide, supply->guide_shift, sim->route_last, draw);
}
