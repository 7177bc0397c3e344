#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

#include <qtune/qtune.h>

#include "support/check.h"
#include "support/comma_locale.h"

#define TWO_SERVERS QTUNE_SOURCE_DIR "/configs/two_servers.cfg"

/* An M/M/1 queue: the system time is 1 / (mu - load), so the limit asks for mu = load + 2. */
static const char deadline[] =
    "constants = { load = 3; };\n"
    "parameters = { mu = { start = 7; min = 1; max = 12; }; };\n"
    "sources = { clients = { rate = \"load\"; routes = { server = 1; }; }; };\n"
    "nodes = { server = { service = \"exponential(rate = mu)\"; }; };\n"
    "minimize = \"mu\";\n"
    "subject_to = [ \"system_time <= 0.5\" ];\n";

typedef struct {
    qtune_model *model;
    qtune_options *options;
} fixture;

static int open_two_servers(void **state) {
    fixture *self = test_malloc(sizeof *self);
    *self = (fixture){qtune_model_read(TWO_SERVERS, NULL), qtune_options_create()};
    *state = self;
    return self->model && qtune_options_set(self->options, "events", "5e5", NULL) == QTUNE_OK ? 0
                                                                                              : -1;
}

static int close_two_servers(void **state) {
    fixture *self = *state;
    qtune_model_free(self->model);
    qtune_options_free(self->options);
    test_free(self);
    return 0;
}

static void simulation_uses_the_values_that_were_set(void **state) {
    fixture *self = *state;
    qtune_error error = {QTUNE_FAILED, "stale"};
    assert_int_equal(qtune_model_set(self->model, "load", 1, &error), QTUNE_OK);
    assert_int_equal(qtune_model_set(self->model, "clients.fast", 0.75, &error), QTUNE_OK);
    assert_int_equal(qtune_model_set(self->model, "load", 4, &error), QTUNE_OK);
    assert_string_equal(error.message, "");
    assert_near(qtune_model_get(self->model, "clients.slow"), 0.25, 1e-12);
    assert_near(qtune_model_get(self->model, "load"), 4, 0);
    qtune_result *result = qtune_simulate(self->model, self->options, &error);
    assert_ok(result, error);
    qtune_model_free(self->model); /* the result stands alone */
    self->model = NULL;

    assert_agrees(qtune_result_objective(result), 0.75 / (4 - 3) + 0.25 / (2.5 - 1));
    assert_agrees(qtune_result_measure(result, "utilization(slow)"), 1 / 2.5);
    assert_string_equal(qtune_result_measure_name(result, 0), "system_time");
    assert_near(qtune_result_parameter(result, "clients.fast"), 0.75, 1e-12);
    assert_string_equal(qtune_result_stop(result), "done");
    assert_in_range(qtune_result_events(result), 450000, 500000);
    assert_true(isnan(qtune_result_measure(result, "utilization(none)").mean));
    assert_true(isnan(qtune_result_derivative(result, "clients.fast").mean));
    assert_null(qtune_result_measure_name(result, -1));
    assert_null(qtune_result_warning(result, 0));
    qtune_result_free(result);
}

static void the_gradient_agrees_with_theory(void **state) {
    fixture *self = *state;
    qtune_error error;
    qtune_result *result = qtune_gradient(self->model, self->options, &error);
    assert_ok(result, error);
    double projected = (4 / pow(4 - 1, 2) - 2.5 / pow(2.5 - 1, 2)) / 2;
    assert_int_equal(qtune_model_parameter_count(self->model), 2);
    assert_agrees(qtune_result_derivative(result, qtune_model_parameter_name(self->model, 0)),
                  projected);
    assert_agrees(qtune_result_derivative(result, "clients.slow"), -projected);
    assert_null(qtune_model_parameter_name(self->model, 2));
    qtune_result_free(result);
}

static void a_refused_value_changes_nothing(void **state) {
    fixture *self = *state;
    qtune_error error;
    const char *names[] = {"load", "clients.fast", "clients.slow"};
    assert_int_equal(qtune_model_set_many(self->model, 3, names, (double[]){3, 0.9, 0.9}, &error),
                     QTUNE_BAD_INPUT);
    assert_int_equal(qtune_model_set(self->model, "load", NAN, NULL), QTUNE_BAD_INPUT);
    assert_int_equal(qtune_model_set(self->model, "laod", 1, &error), QTUNE_BAD_INPUT);
    assert_contains(error.message, "did you mean 'load'");
    assert_near(qtune_model_get(self->model, "load"), 2, 0);
    assert_int_equal(qtune_model_set_many(self->model, 3, names, (double[]){3, 0.9, 0.1}, &error),
                     QTUNE_OK);
    assert_near(qtune_model_get(self->model, "clients.fast"), 0.9, 1e-12);
    assert_true(isnan(qtune_model_get(self->model, "laod")));
}

static void bad_arguments_are_errors(void **state) {
    fixture *self = *state;
    qtune_error error;
    assert_null(qtune_model_read("no/such/file.cfg", &error));
    assert_int_equal(error.status, QTUNE_BAD_INPUT);
    assert_null(qtune_model_parse("\nnodes = {{", &error));
    assert_contains(error.message, "<string>:2:");
    assert_null(qtune_model_parse(NULL, &error));
    assert_contains(error.message, "'text' is NULL");
    assert_null(qtune_optimize(NULL, NULL, NULL));
    assert_int_equal(qtune_options_set(self->options, "evnets", "1", &error), QTUNE_BAD_INPUT);
    assert_contains(error.message, "did you mean 'events'");
    assert_int_equal(qtune_options_set(self->options, "events", "-1", NULL), QTUNE_BAD_INPUT);
    assert_int_equal(qtune_options_set(self->options, "method", "newton", NULL), QTUNE_BAD_INPUT);
    assert_int_equal(qtune_options_set(NULL, "events", "1", NULL), QTUNE_BAD_INPUT);
    assert_true(isnan(qtune_result_objective(NULL).mean));

    assert_int_equal(qtune_model_set(self->model, "load", 7, NULL), QTUNE_OK);
    assert_null(qtune_simulate(self->model, self->options, &error));
    assert_int_equal(error.status, QTUNE_BAD_INPUT);
    assert_null(qtune_optimize(self->model, self->options, &error));
    assert_int_equal(error.status, QTUNE_INFEASIBLE);
}

static void optimisation_repairs_the_start_and_meets_a_limit(void **state) {
    (void)state;
    qtune_error error;
    qtune_model *model = qtune_model_parse(deadline, &error);
    qtune_options *options = qtune_options_create();
    assert_ok(model, error);
    assert_int_equal(qtune_model_set(model, "mu", 2, NULL), QTUNE_OK);
    assert_int_equal(qtune_options_set(options, "events", "3e6", NULL), QTUNE_OK);
    qtune_result *result = qtune_optimize(model, options, &error);
    assert_ok(result, error);
    double mu = qtune_result_parameter(result, "mu");
    assert_near(mu, 5, 0.1);
    assert_agrees(qtune_result_constraint(result, 0), 1 / (mu - 3));
    assert_true(isnan(qtune_result_constraint(result, 1).mean));
    assert_true(isnan(qtune_result_constraint_gain(result, 1)));
    assert_contains(qtune_result_warning(result, 0), "'server'");
    assert_near(qtune_model_get(model, "mu"), 2, 0);
    qtune_result_free(result);
    qtune_options_free(options);
    qtune_model_free(model);
}

typedef struct {
    pthread_t caller;
    int64_t last_iteration;
    int cancellations;
    bool strayed;
} watch;

static int cancel_soon(const qtune_progress *progress, void *context) {
    watch *self = context;
    self->strayed |= !pthread_equal(pthread_self(), self->caller) ||
                     fabs(progress->parameters[0] + progress->parameters[1] - 1) > 1e-9;
    bool enough = progress->iteration >= self->last_iteration;
    self->cancellations += enough;
    return enough;
}

static void a_callback_can_cancel_any_run(void **state) {
    fixture *self = *state;
    assert_int_equal(qtune_options_set(self->options, "events", "1e9", NULL), QTUNE_OK);
    qtune_result *(*const runs[])(const qtune_model *, const qtune_options *,
                                  qtune_error *) = {qtune_simulate, qtune_gradient, qtune_optimize};
    for (int k = 0; k < 3; k++) {
        watch seen = {.caller = pthread_self(),
                      .last_iteration = runs[k] == qtune_optimize ? 3 : 0};
        qtune_options_set_callback(self->options, cancel_soon, &seen);
        qtune_error error;
        qtune_result *result = runs[k](self->model, self->options, &error);
        assert_ok(result, error);
        assert_string_equal(qtune_result_stop(result), "interrupted");
        assert_in_range(qtune_result_events(result), 1, 100000000);
        assert_true(qtune_result_objective(result).mean > 0);
        assert_int_equal(seen.cancellations, 1);
        assert_false(seen.strayed);
        qtune_result_free(result);
    }
}

typedef struct {
    const fixture *shared;
    double tuned, slope;
} errand;

/* Works on the shared model, and on one that it loads itself. */
static void *run_errand(void *context) {
    errand *self = context;
    qtune_model *own = qtune_model_read(TWO_SERVERS, NULL);
    qtune_result *optimum = qtune_optimize(self->shared->model, self->shared->options, NULL);
    qtune_result *gradient = qtune_gradient(own, self->shared->options, NULL);
    self->tuned = qtune_result_parameter(optimum, "clients.fast");
    self->slope = qtune_result_derivative(gradient, "clients.fast").mean;
    qtune_result_free(optimum);
    qtune_result_free(gradient);
    qtune_model_free(own);
    return NULL;
}

static void threads_get_the_numbers_of_a_lone_caller(void **state) {
    enum { THREADS = 3 };
    errand alone = {.shared = *state};
    run_errand(&alone);
    errand errands[THREADS];
    pthread_t threads[THREADS];
    for (int k = 0; k < THREADS; k++) {
        errands[k] = (errand){.shared = *state};
        assert_int_equal(pthread_create(&threads[k], NULL, run_errand, &errands[k]), 0);
    }
    for (int k = 0; k < THREADS; k++) {
        assert_int_equal(pthread_join(threads[k], NULL), 0);
    }
    for (int k = 0; k < THREADS; k++) {
        assert_near(errands[k].tuned, alone.tuned, 0);
        assert_near(errands[k].slope, alone.slope, 0);
    }
}

static double objective_of(const qtune_model *model, const qtune_options *options) {
    qtune_result *result = qtune_simulate(model, options, NULL);
    double mean = qtune_result_objective(result).mean;
    qtune_result_free(result);
    assert_true(isfinite(mean));
    return mean;
}

static void the_seed_matters_and_the_locale_does_not(void **state) {
    fixture *self = *state;
    double usual = objective_of(self->model, self->options);
    use_comma_locale();
    qtune_model *model = qtune_model_read(TWO_SERVERS, NULL);
    qtune_status status = qtune_options_set(self->options, "events", "0.5e6", NULL);
    double local = objective_of(model, self->options);
    (void)setlocale(LC_ALL, "C");
    qtune_model_free(model);
    assert_int_equal(status, QTUNE_OK);
    assert_near(local, usual, 0);
    assert_int_equal(qtune_options_set(self->options, "seed", "0", NULL), QTUNE_OK);
    assert_true(objective_of(self->model, self->options) != usual);
}

/* M/M/1/2 at a load of 1 is in each state a third of the time. */
static void any_model_can_be_simulated_and_differentiated(void **state) {
    fixture *self = *state;
    qtune_error error;
    qtune_model *model = qtune_model_parse(
        "parameters = { mu = { start = 1; }; }; classes = { gold = { }; };"
        "sources = { s = { rate = 1; routes = { desk = 1; }; }; };"
        "nodes = { desk = { service = \"exponential(rate = mu)\"; capacity = 2; }; };"
        "measures = [ \"service_level(desk,0)\", \"loss\" ]; minimize = \"loss\";",
        &error);
    assert_ok(model, error);
    qtune_result *result = qtune_simulate(model, self->options, &error);
    assert_ok(result, error);
    assert_agrees(qtune_result_measure(result, "service_level(desk,0)"), 1.0 / 3);
    assert_agrees(qtune_result_measure(result, "system_time(desk, gold)"), 1.5);
    assert_agrees(qtune_result_objective(result), 1.0 / 3);
    int listed = 0;
    for (int k = 0; qtune_result_measure_name(result, k); k++) {
        listed += strcmp(qtune_result_measure_name(result, k), "loss") == 0;
    }
    assert_int_equal(listed, 1);
    qtune_result_free(result);

    /* The loss is 1 / (1 + mu + mu^2). */
    result = qtune_gradient(model, self->options, &error);
    assert_ok(result, error);
    assert_agrees(qtune_result_derivative(result, "mu"), -1.0 / 3);
    qtune_result_free(result);
    qtune_model_free(model);
}

#define with_two_servers(test)                                                                     \
    cmocka_unit_test_setup_teardown(test, open_two_servers, close_two_servers)

static const char json_queue[] =
    "{\"constants\": {\"load\": 1},\n"
    " \"sources\": {\"in\": {\"rate\": \"load\", \"routes\": {\"desk\": 1}}},\n"
    " \"nodes\": {\"desk\": {\"service\": \"empirical(file = 'held')\"}},\n"
    " \"minimize\": \"system_time + 1 / load\"}";

static qtune_model *load_json_queue(double load) {
    qtune_file files[] = {{"queue", json_queue, strlen(json_queue)}, {"held", "0.1\n0.3\nX", 8}};
    qtune_error error;
    qtune_model *model = qtune_model_load(files, 2, 1, (const char *[]){"load"}, &load, &error);
    assert_ok(model, error);
    return model;
}

static void a_sweep_from_memory_agrees_with_pollaczek_and_khinchine(void **state) {
    fixture *self = *state;
    qtune_error error;
    qtune_model *model = load_json_queue(2);
    assert_int_equal(qtune_options_set(self->options, "sweep", "load=1:7:2", &error), QTUNE_OK);
    assert_int_equal(qtune_options_set(self->options, "sweep", "x", &error), QTUNE_BAD_INPUT);
    assert_null(qtune_gradient(model, self->options, &error));
    qtune_result *result = qtune_simulate(model, self->options, &error);
    assert_ok(result, error);
    assert_int_equal(qtune_result_point_count(result), 4);
    for (int k = 0; k < 2; k++) {
        const qtune_result *point = qtune_result_point(result, k);
        double load = qtune_result_setting(point, "load");
        assert_near(load, 1 + 2 * k, 0);
        assert_int_equal(qtune_result_status(point, NULL), QTUNE_OK);
        assert_agrees(qtune_result_measure(point, "waiting_time"),
                      load * 0.05 / (2 * (1 - 0.2 * load)));
    }
    assert_int_equal(qtune_result_best_point(result), 1);
    assert_int_equal(qtune_result_status(qtune_result_point(result, 3), &error), QTUNE_BAD_INPUT);
    assert_contains(error.message, "queue:3: node 'desk' is unstable");
    assert_contains(qtune_result_json(qtune_result_point(result, 3)), "\"status\": \"unstable\"");
    assert_null(qtune_result_point(result, 4));
    qtune_result_free(result);
    qtune_model_free(model);
}

static void check_shows_the_flows_even_if_they_are_too_large(void **state) {
    (void)state;
    for (int load = 4; load <= 8; load += 4) {
        qtune_model *model = load_json_queue(load);
        qtune_result *result = qtune_check(model, NULL, NULL);
        assert_contains(qtune_result_json(result), load == 4 ? "\"load\": 0.8" : "\"load\": 1.6");
        assert_int_equal(qtune_result_status(result, NULL),
                         load == 4 ? QTUNE_OK : QTUNE_INFEASIBLE);
        qtune_result_free(result);
        qtune_model_free(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(check_shows_the_flows_even_if_they_are_too_large),
        cmocka_unit_test_setup_teardown(a_sweep_from_memory_agrees_with_pollaczek_and_khinchine,
                                        open_two_servers, close_two_servers),
        with_two_servers(simulation_uses_the_values_that_were_set),
        with_two_servers(any_model_can_be_simulated_and_differentiated),
        with_two_servers(the_gradient_agrees_with_theory),
        with_two_servers(a_refused_value_changes_nothing),
        with_two_servers(bad_arguments_are_errors),
        cmocka_unit_test(optimisation_repairs_the_start_and_meets_a_limit),
        with_two_servers(a_callback_can_cancel_any_run),
        with_two_servers(threads_get_the_numbers_of_a_lone_caller),
        with_two_servers(the_seed_matters_and_the_locale_does_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
