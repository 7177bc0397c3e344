/* The cost of an event. */
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/parallel.h"
#include "bench.h"
#include "support/check.h"
#include "support/theory_problem.h"

/* All simulators must be at work on the same network. */
#define RING_SYSTEM_TIME 40

static double millions_a_second(double seconds_per_event) {
    return 1e-6 / seconds_per_event;
}

void bench_simulate(void) {
    qt_model *ring = bench_shipped("ring", "");
    bench_job jobs[] = {{BENCH_PLAIN_LOOP, .events = 2e7}, {BENCH_SIMULATE, ring, .events = 2e7}};
    bench_time(jobs, 2, BENCH_ROUNDS);
    assert_near(jobs[0].objective, RING_SYSTEM_TIME, 2);
    assert_near(jobs[1].objective, RING_SYSTEM_TIME, 2);
    bench_figure("plain loop, million events a second", millions_a_second(jobs[0].cpu));
    bench_figure("simulate, million events a second", millions_a_second(jobs[1].cpu));
    bench_report("speed of simulate / plain loop", jobs[0].cpu / jobs[1].cpu, BENCH_AT_LEAST, 1);
    qt_model_free(ring);
}

/* Seconds per event. */
static double time_simpy(void) {
    char line[256] = "";
    (void)setenv("QTUNE_SIMPY_RING", QTUNE_SOURCE_DIR "/tests/bench/simpy_ring.py", 1);
    FILE *output = popen("/usr/bin/python3 \"$QTUNE_SIMPY_RING\" 50000", "r");
    bool ran = output && fgets(line, sizeof line, output);
    assert_ok(output && pclose(output) == 0 && ran,
              (qt_error){.message = "SimPy did not run; install python3-simpy"});
    char *rest = line;
    double events = qt_strtod(rest, &rest);
    double seconds = qt_strtod(rest, &rest);
    assert_near(qt_strtod(rest, &rest), RING_SYSTEM_TIME, 8);
    return seconds / events;
}

void bench_simpy(void) {
    qt_model *ring = bench_shipped("ring", "");
    bench_job job = {BENCH_SIMULATE, ring, .events = 2e7};
    bench_time(&job, 1, BENCH_ROUNDS);
    double simpy = time_simpy();
    bench_figure("SimPy, million events a second", millions_a_second(simpy));
    bench_figure("speed of simulate / SimPy", simpy / job.cpu);
    qt_model_free(ring);
}

/* Releases the model. */
static double gradient_cost(qt_model *model, const double *theta, double events) {
    bench_job jobs[] = {{BENCH_SIMULATE, model, theta, .events = events},
                        {BENCH_GRADIENT, model, theta, .events = events}};
    bench_time(jobs, 2, BENCH_ROUNDS);
    qt_model_free(model);
    return jobs[1].cpu / jobs[0].cpu;
}

void bench_gradient(void) {
    bench_report("cost of gradient / simulate, ring.cfg",
                 gradient_cost(bench_shipped("ring", ""), NULL, 2e7), BENCH_AT_MOST, 1.6);
    theory_problem *farm = theory_farm(1000, 0.75);
    bench_report("cost of gradient / simulate, farm with 1,000 tuned shares",
                 gradient_cost(theory_load(farm), farm->best, 2e7), BENCH_AT_MOST, 2);
    free(farm);
}

static void report_speedup(const char *what, bench_command command, const char *name,
                           double events) {
    qt_model *model = bench_shipped(name, "");
    bench_job jobs[] = {{command, model, .events = events, .threads = 1},
                        {command, model, .events = events, .threads = 2}};
    bench_time(jobs, 2, BENCH_ROUNDS);
    assert_true(jobs[0].objective == jobs[1].objective);
    bench_report(what, jobs[0].wall / jobs[1].wall, BENCH_AT_LEAST, 1.8);
    qt_model_free(model);
}

void bench_threads(void) {
    if (qt_thread_count(0) < 2) {
        printf("  skipped: there is only one core\n");
        return;
    }
    report_speedup("speed on two threads / one, simulate, ring.cfg", BENCH_SIMULATE, "ring", 4e7);
    report_speedup("speed on two threads / one, gradient, ring.cfg", BENCH_GRADIENT, "ring", 4e7);
    report_speedup("speed on two threads / one, optimize, farm_10.cfg", BENCH_OPTIMIZE, "farm_10",
                   1e7);
    report_speedup("speed on two threads / one, optimize, farm_50.cfg", BENCH_OPTIMIZE, "farm_50",
                   3e7);
}
