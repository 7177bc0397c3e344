/* On the paper's networks, the two simulators agree; and neither depends on the threads. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"
#include "support/random_network.h"
#include "support/random_system.h"
#include "support/systems.h"

typedef struct {
    int count;
    double squares, worst;
} differences;

/* `theta` is for the second simulator. */
static void compare(const qt_model *model, const double *theta, uint64_t seed, differences *all) {
    qt_error error;
    qt_simulation counted = simulate_for(model, 3e5, seed);
    qt_simulation followed;
    qt_settings settings = {.events = 200000, .seed = seed + 1000, .threads = 1};
    assert_ok(qt_simulate_following(model, theta, &settings, (qt_progress){0}, &followed, &error),
              error);
    assert_int_equal(counted.curve_count, 0);
    assert_int_equal(counted.measure_count, followed.measure_count);
    for (int k = 0; k < counted.measure_count; k++) {
        qt_estimate first = counted.values[k];
        qt_estimate second = followed.values[k];
        double spread = hypot(first.std_error, second.std_error);
        if (!(spread > 1e-9)) {
            assert_near(first.mean, second.mean, 1e-6);
        } else if (spread < 0.1 * first.mean) { /* what is rare is far from normal */
            all->count++;
            all->squares += pow((first.mean - second.mean) / spread, 2);
            all->worst = fmax(all->worst, fabs(first.mean - second.mean) / spread);
        }
    }
    qt_simulation_free(&counted);
    qt_simulation_free(&followed);
}

/* The errors are like Student's t with 7 to 60 degrees of freedom. */
static void assert_alike(const differences *all) {
    print_message("%d measures: root mean square %.2f, worst %.2f standard errors\n", all->count,
                  sqrt(all->squares / all->count), all->worst);
    assert_true(all->count > 50);
    assert_near(all->worst, 0, 6);
    assert_near(sqrt(all->squares / all->count), 1.05, 0.4);
}

static void they_agree_on_random_networks(void **state) {
    (void)state;
    const random_shape shapes[] = {
        {3, false, true, ""},
        {3, true, false, ""},
        {3, false, false, "horizon = { arrivals = 20; };"},
        {1, false, true, "horizon = { node = \"n0\"; completions = 15; skip = 5; };"},
        {1, true, false, "horizon = { node = \"n1\"; completions = 10; };"},
    };
    differences all = {0};
    for (uint64_t seed = 0; seed < 30; seed++) {
        qt_model *model = random_network(seed, shapes[seed % 5]);
        compare(model, model->start, seed, &all);
        qt_model_free(model);
    }
    assert_alike(&all);
}

static void they_agree_on_the_examples(void **state) {
    (void)state;
    const char *const names[] = {"paper_example", "production_line", "paced",
                                 "closed",        "client_server",   "simopt_mm1"};
    differences all = {0};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        qt_model *model = model_from_config(names[k]);
        compare(model, model->start, k, &all);
        qt_model_free(model);
    }
    assert_alike(&all);
}

static void a_small_difference_would_be_caught(void **state) {
    (void)state;
    qt_model *model = model_from_config("two_servers");
    differences all = {0};
    compare(model, (double[]){model->start[0] + 0.03, model->start[1] - 0.03}, 1, &all);
    assert_true(all.worst > 6);
    qt_model_free(model);
}

static void a_seed_fixes_every_number_at_any_thread_count(void **state) {
    (void)state;
    int compared = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        qt_text text = {0};
        random_system(seed, seed % 3 == 0, &text);
        qt_text_printf(&text, "measures = [ \"percentile(system_time, 90)\" ]; %s",
                       seed % 2 ? "horizon = { arrivals = 50; };" : "");
        qt_model *model = qt_model_parse(text.data, NULL);
        qt_simulation results[2] = {0};
        qt_error errors[2] = {0};
        bool ran = model != NULL;
        for (int k = 0; model && k < 2; k++) {
            qt_settings settings = {.events = 50001, .seed = seed, .threads = 1 + 2 * k};
            ran &= qt_simulate(model, model->start, &settings, (qt_progress){0}, &results[k],
                               &errors[k]);
        }
        assert_string_equal(errors[0].message, errors[1].message);
        if (ran) {
            assert_true(results[0].effort.events <= 50001);
            assert_memory_equal(results[0].values, results[1].values,
                                (size_t)(results[0].measure_count + 1) * sizeof(qt_estimate));
            compared++;
        }
        qt_simulation_free(&results[0]);
        qt_simulation_free(&results[1]);
        qt_model_free(model);
        qt_text_free(&text);
    }
    assert_true(compared >= 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_agree_on_random_networks),
        cmocka_unit_test(they_agree_on_the_examples),
        cmocka_unit_test(a_small_difference_would_be_caught),
        cmocka_unit_test(a_seed_fixes_every_number_at_any_thread_count)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
