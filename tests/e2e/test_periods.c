/* A day and whole numbers, from the command line. */
#include "e2e/examples.h"
#include "support/program.h"

static void a_day_comes_as_a_table_a_sheet_and_plots(void **state) {
    shell_result run =
        shell_expect(0, *state, "qtune simulate" EXAMPLE("day") "--replications 300 --out day");
    assert_contains(run.out, "over 12 periods of 60");
    assert_contains(run.out, "not met in 1");
    json_t *result = shell_json(0, *state, "cat day/result.json");
    assert_int_equal(json_array_size(member(result, "periods")), 12);
    assert_near(number_at(result, "periods/9/start"), 540, 0);
    assert_near(number_at(result, "periods/9/servers/engineers"), 7, 0);
    assert_near(number_at(result, "periods/9/rates/faults"), 130 * 0.3 / 60, 1e-12);
    assert_near(number_at(result, "periods/9/measures/service_level(desk, technical, 0.333)/mean"),
                number_at(result, "constraints/21/value/mean"), 0);
    json_decref(result);
    assert_contains(shell_expect(0, *state, "cut -d, -f1-3,7-10 day/periods.csv").out,
                    "period,start,end,servers(desk),servers(clerks),servers(engineers),system_"
                    "time\n1,0,60,11,5,6,");
    assert_contains(shell_expect(0, *state, "cat day/report.html").out, "Period by period");
    assert_contains(shell_expect(0, *state, "qtune check" EXAMPLE("day")).out,
                    "Highest offered load");
}

/* By Erlang's C formula. */
static void the_number_of_agents_is_honoured(void **state) {
    write_text(
        *state, "desk.cfg",
        "parameters = { agents = { start = 1; min = 1; max = 1000; integer = true; }; };\n"
        "sources = { jobs = { rate = 3.333333; routes = { desk = 1; }; }; };\n"
        "nodes = { desk = { service = \"exponential(mean = 3)\"; servers = \"agents\"; }; };\n"
        "minimize = \"agents\"; subject_to = \"service_level(desk, 0.333333) >= 0.8\";\n");
    for (int agents = 13; agents <= 14; agents++) {
        json_t *result = shell_json(
            0, *state, "qtune simulate desk.cfg --events 1e6 --json --set agents=%d", agents);
        assert_agrees(estimate_at(result, "constraints/0/value"), agents == 13 ? 0.7956 : 0.8884);
        json_decref(result);
    }
    shell_expect(0, *state, "qtune check desk.cfg");
    for (int k = 0; k < 2; k++) {
        const char *command = (const char *[]){"gradient", "convergence"}[k];
        assert_contains(shell_expect(2, *state, "qtune %s desk.cfg", command).err,
                        "desk.cfg:1: 'agents' is a whole number");
    }
}

/* Five calls at once, each a minute long: with n agents the last waits ceil(5 / n) - 1. */
static void agents_are_fitted_to_a_log(void **state) {
    write_text(*state, "calls.csv", "at\n0\n0\n0\n0\n0\n10\n");
    write_text(
        *state, "desk.cfg",
        "parameters = { agents = { start = 1; min = 1; max = 9; integer = true; }; };\n"
        "sources = { calls = { trace = { file = \"calls.csv\"; time = \"at\"; };\n"
        "  routes = { desk = 1; }; }; };\n"
        "nodes = { desk = { service = \"deterministic(value = 1)\"; servers = \"agents\"; }; };\n"
        "minimize = \"agents\"; subject_to = \"service_level(desk, 1.5) >= 0.99\";\n");
    shell_result run = shell_expect(0, *state, "qtune optimize desk.cfg --out fit");
    assert_contains(run.out, "-1: breaks a limit");
    assert_contains(shell_expect(0, *state, "cat fit/report.html").out, "to <b>3</b>");
    assert_contains(shell_expect(0, *state, "cat fit/report.html").out, "+1: worse");
    json_t *result = shell_json(0, *state, "cat fit/result.json");
    assert_near(number_at(result, "parameters/agents"), 3, 0);
    assert_string_equal(string_at(result, "neighbours/agents/more/standing"), "worse");
    assert_contains(string_at(result, "warnings/0"), "history");
    json_decref(result);
    result = shell_json(0, *state, "qtune simulate fit/tuned.cfg --json");
    assert_near(number_at(result, "objective/mean"), 3, 0);
    json_decref(result);
    shell_expect(0, *state, "qtune compare desk.cfg --out race");
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(a_day_comes_as_a_table_a_sheet_and_plots),
                                       scratch_test(the_number_of_agents_is_honoured),
                                       scratch_test(agents_are_fitted_to_a_log)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
