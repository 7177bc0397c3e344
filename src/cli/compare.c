#include "cli/campaign_run.h"

static qt_campaign *read_comparison(const qt_options *options, qt_error *error) {
    qt_campaign *campaign =
        qt_campaign_of_model(options->operand, options->set.items, options->set.count, error);
    for (int i = 0; campaign && i < options->methods.count; i++) {
        if (!qt_campaign_add_method(campaign, options->methods.items[i], error)) {
            qt_campaign_free(campaign);
            return NULL;
        }
    }
    return campaign;
}

static bool run(const qt_options *options, json_t **result, qt_error *error) {
    return qt_campaign_run(options, read_comparison, result, error);
}

const qt_command qt_compare_command = {
    .name = "compare",
    .operand = "MODEL",
    .summary = "rank the methods on one model, at equal budgets",
    .description = "Runs every method several times from the same start, with the same budget. "
                   "Their answers, and points on the way to them, are evaluated on fresh random "
                   "numbers that are common to all methods. The table ranks them, and says when a "
                   "difference is not significant.",
    .example = "configs/farm_10.cfg --methods rm,spsa,bobyqa --runs 5",
    .options =
        (const qt_option_use[]){
            {QT_OPTION_METHODS, NULL},
            {QT_OPTION_RUNS, "runs of each method (default 10)"},
            {QT_OPTION_EVENTS, "the budget of each run (default: the model's, or 1e6)"},
            {QT_OPTION_REPLICATIONS, NULL},
            {QT_OPTION_ESTIMATOR, NULL},
            {QT_OPTION_EVALUATION_EVENTS, NULL},
            {QT_OPTION_TOLERANCE, NULL},
            {QT_OPTION_SET, NULL},
            {QT_OPTION_SEED, NULL},
            {QT_OPTION_THREADS, NULL},
            {QT_OPTION_OUT, "a new folder for the results, or the one to go on in"},
            {QT_OPTION_NO_MPI, NULL},
            {QT_OPTION_NO_PLOTS, NULL},
            {QT_OPTION_NO_REPORT, NULL},
            {0},
        },
    .run = run,
};
