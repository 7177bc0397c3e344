/* Coordinate ascent on the dual (Hildreth, 1957). In a diagonal metric the box needs no
 * multipliers, as each coordinate is simply clamped, and a sweep is linear in the size of the
 * program. */
#include "optimize/region/qp.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/number.h"

enum { MOST_SWEEPS = 400, MOST_ROOT_STEPS = 100 };

/* A sweep is the last if it changes the multipliers by less than this part of themselves. */
#define SETTLED 1e-10

double qt_metric_square(const qt_metric *metric, const double *step, int size) {
    double square = 0;
    for (int i = 0; i < size; i++) {
        square += step[i] * (metric->dense ? qt_dot(metric->matrix + (size_t)i * size, step, size)
                                           : metric->diagonal[i] * step[i]);
    }
    return square;
}

qt_qp qt_qp_create(const qt_model *model, int cut_capacity, qt_arena *arena) {
    int size = model->parameter_count;
    qt_qp qp = {
        .model = model,
        .lower = qt_new(arena, double, size),
        .upper = qt_new(arena, double, size),
        .cuts = qt_new(arena, qt_cut, cut_capacity),
        .cut_capacity = cut_capacity,
        .pull = qt_new(arena, double, size),
        .ones = qt_new(arena, double, size),
        .bound_multipliers = qt_new(arena, double, size),
        .origin = qt_new(arena, double, size),
        .weights = qt_new(arena, double, size),
        .arena = arena,
    };
    for (int i = 0; i < size && !arena->failed; i++) {
        qp.ones[i] = 1;
    }
    return qp;
}

qt_cut *qt_qp_add_cut(qt_qp *qp, int tag) {
    if (qp->cut_count == qp->cut_capacity) {
        return NULL;
    }
    int size = qp->model->parameter_count;
    qt_cut *cut = &qp->cuts[qp->cut_count];
    double *normal = cut->normal ? cut->normal : qt_new(qp->arena, double, 2 * size);
    if (!normal) {
        return NULL;
    }
    memset(normal, 0, (size_t)size * sizeof(double));
    *cut = (qt_cut){.normal = normal, .cap = INFINITY, .tag = tag, .response = normal + size};
    qp->cut_count++;
    return cut;
}

/* The program in a diagonal metric: x = clamp(origin - pull / weight). */
typedef struct {
    qt_qp *qp;
    const double *weight, *lower, *upper;
    const double *origin, *centre;
    double *pull;
} separable;

/* One linear condition over the coordinates from `first` to `end`. */
typedef struct {
    const double *normal;
    int first, end;
    double slack;
} plane;

static double coordinate(const separable *problem, int i, double push) {
    return qt_clamp(problem->origin[i] - (problem->pull[i] + push) / problem->weight[i],
                    problem->lower[i], problem->upper[i]);
}

/* By how much the plane is exceeded once its multiplier has grown by `change`. */
static double excess_after(const separable *problem, plane at, double change, double *slope) {
    double excess = -at.slack;
    double size = fabs(at.slack);
    *slope = 0;
    problem->qp->work += 8 * (at.end - at.first);
    for (int i = at.first; i < at.end; i++) {
        double x = coordinate(problem, i, change * at.normal[i]);
        excess += at.normal[i] * (x - problem->centre[i]);
        size += fabs(at.normal[i] * x);
        if (x > problem->lower[i] && x < problem->upper[i]) {
            *slope += qt_square(at.normal[i]) / problem->weight[i];
        }
    }
    return fabs(excess) > 4 * DBL_EPSILON * size ? excess : 0; /* the rest is rounding */
}

/* Changes the multiplier, within `low` and `high`, to meet the plane. The excess falls piecewise
 * linearly, and is constant beyond the changes at which all coordinates are clamped. */
static double meet(const separable *problem, plane at, double low, double high) {
    double slope = 0;
    double excess = excess_after(problem, at, 0, &slope);
    if (excess == 0 || (excess < 0 && low == 0)) {
        return 0;
    }
    double first = 0;
    double last = 0;
    for (int i = at.first; i < at.end; i++) {
        for (int side = 0; side < 2 && at.normal[i] != 0; side++) {
            double bound = side ? problem->upper[i] : problem->lower[i];
            double change = ((problem->origin[i] - bound) * problem->weight[i] - problem->pull[i]) /
                            at.normal[i];
            first = fmin(first, change);
            last = fmax(last, change);
        }
    }
    double change = 0;
    low = isfinite(low) ? low : first;
    high = fmin(high, last);
    double end = excess > 0 ? high : low;
    double end_slope = 0;
    if (excess_after(problem, at, end, &end_slope) * excess >= 0) {
        change = end;
        excess = 0;
    }
    for (int step = 0; step < MOST_ROOT_STEPS && excess != 0; step++) {
        *(excess > 0 ? &low : &high) = change;
        double newton = slope > 0 ? change + excess / slope : NAN;
        if (newton == change) {
            break;
        }
        bool trusted = newton > low && newton < high;
        double slope_before = slope;
        double excess_before = excess;
        change = trusted ? newton : (low + high) / 2;
        excess = excess_after(problem, at, change, &slope);
        if (trusted && slope == slope_before && fabs(excess) <= 1e-6 * fabs(excess_before)) {
            break; /* still on the same piece, so what is left is rounding */
        }
    }
    for (int i = at.first; i < at.end; i++) {
        problem->pull[i] += change * at.normal[i];
    }
    return change;
}

/* Returns whether a cut's multiplier changed by more than rounding. */
static bool sweep_separable(const separable *problem, bool hard_only) {
    qt_qp *qp = problem->qp;
    const qt_model *model = qp->model;
    bool changed = false;
    for (int c = 0; c < qp->cut_count; c++) {
        qt_cut *cut = &qp->cuts[c];
        if (!hard_only || isinf(cut->cap)) {
            plane at = {cut->normal, cut->first, cut->end, cut->slack};
            double change =
                meet(problem, at, qt_cut_floor(cut) - cut->multiplier, cut->cap - cut->multiplier);
            cut->multiplier += change;
            changed |= fabs(change) > SETTLED * fabs(cut->multiplier);
        }
    }
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        plane at = {qp->ones, set->first, set->first + set->count, 1};
        for (int i = at.first; i < at.end; i++) {
            at.slack -= problem->centre[i];
        }
        meet(problem, at, -INFINITY, INFINITY);
    }
    return changed;
}

static void solve_separable(const separable *problem, bool hard_only, double *x) {
    int size = problem->qp->model->parameter_count;
    bool changed = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && (changed || sweep < 2); sweep++) {
        changed = sweep_separable(problem, hard_only);
    }
    for (int i = 0; i < size; i++) {
        x[i] = coordinate(problem, i, 0);
        /* What rounding leaves of a share when another has taken all. */
        bool crumb = x[i] < 1e-13 && problem->qp->model->parameters[i].share_set != QT_NONE;
        x[i] = crumb ? problem->lower[i] : x[i];
    }
}

/* Projects the dense solution, which is only nearly feasible, in the diagonal metric. */
static void polish(qt_qp *qp, const qt_metric *metric, const double *centre, double *x) {
    int size = qp->model->parameter_count;
    for (int i = 0; i < size; i++) {
        /* A bound that is all but reached should hold exactly, so the others give way first. */
        double range = qp->upper[i] - qp->lower[i];
        bool high = x[i] > qp->upper[i] - 1e-7 * range;
        bool low = x[i] < qp->lower[i] + 1e-7 * range;
        qp->origin[i] = high  ? qp->upper[i] + 1e-10 * range
                        : low ? qp->lower[i] - 1e-10 * range
                              : x[i];
        qp->weights[i] = metric->diagonal[i] * (high || low ? 1e8 : 1);
        qp->pull[i] = 0;
    }
    for (int c = 0; c < qp->cut_count; c++) {
        qp->cuts[c].response[0] = qp->cuts[c].multiplier;
        qp->cuts[c].multiplier = 0;
    }
    separable problem = {qp, qp->weights, qp->lower, qp->upper, qp->origin, centre, qp->pull};
    solve_separable(&problem, true, x);
    for (int c = 0; c < qp->cut_count; c++) {
        qp->cuts[c].multiplier = qp->cuts[c].response[0];
    }
}

/* A constant over a set of shares has no effect on a step. Taking it out keeps a cut from pulling
 * against the set's own multiplier. A cut on a few of the shares is better left sparse. */
static void centre_on_shares(const qt_model *model, const double *weight, double *vector) {
    for (int s = 0; s < model->share_set_count; s++) {
        int first = model->share_sets[s].first;
        int end = first + model->share_sets[s].count;
        double sum = 0;
        double total = 0;
        int used = 0;
        for (int i = first; i < end; i++) {
            used += vector[i] != 0;
            sum += (vector[i] - vector[first]) / weight[i];
            total += 1 / weight[i];
        }
        double mean = 2 * used > end - first ? vector[first] + sum / total : 0;
        for (int i = first; i < end; i++) {
            vector[i] -= mean;
        }
    }
}

void qt_qp_solve(qt_qp *qp, const qt_metric *metric, const double *centre, const double *gradient,
                 double *x) {
    int size = qp->model->parameter_count;
    bool soft = false;
    for (int i = 0; i < size; i++) {
        qp->pull[i] = gradient ? gradient[i] : 0;
        x[i] = centre[i];
    }
    centre_on_shares(qp->model, metric->diagonal, qp->pull);
    for (int c = 0; c < qp->cut_count; c++) {
        qt_cut *cut = &qp->cuts[c];
        centre_on_shares(qp->model, metric->diagonal, cut->normal);
        for (cut->end = size; cut->end > 0 && cut->normal[cut->end - 1] == 0;) {
            cut->end--;
        }
        for (cut->first = 0; cut->first < cut->end && cut->normal[cut->first] == 0;) {
            cut->first++;
        }
        cut->multiplier = 0;
        soft |= isfinite(cut->cap);
    }
    if (metric->dense) {
        qt_qp_solve_dense(qp, metric, centre, x);
        polish(qp, metric, centre, x);
        return;
    }
    separable problem = {qp, metric->diagonal, qp->lower, qp->upper, centre, centre, qp->pull};
    solve_separable(&problem, false, x);
    if (soft) { /* where the two kinds conflict, the hard cuts have the last word */
        solve_separable(&problem, true, x);
    }
}
