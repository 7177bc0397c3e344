/* Models with a formula of their own, one for each feature that a model file can have. */
#include <math.h>

#include "base/number.h"
#include "support/models.h"
#include "support/theory_subject.h"

#define P "p = { start = 0.6; min = 0; max = 1; };"
#define FREE(name, value) #name " = { start = " #value "; };"

static double mm1(double arrival_rate, double mean) {
    return theory_mmc(arrival_rate, mean, 1);
}

static double parallel_servers(const double *x) {
    return theory_mmc(x[0], 1 / x[1], 5) / x[0];
}

static double two_sources(const double *x) {
    double first = x[1] * x[0] + 0.3;
    return (mm1(first, 0.6) + theory_mmc(x[1] * (1 - x[0]) + first / 2, 1.5, 2)) / (x[1] + 0.3);
}

static double stages(const double *x) {
    double flow = 0.4 / (1 - x[0]);
    return (mm1(flow, x[1]) + mm1(flow, 0.5) + mm1(flow, 0.7)) / flow;
}

/* Every third Poisson arrival makes Erlang gaps. */
static double round_robin(const double *x) {
    theory_time gaps = {THEORY_GAMMA, 3 / x[0], 1 / sqrt(3)};
    return theory_gm1(gaps, 1, x[1]) + theory_gm1(gaps, 1, 1) + theory_gm1(gaps, 1, 0.8);
}

static double endless_stock(const double *x) {
    return mm1(x[1] * x[0], 1) - 3 * x[1] * (1 - x[0]);
}

/* The count does not depend on the order of service, so repeats may as well follow at once. */
static double rework(const double *x) {
    return theory_mg1(0.3, x[1] / (1 - x[0]), x[0] + (1 - x[0]) * 0.25);
}

static double delays(const double *x) {
    return x[0] * x[1] + (1 - x[0]) * 3 + mm1(2 * x[0], 0.6) / 2;
}

static double burstiness(const double *x) {
    theory_time gaps = {THEORY_HYPEREXPONENTIAL, x[1], x[2]};
    return theory_gm1(gaps, x[0], 0.9) + theory_gm1(gaps, 1 - x[0], 0.8);
}

static double regularity(const double *x) {
    return x[0] * theory_gm1((theory_time){THEORY_GAMMA, x[0], x[1]}, 1, 0.7) - 0.7;
}

static double admission(const double *x) {
    return theory_gm1((theory_time){THEORY_DETERMINISTIC, 0.8, 0}, x[0], 1) - 2 * x[0] / 0.8;
}

/* Takacs (1962): 6 machines, each of which needs repair at rate p, and one repairer. Returns the
 * repairs per unit of time. */
static double repairs(const double *x) {
    double scv = x[2] * x[2];
    double term = 1;
    double sum = 1;
    for (int k = 1; k < 6; k++) {
        term *= (6.0 - k) / k * (pow(1 + k * x[0] * x[1] * scv, 1 / scv) - 1);
        sum += term;
    }
    return 1 / (x[1] + 1 / (6 * x[0] * sum));
}

static double downtime(const double *x) {
    return 6 / repairs(x) - 1 / x[0];
}

static double nonlinear(const double *x) {
    return qt_square(mm1(x[0], 1.2)) + log(theory_mg1(1 - x[0], 1.5, 0)) * x[0] * 1.2;
}

static double softmax(const double *x) {
    double share = exp(x[0]) / (exp(x[0]) + exp(x[1]));
    return mm1(share, 1.2) + mm1(1 - share, 0.7);
}

static double microseconds(const double *x) {
    return (theory_mg1(1e6 * x[0], 1 / x[1], 0.25) + mm1(1e6 * (1 - x[0]), 1e-6)) / 1e6;
}

static double years(const double *x) {
    theory_time gaps = {THEORY_DETERMINISTIC, 3e7, 0};
    return 3e7 * (theory_gm1(gaps, x[0], x[1]) + theory_gm1(gaps, 1 - x[0], 3e7));
}

#define SPLIT "routes = { a = \"p\"; b = \"1 - p\"; };"
#define REPAIR_SHOP                                                                                \
    "parameters = {" P FREE(m, 0.3) FREE(                                                          \
        c,                                                                                         \
        0.5) "};"                                                                                  \
             "nodes = {"                                                                           \
             "  up = { service = \"exponential(mean = 1)\"; servers = \"infinite\"; initial = 6;"  \
             "         routes = { down = \"p\"; up = \"1 - p\"; }; };"                             \
             "  down = { service = \"gamma(mean = m, cv = c)\"; routes = { up = 1; }; }; };"

// clang-format off
static const struct {
    const char *name;
    theory_formula *formula;
    const char *text;
} specials[] = {
    {"five parallel servers", parallel_servers,
     "parameters = {" FREE(rate, 3.5) FREE(mu, 1) "};"
     "sources = { in = { rate = \"rate\"; routes = { a = 1; }; }; };"
     "nodes = { a = { service = \"exponential(rate = mu)\"; servers = 5; }; };"
     "minimize = \"system_time\";"},
    {"two sources", two_sources,
     "parameters = {" P FREE(rate, 1.1) "};"
     "sources = { one = { rate = \"rate\"; " SPLIT " }; two = { rate = 0.3; routes = { a = 1; }; }; };"
     "nodes = { a = { service = \"exponential(mean = 0.6)\"; routes = { b = 0.5; }; };"
     "          b = { service = \"exponential(mean = 1.5)\"; servers = 2; }; };"
     "minimize = \"system_time\";"},
    {"stages with a self-loop", stages,
     "parameters = {" P FREE(m, 0.6) "};"
     "sources = { in = { rate = 0.4; routes = { line = 1; }; }; };"
     "nodes = { line = { stages = [ \"exponential(mean = m)\", \"exponential(mean = 0.5)\","
     "                              \"exponential(mean = 0.7)\" ]; routes = { line = \"p\"; }; }; };"
     "minimize = \"system_time(line)\";"},
    {"round robin", round_robin,
     "parameters = {" FREE(rate, 2) FREE(m, 1.1) "};"
     "sources = { in = { rate = \"rate\"; route_cycle = [ \"a\", \"b\", \"c\" ]; }; };"
     "nodes = { a = { service = \"exponential(mean = m)\"; };"
     "          b = { service = \"exponential(mean = 1)\"; };"
     "          c = { service = \"exponential(mean = 0.8)\"; }; };"
     "minimize = \"customers\";"},
    {"an infinite population", endless_stock,
     "parameters = {" P FREE(mu, 1.2) "};"
     "nodes = { stock = { service = \"exponential(rate = mu)\"; initial = \"infinite\"; " SPLIT " };"
     "          a = { service = \"exponential(mean = 1)\"; };"
     "          b = { service = \"uniform(min = 0, max = 2)\"; }; };"
     "minimize = \"customers(a) - 3 * throughput(b)\";"},
    {"M/G/1 with rework", rework,
     "parameters = {" P FREE(m, 0.9) "};"
     "sources = { in = { rate = 0.3; routes = { a = 1; }; }; };"
     "nodes = { a = { service = \"gamma(mean = m, cv = 0.5)\"; routes = { a = \"p\"; }; }; };"
     "minimize = \"customers\";"},
    {"infinite servers", delays,
     "parameters = {" P FREE(m, 5) "};"
     "sources = { in = { rate = 2; " SPLIT " }; };"
     "nodes = { a = { service = \"lognormal(mean = m, cv = 1)\"; servers = \"infinite\";"
     "                routes = { c = 1; }; };"
     "          b = { service = \"deterministic(value = 3)\"; servers = \"infinite\"; };"
     "          c = { service = \"exponential(mean = 0.6)\"; }; };"
     "minimize = \"system_time\";"},
    {"tuned bursts", burstiness,
     "parameters = {" P FREE(gap, 0.9) FREE(c, 2) "};"
     "sources = { in = { interarrival = \"hyperexponential(mean = gap, cv = c)\"; " SPLIT " }; };"
     "nodes = { a = { service = \"exponential(mean = 0.9)\"; };"
     "          b = { service = \"exponential(mean = 0.8)\"; }; };"
     "minimize = \"customers\";"},
    {"tuned pacing", regularity,
     "parameters = {" FREE(gap, 1) FREE(c, 0.5) "};"
     "sources = { in = { interarrival = \"gamma(mean = gap, cv = c)\"; routes = { a = 1; }; }; };"
     "nodes = { a = { service = \"exponential(mean = 0.7)\"; }; };"
     "minimize = \"waiting_time\";"},
    {"admission control", admission,
     "parameters = {" P "};"
     "sources = { in = { interarrival = \"deterministic(value = 0.8)\";"
     "                   routes = { a = \"p\"; exit = \"1 - p\"; }; }; };"
     "nodes = { a = { service = \"exponential(mean = 1)\"; }; };"
     "minimize = \"customers - 2 * throughput(a)\";"},
    {"repair shop, throughput", repairs, REPAIR_SHOP "maximize = \"throughput(down)\";"},
    {"repair shop, downtime", downtime, REPAIR_SHOP "minimize = \"system_time(down)\";"},
    {"a nonlinear objective", nonlinear,
     "parameters = {" P "};"
     "sources = { in = { rate = 1; " SPLIT " }; };"
     "nodes = { a = { service = \"exponential(mean = 1.2)\"; };"
     "          b = { service = \"deterministic(value = 1.5)\"; }; };"
     "minimize = \"customers(a)^2 + log(customers(b)) * utilization(a)\";"},
    {"shares by softmax", softmax,
     "parameters = {" FREE(u, 0.7) FREE(v, 0.3) "};"
     "sources = { in = { rate = 1; routes = { a = \"exp(u) / (exp(u) + exp(v))\";"
     "                                        b = \"exp(v) / (exp(u) + exp(v))\"; }; }; };"
     "nodes = { a = { service = \"exponential(mean = 1.2)\"; };"
     "          b = { service = \"exponential(mean = 0.7)\"; }; };"
     "minimize = \"system_time\";"},
    {"microseconds", microseconds,
     "parameters = {" P FREE(mu, 8e5) "};"
     "sources = { in = { rate = 1e6; " SPLIT " }; };"
     "nodes = { a = { service = \"erlang(k = 4, mean = 1 / mu)\"; };"
     "          b = { service = \"exponential(mean = 1e-6)\"; }; };"
     "minimize = \"system_time\";"},
    {"years", years,
     "parameters = {" P FREE(m, 3.6e7) "};"
     "sources = { in = { interarrival = \"deterministic(value = 3e7)\"; " SPLIT " }; };"
     "nodes = { a = { service = \"exponential(mean = m)\"; };"
     "          b = { service = \"exponential(mean = 3e7)\"; }; };"
     "minimize = \"system_time\";"},
};
// clang-format on

bool theory_special(int index, theory_subject *subject) {
    if (index >= (int)(sizeof specials / sizeof *specials)) {
        return false;
    }
    *subject = theory_subject_of(specials[index].name, model_from_text("%s", specials[index].text),
                                 specials[index].formula);
    return true;
}

theory_subject theory_bursty(void) {
    theory_problem *problem = theory_case("paced");
    qt_format(problem->name, sizeof problem->name, "bursty");
    problem->shipped = false;
    problem->network.stations[0].time.family = THEORY_HYPEREXPONENTIAL;
    problem->network.stations[0].time.cv = 2;
    return theory_at_start(problem);
}

/* From an independent simulation of 4e6 runs, with central differences on common random numbers:
 * the value and the derivatives for p, a and b, each followed by its standard error. */
static const double criteria_table[QT_CRITERION_COUNT][8] = {
    [QT_SYSTEM_TIME] = {3.1299, 5e-4, 4.444, 6e-3, -1.5500, 8e-4, 5.1102, 10e-4},
    [QT_WAITING_TIME] = {1.6300, 5e-4, 4.444, 6e-3, -1.5500, 8e-4, 3.6104, 9e-4},
    [QT_THROUGHPUT] = {0.54925, 5e-5, 0.5128, 6e-4, -0.19296, 8e-5, -0.31960, 10e-5},
    [QT_UTILIZATION] = {0.81794, 6e-5, 0.7485, 9e-4, -0.28108, 11e-5, 0.33514, 10e-5},
    [QT_CUSTOMERS] = {1.7359, 3e-4, 3.868, 4e-3, -1.4249, 5e-4, 1.7350, 4e-4},
    [QT_QUEUE_LENGTH] = {0.9180, 3e-4, 3.119, 4e-3, -1.1438, 5e-4, 1.3999, 4e-4},
};

theory_subject theory_criterion(qt_criterion criterion) {
    // clang-format off
    static const char network[] =
        "parameters = {" P FREE(a, 0.7) FREE(b, 1) "};"
        "nodes = {"
        "  hub = { service = \"exponential(mean = a)\"; initial = 3;"
        "          routes = { work = \"p\"; side = \"1 - p\"; }; };"
        "  work = { service = \"uniform(min = 0.5 * b, max = 2.5 * b)\";"
        "           routes = { hub = 0.7; side = 0.3; }; };"
        "  side = { service = \"exponential(mean = 1.2)\"; initial = 2; routes = { hub = 1; }; }; };"
        "horizon = { node = \"work\"; completions = 12; };";
    // clang-format on
    char text[1024];
    qt_format(text, sizeof text, "%s minimize = \"%s(work)\";", network,
              qt_criterion_name(criterion));
    theory_subject subject =
        theory_subject_of(qt_criterion_name(criterion), model_from_text("%s", text), NULL);
    for (int k = 0; k < 4; k++) {
        subject.truth[k] = criteria_table[criterion][2 * k];
        subject.truth_error[k] = criteria_table[criterion][2 * k + 1];
    }
    return subject;
}
