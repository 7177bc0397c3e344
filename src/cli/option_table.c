#include "cli/option_table.h"

#include "optimize/optimize.h"

static const qt_option_spelling spellings[QT_OPTION_COUNT] = {
    [QT_OPTION_EVENTS] = {.name = "--events",
                          .value = "N",
                          .help = "the budget, such as 1e7; an event is an arrival or a service "
                                  "completion (default: run to a sensible precision)"},
    [QT_OPTION_REPLICATIONS] = {.name = "--replications",
                                .value = "M",
                                .help = "on a finite horizon, the budget in runs instead"},
    [QT_OPTION_PRECISION] = {.name = "--precision",
                             .value = "X",
                             .help = "run until the 95% intervals are this narrow, such as 0.01 or "
                                     "1%; a budget is then a cap"},
    [QT_OPTION_CONFIDENCE] = {.name = "--confidence",
                              .value = "X",
                              .help = "how sure it must be that the answer meets each simulated "
                                      "limit; 50% aims at the limit itself (default: 95%)"},
    [QT_OPTION_METHOD] = {.name = "--method",
                          .value = "NAME",
                          .help = "the search method (default: rm)",
                          .choice = qt_method_name},
    [QT_OPTION_METHODS] =
        {.name = "--methods",
         .value = "LIST",
         .help = "the methods, with commas between them, or one with --method NAME (default: all)",
         .choice = qt_method_name,
         .alias = "--method"},
    [QT_OPTION_ESTIMATOR] = {.name = "--estimator",
                             .value = "NAME",
                             .help = "the gradient estimator (default: auto)",
                             .choice = qt_estimator_name},
    [QT_OPTION_ESTIMATORS] = {.name = "--estimators",
                              .value = "LIST",
                              .help = "the estimators, with commas between them (default: all "
                                      "that suit the model)",
                              .choice = qt_estimator_name,
                              .alias = "--estimator"},
    [QT_OPTION_RUNS] = {.name = "--runs", .value = "N", .help = "independent runs of each method"},
    [QT_OPTION_EVALUATION_EVENTS] = {.name = "--evaluation-events",
                                     .value = "N",
                                     .help = "the events on which each answer is evaluated"},
    [QT_OPTION_TOLERANCE] = {.name = "--tolerance",
                             .value = "X",
                             .help = "how near the best a run must end to count as solved"},
    [QT_OPTION_TRUTH] = {.name = "--truth",
                         .value = "NAME=VALUE",
                         .help = "the true derivative for a parameter; repeat it for each, or "
                                 "list the bare values in order, with commas between them"},
    [QT_OPTION_REFERENCE] = {.name = "--reference",
                             .value = "NAME",
                             .help = "without --truth, the estimator of the reference run "
                                     "(default: auto)"},
    [QT_OPTION_REFERENCE_EVENTS] = {.name = "--reference-events",
                                    .value = "N",
                                    .help = "the reference run's budget (default: twice the "
                                            "largest budget times the runs)"},
    [QT_OPTION_SET] = {.name = "--set",
                       .value = "NAME=VALUE",
                       .help = "override a constant, or the start of a parameter or of a share "
                               "FROM.TO; repeatable"},
    [QT_OPTION_SWEEP] = {.name = "--sweep",
                         .value = "NAME=VALUES",
                         .help = "run at each of several values, such as load=1,2,4 or "
                                 "agents=5:20:1 (from, to, step); several make a grid"},
    [QT_OPTION_SEED] = {.name = "--seed",
                        .value = "N",
                        .help = "the same seed gives the same numbers (default: 1)"},
    [QT_OPTION_THREADS] = {.name = "--threads",
                           .value = "N",
                           .help = "does not change the numbers (default: all cores)"},
    [QT_OPTION_OUT] = {.name = "--out",
                       .value = "DIR",
                       .help = "a new or empty folder for the files (default: a new one under "
                               "results/runs/)"},
    [QT_OPTION_ALL] = {.name = "--all", .help = "show every row of a large network's tables"},
    [QT_OPTION_DRY_RUN] = {.name = "--dry-run", .help = "check the plan, and run nothing"},
    [QT_OPTION_NO_MPI] = {.name = "--no-mpi", .help = "work alone, even under mpirun or srun"},
    [QT_OPTION_NO_PLOTS] = {.name = "--no-plots", .help = "write report.html without its plots"},
    [QT_OPTION_NO_REPORT] = {.name = "--no-report", .help = "write no report.html and no plots"},
    [QT_OPTION_JSON] = {.name = "--json", .help = "print one JSON object instead of tables"},
    [QT_OPTION_QUIET] = {.name = "--quiet", .help = "show no progress", .alias = "-q"},
    [QT_OPTION_HELP] = {.name = "--help", .help = "show this help", .alias = "-h"},
};

const qt_option_spelling *qt_option_spelling_of(qt_option option) {
    return &spellings[option];
}
