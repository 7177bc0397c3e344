/* The totals of a run: a row for each class at each place, and for each in the network. */
#ifndef QTUNE_SIM_CUSTOMERS_LEDGER_H
#define QTUNE_SIM_CUSTOMERS_LEDGER_H

#include "sim/customers/customers.h"
#include "sim/customers/storage.h"

/* A count, and its integral over time less the count times the present moment. */
typedef struct {
    double area, count;
} qt_level;

QT_HOT void qt_level_add(qt_level *level, double now, double change) {
    level->area -= change * now;
    level->count += change;
}

/* Looks at each customer's time, for a share, a service level or a histogram. */
typedef struct {
    qt_measure measure;
    double hits, tries;
    double *bins;     /* NULL unless it is a histogram */
    int32_t *touched; /* the bins that are not empty */
    int touched_count;
    const qt_ladder *ladder;
    double *rungs; /* NULL unless it has a ladder */
} qt_probe;

typedef struct {
    qt_level present, waiting, busy;
    double arrivals, served, time, wait;
    qt_probe **probes;
    int probe_count;
    double lost, abandoned, forfeited;
    qt_level blocked, down;
} qt_row;

typedef struct {
    const qt_model *model;
    const qt_agenda *agenda;
    qt_row *rows;
    qt_probe *probes; /* per measure of the agenda, then per time */
    double past_span; /* of the segment before, whose rounding the times still carry */
} qt_ledger;

/* Allocates from `arena`; look at arena->failed. */
void qt_ledger_create(qt_ledger *ledger, const qt_model *model, const qt_agenda *agenda,
                      qt_arena *arena);

/* Clears the totals, and the counts too unless the run goes on. */
void qt_ledger_clear(qt_ledger *ledger, bool goes_on);

/* The rows of a place or of QT_NETWORK, by class. */
static inline qt_row *qt_rows_of(const qt_ledger *ledger, int place) {
    return &ledger->rows[(place + 1) * ledger->model->class_count];
}

/* Whether a class counts in a measure of a place. */
static inline bool qt_covers(const qt_model *model, int place, int of_class, int class_index) {
    return of_class != QT_ALL_CLASSES
               ? of_class == 1 + class_index
               : place != QT_NETWORK || qt_class_counts_in_network(model, class_index);
}

/* A time is the difference of two moments, and is only known to within this. */
static inline double qt_rounding(const qt_ledger *ledger, double now) {
    return 0x1p-44 * (now + ledger->past_span);
}

/* Whether a time counts towards a service level, or towards a share on one side of a limit. */
static inline bool qt_is_hit(const qt_ledger *ledger, double now, qt_measure measure, double time) {
    bool with_limit = measure.aspect != QT_SHARE_BELOW && measure.aspect != QT_SHARE_AT_LEAST;
    bool under = time <= measure.argument + (with_limit ? 1 : -1) * qt_rounding(ledger, now);
    return under == (measure.aspect <= QT_SHARE_BELOW);
}

void qt_ledger_probe_start(const qt_ledger *ledger, const qt_row *row, double now, double wait);
void qt_ledger_probe_end(const qt_ledger *ledger, const qt_row *row, double now, double time,
                         double wait);

QT_HOT void qt_row_arrive(qt_row *row, double now) {
    row->arrivals++;
    qt_level_add(&row->present, now, 1);
}

/* A customer's service begins after `wait`, which is infinite if it never will. */
QT_HOT void qt_row_start(const qt_ledger *ledger, const qt_row *row, double now, double wait) {
    if (row->probe_count > 0) {
        qt_ledger_probe_start(ledger, row, now, wait);
    }
}

QT_HOT void qt_row_finish(const qt_ledger *ledger, qt_row *row, double now, double time,
                          double wait) {
    row->served++;
    row->time += time;
    row->wait += wait;
    if (row->probe_count > 0) {
        qt_ledger_probe_end(ledger, row, now, time, wait);
    }
}

#endif
