/* Seeded families of real systems to tune, in random units of time, whose objectives are known
 * exactly. The formulas share no code with src/. */
#ifndef QTUNE_TESTS_FARMS_H
#define QTUNE_TESTS_FARMS_H

#include "estimate/estimate.h"

enum { FARM_NODES = 64, FARM_CLASSES = 2, FARM_PARAMETERS = FARM_NODES * FARM_CLASSES };

typedef enum {
    FARM_TAIL,           /* a percentile over M/M/1 queues */
    FARM_BURSTY_TAIL,    /* the same behind a bursty source: GI/M/1 */
    FARM_LOSS,           /* M/M/c/K */
    FARM_IMPATIENT,      /* M/M/c+M */
    FARM_FIXED_PATIENCE, /* M/M/c+D */
    FARM_PRIORITY,       /* two classes at M/G/1 queues, by Cobham */
    FARM_SHARED,         /* two classes at shared processors, with two stores behind them */
    FARM_FORK,           /* pairs of M/M/1 queues, by Nelson and Tantawi */
    FARM_LINE,           /* the priced speeds of three machines that block, by a Markov chain */
    FARM_KINDS
} farm_kind;

typedef struct {
    farm_kind kind;
    int nodes, classes, size; /* the last is of the parameters */
    double unit, percentage;
    double arrivals[FARM_CLASSES], mean[FARM_CLASSES][FARM_NODES], patience[FARM_NODES];
    int servers[FARM_NODES], capacity[FARM_NODES];
    double start[FARM_PARAMETERS]; /* stable, but not the best */
} farm;

const char *farm_name(farm_kind kind);
farm farm_draw(farm_kind kind, int nodes, uint64_t seed);
qt_model *farm_model(const farm *own);

/* Of three exponential machines that block, with the capacities of the last two. */
enum { LINE_ROOM = 9 };
double line_throughput(const double *rates, int second, int third);

/* The objective, to be minimised; infinite where the system is unstable. */
double farm_value(const farm *own, const double *theta);

/* As qtune reports it: each set of shares adds up to 0. */
void farm_gradient(const farm *own, const double *theta, double *gradient);

/* By what part an answer is worse than the best of the local optima below it and below the start.
 */
double farm_gap(const farm *own, const double *theta);

/* At the start. A run that fails fails the test. */
qt_gradient estimate_gradient(const qt_model *model, const char *estimator, double events,
                              uint64_t seed);

/* The true gap of a search's answer, and the one that it claims. */
typedef struct {
    double gap, claim;
} farm_outcome;

farm_outcome farm_search(const farm *own, double events, uint64_t seed);

/* An example in configs/, with its target's budget. The list ends with a NULL name. */
typedef struct {
    const char *name;
    double optimum, events;
} farm_case;

extern const farm_case farm_cases[];

farm_outcome farm_case_search(const farm_case *known, const char *method, double events,
                              uint64_t seed);

#endif
