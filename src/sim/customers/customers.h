/* The simulator that follows customers: any model in motion. A workspace belongs to one thread at a
 * time.
 *
 * Randomness belongs to customers: the k-th from a source has the same draws on its v-th visit,
 * wherever that is. So two runs on one key stay in step when some customers go elsewhere. Only the
 * gaps between arrivals, failures and the random discipline draw from a station's own stream. */
#ifndef QTUNE_SIM_CUSTOMERS_CUSTOMERS_H
#define QTUNE_SIM_CUSTOMERS_CUSTOMERS_H

#include "base/histogram.h"
#include "base/ladder.h"
#include "model/design.h"

typedef struct qt_customers qt_customers;

/* What to measure. It must outlast the workspaces that use it. */
typedef struct {
    const qt_measure *measures;
    int measure_count;
    const qt_measure *times; /* the system and waiting times that get a histogram each */
    int time_count;
    qt_binning binning;

    /* Only for derivatives. Per measure, and used by the percentiles; they may change between runs.
     */
    const qt_ladder *ladders;
} qt_agenda;

/* NULL if memory ran out. */
qt_customers *qt_customers_create(const qt_model *model, const qt_agenda *agenda);
void qt_customers_free(qt_customers *sim);

/* Returns to time 0 and the model's initial customers. The design must not change during the run.
 */
void qt_customers_restart(qt_customers *sim, const qt_design *design, uint64_t key);

/* From the next restart on, keeps the routing decisions as near as can be to those that these
 * probabilities, one per route, would give. They must last until then. */
void qt_customers_anchor(qt_customers *sim, const double *probability);

/* From the next restart on, marks each customer as the stations that it comes to are marked: with a
 * number from 1 to the number of stations, or 0 for none. No customer may meet two different marks.
 * NULL marks nothing. The agenda must have ladders. */
void qt_customers_mark(qt_customers *sim, const int *marks);

/* Makes a run pause once `node` has served `count` more customers. */
void qt_customers_pause_after(qt_customers *sim, int node, int64_t count);

typedef enum {
    QT_CUSTOMERS_RUNNING,
    QT_CUSTOMERS_PAUSED, /* as asked, or a horizon of arrivals or time is over; the next run goes on
                          */
    QT_CUSTOMERS_STILL,  /* nothing more will happen */
    QT_CUSTOMERS_CROWDED, /* too many customers to keep track of */
    QT_CUSTOMERS_FAILED   /* see qt_customers_error() */
} qt_customers_state;

qt_customers_state qt_customers_status(const qt_customers *sim);

/* Why a run is still, crowded or has failed. Returns false. */
bool qt_customers_error(const qt_customers *sim, qt_error *error);

/* Fails, naming the cycle, if some customers wait for one another and so for ever. */
bool qt_customers_check_deadlock(const qt_customers *sim, qt_error *error);

/* Simulates up to `limit` events, and returns how many. An event is an arrival, the end of a
 * service or of a customer's patience, a failure, a repair or the end of a period. */
int64_t qt_customers_run(qt_customers *sim, int64_t limit);

/* Makes the present moment time 0 and clears the totals. Long runs call it now and then, which
 * keeps their times precise. */
void qt_customers_reset_clock(qt_customers *sim);

/* Totals since the restart or the last reset of the clock, for a place or QT_NETWORK, and one class
 * or all as in qt_measure. */
typedef struct {
    double span;
    double arrivals, served, lost, abandoned;
    double time, wait; /* summed over those served */
    double forfeited;  /* the time spent inside by those who were lost or gave up */
    double area, queue, busy, blocked, down; /* integrals over time */
    double present, waiting;                 /* at this moment */
} qt_balance;

qt_balance qt_customers_balance(const qt_customers *sim, int place, int of_class);

/* The sums whose quotient is the agenda's k-th measure; for a percentile, nothing. */
void qt_customers_ratio(const qt_customers *sim, int k, double *numerator, double *denominator);

/* A measure's terms are its numerator or, for a percentile, the number above each rung of its
 * ladder; and then its denominator. */
static inline int qt_term_count(qt_measure measure) {
    return measure.aspect == QT_PERCENTILE ? QT_RUNGS + 1 : 2;
}

void qt_customers_terms(const qt_customers *sim, int k, double *terms);

/* What the customers with one mark added to the terms of a measure of the whole network. They add
 * nothing to the span, which is the denominator of an average over time. */
void qt_customers_marked_terms(const qt_customers *sim, int k, int mark, double *terms);

/* Adds the agenda's histograms, one after another, to `sums`. */
void qt_customers_add_histograms(const qt_customers *sim, double *sums);

#endif
