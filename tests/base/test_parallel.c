#include <stdatomic.h>
#include <time.h>

#include "base/parallel.h"
#include "support/check.h"

enum { TASKS = 40, MOST_THREADS = 5 };

typedef struct {
    int threads;
    atomic_int runs[TASKS];
    atomic_bool busy[MOST_THREADS];
} ledger;

static void pause_for(long microseconds) {
    nanosleep(&(struct timespec){.tv_nsec = 1000 * microseconds}, NULL);
}

static bool count_run(void *context, int index, int thread, qt_error *error) {
    ledger *book = context;
    if (thread < 0 || thread >= book->threads || atomic_exchange(&book->busy[thread], true)) {
        return qt_fail(error, QT_FAILED, "thread %d is out of range or in use", thread);
    }
    book->runs[index]++;
    pause_for(100); /* so that tasks overlap */
    book->busy[thread] = false;
    return true;
}

static void each_task_runs_once_on_a_thread_of_its_own(void **state) {
    (void)state;
    const int counts[] = {0, 1, 3, TASKS};
    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        for (size_t c = 0; c < sizeof counts / sizeof *counts; c++) {
            ledger book = {.threads = threads};
            qt_error error;
            assert_ok(qt_parallel_for(threads, counts[c], count_run, &book, &error), error);
            for (int i = 0; i < TASKS; i++) {
                assert_int_equal(book.runs[i], i < counts[c]);
            }
        }
    }
}

/* On several threads, task 7 fails neither first nor last. */
static bool fail_from_seven(void *context, int index, int thread, qt_error *error) {
    (void)context;
    (void)thread;
    pause_for(index == 7 ? 5000 : index == TASKS - 1 ? 10000 : 0);
    return index < 7 || qt_fail(error, QT_INFEASIBLE, "task %d", index);
}

static void the_lowest_failure_is_reported_at_any_thread_count(void **state) {
    (void)state;
    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        qt_error error;
        assert_false(qt_parallel_for(threads, TASKS, fail_from_seven, NULL, &error));
        assert_int_equal(error.status, QT_INFEASIBLE);
        assert_string_equal(error.message, "task 7");
        assert_false(qt_parallel_for(threads, TASKS, fail_from_seven, NULL, NULL));
    }
}

static void zero_threads_means_a_default(void **state) {
    (void)state;
    assert_int_equal(qt_thread_count(3), 3);
    assert_true(qt_thread_count(0) >= 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_task_runs_once_on_a_thread_of_its_own),
        cmocka_unit_test(the_lowest_failure_is_reported_at_any_thread_count),
        cmocka_unit_test(zero_threads_means_a_default),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
