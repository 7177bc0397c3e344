#include "support/theory_capacity.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/random.h"
#include "base/text.h"
#include "support/check.h"

static const theory_time markov = {THEORY_EXPONENTIAL, 1, 1};

static double scv_of(theory_time time) {
    return time.family == THEORY_EXPONENTIAL     ? 1
           : time.family == THEORY_DETERMINISTIC ? 0
                                                 : time.cv * time.cv;
}

/* The mean number at a node. Only a lone exponential server gets other arrivals than Poisson ones.
 */
static double present(const capacity_problem *p, int node, double flow, double rate) {
    const capacity_node *own = &p->nodes[node];
    if (flow <= 0) {
        return 0;
    }
    if (p->gaps.family != THEORY_EXPONENTIAL) {
        return theory_gm1((theory_time){p->gaps.family, 1 / flow, p->gaps.cv}, 1, 1 / rate);
    }
    return own->servers > 1 ? theory_mmc(flow, 1 / rate, own->servers)
                            : theory_mg1(flow, 1 / rate, scv_of(own->time));
}

/* ---- The exact optima ---- */

typedef double curve(const capacity_problem *p, double x, double given);

/* By golden section, on a logarithmic scale. */
static double least(const capacity_problem *p, curve *f, double given, double low, double high) {
    low = log(low);
    high = log(high);
    for (int k = 0; k < 70; k++) {
        double left = low + 0.382 * (high - low);
        double right = high - 0.382 * (high - low);
        bool lower = f(p, exp(left), given) < f(p, exp(right), given);
        *(lower ? &high : &low) = lower ? right : left;
    }
    return f(p, exp((low + high) / 2), given);
}

/* The slowest rate at which a node's time, with or without the service, is within `limit`. */
static double slowest_rate(const capacity_problem *p, int node, double flow, double limit,
                           bool waiting) {
    double low = flow / p->nodes[node].servers;
    double high = 1e6 * (low + 1 / limit);
    for (int k = 0; k < 200; k++) {
        double rate = sqrt(low * high);
        *(present(p, node, flow, rate) / flow - waiting / rate > limit ? &low : &high) = rate;
    }
    return high;
}

/* The cost of the first node with so much spare capacity. */
static double node_cost(const capacity_problem *p, double spare, double flow) {
    double rate = (flow + spare) / p->nodes[0].servers;
    return p->nodes[0].price * rate + p->weight * present(p, 0, flow, rate);
}

static double best_node_cost(const capacity_problem *p, double flow) {
    return least(p, node_cost, flow, 1e-4 * flow, p->nodes[0].max * p->nodes[0].servers - flow);
}

/* ---- The text of a model ---- */

static void add_law(qt_text *text, theory_time time, const char *mean) {
    static const char *const names[] = {"exponential", "deterministic", "gamma", "hyperexponential",
                                        "lognormal"};
    qt_text_printf(text, "\"%s(%s = %s", names[time.family],
                   time.family == THEORY_DETERMINISTIC ? "value" : "mean", mean);
    if (time.family > THEORY_DETERMINISTIC) {
        qt_text_printf(text, ", cv = %.17g", time.cv);
    }
    qt_text_add(text, ")\";");
}

/* The nodes are a, b and c, and their rates ma, mb and mc are the first parameters. The first node
 * gets all arrivals if it has `onward` routes; otherwise the shares are tuned. */
static void describe(capacity_problem *p, const char *parameter, const char *gap,
                     const char *onward, const char *goal) {
    qt_text text = {0};
    qt_text_add(&text, "parameters = {");
    for (int k = 0; k < p->node_count; k++) {
        const capacity_node *node = &p->nodes[k];
        qt_text_printf(&text, " m%c = { start = %.17g; min = %.17g; max = %.17g; };", 'a' + k,
                       node->start, node->min, node->max);
    }
    qt_text_printf(&text, " %s };\nsources = { s = { interarrival = ", parameter);
    add_law(&text, p->gaps, gap ? gap : qt_exact_digits(p->gaps.mean).text);
    qt_text_add(&text, onward || p->node_count == 1 ? " routes = { a = 1; };"
                       : p->node_count == 2         ? " tune_routes = [ \"a\", \"b\" ];"
                                                    : " tune_routes = [ \"a\", \"b\", \"c\" ];");
    qt_text_add(&text, " }; };\nnodes = {");
    for (int k = 0; k < p->node_count; k++) {
        qt_text_printf(&text, "\n  %c = { servers = %d; service = ", 'a' + k, p->nodes[k].servers);
        add_law(&text, p->nodes[k].time, (const char[]){'1', '/', 'm', (char)('a' + k), 0});
        qt_text_printf(&text, " %s };", k == 0 && onward ? onward : "");
    }
    qt_text_printf(&text, " };\n%s\n", goal);
    qt_format(p->text, sizeof p->text, "%s", qt_text_string(&text));
    qt_text_free(&text);
}

typedef struct {
    char text[400];
} phrase;

#define PHRASE(name, ...)                                                                          \
    phrase name;                                                                                   \
    qt_format((name).text, sizeof(name).text, __VA_ARGS__)

static phrase bill(const capacity_problem *p) {
    PHRASE(sum, "%.17g * ma", p->nodes[0].price);
    for (int k = 1; k < p->node_count; k++) {
        size_t used = strlen(sum.text);
        qt_format(sum.text + used, sizeof sum.text - used, " + %.17g * m%c", p->nodes[k].price,
                  'a' + k);
    }
    return sum;
}

static double paid(const capacity_problem *p, const double *theta) {
    double sum = 0;
    for (int k = 0; k < p->node_count; k++) {
        sum += p->nodes[k].price * theta[k];
    }
    return sum;
}

/* ---- The kinds ---- */

static double priced_cost(const capacity_problem *p, const double *theta, double *excess) {
    double cost = paid(p, theta);
    for (int k = 0; k < p->node_count; k++) {
        double share = p->node_count > 1 ? theta[p->node_count + k] : 1;
        cost += p->weight * present(p, k, share / p->gaps.mean, theta[k]);
    }
    (void)excess;
    return cost;
}

/* A node's best cost is the least of linear functions of its flow, so one node should get all. */
static void pose_priced(capacity_problem *p) {
    PHRASE(goal, "minimize = \"%s + %.17g * system_time\";", bill(p).text,
           p->weight / p->gaps.mean);
    describe(p, "", NULL, NULL, goal.text);
    p->cost = priced_cost;
    p->optimum = INFINITY;
    for (int k = 0; k < p->node_count; k++) {
        capacity_problem alone = *p;
        alone.nodes[0] = p->nodes[k];
        double cost = best_node_cost(&alone, 1 / p->gaps.mean);
        for (int other = 0; other < p->node_count; other++) {
            cost += other != k ? p->nodes[other].price * p->nodes[other].min : 0;
        }
        p->optimum = fmin(p->optimum, cost);
    }
}

/* Demand falls in a straight line with the fee, to none at `revenue`. */
static double demand_cost(const capacity_problem *p, const double *theta, double *excess) {
    double flow = (1 - theta[1] / p->revenue) / p->gaps.mean;
    (void)excess;
    return paid(p, theta) + p->weight * present(p, 0, flow, theta[0]) - theta[1] * flow;
}

static double best_demand_cost(const capacity_problem *p, double flow, double unused) {
    (void)unused;
    return best_node_cost(p, flow) - p->revenue * (1 - flow * p->gaps.mean) * flow;
}

static void pose_demand(capacity_problem *p) {
    PHRASE(fee, "p = { start = %.17g; min = 0; max = %.17g; };", 0.9 * p->revenue,
           0.99 * p->revenue);
    PHRASE(gap, "%.17g / (1 - p / %.17g)", p->gaps.mean, p->revenue);
    PHRASE(goal, "maximize = \"p * throughput - %s - %.17g * customers\";", bill(p).text,
           p->weight);
    describe(p, fee.text, gap.text, NULL, goal.text);
    p->cost = demand_cost;
    p->optimum = least(p, best_demand_cost, 0, 0.1 / p->gaps.mean, 0.9 / p->gaps.mean);
}

/* The cost for each customer, where more work costs ever more to attract. */
static double ratio_cost(const capacity_problem *p, const double *theta, double *excess) {
    (void)excess;
    return (paid(p, theta) + p->weight * present(p, 0, theta[1], theta[0]) +
            p->revenue * qt_square(theta[1])) /
           theta[1];
}

static double best_ratio(const capacity_problem *p, double flow, double unused) {
    (void)unused;
    return best_node_cost(p, flow) / flow + p->revenue * flow;
}

static void pose_ratio(capacity_problem *p) {
    double usual = 1 / p->gaps.mean;
    PHRASE(flow, "lam = { start = %.17g; min = %.17g; max = %.17g; };", usual / 5, usual / 100,
           3 * usual);
    PHRASE(goal, "minimize = \"(%s + %.17g * customers + %.17g * lam^2) / throughput\";",
           bill(p).text, p->weight, p->revenue);
    describe(p, flow.text, "1 / lam", NULL, goal.text);
    p->cost = ratio_cost;
    p->optimum = least(p, best_ratio, 0, usual / 100, 3 * usual);
}

static double work_cost(const capacity_problem *p, const double *theta, double *excess) {
    *excess = present(p, 0, theta[1], theta[0]) / theta[1] / p->limits[0] - 1;
    return paid(p, theta) - p->revenue * theta[1];
}

/* All the work on offer is worth taking, and a deadline sets the speed. */
static void pose_work(capacity_problem *p) {
    double most = 1 / p->gaps.mean;
    PHRASE(flow, "lam = { start = %.17g; min = %.17g; max = %.17g; };", most / 200, most / 1e5,
           most);
    PHRASE(goal,
           "maximize = \"%.17g * throughput - %s\"; subject_to = [ \"system_time <= %.17g\" ];",
           p->revenue, bill(p).text, p->limits[0]);
    describe(p, flow.text, "1 / lam", NULL, goal.text);
    p->cost = work_cost;
    p->optimum =
        p->nodes[0].price * slowest_rate(p, 0, most, p->limits[0], false) - p->revenue * most;
}

static double side_cost(const capacity_problem *p, const double *theta, double *excess) {
    double flow = 1 / p->gaps.mean;
    double wait = present(p, 1, p->share * flow, theta[1]) / (p->share * flow) - 1 / theta[1];
    excess[0] = present(p, 0, flow, theta[0]) / flow / p->limits[0] - 1;
    excess[1] = wait / p->limits[1] - 1;
    return paid(p, theta);
}

/* By Burke's theorem, the few who go on from exponential servers are a Poisson stream. */
static void pose_side(capacity_problem *p) {
    double flow = 1 / p->gaps.mean;
    PHRASE(onward, "routes = { b = %.17g; };", p->share);
    PHRASE(goal,
           "minimize = \"%s\"; subject_to = [ \"system_time(a) <= %.17g\", \"waiting_time(b) <= "
           "%.17g\" ];",
           bill(p).text, p->limits[0], p->limits[1]);
    describe(p, "", NULL, onward.text, goal.text);
    p->cost = side_cost;
    p->optimum = paid(p, (double[3]){slowest_rate(p, 0, flow, p->limits[0], false),
                                     slowest_rate(p, 1, p->share * flow, p->limits[1], true)});
}

static double worst_cost(const capacity_problem *p, const double *theta, double *excess) {
    double flow = 1 / p->gaps.mean;
    (void)excess;
    return paid(p, theta) +
           p->weight * fmax(present(p, 0, flow, theta[0]) / flow,
                            present(p, 1, p->share * flow, theta[1]) / (p->share * flow));
}

static double cost_at_level(const capacity_problem *p, double time, double flow) {
    return p->weight * time +
           paid(p, (double[3]){slowest_rate(p, 0, flow, time, false),
                               slowest_rate(p, 1, p->share * flow, time, false)});
}

/* The longer of two stays has a price, so at the optimum they are equal. */
static void pose_worst(capacity_problem *p) {
    PHRASE(onward, "routes = { b = %.17g; };", p->share);
    PHRASE(goal, "minimize = \"%s + %.17g * max(system_time(a), system_time(b))\";", bill(p).text,
           p->weight);
    describe(p, "", NULL, onward.text, goal.text);
    p->cost = worst_cost;
    p->optimum = least(p, cost_at_level, 1 / p->gaps.mean, 0.1 * p->gaps.mean, 1e4 * p->gaps.mean);
}

/* ---- The family ---- */

static double between(qt_stream *stream, double low, double high) {
    return low * pow(high / low, qt_random_uniform(stream));
}

static theory_time random_law(qt_stream *stream) {
    theory_family family = (theory_family)(5 * qt_random_uniform(stream));
    return (theory_time){family, 1, between(stream, family == THEORY_GAMMA ? 0.4 : 1.1, 2)};
}

static capacity_node random_node(qt_stream *stream, double flow, bool markovian, bool pooled) {
    int servers = pooled ? (int)between(stream, 2, 40) : 1;
    double rate = flow / servers;
    return (capacity_node){markovian || pooled ? markov : random_law(stream),
                           servers,
                           servers * between(stream, 1, 1.4) / flow,
                           between(stream, 0.3, 4) * rate,
                           1e-4 * rate,
                           20 * rate};
}

capacity_problem capacity_generate(int member) {
    static const char *const names[CAPACITY_KINDS] = {
        "one speed", "several speeds", "a fee",         "a ratio",
        "more work", "a side limit",   "the worst stay"};
    static const double loads[] = {0.5, 0.7, 0.85, 0.93, 0.97, 0.99};
    int kind = member % CAPACITY_KINDS;
    double load = loads[member / CAPACITY_KINDS % 6];
    qt_stream stream = {qt_key(2024, (uint64_t)member)};
    double flow = between(&stream, 1e-4, 1e5);
    capacity_problem p = {.gaps = {THEORY_EXPONENTIAL, 1 / flow, 1}, .node_count = 1};
    int variety = (int)(3 * qt_random_uniform(&stream));
    bool tandem = kind >= 5;
    bool renewal = variety == 0 && kind != 1 && !tandem;
    while (renewal && (p.gaps.family == THEORY_EXPONENTIAL || p.gaps.family == THEORY_LOGNORMAL)) {
        p.gaps = random_law(&stream);
        p.gaps.mean = 1 / flow;
    }
    p.nodes[0] = random_node(&stream, flow, renewal || tandem, variety == 1);

    /* The weight and the limit make `load` about the best. */
    double rate = flow / (load * p.nodes[0].servers);
    double stay = present(&p, 0, flow, rate) / flow;
    p.weight =
        p.nodes[0].price * 1e-6 * rate / (flow * stay - present(&p, 0, flow, (1 + 1e-6) * rate));
    p.limits[0] = stay;
    p.share = kind == 5 ? between(&stream, 1e-3, 0.1) : between(&stream, 0.2, 1);
    p.revenue = kind == 2   ? between(&stream, 8, 16) / flow
                : kind == 3 ? (1 - load) / qt_square(flow)
                            : between(&stream, 1.5, 3) * p.nodes[0].price * rate / flow;
    p.node_count = kind == 1 ? 2 + member % 2 : 1 + tandem;
    for (int k = 1; k < p.node_count; k++) {
        p.nodes[k] = random_node(&stream, flow, false, kind == 1 && variety == 1);
    }
    if (kind == 5) {
        double slow = p.share * flow / between(&stream, 0.2, 0.8);
        p.limits[1] = present(&p, 1, p.share * flow, slow) / (p.share * flow) - 1 / slow;
    }
    p.weight *= kind == 6 ? 2 * flow : 1;
    void (*const pose[CAPACITY_KINDS])(capacity_problem *) = {
        pose_priced, pose_priced, pose_demand, pose_ratio, pose_work, pose_side, pose_worst};
    pose[kind](&p);
    qt_format(p.name, sizeof p.name, "%2d %s, %s, %.2f", member, names[kind],
              renewal        ? "GI/M/1"
              : variety == 1 ? "M/M/c"
                             : "M/G/1",
              load);
    return p;
}

/* ---- Single cases ---- */

static capacity_problem poisson(double flow, int nodes) {
    return (capacity_problem){.gaps = {THEORY_EXPONENTIAL, 1 / flow, 1}, .node_count = nodes};
}

static capacity_problem priced(double flow, double weight, int count, const capacity_node *nodes) {
    capacity_problem p = poisson(flow, count);
    p.weight = weight;
    memcpy(p.nodes, nodes, (size_t)count * sizeof *nodes);
    pose_priced(&p);
    return p;
}

static capacity_problem priced_pair(void) {
    return priced(
        100, 0.1, 2,
        (capacity_node[]){{markov, 1, 1, 60, 0.01, 200}, {markov, 1, 1.1, 60, 0.01, 200}});
}

static capacity_problem priced_pools(void) {
    return priced(
        100, 0.02, 2,
        (capacity_node[]){{markov, 100, 100, 0.6, 0.01, 2}, {markov, 100, 120, 0.6, 0.01, 2}});
}

static capacity_problem three_prices(void) {
    return priced(6, 1.0 / 6, 3,
                  (capacity_node[]){{markov, 1, 0.1, 1.2, 0.01, 24},
                                    {markov, 1, 0.12, 3, 0.01, 24},
                                    {markov, 1, 0.15, 4.8, 0.01, 24}});
}

static capacity_problem more_work(void) {
    capacity_problem p = poisson(1000, 1);
    p.nodes[0] = (capacity_node){markov, 1, 1, 10, 0.1, 2000};
    p.revenue = 1.2;
    p.limits[0] = 0.1;
    pose_work(&p);
    return p;
}

static capacity_problem side_limit(void) {
    capacity_problem p = poisson(10, 2);
    p.nodes[0] = (capacity_node){markov, 1, 1, 20, 1, 100};
    p.nodes[1] = (capacity_node){{THEORY_LOGNORMAL, 1, 2}, 1, 1, 1, 0.001, 20};
    p.share = 0.001;
    p.limits[0] = 0.5;
    p.limits[1] = 20;
    pose_side(&p);
    return p;
}

static capacity_problem fee_and_speed(void) {
    capacity_problem p = poisson(10, 1);
    p.nodes[0] = (capacity_node){markov, 1, 3, 2, 0.1, 1000};
    p.revenue = 10;
    p.weight = 2;
    pose_demand(&p);
    return p;
}

/* The mean stay at one exponential server, times the share of `count` arrivals that it gets, by the
 * chain of the number that each arrival finds there. */
static double transient_stay(double flow, double share, double rate, int count) {
    double finds[128] = {1};
    double sum = 0;
    double served = rate / (rate + flow); /* the chance that a service ends before an arrival */
    for (int arrival = 0; arrival < count; arrival++) {
        for (int n = arrival + 1; n >= 0; n--) {
            sum += share * finds[n] * (n + 1) / rate;
            finds[n] = (1 - share) * finds[n] + (n > 0 ? share * finds[n - 1] : 0);
        }
        for (int n = arrival + 1; n > 0; n--) {
            finds[n - 1] += served * finds[n];
            finds[n] *= 1 - served;
        }
    }
    return sum / count;
}

static double horizon_cost(const capacity_problem *p, const double *theta, double *excess) {
    (void)excess;
    return paid(p, theta) + transient_stay(4, theta[2], theta[0], 100) +
           transient_stay(4, theta[3], theta[1], 100);
}

static double horizon_alone(const capacity_problem *p, double rate, double slowest) {
    return horizon_cost(p, (double[]){rate, slowest, 1, 0}, NULL);
}

static capacity_problem give_up_on_a_horizon(void) {
    capacity_problem p = poisson(4, 2);
    p.nodes[0] = (capacity_node){markov, 1, 0.1, 4, 0.01, 20};
    p.nodes[1] = (capacity_node){markov, 1, 0.12, 4, 0.01, 20};
    describe(&p, "", NULL, NULL,
             "horizon = { arrivals = 100; }; minimize = \"system_time + 0.1 * ma + 0.12 * mb\";");
    p.cost = horizon_cost;
    p.optimum = least(&p, horizon_alone, 0.01, 1, 20);
    return p;
}

/* Eight clients, who think for 1, and two servers whose rates have a price: by mean value analysis.
 */
static double closed_cost(const capacity_problem *p, const double *theta, double *excess) {
    double queues[2] = {0, 0};
    double throughput = 0;
    for (int clients = 1; clients <= 8; clients++) {
        double stays[2] = {theta[2] * (1 + queues[0]) / theta[0],
                           theta[3] * (1 + queues[1]) / theta[1]};
        throughput = clients / (1 + stays[0] + stays[1]);
        queues[0] = throughput * stays[0];
        queues[1] = throughput * stays[1];
    }
    (void)excess;
    return paid(p, theta) - throughput;
}

static double closed_alone(const capacity_problem *p, double rate, double slowest) {
    return closed_cost(p, (double[]){rate, slowest, 1, 0}, NULL);
}

static capacity_problem give_up_in_a_loop(void) {
    capacity_problem p = {
        .nodes = {{.price = 0.2}, {.price = 0.23}}, .node_count = 2, .cost = closed_cost};
    qt_format(p.text, sizeof p.text,
              "parameters = { ma = { start = 0.5; min = 0.01; max = 40; }; mb = { start = 9; min = "
              "0.01; max = 40; }; };"
              "nodes = { clients = { service = \"exponential(mean = 1)\"; servers = \"infinite\"; "
              "initial = 8; tune_routes = { a = 0.05; b = 0.95; }; };"
              "  a = { service = \"exponential(rate = ma)\"; routes = { clients = 1; }; };"
              "  b = { service = \"exponential(rate = mb)\"; routes = { clients = 1; }; }; };"
              "maximize = \"throughput(clients) - 0.2 * ma - 0.23 * mb\";");
    p.optimum = least(&p, closed_alone, 0.01, 1, 40);
    return p;
}

static double tail_cost(const capacity_problem *p, const double *theta, double *excess) {
    (void)p;
    (void)excess;
    return (theory_mg1(1.2 * theta[0], 0.5, 16) + theory_mg1(1.2 * theta[1], 1, 1)) / 1.2;
}

static double tail_at(const capacity_problem *p, double share, double unused) {
    (void)unused;
    return tail_cost(p, (double[]){share, 1 - share}, NULL);
}

static capacity_problem long_tail(void) {
    capacity_problem p = {.cost = tail_cost};
    qt_format(p.text, sizeof p.text,
              "sources = { s = { rate = 1.2; tune_routes = [ \"a\", \"b\" ]; }; };"
              "nodes = { a = { service = \"lognormal(mean = 0.5, cv = 4)\"; };"
              "          b = { service = \"exponential(mean = 1)\"; }; };"
              "minimize = \"system_time\";");
    p.optimum = least(&p, tail_at, 0, 0.2, 1);
    return p;
}

static double line_cost(const capacity_problem *p, const double *theta, double *excess) {
    (void)p;
    (void)excess;
    return (theory_mg1(1.5 * theta[0], 1, 0) + 1.5 * theta[0] * 5 +
            theory_mg1(1.5 * theta[1], 1, 1)) /
           1.5;
}

static double line_at(const capacity_problem *p, double share, double unused) {
    (void)unused;
    return line_cost(p, (double[]){share, 1 - share}, NULL);
}

/* Nobody waits after the first of six equal, fixed stages, though the formulas think so. */
static capacity_problem misleading_line(void) {
    capacity_problem p = {.cost = line_cost};
    const char *stage = "\"deterministic(value = 1)\"";
    qt_format(p.text, sizeof p.text,
              "sources = { s = { rate = 1.5; tune_routes = [ \"a\", \"b\" ]; }; };"
              "nodes = { a = { stages = [ %s, %s, %s, %s, %s, %s ]; };"
              "          b = { service = \"exponential(mean = 1)\"; }; };"
              "minimize = \"system_time\";",
              stage, stage, stage, stage, stage, stage);
    p.optimum = least(&p, line_at, 0, 0.34, 0.66);
    return p;
}

static double rare_cost(const capacity_problem *p, const double *theta, double *excess) {
    (void)p;
    (void)excess;
    return 1 / (theta[0] - 100) + 3600 * theta[1] + 1e-4 * theta[0] + 1e-8 / theta[1];
}

static capacity_problem rare_and_slow(void) {
    capacity_problem p = {.cost = rare_cost, .optimum = 0.042};
    qt_format(
        p.text, sizeof p.text,
        "parameters = { mu = { start = 200; min = 100; max = 1e4; }; p = { start = 1e-4; min = "
        "1e-7; max = 1e-3; }; };"
        "sources = { s = { rate = 100; routes = { web = 1; }; }; };"
        "nodes = { web = { service = \"exponential(rate = mu)\"; routes = { human = \"p\"; }; };"
        "  human = { service = \"exponential(mean = 3600)\"; servers = \"infinite\"; }; };"
        "minimize = \"system_time + 1e-4 * mu + 1e-8 / p\";");
    return p;
}

#define CASE(name)                                                                                 \
    { #name, name }

static const struct {
    const char *name;
    capacity_problem (*make)(void);
} cases[] = {
    CASE(priced_pair), CASE(priced_pools),  CASE(three_prices),         CASE(more_work),
    CASE(side_limit),  CASE(fee_and_speed), CASE(give_up_on_a_horizon), CASE(give_up_in_a_loop),
    CASE(long_tail),   CASE(rare_and_slow), CASE(misleading_line),      {NULL, NULL}};

const char *capacity_case_name(int index) {
    return cases[index].name;
}

capacity_problem capacity_case(const char *name) {
    int k = 0;
    while (cases[k].name && strcmp(cases[k].name, name) != 0) {
        k++;
    }
    assert_ok(cases[k].make, (qt_error){.message = "there is no such case"});
    capacity_problem problem = cases[k].make();
    qt_format(problem.name, sizeof problem.name, "%s", name);
    return problem;
}
