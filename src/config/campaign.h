/* A campaign file: models, a sweep, methods and a number of runs. */
#ifndef QTUNE_CONFIG_CAMPAIGN_H
#define QTUNE_CONFIG_CAMPAIGN_H

#include "config/grid.h"

enum {
    QT_MAX_CAMPAIGN_MODELS = 1000,
    QT_MAX_CAMPAIGN_METHODS = 100,
    QT_MAX_PROBLEMS = 100000,       /* models times the points of the sweep */
    QT_MAX_CAMPAIGN_RUNS = 1000000, /* of all methods on all problems */
    QT_MAX_LABEL = 255              /* bytes */
};

typedef struct {
    const char *label;
    const char *file; /* as it was written */
    qt_document *document;
    const qt_override *overrides;
    int override_count;
    qt_where where;
} qt_campaign_model;

typedef struct {
    const char *label;
    qt_settings settings; /* zero where the entry says nothing */
    qt_where where;
} qt_campaign_method;

typedef struct {
    const char *path;
    bool comparison; /* `path` is a model, not a campaign file */
    qt_campaign_model *models;
    int model_count;
    qt_campaign_method *methods;
    int method_count;
    qt_sweep sweeps[QT_MAX_SWEEPS];
    int sweep_count;

    int64_t runs;              /* of each method on each problem */
    qt_settings settings;      /* the budget, estimator, seed and threads that all entries share */
    int64_t evaluation_events; /* for each answer; 0 for as many as the search had */
    double tolerance;          /* the relative gap within which a run counts as solved */

    qt_notes warnings;
    qt_arena arena;
} qt_campaign;

/* Reads the file and its models. Names of methods and constants are checked by qt_schedule_check().
 */
qt_campaign *qt_campaign_read(const char *path, qt_error *error);

/* A comparison on one model, with the model's own seed and threads, and no methods yet. */
qt_campaign *qt_campaign_of_model(const char *path, const qt_override *overrides,
                                  int override_count, qt_error *error);

/* Adds an entry with default settings. */
bool qt_campaign_add_method(qt_campaign *campaign, const char *method, qt_error *error);

/* Keeps only the entries of these methods, and adds a default one for each that has none. */
bool qt_campaign_select_methods(qt_campaign *campaign, const char *const *methods, int count,
                                qt_error *error);

/* Overrides a constant or a parameter's start in every model, over the model's own 'set'. */
bool qt_campaign_set(qt_campaign *campaign, qt_override override, qt_error *error);

void qt_campaign_free(qt_campaign *campaign);

#endif
