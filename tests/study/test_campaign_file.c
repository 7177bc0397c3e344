/* Reading a campaign, checking it, and what it then asks of each run. */
#include <string.h>

#include "fixture.h"

#define TWO "models = [ \"two.cfg\" ];\n"

static void assert_refused(const char *folder, const char *keys, const char *part) {
    qt_error error = {0};
    assert_null(load_plan(folder, keys, &error));
    assert_contains(error.message, part);
    assert_int_equal(error.status, QT_BAD_INPUT);
}

static void mistakes_get_their_line_and_cause(void **state) {
    static const char *const cases[][2] = {
        {"", "plan.cfg:1: there are no 'models'"},
        {"models = [];", "plan.cfg:2: 'models' is empty"},
        {"models = \"two.cfg\";", "plan.cfg:2: 'models' is text; write a list"},
        {"models = [ \"nowhere.cfg\" ];", "nowhere.cfg: cannot open it"},
        {"models = [ \"two.cfg\", \"two.cfg\" ];", "two models are called 'two.cfg'"},
        {"models = ( { label = \"x\"; } );", "plan.cfg:2: this entry has no 'file'"},
        {"models = ( { file = \"two.cfg\"; set = { load = 1; }; } ); sweep = { load = [2]; };",
         "'load' is both set and swept"},
        {TWO "run = 3;", "plan.cfg:3: unknown key 'run' in campaign; did you mean 'runs'?"},
        {TWO "runs = 0;", "plan.cfg:3: 'runs' is 0"},
        {TWO "runs = 2.5;", "plan.cfg:3: 'runs' is 2.5"},
        {TWO "tolerance = 5;", "plan.cfg:3: 'tolerance' is out of range"},
        {TWO "methods = [ \"rm\",\n\"cobila\" ];", "plan.cfg:4: "},
        {TWO "methods = [ \"cobila\" ];", "did you mean 'cobyla'?"},
        {TWO "methods = [ \"rm\", \" RM \" ];", "two methods are called 'rm'"},
        {TWO "methods = ( { label = \"x\"; } );", "plan.cfg:3: this entry has no 'method'"},
        {TWO "methods = ( { method = \"rm\"; label = \" \"; } );", "'label' holds empty text"},
        {TWO "methods = ( { method = \"rm\"; seed = 2; } );", "all methods share 'seed'"},
        {TWO "methods = ( { method = \"rm\"; estimator = \"flo\"; } );", "did you mean 'flow'?"},
        {TWO "replications = 10;", "this model is in steady state"},
        {TWO "sweep = { laod = [ 1 ]; };", "did you mean 'load'?"},
        {TWO "sweep = { load = []; };", "plan.cfg:3: 'load' is empty"},
        {TWO "sweep = { load = [ 1,5, 2,5 ]; };", "plan.cfg:3: "},
        {TWO "sweep = { load = [ 1, 2, -1 ]; };", "on 'two.cfg, load = -1': "},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_refused(*state, cases[i][0], cases[i][1]);
    }
}

static void a_model_is_not_taken_for_a_campaign(void **state) {
    write_text(*state, "campaign.cfg", two_servers);
    assert_refused(*state, NULL, "this is a model, not a campaign");
}

static void a_model_must_have_something_to_tune(void **state) {
    write_text(*state, "plain.cfg",
               "sources = { in = { rate = 1; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = 2)\"; }; };\n");
    assert_refused(*state, "models = [ \"two.cfg\",\n\"plain.cfg\" ];",
                   "plan.cfg:3: on 'plain.cfg': ");
}

static void a_huge_campaign_is_refused_before_it_is_expanded(void **state) {
    assert_refused(*state, TWO "runs = 1e9;", "over the limit");
    assert_refused(*state, TWO "runs = 5e5;", "4500000 runs in all, over the limit");
    qt_text keys = {0};
    qt_text_add(&keys, TWO "sweep = {");
    for (int constant = 0; constant < QT_MAX_SWEEPS; constant++) {
        qt_text_printf(&keys, " c%d = [ 0", constant);
        for (int value = 1; value < 100; value++) {
            qt_text_printf(&keys, ", %d", value);
        }
        qt_text_add(&keys, " ];");
    }
    qt_text_add(&keys, " };");
    assert_refused(*state, keys.data, "1e+32 problems, over the limit");
    qt_text_free(&keys);
}

static void several_constants_make_a_grid(void **state) {
    qt_text model = {0};
    qt_text_printf(&model, "constants = { spare = 0; %s", two_servers + strlen("constants = {"));
    write_text(*state, "two.cfg", model.data);
    qt_error error;
    qt_campaign *campaign = load_plan(
        *state, TWO "sweep = { load = ( 1, 2.5 ); spare = [ 7, 8, \"3^2\" ]; }; runs = 4;", &error);
    assert_ok(campaign, error);
    assert_int_equal(campaign->method_count, 9);
    assert_int_equal(qt_schedule_run_count(campaign), 2 * 3 * 4 * 9);
    for (int id = 0; id < qt_schedule_run_count(campaign); id++) {
        qt_run_place place = qt_schedule_place(campaign, id);
        qt_problem problem = qt_schedule_problem(campaign, place.problem);
        assert_int_equal(qt_schedule_id(campaign, place), id);
        assert_near(problem.values[0], place.problem < 3 ? 1 : 2.5, 0);
        assert_near(problem.values[1], 7 + place.problem % 3, 0);
    }
    qt_campaign_free(campaign);
    qt_text_free(&model);
}

static void settings_are_layered_and_runs_are_paired(void **state) {
    qt_text text = {0};
    qt_text_printf(&text, "%soptimizer = { events = 3e4; batch = 500; };", two_servers);
    write_text(*state, "two.cfg", text.data);
    qt_error error;
    qt_campaign *campaign = load_plan(
        *state,
        TWO "methods = ( \"rm\", \"KW\", { method = \"rm\"; estimator = \"fd\"; events = 9e4; } );",
        &error);
    assert_ok(campaign, error);
    assert_string_equal(campaign->methods[2].label, "rm (fd)");
    qt_problem problem = qt_schedule_problem(campaign, 0);
    qt_model *model = qt_problem_build(campaign, &problem, &error);
    qt_settings search[3];
    qt_settings evaluation[3];
    for (int i = 0; i < 3; i++) {
        search[i] = qt_schedule_search(campaign, model, (qt_run_place){.method = i});
        evaluation[i] = qt_schedule_evaluation(campaign, model, (qt_run_place){.method = i});
        assert_int_equal(search[i].events, i == 2 ? 90000 : 30000);
        assert_int_equal(search[i].batch, i == 1 ? 0 : 500);
        assert_int_equal(evaluation[i].events, 90000);
        assert_int_equal(search[i].seed, search[0].seed);
        assert_int_equal(evaluation[i].seed, evaluation[0].seed);
    }
    qt_run_place next = {.run = 1};
    assert_int_not_equal(evaluation[0].seed, search[0].seed);
    assert_int_not_equal(qt_schedule_search(campaign, model, next).seed, search[0].seed);
    assert_int_not_equal(qt_schedule_evaluation(campaign, model, next).seed, evaluation[0].seed);
    qt_model_free(model);
    qt_campaign_free(campaign);
    qt_text_free(&text);
}

static void the_shipped_campaigns_are_sound(void **state) {
    (void)state;
    static const char *const names[] = {"load_sweep.cfg", "methods.cfg", "variants.cfg"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        qt_error error;
        qt_campaign *campaign = qt_campaign_read(
            scratch_join(QTUNE_SOURCE_DIR "/configs/campaigns", names[i]).text, &error);
        assert_ok(campaign && qt_schedule_check(campaign, &error), error);
        qt_campaign_free(campaign);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(mistakes_get_their_line_and_cause),
        scratch_test(a_model_is_not_taken_for_a_campaign),
        scratch_test(a_model_must_have_something_to_tune),
        scratch_test(a_huge_campaign_is_refused_before_it_is_expanded),
        scratch_test(several_constants_make_a_grid),
        scratch_test(settings_are_layered_and_runs_are_paired),
        cmocka_unit_test(the_shipped_campaigns_are_sound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
