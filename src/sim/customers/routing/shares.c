/* Routing at random, by fixed or by tuned shares. */
#include "sim/customers/state.h"

int qt_routes_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    (void)sim;
    return qt_route_by_shares(router, customer);
}

int qt_tune_routes_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    return qt_routes_rule(sim, router, customer);
}

/* A router's table as it is being written. */
typedef struct {
    qt_router *router;
    const qt_route *routes;
    int count;
    double total;
} draft;

static void add_stretch(draft *table, int route, double length) {
    if (length > 0) {
        table->router->bounds[table->count] = table->total += length;
        table->router->targets[table->count++] = table->routes[route].to;
    }
}

/* Each route keeps as much of its stretch at the anchor as it still has, and what is left over goes
 * to the routes that have gained. So no more customers change their way than must. */
void qt_tabulate_shares(const qt_customers *sim, qt_router *router) {
    int first = router->table->first_route;
    int routes = router->table->route_count;
    const double *shares = &sim->design->probability[first];
    const double *anchor = sim->anchor ? &sim->anchor[first] : shares;
    draft table = {router, &sim->model->routes[first]};
    int gainer = -1;
    double gain = 0;
    for (int r = 0; r < routes; r++) {
        add_stretch(&table, r, fmin(shares[r], anchor[r]));
        for (double spare = anchor[r] - shares[r];
             spare > 0 && (gain > 0 || gainer + 1 < routes);) {
            if (gain <= 0) {
                gainer++;
                gain = shares[gainer] - anchor[gainer];
                continue;
            }
            double given = fmin(spare, gain);
            add_stretch(&table, gainer, given);
            spare -= given;
            gain -= given;
        }
    }
    router->width = 1;
    while (router->width < table.count) {
        router->width *= 2;
    }
    for (int k = table.count > 0 ? table.count - 1 : 0; k < router->width; k++) {
        router->bounds[k] = 2;
    }
}
