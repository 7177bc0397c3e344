/* The time to a good answer, judged by the exact objective. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench.h"
#include "optimize/optimize.h"
#include "support/farms.h"
#include "support/theory_search.h"

enum { MAX_DOUBLINGS = 8 };

/* Doubles the budget until the median gap is within `gap`. The unit of time is 5e7 events of the
 * plain loop. Releases the problem. */
static void report_time(theory_problem *problem, double gap, double events, int seeds,
                        double allowed) {
    bench_job plain = {BENCH_PLAIN_LOOP, .events = 1e7};
    bench_time(&plain, 1, BENCH_ROUNDS);
    theory_outcome outcome = theory_search(problem, NULL, events, seeds);
    for (int i = 1; i <= MAX_DOUBLINGS && outcome.median > gap; i++) {
        outcome = theory_search(problem, NULL, events * (1 << i), seeds);
    }
    bench_figure("million events", outcome.events / 1e6);
    bench_report("median gap to the exact optimum, %", 100 * outcome.median, BENCH_AT_MOST,
                 100 * gap);
    bench_figure("CPU seconds", outcome.seconds);
    bench_report("time / 5e7 events of the plain loop", outcome.seconds / (5e7 * plain.cpu),
                 BENCH_AT_MOST, allowed);
    free(problem);
}

void bench_farm_50(void) {
    report_time(theory_case("farm_50"), 0.0025, 1e6, 9, 1);
}

void bench_farm_1000(void) {
    report_time(theory_farm(1000, 0.75), 0.01, 2e7, 3, 30);
}

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

void bench_tail_farm(void) {
    enum { SEEDS = 9 };
    const double events = 1e7;
    const farm_case *known = farm_cases;
    while (strcmp(known->name, "tail_farm_50") != 0) {
        known++;
    }
    bench_job plain = {BENCH_PLAIN_LOOP, .events = 1e7};
    bench_time(&plain, 1, BENCH_ROUNDS);
    double began = cpu_seconds();
    int within = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        within += farm_case_search(known, NULL, events, seed).gap <= 0.005;
    }
    double seconds = (cpu_seconds() - began) / SEEDS;
    bench_figure("million events", events / 1e6);
    bench_report("seeds of 9 within 0.5%", within, BENCH_AT_LEAST, 5);
    bench_figure("CPU seconds", seconds);
    bench_report("time / 5e7 events of the plain loop", seconds / (5e7 * plain.cpu), BENCH_AT_MOST,
                 3);
}

void bench_evaluation(void) {
    theory_problem *problem = theory_farm(1000, 0.75);
    qt_model *model = theory_load(problem);
    qt_settings settings = {.events = 20000000, .seed = 1, .threads = 1};
    double seconds[2];
    for (int whole = 0; whole < 2; whole++) {
        qt_optimum result;
        double began = cpu_seconds();
        bool ok =
            (whole ? qt_optimize : qt_search)(model, &settings, (qt_observer){0}, &result, NULL);
        seconds[whole] = ok ? cpu_seconds() - began : NAN;
        qt_optimum_free(&result);
    }
    bench_figure("CPU seconds of the search", seconds[0]);
    bench_report("evaluation / search", seconds[1] / seconds[0] - 1, BENCH_AT_MOST, 1);
    qt_model_free(model);
    free(problem);
}
