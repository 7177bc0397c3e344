/* The totals of a run: a row for each class at each place, and for each in the network. A
 * horizon with periods has such rows again for each, with the customers who arrived in it. */
#ifndef QTUNE_SIM_CUSTOMERS_LEDGER_H
#define QTUNE_SIM_CUSTOMERS_LEDGER_H

#include "sim/customers/customers.h"
#include "sim/customers/heap.h"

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
    bool watches_starts, watches_ends; /* by its probes, or for the periods */
    double lost, abandoned, forfeited;
    qt_level blocked, down;
    struct {
        double served, time, wait, work;
    } past; /* the totals of the run's earlier segments, for routing/measured.c */
} qt_row;

/* A row's integrals and completions up to the end of a period. */
typedef struct {
    double area, queue, busy, blocked, down, served;
} qt_reading;

typedef enum { QT_FINISHED, QT_LOST, QT_ABANDONED } qt_fate;

typedef struct {
    const qt_model *model;
    const qt_agenda *agenda;
    qt_row *rows;
    int row_count;        /* of one period */
    qt_reading *readings; /* on a horizon in time: per row, at the start and after each period */
    qt_probe *probes;     /* per measure of the agenda, then per time */
    double past_span;     /* of the segment before, whose rounding the times still carry */
} qt_ledger;

/* Allocates from `arena`; look at arena->failed. */
void qt_ledger_create(qt_ledger *ledger, const qt_model *model, const qt_agenda *agenda,
                      qt_arena *arena);

/* Clears the totals, and the counts too unless the run goes on from `now`. */
void qt_ledger_clear(qt_ledger *ledger, bool goes_on, double now);

/* Takes the readings at the end of a period, from 1. Returns them. */
qt_reading *qt_ledger_read(qt_ledger *ledger, int period, double now);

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

void qt_ledger_watch_start(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                           double wait);
void qt_ledger_watch_end(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                         double time, double wait);

/* Counts a customer who is lost or gives up, after `time` inside. */
void qt_row_fail(const qt_ledger *ledger, qt_row *row, qt_fate fate, double arrived, double time);

QT_HOT void qt_row_arrive(qt_row *row, double now) {
    row->arrivals++;
    qt_level_add(&row->present, now, 1);
}

/* A customer's service begins after `wait`, which is infinite if it never will. */
QT_HOT void qt_row_start(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                         double wait) {
    if (row->watches_starts) {
        qt_ledger_watch_start(ledger, row, now, arrived, wait);
    }
}

QT_HOT void qt_row_finish(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                          double time, double wait) {
    row->served++;
    row->time += time;
    row->wait += wait;
    if (row->watches_ends) {
        qt_ledger_watch_end(ledger, row, now, arrived, time, wait);
    }
}

#endif
