/* What the tables say, against exact formulas and against the searches that they record. */
#include <math.h>
#include <string.h>

#include "fixture.h"
#include "optimize/optimize.h"

#define TWO "models = [ \"two.cfg\" ];"

/* The exact system time at what a run would have answered after `events`. */
static double exact_at(const char *out, const qt_text *runs, int row, double events) {
    qt_text trajectory = get_file(out, cell(runs, row, "trajectory").text);
    int last = row_count(&trajectory) - 1;
    while (number(&trajectory, last, "events") > events) {
        last--;
    }
    double share = number(&trajectory, last, "clients.fast");
    qt_text_free(&trajectory);
    return two_servers_time(number(runs, row, "load"), share);
}

/* DIRECT starts far off and jumps about, so a point taken at the wrong effort would show. */
static void answers_and_progress_agree_with_the_formula(void **state) {
    enum { RUNS = 12 };
    complete_plan(*state,
                  TWO "methods = [ \"direct\" ]; sweep = { load = [ 3.5 ]; }; runs = 12;"
                      "events = 2e5;",
                  "out");
    scratch_path out = scratch_join(*state, "out");
    qt_text runs = get_file(out.text, "runs.csv");
    qt_text progress = get_file(out.text, "progress.csv");
    qt_text parameters = get_file(out.text, "parameters.csv");
    for (int r = 0; r < RUNS; r++) {
        assert_near(number(&runs, r, "objective"),
                    two_servers_time(3.5, number(&parameters, 2 * r, "value")),
                    5 * number(&runs, r, "stderr"));
        assert_true(number(&runs, r, "events") <= 2e5);
        assert_true(number(&runs, r, "evaluation_events") <= 2 * 2e5);
    }
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        double exact = 0;
        for (int r = 0; r < RUNS; r++) {
            exact += exact_at(out.text, &runs, r, number(&progress, k, "events")) / RUNS;
        }
        assert_near(number(&progress, k, "objective"), exact,
                    number(&progress, k, "high") - number(&progress, k, "low"));
    }
    assert_true(number(&progress, 0, "low") > number(&progress, QT_LAST_CHECKPOINT, "high"));
    qt_text_free(&runs);
    qt_text_free(&progress);
    qt_text_free(&parameters);
}

static void the_optimum_follows_the_sweep(void **state) {
    complete_plan(*state,
                  TWO "methods = ( { method = \"kw\"; events = 2e3; }, \"rm\" );"
                      "sweep = { load = [ 2, 4 ]; }; runs = 4; events = 2e5;",
                  "out");
    qt_text optimum = get_file(*state, "out/optimum.csv");
    assert_int_equal(row_count(&optimum), 2 * 3);
    for (int problem = 0; problem < 2; problem++) {
        /* The square-root rule shares the spare capacity. */
        double load = number(&optimum, 3 * problem, "load");
        double share = (4 - (6.5 - load) * 2 / (2 + sqrt(2.5))) / load;
        int row = 3 * problem + 1;
        assert_near(load, 2 + 2 * problem, 0);
        assert_string_equal(cell(&optimum, row, "method").text, "rm");
        assert_string_equal(cell(&optimum, row, "name").text, "clients.fast");
        assert_near(number(&optimum, row, "value"), share,
                    number(&optimum, row, "high") - number(&optimum, row, "low"));
    }
    qt_text_free(&optimum);
}

static void a_runs_seed_gives_its_answer_again(void **state) {
    complete_plan(*state, TWO "methods = [ \"spsa\" ]; runs = 2; events = 2e4;", "out");
    qt_text runs = get_file(*state, "out/runs.csv");
    qt_text parameters = get_file(*state, "out/parameters.csv");
    qt_error error;
    qt_model *model = qt_model_parse(two_servers, &error);
    qt_settings settings = {
        .method = "spsa", .events = 20000, .seed = (uint64_t)number(&runs, 1, "seed")};
    qt_optimum optimum;
    assert_ok(qt_search(model, &settings, (qt_observer){0}, &optimum, &error), error);
    assert_near(number(&parameters, 2, "value"), optimum.theta[0], 0);
    assert_true(number(&parameters, 0, "value") != optimum.theta[0]);
    qt_optimum_free(&optimum);
    qt_model_free(model);
    qt_text_free(&runs);
    qt_text_free(&parameters);
}

static void the_stored_inputs_give_the_same_tables(void **state) {
    write_text(*state, "capacity.cfg",
               "constants = { load = 1; price = 1; };\n"
               "parameters = { mu = { start = \"3 * load\"; min = 0.1; max = 20; }; };\n"
               "sources = { in = { rate = \"load\"; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = mu)\"; }; };\n"
               "minimize = \"customers + price * mu\";\n");
    complete_plan(*state,
                  "models = ( \"two.cfg\", { file = \"capacity.cfg\"; set = { price = 0.1; };"
                  "                          label = \"a \\\"b\\\" \\\\ c\"; } );"
                  "methods = ( \"bobyqa\", { method = \"rm\"; estimator = \"fd\"; batch = 2000;"
                  "    gain = { a = 0.05; A = 2; alpha = 0.7; }; averaging = false; } );"
                  "sweep = { load = [ 1, \"4 / 3\" ]; }; runs = 1; events = 2e4;"
                  "seed = 12345678901; tolerance = 1e-5;",
                  "first");
    complete_plan(scratch_join(*state, "first/inputs").text, NULL, "../../second");
    assert_same_tables(*state, "first", "second");
}

static void setbacks_are_recorded_and_the_rest_go_on(void **state) {
    complete_plan(*state,
                  TWO "methods = ( { method = \"kw\"; label = \"starved\"; events = 1; }, \"rm\" );"
                      "sweep = { load = [ 7, 2 ]; }; runs = 1; events = 2e4;",
                  "out");
    qt_text runs = get_file(*state, "out/runs.csv");
    qt_text summary = get_file(*state, "out/summary.csv");
    assert_string_equal(cell(&runs, 1, "status").text, "infeasible");
    assert_contains(cell(&runs, 1, "reason").text, "utilisation");
    assert_string_equal(cell(&runs, 1, "objective").text, "");
    assert_string_equal(cell(&runs, 2, "status").text, "failed");
    assert_contains(cell(&runs, 2, "reason").text, "budget");
    assert_string_equal(cell(&runs, 3, "status").text, "ok");
    assert_null(strstr(runs.data, *state));
    assert_string_equal(cell(&summary, 3, "method").text, "starved");
    assert_near(number(&summary, 3, "failed"), 1, 0);
    qt_text_free(&runs);
    qt_text_free(&summary);
}

static void an_answer_that_misses_a_simulated_limit_is_infeasible(void **state) {
    qt_text model = {0};
    qt_text_printf(&model, "%ssubject_to = [ \"system_time <= 0.4\" ];", two_servers);
    write_text(*state, "two.cfg", model.data);
    complete_plan(
        *state, TWO "methods = [ \"rm\" ]; sweep = { load = [ 1, 3.5 ]; }; runs = 1; events = 1e5;",
        "out");
    qt_text runs = get_file(*state, "out/runs.csv");
    assert_string_equal(cell(&runs, 0, "status").text, "ok");
    assert_string_equal(cell(&runs, 1, "status").text, "infeasible");
    assert_contains(cell(&runs, 1, "reason").text, "two.cfg:6: ");
    assert_true(number(&runs, 1, "objective") > 0.4);
    assert_true(isnan(number(&runs, 1, "gap")));
    qt_text_free(&runs);
    qt_text_free(&model);
}

static void labels_and_constants_cannot_upset_a_table(void **state) {
    write_text(*state, "=odd, \"name\".cfg",
               "constants = { events = 1; };\n"
               "parameters = { mu = { start = 3; min = 2; max = 9; }; };\n"
               "sources = { in = { rate = \"events\"; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = mu)\"; }; };\n"
               "horizon = { arrivals = 20; }; maximize = \"-system_time - mu / 9\";\n");
    complete_plan(*state,
                  "models = [ \"=odd, \\\"name\\\".cfg\" ]; sweep = { events = [ 1.5 ]; };"
                  "methods = ( { method = \"rm\"; label = \"@sum(1;\\n2)\"; } );"
                  "runs = 1; replications = 100;",
                  "out");
    qt_text runs = get_file(*state, "out/runs.csv");
    assert_string_equal(cell(&runs, 0, "model").text, "'=odd, \"name\".cfg");
    assert_string_equal(cell(&runs, 0, "method").text, "'@sum(1;\n2)");
    assert_near(number(&runs, 0, "constant.events"), 1.5, 0);
    assert_near(number(&runs, 0, "events"), 100 * 2 * 20, 0);
    assert_true(number(&runs, 0, "objective") < 0);
    qt_text_free(&runs);
}

static void a_long_trajectory_is_thinned_but_ends_at_the_answer(void **state) {
    complete_plan(*state,
                  TWO "methods = ( { method = \"rm\"; gain = { a = 0.1; }; batch = 50; } );"
                      "runs = 1; events = 3e5;",
                  "out");
    qt_text runs = get_file(*state, "out/runs.csv");
    qt_text trajectory = get_file(*state, "out/runs/000/000001.csv");
    int rows = row_count(&trajectory);
    assert_in_range(rows, 1000, (int)number(&runs, 0, "iterations") / 2);
    assert_near(number(&trajectory, rows - 1, "iteration"), number(&runs, 0, "iterations"), 0);
    qt_text_free(&runs);
    qt_text_free(&trajectory);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(answers_and_progress_agree_with_the_formula),
        scratch_test(the_optimum_follows_the_sweep),
        scratch_test(a_runs_seed_gives_its_answer_again),
        scratch_test(the_stored_inputs_give_the_same_tables),
        scratch_test(setbacks_are_recorded_and_the_rest_go_on),
        scratch_test(an_answer_that_misses_a_simulated_limit_is_infeasible),
        scratch_test(labels_and_constants_cannot_upset_a_table),
        scratch_test(a_long_trajectory_is_thinned_but_ends_at_the_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
