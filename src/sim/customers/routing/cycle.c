/* Routing in a fixed order, repeated. Classes that share a table share their place in it. */
#include "sim/customers/state.h"

int qt_route_cycle_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    (void)customer;
    int route = router->table->sequence[router->position++];
    router->position %= router->table->sequence_length;
    return sim->model->routes[route].to;
}
