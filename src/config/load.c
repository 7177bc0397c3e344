#include "config/load.h"

#include "config/build/builder.h"
#include "config/optimizer.h"

static bool check_sections(qt_builder *b) {
    static const char *const keys[] = {
        "constants",  "parameters", "sources", "nodes",   "horizon",  "minimize",       "maximize",
        "subject_to", "optimizer",  "classes", "regions", "measures", "in_each_period", NULL};
    const config_setting_t *campaign = qt_builder_section(b, "campaign");
    if (campaign) {
        return qt_fail_setting(b->error, campaign,
                               "this is a campaign, not a model; run it with qtune campaign");
    }
    b->model->path = qt_builder_where(b, b->document->tree->root).file;
    b->model->warnings = b->document->warnings;
    b->model->of_jmt = b->document->jmt != NULL;
    return qt_setting_group(b->document->tree->root, keys, b->error) && qt_builder_has_memory(b);
}

static bool build_settings(qt_builder *b) {
    static const char *const keys[] = {QT_OPTIMIZER_KEYS, NULL};
    qt_model *model = b->model;
    const config_setting_t *group = qt_builder_section(b, "optimizer");
    model->settings.seed = QT_DEFAULT_SEED;
    if (!group) {
        return true;
    }
    if (!qt_setting_group(group, keys, b->error)) {
        return false;
    }
    const config_setting_t *method = config_setting_get_member(group, "method");
    const config_setting_t *estimator = config_setting_get_member(group, "estimator");
    model->method_where = method ? qt_builder_where(b, method) : (qt_where){0};
    model->estimator_where = estimator ? qt_builder_where(b, estimator) : (qt_where){0};
    return qt_settings_read(group, &b->scope, &model->arena, &model->settings, b->error);
}

static void warn_of_unused_values(qt_builder *b) {
    qt_model *model = b->model;
    for (int i = 0; i < model->constant_count; i++) {
        if (model->constants[i].overridden && !b->named_constants[i]) {
            qt_note(&model->warnings,
                    "%s: nothing uses the constant '%s', so setting it has no effect", model->path,
                    model->constants[i].name);
        }
    }
    for (int k = 0; k < model->parameter_count; k++) {
        const qt_parameter *parameter = &model->parameters[k];
        if (parameter->share_set == QT_NONE && !b->named_parameters[k] &&
            (parameter->period <= 1 || b->named_parameters[k - 1])) {
            qt_note(
                &model->warnings,
                "%s:%d: nothing uses the parameter '%s'; name it in an expression, or remove it",
                parameter->where.file, parameter->where.line, parameter->name);
        }
    }
}

static void note_rowless_customers(qt_builder *b) {
    qt_model *model = b->model;
    model->all_traced = model->replays && model->population == 0 && !model->has_infinite_population;
    for (int j = 0; j < model->source_count; j++) {
        model->all_traced &= model->stations[j].trace != NULL;
    }
    if (b->document->traced_count > 0 && !model->all_traced) {
        qt_note(&model->warnings,
                "%s: customers who do not come from a log draw their traced() times at random from "
                "its rows",
                model->path);
    }
}

static bool check_network(qt_builder *b) {
    note_rowless_customers(b);
    return b->model->extended
               ? qt_build_itinerary(b) && qt_check_itinerary(b) && qt_warn_of_idle_keys(b)
               : qt_check_structure(b);
}

/* The formulas for a measure beyond the paper's follow an itinerary, even in one of its networks.
 * Those alone may have a dead end on a finite horizon, and can then only be simulated. */
static bool prepare_forecast(qt_builder *b) {
    qt_model *model = b->model;
    if (!model->extension || model->extended) {
        return true;
    }
    qt_error *error = b->error;
    bool closed = model->closed;
    b->error = NULL;
    if (!qt_build_itinerary(b) || !qt_check_itinerary(b)) {
        model->itinerary = NULL;
    }
    b->error = error;
    model->closed = closed;
    return true;
}

static bool run_steps(qt_builder *b) {
    static bool (*const steps[])(qt_builder *) = {
        check_sections,    qt_declare_classes,   qt_declare_stations, qt_declare_teams,
        qt_declare_routes, qt_declare_constants, qt_declare_clock,    qt_declare_parameters,
        qt_build_values,   qt_build_classes,     qt_build_stations,   qt_build_treatments,
        qt_build_teams,    qt_build_policies,    qt_build_regions,    qt_build_horizon,
        qt_build_routes,   check_network,        qt_build_goal,       prepare_forecast,
        build_settings};
    bool ok = true;
    for (size_t k = 0; ok && k < sizeof steps / sizeof *steps; k++) {
        ok = steps[k](b) && qt_builder_has_memory(b);
    }
    return ok;
}

static qt_model *build(const qt_document *document, const qt_override *overrides,
                       int override_count, const double *theta, qt_error *error) {
    qt_arena arena = {0};
    qt_model *model = qt_new(&arena, qt_model, 1);
    if (!model) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    model->arena = arena;
    qt_builder b = {.document = document,
                    .overrides = overrides,
                    .override_count = override_count,
                    .theta = theta,
                    .model = model,
                    .error = error};
    qt_builder_open_scope(&b);
    if (run_steps(&b)) {
        warn_of_unused_values(&b);
    } else {
        qt_model_free(model);
        model = NULL;
    }
    qt_names_free(&b.names);
    qt_arena_free(&b.scratch);
    return model;
}

typedef struct {
    qt_recipe base;
    qt_document *document;
    qt_override *overrides;
    int override_count;
} recipe;

static qt_model *build_again(const qt_recipe *base, const double *theta, qt_error *error) {
    const recipe *own = (const recipe *)base;
    qt_model *model = build(own->document, own->overrides, own->override_count, theta, error);
    for (int k = 0; model && k < model->parameter_count; k++) {
        qt_parameter *parameter = &model->parameters[k];
        if (parameter->integer) {
            parameter->min = parameter->max = parameter->start;
        }
        parameter->integer = model->has_integers = false;
    }
    return model;
}

static void release(const qt_recipe *base) {
    qt_document_free(((const recipe *)base)->document);
}

qt_model *qt_model_build(const qt_document *document, const qt_override *overrides,
                         int override_count, qt_error *error) {
    qt_model *model = build(document, overrides, override_count, NULL, error);
    if (!model || !model->has_integers) {
        return model;
    }
    qt_override *copies = qt_new(&model->arena, qt_override, override_count);
    recipe *own = qt_new(&model->arena, recipe, 1);
    for (int k = 0; copies && k < override_count; k++) {
        copies[k] =
            (qt_override){qt_arena_string(&model->arena, overrides[k].name), overrides[k].value};
    }
    if (model->arena.failed) {
        qt_model_free(model);
        (void)qt_fail_memory(error);
        return NULL;
    }
    *own = (recipe){{build_again, release}, (qt_document *)document, copies, override_count};
    atomic_fetch_add(&own->document->keepers, 1);
    model->recipe = &own->base;
    return model;
}

/* Takes over `document`, which may be NULL. */
static qt_model *build_once(qt_document *document, qt_error *error) {
    qt_model *model = document ? qt_model_build(document, NULL, 0, error) : NULL;
    qt_document_free(document);
    return model;
}

qt_model *qt_model_read(const char *path, qt_error *error) {
    return build_once(qt_document_read(path, error), error);
}

qt_model *qt_model_parse(const char *text, qt_error *error) {
    return build_once(qt_document_parse(text, "model", error), error);
}
