/* The main job, and the folder that it leaves. */
#include <stdlib.h>
#include <string.h>

#include "e2e/examples.h"
#include "support/program.h"

#define BRIEFLY "--events 2e5 --no-report "

/* Starts a search that would take a minute, and waits until its trajectory has a few rows. */
#define START_LONG_SEARCH                                                                          \
    "qtune optimize" TWO_SERVERS "--events 2e9 --out out --no-report --json & "                    \
    "until [ \"$(cat out/trajectory.csv 2> /dev/null | wc -l)\" -ge 5 ]; do "                      \
    "kill -0 $! || exit 99; sleep 0.02; done; "

static void the_farm_is_tuned_with_no_options(void **state) {
    shell_result result = shell_expect(0, *state, "qtune optimize" EXAMPLE("farm_10"));
    static const char *const parts[] = {"Repaired",  "clients.s10", "Utilisation",
                                        "Objective", "converged",   "results/runs/"};
    for (size_t k = 0; k < sizeof parts / sizeof parts[0]; k++) {
        assert_contains(result.out, parts[k]);
    }
    assert_null(strchr(result.err, '\r'));
    assert_string_equal(
        shell_expect(0, *state, "cd results/runs/*-optimize-farm_10 && ls *.cfg *.html *.json").out,
        "model.cfg\nreport.html\nresult.json\ntuned.cfg\n");
    json_t *json = shell_json(0, *state, "cat results/runs/*/result.json");
    qt_estimate time = estimate_at(json, "objective");
    assert_near(time.mean, 1.792508, 0.005 * 1.792508 + 4 * time.std_error);
    json_decref(json);
}

static void a_limit_shows_its_margin_and_its_cost(void **state) {
#define DEADLINE "qtune optimize" EXAMPLE("deadline") BRIEFLY
    assert_contains(shell_expect(0, *state, DEADLINE).out, "binds  1% looser gains 0.");
    json_t *json = shell_json(0, *state, DEADLINE "--json");
    assert_string_equal(string_at(json, "constraints/0/standing"), "binds");
    assert_true(number_at(json, "constraints/0/margin") > 0);
    assert_true(number_at(json, "constraints/0/gain") > 0);
    json_decref(json);
    json = shell_json(0, *state, DEADLINE "--json --confidence 50%%");
    assert_near(number_at(json, "constraints/0/margin"), 0, 0);
    assert_near(number_at(json, "inputs/settings/confidence"), 0.5, 0);
    json_decref(json);
    assert_contains(shell_expect(2, *state, DEADLINE "--confidence 0.3").err, "from 0.5");
}

static void the_files_agree_with_each_other(void **state) {
    json_t *printed = shell_json(
        0, *state, "qtune optimize" TWO_SERVERS "--set load=3 --events 2e6 --out 'a b/c/' --json");
    double share = number_at(printed, "parameters/clients.fast");
    assert_near(share, 0.68177, 0.01);
    assert_agrees(estimate_at(printed, "objective"), two_servers_time(3, share));
    assert_agrees(estimate_at(printed, "objective_before"), two_servers_time(3, 0.5));
    assert_near(number_at(printed, "network/routes/0/share"), share, 1e-12);
    assert_string_equal(string_at(printed, "network/routes/0/parameter"), "clients.fast");
    assert_near(number_at(printed, "network_before/nodes/1/load"), 1.5 / 2.5, 1e-12);
    assert_string_equal(string_at(printed, "method"), "rm");
    assert_in_range(number_at(printed, "events"), 1, 2000000);
    assert_near(number_at(printed, "format"), 1, 0);
    assert_string_equal(string_at(printed, "folder"), "a b/c");

    json_t *stored = shell_json(0, *state, "cat 'a b/c/result.json'");
    json_object_del(printed, "folder");
    assert_true(json_equal(printed, stored));

    const char *rows = shell_expect(0, *state, "head -n 2 'a b/c/trajectory.csv'").out;
    assert_string_equal(rows, "iteration,events,objective,clients.fast,clients.slow,gap\n"
                              "0,0,,0.5,0.5,\n");
    const char *last =
        shell_expect(0, *state, "tail -n 1 'a b/c/trajectory.csv' | cut -d, -f4").out;
    assert_near(strtod(last, NULL), share, 0);

    json_t *tuned = shell_json(0, *state, "qtune check 'a b/c/tuned.cfg' --json");
    assert_near(number_at(tuned, "parameters/clients.fast"), share, 1e-15);
    assert_near(number_at(tuned, "network/sources/0/rate"), 3, 1e-12);
    json_decref(printed);
    json_decref(stored);
    json_decref(tuned);
}

static void a_folder_reproduces_its_result_on_other_threads(void **state) {
    shell_expect(0, *state,
                 "qtune optimize" TWO_SERVERS BRIEFLY "--set load=3 --threads 1 --out a && "
                 "qtune optimize a/model.cfg " BRIEFLY "--threads 3 --out b && "
                 "cmp a/trajectory.csv b/trajectory.csv && ! test -e b/report.html");
}

static void results_are_never_overwritten(void **state) {
    shell_expect(0, *state, "mkdir taken && echo mine > taken/result.json && echo mine > file");
    assert_contains(shell_expect(2, *state, "qtune optimize" TWO_SERVERS "--out taken").err,
                    "not empty");
    shell_expect(2, *state, "qtune convergence" TWO_SERVERS "--out taken");
    shell_expect(2, *state, "qtune optimize" TWO_SERVERS "--out file");
    assert_string_equal(shell_expect(0, *state, "cat taken/* file").out, "mine\nmine\n");

    shell_expect(0, *state,
                 "for k in 1 2 3; do qtune optimize" TWO_SERVERS BRIEFLY
                 "--threads 1 & done; wait; "
                 "test \"$(ls results/runs/*/result.json | wc -l)\" -eq 3");
}

static void a_refused_search_does_not_block_its_folder(void **state) {
    shell_expect(2, *state, "qtune optimize" EXAMPLE("simopt_mm1") "--events 10 --out out");
    shell_expect(0, *state, "qtune optimize" EXAMPLE("simopt_mm1") BRIEFLY "--out out");
}

static void an_interrupt_leaves_the_best_answer_so_far(void **state) {
    static const char *const signals[] = {"INT", "TERM"};
    for (size_t k = 0; k < sizeof signals / sizeof signals[0]; k++) {
        json_t *json = shell_json(0, *state, START_LONG_SEARCH "kill -%s $!; wait $!", signals[k]);
        assert_string_equal(string_at(json, "stop"), "interrupted");
        assert_true(two_servers_time(2, number_at(json, "parameters/clients.fast")) <
                    two_servers_time(2, 0.5));
        json_decref(json);
        shell_expect(0, *state, "qtune check out/tuned.cfg && rm -r out");
    }
}

static void a_killed_search_leaves_whole_rows(void **state) {
    shell_expect(0, *state,
                 START_LONG_SEARCH
                 "kill -KILL $!; wait $!; "
                 "test -z \"$(tail -c 1 out/trajectory.csv)\" && ! test -e out/result.json");
}

static void a_full_disk_is_an_error_not_a_short_file(void **state) {
    /* The limit is in blocks of 512 bytes. A search of few iterations has a short trajectory. */
    static const char *const cases[][3] = {
        {"2", "rm", "trajectory.csv: cannot write"},
        {"12", "bobyqa", "result.json: cannot write"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        shell_result result =
            shell_expect(0, *state,
                         "rm -rf out; (ulimit -f %s; qtune optimize" TWO_SERVERS BRIEFLY
                         "--method %s --out out 2>&1; echo status $?) | cat",
                         cases[k][0], cases[k][1]);
        assert_contains(result.out, cases[k][2]);
        assert_contains(result.out, "status 1");
        shell_expect(0, *state,
                     "test -z \"$(tail -c 1 out/trajectory.csv)\" && ! test -e out/result.json");
    }
}

static void a_limit_that_cannot_be_met_gives_the_nearest_miss(void **state) {
    write_text(*state, "tight.cfg",
               "parameters = { gap = { start = 4.5; min = 1; max = 5; }; };\n"
               "sources = { in = { rate = 3; routes = { server = 1; }; }; };\n"
               "nodes = { server = { service = \"exponential(rate = gap)\"; }; };\n"
               "minimize = \"gap\";\n"
               "subject_to = [ \"system_time <= 0.3\" ];\n");
    json_t *json = shell_json(3, *state, "qtune optimize tight.cfg " BRIEFLY "--out out --json");
    assert_true(json_is_false(member(json, "feasible")));
    assert_true(json_is_false(member(json, "constraints/0/satisfied")));
    assert_agrees(estimate_at(json, "constraints/0/value"),
                  1 / (number_at(json, "parameters/gap") - 3));
    assert_contains(string_at(json, "error/message"), "system_time <= 0.3");
    json_decref(json);
    shell_expect(0, *state, "test -e out/result.json && ! test -e out/tuned.cfg");
    assert_contains(shell_expect(0, *state, "cat out/trajectory.csv").out, ",parameter.gap,gap\n");
}

#define TUNE_SPEED(objective)                                                                      \
    "echo 'parameters = { speed = { start = 2; }; }; minimize = \"" objective "\";"                \
    "sources = { s = { rate = 1; routes = { a = 1; }; }; };"                                       \
    "nodes = { a = { service = \"exponential(rate = speed)\"; }; };' > m.cfg && "                  \
    "qtune optimize m.cfg " BRIEFLY

static void a_parameter_that_runs_away_is_pointed_out(void **state) {
    assert_contains(shell_expect(0, *state, TUNE_SPEED("system_time")).err,
                    "m.cfg:1: 'speed' grew from 2.000");
    assert_null(strstr(shell_expect(0, *state, TUNE_SPEED("system_time + speed / 9")).err, "grew"));
}

static void a_start_that_breaks_a_limit_is_pointed_out(void **state) {
    write_text(*state, "m.cfg",
               "parameters = { speed = { start = 2; max = 9; }; };\n"
               "sources = { s = { rate = 1; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = speed)\"; }; };\n"
               "minimize = \"speed\"; subject_to = [ \"system_time <= 0.5\" ];\n");
    assert_contains(shell_expect(0, *state, "qtune optimize m.cfg " BRIEFLY).out,
                    "the start did not meet 'system_time <= 0.5'");
    assert_null(strstr(shell_expect(0, *state, "qtune optimize m.cfg --set speed=5 " BRIEFLY).out,
                       "did not meet"));
}

static void the_report_can_be_drawn_later(void **state) {
    shell_expect(0, *state, "qtune optimize" TWO_SERVERS BRIEFLY "--method bobyqa --out out");
    json_t *json = shell_json(0, *state, "qtune report out/ --no-plots --json");
    assert_string_equal(string_at(json, "report"), "out/report.html");
    json_decref(json);
    shell_expect(0, *state, "grep clients.fast out/report.html && ! ls out/*.svg");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_farm_is_tuned_with_no_options),
        scratch_test(a_limit_shows_its_margin_and_its_cost),
        scratch_test(the_files_agree_with_each_other),
        scratch_test(a_folder_reproduces_its_result_on_other_threads),
        scratch_test(results_are_never_overwritten),
        scratch_test(a_refused_search_does_not_block_its_folder),
        scratch_test(an_interrupt_leaves_the_best_answer_so_far),
        scratch_test(a_killed_search_leaves_whole_rows),
        scratch_test(a_full_disk_is_an_error_not_a_short_file),
        scratch_test(a_limit_that_cannot_be_met_gives_the_nearest_miss),
        scratch_test(a_parameter_that_runs_away_is_pointed_out),
        scratch_test(a_start_that_breaks_a_limit_is_pointed_out),
        scratch_test(the_report_can_be_drawn_later),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
