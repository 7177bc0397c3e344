/* The one place where threads are started. None outlives its loop, so a process may fork between
 * two; and one that cannot be started leaves its part to the others. */
#ifndef QTUNE_BASE_PARALLEL_H
#define QTUNE_BASE_PARALLEL_H

#include "base/error.h"

/* `requested`, or every core if that is 0. */
int qt_thread_count(int requested);

/* `thread` is below the number of threads, and no two tasks with the same one run at once. */
typedef bool qt_task(void *context, int index, int thread, qt_error *error);

/* Runs every task, in any order. The error reported is that of the lowest index that failed, so it
 * does not depend on the number of threads. */
bool qt_parallel_for(int threads, int count, qt_task *task, void *context, qt_error *error);

#endif
