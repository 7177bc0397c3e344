/* The steady state, as a few long runs that go on from one batch to the next. Each fills one group.
 * They are independent, so the intervals hold however long the network's memory is. */
#ifndef QTUNE_ESTIMATE_SAMPLING_CHAINS_H
#define QTUNE_ESTIMATE_SAMPLING_CHAINS_H

#include "estimate/sampling/control.h"
#include "estimate/sampling/sampler.h"

typedef struct {
    qt_sim *sim;
    qt_tape *tape;        /* if there are adjoints */
    qt_account *accounts; /* per station, if there is a control */
    bool stale;           /* the design has moved */
    double level;         /* how full the network was in the last segment */
} qt_chain;

typedef struct {
    /* Called around each measured segment. `open` may be NULL. False means no memory. */
    bool (*open)(qt_sampler *sampler, qt_chain *chain);
    bool (*close)(qt_sampler *sampler, qt_chain *chain, int64_t events, double *sums);
    /* Called when `count` measured events have been put on the tape. May be NULL. */
    void (*note)(qt_sampler *sampler, qt_chain *chain, int count);
    int adjoints;
    const qt_control *control; /* may be NULL */

    qt_chain chains[QT_MAX_GROUPS];
    int active;
} qt_chains;

/* How many chains, and so groups, the expected events can warm up without much waste. */
int qt_chains_count(const qt_sampler *sampler);

/* How many of them would share a batch of `events`. A search starts with two and adds more as its
 * batches grow, as each chain must outlast its memory of the design before. */
int qt_chains_wanted(const qt_chains *chains, const qt_sampler *sampler, int64_t events);

/* Call it when the design has moved. */
void qt_chains_move(qt_chains *chains);

/* Warms up first, if that is still to do, within a part of `events`. */
bool qt_chains_advance(qt_chains *chains, qt_sampler *sampler, int64_t events, qt_error *error);
void qt_chains_free(qt_chains *chains);

#endif
