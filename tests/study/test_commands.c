/* `qtune compare` and `qtune campaign`, as processes. */
#include <string.h>

#include "fixture.h"

#define PLAN                                                                                       \
    "models = [ \"two.cfg\" ]; methods = [ \"rm\", \"kw\", \"cobyla\" ];"                          \
    "sweep = { load = [ 2, 3, 9 ]; }; runs = 2; events = 2e4;"
#define CAMPAIGN "qtune campaign plan.cfg --no-report "

static void compare_ranks_every_method(void **state) {
    write_text(*state, "two.cfg", two_servers);
    json_t *result = shell_json(
        0, *state, "qtune compare two.cfg --runs 3 --events 2e4 --set load=3 --no-plots --json");
    assert_string_equal(string_at(result, "kind"), "compare");
    assert_int_equal(json_array_size(member(result, "ranking")), 9);
    assert_near(number_at(result, "inputs/models/0/set/load"), 3, 0);
    assert_true(number_at(result, "ranking/0/objective/mean") <
                number_at(result, "ranking/8/objective/mean"));
    assert_true(number_at(result, "ranking/0/cpu_seconds") > 0);
    scratch_path out = scratch_join(*state, string_at(result, "folder"));
    assert_true(has_file(out.text, "report.html"));
    qt_text runs = get_file(out.text, "runs.csv");
    assert_int_equal(row_count(&runs), 27);
    qt_text_free(&runs);
    json_decref(result);
}

static void the_verdict_says_what_is_significant(void **state) {
    put_plan(*state, "models = [ \"two.cfg\" ]; runs = 8; events = 1e5; sweep = { load = [ 4 ]; };"
                     "methods = ( \"rm\", { method = \"rm\"; label = \"twin\"; },"
                     "            { method = \"rm\"; label = \"idle\"; gain = { a = 1e-9; }; } );");
    assert_contains(shell_expect(0, *state, CAMPAIGN).out,
                    "'rm' is ahead, but its lead is not significant over 'twin'\n");
}

static void the_status_tells_whether_anything_was_feasible(void **state) {
    put_plan(*state, PLAN);
    assert_contains(shell_expect(0, *state, CAMPAIGN).err, "6 runs gave no feasible answer");
    assert_contains(
        shell_expect(3, *state, "qtune compare two.cfg --set load=9 --no-plots --out none").err,
        "no run gave a feasible answer");
    assert_true(has_file(*state, "none/runs.csv"));
}

static void nothing_is_written_for_a_dry_run_or_a_bad_plan(void **state) {
    put_plan(*state, PLAN);
    assert_contains(shell_expect(0, *state, CAMPAIGN "--dry-run --out out").out, "18 runs in all");
    put_plan(*state, "models = [ \"two.cfg\" ]; sweep = { load = [ 1, 2, -1 ]; };");
    shell_expect(2, *state, CAMPAIGN "--out out");
    assert_false(has_file(*state, "out"));
}

static void method_selects_the_entries_to_run(void **state) {
    static const char *const cases[][2] = {
        {CAMPAIGN "--method rm", "mine"},
        {CAMPAIGN "--method spsa", "spsa"},
        {"qtune compare two.cfg --runs 1 --events 2e4 --no-report --method kw", "kw"},
    };
    put_plan(*state, "models = [ \"two.cfg\" ]; runs = 1; events = 2e4;"
                     "methods = ( \"kw\", { method = \"rm\"; label = \"mine\"; } );");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        json_t *result = shell_json(0, *state, "%s --json", cases[k][0]);
        assert_int_equal(json_array_size(member(result, "ranking")), 1);
        assert_string_equal(string_at(result, "ranking/0/method"), cases[k][1]);
        json_decref(result);
    }
}

#define PLAN_AT(load)                                                                              \
    "models = ( { file = \"two.cfg\"; set = { load = " #load "; }; } );"                           \
    "methods = [ \"rm\" ]; runs = 2; events = 2e4;"

static void set_acts_like_the_key_and_belongs_to_the_plan(void **state) {
    complete_plan(*state, PLAN_AT(3), "by_key");
    put_plan(*state, PLAN_AT(1));
    shell_expect(0, *state, CAMPAIGN "--set load=3 --out out");
    assert_same_tables(*state, "by_key", "out");
    shell_expect(0, *state, "qtune campaign out/inputs/campaign.cfg --no-report --out again");
    assert_same_tables(*state, "by_key", "again");

    shell_expect(2, *state, CAMPAIGN "--out out");
    shell_expect(2, *state, CAMPAIGN "--set load=3.5 --out out");
    assert_contains(shell_expect(0, *state, CAMPAIGN "--set load=3 --out out").out,
                    "already stored");

    put_plan(*state, PLAN);
    assert_contains(shell_expect(2, *state, CAMPAIGN "--set load=3").err, "both set and swept");
    assert_contains(shell_expect(2, *state, CAMPAIGN "--set laod=3").err, "did you mean 'load'?");
    assert_contains(shell_expect(2, *state, CAMPAIGN "--set clients.fast=0.6").err, "tune_routes");
}

static void a_killed_campaign_goes_on_from_where_it_was(void **state) {
    complete_plan(*state, PLAN, "whole");
    stall_at_ninth_run(*state, PLAN, "out");
    shell_result second =
        shell_expect(2, *state,
                     CAMPAIGN "--out out --threads 1 & " AWAIT("out/runs/000/000009.csv") CAMPAIGN
                     "--out out; status=$?; kill -9 $!; wait; exit $status");
    assert_contains(second.err, "still running");
    assert_false(has_file(*state, "out/runs.csv"));

    /* From another working folder, and with other threads. */
    assert_contains(shell_expect(0, *state,
                                 "cd out && rm " STALL
                                 " && qtune campaign ../plan.cfg --no-report --out . --threads 4")
                        .out,
                    "already stored: 8 runs");
    assert_same_tables(*state, "whole", "out");
}

static void a_signal_ends_even_a_long_run_cleanly(void **state) {
    put_plan(*state, PLAN);
    shell_result result = shell_expect(
        1, *state,
        CAMPAIGN "--out out --events 1e13 & " AWAIT("out/plan.json") "kill -INT $!; wait $!");
    assert_contains(result.err, "interrupted. 0 of 18 runs are stored; to go on, run the same "
                                "command with --out 'out'");
}

/* The same path is taken under mpirun by a program that was built without MPI. */
static void tasks_that_cannot_connect_leave_the_work_to_the_first(void **state) {
    complete_plan(*state, PLAN, "whole");
    shell_result other = shell_expect(
        0, *state, "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 " CAMPAIGN "--out out --json");
    assert_string_equal(other.out, "");
    assert_false(has_file(*state, "out"));
    assert_contains(
        shell_expect(0, *state, "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=0 " CAMPAIGN "--out out").err,
        "the first process does all the work");
    assert_same_tables(*state, "whole", "out");
    shell_expect(0, *state, "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 " CAMPAIGN "--out own --no-mpi");
    assert_same_tables(*state, "whole", "own");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(compare_ranks_every_method),
        scratch_test(the_verdict_says_what_is_significant),
        scratch_test(the_status_tells_whether_anything_was_feasible),
        scratch_test(nothing_is_written_for_a_dry_run_or_a_bad_plan),
        scratch_test(method_selects_the_entries_to_run),
        scratch_test(set_acts_like_the_key_and_belongs_to_the_plan),
        scratch_test(a_killed_campaign_goes_on_from_where_it_was),
        scratch_test(a_signal_ends_even_a_long_run_cleanly),
        scratch_test(tasks_that_cannot_connect_leave_the_work_to_the_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
