/* What each kind of page says, against the result that it was drawn from. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "base/figures.h"
#include "inspect.h"
#include "report/page/parts.h"
#include "support/comma_locale.h"

static qt_figure percent_at(json_t *result, const char *path) {
    return qt_figure_percent(number_at(result, path));
}

static void optimize_shows_the_answer_the_network_and_the_search(void **state) {
    require_drawing_tools();
    tune_small_model(*state, "Web", "New cluster");
    json_t *result = load_result(*state);
    qt_figure share = percent_at(result, "parameters/clients.fast");
    qt_figure busy = percent_at(result, "measures/utilization(slow)/mean");
    qt_label change = qt_label_printf("</code> from %s to %s</h1>",
                                      qt_rounded_mean(estimate_at(result, "objective_before")).text,
                                      qt_rounded_mean(estimate_at(result, "objective")).text);
    json_decref(result);

    const char *page = draw_page(*state, true);
    assert_contains(page, "<h1>Tuning lowers <code>system_time + 0.05 * mu");
    assert_contains(page, change.text);
    assert_contains(page,
                    qt_label_printf("<code>clients.fast</code> to <b>%s</b>", share.text).text);
    assert_int_equal(count_of(page, "<svg"), 4);
    assert_picture(*state, "network.svg", "New cluster");
    assert_picture(*state, "network.svg", qt_label_printf(">%s<", share.text).text);
    assert_picture(*state, "network.svg", qt_label_printf(">%s busy<", busy.text).text);
    assert_picture(*state, "objective.svg", "Events simulated");
    assert_picture(*state, "shares.svg", "clients.slow");
    assert_picture(*state, "parameters.svg", ">mu<");
}

static void drawing_again_gives_the_same_bytes_in_any_locale(void **state) {
    require_drawing_tools();
    tune_small_model(*state, "Web", "New cluster");
    shell_expect(0, *state, "cp -r out first && qtune report first");
    use_comma_locale();
    draw_page(*state, true);
    assert_non_null(setlocale(LC_ALL, "C"));
    shell_expect(0, *state, "test -s first/shares.svg && diff -r first out");
}

static void the_headline_claims_only_what_the_result_shows(void **state) {
#define BEFORE_AND_AFTER(after)                                                                    \
    "\"objective_before\": {\"mean\": 2, \"low\": 1.9, \"high\": 2.1}, "                           \
    "\"objective\": {\"mean\": " #after ".05, \"low\": " #after ", \"high\": " #after ".1}"
    static const char *const cases[][2] = {
        {"{" BEFORE_AND_AFTER(1) "}", "<h1>Tuning lowers"},
        {"{" BEFORE_AND_AFTER(2) "}", "is 2.050, with no significant change"},
        {"{\"objective\": {\"mean\": 41.3536, \"low\": 39.1, \"high\": 43.6}}",
         "from 2.00 to 41.4</h1>"},
        {"{}", "<b>41.4</b>"},
        {"{" BEFORE_AND_AFTER(3) "}", "<h1>The search did worse than its start: it raises"},
        {"{\"constraints\": [{\"text\": \"mu <= 2\", \"satisfied\": true, \"binds\": true}]}",
         "<h1>Keeping to the constraints, the answer raises"},
        {"{\"goal\": {\"expression\": \"throughput\", \"maximize\": true}}", "<h1>Tuning raises"},
        {"{\"stop\": \"interrupted\"}", "The search was interrupted"},
        {"{\"feasible\": false}", "<h1>No setting was found"},
        {"{\"constraints\": [{\"text\": \"mu <= 2\", \"satisfied\": false}]}", "NOT MET"},
        {"{\"constraints\": [{\"text\": \"a < b\", \"satisfied\": true, \"missed_before\": true}]}",
         "The start did not meet <code>a &lt; b</code>"},
    };
    tune_small_model(*state, "Web", "New cluster");
    json_t *result = load_result(*state);
    json_object_del(result, "objective_change"); /* as in the first release's results */
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        json_t *changes = json_loads(cases[c][0], 0, NULL);
        assert_int_equal(json_object_update(result, changes), 0);
        json_decref(changes);
        save_result(*state, result);
        assert_contains(draw_page(*state, false), cases[c][1]);
    }
    json_decref(result);
}

/* A line of nodes with rework, of which one far from the source is the busiest. */
static void write_long_line(const char *folder, int nodes, int bottleneck) {
    qt_text model = {0};
    qt_text_add(&model, "parameters = { mu = { start = 6; min = 4; max = 9; }; };\n"
                        "sources = { jobs = { rate = 1; routes = { n0 = 1; }; }; };\n"
                        "minimize = \"system_time + mu\";\nnodes = {\n");
    for (int n = 0; n < nodes; n++) {
        qt_text_printf(&model, "n%d = { service = \"exponential(rate = %s)\";", n,
                       n == bottleneck ? "1.5" : "mu");
        if (n + 1 < nodes) {
            qt_text_printf(&model, " routes = { n%d = 0.9; n%d = 0.1; };", n + 1, n);
        }
        qt_text_add(&model, " };\n");
    }
    qt_text_add(&model, "};\n");
    write_text(folder, "line.cfg", qt_text_string(&model));
    qt_text_free(&model);
}

static void a_large_network_is_summarised_around_its_busiest_node(void **state) {
    require_drawing_tools();
    write_long_line(*state, 250, 177);
    shell_expect(0, *state, "qtune optimize line.cfg --events 1e6 --no-report --out out");
    const char *page = draw_page(*state, true);
    assert_contains(page, "<tbody>\n<tr><td>n177</td>");
    assert_contains(page, "200 of the 250 rows");
    assert_picture(*state, "utilization.svg", "Utilisation");
    assert_picture(*state, "network.svg", ">n177<");
    assert_picture(*state, "network.svg", ">241 other nodes<");
    assert_int_equal(count_of(read_output(*state, "network.svg"), " busy<"), 250 - 241 + 1);
}

static void a_tangled_network_loses_its_thinnest_routes(void **state) {
    enum { NODES = 12 };
    require_drawing_tools();
    qt_text model = {0};
    qt_text_add(&model, "sources = { jobs = { rate = 1; tune_routes = [ \"n0\", \"n1\" ]; }; };\n"
                        "minimize = \"system_time\";\nnodes = {\n");
    for (int from = 0; from < NODES; from++) {
        qt_text_printf(&model, "n%d = { service = \"exponential(rate = 4)\"; routes = {", from);
        for (int to = 0; to < NODES; to++) {
            qt_text_printf(&model, " n%d = %s;", to, to == (from + 1) % NODES ? "0.77" : "0.01");
        }
        qt_text_add(&model, " }; };\n");
    }
    qt_text_add(&model, "};\n");
    write_text(*state, "mesh.cfg", qt_text_string(&model));
    qt_text_free(&model);
    shell_expect(0, *state, "qtune optimize mesh.cfg --events 1e5 --no-report --out out");
    assert_contains(draw_page(*state, true), "minor routes.");
    assert_int_equal(count_of(read_output(*state, "network.svg"), ">77.0%<"), NODES);
    assert_in_range(count_of(read_output(*state, "network.svg"), ">1.0%<"), 1, 2 * NODES);
}

static void compare_ranks_the_methods_and_shows_their_progress(void **state) {
    require_drawing_tools();
    shell_expect(0, *state,
                 "qtune compare \"$CONFIGS/two_servers.cfg\" --methods rm,crs --runs 3 "
                 "--events 4e4 --evaluation-events 2e4 --no-report --out out");
    json_t *result = load_result(*state);
    const char *page = draw_page(*state, true);
    assert_contains(
        page, qt_label_printf("<h1><code>%s</code>", string_at(result, "ranking/0/method")).text);
    assert_contains(page, qt_figure_estimate(estimate_at(result, "ranking/1/objective")).text);
    assert_contains(page, "<td>clients.fast</td>");
    const char *const plots[] = {"progress.svg", "solved.svg", "objective.svg", "ranking.svg"};
    for (size_t p = 0; p < sizeof plots / sizeof *plots; p++) {
        assert_picture(*state, plots[p], ">crs<");
    }
    assert_picture(*state, "objective.svg", "fill-opacity"); /* a band */

    json_object_set_new(member(result, "ranking/1"), "solved", json_real(2.0 / 3));
    save_result(*state, result);
    assert_contains(draw_page(*state, false), ">67%<");

    for (int significant = 0; significant < 2; significant++) {
        json_object_set_new(member(result, "ranking/1"), "significant", json_boolean(significant));
        save_result(*state, result);
        assert_contains(draw_page(*state, false), significant ? "significantly ahead of the other"
                                                              : "</code> is not significant</h1>");
    }
    json_decref(result);
}

static void a_campaign_shows_its_sweep_and_its_setbacks(void **state) {
    require_drawing_tools();
    write_text(*state, "plan.cfg",
               "campaign = { models = [ \"two_servers.cfg\" ]; methods = [ \"rm\", \"kw\" ];\n"
               "  sweep = { load = [ 2, 1, 400 ]; }; runs = 2; events = 3e4;\n"
               "  evaluation_events = 1e4; };\n");
    shell(*state,
          "cp \"$CONFIGS/two_servers.cfg\" . && qtune campaign plan.cfg --no-report --out out");
    const char *page = draw_page(*state, true);
    assert_contains(page, "<td>load = 400</td><td>none feasible</td>");
    assert_int_equal(count_of(page, "infeasible<small>"), 4);
    assert_picture(*state, "optimum-1-1.svg", ">load<");
    assert_picture(*state, "optimum-1-1-parameters.svg", ">clients.fast<");
    assert_picture(*state, "progress-2.svg", ">kw<");
    shell_expect(0, *state, "test ! -e out/progress-3.svg");
}

static void a_lone_method_shows_its_answers_and_no_contest(void **state) {
    require_drawing_tools();
    write_text(*state, "plan.cfg",
               "campaign = { models = [ \"two_servers.cfg\" ]; methods = [ \"rm\" ];\n"
               "  sweep = { load = [ 7, 4, 5, 6 ]; }; runs = 1; events = 3e4; };\n");
    shell_expect(
        0, *state,
        "cp \"$CONFIGS/two_servers.cfg\" . && qtune campaign plan.cfg --no-report --out out");
    double share = strtod(
        shell_expect(0, *state, "grep ,4,parameter,clients.fast, out/optimum.csv | cut -d, -f6")
            .out,
        NULL);
    const char *page = draw_page(*state, true);
    assert_contains(page, "<h1>The best settings for each <code>load</code></h1>");
    assert_contains(page, ">clients.fast</th>");
    assert_contains(page, "<td>load = 7</td><td class=\"key\">-</td><td class=\"number\">-</td>");
    const char *row = strstr(page, "<td>load = 4</td>");
    assert_non_null(row);
    const char *cell = strstr(row, qt_label_printf(">%s<", qt_figure_number(share, 4).text).text);
    assert_true(cell && cell < strstr(row, "</tr>"));
    assert_int_equal(count_of(page, "Gap"), 0);
    assert_int_equal(count_of(page, "<svg"), 2);
    assert_picture(*state, "optimum-1-1.svg", ">5<");
    assert_int_equal(count_of(read_output(*state, "optimum-1-1.svg"), ">4.5<"), 0);
}

static void many_parameters_stay_out_of_the_table_of_problems(void **state) {
    write_text(*state, "plan.cfg",
               "campaign = { models = [ \"two_servers.cfg\", \"farm_10.cfg\" ];\n"
               "  methods = [ \"rm\" ]; runs = 1; events = 3e4; };\n");
    shell_expect(0, *state,
                 "cp \"$CONFIGS/two_servers.cfg\" \"$CONFIGS/farm_10.cfg\" . && "
                 "qtune campaign plan.cfg --no-report --out out");
    const char *page = draw_page(*state, false);
    assert_contains(page, "Objective</th><th class=\"number\">Feasible runs</th>");
    assert_contains(page, "parameters are in <code>optimum.csv</code>");
}

static void convergence_draws_errors_beside_reference_slopes(void **state) {
    require_drawing_tools();
    shell_expect(0, *state,
                 "qtune convergence \"$CONFIGS/paper_example.cfg\" --truth theta=2 --events 2e4 "
                 "--runs 8 --estimators ipa,causal --no-report --out out");
    const char *page = draw_page(*state, true);
    assert_contains(page, "<h1><code>causal</code> has the smallest error");
    assert_contains(page, "which was given as the truth");
    const char *const plots[] = {"rmse-events.svg", "rmse-cpu.svg", "bias.svg", "variance.svg",
                                 "horizon.svg"};
    for (size_t p = 0; p < sizeof plots / sizeof *plots; p++) {
        assert_picture(*state, plots[p], ">causal<");
        assert_picture(*state, plots[p], ">slope −1");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(optimize_shows_the_answer_the_network_and_the_search),
        scratch_test(drawing_again_gives_the_same_bytes_in_any_locale),
        scratch_test(the_headline_claims_only_what_the_result_shows),
        scratch_test(a_large_network_is_summarised_around_its_busiest_node),
        scratch_test(a_tangled_network_loses_its_thinnest_routes),
        scratch_test(compare_ranks_the_methods_and_shows_their_progress),
        scratch_test(a_campaign_shows_its_sweep_and_its_setbacks),
        scratch_test(a_lone_method_shows_its_answers_and_no_contest),
        scratch_test(many_parameters_stay_out_of_the_table_of_problems),
        scratch_test(convergence_draws_errors_beside_reference_slopes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
