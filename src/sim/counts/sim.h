/* The simulator: one network in motion. A workspace belongs to one thread at a time.
 *
 * Randomness belongs to stations: the k-th service start takes the station's k-th time, and the
 * k-th departure its k-th routing draw. That keeps every event's time continuous in the service
 * times, which perturbation analysis needs. */
#ifndef QTUNE_SIM_COUNTS_SIM_H
#define QTUNE_SIM_COUNTS_SIM_H

#include "model/design.h"

typedef struct qt_sim qt_sim;

/* One service completion or external arrival. It happened `duration` after the event `cause`. */
typedef struct {
    double time, duration;
    int32_t cause; /* the serial number of an earlier event; 0 is the start of the run */
    int32_t route; /* the one taken, which also tells the station */
} qt_event;

/* Totals for one station over a segment of time. */
typedef struct {
    double area; /* customers present, integrated over time; 0 at a feeding station */
    double busy; /* busy servers, integrated over time */
    double served;
} qt_usage;

typedef struct {
    qt_usage *stations;
    double exits, span;
} qt_tally;

/* With `by_customer`, times and routes are instead keyed by who is served. Paths are then not
 * continuous, but two runs with different routing stay synchronised. */
qt_sim *qt_sim_create(const qt_model *model, bool by_customer);
void qt_sim_free(qt_sim *sim);

/* Sets the design, which must not change while the simulator runs on it, and a factor for each
 * station's times, or NULL. Services under way keep their times; all else is drawn anew. */
void qt_sim_use(qt_sim *sim, const qt_design *design, const double *time_scale);

/* Returns to time 0 with `population` at each station, or the model's own if that is NULL. */
void qt_sim_restart(qt_sim *sim, uint64_t key, const int64_t *population);

/* Makes a run pause once `station` has served `count` more customers. */
void qt_sim_pause_after(qt_sim *sim, int station, int64_t count);

typedef enum {
    QT_SIM_RUNNING,
    QT_SIM_PAUSED,  /* see qt_sim_pause_after(); the next run goes on */
    QT_SIM_DRAINED, /* nothing more will happen */
    QT_SIM_FULL     /* too many customers to keep track of */
} qt_sim_state;

qt_sim_state qt_sim_status(const qt_sim *sim);

/* Whether every customer has left. */
bool qt_sim_is_empty(const qt_sim *sim);

/* Simulates up to `limit` events, and returns how many. */
int64_t qt_sim_run(qt_sim *sim, int64_t limit);

/* The same, writing events[serial], events[serial + 1] and so on. */
int qt_sim_record(qt_sim *sim, int limit, qt_event *events, int serial);

double qt_sim_now(const qt_sim *sim);
int64_t qt_sim_present(const qt_sim *sim, int station);

/* The totals since the restart or the last qt_sim_reset_clock(). Valid until the next call. */
const qt_tally *qt_sim_tally(qt_sim *sim);

/* A station's totals with the services under way counted in full, as their times have been drawn.
 * Only differences have a meaning, between two resets of the clock. */
typedef struct {
    int64_t present, served, started;
    double work; /* only if asked for, as it takes a pass over parallel servers */
} qt_committed_work;

qt_committed_work qt_sim_committed(const qt_sim *sim, int station, bool with_work);

/* Makes the present moment time 0 and clears the totals. Long runs call it now and then, which
 * keeps their times precise. */
void qt_sim_reset_clock(qt_sim *sim);

/* Visits the `cause` of each service under way, which may be changed. */
typedef void qt_cause_visitor(void *context, int station, int32_t *cause);
void qt_sim_visit_causes(qt_sim *sim, qt_cause_visitor *visit, void *context);

/* The stream from which a run with this key draws a station's times. */
static inline qt_stream qt_sim_time_stream(uint64_t key, int station) {
    return (qt_stream){qt_key(key, 2 * (uint64_t)station)};
}

#endif
