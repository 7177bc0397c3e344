/* A horizon in time against the forward equations, and against itself. */
#include <math.h>
#include <string.h>

#include "estimate/estimate.h"
#include "support/check.h"
#include "support/models.h"
#include "support/random_system.h"

enum { PERIODS = 5, ROOM = 40, MOST_SERVERS = 4, STEPS = 2000 };

static const double length = 4;

typedef struct {
    double rate[PERIODS], servers[PERIODS], capacity[PERIODS];
    double patience; /* a rate */
} day;

/* Probabilities, by the number being served and the number waiting. */
typedef struct {
    double p[MOST_SERVERS + 1][ROOM + 1];
} law;

typedef struct {
    double customers, queue, throughput, utilization, loss, at_once;
} averages;

static law slope_of(const day *d, int period, const law *now) {
    law slope = {0};
    for (int busy = 0; busy <= MOST_SERVERS; busy++) {
        for (int queue = 0; busy + queue <= ROOM; queue++) {
            double mass = now->p[busy][queue];
            bool free = busy < d->servers[period];
            bool next = queue > 0 && busy <= d->servers[period];
            double in = busy + queue < d->capacity[period] ? d->rate[period] * mass : 0;
            slope.p[busy][queue] -= in + (busy + queue * d->patience) * mass;
            slope.p[busy + (in != 0 && free)][queue + (in != 0 && !free)] += in;
            slope.p[busy - (busy > 0 && !next)][queue - next] += busy * mass;
            slope.p[busy][queue - (queue > 0)] += queue * d->patience * mass;
        }
    }
    return slope;
}

static law moved(law from, const law *slope, double time) {
    for (int k = 0; k < (MOST_SERVERS + 1) * (ROOM + 1); k++) {
        from.p[k / (ROOM + 1)][k % (ROOM + 1)] += time * slope->p[k / (ROOM + 1)][k % (ROOM + 1)];
    }
    return from;
}

/* New servers take customers at once. With `abrupt`, those that go off duty hand theirs back. */
static law restaffed(const law *before, int servers, bool abrupt) {
    law after = {0};
    for (int busy = 0; busy <= MOST_SERVERS; busy++) {
        for (int queue = 0; busy + queue <= ROOM; queue++) {
            int served = (int)fmin(busy + queue, abrupt ? servers : fmax(servers, busy));
            after.p[served][busy + queue - served] += before->p[busy][queue];
        }
    }
    return after;
}

/* By the midpoint rule. */
static void solve(const day *d, bool abrupt, averages *out) {
    law now = {.p[0][0] = 1};
    for (int period = 0; period < PERIODS; period++) {
        averages *sum = memset(&out[period], 0, sizeof *out);
        now = restaffed(&now, (int)d->servers[period], abrupt);
        for (int step = 0; step < STEPS; step++) {
            law slope = slope_of(d, period, &now);
            law middle = moved(now, &slope, length / STEPS / 2);
            slope = slope_of(d, period, &middle);
            now = moved(now, &slope, length / STEPS);
            for (int k = 0; k < (MOST_SERVERS + 1) * (ROOM + 1); k++) {
                int busy = k / (ROOM + 1);
                int queue = k % (ROOM + 1);
                double mass = middle.p[busy][queue] / STEPS;
                bool full = busy + queue >= d->capacity[period];
                sum->customers += (busy + queue) * mass;
                sum->queue += queue * mass;
                sum->throughput += busy * mass;
                sum->loss += full * mass;
                sum->at_once += (!full && busy < d->servers[period]) * mass;
            }
        }
        sum->utilization = sum->throughput / d->servers[period];
    }
}

static void add_list(qt_text *text, const char *name, const double *values) {
    for (int p = 0; p < PERIODS; p++) {
        qt_text_printf(text, "%s%s%g%s", p ? "" : name, p ? ", " : " = [ ", values[p],
                       p == PERIODS - 1 ? " ];" : "");
    }
}

static void simulate(const qt_model *model, int64_t runs, qt_simulation *result) {
    qt_error error;
    qt_settings settings = {.replications = runs, .seed = 1, .threads = 1};
    assert_ok(qt_simulate(model, model->start, &settings, (qt_progress){0}, result, &error), error);
}

static qt_estimate find(const qt_simulation *result, qt_criterion criterion, int place,
                        int period) {
    return qt_simulation_find(result, (qt_measure){criterion, place, .period = period});
}

static void check_period(const qt_simulation *result, const day *d, int p, averages truth) {
    for (int place = QT_NETWORK; place <= 0; place++) {
        assert_agrees(find(result, QT_CUSTOMERS, place, p + 1), truth.customers);
        assert_agrees(find(result, QT_QUEUE_LENGTH, place, p + 1), truth.queue);
        assert_agrees(find(result, QT_THROUGHPUT, place, p + 1), truth.throughput);
        if (d->rate[p] > 0) {
            assert_agrees(find(result, QT_LOSS, place, p + 1), truth.loss);
        } else {
            assert_true(isnan(find(result, QT_LOSS, place, p + 1).mean));
        }
    }
    if (d->servers[p] > 0) {
        assert_agrees(find(result, QT_UTILIZATION, 0, p + 1), truth.utilization);
    }
    assert_agrees(result->left[p], d->rate[p] > 0 ? truth.at_once : 1);
}

static void a_day_agrees_with_the_forward_equations(void **state) {
    (void)state;
    const day d = {{2, 5, 0, 3, 1.5}, {2, 4, 1, 0, 3}, {4, 8, 8, 5, 4}, 0.5};
    qt_text lists = {0};
    add_list(&lists, "calls", d.rate);
    add_list(&lists, "staff", d.servers);
    add_list(&lists, "lines", d.capacity);
    qt_model *model = model_from_text(
        "constants = { %s }; sources = { s = { rate = \"calls\"; routes = { desk = 1; }; }; };"
        "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = \"staff\";"
        "  capacity = \"lines\"; patience = \"exponential(rate = %g)\"; }; };"
        "horizon = { periods = %d; period = %g; };"
        "in_each_period = \"service_level(desk, 0) >= 0.5\";",
        lists.data, d.patience, PERIODS, length);
    qt_simulation result;
    averages truth[PERIODS];
    double customers = 0;
    simulate(model, 15000, &result);
    solve(&d, false, truth);
    for (int p = 0; p < PERIODS; p++) {
        check_period(&result, &d, p, truth[p]);
        customers += truth[p].customers / PERIODS;
    }
    assert_agrees(find(&result, QT_CUSTOMERS, 0, 0), customers);

    solve(&d, true, truth);
    qt_estimate after_the_fall = find(&result, QT_CUSTOMERS, 0, 3);
    assert_true(fabs(after_the_fall.mean - truth[2].customers) > 10 * after_the_fall.std_error);
    qt_simulation_free(&result);
    qt_model_free(model);
    qt_text_free(&lists);
}

static void a_rush_hour_has_its_known_crowd(void **state) {
    (void)state;
    qt_model *model =
        model_from_text("sources = { jobs = { rate = [ 2, 5, 3, 1 ]; routes = { desk = 1; }; }; };"
                        "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = 4; }; };"
                        "horizon = { periods = 4; period = 10; };");
    qt_simulation result;
    simulate(model, 8000, &result);
    assert_agrees(find(&result, QT_CUSTOMERS, 0, 0), 6.625);
    qt_simulation_free(&result);
    qt_model_free(model);
}

/* Each has one customer, whose time can be worked out by hand. */
static void every_number_changes_with_the_period(void **state) {
    (void)state;
    static const struct {
        const char *node;
        double time;
    } cases[] = {
        {"service = \"deterministic(value = 12)\"; speed = [ 1, 0.5, 2 ];", 14},
        {"service = \"deterministic(value = x)\"; servers = [ 0, 0, 1 ];", 23},
        {"service = \"deterministic(value = 12)\"; discipline = \"ps\"; servers = [ 1, 0, 1 ];",
         22},
        {"service = \"deterministic(value = 6)\"; routes = { a = [ 1, 1, 0 ]; };", 24},
        {"service = \"deterministic(value = 35)\"; servers = [ 1, 0, 0 ];", 35}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_model *model = model_from_text("constants = { x = [ 1, 2, 3 ]; };"
                                          "nodes = { a = { initial = 1; %s }; };"
                                          "horizon = { periods = 3; period = 10; };",
                                          cases[k].node);
        qt_simulation result;
        simulate(model, 5, &result);
        assert_near(find(&result, QT_SYSTEM_TIME, QT_NETWORK, 1).mean, cases[k].time, 1e-9);
        assert_near(find(&result, QT_CUSTOMERS, 0, 0).mean, fmin(cases[k].time / 30, 1), 1e-9);
        assert_int_equal(result.effort.replications, 1);
        assert_near(find(&result, QT_SYSTEM_TIME, QT_NETWORK, 0).high, cases[k].time, 1e-9);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

/* With weights of 3 and 1, and then of 1 and 3, each has had 10 of its 12 by the time 20. */
static void shared_weights_change_places(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "classes = { x = { }; y = { }; }; horizon = { periods = 3; period = 10; };"
        "nodes = { a = { discipline = \"ps\"; service = \"deterministic(value = 12)\"; initial = 1;"
        "  classes = { x = { weight = [ 3, 1, 4 ]; }; y = { weight = [ 1, 3, 1 ]; }; }; }; };");
    qt_simulation result;
    simulate(model, 1, &result);
    assert_near(qt_simulation_find(&result, (qt_measure){QT_SYSTEM_TIME, 0, 1}).mean, 22.5, 1e-9);
    assert_near(qt_simulation_find(&result, (qt_measure){QT_SYSTEM_TIME, 0, 2}).mean, 24, 1e-9);
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void customers_whom_nobody_will_serve_are_reported(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "sources = { s = { rate = 5; routes = { a = 1; }; }; }; horizon = { periods = 2; period = "
        "9; };"
        "nodes = { a = { service = \"exponential(mean = 1)\"; servers = [ 1, 0 ]; }; };");
    qt_error error;
    qt_simulation result;
    assert_false(qt_simulate(model, model->start, &(qt_settings){.threads = 1}, (qt_progress){0},
                             &result, &error));
    assert_contains(error.message, "node 'a' has no servers in the last period");
    qt_simulation_free(&result);
    qt_model_free(model);
}

static bool simulate_random(uint64_t seed, const char *horizon, qt_simulation *result) {
    qt_text text = {0};
    random_system(seed, seed % 2, &text);
    qt_text_add(&text, horizon);
    qt_model *model = qt_model_parse(text.data, NULL);
    qt_settings settings = {.replications = 2, .events = 100000, .seed = seed, .threads = 1};
    *result = (qt_simulation){0};
    bool ok = model && qt_simulate(model, model->start, &settings, (qt_progress){0}, result, NULL);
    qt_model_free(model);
    qt_text_free(&text);
    return ok;
}

/* Periods in which nothing changes leave every path as it was, and their averages add up. */
static void dividing_a_horizon_changes_nothing(void **state) {
    (void)state;
    int compared = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        qt_simulation whole;
        qt_simulation divided;
        bool ok = simulate_random(seed, "horizon = { time = 98.7; };", &whole);
        assert_int_equal(
            simulate_random(seed, "horizon = { time = 98.7; periods = 7; };", &divided), ok);
        for (int k = 0; ok && k < whole.measure_count; k++) {
            qt_measure measure = whole.measures[k];
            double value = whole.values[k].mean;
            if (!isnan(value)) {
                assert_near(qt_simulation_find(&divided, measure).mean, value,
                            1e-6 * (1 + fabs(value)));
            }
            double sum = 0;
            for (measure.period = 1; measure.period <= 7; measure.period++) {
                sum += qt_simulation_find(&divided, measure).mean / 7;
            }
            if (!qt_measure_is_per_customer(measure) && measure.of_class == QT_ALL_CLASSES) {
                assert_near(sum, value, 1e-6 * (1 + fabs(value)));
            }
        }
        compared += ok;
        qt_simulation_free(&whole);
        qt_simulation_free(&divided);
    }
    assert_true(compared >= 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_day_agrees_with_the_forward_equations),
        cmocka_unit_test(a_rush_hour_has_its_known_crowd),
        cmocka_unit_test(every_number_changes_with_the_period),
        cmocka_unit_test(shared_weights_change_places),
        cmocka_unit_test(customers_whom_nobody_will_serve_are_reported),
        cmocka_unit_test(dividing_a_horizon_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
