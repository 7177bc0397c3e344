/* The library leaves its host's process as it found it, and survives where resources run out. */
#include <nlopt.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <qtune/qtune.h>

#include "base/text.h"
#include "support/check.h"

#define TWO_SERVERS QTUNE_SOURCE_DIR "/configs/two_servers.cfg"

#if defined(__has_feature)
#define SANITIZED __has_feature(address_sanitizer)
#elif defined(__SANITIZE_ADDRESS__)
#define SANITIZED 1
#else
#define SANITIZED 0
#endif

static int on_this_thread(const qtune_progress *progress, void *caller) {
    (void)progress;
    return !pthread_equal(pthread_self(), *(pthread_t *)caller);
}

/* NaN on failure, or if a callback came on another thread. */
static double tune(const char *method, const char *threads) {
    pthread_t caller = pthread_self();
    qtune_model *model = qtune_model_read(TWO_SERVERS, NULL);
    qtune_options *options = qtune_options_create();
    qtune_options_set(options, "method", method, NULL);
    qtune_options_set(options, "threads", threads, NULL);
    qtune_options_set(options, "events", "1e5", NULL);
    qtune_options_set_callback(options, on_this_thread, &caller);
    qtune_result *result = qtune_optimize(model, options, NULL);
    bool whole = result && strcmp(qtune_result_stop(result), "interrupted") != 0;
    double objective = qtune_result_objective(whole ? result : NULL).mean;
    qtune_result_free(result);
    qtune_options_free(options);
    qtune_model_free(model);
    return objective;
}

static double bowl(unsigned dimension, const double *x, double *gradient, void *context) {
    (void)dimension, (void)gradient, (void)context;
    return x[0] * x[0];
}

static double hosts_own_search(void) {
    nlopt_opt optimizer = nlopt_create(NLOPT_GN_CRS2_LM, 1);
    double x = 0.9;
    double least = 0;
    nlopt_set_min_objective(optimizer, bowl, NULL);
    nlopt_set_lower_bounds1(optimizer, -1);
    nlopt_set_upper_bounds1(optimizer, 1);
    nlopt_set_maxeval(optimizer, 10);
    nlopt_optimize(optimizer, &x, &least);
    nlopt_destroy(optimizer);
    return x;
}

static void the_hosts_nlopt_keeps_its_random_numbers(void **state) {
    (void)state;
    nlopt_srand(7);
    double first = hosts_own_search();
    double second = hosts_own_search();
    assert_true(first != second);
    nlopt_srand(7);
    double answer = tune("crs", "1");
    assert_near(hosts_own_search(), first, 0);
    assert_true(tune("cobyla", "1") > 0);
    assert_near(hosts_own_search(), second, 0);
    assert_near(tune("crs", "1"), answer, 0);
}

/* Runs `work` in a forked child that may map `megabytes` more; 0 for no limit. */
static int status_in_child(int (*work)(const void *), const void *context, long megabytes) {
    pid_t child = fork();
    if (child == 0) {
        char pages[64] = "";
        FILE *usage = fopen("/proc/self/statm", "r");
        if (megabytes > 0 && usage && fgets(pages, sizeof pages, usage)) {
            rlim_t limit =
                (rlim_t)(strtol(pages, NULL, 10) * sysconf(_SC_PAGESIZE) + (megabytes << 20));
            setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit});
        }
        alarm(120);
        _exit(work(context));
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static int tune_again(const void *expected) {
    return tune("rm", "4") != *(const double *)expected;
}

/* A thread's stack takes 8 MB, so under the limit there is room for none. */
static void a_run_needs_no_thread_that_it_cannot_start(void **state) {
    (void)state;
    double expected = tune("rm", "1");
    assert_int_equal(status_in_child(tune_again, &expected, SANITIZED ? 0 : 7), 0);
}

static void a_forked_child_runs_after_its_parent_has_used_threads(void **state) {
    (void)state;
    double expected = tune("rm", "4");
    assert_int_equal(status_in_child(tune_again, &expected, 0), 0);
}

static int load(const void *text) {
    qtune_error error;
    qtune_model_free(qtune_model_parse(text, &error));
    return (int)error.status;
}

static void a_model_too_large_for_the_memory_is_an_error(void **state) {
    (void)state;
    if (SANITIZED) {
        skip();
    }
    qt_text text = {0};
    qt_text_add(&text, "unknown = [");
    for (int k = 0; k < 200000; k++) {
        qt_text_add(&text, "{ a = \"b\"; }, ");
    }
    qt_text_add(&text, "];");
    int status = QTUNE_FAILED;
    long megabytes = 8;
    for (; status == QTUNE_FAILED; megabytes += 12) {
        status = status_in_child(load, text.data, megabytes);
    }
    assert_int_equal(status, QTUNE_BAD_INPUT);
    assert_true(megabytes > 40);
    qt_text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_needs_no_thread_that_it_cannot_start), /* before stacks are cached */
        cmocka_unit_test(a_model_too_large_for_the_memory_is_an_error),
        cmocka_unit_test(the_hosts_nlopt_keeps_its_random_numbers),
        cmocka_unit_test(a_forked_child_runs_after_its_parent_has_used_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
