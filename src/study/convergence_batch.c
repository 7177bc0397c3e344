#include "study/convergence_batch.h"

#include <time.h>

#include "base/number.h"
#include "base/parallel.h"

typedef struct {
    qt_meter *meter;
    bool reports;
    int64_t counted;
} share;

static bool count_events(void *context, int64_t events, int64_t planned) {
    (void)planned;
    share *own = context;
    qt_meter *meter = own->meter;
    int64_t added = events - own->counted;
    int64_t total = atomic_fetch_add(&meter->events, added) + added;
    own->counted = events;
    if (own->reports && meter->progress.call &&
        !meter->progress.call(meter->progress.context, total,
                              total > meter->planned ? total : meter->planned)) {
        atomic_store(&meter->cancelled, true);
    }
    return !atomic_load(&meter->cancelled);
}

bool qt_meter_gradient(qt_meter *meter, const qt_model *model, const qt_settings *settings,
                       bool reports, qt_gradient *result, qt_error *error) {
    share own = {meter, reports, 0};
    bool ok = qt_estimate_gradient(model, model->start, settings, (qt_progress){count_events, &own},
                                   result, error);
    count_events(&own, ok ? result->effort.events : 0, 0);
    return ok;
}

static double thread_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

typedef struct {
    qt_meter *meter;
    qt_gradient_run *runs;
} batch;

static bool run_one(void *context, int index, int thread, qt_error *error) {
    const batch *self = context;
    if (atomic_load(&self->meter->cancelled)) {
        return true;
    }
    qt_gradient_run *run = &self->runs[index];
    run->settings.threads = 1;
    qt_gradient result;
    double started = thread_seconds();
    bool ok =
        qt_meter_gradient(self->meter, run->model, &run->settings, thread == 0, &result, error);
    run->cpu_seconds = thread_seconds() - started;
    run->events = result.effort.events;
    run->replications = result.effort.replications;
    run->variance = 0;
    for (int i = 0; ok && i < run->model->parameter_count; i++) {
        run->variance += qt_square(result.gradient[i].std_error);
        if (run->gradient) {
            run->gradient[i] = result.gradient[i].mean;
        }
    }
    qt_gradient_free(&result);
    return ok;
}

bool qt_gradient_batch(qt_meter *meter, qt_gradient_run *runs, int count, int threads,
                       qt_error *error) {
    batch self = {meter, runs};
    return qt_parallel_for(qt_thread_count(threads), count, run_one, &self, error);
}
