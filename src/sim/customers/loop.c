/* The event loop, with the whole of a visit to a simple centre: one with like servers that work at
 * a fixed speed, never fail, and are neither preempted nor blocked. */
#include "sim/customers/line.h"

enum { CACHED_STATIONS = 128 };

QT_HOT void schedule(qt_customers *sim, qt_centre *centre, double due) {
    centre->due = due;
    qt_set_due(sim, centre->slot, due, false);
}

/* A lone server's heap is its first entry. The caller keeps the count. */
QT_HOT void start(qt_customers *sim, qt_centre *centre, qt_row *row, qt_customer *customer,
                  double now) {
    qt_heap *jobs = &centre->own_lane.jobs;
    double due = now + customer->work;
    customer->standing = QT_SERVED;
    qt_level_add(&row->busy, now, 1);
    if (centre->lone) {
        jobs->entries[0].key = due;
        jobs->entries[0].position = &customer->position;
        jobs->count = 1;
        customer->position = 0;
    } else {
        qt_need(sim, qt_heap_push(jobs, due, &customer->position));
        due = qt_heap_least(jobs);
    }
    schedule(sim, centre, due);
    qt_row_start(&sim->ledger, row, now, customer->arrived, customer->waited);
}

/* What qt_refresh() does, for a processor that is shared evenly. */
QT_HOT void divide(qt_customers *sim, qt_centre *centre, double least, double now) {
    qt_lane *lane = &centre->own_lane;
    double crowding = lane->jobs.count * centre->per_server;
    double work = least - lane->clock;
    crowding = qt_bits_time(qt_later(qt_time_bits(crowding), qt_time_bits(1)));
    lane->rate = lane->share = 1 / crowding;
    centre->paced_until = now;
    schedule(sim, centre, now + fabs(work) * crowding);
}

QT_HOT void share(qt_customers *sim, qt_centre *centre, qt_step *step, qt_customer *customer,
                  double now) {
    qt_lane *lane = &centre->own_lane;
    customer->standing = QT_SERVED;
    qt_advance_lane(lane, now - centre->paced_until);
    qt_level_add(&step->shared, lane->attained, 1);
    double end = lane->clock + customer->work;
    double least = qt_heap_least(&lane->jobs);
    qt_need(sim, qt_heap_push(&lane->jobs, end, &customer->position));
    divide(sim, centre, end < least ? end : least, now);
    qt_row_start(&sim->ledger, step->row, now, now, 0);
}

/* NULL unless the step routes by shares alone. */
QT_HOT qt_step *choose(const qt_customers *sim, const qt_step *step, const qt_customer *customer) {
    if (step->few_ways) {
        qt_stream stream = qt_stream_for(customer, QT_DRAW_ROUTE);
        double u = qt_random_uniform(&stream);
        return step->ways[(u > step->bounds[0]) + (u > step->bounds[1]) + (u > step->bounds[2])];
    }
    return step->exits
               ? step->exits + qt_route_by_shares(step->router, customer) * (ptrdiff_t)sim->classes
               : NULL;
}

QT_HOT double draw_work(const qt_customers *sim, const qt_step *step, const qt_customer *customer) {
    qt_stream stream = qt_stream_for(customer, QT_DRAW_SERVICE);
    return step->exponential_mean > 0
               ? step->exponential_mean * qt_ziggurat_draw(&sim->ziggurat, &stream)
               : qt_draw_any_for(step->service, customer, QT_DRAW_SERVICE);
}

/* The way on is chosen at once, so that the end of the visit need not wait for the draw. */
QT_HOT void enter(qt_customers *sim, qt_step *step, qt_customer *customer, double now) {
    qt_centre *centre = step->centre;
    customer->station = centre->station;
    customer->mark |= centre->mark;
    qt_begin_visit(customer, now);
    qt_row_arrive(step->row, now);
    centre->present++;
    customer->work = draw_work(sim, step, customer);
    customer->onward = choose(sim, step, customer);
    if (centre->paced) {
        share(sim, centre, step, customer, now);
    } else if (centre->own_crew.idle > 0) {
        centre->own_crew.idle--;
        start(sim, centre, step->row, customer, now);
    } else {
        qt_line_enter(sim, centre, step, customer, now);
    }
}

/* Returns whether it has done so without the general rules, which may set others going. */
QT_HOT bool send_on(qt_customers *sim, qt_centre *centre, qt_customer *customer, double now) {
    qt_step *next = customer->onward;
    if (!next && !(next = choose(sim, &centre->steps[customer->class_index], customer))) {
        qt_depart(sim, centre, customer);
        return false;
    }
    qt_next_visit(customer);
    if (next->open_door && !QT_RARELY(next->centre->present >= next->centre->capacity)) {
        enter(sim, next, customer, now);
        return true;
    }
    if (next->centre) {
        qt_travel(sim, customer, next->centre->station);
    } else {
        qt_leave(sim, customer, QT_FINISHED);
    }
    return false;
}

QT_HOT void serve_next(qt_customers *sim, qt_centre *centre, qt_customer *done, double now) {
    qt_heap *jobs = &centre->own_lane.jobs;
    if (centre->lone) {
        done->position = -1;
    } else {
        qt_heap_pop(jobs);
    }
    if (centre->occupied && centre->own_crew.idle == 0) {
        qt_line *line = &centre->lines[__builtin_ctzll(centre->occupied)];
        qt_customer *next = qt_line_call(sim, centre, line, now);
        start(sim, centre, centre->steps[next->class_index].row, next, now);
        return;
    }
    if (centre->lone) {
        jobs->entries[0].key = INFINITY;
        jobs->entries[0].position = jobs->nobody;
        jobs->count = 0;
    }
    centre->own_crew.idle++;
    schedule(sim, centre, qt_heap_least(jobs));
}

/* In a large network, the event that is next by now will nearly always stay so. */
QT_HOT void foresee(const qt_customers *sim) {
    size_t stations = (size_t)sim->model->station_count;
    size_t slot = qt_earlier(sim->next & (sim->leaves - 1), stations - 1);
    const qt_centre *centre = &sim->centres[stations - 1 - slot];
    const qt_step *steps = sim->centres->steps + (stations - 1 - slot) * sim->classes;
    __builtin_prefetch(steps);
    __builtin_prefetch(centre->own_lane.jobs.entries);
    __builtin_prefetch(centre->lines);
    __builtin_prefetch(steps->row);
}

QT_HOT qt_customer *finish(qt_customers *sim, qt_centre *centre, double now) {
    qt_lane *lane = &centre->own_lane;
    qt_customer *customer = qt_owner(lane->jobs.entries[0].position, qt_customer, position);
    qt_step *step = &centre->steps[customer->class_index];
    qt_row *row = step->row;
    if (centre->paced) {
        qt_advance_lane(lane, now - centre->paced_until);
        qt_level_add(&step->shared, lane->attained, -1);
        divide(sim, centre, qt_heap_pop(&lane->jobs), now);
    } else {
        qt_level_add(&row->busy, now, -1);
        serve_next(sim, centre, customer, now);
    }
    if (sim->leaves > CACHED_STATIONS) {
        foresee(sim);
    }
    qt_level_add(&row->present, now, -1);
    qt_row_finish(&sim->ledger, row, now, customer->arrived, now - customer->arrived,
                  customer->waited);
    customer->waited_before += customer->waited;
    centre->present--;
    qt_count_down(sim, &centre->countdown);
    return customer;
}

/* A simple source emits one customer at a time, and is never blocked. */
QT_HOT qt_customer *emit(qt_customers *sim, qt_centre *source) {
    source->to_emit--;
    qt_schedule_source(sim, source);
    return qt_bear(sim, source, sim->model->stations[source->station].source_class);
}

/* Returns as send_on() does. */
QT_HOT bool step(qt_customers *sim, size_t stations) {
    size_t slot = sim->next & (sim->leaves - 1);
    if (slot >= stations) {
        (slot == stations       ? qt_patience_ring
         : slot == stations + 1 ? qt_wear_ring
                                : qt_strike)(sim);
        return false;
    }
    qt_centre *centre = &sim->centres[stations - 1 - slot];
    double now = sim->now = centre->due > sim->now ? centre->due : sim->now;
    if (!centre->simple) {
        (centre->source ? qt_emit : qt_finish)(sim, centre);
        return false;
    }
    qt_customer *customer = centre->source ? emit(sim, centre) : finish(sim, centre, now);
    return customer && send_on(sim, centre, customer, now);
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
        if (!step(sim, stations) && (sim->loose_count > 0 || !qt_list_is_empty(&sim->movers))) {
            qt_settle(sim);
        }
    }
    for (size_t j = 0; j < stations && sim->model->extended; j++) {
        qt_book_shares(sim, &sim->centres[j]);
    }
    int64_t done = sim->owed < limit ? sim->owed : limit;
    sim->owed -= done;
    return done;
}
