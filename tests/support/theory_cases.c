/* The models in configs/ that have a known answer, described again without reading their files. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "support/check.h"
#include "support/theory_problem.h"

static void add_exponential(theory_problem *problem, double rate) {
    theory_add_station(problem, (theory_time){THEORY_EXPONENTIAL, 1 / rate, 1}, 1);
}

static void join(theory_problem *problem, int from, int to, double share) {
    theory_add_route(problem, (theory_route){.from = from, .to = to, .share = share});
}

static theory_problem *two_servers(void) {
    theory_problem *problem = theory_create("");
    add_exponential(problem, 2);
    add_exponential(problem, 4);
    add_exponential(problem, 2.5);
    theory_tune_routes(problem, 0, 1, 2);
    theory_optimize_farm(problem);
    return problem;
}

static theory_problem *farm_10(void) {
    return theory_farm(10, 0.75);
}

static theory_problem *farm_50(void) {
    return theory_farm(50, 0.75);
}

static theory_problem *paced(void) {
    theory_problem *problem = theory_create("");
    theory_add_station(problem, (theory_time){THEORY_DETERMINISTIC, 0.476190476, 0}, 1);
    add_exponential(problem, 2);
    add_exponential(problem, 1);
    int p = theory_add_parameter(problem, 0.75, 0, 1);
    theory_add_route(problem, (theory_route){0, 1, 0, 1, p});
    theory_add_route(problem, (theory_route){0, 2, 1, -1, p});
    theory_descend(problem);
    return problem;
}

static theory_problem *closed(void) {
    theory_problem *problem = theory_create("");
    problem->network.population = 16;
    theory_add_station(problem, (theory_time){THEORY_EXPONENTIAL, 1, 1}, THEORY_INFINITE);
    add_exponential(problem, 0.75);
    add_exponential(problem, 0.5);
    theory_tune_routes(problem, 0, 1, 2);
    join(problem, 1, 0, 1);
    join(problem, 2, 0, 1);
    theory_descend(problem);
    return problem;
}

static theory_problem *ring(void) {
    const double rates[] = {2.09314168, 1.54108914, 1.19246163, 1.34341948,  1.26837843,
                            1.11876555, 1.07428517, 1.02508463, 0.950680446, 0.89269382};
    theory_problem *problem = theory_create("");
    int p = theory_add_parameter(problem, 0.6, 0.1, 0.65);
    add_exponential(problem, 1);
    join(problem, 0, 1, 1);
    for (int n = 0; n < 10; n++) {
        add_exponential(problem, rates[n]);
        theory_add_route(problem, (theory_route){1 + n, 1 + (n + 1) % 10, n ? 0.6 : 0, n == 0, p});
        join(problem, 1 + n, 1 + (n + 3) % 10, 0.3);
    }
    theory_descend(problem);
    return problem;
}

static const double capacity_prices[] = {2, 1, 4};
static const double capacity_budget = 12;

static double capacity_excess(const theory_problem *problem, const double *theta) {
    (void)problem;
    double spent = 0;
    for (int k = 0; k < 3; k++) {
        spent += capacity_prices[k] * theta[k];
    }
    return spent / capacity_budget - 1;
}

/* Kleinrock's rule: what the flows leave of the budget goes out by the prices' square roots. */
static theory_problem *capacity(void) {
    theory_problem *problem = theory_create("");
    double spare = capacity_budget;
    double roots = 0;
    add_exponential(problem, 1);
    for (int k = 0; k < 3; k++) {
        add_exponential(problem, 1.2);
        theory_tune_rate(problem, k + 1, 0.1, 20, 0);
        join(problem, k, k + 1, 1);
        spare -= capacity_prices[k];
        roots += sqrt(capacity_prices[k]);
    }
    for (int k = 0; k < 3; k++) {
        problem->best[k] = 1 + spare / (roots * sqrt(capacity_prices[k]));
    }
    problem->excess = capacity_excess;
    problem->tolerance = 1e-9;
    return problem;
}

static double deadline_cost(const theory_problem *problem, const double *theta) {
    (void)problem;
    return 20 * theta[0];
}

static double deadline_excess(const theory_problem *problem, const double *theta) {
    (void)problem;
    return theory_mmc(3, 1 / theta[0], 1) / 3 / 0.5 - 1;
}

static theory_problem *deadline(void) {
    theory_problem *problem = theory_create("");
    problem->best[theory_add_parameter(problem, 12, 1, 20)] = 5;
    problem->objective = deadline_cost;
    problem->excess = deadline_excess;
    problem->tolerance = 0.01;
    return problem;
}

static double simopt_mm1_cost(const theory_problem *problem, const double *theta) {
    (void)problem;
    return theory_mm1_transient(1.5, theta[0], 50, 200) + 0.1 * theta[0] * theta[0];
}

static theory_problem *simopt_mm1(void) {
    theory_problem *problem = theory_create("");
    theory_add_parameter(problem, 5, 0.001, 20);
    problem->objective = simopt_mm1_cost;
    theory_descend(problem);
    return problem;
}

/* No formula is known, so this is Lindley's recursion on fixed random numbers. Near the optimum,
 * gaps are good to about 0.01%. */
static double simopt_network_cost(const theory_problem *problem, const double *theta) {
    enum { RUNS = 2000, ARRIVALS = 1000, SERVERS = 10 };
    qt_stream stream = {qt_key(2000, 1000)};
    double total = 0;
    for (int run = 0; run < RUNS; run++) {
        double free_at[SERVERS] = {0};
        double now = 0;
        for (int n = 0; n < ARRIVALS; n++) {
            now -= log(qt_random_uniform(&stream));
            double u = qt_random_uniform(&stream);
            int k = 0;
            for (; k < SERVERS - 1 && u >= theta[k]; k++) {
                u -= theta[k];
            }
            double first_half = qt_random_uniform(&stream);
            double service = k + 0.5 + (first_half + qt_random_uniform(&stream)) / 2;
            free_at[k] = fmax(free_at[k], now) + service;
            total += free_at[k] - now;
        }
    }
    double cost = 5 * total / (RUNS * ARRIVALS);
    for (int k = 0; k < problem->parameter_count; k++) {
        cost += 100 * theta[k] / (k + 1);
    }
    return cost;
}

static theory_problem *simopt_network(void) {
    const double best_known[] = {0,      0.2986, 0.1979, 0.1400, 0.1037,
                                 0.0795, 0.0623, 0.0489, 0.0387, 0.0304};
    theory_problem *problem = theory_create("");
    theory_tune_routes(problem, 0, 1, 10);
    memcpy(problem->best, best_known, sizeof best_known);
    problem->objective = simopt_network_cost;
    return problem;
}

static double paper_example_cost(const theory_problem *problem, const double *theta) {
    (void)problem;
    return 2 * theta[0] + 0.5;
}

static theory_problem *paper_example(void) {
    theory_problem *problem = theory_create("");
    problem->best[theory_add_parameter(problem, 0.4, 0.05, 0.95)] = 0.05;
    problem->objective = paper_example_cost;
    return problem;
}

static const struct {
    const char *name;
    theory_problem *(*create)(void);
    double target, events;
} cases[] = {
    {"two_servers", two_servers, 0.001, 2e6},
    {"farm_10", farm_10, 0.0025, 1e7},
    {"farm_50", farm_50, 0.0025, 3e7},
    {"paced", paced, 0.0025, 3e6},
    {"closed", closed, 0.0025, 3e6},
    {"capacity", capacity, 0.0025, 1e7},
    {"deadline", deadline, 0.01, 1e7},
    {"simopt_mm1", simopt_mm1, 0.001, 5e5},
    {"simopt_network", simopt_network, 0.005, 2e6},
    {"ring", ring, 0, 5e6},
    {"paper_example", paper_example, 0, 5e6},
};

const char *theory_case_name(int index) {
    return index < (int)(sizeof cases / sizeof *cases) ? cases[index].name : NULL;
}

theory_problem *theory_case(const char *name) {
    for (int i = 0; theory_case_name(i); i++) {
        if (strcmp(name, cases[i].name) == 0) {
            theory_problem *problem = cases[i].create();
            qt_format(problem->name, sizeof problem->name, "%s", name);
            problem->shipped = true;
            problem->optimum = problem->objective(problem, problem->best);
            problem->target = cases[i].target;
            problem->events = (int64_t)cases[i].events;
            return problem;
        }
    }
    check_abort("no case has this name", __FILE__, __LINE__);
}
