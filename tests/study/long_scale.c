/* Ten times the runs take no more memory. The time per run is printed, not judged. */
#include <sys/resource.h>

#include "fixture.h"

typedef struct {
    double megabytes;    /* the most that any child has held */
    double milliseconds; /* of CPU time, of all children */
} usage;

static usage children(void) {
    struct rusage used;
    assert_int_equal(getrusage(RUSAGE_CHILDREN, &used), 0);
    return (usage){(double)used.ru_maxrss / 1024,
                   1e3 * (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
                       1e-3 * (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec)};
}

static double megabytes_for(const char *folder, int runs) {
    usage before = children();
    /* The sanitizer would otherwise hold on to what is freed. */
    json_t *result = shell_json(0, folder,
                                "ASAN_OPTIONS=quarantine_size_mb=0 qtune campaign plan.cfg "
                                "--runs %d --threads 2 --no-plots --json --out out%d",
                                runs / 10, runs);
    assert_near(number_at(result, "totals/ok"), runs, 0);
    json_decref(result);
    usage after = children();
    print_message("%5d runs: %.1f MB, %.2f ms of CPU time a run\n", runs, after.megabytes,
                  (after.milliseconds - before.milliseconds) / runs);
    return after.megabytes;
}

/* A megabyte is 120 bytes for each added run: less than its row in runs.csv. */
static void memory_is_flat(void **state) {
    put_plan(*state, "models = [ \"two.cfg\" ]; methods = [ \"rm\", \"spsa\" ];"
                     "sweep = { load = [ 1, 1.5, 2, 2.5, 3 ]; }; events = 1e4;");
    double small = megabytes_for(*state, 1000);
    assert_near(megabytes_for(*state, 10000), small, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(memory_is_flat)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
