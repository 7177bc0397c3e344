/* The inside of a workspace, shared by the files of the simulator. */
#ifndef QTUNE_SIM_COUNTS_STATE_H
#define QTUNE_SIM_COUNTS_STATE_H

#include "sim/calendar.h"
#include "sim/counts/sim.h"

/* A service under way at a pool. */
typedef struct {
    double due, duration;
    uint64_t customer;
    int32_t cause;
} qt_job;

/* The services under way at a station with parallel servers, as a heap. When randomness is keyed
 * by customer every station is a pool, and also remembers who waits. */
typedef struct {
    qt_job *jobs;
    int64_t busy, capacity, servers;
    int time_cursor, time_count;

    uint64_t *line; /* a ring, whose capacity is a power of two */
    int64_t line_head, line_length, line_capacity;
    int64_t unborn; /* initial customers, who get their identity as they start */
} qt_pool;

/* What an event touches at a station. A source is a single server that always has work. */
typedef struct {
    _Alignas(128) uint64_t due; /* as bits; QT_NEVER when idle */
    double service;             /* the time of the service under way, or else of the next */
    double area;                /* departure times minus arrival times */
    int64_t present;
    qt_pool *pool; /* NULL for a single server */
    int32_t cause;
    int32_t route, target; /* of the next departure */
    int32_t cursor;        /* into `routes` and, for a single server, `times` */
    int64_t countdown;     /* departures until a pause */
    double work;           /* completed service times */

    double *times;
    int32_t *routes;
    int32_t count; /* of buffered draws */
} qt_queue;

/* Where a station's draws come from. */
typedef struct {
    qt_stream time_stream, route_stream;
    double time_scale;
    int32_t *guide; /* the first possible route for each value of a draw's leading bits */
    unsigned guide_shift;
    int cycle_position;
    int64_t countdown_origin; /* countdown + departures since the clock was reset */
} qt_supply;

struct qt_sim {
    const qt_model *model;
    const qt_design *design;
    bool by_customer, started;
    qt_sim_state state;
    double now;

    qt_queue *queues; /* per station, then one that stands for the exit */
    qt_supply *supplies;
    int buffer_size;
    int32_t *route_target;
    uint32_t *route_last; /* the highest draw that takes the route or an earlier one */
    uint64_t *calendar;
    unsigned depth;
    int64_t tracked; /* room for jobs and waiting customers, in all pools */

    qt_tally tally;
    qt_arena arena;
};

/* draws.c */
void qt_draws_tabulate(qt_sim *sim, int station);
void qt_draws_discard(qt_sim *sim, int station);
void qt_draws_refill(qt_sim *sim, int station);
double qt_draws_pool_time(qt_sim *sim, int station, uint64_t customer);
int32_t qt_draws_customer_route(qt_sim *sim, int station, uint64_t customer);

/* Moves on to the draws of the next departure. */
QT_HOT void qt_draws_next(qt_sim *sim, qt_queue *queue) {
    if (__builtin_expect(++queue->cursor == queue->count, 0)) {
        qt_draws_refill(sim, (int)(queue - sim->queues));
    }
    queue->route = queue->routes[queue->cursor];
    queue->target = sim->route_target[queue->route];
}

/* pool.c: each leaves the station's `due` up to date. */
void qt_pool_restart(qt_sim *sim, int station);
void qt_pool_admit(qt_sim *sim, int station, double now, int32_t cause, uint64_t customer);
uint64_t qt_pool_complete(qt_sim *sim, int station, int32_t serial, qt_event *event);

#endif
