/* The event loop. Whether a server is busy is a coin toss to the processor, so single servers are
 * handled with masks and minima instead of branches. */
#include "sim/counts/state.h"

#define UNLIKELY(condition) __builtin_expect((condition) != 0, 0)

/* All ones if the condition holds. */
QT_HOT uint64_t mask(bool condition) {
    return -(uint64_t)condition;
}

/* Ends the service under way at a single server, starts the next if anyone waits, and returns the
 * station to go to. */
QT_HOT size_t depart(qt_sim *sim, qt_queue *queue, double now, qt_event *event, int32_t serial) {
    size_t target = (size_t)queue->target;
    if (event) {
        *event = (qt_event){now, queue->service, queue->cause, queue->route};
        queue->cause = serial;
    }
    queue->work += queue->service;
    qt_draws_next(sim, queue);
    queue->service = queue->times[queue->cursor];
    queue->due = qt_time_bits(now + queue->service) | mask(queue->present == 0);
    return target;
}

/* A busy server began its `service` no later than now, so the minimum leaves it alone. */
QT_HOT void arrive(qt_queue *queue, double now, bool record, int32_t serial) {
    queue->due = qt_earlier(queue->due, qt_time_bits(now + queue->service));
    if (record) {
        queue->cause ^= (queue->cause ^ serial) & (int32_t)mask(queue->present == 0);
    }
}

/* `record` and `depth` are constants at each call, so the compiler makes a loop for each case. */
QT_HOT int64_t run(qt_sim *sim, int64_t limit, bool record, qt_event *events, int serial,
                   unsigned depth) {
    qt_queue *queues = sim->queues;
    uint64_t *calendar = sim->calendar;
    uint64_t next = calendar[1];
    double now = sim->now;
    int64_t done = 0;
    for (; done < limit; done++, serial += record) {
        if (UNLIKELY(next >= QT_NEVER)) {
            sim->state = QT_SIM_DRAINED;
            break;
        }
        size_t station = qt_calendar_station(depth, next);
        qt_queue *from = &queues[station];
        now = qt_bits_time(from->due);
        from->area += now;
        from->present--;
        size_t target = 0;
        uint64_t customer = 0;
        if (UNLIKELY(from->pool)) {
            qt_event unrecorded;
            qt_event *event = record ? &events[serial] : &unrecorded;
            customer = qt_pool_complete(sim, (int)station, serial, event);
            from->work += event->duration;
            target = (size_t)sim->route_target[event->route];
        } else {
            target = depart(sim, from, now, record ? &events[serial] : NULL, serial);
        }
        next = qt_calendar_set(calendar, depth, station, from->due);
        if (UNLIKELY(--from->countdown == 0)) {
            sim->state = QT_SIM_PAUSED;
            limit = 0;
        }

        qt_queue *to = &queues[target];
        if (UNLIKELY(to->pool)) {
            qt_pool_admit(sim, (int)target, now, serial, customer);
            limit = sim->state == QT_SIM_FULL ? 0 : limit;
        } else {
            arrive(to, now, record, serial);
        }
        to->area -= now;
        to->present++;
        next = qt_calendar_advance(calendar, depth, target, to->due, next);
    }
    calendar[1] = next;
    sim->now = now;
    return done;
}

QT_HOT int64_t run_at_depth(qt_sim *sim, int64_t limit, bool record, qt_event *events, int serial) {
    if (sim->state == QT_SIM_FULL) {
        return 0;
    }
    sim->state = QT_SIM_RUNNING;
    switch (sim->depth) {
    case 2:
        return run(sim, limit, record, events, serial, 2);
    case 4:
        return run(sim, limit, record, events, serial, 4);
    case 6:
        return run(sim, limit, record, events, serial, 6);
    default:
        return run(sim, limit, record, events, serial, sim->depth);
    }
}

int64_t qt_sim_run(qt_sim *sim, int64_t limit) {
    return run_at_depth(sim, limit, false, NULL, 0);
}

int qt_sim_record(qt_sim *sim, int limit, qt_event *events, int serial) {
    return (int)run_at_depth(sim, limit, true, events, serial);
}
