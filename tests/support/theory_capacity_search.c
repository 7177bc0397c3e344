#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <time.h>

#include "optimize/optimize.h"
#include "support/check.h"
#include "support/models.h"
#include "support/theory_capacity.h"

enum { MOST_SEEDS = 100 };

capacity_outcome capacity_search(const capacity_problem *problem, const char *settings, int seeds) {
    capacity_outcome outcome = {.runs = seeds};
    qt_model *model = model_from_text("%s optimizer = { %s };", problem->text, settings);
    double gaps[MOST_SEEDS];
    double claims[MOST_SEEDS];
    double events = 0;
    clock_t start = clock();
    assert_in_range(seeds, 1, MOST_SEEDS);
    for (int i = 0; i < seeds; i++) {
        qt_error error;
        qt_optimum result;
        qt_settings own = model->settings;
        own.seed = 1 + (uint64_t)i;
        own.threads = 1;
        assert_ok(qt_search(model, &own, (qt_observer){0}, &result, &error), error);
        double excess[2] = {0, 0};
        gaps[i] = (problem->cost(problem, result.theta, excess) - problem->optimum) /
                  fabs(problem->optimum);
        assert_true(gaps[i] > -1e-6 || excess[0] > 0 ||
                    excess[1] > 0); /* or the optimum is not one */
        claims[i] = isnan(result.gap) ? INFINITY : result.gap;
        outcome.fooled += gaps[i] > 1e-3 && gaps[i] > 10 * claims[i];
        outcome.limits += model->constraint_count;
        outcome.missed += (excess[0] > 0) + (excess[1] > 0);
        outcome.converged += result.stop == QT_STOP_CONVERGED;
        outcome.unknown += isnan(result.gap);
        events += (double)result.events / seeds;
        qt_optimum_free(&result);
    }
    qt_model_free(model);
    outcome.worst = gsl_stats_max(gaps, 1, seeds);
    outcome.median = gsl_stats_median(gaps, 1, seeds);
    print_message(
        "%-32s gap: median %6.3f%% worst %6.3f%% claimed %6.3f%%  of %d: %d converged, %d fooled, "
        "%d over a limit  %.0e events, %.2f s  %s\n",
        problem->name, 100 * outcome.median, 100 * outcome.worst,
        100 * gsl_stats_median(claims, 1, seeds), seeds, outcome.converged, outcome.fooled,
        outcome.missed, events, (double)(clock() - start) / CLOCKS_PER_SEC / seeds, settings);
    return outcome;
}
