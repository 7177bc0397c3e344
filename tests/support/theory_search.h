/* Searches on problems with known optima, judged by the exact objective. */
#ifndef QTUNE_TESTS_THEORY_SEARCH_H
#define QTUNE_TESTS_THEORY_SEARCH_H

#include "support/theory_problem.h"

enum { THEORY_MAX_SEEDS = 32 };

typedef struct {
    double median, worst;               /* relative gaps */
    double median_excess, worst_excess; /* over the constraint; 0 without one */
    double claimed;                     /* the largest gap that a search owned to */
    double events, seconds;             /* per search; CPU time */
} theory_outcome;

/* Searches with seeds 1 to `seeds` and default settings, on one thread. `method` may be NULL, and
 * `events` 0 for no budget. */
theory_outcome theory_search(const theory_problem *problem, const char *method, double events,
                             int seeds);

theory_outcome theory_search_on(const theory_problem *problem, const char *method,
                                const char *estimator, double events, int seeds);

/* Prints a line, and returns whether the default method meets the problem's target within its
 * budget: in the median, and with no seed worse than four times as much. The same goes for the
 * excess over a constraint. Releases the problem. */
bool theory_meets_target(theory_problem *problem, int seeds);

#endif
