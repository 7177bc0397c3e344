/* The network's measures, apart for the customers who have been to each marked set of stations. */
#include "sim/customers/state.h"

void qt_marks_create(qt_customers *sim) {
    const qt_agenda *agenda = sim->ledger.agenda;
    qt_marks *marks = &sim->marks;
    marks->measures = qt_new(&sim->arena, int, agenda->measure_count);
    marks->offsets = qt_new(&sim->arena, int, agenda->measure_count);
    for (int k = 0; k < agenda->measure_count && !sim->arena.failed; k++) {
        if (agenda->measures[k].node == QT_NETWORK) {
            marks->measures[marks->measure_count++] = k;
            marks->offsets[k] = marks->width;
            marks->width += qt_term_count(agenda->measures[k]);
        }
    }
    marks->sums = qt_new(&sim->arena, double, (size_t)marks->width * sim->model->station_count);
}

void qt_marks_clear(qt_customers *sim) {
    if (sim->marks.count > 0) {
        memset(sim->marks.sums, 0, (size_t)sim->marks.count * sim->marks.width * sizeof(double));
    }
}

void qt_customers_mark(qt_customers *sim, const int *marks) {
    sim->marks.count = 0;
    for (int j = 0; j < sim->model->station_count; j++) {
        int mark = sim->centres[j].mark = marks ? marks[j] : 0;
        sim->marks.count = mark > sim->marks.count ? mark : sim->marks.count;
    }
}

/* In steady state, a time average is the sum of what each customer adds to it (Little, 1961). */
static double numerator_of(const qt_customers *sim, qt_measure measure, const qt_customer *customer,
                           qt_fate fate) {
    bool finished = fate == QT_FINISHED;
    switch (measure.criterion) {
    case QT_SYSTEM_TIME:
        return finished * (sim->now - customer->entered);
    case QT_WAITING_TIME:
        return finished * customer->waited_before;
    case QT_CUSTOMERS:
        return sim->now - customer->entered;
    case QT_QUEUE_LENGTH:
        return customer->waited_before;
    case QT_LOSS:
        return fate == QT_LOST;
    case QT_ABANDONMENT:
        return fate == QT_ABANDONED;
    case QT_SERVICE_LEVEL:
        return finished && qt_is_hit(&sim->ledger, sim->now, measure, customer->waited_before);
    default:
        return finished;
    }
}

void qt_marks_credit(qt_customers *sim, const qt_customer *customer, qt_fate fate) {
    const qt_agenda *agenda = sim->ledger.agenda;
    const qt_marks *marks = &sim->marks;
    for (int m = 0; m < marks->measure_count; m++) {
        int k = marks->measures[m];
        qt_measure measure = agenda->measures[k];
        bool of_time = measure.criterion <= QT_WAITING_TIME;
        if (!qt_covers(sim->model, QT_NETWORK, measure.of_class, customer->first_class) ||
            (of_time && fate != QT_FINISHED)) {
            continue;
        }
        double *sums =
            marks->sums + (size_t)(customer->mark - 1) * marks->width + marks->offsets[k];
        double value = numerator_of(sim, measure, customer, fate);
        if (measure.aspect == QT_PERCENTILE) {
            qt_ladder_add(&agenda->ladders[k], value, sums);
            sums[QT_RUNGS]++;
        } else {
            sums[0] += measure.aspect == QT_MEAN
                           ? value
                           : qt_is_hit(&sim->ledger, sim->now, measure, value);
            sums[1] += of_time || measure.criterion >= QT_LOSS;
        }
    }
}

void qt_customers_marked_terms(const qt_customers *sim, int k, int mark, double *terms) {
    const qt_marks *marks = &sim->marks;
    const double *sums = marks->sums + (size_t)(mark - 1) * marks->width + marks->offsets[k];
    int last = qt_term_count(sim->ledger.agenda->measures[k]) - 1;
    terms[0] = sums[0];
    if (last == QT_RUNGS) {
        qt_ladder_count(sums, terms);
    }
    terms[last] = sums[last];
}
