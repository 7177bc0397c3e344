/* How long runs of the simulator that follows customers settle, or fail to. No formula tells that
 * of an extended network, so it is read from the number present at each place.
 *
 * A run is cut into epochs, each with as many events as all before it. A queue that grows without
 * end then keeps pace with the time from one to the next. */
#ifndef QTUNE_ESTIMATE_SAMPLING_WATCH_H
#define QTUNE_ESTIMATE_SAMPLING_WATCH_H

#include "sim/customers/customers.h"

enum { QT_EPOCHS_KEPT = 4 };

typedef struct {
    double epoch_area, levels[QT_EPOCHS_KEPT]; /* the mean of each epoch, the latest last */
    double area, sum, squares;                 /* since the warm-up: over time, and of glimpses */
} qt_place_watch;

/* One run's. */
typedef struct {
    qt_place_watch *places; /* the network, then each place */
    double epoch_span, age;
    double ages[QT_EPOCHS_KEPT]; /* at the middle of each epoch */
    double span, glimpses;       /* since the warm-up */
    int epochs;
} qt_watch;

/* Empties a watch. A zeroed one first allocates from `arena`; look at arena->failed. */
void qt_watch_restart(qt_watch *watch, const qt_model *model, qt_arena *arena);

/* Adds the simulator's totals, before its clock is reset. */
void qt_watch_note(qt_watch *watch, const qt_model *model, const qt_customers *sim);
void qt_watch_end_epoch(qt_watch *watch, const qt_model *model);
void qt_watch_end_warmup(qt_watch *watch, const qt_model *model);

/* These compare `count` runs of equal length. */

/* Whether the last two epochs differ in all runs alike. */
bool qt_watch_drifts(const qt_watch *runs, int count, const qt_model *model);

/* For how many events the network remembers, by how much the runs differ after `events` each since
 * their warm-up. `slowest` becomes the node that differs most. */
double qt_watch_memory(const qt_watch *runs, int count, const qt_model *model, double events,
                       int *slowest);

/* Fails, naming the place, if a queue grows without end. With `last`, no more evidence will come.
 */
bool qt_watch_check_growth(const qt_watch *runs, int count, const qt_design *design, bool last,
                           qt_error *error);

#endif
