/* The inside of a workspace, shared by the files of the simulator.
 *
 * A customer travels (travel.c) past joins, regions and full nodes, until a centre admits it. There
 * it waits in a line and is served (service.c), and then a router sends it on. Nothing calls back
 * into a move that is under way: whoever is set going meanwhile joins `movers`, and a place that
 * has gained room joins `loose`, and the event ends when both are empty. */
#ifndef QTUNE_SIM_CUSTOMERS_STATE_H
#define QTUNE_SIM_CUSTOMERS_STATE_H

#include "base/ziggurat.h"
#include "sim/customers/ledger.h"

#define QT_ENDLESS (INT64_C(1) << 62)

typedef struct qt_customer qt_customer;
typedef struct qt_centre qt_centre;
typedef struct qt_step qt_step;

/* A customer's place in a region. */
typedef struct qt_ticket {
    struct qt_ticket *next;
    int region, class_index;
    double admitted, waited;
} qt_ticket;

/* The parts of one forked customer. */
typedef struct qt_brood {
    struct qt_brood *outer; /* of which that customer is a part, or NULL */
    qt_customer *parent;    /* NULL once it has gone on or is lost */
    const qt_treatment *fork;
    int missing, under_way; /* parts that the join still needs; that may still come */
    int references;         /* parts, and the broods of parts */
} qt_brood;

/* A server that can fail. */
typedef struct qt_server {
    qt_link link;           /* among those at work at a shared processor */
    struct qt_server *next; /* among those at rest */
    qt_centre *centre;
    qt_customer *customer; /* NULL at a shared processor */
    double life;           /* the work time until it fails */
    int32_t alarm;
    bool broken;
} qt_server;

typedef enum {
    QT_GONE,
    QT_MOVING,
    QT_WAITING,
    QT_SERVED,  /* or held up by a repair */
    QT_BLOCKED, /* by the full node `station` */
    QT_OUTSIDE, /* the region `position` */
    QT_FORKED,
    QT_SEAT /* no customer, but the place and the server that blocked ones still hold */
} qt_standing;

struct qt_customer {
    qt_link link;
    uint64_t key;                  /* of this visit's draws */
    double work;                   /* the service that it still needs */
    double arrived, waited, since; /* in this visit; `since` is the start of a wait */
    qt_step *onward;  /* where it will go after this visit, if that is settled; or NULL */
    double deadline;  /* while it waits: when it gives up, or infinity */
    int32_t position; /* in a heap of jobs or a line; for a seat, how many hold it */
    int32_t alarm;    /* in the heap of patience, once its deadline is near */
    int32_t station;  /* where it is, or is bound for */
    int32_t mark;     /* see qt_customers_mark() */
    int32_t row;      /* 1 + its row in the logs, or 0 */
    int16_t class_index, first_class, crew;
    uint8_t standing;
    bool started; /* its service in this visit has begun */
    bool joined;  /* it has just been put together, after `waited` */
    bool forking; /* it is to fork on leaving `station`, once its regions admit it */
    bool inside;  /* the network counts it: always, unless it is at its reference node */
    double entered, waited_before; /* in the network, or in this cycle */
    qt_customer *seat;
    qt_brood *brood; /* NULL for a whole customer */
    qt_ticket *tickets;
    qt_server *server;
};

/* The draws of one visit, as steps of the stream that starts at the customer's key. */
typedef enum {
    QT_DRAW_SERVICE,
    QT_DRAW_ROUTE,
    QT_DRAW_PATIENCE,
    QT_DRAW_BALK,
    QT_DRAW_CHANGE,
    QT_DRAWS_PER_VISIT
} qt_purpose;

QT_HOT qt_stream qt_stream_for(const qt_customer *customer, qt_purpose purpose) {
    return (qt_stream){customer->key + (uint64_t)purpose * QT_STREAM_STEP};
}

QT_HOT void qt_next_visit(qt_customer *customer) {
    customer->key += QT_DRAWS_PER_VISIT * QT_STREAM_STEP;
}

/* One of the design's times. */
typedef struct {
    const qt_distribution *distribution;
    double exponential_mean; /* 0 for any other family */
    const qt_ziggurat *ziggurat;
    int phase;
} qt_timer;

double qt_draw_any(qt_timer *timer, qt_stream stream);

QT_HOT double qt_draw(qt_timer *timer, qt_stream stream) {
    return timer->exponential_mean > 0
               ? timer->exponential_mean * qt_ziggurat_draw(timer->ziggurat, &stream)
               : qt_draw_any(timer, stream);
}

double qt_draw_any_for(qt_timer *timer, const qt_customer *customer, qt_purpose purpose);

QT_HOT double qt_draw_for(qt_timer *timer, const qt_customer *customer, qt_purpose purpose) {
    qt_stream stream = qt_stream_for(customer, purpose);
    return timer->exponential_mean > 0
               ? timer->exponential_mean * qt_ziggurat_draw(timer->ziggurat, &stream)
               : qt_draw_any_for(timer, customer, purpose);
}

/* A stream for one draw that belongs to a station. */
QT_HOT qt_stream qt_stream_step(qt_stream *stream) {
    qt_stream before = *stream;
    stream->counter += QT_STREAM_STEP;
    return before;
}

/* Customers who wait and are alike to the servers: of one priority, and served by the same teams.
 * A discipline keeps them in the list or in the heap. */
typedef struct {
    qt_link list;
    int64_t count;
    uint64_t bit; /* in the centre's `occupied` */
    qt_heap heap;
    double priority;
    int class_index; /* one of its classes */
} qt_line;

/* What a discipline does. One that keeps lines has the first four. */
typedef struct {
    bool (*put)(qt_line *line, qt_customer *customer); /* false if memory ran out */
    qt_customer *(*first)(qt_line *line, qt_stream *stream);
    void (*remove)(qt_line *line, qt_customer *customer);

    /* Where teams have skills, the line with the least claim goes first among those of one
     * priority. */
    double (*claim)(const qt_line *line, qt_stream *stream);

    /* For QT_PREEMPTS: the customer in service who must make way for this one, or NULL. */
    qt_customer *(*displace)(const qt_centre *centre, const qt_customer *customer);

    /* For QT_SHARES: sets each lane's share of so many servers. */
    void (*divide)(qt_centre *centre, double servers);
} qt_discipline_type;

#define QT_DECLARE_DISCIPLINE(name, traits) extern const qt_discipline_type qt_##name##_discipline;
QT_DISCIPLINES(QT_DECLARE_DISCIPLINE)

/* A routing table in use. */
typedef struct qt_router qt_router;

/* What a routing rule does: it returns the station to go to, QT_EXIT, or QT_TAKEN if it has seen
 * to the customer itself. */
typedef int qt_routing_rule(qt_customers *sim, qt_router *router, qt_customer *customer);
enum { QT_TAKEN = -2 };

#define QT_DECLARE_RULE(name, form) qt_routing_rule qt_##name##_rule;
QT_ROUTING_RULES(QT_DECLARE_RULE)

struct qt_router {
    qt_routing_rule *rule;
    double *bounds; /* by shares: where each stretch of 0 to 1 ends; 2 from the last to `width` */
    int *targets;   /* per stretch; for another rule, per route */
    int width;      /* a power of two */
    int position;   /* the rule's own, from 0 */
    int *order;     /* the rule's own: at first 0, 1, ... for each route */
    const qt_route_table *table;
};

/* An anchor cuts a route's share into this many stretches, on average and at most. */
enum { QT_STRETCHES = 3 };

void qt_tabulate_shares(const qt_customers *sim, qt_router *router);

/* Inversion, so that a small change of the shares changes few decisions. */
QT_HOT int qt_route_by_shares(const qt_router *router, const qt_customer *customer) {
    qt_stream stream = qt_stream_for(customer, QT_DRAW_ROUTE);
    double u = qt_random_uniform(&stream);
    int route = 0;
    for (int step = router->width / 2; step > 0; step /= 2) {
        route += step & -(u > router->bounds[route + step - 1]);
    }
    return router->targets[route];
}

/* Customers in service who all advance at one rate. A job's key is the lane's clock at its end;
 * at a centre that is not paced, that clock is the time itself. */
typedef struct {
    qt_heap jobs;
    double clock, rate;
    double share, weight; /* of a server, for each job at a shared processor */
    double attained;      /* the integral of `share` since it was last booked */
    qt_row *row;          /* that of its class or, where all weigh the same, of the first */
} qt_lane;

/* An empty lane starts again at 0, which keeps its clock precise. */
QT_HOT void qt_advance_lane(qt_lane *lane, double passed) {
    uint64_t occupied = -(uint64_t)(lane->jobs.count > 0);
    lane->clock = qt_bits_time(qt_time_bits(lane->clock + lane->rate * passed) & occupied);
    lane->attained += lane->share * passed;
}

/* A team, or all the servers of a station that has none. */
typedef struct {
    int64_t idle; /* below 0 while more are busy than are now on duty */
    int64_t servers;
    const qt_team *team; /* or NULL */
    qt_row *rows;        /* the team's, or NULL */
    qt_server *rested;   /* idle servers that can fail */
    qt_link *serving;    /* where there is preemption, per line: in order of starting */
} qt_crew;

static inline bool qt_crew_serves(const qt_crew *crew, int class_index) {
    return !crew->team || crew->team->service[class_index] != QT_NONE;
}

enum { QT_FEW_WAYS = 4 };

/* A treatment in use. It has its own copy of what most visits need, which saves trips to memory. */
struct qt_step {
    qt_centre *centre; /* NULL for the exit */
    qt_row *row;
    qt_line *line;
    qt_timer *patience;      /* or NULL */
    double exponential_mean; /* of `service` */
    bool open_door;          /* nothing but its capacity stands before this simple centre */
    bool few_ways;           /* it has `exits`, and the next two hold all of its router */
    double bounds[QT_FEW_WAYS - 1];
    qt_step *ways[QT_FEW_WAYS];
    qt_level shared; /* at a shared processor: its jobs, over the lane's `attained` */

    qt_step *exits;    /* if it routes by shares alone: its class's step at station 0; or NULL */
    qt_timer *service; /* or NULL */
    qt_router *router;
    qt_lane *lane;
    const qt_treatment *treatment;
};

/* The work of a step's jobs at a shared processor that is not yet in its row. */
static inline double qt_unbooked(const qt_step *step) {
    return step->shared.area + step->shared.count * step->lane->attained;
}

/* A station in use. What belongs to the whole node is kept at its first stage, the `head`. */
struct qt_centre {
    double due;
    qt_step *steps; /* per class */
    qt_line *lines; /* by falling priority */
    uint64_t occupied;
    int64_t present, capacity, countdown;
    size_t slot; /* in the calendar */
    int32_t mark;
    int station;

    bool simple;   /* loop.c serves it without service.c */
    bool lone;     /* simple, with one server at all times */
    bool in_order; /* its lines are lists, first in and first out */
    bool paced;    /* its lanes have clocks of their own */
    bool source, feeds, inner, may_be_blocked, is_reference, loose;
    qt_crew own_crew;
    qt_lane own_lane;
    double paced_until;
    double per_server; /* the inverse of the servers */

    qt_crew *crews;
    qt_lane *lanes;
    int crew_count, lane_count, line_count;
    int node;
    qt_centre *head;
    const qt_policy *policy;
    const qt_discipline_type *discipline;
    qt_lane *due_lane;
    double speed; /* while `speed_for` are present */
    int64_t speed_for;
    qt_link blocked; /* those who wait for room here */
    int64_t refused; /* the last move in which it turned a customer away */
    qt_link working; /* at a shared processor that can fail */
    int64_t working_count, broken_count;
    int64_t to_emit; /* at a source */
    bool held;       /* a source whose last batch has not yet found room */
    const qt_trace *trace;
    qt_stream own_stream, births;
};

/* A region in use. */
typedef struct {
    int64_t inside, outside;
    int64_t *by_class;
    qt_link *lines; /* per class */
    double turns;   /* numbers those who wait, in their `work` */
    bool loose;
} qt_gate;

/* The terms of the network's measures, per mark. */
typedef struct {
    int count, width;
    int *measures; /* those of the agenda that are of the network */
    int measure_count;
    int *offsets; /* per measure of the agenda */
    double *sums;
} qt_marks;

/* Most customers are served long before they would give up. So only the deadlines before `until`
 * are kept in order, and at that moment those who still wait are searched for the next. */
typedef struct {
    qt_heap alarms;
    double from, until; /* `until` is infinite while too few wait for a search to pay */
    int64_t count;      /* of the deadlines that were set since `from` */
} qt_patience;

struct qt_customers {
    double now;
    uint64_t next; /* the calendar's least key */
    uint64_t *calendar;
    size_t leaves;
    unsigned depth;
    qt_customers_state state;
    int loose_count;
    qt_link movers;
    qt_centre *centres;
    size_t classes;
    qt_ledger ledger;
    qt_records customers, tickets, broods, servers;
    qt_patience patience; /* it, `wear` and the clock have a slot each after the stations' */
    qt_heap wear;
    int64_t unfinished; /* the customers who must still leave before the run is over */
    int64_t owed;       /* events done, but not yet counted */

    const qt_model *model;
    const qt_design *design; /* that of the present period */
    const qt_design *whole_design;
    int period;  /* from 1 */
    bool closed; /* a horizon in time is over, and nobody else comes */
    const double *anchor;
    qt_marks marks;
    qt_timer *timers;
    qt_router *routers;
    qt_gate *gates;
    int *loose;           /* stations, and then regions numbered on from them */
    int64_t moves;        /* numbers the calls of qt_travel() */
    double origin;        /* when the run began */
    qt_customer newcomer; /* to copy, which is quicker than to clear */
    qt_ziggurat ziggurat;
    qt_error error;
    qt_arena arena;
};

/* Arrivals and alarms give way to services that end at the same moment, but for rounding. */
QT_HOT void qt_set_due(qt_customers *sim, size_t slot, double due, bool gives_way) {
    uint64_t lag = gives_way && due < INFINITY ? 1024 + sim->leaves : 0;
    uint64_t *tree = sim->calendar;
    uint64_t key = ((qt_time_bits(due) + lag) & -sim->leaves) | slot;
    for (size_t at = sim->leaves + slot; at > 1;
         at >>= 1U) { /* the depth is not known in advance */
        tree[at] = key;
        key = qt_earlier(key, tree[at ^ 1U]);
    }
    sim->next = key;
}

/* Ends the run, unless it has failed already. */
void qt_halt(qt_customers *sim, qt_status status, qt_where where, const char *format, ...)
    QT_PRINTF(4, 5);

QT_HOT void qt_need(qt_customers *sim, bool granted) {
    if (QT_RARELY(!granted) && sim->state != QT_CUSTOMERS_FAILED) {
        sim->state = QT_CUSTOMERS_CROWDED;
    }
}

QT_HOT void qt_count_down(qt_customers *sim, int64_t *count) {
    if (QT_RARELY(--*count == 0) && sim->state == QT_CUSTOMERS_RUNNING) {
        sim->state = QT_CUSTOMERS_PAUSED;
    }
}

/* Notes that a node, by its first station, or a region may now let someone in. */
QT_HOT void qt_loosen(qt_customers *sim, int index, bool *noted) {
    if (!*noted) {
        *noted = true;
        sim->loose[sim->loose_count++] = index;
    }
}

/* layout.c: what depends on the model alone. False if memory ran out. */
bool qt_lay_out(qt_customers *sim);

/* clock.c: takes up the numbers of the present period; sets the clock to its end; and ends it. */
void qt_take_design(qt_customers *sim);
void qt_set_clock(qt_customers *sim);
void qt_strike(qt_customers *sim);

/* patience.c */
void qt_patience_set(qt_customers *sim, qt_customer *customer); /* whose deadline is near */
void qt_patience_cancel(qt_customers *sim, qt_customer *customer);
void qt_patience_ring(qt_customers *sim);
void qt_patience_shift(qt_customers *sim, double by);

/* service.c */
void qt_draw_work(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_admit(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_finish(qt_customers *sim, qt_centre *centre);
void qt_vacate(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_give_up(qt_customers *sim, qt_customer *customer);
void qt_fill_servers(qt_customers *sim, qt_centre *centre);
void qt_interrupt(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_resume(qt_customers *sim, qt_centre *centre, qt_customer *customer);

/* pace.c: brings the lanes' clocks up to the present; and schedules a centre after any change. */
void qt_catch_up(qt_customers *sim, qt_centre *centre);
void qt_book_shares(qt_customers *sim, qt_centre *centre); /* and adds their work to the rows */
void qt_refresh(qt_customers *sim, qt_centre *centre);

/* failures.c */
qt_server *qt_server_take(qt_customers *sim, qt_centre *centre, qt_crew *crew);
void qt_server_work(qt_customers *sim, qt_server *server);
void qt_server_pause(qt_customers *sim, qt_server *server);
void qt_schedule_wear(qt_customers *sim);
void qt_wear_ring(qt_customers *sim);

/* Puts up to `wanted` of a shared processor's servers to work, and returns how many there are. */
int64_t qt_servers_share(qt_customers *sim, qt_centre *centre, int64_t wanted);

/* travel.c */
qt_customer *qt_bear(qt_customers *sim, qt_centre *centre, int class_index); /* may be NULL */
void qt_emit(qt_customers *sim, qt_centre *source);
void qt_schedule_source(qt_customers *sim, qt_centre *source);
void qt_depart(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_travel(qt_customers *sim, qt_customer *customer, int station);
void qt_leave(qt_customers *sim, qt_customer *customer, qt_fate fate);
void qt_settle(qt_customers *sim);
void qt_note_arrival(qt_customers *sim, qt_centre *centre, qt_customer *customer);
void qt_begin_cycle(qt_customers *sim, const qt_centre *centre, qt_customer *customer);
void qt_release_seat(qt_customers *sim, qt_customer *customer);

QT_HOT void qt_set_going(qt_customers *sim, qt_customer *customer, int station) {
    customer->standing = QT_MOVING;
    customer->station = station;
    qt_list_append(&sim->movers, &customer->link);
}

/* marks.c */
void qt_marks_create(qt_customers *sim);
void qt_marks_clear(qt_customers *sim);
void qt_marks_credit(qt_customers *sim, const qt_customer *customer, qt_fate fate);

/* regions.c: leaves all regions but these, and enters them. False if it must wait or is dropped. */
bool qt_enter_regions(qt_customers *sim, qt_customer *customer, qt_indices regions);
void qt_return_tickets(qt_customers *sim, qt_customer *customer, qt_fate fate);
void qt_open_gate(qt_customers *sim, int region);

/* routing/fork.c: a part reaches its join, or ends in another way. */
void qt_join(qt_customers *sim, qt_customer *part);
void qt_lose_part(qt_customers *sim, qt_brood *brood, qt_fate fate);

#endif
