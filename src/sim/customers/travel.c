/* A customer's way from one centre to the next, into the network and out of it. All of it happens
 * in one moment, unless a region or a full node holds the customer up. */
#include "sim/customers/line.h"

enum {
    HOPS_PER_EVENT = 16, /* nodes that take no time count towards the budget at this rate */
    MOST_HOPS = 10000000,
    ADMITTED = -3 /* beside a station, QT_EXIT and QT_TAKEN */
};

static qt_row *network_row(const qt_customers *sim, const qt_customer *customer) {
    return &sim->ledger.rows[customer->first_class];
}

static void enter_network(qt_customers *sim, qt_customer *customer) {
    customer->inside = true;
    customer->entered = sim->now;
    customer->waited_before = 0;
    qt_row_arrive(network_row(sim, customer), sim->now);
}

/* The network's queue is counted as customers leave, so that a forked one waits only once. */
static void leave_network(qt_customers *sim, qt_customer *customer, qt_fate fate) {
    qt_row *row = network_row(sim, customer);
    customer->inside = false;
    qt_level_add(&row->present, sim->now, -1);
    row->waiting.area += customer->waited_before;
    if (customer->mark) {
        qt_marks_credit(sim, customer, fate);
    }
    qt_row_start(&sim->ledger, row, sim->now, customer->entered,
                 fate == QT_FINISHED ? customer->waited_before : INFINITY);
    if (fate == QT_FINISHED) {
        qt_row_finish(&sim->ledger, row, sim->now, customer->entered, sim->now - customer->entered,
                      customer->waited_before);
    } else {
        qt_row_fail(&sim->ledger, row, fate, customer->entered, sim->now - customer->entered);
    }
}

static bool is_at_reference(const qt_customers *sim, const qt_centre *centre,
                            const qt_customer *customer) {
    return centre->is_reference && !customer->brood &&
           sim->model->classes[customer->first_class].reference == centre->node;
}

void qt_begin_cycle(qt_customers *sim, const qt_centre *centre, qt_customer *customer) {
    if (is_at_reference(sim, centre, customer)) {
        enter_network(sim, customer);
    }
}

qt_customer *qt_bear(qt_customers *sim, qt_centre *centre, int class_index) {
    qt_customer *customer = qt_records_take(&sim->customers);
    qt_need(sim, customer);
    if (customer) {
        *customer = sim->newcomer;
        customer->key = qt_random_bits(&centre->births);
        customer->station = centre->station;
        customer->class_index = customer->first_class = (int16_t)class_index;
        if (!is_at_reference(sim, centre, customer)) {
            enter_network(sim, customer);
        }
    }
    return customer;
}

void qt_schedule_source(qt_customers *sim, qt_centre *source) {
    const qt_trace *trace = source->trace;
    qt_timer *gaps = &sim->timers[source->station];
    source->held = false;
    if (source->to_emit == 0) {
        source->due = INFINITY;
    } else if (trace) {
        source->due = fmax(trace->moments[trace->count - source->to_emit], sim->now);
    } else {
        source->due = sim->now + qt_draw(gaps, qt_stream_step(&source->own_stream));
    }
    qt_set_due(sim, source->slot, source->due, true);
}

/* A source that may be blocked draws its next gap once the whole batch has found room. */
void qt_emit(qt_customers *sim, qt_centre *source) {
    const qt_station *station = &sim->model->stations[source->station];
    int count = source->to_emit < station->batch ? (int)source->to_emit : station->batch;
    qt_customer *seat = source->may_be_blocked ? qt_records_take(&sim->customers) : NULL;
    const qt_trace *trace = source->trace;
    int row = trace ? trace->count - (int)source->to_emit : 0;
    source->to_emit -= count;
    sim->owed += count - 1;
    if (seat) {
        *seat = (qt_customer){.position = count, .station = source->station, .standing = QT_SEAT};
        source->held = true;
        source->due = INFINITY;
        qt_set_due(sim, source->slot, INFINITY, false);
    } else {
        qt_need(sim, !source->may_be_blocked);
        qt_schedule_source(sim, source);
    }
    for (int k = 0; k < count && sim->state <= QT_CUSTOMERS_PAUSED; k++) {
        qt_customer *customer = qt_bear(
            sim, source, trace && trace->classes ? trace->classes[row] : station->source_class);
        if (customer) {
            customer->row = trace ? 1 + trace->first_row + row : 0;
            customer->seat = seat;
            qt_depart(sim, source, customer);
            qt_settle(sim);
        }
    }
}

static void discard(qt_customers *sim, qt_customer *customer) {
    customer->standing = QT_GONE;
    qt_records_give(&sim->customers, customer);
}

void qt_release_seat(qt_customers *sim, qt_customer *customer) {
    qt_customer *seat = customer->seat;
    if (!seat) {
        return;
    }
    customer->seat = NULL;
    qt_centre *centre = &sim->centres[seat->station];

    /* Whoever was held at a source, or at the reference node, had not set out yet. */
    if (customer->inside && (centre->source || is_at_reference(sim, centre, customer))) {
        network_row(sim, customer)->present.area -= sim->now - customer->entered;
        customer->entered = sim->now;
    }
    if (--seat->position > 0) {
        return;
    }
    qt_return_tickets(sim, seat, QT_FINISHED);
    if (centre->source) {
        qt_schedule_source(sim, centre);
    } else {
        qt_vacate(sim, centre, seat);
    }
    discard(sim, seat);
}

void qt_leave(qt_customers *sim, qt_customer *customer, qt_fate fate) {
    const qt_class *own = &sim->model->classes[customer->first_class];
    qt_brood *brood = customer->brood;
    if (customer->seat || customer->tickets) {
        qt_release_seat(sim, customer);
        qt_return_tickets(sim, customer, fate);
    }
    if (customer->inside) {
        leave_network(sim, customer, fate);
    }
    if (!brood && !own->closed) {
        qt_count_down(sim, &sim->unfinished);
    } else if (!brood && qt_is_steady(sim->model)) {
        qt_halt(sim, QT_BAD_INPUT, sim->model->stations[customer->station].where,
                "a customer was lost at node '%s', and none arrive to replace it, so there is no "
                "steady state; give those who overflow a node that always has room",
                sim->model->stations[customer->station].name);
    }
    discard(sim, customer);
    if (brood) {
        qt_lose_part(sim, brood, fate);
    }
}

/* Whoever is sent to an infinite population is never seen again, and is no exit. */
static void vanish(qt_customers *sim, qt_customer *customer) {
    qt_release_seat(sim, customer);
    qt_return_tickets(sim, customer, QT_FINISHED);
    qt_level_add(&network_row(sim, customer)->present, sim->now, -1);
    qt_count_down(sim, &sim->unfinished);
    discard(sim, customer);
}

/* A visit to a join began when the first part came. For the network that was no wait, as the last
 * part was on its way. */
void qt_note_arrival(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_row *row = centre->steps[customer->class_index].row;
    double early = customer->joined ? customer->waited : 0;
    customer->joined = false;
    if (customer->inside && is_at_reference(sim, centre, customer)) {
        leave_network(sim, customer, QT_FINISHED);
    }
    qt_begin_visit(customer, sim->now - early);
    qt_row_arrive(row, sim->now);
    customer->waited = early;
    customer->waited_before -= early;
    row->present.area += early;
    row->waiting.area += early;
}

static void pass_through(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_row *row = centre->steps[customer->class_index].row;
    qt_note_arrival(sim, centre, customer);
    qt_level_add(&row->present, sim->now, -1);
    qt_row_start(&sim->ledger, row, sim->now, customer->arrived, customer->waited);
    qt_row_finish(&sim->ledger, row, sim->now, customer->arrived, customer->waited,
                  customer->waited);
    customer->waited_before += customer->waited;
    qt_count_down(sim, &centre->countdown);
}

/* Changes the class, and chooses where to go. */
static int choose_way(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    const qt_treatment *own = centre->steps[customer->class_index].treatment;
    qt_begin_cycle(sim, centre, customer);
    customer->standing = QT_MOVING;
    if (own->change_count > 0) {
        qt_stream stream = qt_stream_for(customer, QT_DRAW_CHANGE);
        double u = qt_random_uniform(&stream);
        for (int k = own->first_change; k < own->first_change + own->change_count && u > 0; k++) {
            u -= sim->design->change[k];
            if (u <= QT_SHARE_TOLERANCE && sim->design->change[k] > 0) {
                customer->class_index = (int16_t)sim->model->changes[k].class_index;
                break;
            }
        }
    }
    qt_router *router = centre->steps[customer->class_index].router;
    int station = router->rule(sim, router, customer);
    if (station != QT_TAKEN) {
        qt_next_visit(customer);
    }
    return station;
}

static bool balks(qt_customers *sim, const qt_centre *centre, const qt_customer *customer,
                  double present) {
    const qt_treatment *own = centre->steps[customer->class_index].treatment;
    double chance = qt_design_value(sim->design, own->balk, &present);
    if (!(chance >= -QT_SHARE_TOLERANCE && chance <= 1 + QT_SHARE_TOLERANCE)) {
        qt_halt(sim, QT_BAD_INPUT, own->balk_where,
                "'balk' at node '%s' is %g with %.0f present; it is a probability, so keep it "
                "between 0 and 1, as with min(1, max(0, ...))",
                sim->model->nodes[centre->node].name, chance, present);
    }
    qt_stream stream = qt_stream_for(customer, QT_DRAW_BALK);
    return qt_random_uniform(&stream) < chance;
}

/* A node that has already turned the customer away in this move counts it once, and loses it. */
static int turn_away(qt_customers *sim, qt_centre *centre, qt_customer *customer, int overflow) {
    qt_row *row = centre->steps[customer->class_index].row;
    bool again = centre->refused == sim->moves;
    centre->refused = sim->moves;
    if (!again) {
        row->arrivals++;
        qt_row_fail(&sim->ledger, row, QT_LOST, sim->now, 0);
        qt_row_start(&sim->ledger, row, sim->now, sim->now, INFINITY);
    }
    if (again || overflow == QT_EXIT) {
        qt_leave(sim, customer, QT_LOST);
        return QT_TAKEN;
    }
    customer->joined = false;
    qt_next_visit(customer);
    return overflow;
}

/* What stands before a centre, in order: its join, its regions, balking, and its capacity. Returns
 * ADMITTED, QT_TAKEN, or a station to overflow to. */
static int knock(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    const qt_policy *policy = centre->policy;
    const qt_treatment *own = centre->steps[customer->class_index].treatment;
    if (policy->quorum != 0 && customer->brood && !customer->joined) {
        qt_join(sim, customer);
        return QT_TAKEN;
    }
    if ((policy->regions.count > 0 || customer->tickets) &&
        !qt_enter_regions(sim, customer, policy->regions)) {
        return QT_TAKEN;
    }
    const qt_customer *seat = customer->seat;
    bool returns = seat && seat->position == 1 && sim->centres[seat->station].head == centre;
    int64_t others = centre->present - returns;
    if (own->balk && balks(sim, centre, customer, (double)others)) {
        return turn_away(sim, centre, customer, QT_EXIT);
    }
    bool full = others >= centre->capacity || (!returns && !qt_list_is_empty(&centre->blocked));
    if (!full || own->service == QT_INSTANT) {
        return ADMITTED;
    }
    if (!policy->blocks) {
        return turn_away(sim, centre, customer, policy->overflow);
    }
    customer->standing = QT_BLOCKED;
    qt_list_append(&centre->blocked, &customer->link);
    return QT_TAKEN;
}

void qt_travel(qt_customers *sim, qt_customer *customer, int station) {
    sim->moves++;
    for (int hops = 1; station >= 0; hops++) {
        qt_centre *centre = &sim->centres[station];
        customer->station = station;
        customer->mark |= centre->mark;
        if (centre->feeds) {
            vanish(sim, customer);
            return;
        }
        station = knock(sim, centre, customer);
        if (station != ADMITTED) {
            continue;
        }
        if (centre->steps[customer->class_index].treatment->service != QT_INSTANT) {
            qt_release_seat(sim, customer);
            qt_admit(sim, centre, customer);
            return;
        }
        if (hops == MOST_HOPS) {
            qt_halt(sim, QT_BAD_INPUT, sim->model->stations[centre->station].where,
                    "a customer went round through node '%s' without any time passing; give a node "
                    "on that loop a service time",
                    sim->model->nodes[centre->node].name);
            return;
        }
        sim->owed += hops % HOPS_PER_EVENT == 0;
        pass_through(sim, centre, customer);
        station = choose_way(sim, centre, customer);
    }
    if (station == QT_EXIT) {
        qt_leave(sim, customer, QT_FINISHED);
    }
}

void qt_depart(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_travel(sim, customer, choose_way(sim, centre, customer));
}

static void unblock(qt_customers *sim, qt_centre *centre) {
    centre->loose = false;
    while (!qt_list_is_empty(&centre->blocked) && centre->present < centre->capacity) {
        qt_customer *customer = (qt_customer *)qt_list_remove(centre->blocked.next);
        qt_release_seat(sim, customer);
        qt_admit(sim, centre, customer);
    }
}

void qt_settle(qt_customers *sim) {
    int stations = sim->model->station_count;
    for (int64_t moves = 1; sim->state <= QT_CUSTOMERS_PAUSED; moves++) {
        if (sim->loose_count > 0) {
            int index = sim->loose[--sim->loose_count];
            if (index < stations) {
                unblock(sim, &sim->centres[index]);
            } else {
                qt_open_gate(sim, index - stations);
            }
            continue;
        }
        if (qt_list_is_empty(&sim->movers)) {
            return;
        }
        qt_customer *customer = (qt_customer *)qt_list_remove(sim->movers.next);
        const qt_station *station =
            &sim->model->stations[customer->station < 0 ? 0 : customer->station];
        if (moves > MOST_HOPS) {
            qt_halt(sim, QT_BAD_INPUT, station->where,
                    "customers went round through '%s' without any time passing; give a node on "
                    "that loop a service time",
                    station->name);
        } else if (customer->forking) {
            qt_fork_rule(sim, sim->centres[customer->station].steps[customer->class_index].router,
                         customer);
        } else {
            qt_travel(sim, customer, customer->station);
        }
        sim->owed += moves % HOPS_PER_EVENT == 0;
    }
}
