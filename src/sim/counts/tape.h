/* Infinitesimal perturbation analysis by a backward sweep.
 *
 * Every event's time is its cause's time plus one sampled duration, so the events form a tree. For
 * a quantity that is linear in the events' times and durations, one pass from the last event to the
 * first gives its derivative with respect to every duration, and so to every distribution's
 * arguments. The tape holds one chunk of events. When it is full it is swept, and the ancestors of
 * the services under way are folded into a few entries that stay, so nothing is dropped at a
 * chunk's edge and memory does not grow with the run. */
#ifndef QTUNE_SIM_COUNTS_TAPE_H
#define QTUNE_SIM_COUNTS_TAPE_H

#include "sim/counts/sim.h"

/* A derivative is kept for the logarithm of a station's time scale, then for each shape argument.
 */
enum { QT_CHANNELS = 1 + QT_MAX_ARGUMENTS };

typedef struct {
    double time, duration;
} qt_weight;

/* One quantity to differentiate. */
typedef struct {
    qt_weight *weights; /* per route: what an event that takes it contributes */
    double *seeds;      /* per serial number: further weights on single events' times */
    double *derivative; /* QT_CHANNELS per station; sweeps add to it */
} qt_adjoint;

/* Ancestors at one station, merged. */
typedef struct {
    int32_t cause, station;
    double channels[QT_CHANNELS];
} qt_ancestor;

typedef struct {
    const qt_model *model;
    qt_adjoint *adjoints;
    int adjoint_count;

    /* Serial numbers below `first` are ancestors, and those from there to `end` are events. */
    qt_ancestor *ancestors, *spare;
    qt_event *events;
    int first, end, capacity, ancestor_capacity;
    int32_t latest; /* the last event, whose time is the present */

    bool *fixed;  /* per station: its events' times count as given */
    bool *shaped; /* per station: a parameter acts on a shape argument */
    bool any_shaped;
    double *slopes; /* QT_MAX_ARGUMENTS per event */
    int32_t *route_station, *renumbered, *merged_at;
    uint8_t *children;
    qt_arena arena;
} qt_tape;

/* With `fixed_arrivals`, no derivatives are taken for feeding stations. */
qt_tape *qt_tape_create(const qt_model *model, int adjoint_count, bool fixed_arrivals);
void qt_tape_free(qt_tape *tape);

/* Forgets all events, for a simulator that has just restarted. The weights stay. */
void qt_tape_restart(qt_tape *tape);

/* Records up to `limit` events, after making room if need be, and returns how many. They are the
 * last on the tape. Returns -1 if memory ran out. */
int qt_tape_record(qt_tape *tape, qt_sim *sim, const qt_design *design, int64_t limit);

/* Adds the effect of the recorded events and of the seeds to each adjoint's derivatives. After
 * qt_tape_sweep() the run is over; after qt_tape_flush() it may go on. */
void qt_tape_sweep(qt_tape *tape, const qt_design *design);
bool qt_tape_flush(qt_tape *tape, qt_sim *sim, const qt_design *design);

/* Sets an adjoint to the sum over the stations of area[j] times the integral of the number present,
 * and work[j] times the service given. Either may be NULL for zeros. The integral's two ends are
 * the caller's to add, with qt_tape_seed_now(). */
void qt_tape_weigh(qt_tape *tape, int adjoint, const double *area, const double *work);

static inline void qt_tape_seed_now(qt_tape *tape, int adjoint, double weight) {
    tape->adjoints[adjoint].seeds[tape->latest] += weight;
}

/* Adds `weight` times an adjoint's derivatives to those of the distributions' arguments. */
void qt_channels_to_arguments(const qt_design *design, const double *derivative, double weight,
                              double *arguments);

/* Between tape.c and ancestors.c. */
bool qt_tape_fold(qt_tape *tape, qt_sim *sim);

#endif
