/* Replayed logs against a recursion over their rows. */
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "base/random.h"
#include "estimate/estimate.h"
#include "support/models.h"
#include "support/scratch.h"

enum { ROWS = 400, PERIODS = 8, PERIOD = 600, NINE_O_CLOCK = 9 * 3600 };

typedef struct {
    int moment[ROWS], work[ROWS]; /* in seconds; in half seconds, and odd */
    bool gold[ROWS];
    int servers[PERIODS];
} history;

static void save(const char *folder, const char *name, qt_text *text) {
    assert_true(qt_file_write(folder, name, text, false, NULL));
    qt_text_free(text);
}

static void simulate(const qt_model *model, qt_simulation *result) {
    qt_error error;
    qt_settings settings = {.seed = 1, .threads = 1, .replications = 400};
    assert_ok(qt_simulate(model, model->start, &settings, (qt_progress){0}, result, &error), error);
}

/* Some rows share a moment, and some fall on the edge of a period. */
static history invent(uint64_t seed) {
    qt_stream stream = {qt_key(seed, 0)};
    history h;
    for (int row = 0; row < ROWS; row++) {
        h.moment[row] =
            row == 0 ? 10 : h.moment[row - 1] + 10 * (int)(3 * qt_random_uniform(&stream));
        h.work[row] = 1 + 2 * (int)(50 * qt_random_uniform(&stream));
        h.gold[row] = qt_random_uniform(&stream) < 0.3;
    }
    for (int p = 0; p < PERIODS; p++) {
        h.servers[p] = (p == PERIODS - 1) + (int)(5 * qt_random_uniform(&stream));
    }
    return h;
}

static int period_at(double moment) {
    return (int)fmin(moment / PERIOD, PERIODS - 1);
}

/* In order of arrival, each starts as soon as fewer are busy than are on duty. */
static void work_out(const history *h, double *waits) {
    double ends[ROWS];
    double start = 0;
    for (int row = 0; row < ROWS; row++) {
        for (start = fmax(start, h->moment[row]);; start += 0.5) {
            int busy = 0;
            for (int k = 0; k < row; k++) {
                busy += ends[k] > start;
            }
            if (busy < h->servers[period_at(start)]) {
                break;
            }
        }
        waits[row] = start - h->moment[row];
        ends[row] = start + h->work[row] / 2.0;
    }
}

static qt_model *model_of(const char *folder, const char *name, const history *h) {
    qt_text log = {0};
    qt_text_add(&log, "When;Kind;Talk\n");
    for (int row = 0; row < ROWS; row++) {
        int clock = NINE_O_CLOCK + h->moment[row];
        qt_text_printf(&log, "25.03.2024 %d:%02d:%02d;%s;0:00:%02d,5\n", clock / 3600,
                       clock / 60 % 60, clock % 60, h->gold[row] ? "Gold card" : "PLAIN",
                       h->work[row] / 2);
    }
    save(folder, name, &log);
    const int *s = h->servers;
    return model_from_text(
        "classes = { plain = { }; gold = { label = \"Gold card\"; }; };"
        "sources = { calls = { routes = { desk = 1; };"
        "  trace = { file = \"%s\"; time = \"When\"; class = \"Kind\"; unit = \"minutes\"; }; }; };"
        "nodes = { desk = { service = \"traced(column = 'Talk')\";"
        "  servers = [ %d, %d, %d, %d, %d, %d, %d, %d ]; }; };"
        "horizon = { periods = %d; period = %d; };",
        scratch_join(folder, name).text, s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], PERIODS,
        PERIOD / 60);
}

static void check_waits(const history *h, const qt_simulation *result) {
    double waits[ROWS];
    work_out(h, waits);
    for (int k = 0; k < 2 * (1 + PERIODS); k++) {
        int period = k / 2;
        double sum = 0;
        int count = 0;
        for (int row = 0; row < ROWS; row++) {
            bool counts =
                h->gold[row] == k % 2 && (period == 0 || period_at(h->moment[row]) == period - 1);
            sum += counts * waits[row] / 60;
            count += counts;
        }
        qt_estimate wait = qt_simulation_find(
            result, (qt_measure){QT_WAITING_TIME, QT_NETWORK, 1 + k % 2, .period = period});
        if (count > 0) {
            assert_near(wait.mean, sum / count, 1e-9);
            assert_near(wait.std_error, 0, 0);
        } else {
            assert_true(isnan(wait.mean));
        }
    }
}

static void shifts_serve_a_log_as_the_recursion_says(void **state) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        history h = invent(seed);
        char name[] = {(char)('a' + seed), 0};
        qt_model *model = model_of(*state, name, &h);
        qt_simulation result;
        simulate(model, &result);
        assert_int_equal(result.effort.replications, 1);
        assert_int_equal(result.effort.warnings.count, 0);
        check_waits(&h, &result);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

static scratch_path hundred_moments(const char *folder) {
    qt_text log = {0};
    qt_text_add(&log, "arrival_time,size\n");
    for (int row = 100; row >= 1; row--) {
        qt_text_printf(&log, "%d,%d\n", row, row % 2 ? 1000 : 3000);
    }
    save(folder, "log.csv", &log);
    return scratch_join(folder, "log.csv");
}

static void moments_are_replayed_and_not_drawn(void **state) {
    static const struct {
        const char *trace, *nodes;
        double time;
    } cases[] = {{"", "a = { service = \"deterministic(value = 2)\"; };", 49.5 + 2},
                 {"scale = 1.5;", "a = { service = \"deterministic(value = 2)\"; };", 49.5 / 2 + 2},
                 {"", "a = { service = \"exponential(mean = 2)\"; servers = \"infinite\"; };", 2},
                 {"",
                  "a = { service = \"none\"; fork = [ \"b\", \"b\" ]; }; c = { service = \"none\"; "
                  "join = true; };"
                  "b = { service = \"traced(column = 'size', scale = 0.001)\"; servers = 9; routes "
                  "= { c = 1; }; };",
                  2}};
    scratch_path path = hundred_moments(*state);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_model *model = model_from_text("sources = { s = { trace = { file = \"%s\"; time = "
                                          "\"arrival_time\"; %s }; routes = { a = 1; }; }; };"
                                          "nodes = { %s };",
                                          path.text, cases[k].trace, cases[k].nodes);
        qt_simulation result;
        simulate(model, &result);
        assert_contains(model->warnings.text[0], "so the rows were sorted");
        assert_agrees(qt_simulation_find(&result, (qt_measure){QT_SYSTEM_TIME, QT_NETWORK}),
                      cases[k].time);
        assert_int_equal(result.effort.replications, k == 2 ? 400 : 1);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

static void logs_share_one_clock(void **state) {
    qt_text log = {0};
    qt_text_add(&log, "at,size\n50.5,7000\n");
    save(*state, "late.csv", &log);
    qt_model *model = model_from_text(
        "sources = { s = { trace = { file = \"%s\"; time = 1; }; routes = { a = 1; }; };"
        "  t = { trace = { file = \"%s\"; time = \"at\"; }; routes = { b = 1; }; }; };"
        "nodes = { a = { service = \"deterministic(value = 0.5)\"; };"
        "  b = { service = \"traced(column = 'size', scale = 0.001)\"; }; }; horizon = { period = "
        "10; };",
        hundred_moments(*state).text, scratch_join(*state, "late.csv").text);
    qt_simulation result;
    simulate(model, &result);
    assert_int_equal(model->horizon.periods, 11);
    assert_near(qt_simulation_find(&result, (qt_measure){QT_UTILIZATION, 1, .period = 6}).mean, 0.7,
                1e-9);
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void faults_of_a_trace_are_named(void **state) {
    static const char *const cases[][3] = {
        {"class = \"size\";", "",
         "log.csv:2: the model has no class with the name or the label '3000'"},
        {"unit = \"fortnights\";", "", "'unit' names the model's unit of time"},
        {"date_order = \"american\";", "", "choose \"day_first\""},
        {"scale = 0;", "", "'scale' is 0"},
        {"", "horizon = { arrivals = 5; };", "a trace is measured in time"},
        {"", "horizon = { period = 1e-3; };", "over the limit of 20000"},
        {"", "measures = \"sum(customers)\";",
         "sum() adds over the periods, and the model has none"}};
    scratch_path path = hundred_moments(*state);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_text text = {0};
        qt_error error = {.message = "accepted"};
        qt_text_printf(
            &text,
            "sources = { s = { trace = { file = \"%s\"; time = 1; %s }; routes = { a = 1; }; }; };"
            "nodes = { a = { service = \"exponential(mean = 1)\"; }; }; %s",
            path.text, cases[k][0], cases[k][1]);
        qt_model_free(qt_model_parse(text.data, &error));
        assert_contains(error.message, cases[k][2]);
        qt_text_free(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(shifts_serve_a_log_as_the_recursion_says),
                                       scratch_test(moments_are_replayed_and_not_drawn),
                                       scratch_test(logs_share_one_clock),
                                       scratch_test(faults_of_a_trace_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
