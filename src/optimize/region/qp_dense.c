/* The program in a dense metric, where the bounds need multipliers like the cuts. */
#include <math.h>

#include "base/number.h"
#include "optimize/region/qp.h"

enum { MOST_SWEEPS = 60, MOST_ACTIVE = 48 };

/* A sweep is the last if it changes the step by less than this part of itself. */
#define SETTLED 1e-8

static double excess_of(const qt_cut *cut, const double *centre, const double *x, int size) {
    double excess = -cut->slack;
    for (int i = 0; i < size; i++) {
        excess += cut->normal[i] * (x[i] - centre[i]);
    }
    return excess;
}

/* Sets a multiplier and moves `x` to match. Returns the squared length of the move. */
static double relax(double *multiplier, double wanted, const double *response, double own, int size,
                    double *x) {
    double change = wanted - *multiplier;
    *multiplier = wanted;
    for (int i = 0; i < size && change != 0; i++) {
        x[i] -= change * response[i];
    }
    return change * change * own;
}

static double sweep_dense(qt_qp *qp, const qt_metric *metric, const double *centre, double *x) {
    int size = qp->model->parameter_count;
    double moved = 0;
    for (int c = 0; c < qp->cut_count; c++) {
        qt_cut *cut = &qp->cuts[c];
        double own = qt_dot(cut->normal, cut->response, size);
        double excess = excess_of(cut, centre, x, size);
        if (own > 0) {
            double wanted = qt_clamp(cut->multiplier + excess / own, qt_cut_floor(cut), cut->cap);
            moved += relax(&cut->multiplier, wanted, cut->response, own, size, x);
        }
    }
    for (int i = 0; i < size; i++) {
        const double *response = metric->mobility + (size_t)i * size;
        if (response[i] * metric->diagonal[i] > 1e-12) {
            double loose = x[i] + qp->bound_multipliers[i] * response[i];
            double wanted = (loose - qt_clamp(loose, qp->lower[i], qp->upper[i])) / response[i];
            moved += relax(&qp->bound_multipliers[i], wanted, response, response[i], size, x);
        }
    }
    return moved;
}

/* A cut or a bound whose multiplier lies inside its range. */
typedef struct {
    const double *normal; /* NULL for a bound */
    int coordinate;
    const double *response;
    double *multiplier;
    double low, high, excess;
} active;

static int list_active(qt_qp *qp, const qt_metric *metric, const double *centre, const double *x,
                       active *list) {
    int size = qp->model->parameter_count;
    int count = 0;
    for (int c = 0; c < qp->cut_count && count < MOST_ACTIVE; c++) {
        qt_cut *cut = &qp->cuts[c];
        if (cut->multiplier > qt_cut_floor(cut) && cut->multiplier < cut->cap) {
            list[count++] = (active){cut->normal,
                                     0,
                                     cut->response,
                                     &cut->multiplier,
                                     qt_cut_floor(cut),
                                     cut->cap,
                                     excess_of(cut, centre, x, size)};
        }
    }
    for (int i = 0; i < size && count < MOST_ACTIVE; i++) {
        double *multiplier = &qp->bound_multipliers[i];
        bool upper = *multiplier > 0;
        if (*multiplier != 0) {
            list[count++] = (active){NULL,
                                     i,
                                     metric->mobility + (size_t)i * size,
                                     multiplier,
                                     upper ? 0 : -INFINITY,
                                     upper ? INFINITY : 0,
                                     x[i] - (upper ? qp->upper : qp->lower)[i]};
        }
    }
    return count;
}

/* Solves a small positive definite system in place, by elimination. GSL's solvers would abort the
 * process on a matrix that rounding has made singular. */
static bool eliminate(double matrix[MOST_ACTIVE][MOST_ACTIVE], double *vector, int count) {
    for (int a = 0; a < count; a++) {
        if (!(matrix[a][a] > 0)) {
            return false;
        }
        for (int b = 0; b < count; b++) {
            double factor = b == a ? 0 : matrix[b][a] / matrix[a][a];
            for (int c = a; c < count && factor != 0; c++) {
                matrix[b][c] -= factor * matrix[a][c];
            }
            vector[b] -= factor * vector[a];
        }
    }
    for (int a = 0; a < count; a++) {
        vector[a] /= matrix[a][a];
    }
    return true;
}

/* Sweeps zigzag between conditions that are nearly parallel in the metric. This meets the active
 * ones all at once, or goes as far towards that as their multipliers' ranges allow. Returns
 * whether one of those stopped it, which then is no longer active. */
static bool leap(qt_qp *qp, const qt_metric *metric, const double *centre, double *x) {
    int size = qp->model->parameter_count;
    active list[MOST_ACTIVE];
    double gram[MOST_ACTIVE][MOST_ACTIVE];
    double change[MOST_ACTIVE];
    int count = list_active(qp, metric, centre, x, list);
    for (int a = 0; a < count; a++) {
        for (int b = 0; b < count; b++) {
            gram[a][b] = list[a].normal ? qt_dot(list[a].normal, list[b].response, size)
                                        : list[b].response[list[a].coordinate];
        }
        gram[a][a] *= 1 + 1e-9;
        change[a] = list[a].excess;
    }
    if (!eliminate(gram, change, count)) {
        return false;
    }
    double part = 1;
    int blocker = QT_NONE;
    for (int a = 0; a < count; a++) {
        double room = (change[a] > 0 ? list[a].high : list[a].low) - *list[a].multiplier;
        if (change[a] != 0 && room / change[a] < part) {
            part = room / change[a];
            blocker = a;
        }
    }
    for (int a = 0; a < count; a++) {
        double wanted = qt_clamp(*list[a].multiplier + part * change[a], list[a].low, list[a].high);
        wanted = a != blocker ? wanted : change[a] > 0 ? list[a].high : list[a].low;
        relax(list[a].multiplier, wanted, list[a].response, 0, size, x);
    }
    return blocker != QT_NONE;
}

void qt_qp_solve_dense(qt_qp *qp, const qt_metric *metric, const double *centre, double *x) {
    int size = qp->model->parameter_count;
    for (int i = 0; i < size; i++) {
        const double *row = metric->mobility + (size_t)i * size;
        x[i] = centre[i] - qt_dot(row, qp->pull, size);
        qp->bound_multipliers[i] = 0;
        for (int c = 0; c < qp->cut_count; c++) {
            qp->cuts[c].response[i] = qt_dot(row, qp->cuts[c].normal, size);
        }
    }
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        double moved = sweep_dense(qp, metric, centre, x);
        double step = 0;
        for (int i = 0; i < size; i++) {
            step += metric->diagonal[i] * qt_square(x[i] - centre[i]);
        }
        if (moved <= SETTLED * SETTLED * step) {
            break;
        }
        bool blocked = sweep > 0;
        for (int k = 0; k < MOST_ACTIVE && blocked; k++) {
            blocked = leap(qp, metric, centre, x);
        }
    }
}
