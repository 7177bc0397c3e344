/* Joining and leaving a centre's lines, which loop.c and service.c both do. */
#ifndef QTUNE_SIM_CUSTOMERS_LINE_H
#define QTUNE_SIM_CUSTOMERS_LINE_H

#include "sim/customers/state.h"

/* disciplines/fcfs.c: the parts of a discipline that keeps its lines as lists. */
bool qt_put_last(qt_line *line, qt_customer *customer);
qt_customer *qt_first_listed(qt_line *line, qt_stream *stream);
void qt_remove_listed(qt_line *line, qt_customer *customer);
double qt_claim_by_arrival(const qt_line *line, qt_stream *stream);

/* disciplines/lcfs.c: the same from the other end. */
bool qt_put_first(qt_line *line, qt_customer *customer);
double qt_claim_by_recency(const qt_line *line, qt_stream *stream);

QT_HOT void qt_begin_visit(qt_customer *customer, double now) {
    customer->arrived = now;
    customer->waited = 0;
    customer->started = false;
    customer->onward = NULL;
}

QT_HOT void qt_line_enter(qt_customers *sim, qt_centre *centre, const qt_step *step,
                          qt_customer *customer, double now) {
    qt_line *line = step->line;
    if (centre->in_order) {
        qt_list_append(&line->list, &customer->link);
    } else if (!centre->discipline->put(line, customer)) {
        qt_need(sim, false);
        return;
    }
    line->count++;
    centre->occupied |= line->bit;
    customer->standing = QT_WAITING;
    customer->since = now;
    customer->deadline = INFINITY;
    qt_level_add(&step->row->waiting, now, 1);
    if (step->patience && !customer->started) {
        customer->deadline = now + qt_draw_for(step->patience, customer, QT_DRAW_PATIENCE);
        sim->patience.count++;
        if (customer->deadline < sim->patience.until) {
            qt_patience_set(sim, customer);
        }
    }
}

QT_HOT void qt_line_leave(qt_customers *sim, qt_centre *centre, qt_line *line,
                          qt_customer *customer, double now) {
    qt_row *row = centre->steps[customer->class_index].row;
    if (centre->in_order) {
        qt_list_remove(&customer->link);
    } else {
        centre->discipline->remove(line, customer);
    }
    centre->occupied &= ~(line->bit & -(uint64_t)(--line->count == 0));
    customer->waited += now - customer->since;
    qt_level_add(&row->waiting, now, -1);
    if (customer->alarm >= 0) {
        qt_patience_cancel(sim, customer);
    }
}

/* The line must not be empty. */
QT_HOT qt_customer *qt_line_call(qt_customers *sim, qt_centre *centre, qt_line *line, double now) {
    qt_customer *customer = centre->in_order ? (qt_customer *)line->list.next
                                             : centre->discipline->first(line, &centre->own_stream);
    qt_line_leave(sim, centre, line, customer, now);
    return customer;
}

#endif
