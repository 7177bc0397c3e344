/* The event loop, with the whole of a visit to a simple centre: one with like servers that work at
 * a fixed speed, never fail, and are neither preempted nor blocked. */
#include "sim/customers/line.h"

QT_HOT void start(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_row *row = centre->steps[customer->class_index].row;
    customer->standing = QT_SERVED;
    qt_level_add(&row->busy, sim->now, 1);
    qt_row_start(&sim->ledger, row, sim->now, customer->arrived, customer->waited);
    qt_need(sim,
            qt_heap_push(&centre->own_lane.jobs, sim->now + customer->work, &customer->position));
}

QT_HOT void schedule(qt_customers *sim, qt_centre *centre) {
    centre->due = qt_heap_least(&centre->own_lane.jobs);
    qt_set_due(sim, centre->slot, centre->due, false);
}

QT_HOT void go_to(qt_customers *sim, qt_customer *customer, int station) {
    if (station < 0 || !sim->centres[station].open_door ||
        QT_RARELY(sim->centres[station].present >= sim->centres[station].capacity)) {
        qt_travel(sim, customer, station);
        return;
    }
    qt_centre *centre = &sim->centres[station];
    const qt_step *step = &centre->steps[customer->class_index];
    customer->station = station;
    customer->mark |= centre->mark;
    customer->work = qt_draw_for(step->service, customer, QT_DRAW_SERVICE);
    qt_begin_visit(customer, sim->now);
    qt_row_arrive(step->row, sim->now);
    centre->present++;
    if (centre->own_crew.idle > 0) {
        centre->own_crew.idle--;
        start(sim, centre, customer);
        schedule(sim, centre);
    } else {
        qt_line_enter(sim, centre, step, customer);
    }
}

QT_HOT void send_on(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    const qt_step *step = &centre->steps[customer->class_index];
    if (step->router->rule != qt_routes_rule || step->treatment->change_count > 0 ||
        centre->is_reference) {
        qt_depart(sim, centre, customer);
        return;
    }
    int station = qt_route_by_shares(step->router, customer);
    qt_next_visit(customer);
    go_to(sim, customer, station);
}

QT_HOT qt_customer *finish(qt_customers *sim, qt_centre *centre) {
    qt_heap *jobs = &centre->own_lane.jobs;
    qt_customer *customer = qt_owner(jobs->entries[0].position, qt_customer, position);
    qt_row *row = centre->steps[customer->class_index].row;
    qt_heap_remove(jobs, &customer->position);
    qt_level_add(&row->busy, sim->now, -1);
    qt_level_add(&row->present, sim->now, -1);
    qt_row_finish(&sim->ledger, row, sim->now, customer->arrived, sim->now - customer->arrived,
                  customer->waited);
    customer->waited_before += customer->waited;
    centre->present--;
    qt_count_down(sim, &centre->countdown);
    if (centre->occupied && centre->own_crew.idle == 0) {
        qt_line *line = &centre->lines[__builtin_ctzll(centre->occupied)];
        start(sim, centre, qt_line_call(sim, centre, line));
    } else {
        centre->own_crew.idle++;
    }
    schedule(sim, centre);
    return customer;
}

/* A simple source emits one customer at a time, and is never blocked. */
QT_HOT qt_customer *emit(qt_customers *sim, qt_centre *source) {
    source->to_emit--;
    qt_schedule_source(sim, source);
    return qt_bear(sim, source, sim->model->stations[source->station].source_class);
}

static void ring(qt_customers *sim, qt_heap *alarms) {
    int32_t *position = alarms->entries[0].position;
    sim->now = fmax(sim->now, alarms->entries[0].key);
    if (alarms == &sim->patience) {
        qt_give_up(sim, qt_owner(position, qt_customer, alarm));
    } else {
        qt_server_event(sim, qt_owner(position, qt_server, alarm));
    }
}

QT_HOT void step(qt_customers *sim, size_t stations) {
    size_t slot = qt_calendar_station(sim->depth, sim->next);
    if (QT_RARELY(slot > stations + 1)) {
        qt_strike(sim);
        return;
    }
    if (slot >= stations) {
        ring(sim, slot == stations ? &sim->patience : &sim->wear);
        return;
    }
    qt_centre *centre = &sim->centres[stations - 1 - slot];
    sim->now = centre->due > sim->now ? centre->due : sim->now;
    if (!centre->simple) {
        (centre->source ? qt_emit : qt_finish)(sim, centre);
        return;
    }
    qt_customer *customer = centre->source ? emit(sim, centre) : finish(sim, centre);
    if (customer) {
        send_on(sim, centre, customer);
    }
}

int64_t qt_customers_run(qt_customers *sim, int64_t limit) {
    size_t stations = (size_t)sim->model->station_count;
    if (sim->state == QT_CUSTOMERS_PAUSED) {
        sim->state = QT_CUSTOMERS_RUNNING;
    }
    for (; sim->owed < limit && sim->state == QT_CUSTOMERS_RUNNING; sim->owed++) {
        if (QT_RARELY(sim->next >= QT_NEVER)) {
            sim->state = QT_CUSTOMERS_STILL;
            break;
        }
        step(sim, stations);
        if (QT_RARELY(sim->loose_count > 0 || !qt_list_is_empty(&sim->movers))) {
            qt_settle(sim);
        }
    }
    for (size_t j = 0; j < stations && sim->model->extended; j++) {
        qt_catch_up(sim, &sim->centres[j]);
    }
    int64_t done = sim->owed < limit ? sim->owed : limit;
    sim->owed -= done;
    return done;
}
