/* The quadratic program behind every step:
 *
 *     minimise gradient . s + s' H s / 2   over   s = x - centre,
 *
 * with x in a box, each set of tuned shares adding up to 1, and some linear cuts. */
#ifndef QTUNE_OPTIMIZE_REGION_QP_H
#define QTUNE_OPTIMIZE_REGION_QP_H

#include "model/model.h"

/* The positive definite matrix H. */
typedef struct {
    double *diagonal;
    bool dense;
    double *matrix;   /* if dense */
    double *mobility; /* if dense: its inverse, for steps that keep the sums of the shares */
} qt_metric;

/* s' H s */
double qt_metric_square(const qt_metric *metric, const double *step, int size);

/* normal . s <= slack, or == slack. */
typedef struct {
    double *normal; /* the solver may add a constant over a set of shares */
    double slack;
    bool equality;
    double cap;        /* on the multiplier. A finite one makes the cut give way at that price */
    double multiplier; /* the result */
    int tag;           /* the caller's */
    /* Scratch. */
    double *response;
    int first, end; /* the normal is 0 elsewhere */
} qt_cut;

typedef struct {
    const qt_model *model;
    double *lower, *upper; /* finite */
    qt_cut *cuts;
    int cut_count, cut_capacity;

    double work; /* multiplications so far, roughly */

    /* Scratch. */
    double *pull, *ones, *bound_multipliers, *origin, *weights;
    double *gram; /* a square, which grows */
    int gram_size;
    qt_arena *arena;
} qt_qp;

/* Allocates from `arena`, also later; look at arena->failed. */
qt_qp qt_qp_create(const qt_model *model, int cut_capacity, qt_arena *arena);

/* Returns a hard inequality with a normal of 0, or NULL if there is no room. */
qt_cut *qt_qp_add_cut(qt_qp *qp, int tag);

/* The box and the sums hold exactly in `x`, and the cuts as far as they can. The shares of `centre`
 * add up to 1. `gradient` may be NULL. */
void qt_qp_solve(qt_qp *qp, const qt_metric *metric, const double *centre, const double *gradient,
                 double *x);

/* Between qp.c and qp_dense.c, which leaves `x` feasible but for rounding. */
void qt_qp_solve_dense(qt_qp *qp, const qt_metric *metric, const double *centre, double *x);

static inline double qt_cut_floor(const qt_cut *cut) {
    return cut->equality ? -cut->cap : 0;
}

#endif
