/* Stochastic approximation from one starting point, on the gradients of any sampler. */
#ifndef QTUNE_OPTIMIZE_DESCENT_DESCENT_H
#define QTUNE_OPTIMIZE_DESCENT_DESCENT_H

#include "optimize/descent/evidence.h"
#include "optimize/method.h"

typedef struct {
    const qt_sampler_type *type;
    bool scores, known_flows; /* see qt_estimator */
    double memories;  /* of the network, in the shortest batch that it gets right; may be 0 */
    bool differences; /* it probes on both sides of an iterate */
} qt_gradient_source;

/* The whole search: in search.c. */
bool qt_descend(qt_search_state *search, qt_gradient_source source, qt_error *error);

/* What the answer is thought to lose, as parts of the objective. */
typedef struct {
    double noise;  /* by the error in the gradients */
    double drift;  /* what the mean iterate loses: the iterates are still under way */
    double limits; /* by the margins at simulated limits */
    double all;    /* NaN if it cannot be told */
} qt_losses;

typedef struct {
    qt_search_state *search;
    const qt_model *model;
    int size;
    qt_gradient_source source;
    qt_sampler *sampler;
    qt_solver solver;
    qt_evidence evidence;
    qt_correction correction;
    int64_t iterations;
    double memory; /* in events: see qt_plan */

    double *iterate;
    double *radius;    /* per parameter: the longest step, in strides */
    double widest;     /* radius */
    double *last_step; /* per parameter, in radii */

    /* The answer, and what is known of it. */
    double *answer;
    double *multipliers; /* see qt_solver */
    double value, magnitude;
    double *errors;  /* per constraint: the standard error of its value */
    double variance; /* of the objective's value, as a part of it, times the events */
    double *heading; /* where the evidence points from the mean iterate */
    bool strained, on_kink;
    bool unsolved; /* even the surrogate's optimum is out of reach of a few steps */
    qt_losses losses;

    /* Scratch. */
    double *flows, *other, *point, *trust, *margin, *resampled, *functions;
    qt_metric euclidean;
} qt_descent;

static inline bool qt_is_classical(const qt_descent *descent) {
    return descent->search->settings->gain.a > 0;
}

/* descent.c */

/* Each `index` has random numbers of its own. */
qt_descent *qt_descent_create(qt_search_state *search, qt_gradient_source source,
                              const double *origin, int index, qt_error *error);
void qt_descent_free(qt_descent *descent);

/* Simulates a batch, takes a step and updates the answer, unless the budget ends first. */
bool qt_descent_iterate(qt_descent *descent, qt_error *error);

/* Goes on from a feasible point elsewhere. */
void qt_descent_jump(qt_descent *descent, const double *theta);

/* Lets the solver move as far as the radii allow from anywhere between two points. */
void qt_descent_confine(qt_descent *descent, const double *one, const double *other);

/* Sets `theta` to the feasible point nearest to `centre`. */
bool qt_descent_project(qt_descent *descent, const double *centre, double *theta);

/* answer.c */

/* The jackknife's parts of the history, and the records that it needs. */
enum { QT_PARTS = 10, QT_FEWEST_RECORDS = 8 };

#define QT_ANSWER_TOLERANCE 1e-8

void qt_descent_answer(qt_descent *descent);

/* Copies the answer to the search's result; with `prices`, also what its limits cost. */
void qt_descent_publish(qt_descent *descent, bool prices);

/* Corrects the surrogate as it was for the answer. */
void qt_descent_recall(qt_descent *descent);

/* Moves `theta` to the optimum of the surrogate as it is corrected. */
void qt_descent_solve(qt_descent *descent, double *theta);

/* Sums the pieces' doubts over the functions that `multipliers` weigh, at the surrogate's point. */
qt_doubt qt_descent_doubt(qt_descent *descent, const double *multipliers);

/* limits.c */

/* Sets `errors` and the correction's margins. */
void qt_descent_set_margins(qt_descent *descent);

/* Whether every simulated limit that binds is known well enough. */
bool qt_descent_knows_limits(qt_descent *descent);

void qt_descent_price_limits(qt_descent *descent);

/* gap.c */

/* Sets `losses` and `heading`. */
void qt_descent_assess(qt_descent *descent);

/* Sets `theta` to a point along the heading at which the surrogate is worse than at the answer by
 * about `rise`, a part of the objective; with `either_way`, behind the answer if there is no room
 * ahead. Returns the rise there, or NaN if there is no such point. */
double qt_descent_probe(qt_descent *descent, double rise, bool either_way, double *theta);

#endif
