#include "estimate/sampling/follow.h"

enum { LONGEST_SEGMENT = 1 << 20 };

/* Averages over customers are pooled over the runs. Averages over the time of a finite horizon are
 * each run's own, as in the paper. */
void qt_add_totals(const qt_model *model, const qt_agenda *agenda, const qt_customers *sim,
                   double *sums) {
    bool steady = qt_is_steady(model);
    sums[0]++;
    for (int k = 0; k < agenda->measure_count; k++) {
        qt_ratio ratio;
        qt_customers_ratio(sim, k, &ratio.numerator, &ratio.denominator);
        ratio = qt_ratio_term(ratio, steady || qt_measure_is_per_customer(agenda->measures[k]));
        sums[1 + 2 * k] += ratio.numerator;
        sums[2 + 2 * k] += ratio.denominator;
    }
    qt_customers_add_histograms(sim, sums + 1 + 2 * agenda->measure_count);
}

static bool run_to_pause(const qt_model *model, qt_customers *sim, qt_assignment *assignment,
                         int64_t allowed, qt_error *error) {
    while (assignment->window.limit > 0) {
        assignment->window.limit -=
            qt_customers_run(sim, qt_least(assignment->window.limit, LONGEST_SEGMENT));
        if (qt_customers_status(sim) != QT_CUSTOMERS_RUNNING) {
            return qt_customers_status(sim) == QT_CUSTOMERS_PAUSED ||
                   qt_customers_error(sim, error);
        }
        if (!qt_customers_check_deadlock(sim, error)) {
            return false;
        }
    }
    assignment->cut_short = true;
    return qt_fail_at(error, QT_BAD_INPUT, model->horizon.where,
                      "one run of this horizon takes more than %lld events; give a larger budget "
                      "with --events, or shorten the horizon",
                      (long long)allowed);
}

static bool run_horizon(const qt_model *model, qt_customers *sim, qt_assignment *assignment,
                        qt_error *error) {
    const qt_horizon *horizon = &model->horizon;
    int64_t allowed = assignment->window.limit;
    if (horizon->skip > 0) {
        qt_customers_pause_after(sim, horizon->node, horizon->skip);
        if (!run_to_pause(model, sim, assignment, allowed, error)) {
            return false;
        }
        qt_customers_reset_clock(sim);
    }
    if (horizon->kind == QT_COMPLETIONS) {
        qt_customers_pause_after(sim, horizon->node, horizon->count);
    }
    return run_to_pause(model, sim, assignment, allowed, error) &&
           qt_customers_check_deadlock(sim, error);
}

static bool run_window(const qt_model *model, qt_customers *sim, qt_assignment *assignment,
                       qt_error *error) {
    assignment->window.limit -= qt_customers_run(sim, assignment->window.warmup);
    qt_customers_reset_clock(sim);
    assignment->window.limit -= qt_customers_run(sim, assignment->window.length);
    if (qt_customers_status(sim) > QT_CUSTOMERS_PAUSED) {
        return qt_customers_error(sim, error);
    }
    return qt_customers_check_deadlock(sim, error) &&
           (qt_customers_balance(sim, 0, QT_ALL_CLASSES).span > 0 ||
            qt_fail_at(
                error, QT_BAD_INPUT, ((qt_where){model->path, 0}),
                "no time passed in a run of %lld events; give a larger budget with --events, "
                "or a positive time to any loop that has none",
                (long long)assignment->window.length));
}

bool qt_follow(qt_assignment *assignment, qt_course course, qt_error *error) {
    const qt_model *model = course.design->model;
    qt_worker *worker = assignment->worker;
    if (!worker->customers && !(worker->customers = qt_customers_create(model, course.agenda))) {
        return qt_fail_memory(error);
    }
    qt_customers_anchor(worker->customers, course.anchor);
    qt_customers_mark(worker->customers, course.marks);
    qt_customers_restart(worker->customers, course.design, assignment->key);
    return (qt_is_steady(model) ? run_window : run_horizon)(model, worker->customers, assignment,
                                                            error);
}
