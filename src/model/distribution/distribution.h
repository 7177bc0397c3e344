/* Distributions of service and interarrival times. */
#ifndef QTUNE_MODEL_DISTRIBUTION_DISTRIBUTION_H
#define QTUNE_MODEL_DISTRIBUTION_DISTRIBUTION_H

#include <stdbool.h>
#include <stddef.h>

#include "base/random.h"

/* The most arguments of a family of independent times, which is all that perturbation analysis
 * meets; and of any family. */
enum { QT_MAX_ARGUMENTS = 3, QT_ARGUMENT_ROOM = 4 };

/* How an argument acts on a sampled time. */
typedef enum {
    QT_ROLE_SCALE, /* every time is proportional to it, and it is positive */
    QT_ROLE_RATE,  /* every time is inversely proportional to it */
    QT_ROLE_SHAPE, /* anything else that is continuous: see `slopes` */
    QT_ROLE_COUNT  /* a whole number, which cannot depend on a parameter */
} qt_role;

typedef struct qt_family qt_family;

/* A family with numbers for its arguments. */
typedef struct {
    const qt_family *family;
    double arguments[QT_ARGUMENT_ROOM];
    const double *samples; /* measured times, for `empirical`; not owned */
    size_t sample_count;
    double sample_mean, sample_scv; /* of the measured times, set by whoever supplies them */
    const double *cumulative; /* for a table of frequencies, the share up to each; else NULL */

    /* Set by `prepare`. */
    double mean;
    double scv;                           /* variance / mean^2; may be infinite */
    double mean_slopes[QT_ARGUMENT_ROOM]; /* d mean / d argument */
    double tail_index;                    /* moments below this order exist; usually infinite */
    bool memoryless;                      /* exponential, under whatever name */
    bool has_atoms;                       /* some value has positive probability: ties happen */
    double derived[4];                    /* the family's own */
} qt_distribution;

/* One spelling of a distribution. A name with several sets of arguments has a row for each. */
struct qt_family {
    const char *name;
    int argument_count;
    const char *argument_names[QT_ARGUMENT_ROOM];
    qt_role roles[QT_ARGUMENT_ROOM];
    bool takes_samples; /* its one argument, `scale`, is optional and defaults to 1 */
    bool by_row;        /* a customer from a log takes the sample of its own row */

    /* Checks finite arguments and fills the fields above. Returns NULL, or what is wrong and what
     * is allowed, as a static string. Call it through qt_distribution_prepare(). */
    const char *(*prepare)(qt_distribution *distribution);

    /* Draws `count` times. The k-th takes the same steps of the stream whatever the arguments and
     * however the sequence is cut into calls, which keeps common random numbers aligned. */
    void (*fill)(const qt_distribution *distribution, qt_stream *stream, double *out, int count);

    /* d time / d argument at a fixed quantile, for the arguments of role QT_ROLE_SHAPE; NULL when
     * there are none. Finite for any time >= 0, even one outside the support. */
    void (*slopes)(const qt_distribution *distribution, double time, double out[QT_MAX_ARGUMENTS]);

    /* For times that depend on those before, instead of `fill` and `slopes`: draws the next in one
     * step of the stream. `phase` is the process's memory, and starts at -1. */
    double (*next)(const qt_distribution *distribution, qt_stream *stream, int *phase);
};

/* The rows of the table, ending with NULL. */
const qt_family *const *qt_families(void);

/* Rejects non-finite arguments and a non-finite mean, sets the defaults, and calls `prepare`. */
const char *qt_distribution_prepare(qt_distribution *distribution);

#endif
