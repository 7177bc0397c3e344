/* Models and results as JSON, in the layout of docs/reference/outputs.md. Each function returns a
 * new reference, or NULL when memory runs out. */
#ifndef QTUNE_RECORD_RECORD_H
#define QTUNE_RECORD_RECORD_H

#include "base/json.h"
#include "config/load.h"
#include "optimize/examine.h"

json_t *qt_record_goal(const qt_model *model);
json_t *qt_record_settings(const qt_settings *settings);
json_t *qt_record_network(const qt_design *design);

/* Objects with a member for each parameter. */
json_t *qt_record_parameters(const qt_model *model, const double *theta);
json_t *qt_record_derivatives(const qt_model *model, const qt_estimate *gradient);
json_t *qt_record_bounds(const qt_model *model);

/* The members that are particular to each kind of result. */
json_t *qt_record_findings(const qt_model *model, const qt_findings *found);
json_t *qt_record_simulation(const qt_model *model, const qt_simulation *simulation);
json_t *qt_record_gradient(const qt_model *model, const qt_gradient *gradient);
json_t *qt_record_optimum(const qt_model *model, const qt_optimum *optimum);

/* Where a model came from. */
typedef struct {
    const char *path; /* as it was given */
    const qt_document *document;
    const qt_override *set;
    int set_count;
} qt_origin;

/* A whole result: its kind, then `members`, which it takes over, then the goal, the seed, the
 * inputs and the warnings. */
json_t *qt_record_run(const char *kind, json_t *members, const qt_origin *origin,
                      const qt_model *model, const qt_settings *settings, const qt_notes *warnings);

/* The measures that a JMT file asks for, from a simulation's `measures`, and its saved results. */
json_t *qt_record_requested(const qt_origin *origin, const json_t *measures);
json_t *qt_record_overrides(const qt_override *overrides, int count);

/* The right side of a constraint, in a simulation at the model's start. */
double qt_constraint_limit(const qt_model *model, const qt_simulation *simulation, int constraint);

#endif
