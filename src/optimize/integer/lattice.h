/* The inside of the search over whole numbers.
 *
 * A point is judged by its rows: the objective, each constraint's excess, whether it fails, and
 * each station's overload. A survey (survey.c) finds what one step of each whole number does to
 * each row, by the formulas or by simulation (point.c). A plan (plan.c) is the best point nearby if
 * those effects add up. The descent (descent.c) tries plans, and search.c repeats it on ever longer
 * runs. That is retrospective optimisation, as in R-SPLINE (Wang, Pasupathy and Schmeiser, 2013).
 */
#ifndef QTUNE_OPTIMIZE_INTEGER_LATTICE_H
#define QTUNE_OPTIMIZE_INTEGER_LATTICE_H

#include "optimize/integer/integer.h"
#include "optimize/method.h"

/* So few whole numbers are also tried two at a time, and have the other parameters tuned at every
 * point. */
enum { QT_FEW_INTEGERS = 6 };

/* In rising order of precedence. */
typedef enum { QT_RANK_OBJECTIVE, QT_RANK_SIMULATED, QT_RANK_EXACT, QT_RANKS } qt_rank;

typedef struct {
    qt_rank rank;
    bool equality;
    double scale; /* of a violation */
} qt_row_kind;

typedef enum { QT_BY_NOTHING, QT_BY_FORMULAS, QT_BY_SIMULATION } qt_judge;

/* Points that are assessed alike share their random numbers. */
typedef struct {
    qt_judge judge;
    double events; /* for each point */
    uint64_t key;
    bool tunes; /* the continuous parameters are tuned first */
} qt_assay;

typedef struct {
    double *theta;
    double *measures; /* from the whole run, and then without each of its parts in turn */
    double *unseen;   /* per measure: what so short a run may have missed */
    int parts;
    double *rows, *errors; /* with the margins, and the rows' standard errors */
    bool measured;         /* otherwise the rows that need measures are 0 */
    bool within_limits;    /* by the search that tuned its continuous parameters */
    bool settled;          /* the run was long enough for the network's memory */
    qt_error failure;
} qt_point;

/* What a step down and a step up do to one row. */
typedef struct {
    int row;
    double change[2], error[2];
} qt_effect;

typedef struct {
    const qt_model *model;
    const qt_settings *settings;
    qt_observer observer;
    qt_optimum *result;
    qt_error *error;

    int *integers; /* the parameters that are whole and not fixed */
    int count;
    bool mixed, nested; /* there are continuous ones too; they are tuned at every point */
    qt_row_kind *kinds;
    int row_count, failure_row; /* the stations' rows follow the latter */

    double budget, spent; /* events */
    double run_length;    /* of a finite horizon */
    double margin;        /* in standard errors */
    double tuning_gap;    /* of the continuous parameters, when they were last tuned */
    bool interrupted, exhausted, certain;

    /* The last survey. The effects of the k-th integer begin at first[k]. */
    double *centre;
    double stride;
    qt_effect *effects;
    int *first;
    int *groups; /* per integer: those of one group act far apart in time, and step together */
    int group_count, lag;

    qt_point *best, *trial, *base, *probe;
    double *mixture, *slopes; /* scratch, per measure */
    qt_arena arena;
} qt_lattice;

/* Whatever returns false has failed for good, as when memory has run out. */

/* point.c */
bool qt_lattice_open(qt_lattice *self);
qt_point *qt_point_create(qt_lattice *self);

/* Judges point->theta, whose continuous entries may move. A point that cannot be judged fails; if
 * the budget is to blame, the lattice is exhausted too. */
bool qt_assess(qt_lattice *self, qt_point *point, qt_assay assay);

/* A row of the model's functions, without a margin. */
double qt_row_value(const qt_lattice *self, int row, const double *theta, const double *measures);

/* The standard error of a row's change from one point to another on the same random numbers. */
double qt_change_error(const qt_lattice *self, int row, const qt_point *from, const qt_point *to);

static inline double qt_violation(qt_row_kind kind, double value) {
    double over = (kind.equality && value < 0 ? -value : value) / kind.scale;
    return over > 1e-9 ? over : 0;
}

/* The objective, and the sums of the violations of each other rank. */
void qt_merit(const qt_lattice *self, const double *rows, double merit[QT_RANKS]);
bool qt_is_feasible(const qt_lattice *self, const qt_point *point);
bool qt_is_better(const qt_lattice *self, const qt_point *point, const qt_point *than);

static inline bool qt_lattice_is_over(const qt_lattice *self) {
    return self->interrupted || self->exhausted;
}

/* survey.c. `centre` has been assessed with this assay. */
bool qt_survey_prepare(qt_lattice *self);
bool qt_survey(qt_lattice *self, const qt_point *centre, qt_assay assay, double stride);

/* plan.c: steps are counted in strides from the survey's centre. */
typedef struct {
    int *steps;   /* per integer: where to start from, and then the plan */
    double *rows; /* likewise */
    int radius;
    int moves;       /* the most improvements to make, beyond repairs; then those made */
    bool *barred;    /* per integer and direction: it may not begin an improvement */
    int lead;        /* the integer and direction that began the first, or QT_NONE */
    double optimism; /* standard errors by which every step is taken to be better */
} qt_plan_request;

bool qt_make_plan(qt_lattice *self, qt_plan_request *plan);

/* The most that one step gains without breaking anything; at least 0. */
double qt_best_single_gain(const qt_lattice *self, qt_plan_request *plan);

/* descent.c: moves `best`, which has been assessed with this assay, while it can and the events
 * spent stay under `until`. `doubt` gets what a neighbour might still gain, were each of its
 * estimates one standard error out, and were it several. */
typedef struct {
    double likely, possible;
    bool rested;
} qt_doubt;

bool qt_descend_lattice(qt_lattice *self, qt_assay assay, double until, qt_doubt *doubt);

/* A survey's points, and the assay for them. */
int qt_survey_size(const qt_lattice *self);
qt_assay qt_survey_assay(const qt_lattice *self, qt_assay assay);
double qt_fewest_events(const qt_lattice *self);

/* Makes `trial` the best point, and reports it. */
void qt_adopt_trial(qt_lattice *self);

/* search.c: sets the length of a run and the budget, from the model at some point. */
bool qt_take_stock(qt_lattice *self, const qt_model *model);

/* rounded.c */
bool qt_run_rounded(qt_lattice *self, const char *method);

#endif
