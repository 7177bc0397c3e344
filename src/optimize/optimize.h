/* The main job. Every method shares the start, the budget counter, the trajectory and the final
 * evaluation. */
#ifndef QTUNE_OPTIMIZE_OPTIMIZE_H
#define QTUNE_OPTIMIZE_OPTIMIZE_H

#include "estimate/estimate.h"

/* A row of the trajectory. Row 0 is the start, after any repair. Pointers last for the call. */
typedef struct {
    int64_t iteration;
    int64_t events;      /* spent so far */
    int64_t planned;     /* the budget, or the method's guess at what it will need */
    const double *theta; /* what the method would answer if it stopped here */
    double objective;    /* the method's own noisy estimate near theta; NaN if it has none */
    double gap;          /* its estimate of the relative gap to the optimum; NaN if it has none */
} qt_iterate;

/* Both are called on the calling thread, may be NULL, and end the search by returning false: the
 * best answer so far is then evaluated briefly and returned. `poll` is called several times a
 * second, also while the answer is evaluated. */
typedef struct {
    bool (*iterate)(void *context, const qt_iterate *iterate);
    bool (*poll)(void *context);
    void *context;
} qt_observer;

typedef enum {
    QT_STOP_BUDGET,      /* the budget was spent */
    QT_STOP_CONVERGED,   /* the method's own stopping rule was met */
    QT_STOP_CAP,         /* no budget was given, and the built-in cap came first */
    QT_STOP_INTERRUPTED, /* the observer asked */
} qt_stop;

const char *qt_stop_name(qt_stop stop);   /* "budget", "converged", "cap" or "interrupted" */
const char *qt_stop_reason(qt_stop stop); /* the same for people, as a clause */

/* What a search knows of a constraint at its answer. */
typedef struct {
    double margin; /* by which it aimed inside a simulated limit */
    double error;  /* the standard error of its own value for it */
    double price;  /* the objective's gain per unit of easing; NaN if unknown */
    double gain;   /* the same for easing it by 1% of its right side */
} qt_limit_state;

typedef enum {
    QT_NOT_MET,
    QT_BINDS,
    QT_UNCERTAIN, /* its value is known too roughly to say which of the others holds */
    QT_SLACK
} qt_standing_of_limit;

const char *qt_standing_name(qt_standing_of_limit standing);

typedef struct {
    qt_estimate value; /* the left side */
    double limit;      /* the right side */
    bool satisfied;    /* within the errors of the search and of the evaluation */
    bool binds;
    qt_standing_of_limit standing;
    double price, gain; /* see qt_limit_state; NaN unless it binds */
} qt_verdict;

typedef enum {
    QT_NEIGHBOUR_BARRED, /* beyond a bound, or the network is not valid or not stable there */
    QT_NEIGHBOUR_BREAKS, /* a constraint */
    QT_NEIGHBOUR_WORSE,
    QT_NEIGHBOUR_CLOSE, /* too close to call */
    QT_NEIGHBOUR_BETTER
} qt_neighbour_standing;

const char *qt_neighbour_standing_name(qt_neighbour_standing standing);

/* What one more, or one fewer, of a whole number would do to the answer. */
typedef struct {
    qt_neighbour_standing standing;
    qt_estimate change; /* of the objective; NaN if it is barred */
    int constraint;     /* the one that it breaks or may break; or QT_NONE */
} qt_neighbour;

typedef struct {
    double *start; /* where the search began: the model's start, or its repair */
    bool repaired;
    char repair[QT_NOTE_SIZE]; /* what was wrong with the model's start, in a sentence */
    double *theta;             /* the answer; NULL if the call failed before there was one */

    const char *method;    /* static */
    const char *estimator; /* static; NULL for a method that uses none */
    qt_stop stop;
    int64_t iterations;
    int64_t events;            /* the search; never over the budget */
    int64_t evaluation_events; /* `before` and `after`, counted apart */
    qt_limit_state *limits;    /* per constraint */
    bool strained;             /* by the method's own values, the answer misses a simulated limit */
    double gap;                /* estimated, relative to the objective; NaN if it is unknown */
    bool improving;            /* the search had not come to rest */
    bool kept_start;           /* it found nothing better */
    int optima;                /* local ones that it saw; 0 if it does not look for them */

    qt_simulation before, after; /* at `start` and `theta`, on fresh random numbers */
    qt_estimate change;          /* of the objective between them */
    qt_verdict *verdicts;        /* per constraint */

    /* Only with whole-number parameters. */
    qt_neighbour *neighbours;             /* per parameter: one fewer, then one more */
    qt_model *start_model, *answer_model; /* see qt_model_at() */

    qt_notes warnings;
    qt_arena arena;
} qt_optimum;

/* The model whose structure is that of the answer, or of the start. */
static inline const qt_model *qt_optimum_model(const qt_model *model, const qt_optimum *result,
                                               bool after) {
    const qt_model *own = after ? result->answer_model : result->start_model;
    return own ? own : model;
}

/* Searches, then evaluates. Fails with QT_INFEASIBLE, naming the node or the constraint, if there
 * is no feasible answer; when only a simulated constraint fails, `result` is complete all the same
 * and holds the nearest miss. Free `result` in every case. */
bool qt_optimize(const qt_model *model, const qt_settings *settings, qt_observer observer,
                 qt_optimum *result, qt_error *error);

/* The search alone, for callers that evaluate many answers on numbers of their own choosing:
 * `before`, `after` and `verdicts` stay empty. */
bool qt_search(const qt_model *model, const qt_settings *settings, qt_observer observer,
               qt_optimum *result, qt_error *error);

/* Whether the start clearly misses a limit on a measure. The answer may then rightly cost more. */
static inline bool qt_start_misses(const qt_model *model, const qt_optimum *result,
                                   int constraint) {
    return qt_expr_inputs(model->constraints[constraint].excess)->measure_count > 0 &&
           result->before.excess[constraint].low > 0;
}

void qt_optimum_free(qt_optimum *result);

/* The point where every method starts: the model's start if it is stable and meets the constraints
 * that need no simulation, else a nearby one that does. `repair` gets a sentence if it moved, or
 * the empty string. Fails with QT_INFEASIBLE. */
bool qt_feasible_start(const qt_model *model, double *theta, char repair[QT_NOTE_SIZE],
                       qt_error *error);

/* The same, giving up early. */
bool qt_feasible_start_in_haste(const qt_model *model, double *theta);

/* The methods' names; NULL past the last. The first is the default. */
const char *qt_method_name(int index);

/* Whether a method can run on the model: not all can on whole numbers. */
bool qt_method_suits(const qt_model *model, const char *name);

/* Checks the names of the method and the estimator, and that the budget suits the horizon. A name
 * that came from the model's file is reported with its line. */
bool qt_settings_check(const qt_model *model, const qt_settings *settings, qt_error *error);

#endif
