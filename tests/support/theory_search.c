#include "support/theory_search.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "optimize/optimize.h"
#include "support/check.h"

static void check_answer(const theory_problem *problem, const double *theta) {
    double sums[THEORY_MAX_STATIONS + 1] = {0};
    for (int k = 0; k < problem->parameter_count; k++) {
        const theory_parameter *parameter = &problem->parameters[k];
        double slack = 1e-12 * fabs(theta[k]); /* the model's text rounds the bounds */
        assert_true(theta[k] >= parameter->min - slack && theta[k] <= parameter->max + slack);
        sums[parameter->set + 1] += theta[k];
    }
    for (int k = 0; k < problem->parameter_count; k++) {
        if (problem->parameters[k].set >= 0) {
            assert_near(sums[problem->parameters[k].set + 1], 1, 1e-9);
        }
    }
}

theory_outcome theory_search(const theory_problem *problem, const char *method, double events,
                             int seeds) {
    return theory_search_on(problem, method, NULL, events, seeds);
}

theory_outcome theory_search_on(const theory_problem *problem, const char *method,
                                const char *estimator, double events, int seeds) {
    double gaps[THEORY_MAX_SEEDS];
    double excesses[THEORY_MAX_SEEDS];
    theory_outcome outcome = {0};
    qt_model *model = theory_load(problem);
    assert_in_range(seeds, 1, THEORY_MAX_SEEDS);
    for (int i = 0; i < seeds; i++) {
        qt_error error;
        qt_optimum result;
        qt_settings settings = {.method = method,
                                .estimator = estimator,
                                .events = (int64_t)events,
                                .seed = 1 + (uint64_t)i,
                                .threads = 1};
        clock_t start = clock();
        assert_ok(qt_search(model, &settings, (qt_observer){0}, &result, &error), error);
        outcome.seconds += (double)(clock() - start) / CLOCKS_PER_SEC / seeds;
        outcome.events += (double)result.events / seeds;
        assert_true(events == 0 || result.events <= settings.events);
        check_answer(problem, result.theta);
        gaps[i] = theory_gap(problem, result.theta);
        excesses[i] = problem->excess ? problem->excess(problem, result.theta) : 0;
        outcome.claimed = fmax(outcome.claimed, isnan(result.gap) ? INFINITY : result.gap);
        qt_optimum_free(&result);
    }
    qt_model_free(model);
    outcome.worst = gsl_stats_max(gaps, 1, seeds);
    outcome.median = gsl_stats_median(gaps, 1, seeds);
    outcome.worst_excess = gsl_stats_max(excesses, 1, seeds);
    outcome.median_excess = gsl_stats_median(excesses, 1, seeds);
    return outcome;
}

bool theory_meets_target(theory_problem *problem, int seeds) {
    theory_outcome outcome = theory_search(problem, NULL, (double)problem->events, seeds);
    bool met = outcome.median <= problem->target && outcome.worst <= 4 * problem->target &&
               outcome.median_excess <= problem->tolerance &&
               outcome.worst_excess <= 4 * problem->tolerance;
    print_message("%-32s %2d parameters  %5.0e events  gap: median %6.3f%%  worst %6.3f%%  "
                  "target %4.2f%%",
                  problem->name, problem->parameter_count, outcome.events, 100 * outcome.median,
                  100 * outcome.worst, 100 * problem->target);
    if (problem->excess) {
        print_message("  excess: median %.2g%%  worst %.2g%%", 100 * outcome.median_excess,
                      100 * outcome.worst_excess);
    }
    print_message("%s\n", met ? "" : "  MISS");
    free(problem);
    return met;
}
