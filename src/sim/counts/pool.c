/* Stations with parallel servers. Their storage doubles when it is outgrown and is then kept, so
 * events do not allocate. */
#include <stdlib.h>

#include "sim/counts/state.h"

/* A workspace tracks no more customers than this one by one: about a gigabyte. */
enum { MOST_TRACKED = 1 << 25 };

/* Returns the items in twice the room, or NULL. */
static void *doubled(qt_sim *sim, void *items, int64_t *capacity, size_t size) {
    int64_t more = *capacity > 0 ? *capacity : 4;
    void *grown = NULL;
    if (sim->tracked + more <= MOST_TRACKED) {
        grown = realloc(items, (size_t)(*capacity + more) * size);
    }
    if (grown) {
        sim->tracked += more;
        *capacity += more;
    } else {
        sim->state = QT_SIM_FULL;
    }
    return grown;
}

static void join_line(qt_sim *sim, qt_pool *pool, uint64_t customer) {
    if (pool->line_length == pool->line_capacity) {
        uint64_t *line = doubled(sim, pool->line, &pool->line_capacity, sizeof *line);
        if (!line) {
            return;
        }
        memcpy(line + pool->line_length, line, (size_t)pool->line_head * sizeof *line);
        pool->line = line;
    }
    pool->line[(pool->line_head + pool->line_length++) & (pool->line_capacity - 1)] = customer;
}

static uint64_t leave_line(qt_sim *sim, int station) {
    qt_pool *pool = sim->queues[station].pool;
    if (!sim->by_customer) {
        return 0;
    }
    if (pool->unborn > 0) {
        pool->unborn--;
        return qt_random_bits(&sim->supplies[station].time_stream);
    }
    uint64_t customer = pool->line[pool->line_head];
    pool->line_head = (pool->line_head + 1) & (pool->line_capacity - 1);
    pool->line_length--;
    return customer;
}

static qt_job new_job(qt_sim *sim, int station, double now, int32_t cause, uint64_t customer) {
    double duration = qt_draws_pool_time(sim, station, customer);
    return (qt_job){now + duration, duration, customer, cause};
}

/* Puts `job` into the heap, whose place `at` is vacant and has no earlier job below it. */
static void sift_up(qt_job *jobs, int64_t at, qt_job job) {
    while (at > 0 && job.due < jobs[(at - 1) / 2].due) {
        jobs[at] = jobs[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    jobs[at] = job;
}

/* A new job mostly belongs near the bottom, so the vacancy sinks all the way without a branch. */
static void replace_first(qt_pool *pool, qt_job job) {
    qt_job *jobs = pool->jobs;
    int64_t at = 0;
    for (int64_t child = 1; child < pool->busy; child = 2 * at + 1) {
        int64_t other = child + (child + 1 < pool->busy);
        child += jobs[other].due < jobs[child].due;
        jobs[at] = jobs[child];
        at = child;
    }
    sift_up(jobs, at, job);
}

static void start(qt_sim *sim, int station, qt_job job) {
    qt_queue *queue = &sim->queues[station];
    qt_pool *pool = queue->pool;
    if (pool->busy == pool->capacity) {
        qt_job *jobs = doubled(sim, pool->jobs, &pool->capacity, sizeof *jobs);
        if (!jobs) {
            return;
        }
        pool->jobs = jobs;
    }
    sift_up(pool->jobs, pool->busy++, job);
    queue->due = qt_earlier(queue->due, qt_time_bits(job.due));
}

void qt_pool_restart(qt_sim *sim, int station) {
    qt_queue *queue = &sim->queues[station];
    qt_pool *pool = queue->pool;
    pool->busy = pool->line_head = pool->line_length = 0;
    pool->unborn = queue->present;
    while (pool->busy < pool->servers && pool->busy < queue->present && sim->state != QT_SIM_FULL) {
        start(sim, station, new_job(sim, station, 0, 0, leave_line(sim, station)));
    }
}

void qt_pool_admit(qt_sim *sim, int station, double now, int32_t cause, uint64_t customer) {
    qt_pool *pool = sim->queues[station].pool;
    if (pool->busy < pool->servers) {
        start(sim, station, new_job(sim, station, now, cause, customer));
    } else if (sim->by_customer && !qt_station_feeds(&sim->model->stations[station])) {
        join_line(sim, pool, customer);
    }
}

/* The departure has already been taken from `present`. Returns the customer's next identity. */
uint64_t qt_pool_complete(qt_sim *sim, int station, int32_t serial, qt_event *event) {
    qt_queue *queue = &sim->queues[station];
    qt_pool *pool = queue->pool;
    qt_job done = pool->jobs[0];
    *event = (qt_event){done.due, done.duration, done.cause, queue->route};
    if (sim->by_customer) {
        event->route = qt_draws_customer_route(sim, station, done.customer);
    } else {
        qt_draws_next(sim, queue);
    }
    if (queue->present >= pool->busy) {
        replace_first(pool, new_job(sim, station, done.due, serial, leave_line(sim, station)));
    } else {
        pool->busy--;
        replace_first(pool, pool->jobs[pool->busy]);
    }
    queue->due = pool->busy > 0 ? qt_time_bits(pool->jobs[0].due) : QT_NEVER;
    return done.customer + QT_STREAM_STEP;
}
