/* Regions. Whoever is inside one holds a ticket for it; the others wait outside, in order of
 * arrival, though one whose class is at its limit lets other classes pass. */
#include "sim/customers/state.h"

static qt_row *row_of(const qt_customers *sim, int region, int class_index) {
    return &qt_rows_of(&sim->ledger, qt_first_region(sim->model) + region)[class_index];
}

static bool has_room(const qt_customers *sim, int region, int class_index) {
    const qt_region_limits *limits = &sim->model->regions[region];
    const qt_gate *gate = &sim->gates[region];
    return gate->inside != limits->limit &&
           gate->by_class[class_index] != limits->class_limits[class_index];
}

static void give_ticket(qt_customers *sim, qt_customer *customer, int region, double waited) {
    qt_ticket *ticket = qt_records_take(&sim->tickets);
    qt_row *row = row_of(sim, region, customer->class_index);
    qt_need(sim, ticket);
    if (ticket) {
        *ticket = (qt_ticket){customer->tickets, region, customer->class_index, sim->now, waited};
        customer->tickets = ticket;
    }
    sim->gates[region].inside++;
    sim->gates[region].by_class[customer->class_index]++;
    qt_level_add(&row->present, sim->now, 1);
    qt_row_start(&sim->ledger, row, sim->now, sim->now - waited, waited);
}

/* `link` points to the ticket in its holder's list. */
static void return_ticket(qt_customers *sim, qt_ticket **link, qt_fate fate) {
    qt_ticket *ticket = *link;
    qt_gate *gate = &sim->gates[ticket->region];
    qt_row *row = row_of(sim, ticket->region, ticket->class_index);
    gate->inside--;
    gate->by_class[ticket->class_index]--;
    qt_level_add(&row->present, sim->now, -1);
    double arrived = ticket->admitted - ticket->waited;
    if (fate == QT_FINISHED) {
        qt_row_finish(&sim->ledger, row, sim->now, arrived, sim->now - ticket->admitted,
                      ticket->waited);
    } else {
        qt_row_fail(&sim->ledger, row, fate, arrived, sim->now - ticket->admitted);
    }
    if (gate->outside > 0) {
        qt_loosen(sim, sim->model->station_count + ticket->region, &gate->loose);
    }
    *link = ticket->next;
    qt_records_give(&sim->tickets, ticket);
}

void qt_return_tickets(qt_customers *sim, qt_customer *customer, qt_fate fate) {
    while (customer->tickets) {
        return_ticket(sim, &customer->tickets, fate);
    }
}

static qt_ticket **find_ticket(qt_customer *customer, int region) {
    qt_ticket **link = &customer->tickets;
    while (*link && (*link)->region != region) {
        link = &(*link)->next;
    }
    return *link ? link : NULL;
}

/* A customer that may yet be blocked is still in its old regions, so its seat keeps those tickets.
 */
static void leave_others(qt_customers *sim, qt_customer *customer, qt_indices regions) {
    for (qt_ticket **link = &customer->tickets; *link;) {
        qt_ticket *ticket = *link;
        if (qt_indices_have(regions, ticket->region)) {
            link = &ticket->next;
        } else if (customer->seat) {
            *link = ticket->next;
            ticket->next = customer->seat->tickets;
            customer->seat->tickets = ticket;
        } else {
            return_ticket(sim, link, QT_FINISHED);
        }
    }
}

/* Whether the region counts the whole customer in place of this part. */
static bool is_covered(const qt_customer *customer, int region) {
    for (const qt_brood *brood = customer->brood; brood; brood = brood->outer) {
        if (qt_indices_have(brood->fork->regions, region)) {
            return true;
        }
    }
    return false;
}

static bool enter(qt_customers *sim, qt_customer *customer, int region) {
    qt_gate *gate = &sim->gates[region];
    qt_row *row = row_of(sim, region, customer->class_index);
    qt_ticket **old = customer->seat ? find_ticket(customer->seat, region) : NULL;
    if (old) {
        return_ticket(sim, old, QT_FINISHED);
    }
    row->arrivals++;
    if (!gate->loose && has_room(sim, region, customer->class_index)) {
        give_ticket(sim, customer, region, 0);
        return true;
    }
    if (sim->model->regions[region].class_drops[customer->class_index]) {
        qt_row_fail(&sim->ledger, row, QT_LOST, sim->now, 0);
        qt_row_start(&sim->ledger, row, sim->now, sim->now, INFINITY);
        qt_leave(sim, customer, QT_LOST);
        return false;
    }
    qt_release_seat(sim, customer);
    customer->standing = QT_OUTSIDE;
    customer->position = region;
    customer->since = sim->now;
    customer->work = gate->turns++;
    gate->outside++;
    qt_level_add(&row->waiting, sim->now, 1);
    qt_list_append(&gate->lines[customer->class_index], &customer->link);
    return false;
}

bool qt_enter_regions(qt_customers *sim, qt_customer *customer, qt_indices regions) {
    leave_others(sim, customer, regions);
    for (int k = 0; k < regions.count; k++) {
        int region = regions.items[k];
        if (!find_ticket(customer, region) && !is_covered(customer, region) &&
            !enter(sim, customer, region)) {
            return false;
        }
    }
    return true;
}

static qt_customer *next_admitted(const qt_customers *sim, int region) {
    const qt_gate *gate = &sim->gates[region];
    qt_customer *first = NULL;
    for (int c = 0; c < sim->model->class_count; c++) {
        qt_customer *own = (qt_customer *)gate->lines[c].next;
        if (!qt_list_is_empty(&gate->lines[c]) && has_room(sim, region, c) &&
            (!first || own->work < first->work)) {
            first = own;
        }
    }
    return first;
}

void qt_open_gate(qt_customers *sim, int region) {
    sim->gates[region].loose = false;
    for (qt_customer *customer = NULL; (customer = next_admitted(sim, region));) {
        qt_list_remove(&customer->link);
        sim->gates[region].outside--;
        qt_level_add(&row_of(sim, region, customer->class_index)->waiting, sim->now, -1);
        customer->position = -1;
        customer->waited_before += sim->now - customer->since;
        give_ticket(sim, customer, region, sim->now - customer->since);
        qt_set_going(sim, customer, customer->station);
    }
}
