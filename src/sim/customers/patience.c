/* The deadlines of those who wait. How often they are searched for changes the speed alone. */
#include "sim/customers/state.h"

static void schedule(qt_customers *sim) {
    double first = qt_heap_least(&sim->patience.alarms);
    qt_set_due(sim, (size_t)sim->model->station_count,
               first < sim->patience.until ? first : sim->patience.until, true);
}

/* Equal deadlines go by the customers' keys, which do not depend on when they were found. */
static void keep(qt_customers *sim, qt_customer *customer) {
    qt_need(sim, qt_heap_insert(&sim->patience.alarms,
                                (qt_entry){customer->deadline, customer->key, &customer->alarm}));
}

/* A search looks at every record, so it should come after about this many new deadlines. */
static double worthwhile(const qt_customers *sim) {
    return 16 + (double)sim->customers.used;
}

static void open_window(qt_customers *sim, double from, double length) {
    sim->patience.from = from;
    sim->patience.until = from + length > from ? from + length : INFINITY;
    sim->patience.count = 0;
}

void qt_patience_set(qt_customers *sim, qt_customer *customer) {
    qt_patience *own = &sim->patience;
    bool opens = own->until == INFINITY && (double)own->count >= worthwhile(sim);
    keep(sim, customer);
    if (opens) {
        open_window(sim, sim->now, sim->now - own->from);
    }
    if (opens || customer->alarm == 0) {
        schedule(sim);
    }
}

void qt_patience_cancel(qt_customers *sim, qt_customer *customer) {
    bool first = customer->alarm == 0;
    qt_heap_remove(&sim->patience.alarms, &customer->alarm);
    if (first) {
        schedule(sim);
    }
}

static void search(qt_customers *sim) {
    qt_patience *own = &sim->patience;
    double growth = own->count > 0 ? fmin(worthwhile(sim) / (double)own->count, 2) : 0;
    open_window(sim, own->until, growth * (own->until - own->from));
    for (int64_t k = 0, count = 0; k < sim->customers.used; k += count) {
        qt_customer *block = qt_records_from(&sim->customers, k, &count);
        for (qt_customer *customer = block; customer < block + count; customer++) {
            if (QT_RARELY((customer->standing == QT_WAITING) & (customer->alarm < 0) &
                          (customer->deadline < own->until))) {
                keep(sim, customer);
            }
        }
    }
    schedule(sim);
}

void qt_patience_ring(qt_customers *sim) {
    const qt_entry *first = sim->patience.alarms.entries;
    if (first->key < sim->patience.until) {
        sim->now = fmax(sim->now, first->key);
        qt_give_up(sim, qt_owner(first->position, qt_customer, alarm));
    } else {
        search(sim);
        sim->owed--; /* that was no event */
    }
}

void qt_patience_shift(qt_customers *sim, double by) {
    qt_heap_shift(&sim->patience.alarms, by);
    sim->patience.from -= by;
    sim->patience.until = fmax(sim->patience.until - by, 0);
    schedule(sim);
}
