/* Routing by what has been measured since the run began. Ties are broken at random. */
#include "sim/customers/state.h"

/* The less the better; a node that is `busy` comes after every one that is not. */
typedef struct {
    bool busy;
    double value;
} score;

typedef score scorer(const qt_customers *sim, const qt_centre *centre, int class_index);

static int choose(qt_customers *sim, const qt_router *router, const qt_customer *customer,
                  scorer *score_of) {
    qt_stream seed = qt_stream_for(customer, QT_DRAW_ROUTE);
    qt_stream stream = {qt_random_bits(&seed)};
    const qt_route_table *table = router->table;
    score least = {true, INFINITY};
    int best = 0;
    int ties = 0;
    for (int k = 0; k < table->route_count; k++) {
        score own = score_of(sim, &sim->centres[router->targets[k]], customer->class_index);
        own.value /= sim->design->probability[table->first_route + k];
        if (own.busy < least.busy || (own.busy == least.busy && own.value < least.value)) {
            least = own;
            best = k;
            ties = 1;
        } else if (own.busy == least.busy && own.value == least.value &&
                   qt_random_uniform(&stream) * ++ties < 1) {
            best = k;
        }
    }
    return router->targets[best];
}

static score mean_time(const qt_customers *sim, const qt_centre *centre, int class_index,
                       bool with_wait) {
    const qt_row *row = &qt_rows_of(&sim->ledger, centre->node)[class_index];
    double time = row->time + row->past.time - (with_wait ? 0 : row->wait + row->past.wait);
    return (score){centre->present > 0, time / fmax(row->served + row->past.served, 1)};
}

static score system_time(const qt_customers *sim, const qt_centre *centre, int class_index) {
    return mean_time(sim, centre, class_index, true);
}

static score service_time(const qt_customers *sim, const qt_centre *centre, int class_index) {
    return mean_time(sim, centre, class_index, false);
}

static score work_per_server(const qt_customers *sim, const qt_centre *centre, int class_index) {
    (void)class_index;
    const qt_row *rows = qt_rows_of(&sim->ledger, centre->node);
    double work = 0;
    for (int c = 0; c < sim->model->class_count; c++) {
        work += rows[c].past.work + rows[c].busy.area + rows[c].busy.count * sim->now;
        for (const qt_centre *stage = centre; stage; stage = stage->inner ? stage + 1 : NULL) {
            work += qt_unbooked(&stage->steps[c]);
        }
    }
    return (score){false, work / qt_place_servers(sim->model, centre->node, 0)};
}

int qt_shortest_time_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    return choose(sim, router, customer, system_time);
}

int qt_fastest_service_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    return choose(sim, router, customer, service_time);
}

int qt_least_utilization_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    return choose(sim, router, customer, work_per_server);
}
