#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity() */
#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_THREADS = 1024, STACK_BYTES = 8 << 20 };

/* OMP_NUM_THREADS is how clusters and other numerical libraries limit a process. */
int qt_thread_count(int requested) {
    const char *limit = getenv("OMP_NUM_THREADS");
    long count = requested > 0 ? requested : limit ? strtol(limit, NULL, 10) : 0;
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (count <= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        count = CPU_COUNT(&allowed);
    }
#endif
    count = count > 0 ? count : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > MOST_THREADS ? MOST_THREADS : (int)count;
}

typedef struct {
    qt_task *task;
    void *context;
    int threads, count;
    atomic_int next;
    pthread_attr_t attributes;
} loop;

typedef struct {
    loop *shared;
    int thread;
    int failure; /* the lowest index that failed here or in the threads started from here */
    qt_error error;
} worker;

static void keep_failure(worker *self, int index, const qt_error *error) {
    if (index < self->failure) {
        self->failure = index;
        self->error = *error;
    }
}

/* Each thread starts two more while there is work left, so many take little longer than a few. */
static void *work(void *argument) {
    worker *self = argument;
    loop *shared = self->shared;
    worker helpers[2];
    pthread_t handles[2];
    int started = 0;
    for (int thread = 2 * self->thread + 1; thread <= 2 * self->thread + 2; thread++) {
        if (thread < shared->threads && atomic_load(&shared->next) < shared->count) {
            helpers[started] = (worker){shared, thread, shared->count};
            started += pthread_create(&handles[started], &shared->attributes, work,
                                      &helpers[started]) == 0;
        }
    }
    for (int index = 0; (index = atomic_fetch_add(&shared->next, 1)) < shared->count;) {
        qt_error error;
        if (!shared->task(shared->context, index, self->thread, &error)) {
            keep_failure(self, index, &error);
        }
    }
    for (int k = 0; k < started; k++) {
        pthread_join(handles[k], NULL);
        keep_failure(self, helpers[k].failure, &helpers[k].error);
    }
    return NULL;
}

bool qt_parallel_for(int threads, int count, qt_task *task, void *context, qt_error *error) {
    loop shared = {task, context, threads < count ? threads : count, count};
    if (shared.threads <= 1 || pthread_attr_init(&shared.attributes) != 0) {
        for (int index = 0; index < count; index++) {
            if (!task(context, index, 0, error)) {
                return false;
            }
        }
        return true;
    }
    pthread_attr_setstacksize(&shared.attributes, STACK_BYTES); /* some systems' default is small */
    worker first = {&shared, 0, count};
    work(&first);
    pthread_attr_destroy(&shared.attributes);
    if (first.failure < count && error) {
        *error = first.error;
    }
    return first.failure == count;
}
