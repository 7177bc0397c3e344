/* Routing at random, by fixed or by tuned shares. */
#include "sim/customers/state.h"

int qt_routes_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    (void)sim;
    return qt_route_by_shares(router, customer);
}

int qt_tune_routes_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    return qt_routes_rule(sim, router, customer);
}
