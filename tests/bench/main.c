#include <stdio.h>
#include <string.h>

#include "bench.h"

typedef struct {
    const char *name, *title;
    void (*run)(void);
} part;

static const part parts[] = {
    {"simulate", "ring.cfg on one thread, beside a plain C loop", bench_simulate},
    {"simpy", "ring.cfg on one thread, beside SimPy", bench_simpy},
    {"following", "ring.cfg with classes, following customers", bench_following},
    {"peers", "the same beside Ciw and SimPy 4, if python3 has them", bench_peers},
    {"endurance", "the same on two threads, and for 1e9 events", bench_long_following},
    {"crowd", "following many customers, or many nodes", bench_crowd},
    {"gradient", "what the gradient adds to an event", bench_gradient},
    {"size", "an event in a large network", bench_size},
    {"threads", "two threads, by the wall clock, on an idle machine", bench_threads},
    {"farm_50", "tuning farm_50.cfg to within 0.25%", bench_farm_50},
    {"farm_1000", "tuning a farm of 1,000 servers to within 1%", bench_farm_1000},
    {"tail_farm", "tuning the 99th percentile of 50 servers to within 0.5%", bench_tail_farm},
    {"evaluation", "the search and the evaluation on 1,000 servers", bench_evaluation},
    {"memory", "a long run", bench_memory},
    {"growth", "time and memory against the size of a sparse network", bench_growth},
    {"flow", "the derivative of ring.cfg", bench_flow},
    {"causal", "two_servers.cfg with 1,000 arrivals per run", bench_causal},
};

enum { PART_COUNT = sizeof parts / sizeof *parts };

static void print_usage(FILE *out) {
    (void)fprintf(out, "Usage: scripts/benchmark [PART...]\n\n"
                       "Measures qtune against its targets. Without a PART, all of them run:\n\n");
    for (int i = 0; i < PART_COUNT; i++) {
        (void)fprintf(out, "  %-10s %s\n", parts[i].name, parts[i].title);
    }
}

static int find_part(const char *name) {
    for (int i = 0; i < PART_COUNT; i++) {
        if (strcmp(name, parts[i].name) == 0) {
            return i;
        }
    }
    return QT_NONE;
}

static void run_part(void *index) {
    parts[*(int *)index].run();
}

/* A missed target is reported, but is no failure: it may be the machine's doing. */
int main(int argc, char **argv) {
    for (int k = 1; k < argc; k++) {
        if (strcmp(argv[k], "--help") == 0 || strcmp(argv[k], "-h") == 0) {
            print_usage(stdout);
            return QT_OK;
        }
        if (find_part(argv[k]) == QT_NONE) {
            (void)fprintf(stderr, "benchmark: there is no part '%s'\n\n", argv[k]);
            print_usage(stderr);
            return QT_BAD_INPUT;
        }
    }
    qt_status status = QT_OK;
    for (int k = 0; k < (argc > 1 ? argc - 1 : PART_COUNT); k++) {
        int index = argc > 1 ? find_part(argv[k + 1]) : k;
        printf("%s: %s\n", parts[index].name, parts[index].title);
        if (!bench_isolate(run_part, &index, sizeof index)) {
            (void)fprintf(stderr, "benchmark: the part '%s' failed\n", parts[index].name);
            status = QT_FAILED;
        }
    }
    return status;
}
