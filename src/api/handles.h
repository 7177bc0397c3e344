/* What stands behind the public handles. */
#ifndef QTUNE_API_HANDLES_H
#define QTUNE_API_HANDLES_H

#include <qtune/qtune.h>

#include "config/load.h"

struct qtune_model {
    qt_document *document;
    qt_model *built; /* from the document and the overrides */
    qt_override *overrides;
    int override_count;
    qt_arena names; /* of the overrides */
};

struct qtune_options {
    qt_settings chosen;
    bool seed_chosen;
    qtune_callback *callback;
    void *context;
};

typedef struct {
    const char *name;
    double value;
    qtune_estimate derivative;
} qt_named_parameter;

typedef struct {
    const char *name;
    qtune_estimate value;
} qt_named_measure;

/* A copy of everything that it shows, so that it may outlive its model. */
struct qtune_result {
    qtune_estimate objective;
    qt_named_parameter *parameters;
    int parameter_count;
    qt_named_measure *measures;
    int measure_count;
    qtune_estimate *constraints;
    double *gains; /* per constraint; NULL unless the run was a search */
    int constraint_count;
    const char *stop; /* static */
    double gap;
    int64_t events;
    qt_notes warnings;
    qt_arena arena;
};

/* Tells the caller how a call ended. `cause` is read only if it failed; `error` may be NULL. */
qtune_status qt_api_outcome(bool ok, const qt_error *cause, qtune_error *error);

/* Refuses a NULL `argument`. */
#define qt_api_needs(argument, error)                                                              \
    ((argument) != NULL ||                                                                         \
     qt_fail((error), QT_BAD_INPUT, "%s(): '%s' is NULL", __func__, #argument))

#endif
