#include "support/theory_problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "support/check.h"

enum { MAX_SWEEPS = 2000, GOLDEN_STEPS = 40, BISECTIONS = 50 };

static double sense(const theory_problem *problem) {
    return problem->network.population > 0 ? -1 : 1;
}

static double network_objective(const theory_problem *problem, const double *theta) {
    theory_state states[THEORY_MAX_STATIONS];
    if (!theory_solve(&problem->network, theta, states)) {
        return sense(problem) * INFINITY;
    }
    double customers = 0;
    for (int i = 0; i < problem->network.station_count; i++) {
        customers += states[i].customers;
    }
    double value = sense(problem) > 0 ? customers / states[0].throughput : states[0].throughput;
    for (int k = 0; k < problem->parameter_count; k++) {
        value += sense(problem) * problem->parameters[k].price * theta[k];
    }
    return value;
}

theory_problem *theory_create(const char *name) {
    theory_problem *problem = calloc(1, sizeof *problem);
    assert_ok(problem, (qt_error){.message = "out of memory"});
    qt_format(problem->name, sizeof problem->name, "%s", name);
    problem->objective = network_objective;
    return problem;
}

int theory_add_station(theory_problem *problem, theory_time time, int servers) {
    theory_network *network = &problem->network;
    network->stations[network->station_count] = (theory_station){.time = time, .servers = servers};
    return network->station_count++;
}

void theory_add_route(theory_problem *problem, theory_route route) {
    problem->network.routes[problem->network.route_count++] = route;
}

int theory_add_parameter(theory_problem *problem, double start, double min, double max) {
    problem->parameters[problem->parameter_count] = (theory_parameter){start, min, max, 0, -1};
    problem->best[problem->parameter_count] = start;
    return problem->parameter_count++;
}

void theory_tune_rate(theory_problem *problem, int station, double min, double max, double price) {
    theory_station *tuned = &problem->network.stations[station];
    tuned->tuned_rate = true;
    tuned->parameter = theory_add_parameter(problem, 1 / tuned->time.mean, min, max);
    problem->parameters[tuned->parameter].price = price;
}

void theory_tune_routes(theory_problem *problem, int from, int first_target, int count) {
    for (int k = 0; k < count; k++) {
        int parameter = theory_add_parameter(problem, 1.0 / count, 0, 1);
        problem->parameters[parameter].set = from;
        theory_add_route(problem, (theory_route){from, first_target + k, 0, 1, parameter});
    }
}

double theory_gap(const theory_problem *problem, const double *theta) {
    return sense(problem) * (problem->objective(problem, theta) - problem->optimum) /
           fabs(problem->optimum);
}

double theory_derivative(const theory_problem *problem, theory_function *function,
                         const double *theta, int parameter) {
    int set = problem->parameters[parameter].set;
    int members = 0;
    for (int k = 0; k < problem->parameter_count; k++) {
        members += set >= 0 && problem->parameters[k].set == set;
    }
    double step = 1e-6 * (set >= 0 ? 1 : theta[parameter]);
    double up[THEORY_MAX_PARAMETERS];
    double down[THEORY_MAX_PARAMETERS];
    for (int k = 0; k < problem->parameter_count; k++) {
        bool member = set >= 0 && problem->parameters[k].set == set;
        double direction = (k == parameter) - (member ? 1.0 / members : 0);
        up[k] = theta[k] + step * direction;
        down[k] = theta[k] - step * direction;
    }
    return (function(problem, up) - function(problem, down)) / (2 * step);
}

/* The share at which one more arrival in all adds `marginal` customers at this server. */
static double share_at_marginal(const theory_network *farm, int station, double marginal) {
    const double step = 1e-7 / farm->station_count;
    double low = 0;
    double high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        double share = (low + high) / 2;
        double rise = theory_open_station(farm, NULL, station, share + step) -
                      theory_open_station(farm, NULL, station, share);
        *(rise < marginal * step ? &low : &high) = share;
    }
    return low;
}

/* Each server's count is convex in its share, so all that get work have one marginal cost. */
void theory_optimize_farm(theory_problem *problem) {
    double low = 1e-6;
    double high = 1e9;
    double total = 0;
    for (int i = 0; i < BISECTIONS; i++) {
        double marginal = sqrt(low * high);
        total = 0;
        for (int k = 0; k < problem->parameter_count; k++) {
            total += problem->best[k] = share_at_marginal(&problem->network, k + 1, marginal);
        }
        *(total < 1 ? &low : &high) = marginal;
    }
    for (int k = 0; k < problem->parameter_count; k++) {
        problem->best[k] /= total;
    }
    problem->optimum = problem->objective(problem, problem->best);
}

static double cost_along(const theory_problem *problem, const double *direction, double distance,
                         double *theta) {
    for (int k = 0; k < problem->parameter_count; k++) {
        const theory_parameter *p = &problem->parameters[k];
        theta[k] = fmin(fmax(problem->best[k] + distance * direction[k], p->min), p->max);
    }
    return sense(problem) * problem->objective(problem, theta);
}

/* Golden section between the bounds. The point of departure is stable, so where both probes are
 * unstable it tells which part to keep. */
static void search_line(theory_problem *problem, const double *direction) {
    double theta[THEORY_MAX_PARAMETERS];
    double low = -1e3;
    double high = 1e3;
    for (int k = 0; k < problem->parameter_count; k++) {
        if (direction[k] != 0) {
            double to_min = (problem->parameters[k].min - problem->best[k]) / direction[k];
            double to_max = (problem->parameters[k].max - problem->best[k]) / direction[k];
            low = fmax(low, fmin(to_min, to_max));
            high = fmin(high, fmax(to_min, to_max));
        }
    }
    for (int i = 0; i < GOLDEN_STEPS; i++) {
        double left = low + 0.382 * (high - low);
        double right = high - 0.382 * (high - low);
        double at_left = cost_along(problem, direction, left, theta);
        double at_right = cost_along(problem, direction, right, theta);
        if (at_left == at_right ? right > 0 : at_left < at_right) {
            high = right;
        } else {
            low = left;
        }
    }
    double cost = cost_along(problem, direction, (low + high) / 2, theta);
    if (cost < sense(problem) * problem->optimum) {
        problem->optimum = sense(problem) * cost;
        memcpy(problem->best, theta, (size_t)problem->parameter_count * sizeof *theta);
    }
}

/* Searches along each plain parameter, and along each exchange between two shares of one set. */
static void sweep(theory_problem *problem) {
    double direction[THEORY_MAX_PARAMETERS] = {0};
    for (int k = 0; k < problem->parameter_count; k++) {
        const theory_parameter *p = &problem->parameters[k];
        direction[k] = p->max - p->min;
        if (p->set < 0) {
            search_line(problem, direction);
        }
        for (int other = 0; other < k && p->set >= 0; other++) {
            if (problem->parameters[other].set == p->set) {
                direction[other] = -direction[k];
                search_line(problem, direction);
                direction[other] = 0;
            }
        }
        direction[k] = 0;
    }
}

void theory_descend(theory_problem *problem) {
    problem->optimum = problem->objective(problem, problem->best);
    for (int i = 0; i < MAX_SWEEPS; i++) {
        double before = problem->optimum;
        sweep(problem);
        if (!(fabs(problem->optimum - before) > 1e-11 * fabs(before))) {
            return;
        }
    }
}
