#include "sweep/sweep.h"

#include <math.h>

#include "base/number.h"
#include "config/jmt/jmt.h"
#include "estimate/compliance.h"
#include "estimate/estimators/estimator.h"
#include "sweep/best.h"

/* Points' warnings differ in their figures, so the first of each kind stands for all. */
enum { WARNING_OPENING = 20 };

typedef struct {
    const qt_sweep_plan *plan;
    qt_origin origin; /* of the current point */
    qt_override *overrides;
    qt_model *first; /* of the first point that makes a valid model */
    qt_settings settings;
    bool reroutes;

    int point, finished; /* the current one; those with a result */
    int64_t events;      /* before the current point */
    int64_t own_events;
    double fraction; /* of the current point */
    bool cancelled;
    qt_error setback; /* the first, or QT_OK */
    qt_notes warnings, quoted;
    json_t *points;
    qt_arena arena;
} sweeper;

void qt_point_name(const json_t *set, qt_text *name) {
    json_t *members = (json_t *)set; /* Jansson's iterators take no const */
    const char *joint = "";
    for (void *at = json_object_iter(members); at; at = json_object_iter_next(members, at)) {
        qt_text_printf(name, "%s%s = %.10g", joint, json_object_iter_key(at),
                       json_number_value(json_object_iter_value(at)));
        joint = ", ";
    }
}

static qt_model *build(sweeper *self, int point, qt_error *error) {
    qt_grid_point(&self->plan->grid, point, self->overrides + self->plan->origin.set_count);
    return qt_model_build(self->origin.document, self->overrides, self->origin.set_count, error);
}

static bool routes_differ(const qt_model *a, const qt_model *b) {
    bool differ = a->route_count != b->route_count;
    for (int r = 0; r < a->route_count && !differ && !a->extended; r++) {
        differ = qt_expr_value(a->routes[r].probability, a->start, NULL) !=
                 qt_expr_value(b->routes[r].probability, b->start, NULL);
    }
    return differ;
}

static bool check_names(sweeper *self, qt_error *error) {
    const qt_sweep_plan *plan = self->plan;
    for (int i = 0; i < plan->origin.set_count; i++) {
        if (qt_grid_has(&plan->grid, plan->origin.set[i].name)) {
            return qt_fail(error, QT_BAD_INPUT, "'%.200s' is both set and swept; keep one",
                           plan->origin.set[i].name);
        }
    }
    for (int i = 0; plan->tunes && i < self->first->parameter_count; i++) {
        if (qt_grid_has(&plan->grid, self->first->parameters[i].name)) {
            qt_note(&self->warnings,
                    "'%s' is a parameter, so the sweep moves only the start of its search; to "
                    "hold it at each value, make it a constant",
                    self->first->parameters[i].name);
        }
    }
    return true;
}

/* Refuses what is wrong at every point before anything runs. */
static bool prepare(sweeper *self, qt_error *error) {
    const qt_sweep_plan *plan = self->plan;
    self->origin.set_count += plan->grid.count;
    self->origin.set = self->overrides = qt_new(&self->arena, qt_override, self->origin.set_count);
    if (!self->overrides) {
        return qt_fail_memory(error);
    }
    for (int k = 0; k < plan->origin.set_count; k++) {
        self->overrides[k] = plan->origin.set[k];
    }
    for (int point = 0; point < qt_grid_size(&plan->grid); point++) {
        qt_error later;
        qt_model *model = build(self, point, point == 0 ? error : &later);
        if (self->first) {
            self->reroutes |= model && routes_differ(self->first, model);
            qt_model_free(model);
        } else {
            self->first = model;
        }
    }
    if (!self->first) {
        return false;
    }
    self->settings = self->first->settings;
    qt_settings_override(&self->settings, &plan->chosen, plan->seed_chosen);
    self->warnings = self->first->warnings;
    return check_names(self, error) &&
           (plan->tunes ? qt_check_tunable(self->first, error) &&
                              qt_settings_check(self->first, &self->settings, error)
                        : qt_budget_check(self->first, &self->settings, error));
}

static bool notify(void *context) {
    sweeper *self = context;
    const qt_sweep_plan *plan = self->plan;
    self->cancelled =
        self->cancelled ||
        (plan->progress && !plan->progress(plan->context, self->point + self->fraction,
                                           self->events + self->own_events));
    return !self->cancelled;
}

static bool on_events(void *context, int64_t events, int64_t planned) {
    sweeper *self = context;
    self->own_events = events;
    self->fraction = fmax(self->fraction, fmin((double)events / fmax((double)planned, 1), 0.99));
    return notify(self);
}

static bool on_iterate(void *context, const qt_iterate *iterate) {
    return on_events(context, iterate->events, iterate->planned);
}

/* The paper's simulator gives its random numbers to stations, and they fall out of step once
 * customers go elsewhere. The other defines a horizon of completions in its own way. */
static json_t *simulate(sweeper *self, const qt_model *model, qt_notes *warnings, qt_error *error) {
    bool follows = self->reroutes && model->horizon.kind != QT_COMPLETIONS;
    qt_simulation simulation;
    json_t *record = NULL;
    if ((follows ? qt_simulate_following : qt_simulate)(model, model->start, &self->settings,
                                                        (qt_progress){on_events, self}, &simulation,
                                                        error)) {
        int worst = qt_worst_constraint(model, &simulation);
        qt_compliance limits =
            worst == QT_NONE ? QT_MET : qt_compliance_of(model, &simulation, worst);
        qt_notes_merge(warnings, &simulation.effort.warnings);
        self->own_events = simulation.effort.events;
        record = json_pack("{sb ss?}", "feasible", limits <= QT_LIKELY_MET, "limits",
                           worst == QT_NONE ? NULL : qt_compliance_name(limits));
        qt_json_merge(&record, qt_record_simulation(model, &simulation));
        *error = (qt_error){record ? QT_OK : QT_FAILED, "out of memory"};
    }
    qt_simulation_free(&simulation);
    return record;
}

/* A search that misses a simulated limit has a record and an error. */
static json_t *optimize(sweeper *self, const qt_model *model, qt_notes *warnings, bool *stored,
                        qt_error *error) {
    const qt_sweep_plan *plan = self->plan;
    qt_optimum optimum;
    json_t *record = NULL;
    bool feasible = qt_optimize(model, &self->settings, (qt_observer){on_iterate, notify, self},
                                &optimum, error);
    if (feasible || (error->status == QT_INFEASIBLE && optimum.verdicts)) {
        qt_notes_merge(warnings, &optimum.warnings);
        self->own_events = optimum.events;
        record = qt_record_optimum(model, &optimum);
    }
    if (feasible) {
        *error = (qt_error){record ? QT_OK : QT_FAILED, "out of memory"};
        *stored =
            !plan->answer || plan->answer(plan->context, self->point, model, optimum.theta, error);
    }
    qt_optimum_free(&optimum);
    return record;
}

static const char *status_of(const qt_model *model, const qt_error *cause) {
    if (cause->status == QT_OK) {
        return "ok";
    }
    if (qt_tells_of_instability(cause)) {
        return "unstable";
    }
    return !model ? "invalid" : cause->status == QT_INFEASIBLE ? "infeasible" : "failed";
}

static void quote(sweeper *self, const char *point, const char *warning) {
    for (int k = 0; k < self->quoted.count; k++) {
        if (strncmp(self->quoted.text[k], warning, WARNING_OPENING) == 0) {
            return;
        }
    }
    for (int k = 0; k < self->first->warnings.count; k++) {
        if (strcmp(self->first->warnings.text[k], warning) == 0) {
            return;
        }
    }
    qt_note(&self->quoted, "%s", warning);
    qt_note(&self->warnings, "first at %s: %s", point, warning);
}

static void take_note(sweeper *self, const json_t *set, const char *status, const qt_error *cause,
                      const qt_notes *warnings) {
    qt_text name = {0};
    qt_point_name(set, &name);
    for (int k = 0; k < warnings->count; k++) {
        quote(self, qt_text_string(&name), warnings->text[k]);
    }
    if (strcmp(status, "invalid") == 0 || strcmp(status, "failed") == 0) {
        quote(self, qt_text_string(&name), cause->message);
    }
    if (cause->status != QT_OK && self->setback.status == QT_OK) {
        qt_error_set(&self->setback, cause->status, (qt_where){0},
                     "no point of the sweep has a result; at %s: %s", qt_text_string(&name),
                     cause->message);
    }
    self->finished += cause->status == QT_OK;
    qt_text_free(&name);
}

static const char *kind_of(const qt_sweep_plan *plan) {
    return plan->tunes ? "optimize" : "simulate";
}

static bool run_point(sweeper *self, qt_error *error) {
    const qt_sweep_plan *plan = self->plan;
    qt_error cause = {0};
    qt_model *model = build(self, self->point, &cause);
    qt_notes warnings = model ? model->warnings : (qt_notes){0};
    bool stored = true;
    json_t *members = !model        ? NULL
                      : plan->tunes ? optimize(self, model, &warnings, &stored, &cause)
                                    : simulate(self, model, &warnings, &cause);
    const char *status = status_of(model, &cause);
    json_t *set = qt_record_overrides(self->overrides + plan->origin.set_count, plan->grid.count);
    take_note(self, set, status, &cause, &warnings);
    json_t *point = json_pack("{so ss sb}", "set", set, "status", status, "feasible", false);
    if (members) {
        qt_json_merge(&point, qt_record_run(kind_of(plan), members, &self->origin, model,
                                            &self->settings, &warnings));
    }
    if (cause.status != QT_OK) {
        qt_json_put(&point, "error", qt_json_error(&cause));
    }
    qt_json_push(&self->points, point);
    qt_model_free(model);
    self->events += self->own_events;
    self->own_events = 0;
    self->fraction = 0;
    return stored || qt_fail(error, cause.status, "%s", cause.message);
}

static json_t *record_grid(const qt_grid *grid) {
    json_t *record = json_array();
    for (int k = 0; k < grid->count; k++) {
        json_t *values = json_array();
        for (int i = 0; i < grid->sweeps[k].count; i++) {
            qt_json_push(&values, qt_json_number(grid->sweeps[k].values[i]));
        }
        qt_json_push(&record, json_pack("{so so}", "name", qt_json_string(grid->sweeps[k].name),
                                        "values", values));
    }
    return record;
}

static json_t *record_sweep(const sweeper *self) {
    const qt_sweep_plan *plan = self->plan;
    json_t *members = json_pack(
        "{so so sO sI sb}", "sweep", record_grid(&plan->grid), "best",
        plan->adopted ? json_null() : qt_best_point(self->points, self->first->maximize), "points",
        self->points, "events", (json_int_t)self->events, "interrupted", self->cancelled);
    json_t *record = qt_record_run(kind_of(plan), members, &plan->origin, self->first,
                                   &self->settings, &self->warnings);
    if (plan->adopted) {
        int index = qt_sweep_index(plan->grid.sweeps,
                                   qt_document_jmt(plan->origin.document)->what_if_start);
        json_t *saved = json_array_get(self->points, (size_t)index);
        if (json_object_get(saved, "measures")) {
            json_object_update_missing(record, saved);
        }
    }
    return record;
}

void qt_sweep_adopt_what_if(qt_sweep_plan *plan) {
    const qt_jmt *jmt = qt_document_jmt(plan->origin.document);
    plan->adopted = jmt && jmt->what_if.count > 0 && plan->grid.count == 0;
    for (int k = 0; plan->adopted && k < plan->origin.set_count; k++) {
        plan->adopted = strcmp(plan->origin.set[k].name, jmt->what_if.name) != 0;
    }
    if (plan->adopted) {
        plan->grid = (qt_grid){{jmt->what_if}, 1};
    }
}

bool qt_sweep_run(const qt_sweep_plan *plan, json_t **result, qt_error *error) {
    sweeper self = {.plan = plan, .origin = plan->origin, .points = json_array()};
    bool ok = prepare(&self, error);
    for (; ok && self.point < qt_grid_size(&plan->grid) && (self.point == 0 || notify(&self));
         self.point++) {
        ok = run_point(&self, error);
    }
    *result = ok ? record_sweep(&self) : NULL;
    ok = ok && (*result || qt_fail_memory(error)) &&
         (self.finished > 0 || self.cancelled ||
          qt_fail(error, self.setback.status, "%s", self.setback.message));
    json_decref(self.points);
    qt_model_free(self.first);
    qt_arena_free(&self.arena);
    return ok;
}
