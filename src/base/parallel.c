#include "base/parallel.h"

#include <omp.h>

int qt_thread_count(int requested) {
    return requested > 0 ? requested : omp_get_max_threads();
}

bool qt_parallel_for(int threads, int count, qt_task *task, void *context, qt_error *error) {
    if (threads <= 1 || count <= 1) {
        for (int index = 0; index < count; index++) {
            if (!task(context, index, 0, error)) {
                return false;
            }
        }
        return true;
    }
    int first_failure = count;
#pragma omp parallel for schedule(dynamic) num_threads(threads < count ? threads : count)
    for (int index = 0; index < count; index++) {
        qt_error own;
        if (!task(context, index, omp_get_thread_num(), &own)) {
#pragma omp critical(qt_parallel_failure)
            if (index < first_failure) {
                first_failure = index;
                if (error) {
                    *error = own;
                }
            }
        }
    }
    return first_failure == count;
}
