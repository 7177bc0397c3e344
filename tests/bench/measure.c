/* Clocks, models and the table, for all parts of the benchmark. */
#include <math.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/number.h"
#include "bench.h"
#include "optimize/optimize.h"
#include "plain_ring.h"
#include "support/check.h"
#include "support/models.h"

static double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double bench_cpu_seconds(void) {
    return seconds_on(CLOCK_PROCESS_CPUTIME_ID);
}

double bench_peak_megabytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss * 1024 / 1e6;
}

/* Returns the events that were simulated. */
static int64_t run(bench_job *job) {
    qt_error error;
    qt_settings settings = {.events = (int64_t)job->events,
                            .seed = QT_DEFAULT_SEED,
                            .threads = job->threads > 0 ? job->threads : 1};
    int64_t events = settings.events;
    if (job->command == BENCH_PLAIN_LOOP) {
        job->objective = plain_ring(events);
        return events;
    }
    const double *theta = job->theta ? job->theta : job->model->start;
    qt_progress silent = {0};
    if (job->command == BENCH_SIMULATE) {
        qt_simulation result;
        assert_ok(qt_simulate(job->model, theta, &settings, silent, &result, &error), error);
        events = result.effort.events;
        job->objective = result.objective.mean;
        qt_simulation_free(&result);
    } else if (job->command == BENCH_GRADIENT) {
        qt_gradient result;
        assert_ok(qt_estimate_gradient(job->model, theta, &settings, silent, &result, &error),
                  error);
        events = result.effort.events;
        job->objective = result.objective.mean;
        qt_gradient_free(&result);
    } else {
        qt_optimum result;
        assert_ok(qt_optimize(job->model, &settings, (qt_observer){0}, &result, &error), error);
        events = result.events + result.evaluation_events;
        job->objective = result.after.objective.mean;
        qt_optimum_free(&result);
    }
    return events;
}

void bench_time(bench_job *jobs, int count, int rounds) {
    for (int round = 0; round < rounds; round++) {
        for (bench_job *job = jobs; job < jobs + count; job++) {
            double cpu = bench_cpu_seconds();
            double wall = seconds_on(CLOCK_MONOTONIC);
            double events = (double)run(job);
            cpu = (bench_cpu_seconds() - cpu) / events;
            wall = (seconds_on(CLOCK_MONOTONIC) - wall) / events;
            job->cpu = round == 0 ? cpu : fmin(job->cpu, cpu);
            job->wall = round == 0 ? wall : fmin(job->wall, wall);
        }
    }
}

bool bench_isolate(void (*work)(void *data), void *data, size_t size) {
    int ends[2];
    if (fflush(stdout) != 0 || pipe(ends) != 0) {
        return false;
    }
    pid_t child = fork();
    if (child == 0) {
        work(data);
        _exit(fflush(stdout) != 0 || write(ends[1], data, size) != (ssize_t)size);
    }
    close(ends[1]);
    int status = 0;
    bool received = read(ends[0], data, size) == (ssize_t)size;
    close(ends[0]);
    return child > 0 && waitpid(child, &status, 0) == child && status == 0 && received;
}

qt_model *bench_shipped(const char *name, const char *more) {
    char path[1024];
    qt_error error;
    qt_text text = {0};
    qt_format(path, sizeof path, "%s/configs/%s.cfg", QTUNE_SOURCE_DIR, name);
    assert_ok(qt_file_read(path, 1 << 20, &text, &error), error);
    qt_text_add(&text, more);
    qt_model *model = model_from_text("%s", qt_text_string(&text));
    qt_text_free(&text);
    return model;
}

void bench_write_ring(int nodes, qt_text *text) {
    qt_text_printf(text,
                   "parameters = { p = { start = 0.6; min = 0.1; max = 0.65; }; };\n"
                   "sources = { jobs = { rate = %.17g; routes = {\n",
                   0.1 * nodes);
    for (int i = 0; i < nodes; i++) {
        qt_text_printf(text, "  n%d = %.17g;\n", i, 1.0 / nodes);
    }
    qt_text_add(text, "}; }; };\nnodes = {\n");
    for (int i = 0; i < nodes; i++) {
        qt_text_printf(text,
                       "  n%d = { service = \"exponential(mean = 0.8)\"; "
                       "routes = { n%d = \"p\"; n%d = 0.3; }; };\n",
                       i, (i + 1) % nodes, (i + 3) % nodes);
    }
    qt_text_add(text, "};\nminimize = \"system_time\";\n");
}

void bench_report(const char *what, double value, bench_sense sense, double target) {
    printf("  %-62s %9.*f", what, value >= 100 ? 0 : value >= 10 ? 1 : value >= 0.1 ? 2 : 3, value);
    if (sense != BENCH_NO_TARGET) {
        bool met = sense == BENCH_AT_LEAST ? value >= target : value <= target;
        printf("   %s %-5g %s", sense == BENCH_AT_LEAST ? ">=" : "<=", target,
               met ? "met" : "MISSED");
    }
    printf("\n");
    (void)fflush(stdout);
}
