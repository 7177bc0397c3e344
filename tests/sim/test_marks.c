/* What the simulator that follows customers offers the estimators of derivatives. */
#include <math.h>

#include "sim/customers/customers.h"
#include "support/check.h"
#include "support/models.h"

enum { SERVERS = 4, ARRIVALS = 40000 };

typedef struct {
    qt_model *model;
    qt_design *design;
    qt_ladder ladders[16];
    qt_agenda agenda;
    qt_customers *sim;
} farm;

static void open_farm(farm *f, const char *goal) {
    *f = (farm){model_from_text(
        "sources = { in = { rate = 3; tune_routes = [\"a\", \"b\", \"c\", \"d\"]; }; };"
        "nodes = { a = { service = \"exponential(rate = 1)\"; capacity = 3; };"
        "  b = { service = \"exponential(rate = 1)\"; patience = \"exponential(mean = 2)\"; };"
        "  c = { service = \"exponential(rate = 2)\"; }; d = { service = \"exponential(rate = "
        "2)\"; }; };"
        "horizon = { arrivals = %d; }; minimize = \"%s\";",
        ARRIVALS, goal)};
    qt_error error;
    f->design = qt_design_create(f->model, f->model->start, &error);
    assert_ok(f->design, error);
    for (int k = 0; k < f->model->measure_count; k++) {
        f->ladders[k] = (qt_ladder){1, 0.25};
    }
    f->agenda = (qt_agenda){f->model->measures, f->model->measure_count, .ladders = f->ladders};
    f->sim = qt_customers_create(f->model, &f->agenda);
    assert_non_null(f->sim);
}

static void close_farm(farm *f) {
    qt_customers_free(f->sim);
    qt_design_free(f->design);
    qt_model_free(f->model);
}

static void run(farm *f, const double *shares) {
    assert_true(qt_design_set(f->design, shares, NULL));
    qt_customers_restart(f->sim, f->design, 7);
    qt_customers_run(f->sim, 100 * (int64_t)ARRIVALS);
}

/* Share passes from the first route to the last. Without an anchor, all between would shift. */
static void an_anchor_keeps_untouched_routes_as_they_were(void **state) {
    (void)state;
    const double centre[] = {0.25, 0.25, 0.25, 0.25};
    const double moved[] = {0.15, 0.25, 0.25, 0.35};
    farm f;
    open_farm(&f, "system_time");
    run(&f, centre);
    double before = qt_customers_balance(f.sim, 2, QT_ALL_CLASSES).time;
    run(&f, moved);
    assert_true(fabs(qt_customers_balance(f.sim, 2, QT_ALL_CLASSES).time - before) > 1);
    qt_design *anchor = qt_design_create(f.model, centre, NULL);
    qt_customers_anchor(f.sim, anchor->probability);
    run(&f, moved);
    assert_true(fabs(qt_customers_balance(f.sim, 2, QT_ALL_CLASSES).time - before) < 1e-6);
    for (int n = 0; n < SERVERS; n++) {
        double arrivals = qt_customers_balance(f.sim, n, QT_ALL_CLASSES).arrivals;
        assert_true(fabs(arrivals - ARRIVALS * moved[n]) <
                    4 * sqrt(ARRIVALS * moved[n] * (1 - moved[n])));
    }
    qt_design_free(anchor);
    close_farm(&f);
}

static void the_marks_terms_add_up_to_the_networks(void **state) {
    (void)state;
    const int marks[] = {0, 1, 2, 3, 3};
    farm f;
    open_farm(&f, "system_time + waiting_time + throughput + customers + queue_length + loss + "
                  "abandonment + probability(system_time > 2) + percentile(waiting_time, 90)");
    qt_customers_mark(f.sim, marks);
    run(&f, f.model->start);
    for (int k = 0; k < f.model->measure_count; k++) {
        qt_measure measure = f.model->measures[k];
        double whole[QT_RUNGS + 1];
        double parts[3][QT_RUNGS + 1];
        qt_customers_terms(f.sim, k, whole);
        for (int mark = 1; mark <= 3; mark++) {
            qt_customers_marked_terms(f.sim, k, mark, parts[mark - 1]);
        }
        for (int t = 0; t < qt_term_count(measure) - !qt_measure_is_per_customer(measure); t++) {
            assert_true(whole[t] > 0);
            assert_true(fabs(parts[0][t] + parts[1][t] + parts[2][t] - whole[t]) < 1e-6 * whole[t]);
        }
        if (measure.criterion == QT_LOSS) { /* only the first node has a capacity */
            assert_true(parts[0][0] == whole[0]);
        }
    }
    close_farm(&f);
}

static void a_ladder_counts_times_near_a_rung_in_part(void **state) {
    (void)state;
    qt_ladder ladder = {10, 2};
    double sums[QT_RUNGS] = {0};
    double above[QT_RUNGS];
    const double times[] = {0, 9, 10, 12.5, 1e300};
    for (size_t k = 0; k < sizeof times / sizeof *times; k++) {
        qt_ladder_add(&ladder, times[k], sums);
    }
    qt_ladder_count(sums, above);
    assert_true(above[0] == 2.5 && above[1] == 1.75 && above[2] == 1 && above[QT_RUNGS - 1] == 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_anchor_keeps_untouched_routes_as_they_were),
        cmocka_unit_test(the_marks_terms_add_up_to_the_networks),
        cmocka_unit_test(a_ladder_counts_times_near_a_rung_in_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
