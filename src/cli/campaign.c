#include "cli/campaign_run.h"

static qt_campaign *read_campaign(const qt_options *options, qt_error *error) {
    qt_campaign *campaign = qt_campaign_read(options->operand, error);
    const qt_names *methods = &options->methods;
    bool ok =
        campaign && (methods->count == 0 ||
                     qt_campaign_select_methods(campaign, methods->items, methods->count, error));
    for (int i = 0; ok && i < options->set.count; i++) {
        ok = qt_campaign_set(campaign, options->set.items[i], error);
    }
    if (!ok) {
        qt_campaign_free(campaign);
        return NULL;
    }
    return campaign;
}

static bool run(const qt_options *options, json_t **result, qt_error *error) {
    return qt_campaign_run(options, read_campaign, result, error);
}

const qt_command qt_campaign_command = {
    .name = "campaign",
    .operand = "FILE",
    .summary = "run models, sweeps and methods, many times each",
    .description = "Runs every method of a campaign file on every model, at every point of its "
                   "sweep. The whole plan is checked first. Each finished run is stored, so after "
                   "a crash the same command with the same --out goes on from where it was. Under "
                   "mpirun or srun, the runs are handed to the ranks.",
    .example = "configs/campaigns/load_sweep.cfg --out sweep",
    .options =
        (const qt_option_use[]){
            {QT_OPTION_METHODS,
             "run only these methods, with commas between them, or one with --method NAME"},
            {QT_OPTION_RUNS, "runs of each method on each problem, instead of the file's"},
            {QT_OPTION_EVENTS, "the budget of each run, instead of the file's"},
            {QT_OPTION_REPLICATIONS, NULL},
            {QT_OPTION_ESTIMATOR, "the estimator of the entries that name none"},
            {QT_OPTION_EVALUATION_EVENTS, NULL},
            {QT_OPTION_TOLERANCE, NULL},
            {QT_OPTION_SET,
             "override a constant, or the start of a parameter, in every model; repeatable"},
            {QT_OPTION_SEED, NULL},
            {QT_OPTION_THREADS, "threads to use (default: all cores; under MPI, one a rank)"},
            {QT_OPTION_OUT, "a new folder for the results, or the one to go on in"},
            {QT_OPTION_DRY_RUN, NULL},
            {QT_OPTION_NO_MPI, NULL},
            {QT_OPTION_NO_PLOTS, NULL},
            {QT_OPTION_NO_REPORT, NULL},
            {0},
        },
    .run = run,
};
