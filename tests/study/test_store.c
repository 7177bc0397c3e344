/* The same tables however the runs are spread or interrupted, and folders that are refused. */
#include <ftw.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "fixture.h"

#define METHODS "methods = [ \"rm\", \"spsa\", \"crs\" ];"
#define SIZE "sweep = { load = [ 2, 3, 9 ]; }; runs = 2; events = 1e4;"
#define PLAN "models = [ \"two.cfg\" ];" METHODS SIZE
enum { RUNS = 3 * 3 * 2 };

typedef struct {
    int stop_at;
    int first; /* how many runs were found stored; starts at QT_NONE */
} watch;

static bool keep_watch(void *context, int stored, int total) {
    watch *self = context;
    self->first = self->first == QT_NONE ? stored : self->first;
    return stored < self->stop_at && total == RUNS;
}

/* Returns how many runs the folder held before. */
static int finish(const char *folder, const char *out, int workers) {
    watch seen = {RUNS + 1, QT_NONE};
    qt_error error;
    assert_ok(run_plan(folder, PLAN, out, workers, (qt_watcher){keep_watch, &seen}, &error), error);
    return seen.first;
}

static void threads_change_nothing(void **state) {
    finish(*state, "one", 1);
    finish(*state, "five", 5);
    assert_same_tables(*state, "one", "five");
}

static void an_interrupted_campaign_goes_on_from_where_it_was(void **state) {
    finish(*state, "whole", 1);
    for (int stop_at = 0; stop_at < RUNS; stop_at += 5) {
        watch seen = {stop_at, QT_NONE};
        qt_error error;
        assert_false(run_plan(*state, PLAN, "parts", 1, (qt_watcher){keep_watch, &seen}, &error));
        assert_string_equal(error.message, "interrupted");
        assert_int_equal(seen.first, stop_at > 0 ? stop_at - 5 : 0);
        assert_false(has_file(*state, "parts/runs.csv"));
    }
    assert_int_equal(finish(*state, "parts", 3), 15);
    assert_int_equal(finish(*state, "parts", 3), RUNS);
    assert_same_tables(*state, "whole", "parts");
}

static void damaged_runs_are_done_again(void **state) {
    finish(*state, "whole", 1);
    finish(*state, "damaged", 1);
    scratch_path runs = scratch_join(*state, "damaged/runs/000");
    assert_int_equal(truncate(scratch_join(runs.text, "000001.json").text, 100), 0);
    assert_int_equal(truncate(scratch_join(runs.text, "000002.csv").text, 10), 0);
    assert_int_equal(unlink(scratch_join(runs.text, "000003.json").text), 0);
    write_text(runs.text, "000003.json.part", "{\"kind\":");
    write_text(runs.text, "000004.json", "{}");
    shell_expect(0, runs.text, "dd if=/dev/zero of=000005.csv bs=1 count=9 seek=99 conv=notrunc");
    assert_int_equal(finish(*state, "damaged", 1), RUNS - 5);
    assert_same_tables(*state, "whole", "damaged");
}

/* A limit on the size of files fails a write part of the way through, as a full disk does. Rising
 * limits strike the plan, the inputs, the runs and the tables in turn. */
static void a_full_disk_loses_nothing(void **state) {
    finish(*state, "whole", 1);
    qt_error error;
    qt_campaign *campaign = load_plan(*state, PLAN, &error);
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    int failures = 0;
    for (bool done = false; !done; failures += !done) {
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){(rlim_t)100 << failures, usual.rlim_max});
        qt_study *study =
            qt_study_open(campaign, scratch_join(*state, "full").text, (qt_watcher){0}, &error);
        qt_summary summary = {0};
        if (study) {
            qt_study_work(study, 2, 1);
            done = qt_study_conclude(study, &summary, &error);
        }
        setrlimit(RLIMIT_FSIZE, &usual);
        qt_summary_free(&summary);
        qt_study_close(study);
        if (!done) {
            assert_int_equal(error.status, QT_FAILED);
            assert_contains(error.message, "cannot write it");
        }
        assert_int_equal(has_file(*state, "full/result.json"), done);
    }
    assert_true(failures > 4);
    assert_same_tables(*state, "whole", "full");
    qt_campaign_free(campaign);
}

static uint64_t folder_digest;

static int digest_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)path, (void)kind, (void)place;
    uint64_t changed = qt_key((uint64_t)status->st_ctim.tv_sec, (uint64_t)status->st_ctim.tv_nsec);
    folder_digest += qt_key(qt_key(status->st_ino, (uint64_t)status->st_size), changed);
    return 0;
}

static uint64_t digest(const char *folder) {
    folder_digest = 0;
    assert_int_equal(nftw(scratch_join(folder, "out").text, digest_entry, 8, FTW_PHYS), 0);
    return folder_digest;
}

static void assert_refused_untouched(const char *folder, const char *keys, const char *part) {
    uint64_t before = digest(folder);
    qt_error error;
    assert_false(run_plan(folder, keys, "out", 1, (qt_watcher){0}, &error));
    assert_contains(error.message, part);
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_int_equal(digest(folder), before);
}

static void another_plan_is_refused(void **state) {
    complete_plan(*state, PLAN "evaluation_events = 1e4;", "out");
    assert_refused_untouched(*state, PLAN, "differs in 'evaluation_events'");
    assert_refused_untouched(*state, PLAN "seed = 2;", "differs in 'seed'");
    assert_refused_untouched(*state, "models = [ \"two.cfg\" ];" SIZE, "differs in 'methods'");
    assert_refused_untouched(*state, "models = [ \"two.cfg\" ];" METHODS, "differs in 'sweep'");
    complete_plan(*state, PLAN "evaluation_events = 10000; threads = 3; # the same plan", "out");

    write_text(scratch_join(*state, "out").text, "plan.json",
               "{\"kind\": \"campaign\", \"format\": 2, \"version\": \"9.0.1\"}");
    assert_refused_untouched(*state, PLAN, "come from qtune 9.0.1");
}

static void changed_models_and_data_are_refused(void **state) {
    const char *keys =
        "models = [ \"measured.cfg\" ]; methods = [ \"rm\" ]; runs = 1; events = 1e4;";
    write_text(*state, "measured.cfg",
               "parameters = { speed = { start = 2; min = 1; max = 5; }; };\n"
               "sources = { in = { rate = 0.5; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"empirical(file = 't.csv', scale = 1 / speed)\"; }; };\n"
               "@include \"goal.cfg\"\n");
    write_text(*state, "goal.cfg", "minimize = \"system_time + speed\";");
    write_text(*state, "t.csv", "1\n2\n");
    complete_plan(*state, keys, "out");
    write_text(*state, "t.csv", "1\n3\n");
    assert_refused_untouched(*state, keys, "'measured.cfg', or a file that it reads, has changed");
    write_text(*state, "t.csv", "1\n2\n");
    complete_plan(*state, keys, "out");
    write_text(*state, "goal.cfg", "minimize = \"system_time + 2 * speed\";");
    assert_refused_untouched(*state, keys, "'measured.cfg', or a file that it reads, has changed");
}

static void a_strangers_folder_is_refused(void **state) {
    write_text(*state, "out", "a file");
    assert_refused_untouched(*state, PLAN, "cannot use it as a folder");
    scratch_path out = scratch_join(*state, "out");
    assert_int_equal(unlink(out.text), 0);
    assert_int_equal(mkdir(out.text, 0777), 0);
    write_text(out.text, "runs.csv", "a year's work");
    assert_refused_untouched(*state, PLAN, "not a campaign's, such as 'runs.csv'");
    write_text(out.text, "plan.json", "[\"holiday\"]");
    assert_refused_untouched(*state, PLAN, "damaged or not qtune's");
}

static void a_folder_in_use_is_refused(void **state) {
    qt_error error;
    qt_campaign *campaign = load_plan(*state, PLAN, &error);
    qt_study *study =
        qt_study_open(campaign, scratch_join(*state, "out").text, (qt_watcher){0}, &error);
    assert_ok(study, error);
    assert_refused_untouched(*state, PLAN, "still running");
    qt_study_close(study);
    qt_campaign_free(campaign);
    assert_int_equal(finish(*state, "out", 1), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(threads_change_nothing),
        scratch_test(an_interrupted_campaign_goes_on_from_where_it_was),
        scratch_test(damaged_runs_are_done_again),
        scratch_test(a_full_disk_loses_nothing),
        scratch_test(another_plan_is_refused),
        scratch_test(changed_models_and_data_are_refused),
        scratch_test(a_strangers_folder_is_refused),
        scratch_test(a_folder_in_use_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
