#include "support/counts.h"

#include <math.h>

#include "base/random.h"
#include "base/text.h"
#include "support/farms.h"
#include "support/search.h"

#define WHOLE "{ start = 1; min = 1; max = %d; integer = true; }; "
#define WAGE 0.7

enum { MOST = 40, MACHINES = 20, STATES = 2000 };

typedef struct {
    count_kind kind;
    double load[3]; /* or the rates of a line */
    double limit;
} problem;

typedef struct {
    double present, waiting, full;
} means;

/* Services have a mean of 1. With `machines`, the arrivals come from those that are not present. */
static means birth_death(double load, int servers, int room, double impatience, bool machines) {
    means sums = {0};
    double weight = 1;
    double total = 1;
    for (int n = 1; n <= room; n++) {
        double waiting = fmax(n - servers, 0);
        weight *= load * (machines ? room - n + 1 : 1) / (n - waiting + impatience * waiting);
        total += weight;
        sums = (means){sums.present + n * weight, sums.waiting + waiting * weight, weight};
    }
    return (means){sums.present / total, sums.waiting / total, sums.full / total};
}

static double mean_wait(double load, int servers) {
    return servers > load ? birth_death(load, servers, STATES, 0, false).waiting / load : INFINITY;
}

static double limited_measure(const problem *own, int servers) {
    double load = own->load[0];
    return own->kind == COUNT_LINES ? birth_death(load, servers, servers, 0, false).full
           : own->kind == COUNT_AGENTS
               ? mean_wait(load, servers)
               : birth_death(load, servers, STATES, 0.5, false).waiting * 0.5 / load;
}

static double value(const problem *own, const int *n) {
    if (own->kind == COUNT_REPAIRERS) {
        return WAGE * n[0] + birth_death(own->load[0] / 40, n[0], MACHINES, 0, true).present;
    }
    if (own->kind == COUNT_REPLICAS) {
        double wait = n[0] + n[1] + n[2] <= own->limit ? 0 : INFINITY;
        for (int j = 0; j < 3 && isfinite(wait); j++) {
            wait += own->load[j] * mean_wait(own->load[j], n[j]);
        }
        return wait;
    }
    if (own->kind == COUNT_BUFFERS) {
        return n[0] + n[1] == own->limit ? 1 / line_throughput(own->load, n[0], n[1]) : INFINITY;
    }
    return limited_measure(own, n[0]) <= own->limit ? (double)n[0] : INFINITY;
}

/* A simulated limit lies between what two neighbouring counts give. */
static problem draw(count_kind kind, uint64_t seed) {
    qt_stream stream = {qt_key(seed, kind)};
    problem own = {kind, .limit = kind == COUNT_BUFFERS ? LINE_ROOM + 1 : 3};
    for (int j = 0; j < 3; j++) {
        double share = qt_random_uniform(&stream);
        own.load[j] = kind == COUNT_BUFFERS    ? 1 + share / 2
                      : kind == COUNT_REPLICAS ? 1 + 5 * share
                                               : 3 + 17 * share;
        own.limit += kind == COUNT_REPLICAS ? ceil(1.1 * own.load[j]) : 0;
    }
    if (kind <= COUNT_IMPATIENT) {
        int servers = (int)(own.load[0] + 2 + sqrt(own.load[0]) * qt_random_uniform(&stream));
        own.limit = sqrt(limited_measure(&own, servers) * limited_measure(&own, servers + 1));
    }
    return own;
}

static void write_desk(const problem *own, qt_text *text) {
    static const char *const desks[] = {
        "\"gamma(mean = 1, cv = 1.5)\"; capacity = \"a\"", "\"exponential(mean = 1)\"",
        "\"exponential(mean = 1)\"; patience = \"exponential(mean = 2)\""};
    static const char *const measures[] = {"loss", "waiting_time", "abandonment"};
    qt_text_printf(text,
                   "parameters = { a = " WHOLE "};\n"
                   "sources = { in = { rate = %.17g; routes = { desk = 1; }; }; };\n"
                   "nodes = { desk = { servers = \"a\"; service = %s; }; };\n"
                   "minimize = \"a\"; subject_to = \"%s(desk) <= %.17g\";\n",
                   MOST, own->load[0], desks[own->kind], measures[own->kind], own->limit);
}

static void write_problem(const problem *own, qt_text *text) {
    const double *load = own->load;
    if (own->kind == COUNT_REPAIRERS) {
        qt_text_printf(
            text,
            "parameters = { a = " WHOLE "};\n"
            "nodes = { floor = { service = \"exponential(mean = %.17g)\"; servers = \"infinite\";\n"
            "  initial = %d; routes = { shop = 1; }; };\n"
            "  shop = { service = \"exponential(mean = 1)\"; servers = \"a\";\n"
            "  routes = { floor = 1; }; }; };\n"
            "minimize = \"%g * a + customers(shop)\";\n",
            MOST, 40 / load[0], MACHINES, WAGE);
    } else if (own->kind == COUNT_REPLICAS) {
        qt_text_printf(text,
                       "parameters = { a = " WHOLE "b = " WHOLE "c = " WHOLE "};\n"
                       "sources = { in = { rate = 1; routes = { x = 1; }; }; };\n"
                       "nodes = { x = { service = \"exponential(mean = %.17g)\"; servers = \"a\"; "
                       "routes = { y = 1; }; };\n"
                       "  y = { service = \"exponential(mean = %.17g)\"; servers = \"b\"; routes = "
                       "{ z = 1; }; };\n"
                       "  z = { service = \"exponential(mean = %.17g)\"; servers = \"c\"; }; };\n"
                       "minimize = \"waiting_time\"; subject_to = \"a + b + c <= %g\";\n",
                       MOST, MOST, MOST, load[0], load[1], load[2], own->limit);
    } else if (own->kind == COUNT_BUFFERS) {
        qt_text_printf(
            text,
            "parameters = { a = " WHOLE "b = " WHOLE "};\n"
            "nodes = { x = { service = \"exponential(rate = %.17g)\"; initial = \"infinite\";\n"
            "  routes = { y = 1; }; };\n"
            "  y = { service = \"exponential(rate = %.17g)\"; capacity = \"a\";\n"
            "  when_full = \"block\"; routes = { z = 1; }; };\n"
            "  z = { service = \"exponential(rate = %.17g)\"; capacity = \"b\";\n"
            "  when_full = \"block\"; }; };\n"
            "maximize = \"throughput\"; subject_to = \"a + b == %g\";\n",
            LINE_ROOM, LINE_ROOM, load[0], load[1], load[2], own->limit);
    } else {
        write_desk(own, text);
    }
}

double count_gap(count_kind kind, uint64_t seed, const char *method, double events) {
    problem own = draw(kind, seed);
    qt_text text = {0};
    write_problem(&own, &text);
    qt_text_printf(&text, "optimizer = { seed = %d; };\n", (int)seed);
    tuning run = search(qt_text_string(&text), method, events);
    int size = run.model->parameter_count;
    int answer[3] = {0};
    for (int k = 0; k < size; k++) {
        answer[k] = (int)run.result.theta[k];
    }
    tuning_free(&run);
    qt_text_free(&text);

    double best = INFINITY;
    for (int code = 0; code < (int)pow(MOST, size); code++) {
        int n[3] = {1 + code % MOST, 1 + code / MOST % MOST, 1 + code / MOST / MOST};
        best = fmin(best, value(&own, n));
    }
    return value(&own, answer) / best - 1;
}
