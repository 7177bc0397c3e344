/* Seeded families of problems. Searches start from equal shares, which are often unstable. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "support/theory_problem.h"

#define TARGET 0.0025
#define HEAVY_LOAD 0.88

static double between(qt_stream *stream, double low, double high) {
    return low + (high - low) * qt_random_uniform(stream);
}

static int one_of(qt_stream *stream, int low, int high) {
    return (int)between(stream, low, high + 1);
}

static theory_time exponential(double rate) {
    return (theory_time){THEORY_EXPONENTIAL, 1 / rate, 1};
}

static double capacity_of(const theory_problem *problem, int station) {
    const theory_station *s = &problem->network.stations[station];
    return s->servers / s->time.mean;
}

static void set_budget(theory_problem *problem, double load) {
    int count = problem->parameter_count;
    problem->target = TARGET;
    problem->events = load >= HEAVY_LOAD ? 50000000
                      : count > 14       ? 30000000
                      : count > 4        ? 10000000
                                         : 3000000;
}

/* Sets the source's rate to a fraction of the servers' capacity, and solves the problem. */
static theory_problem *finish_farm(theory_problem *problem, double load) {
    int size = problem->network.station_count - 1;
    double capacity = 0;
    for (int i = 1; i <= size; i++) {
        capacity += capacity_of(problem, i);
    }
    problem->network.stations[0].time.mean = 1 / (load * capacity);
    theory_tune_routes(problem, 0, 1, size);
    theory_optimize_farm(problem);
    set_budget(problem, load);
    size_t used = strlen(problem->name);
    qt_format(problem->name + used, sizeof problem->name - used, " of %d at load %.2f", size, load);
    return problem;
}

theory_problem *theory_farm(int size, double load) {
    const theory_family families[] = {THEORY_DETERMINISTIC, THEORY_GAMMA, THEORY_EXPONENTIAL};
    theory_problem *problem = theory_create("farm");
    theory_add_station(problem, exponential(1), 1);
    for (int i = 0; i < size; i++) {
        double rate = 1 + 0.003 * ((300 + 618 * i) % 1000);
        theory_add_station(problem, (theory_time){families[i % 3], 1 / rate, 2}, 1);
    }
    return finish_farm(problem, load);
}

static theory_problem *random_farm(qt_stream *stream, double unit) {
    theory_problem *problem = theory_create("farm");
    theory_add_station(problem, exponential(1), 1);
    int size = (int)exp(between(stream, log(2), log(61)));
    double spread = between(stream, 2, 8);
    for (int i = 0; i < size; i++) {
        theory_time time = {.family = (theory_family)one_of(stream, 0, THEORY_LOGNORMAL)};
        time.mean = unit / between(stream, 1, spread);
        time.cv = between(stream, time.family == THEORY_HYPEREXPONENTIAL ? 1.2 : 0.3,
                          time.family == THEORY_LOGNORMAL ? 1.2 : 2);
        theory_add_station(problem, time, 1);
    }
    return finish_farm(problem, between(stream, 0.3, 0.92));
}

static theory_problem *random_renewals(qt_stream *stream, double unit, bool bursty) {
    theory_problem *problem = theory_create(bursty ? "bursty farm" : "paced farm");
    theory_family pure = bursty ? THEORY_HYPEREXPONENTIAL : THEORY_DETERMINISTIC;
    theory_time gaps = {.family = one_of(stream, 0, 2) ? pure : THEORY_GAMMA};
    gaps.cv = bursty ? between(stream, 1.5, 3) : between(stream, 0.2, 0.6);
    theory_add_station(problem, gaps, 1);
    for (int left = (int)exp(between(stream, log(2), log(7))); left > 0; left--) {
        theory_add_station(problem, exponential(between(stream, 1, 4) / unit), 1);
    }
    return finish_farm(problem, between(stream, 0.4, 0.85));
}

/* Adds a dispatcher with a tuned rate, and the `count` teams that it chooses from. Together they
 * can serve `capacity` customers per unit of time. */
static void add_layer(theory_problem *problem, qt_stream *stream, int count, double capacity) {
    double dear = 1 / qt_square(capacity);
    int hub = theory_add_station(problem, exponential(2 * capacity), 1);
    theory_tune_rate(problem, hub, 0.1 * capacity, 10 * capacity, between(stream, 0.5, 4) * dear);
    double total = 0;
    for (int k = 0; k < count; k++) {
        int servers = one_of(stream, 1, 4);
        int team = theory_add_station(problem, exponential(between(stream, 1, 3)), servers);
        total += capacity_of(problem, team);
    }
    for (int team = hub + 1; team <= hub + count; team++) {
        problem->network.stations[team].time.mean *= total / capacity;
    }
    double rate = 1 / problem->network.stations[hub + 1].time.mean;
    if (one_of(stream, 0, 1)) {
        theory_tune_rate(problem, hub + 1, 0.7 * rate, 2 * rate, between(stream, 2, 8) * dear);
    }
}

/* Each team sends some work back to its own dispatcher or to the first, and the rest on. `best`
 * gets shares in proportion to capacity, which are stable. */
static void route_layer(theory_problem *problem, qt_stream *stream, int hub, int count,
                        double capacity) {
    int next = hub + count + 1;
    theory_tune_routes(problem, hub, hub + 1, count);
    for (int team = hub + 1; team < next; team++) {
        problem->best[problem->parameter_count - (next - team)] =
            capacity_of(problem, team) / capacity;
        double rework = between(stream, 0, 0.25);
        int back = one_of(stream, 0, 1) ? hub : 1;
        theory_add_route(problem, (theory_route){.from = team, .to = back, .share = rework});
        if (next < problem->network.station_count) {
            theory_add_route(problem,
                             (theory_route){.from = team, .to = next, .share = 1 - rework});
        }
    }
}

/* Rates with a price bring economies of scale, and now and then a second local optimum, which a
 * descent from the fastest servers finds. */
static bool find_single_optimum(theory_problem *problem) {
    double fastest[THEORY_MAX_PARAMETERS];
    for (int k = 0; k < problem->parameter_count; k++) {
        const theory_parameter *p = &problem->parameters[k];
        fastest[k] = p->set < 0 ? p->max : problem->best[k];
    }
    theory_descend(problem);
    double first = problem->optimum;
    memcpy(problem->best, fastest, (size_t)problem->parameter_count * sizeof *fastest);
    theory_descend(problem);
    return fabs(problem->optimum / first - 1) < 1e-8;
}

static theory_problem *draw_network(qt_stream *stream, double unit) {
    theory_problem *problem = theory_create("");
    int layers = one_of(stream, 1, 2);
    int count = one_of(stream, 2, 4);
    double capacity = between(stream, 1.4, 2) * (layers == 1 ? 1 : 4.0 / 3) / unit;
    theory_add_station(problem, exponential(1 / unit), 1);
    theory_add_route(problem, (theory_route){.from = 0, .to = 1, .share = 1});
    for (int layer = 0; layer < layers; layer++) {
        add_layer(problem, stream, count, capacity);
    }
    for (int layer = 0; layer < layers; layer++) {
        route_layer(problem, stream, 1 + layer * (count + 1), count, capacity);
    }
    set_budget(problem, 0);
    qt_format(problem->name, sizeof problem->name, "network of %d x %d teams", layers, count);
    return problem;
}

static theory_problem *random_network(qt_stream *stream, double unit) {
    for (;;) {
        theory_problem *problem = draw_network(stream, unit);
        if (find_single_optimum(problem)) {
            return problem;
        }
        free(problem);
    }
}

/* Clients choose among groups of servers, some of which call on a shared store before they reply.
 * The store's rate has a price in every other problem. */
static theory_problem *random_closed(qt_stream *stream, double unit) {
    theory_problem *problem = theory_create("");
    int count = one_of(stream, 2, 6);
    int population = problem->network.population = one_of(stream, 3, 30);
    theory_add_station(problem, exponential(1), one_of(stream, 0, 3) ? THEORY_INFINITE : 2);
    double capacity = 0;
    for (int k = 1; k <= count; k++) {
        int servers = one_of(stream, 0, 1) ? 1 : one_of(stream, 2, 3);
        theory_add_station(problem, exponential(between(stream, 1, 4) / unit), servers);
        capacity += capacity_of(problem, k);
    }
    double thinking = problem->network.stations[0].servers == THEORY_INFINITE ? population : 2;
    problem->network.stations[0].time.mean = between(stream, 0.2, 1) * thinking / capacity;
    int store = theory_add_station(problem, exponential(0.6 * capacity), 1);
    if (one_of(stream, 0, 1)) {
        theory_tune_rate(problem, store, 0.1 * capacity, 3 * capacity, between(stream, 0.05, 0.2));
    }
    theory_tune_routes(problem, 0, 1, count);
    for (int k = 1; k <= count; k++) {
        double calls = between(stream, 0.1, 0.6);
        theory_add_route(problem, (theory_route){.from = k, .to = store, .share = calls});
        theory_add_route(problem, (theory_route){.from = k, .to = 0, .share = 1 - calls});
    }
    theory_add_route(problem, (theory_route){.from = store, .to = 0, .share = 1});
    theory_descend(problem);
    set_budget(problem, 0);
    qt_format(problem->name, sizeof problem->name, "closed, %d clients of %d groups", population,
              count);
    return problem;
}

theory_problem *theory_generate(theory_kind kind, uint64_t seed) {
    qt_stream stream = {qt_key(seed, 100 + kind)};
    double unit = pow(10, one_of(&stream, -6, 4));
    switch (kind) {
    case THEORY_FARMS:
        return random_farm(&stream, unit);
    case THEORY_RENEWALS:
        return random_renewals(&stream, unit, seed % 2);
    case THEORY_NETWORKS:
        return random_network(&stream, unit);
    default:
        return random_closed(&stream, unit);
    }
}
