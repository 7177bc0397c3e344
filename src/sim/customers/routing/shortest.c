/* Routing to the least (present + 1) / weight, among all the nodes or a few drawn at random. */
#include "sim/customers/state.h"

/* Ratios that differ by less than this part are tied. */
#define ROUNDING 1e-12

int qt_shortest_queue_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    const qt_route_table *table = router->table;
    const qt_centre *left = customer->seat ? sim->centres[customer->seat->station].head : NULL;
    qt_stream seed = qt_stream_for(customer, QT_DRAW_ROUTE);
    qt_stream stream = {qt_random_bits(&seed)};
    int *order = router->order;
    int best = QT_NONE;
    int ties = 0;
    double least = INFINITY;
    for (int k = 0; k < table->choices; k++) {
        int route = k;
        if (table->choices < table->route_count) { /* a step of Fisher and Yates's shuffle */
            int other = k + (int)(qt_random_uniform(&stream) * (table->route_count - k));
            route = order[other];
            order[other] = order[k];
            order[k] = route;
        }
        const qt_centre *centre = &sim->centres[router->targets[route]];
        double load = (double)(centre->present + (centre != left)) /
                      sim->design->probability[table->first_route + route];
        if (k == 0 || load < least * (1 - ROUNDING)) {
            least = load;
            best = route;
            ties = 1;
        } else if (load <= least * (1 + ROUNDING) && qt_random_uniform(&stream) * ++ties < 1) {
            best = route;
        }
    }
    return router->targets[best];
}
