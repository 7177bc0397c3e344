/* The paper's Algorithm 5.1, line by line, against the `paper` estimator on the same runs. */
#include <math.h>

#include "estimate/estimators/estimator.h"
#include "support/check.h"
#include "support/random_network.h"

enum { K = 15, MOST_NODES = 8, PARAMETERS = 3 };

/* d tau / d theta for one sampled time, by the chain rule over its distribution's arguments. */
static double time_derivative(const qt_design *design, int node, double tau, int parameter) {
    const qt_distribution *time = &design->times[node];
    double slopes[QT_MAX_ARGUMENTS] = {0};
    if (time->family->slopes) {
        time->family->slopes(time, tau, slopes);
    }
    double gradient[PARAMETERS] = {0};
    for (int k = 0; k < time->family->argument_count; k++) {
        qt_role role = time->family->roles[k];
        double slope = role == QT_ROLE_SHAPE   ? slopes[k]
                       : role == QT_ROLE_SCALE ? tau / time->arguments[k]
                                               : -tau / time->arguments[k];
        qt_expr_pullback(design->model->stations[node].arguments[k], design->theta, NULL, slope,
                         gradient, NULL);
    }
    return gradient[parameter];
}

static double log_probability_derivative(const qt_design *design, int route, int parameter) {
    double gradient[PARAMETERS] = {0};
    double phi = qt_expr_pullback(design->model->routes[route].probability, design->theta, NULL, 1,
                                  gradient, NULL);
    return gradient[parameter] / phi;
}

/* G for the utilisation of node n, in the paper's symbols. */
static double algorithm_5_1(const qt_design *design, qt_sim *sim, uint64_t key, int parameter) {
    const qt_model *model = design->model;
    int n = model->nodes[model->horizon.node].first_station;
    double g[MOST_NODES] = {0};
    double s = 0;
    double t = 0;
    double t_prime = 0;
    int k = 0;
    qt_sim_restart(sim, key, NULL);
    for (;;) {
        qt_event completion;
        assert_int_equal(qt_sim_record(sim, 1, &completion, 0), 1);
        int i = model->routes[completion.route].from;
        double derivative = time_derivative(design, i, completion.duration, parameter);
        g[i] += derivative;
        if (i == n) {
            t += completion.duration;
            t_prime += derivative;
            if (++k == K) {
                double d = completion.time;
                return (t_prime * d - t * g[n]) / (d * d) + t * s / d;
            }
        }
        int r = model->routes[completion.route].to;
        s += log_probability_derivative(design, completion.route, parameter);
        if (r != QT_EXIT && qt_sim_present(sim, r) == 1) { /* its server was free */
            g[r] = g[i];
        }
    }
}

static void the_estimator_gives_the_algorithms_g_run_by_run(void **state) {
    (void)state;
    const char *tail = "horizon = { node = \"n1\"; completions = 15; };"
                       "minimize = \"utilization(n1)\";";
    double largest = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        qt_model *model = random_network(seed, (random_shape){1, seed % 2, true, tail});
        qt_error error;
        qt_sampling options = {.key = seed, .threads = 1, .budget = qt_events(QT_UNLIMITED)};
        qt_sampler *sampler =
            qt_sampler_create(&qt_paper_estimator.type, model, model->start, options, &error);
        assert_ok(sampler, error);
        qt_sim *sim = qt_sim_create(model, false);
        qt_sim_use(sim, sampler->design, NULL);
        for (int run = 0; run < 10; run++) {
            double row[1 + PARAMETERS];
            assert_ok(qt_sampler_move(sampler, model->start, &error), error);
            assert_ok(qt_sampler_advance(sampler, (qt_quota){QT_UNLIMITED, 1}, &error), error);
            qt_sampler_finish(sampler, row);
            for (int i = 0; i < PARAMETERS; i++) {
                double g =
                    algorithm_5_1(sampler->design, sim, sampler->workers[0].replication->key, i);
                assert_near(row[1 + i], g, 1e-10 * (1 + fabs(g)));
                largest = fmax(largest, fabs(g));
            }
        }
        qt_sim_free(sim);
        qt_sampler_free(sampler);
        qt_model_free(model);
    }
    assert_true(largest > 10); /* only the score reaches that */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_estimator_gives_the_algorithms_g_run_by_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
