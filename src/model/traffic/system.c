/* Elimination in the form of Grassmann, Taksar and Heyman (1985): a pivot is the sum of what leaves
 * a station, not 1 less what returns. Nothing is subtracted, so feedback near 1 costs no digits.
 * In a core the same factors, without their fill, are a symmetric Gauss-Seidel sweep, which
 * preconditions generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983). */
#include "model/traffic/system.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { DIRECTIONS = 40, MAX_RESTARTS = 500 };

/* Iteration ends when the residual is this small beside the solution. */
#define TOLERANCE 1e-15

bool qt_system_create(const qt_model *model, const double *probability, qt_arena *arena,
                      qt_system *system) {
    int size = model->station_count;
    *system = (qt_system){.model = model, .probability = probability};
    if (!qt_pattern_create(model, arena, &system->pattern)) {
        return false;
    }
    system->pinned = qt_new(arena, bool, size);
    system->entry = qt_new(arena, double, system->pattern.row_start[size]);
    system->inverse_pivot = qt_new(arena, double, size);
    system->leak = qt_new(arena, double, size);
    system->work = qt_new(arena, double, size);
    if (system->pattern.eliminated < size) {
        system->directions = qt_new(arena, double, DIRECTIONS *size);
        system->images = qt_new(arena, double, DIRECTIONS *size);
        system->residual = qt_new(arena, double, size);
    }
    return !arena->failed;
}

static double loss_at(const qt_system *system, int station) {
    return system->loss + (system->losses ? system->losses[station] : 0);
}

static bool leads_out(const qt_system *system, int route) {
    int to = system->model->routes[route].to;
    return to == QT_EXIT || system->pinned[to];
}

/* Spreads a station's probabilities over `work`, by place, and returns the part that leads out. */
static double scatter_routes(qt_system *system, int index) {
    const qt_station *station = &system->model->stations[index];
    double leak = loss_at(system, index);
    for (int r = station->first_route; r < station->first_route + station->route_count; r++) {
        if (leads_out(system, r)) {
            leak += system->probability[r];
        } else {
            int place = system->pattern.place[system->model->routes[r].to];
            system->work[place] += system->probability[r];
        }
    }
    return leak;
}

static void factor_row(qt_system *system, int row) {
    const qt_pattern *p = &system->pattern;
    double *work = system->work;
    double leak = scatter_routes(system, p->station[row]);
    double onward = 0;
    for (int e = p->row_start[row]; e < p->upper_start[row]; e++) {
        int k = p->column[e];
        double visits = system->entry[e] = work[k] * system->inverse_pivot[k];
        if (k >= p->eliminated) {
            onward += work[k];
        } else {
            leak += visits * system->leak[k];
            for (int f = p->upper_start[k]; f < p->row_start[k + 1]; f++) {
                work[p->column[f]] += visits * system->entry[f];
            }
        }
        work[k] = 0;
    }
    for (int e = p->upper_start[row]; e < p->row_start[row + 1]; e++) {
        onward += system->entry[e] = work[p->column[e]];
        work[p->column[e]] = 0;
    }
    work[row] = 0;
    system->leak[row] = leak;
    system->inverse_pivot[row] = 1 / (leak + onward);
}

void qt_system_factor(qt_system *system) {
    int size = system->model->station_count;
    memset(system->work, 0, (size_t)size * sizeof(double));
    for (int row = 0; row < size; row++) {
        factor_row(system, row);
    }
}

static void substitute_flows(const qt_system *system, double *x) {
    const qt_pattern *p = &system->pattern;
    int size = system->model->station_count;
    for (int row = 0; row < size; row++) {
        double flow = x[row] *= system->inverse_pivot[row];
        for (int e = p->upper_start[row]; e < p->row_start[row + 1]; e++) {
            x[p->column[e]] += flow * system->entry[e];
        }
    }
    for (int row = size - 1; row >= 0; row--) {
        double flow = x[row];
        for (int e = p->row_start[row]; e < p->upper_start[row]; e++) {
            x[p->column[e]] += flow * system->entry[e];
        }
    }
}

static void substitute_costs(const qt_system *system, double *x) {
    const qt_pattern *p = &system->pattern;
    int size = system->model->station_count;
    for (int row = 0; row < size; row++) {
        double cost = x[row];
        for (int e = p->row_start[row]; e < p->upper_start[row]; e++) {
            cost += system->entry[e] * x[p->column[e]];
        }
        x[row] = cost;
    }
    for (int row = size - 1; row >= 0; row--) {
        double cost = x[row];
        for (int e = p->upper_start[row]; e < p->row_start[row + 1]; e++) {
            cost += system->entry[e] * x[p->column[e]];
        }
        x[row] = cost * system->inverse_pivot[row];
    }
}

/* Solves with the factors alone. */
static void substitute(qt_system *system, qt_system_side side, const double *b, double *x) {
    int size = system->model->station_count;
    for (int i = 0; i < size; i++) {
        system->work[system->pattern.place[i]] = b[i];
    }
    if (side == QT_SOLVE_FLOWS) {
        substitute_flows(system, system->work);
    } else {
        substitute_costs(system, system->work);
    }
    for (int i = 0; i < size; i++) {
        x[i] = system->work[system->pattern.place[i]];
    }
}

/* x A or A x, route by route, so that the diagonal is again a sum and not a difference. */
static void multiply(const qt_system *system, qt_system_side side, const double *x, double *out) {
    const qt_model *model = system->model;
    for (int i = 0; i < model->station_count; i++) {
        out[i] = loss_at(system, i) * x[i];
    }
    for (int r = 0; r < model->route_count; r++) {
        int from = model->routes[r].from;
        int to = model->routes[r].to;
        double p = system->probability[r];
        if (leads_out(system, r)) {
            out[from] += p * x[from];
        } else if (side == QT_SOLVE_COSTS) {
            out[from] += p * (x[from] - x[to]);
        } else if (from != to) {
            out[from] += p * x[from];
            out[to] -= p * x[from];
        }
    }
}

static double dot(const double *x, const double *y, int size) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

static void add_multiple(double *to, double factor, const double *from, int size) {
    for (int i = 0; i < size; i++) {
        to[i] += factor * from[i];
    }
}

/* Makes the k-th direction's image orthogonal to the earlier ones, and steps along it to the least
 * residual. `norms` holds the images' squared lengths. */
static void step_along(qt_system *system, qt_system_side side, int k, double *norms, double *x) {
    int size = system->model->station_count;
    double *direction = system->directions + k * size;
    double *image = system->images + k * size;
    multiply(system, side, direction, image);
    for (int j = 0; j < k; j++) {
        double overlap = dot(image, system->images + j * size, size) / norms[j];
        add_multiple(image, -overlap, system->images + j * size, size);
        add_multiple(direction, -overlap, system->directions + j * size, size);
    }
    norms[k] = dot(image, image, size) + DBL_MIN;
    double length = dot(system->residual, image, size) / norms[k];
    add_multiple(x, length, direction, size);
    add_multiple(system->residual, -length, image, size);
}

static bool iterate(qt_system *system, qt_system_side side, const double *b, double *x) {
    int size = system->model->station_count;
    double *residual = system->residual;
    double norms[DIRECTIONS];
    for (int restart = 0; restart < MAX_RESTARTS; restart++) {
        multiply(system, side, x, residual);
        for (int i = 0; i < size; i++) {
            residual[i] = b[i] - residual[i];
        }
        /* Under heavy feedback the slowest error is like the solution itself: try that first. */
        memcpy(system->directions, x, (size_t)size * sizeof(double));
        for (int k = 0; k < DIRECTIONS; k++) {
            if (k > 0) {
                substitute(system, side, residual, system->directions + k * size);
            }
            step_along(system, side, k, norms, x);
            if (!(dot(residual, residual, size) > TOLERANCE * TOLERANCE * dot(x, x, size))) {
                return true;
            }
        }
    }
    return false;
}

/* Scales iterated flows so that as much leaves as arrives, which removes the one error that heavy
 * feedback magnifies. */
static void conserve(const qt_system *system, const double *b, double *x) {
    const qt_model *model = system->model;
    double in = 0;
    double out = 0;
    for (int i = 0; i < model->station_count; i++) {
        x[i] = x[i] < 0 ? 0 : x[i];
        in += b[i];
        out += loss_at(system, i) * x[i];
    }
    for (int r = 0; r < model->route_count; r++) {
        out += leads_out(system, r) ? system->probability[r] * x[model->routes[r].from] : 0;
    }
    for (int i = 0; i < model->station_count && out > 0; i++) {
        x[i] = system->pinned[i] ? b[i] : x[i] * (in / out);
    }
}

bool qt_system_solve(qt_system *system, qt_system_side side, const double *b, double *x) {
    int size = system->model->station_count;
    substitute(system, side, b, x);
    if (system->pattern.eliminated < size) {
        if (!iterate(system, side, b, x)) {
            return false;
        }
        if (side == QT_SOLVE_FLOWS) {
            conserve(system, b, x);
        }
    }
    double total = 0;
    for (int i = 0; i < size; i++) {
        total += x[i];
    }
    return isfinite(total);
}
