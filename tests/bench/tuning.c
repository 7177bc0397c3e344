/* The time to a good answer, judged by the exact objective. */
#include <stdlib.h>

#include "bench.h"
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
