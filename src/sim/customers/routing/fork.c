/* Fork and join. The whole customer stands aside, keeping its place in the network and in the
 * regions around the fork, while its parts travel as customers of their own. */
#include "sim/customers/state.h"

static void let_go(qt_customers *sim, qt_brood *brood) {
    while (brood && --brood->references == 0) {
        qt_brood *outer = brood->outer;
        qt_records_give(&sim->broods, brood);
        brood = outer;
    }
}

static void send_parts(qt_customers *sim, const qt_route_table *table, qt_brood *brood) {
    qt_customer *whole = brood->parent;
    qt_stream seed = qt_stream_for(whole, QT_DRAW_ROUTE);
    qt_stream births = {qt_random_bits(&seed)};
    for (int k = 0; k < table->sequence_length; k++) {
        qt_customer *part = qt_records_take(&sim->customers);
        qt_need(sim, part);
        if (!part) {
            return;
        }
        *part = (qt_customer){.key = qt_random_bits(&births),
                              .position = -1,
                              .alarm = -1,
                              .row = whole->row,
                              .class_index = whole->class_index,
                              .first_class = whole->first_class,
                              .seat = whole->seat,
                              .brood = brood};
        qt_set_going(sim, part, sim->model->routes[table->sequence[k]].to);
    }
}

/* The sender's server is held until every part has found room. */
int qt_fork_rule(qt_customers *sim, qt_router *router, qt_customer *customer) {
    const qt_route_table *table = router->table;
    const qt_treatment *fork = qt_treatment_of(sim->model, table->station, customer->class_index);
    customer->station = table->station;
    customer->forking = true;
    if (!qt_enter_regions(sim, customer, fork->regions)) {
        return QT_TAKEN;
    }
    qt_brood *brood = qt_records_take(&sim->broods);
    qt_need(sim, brood);
    if (!brood) {
        return QT_TAKEN;
    }
    int parts = table->sequence_length;
    int quorum = qt_policy_of(sim->model, fork->join)->quorum;
    *brood = (qt_brood){customer->brood, customer, fork, quorum == QT_INFINITE ? parts : quorum,
                        parts,           parts};
    if (customer->brood) {
        customer->brood->references++;
    }
    send_parts(sim, table, brood);
    if (customer->seat) {
        customer->seat->position += parts - 1;
        customer->seat = NULL;
    }
    customer->forking = false;
    customer->standing = QT_FORKED;
    customer->since = INFINITY;
    qt_next_visit(customer);
    return QT_TAKEN;
}

/* The whole customer has waited for as long as the part that completes it. */
void qt_join(qt_customers *sim, qt_customer *part) {
    qt_brood *brood = part->brood;
    qt_customer *whole = brood->parent;
    brood->under_way--;
    if (whole) {
        whole->since = fmin(whole->since, sim->now);
    }
    if (whole && --brood->missing == 0) {
        whole->waited_before += part->waited_before;
        whole->waited = sim->now - whole->since;
        whole->joined = true;
        brood->parent = NULL;
        qt_set_going(sim, whole, part->station);
    }
    qt_release_seat(sim, part);
    qt_return_tickets(sim, part, QT_FINISHED);
    part->standing = QT_GONE;
    qt_records_give(&sim->customers, part);
    let_go(sim, brood);
}

/* Once too few parts are left, the whole customer shares the fate of this one. The others go on,
 * and vanish at the join. */
void qt_lose_part(qt_customers *sim, qt_brood *brood, qt_fate fate) {
    qt_customer *whole = brood->parent;
    if (--brood->under_way < brood->missing && whole) {
        brood->parent = NULL;
        qt_leave(sim, whole, fate == QT_ABANDONED ? QT_ABANDONED : QT_LOST);
    }
    let_go(sim, brood);
}
