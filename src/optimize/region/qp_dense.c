/* The program in a dense metric, where the bounds need multipliers like the cuts. */
#include <math.h>

#include "base/number.h"
#include "optimize/region/qp.h"

enum { MOST_SWEEPS = 60, MOST_ACTIVE = 320 };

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
    qp->work += (double)size * (size + qp->cut_count);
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

static double *row_of(const qt_qp *qp, int index) {
    return qp->gram + (size_t)index * qp->gram_size;
}

/* Cholesky's factor of the active conditions' effects on one another. GSL's would abort the process
 * on a matrix that rounding has made singular. */
static bool factor(qt_qp *qp, const active *list, int count) {
    int size = qp->model->parameter_count;
    qp->work += count * (count * count / 6.0 + size);
    for (int a = 0; a < count; a++) {
        double *row = row_of(qp, a);
        for (int b = 0; b <= a; b++) {
            double entry = list[a].normal ? qt_dot(list[a].normal, list[b].response, size)
                                          : list[b].response[list[a].coordinate];
            entry = entry * (b == a ? 1 + 1e-9 : 1) - qt_dot(row, row_of(qp, b), b);
            row[b] = b == a ? sqrt(entry) : entry / row_of(qp, b)[b];
        }
        if (!(row[a] > 0)) {
            return false;
        }
    }
    return true;
}

static void substitute(const qt_qp *qp, double *vector, int count) {
    for (int a = 0; a < count; a++) {
        vector[a] = (vector[a] - qt_dot(row_of(qp, a), vector, a)) / row_of(qp, a)[a];
    }
    for (int a = count - 1; a >= 0; a--) {
        vector[a] /= row_of(qp, a)[a];
        for (int b = 0; b < a; b++) {
            vector[b] -= row_of(qp, a)[b] * vector[a];
        }
    }
}

/* Takes a condition from the list, and from the factor by plane rotations. */
static void release(qt_qp *qp, active *list, int count, int index) {
    for (int a = index; a + 1 < count; a++) {
        list[a] = list[a + 1];
        qt_copy(row_of(qp, a), row_of(qp, a + 1), (size_t)a + 2);
    }
    for (int a = index; a + 1 < count; a++) {
        double length = hypot(row_of(qp, a)[a], row_of(qp, a)[a + 1]);
        double cosine = row_of(qp, a)[a] / length;
        double sine = row_of(qp, a)[a + 1] / length;
        for (int b = a; b + 1 < count; b++) {
            double *pair = row_of(qp, b) + a;
            double first = pair[0];
            pair[0] = cosine * first + sine * pair[1];
            pair[1] = cosine * pair[1] - sine * first;
        }
    }
}

/* Meets the active conditions all at once, or goes as far towards that as their multipliers' ranges
 * allow. Returns the one that stopped it, or QT_NONE. */
static int leap(qt_qp *qp, active *list, int count, double *x) {
    int size = qp->model->parameter_count;
    double change[MOST_ACTIVE];
    for (int a = 0; a < count; a++) {
        change[a] = list[a].excess;
    }
    substitute(qp, change, count);
    qp->work += count * (2.0 * count + size);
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
        list[a].excess *= 1 - part;
    }
    return blocker;
}

/* Sweeps zigzag between conditions that are nearly parallel in the metric. Leaps do not. */
static void meet_active(qt_qp *qp, const qt_metric *metric, const double *centre, double *x) {
    active list[MOST_ACTIVE];
    int count = list_active(qp, metric, centre, x, list);
    if (count > qp->gram_size) {
        qp->gram = qt_new(qp->arena, double, 4 * count * count);
        qp->gram_size = qp->gram ? 2 * count : 0;
    }
    if (qp->gram && factor(qp, list, count)) {
        for (int blocker; (blocker = leap(qp, list, count, x)) != QT_NONE; count--) {
            release(qp, list, count, blocker);
        }
    }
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
        if (sweep > 0) {
            meet_active(qp, metric, centre, x);
        }
    }
}
