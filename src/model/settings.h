/* How to run a model: the `optimizer` group of a file and the options of a command. */
#ifndef QTUNE_MODEL_SETTINGS_H
#define QTUNE_MODEL_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

enum { QT_DEFAULT_SEED = 1, QT_MAX_THREADS = 1024 };

/* The largest budget, in events. Counts up to it are exact as doubles. */
#define QT_MAX_EVENTS INT64_C(1000000000000000)

/* A zero field means "choose for me", except for the seed. */
typedef struct {
    const char *method;    /* not owned */
    const char *estimator; /* not owned */
    int64_t events;        /* the budget */
    int64_t replications;  /* the budget on a finite horizon, instead of events */
    uint64_t seed;
    int threads;

    /* Stop at this relative half-width of the 95% interval or, when optimising, at this estimated
     * relative gap. The budget is then a cap. */
    double precision;

    /* The chance with which an answer is to meet each simulated limit; 0.5 aims at the limit. */
    double confidence;

    /* The classical gain sequence a / (n + A)^alpha, used when a > 0. Then offset and alpha are
     * taken as they stand; a file that leaves them out gets 0 and 1. */
    struct {
        double a, offset, alpha;
    } gain;
    int64_t batch; /* per iteration: events in steady state, replications on a finite horizon */

    /* The last fraction of the effort whose iterates are averaged; negative for no averaging. */
    double averaging;
} qt_settings;

static inline bool qt_is_confidence(double value) {
    return value >= 0.5 && value <= 0.9999;
}

/* Copies the fields of `chosen` that are set. As 0 is a seed, `seed_chosen` tells for that one. */
void qt_settings_override(qt_settings *settings, const qt_settings *chosen, bool seed_chosen);

#endif
