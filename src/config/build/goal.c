/* What is measured, and what is sought: the horizon, the objective and the constraints. */
#include "base/number.h"
#include "config/build/builder.h"
#include "config/input_limits.h"

static bool read_arrivals(qt_builder *b, const config_setting_t *group,
                          const config_setting_t *arrivals) {
    qt_model *model = b->model;
    const char *problem = NULL;
    if (qt_setting_count(group) > 1) {
        problem = "takes no other key; keep 'arrivals' alone, or 'node' with 'completions'";
    } else if (model->source_count == 0) {
        problem = "needs a source; add one, or write { node = \"NAME\"; completions = K; }";
    } else if (model->has_infinite_population) {
        problem = "ends when the network is empty, which an infinite population never is; write "
                  "{ node = \"NAME\"; completions = K; }";
    }
    model->horizon.kind = QT_ARRIVALS;
    return problem ? qt_fail_setting(b->error, group, "a horizon of arrivals %s", problem)
                   : qt_setting_whole(arrivals, &b->scope, 1, QT_MAX_HORIZON, &model->horizon.count,
                                      b->error);
}

static bool read_completions(qt_builder *b, const config_setting_t *group) {
    qt_horizon *horizon = &b->model->horizon;
    const config_setting_t *node = config_setting_get_member(group, "node");
    const config_setting_t *completions = config_setting_get_member(group, "completions");
    const char *name = "";
    if (!node || !completions) {
        return qt_fail_setting(
            b->error, group,
            "the horizon is incomplete; write { node = \"NAME\"; completions = "
            "K; }, { arrivals = K; } or { time = LENGTH; }, or remove it for the steady state");
    }
    if (!qt_setting_string(node, &name, b->error)) {
        return false;
    }
    horizon->kind = QT_COMPLETIONS;
    horizon->node = qt_names_find(&b->names, QT_NODES, name);
    if (horizon->node < 0) {
        return qt_fail_setting(b->error, node, "the horizon watches the unknown node '%s'; %s",
                               qt_excerpt(name).text, qt_builder_nearest_node(b, name, NULL).text);
    }
    return qt_setting_whole(completions, &b->scope, 1, QT_MAX_HORIZON, &horizon->count, b->error) &&
           qt_setting_whole(config_setting_get_member(group, "skip"), &b->scope, 0, QT_MAX_HORIZON,
                            &horizon->skip, b->error);
}

bool qt_build_horizon(qt_builder *b) {
    const config_setting_t *group = qt_builder_section(b, "horizon");
    if (!group || b->model->horizon.kind == QT_TIME) {
        return true;
    }
    const config_setting_t *arrivals = config_setting_get_member(group, "arrivals");
    return arrivals ? read_arrivals(b, group, arrivals) : read_completions(b, group);
}

/* The term, unless it differs between periods. */
static const qt_term *of_whole_horizon(const qt_builder *b, const char *text, const qt_term *term) {
    if (term && term->periods) {
        qt_error_set(b->error, QT_BAD_INPUT, b->scope.terms.where,
                     "\"%s\" has a value for each period; add those up with sum(...), name one as "
                     "in NAME.1, or put a limit on each into in_each_period",
                     qt_excerpt(text).text);
        return NULL;
    }
    return term;
}

static const qt_expr *read_whole(qt_builder *b, const char *text) {
    return qt_expr_create(&b->scope.terms,
                          of_whole_horizon(b, text, qt_expr_parse(&b->scope, text)));
}

static bool read_objective(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *minimize = qt_builder_section(b, "minimize");
    const config_setting_t *maximize = qt_builder_section(b, "maximize");
    const config_setting_t *setting = minimize ? minimize : maximize;
    const char *text = "";
    if (minimize && maximize) {
        return qt_fail_setting(b->error, maximize,
                               "the model has both 'minimize' and 'maximize'; keep one, and put "
                               "the other aim in 'subject_to'");
    }
    if (!setting || !qt_setting_string(setting, &text, b->error)) {
        return !setting;
    }
    b->scope.terms.where = qt_setting_where(setting);
    model->maximize = maximize != NULL;
    model->objective_text = qt_arena_string(&model->arena, text);
    model->objective = read_whole(b, text);
    return model->objective != NULL;
}

/* A limit meant as a percentage would silently never bind, or never be met. */
static void warn_of_percentage(qt_model *model, qt_where where, const qt_comparison *sides) {
    bool measure_first = sides->left->operation == QT_OP_MEASURE;
    const qt_term *value = measure_first ? sides->left : sides->right;
    const qt_term *limit = measure_first ? sides->right : sides->left;
    if (value->operation != QT_OP_MEASURE || limit->operation != QT_OP_NUMBER ||
        limit->number <= 1) {
        return;
    }
    qt_measure measure = model->measures[value->index];
    bool of_servers =
        measure.criterion == QT_UTILIZATION && measure.node < model->node_count &&
        model->stations[model->nodes[measure.node].first_station].servers != QT_INFINITE;
    if (of_servers || qt_measure_is_share(measure)) {
        qt_note(&model->warnings,
                "%s:%d: a %s is a fraction, which never reaches %g; for %g%%, write %g", where.file,
                where.line, of_servers ? "utilisation" : "share of the customers", limit->number,
                limit->number, limit->number / 100);
    }
}

static bool add_constraint(qt_builder *b, qt_constraint own, qt_comparison sides) {
    qt_terms *terms = &b->scope.terms;
    if (own.period <= 1) {
        warn_of_percentage(b->model, own.where, &sides);
    }
    own.relation = sides.relation;
    own.left = qt_expr_create(terms, sides.left);
    own.right = qt_expr_create(terms, sides.right);
    own.excess = qt_expr_create(terms, sides.relation == QT_AT_LEAST
                                           ? qt_term_difference(terms, sides.right, sides.left)
                                           : qt_term_difference(terms, sides.left, sides.right));
    b->model->constraints[b->model->constraint_count++] = own;
    return own.left && own.right && own.excess && qt_builder_has_memory(b);
}

static bool read_constraint(qt_builder *b, const config_setting_t *setting) {
    qt_arena *arena = &b->model->arena;
    qt_constraint own = {.where = qt_builder_where(b, setting)};
    const char *text = "";
    qt_comparison sides;
    b->scope.terms.where = own.where;
    if (!qt_setting_string(setting, &text, b->error) ||
        !qt_comparison_parse(&b->scope, text, &sides)) {
        return false;
    }
    own.text = own.rule = qt_arena_string(arena, text);
    if (!b->scope.by_period) {
        return of_whole_horizon(b, text, sides.left) && of_whole_horizon(b, text, sides.right) &&
               add_constraint(b, own, sides);
    }
    bool ok = true;
    for (own.period = 1; ok && own.period <= b->scope.periods; own.period++) {
        qt_phrase full;
        qt_format(full.text, sizeof full.text, "%.200s in period %d", text, own.period);
        own.text = qt_arena_string(arena, full.text);
        ok = add_constraint(b, own,
                            (qt_comparison){qt_term_in(sides.left, own.period),
                                            qt_term_in(sides.right, own.period), sides.relation});
    }
    return ok;
}

/* A list of texts may be a single one. */
static bool is_single(const config_setting_t *list) {
    return list && config_setting_type(list) == CONFIG_TYPE_STRING;
}

static int count_texts(const config_setting_t *list) {
    return is_single(list) ? 1 : qt_setting_count(list);
}

static bool read_list(qt_builder *b, const config_setting_t *list, bool by_period) {
    bool ok = is_single(list) || qt_setting_list(list, b->error);
    b->scope.by_period = by_period;
    for (int i = 0; ok && i < count_texts(list); i++) {
        ok = read_constraint(b, is_single(list) ? list : qt_setting_at(list, i));
    }
    b->scope.by_period = false;
    return ok;
}

static bool read_constraints(qt_builder *b) {
    const config_setting_t *once = qt_builder_section(b, "subject_to");
    const config_setting_t *each = qt_builder_section(b, "in_each_period");
    int64_t repeated = (int64_t)count_texts(each) * b->scope.periods;
    if (each && b->scope.periods == 0) {
        return qt_fail_setting(b->error, each,
                               "the horizon has no periods; add horizon = { periods = N; period = "
                               "LENGTH; }; or move these limits to subject_to");
    }
    if (repeated > QT_MAX_PERIOD_PARTS) {
        return qt_fail_setting(b->error, each,
                               "the periods times these limits are over the limit of %d; use fewer",
                               QT_MAX_PERIOD_PARTS);
    }
    b->model->constraints = qt_new(&b->model->arena, qt_constraint, count_texts(once) + repeated);
    return qt_builder_has_memory(b) && read_list(b, once, false) && read_list(b, each, true);
}

static bool read_shown(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *list = qt_builder_section(b, "measures");
    bool single = is_single(list);
    int count = count_texts(list);
    model->shown = qt_new(&model->arena, qt_shown, count);
    bool ok = qt_builder_has_memory(b) && (single || qt_setting_list(list, b->error));
    for (int i = 0; ok && i < count; i++) {
        const config_setting_t *setting = single ? list : qt_setting_at(list, i);
        const char *text = "";
        b->scope.terms.where = qt_setting_where(setting);
        ok = qt_setting_string(setting, &text, b->error);
        qt_shown shown = {qt_arena_string(&model->arena, text), ok ? read_whole(b, text) : NULL};
        model->shown[model->shown_count] = shown;
        model->shown_count += shown.expr != NULL;
        ok = shown.expr || model->of_jmt; /* there, a class without customers has no times */
    }
    return ok;
}

/* Each time with percentiles needs a histogram in every run. */
static bool check_percentiles(const qt_builder *b) {
    const qt_model *model = b->model;
    qt_measure times[QT_MAX_PERCENTILE_SCOPES];
    int count = 0;
    for (int k = 0; k < model->named_measure_count; k++) {
        qt_measure own = model->measures[k];
        qt_measure time = {own.criterion, own.node, own.of_class, .period = own.period};
        bool known = own.aspect != QT_PERCENTILE;
        for (int i = 0; i < count && !known; i++) {
            known = qt_measure_compare(&times[i], &time) == 0;
        }
        if (!known && count == QT_MAX_PERCENTILE_SCOPES) {
            return qt_fail_at(b->error, QT_BAD_INPUT, ((qt_where){.file = model->path}),
                              "the model is over the limit of %d different times with percentiles, "
                              "counting each period's; name fewer, or use probability(TIME > X)",
                              QT_MAX_PERCENTILE_SCOPES);
        }
        if (!known) {
            times[count++] = time;
        }
    }
    return true;
}

bool qt_build_goal(qt_builder *b) {
    qt_model *model = b->model;
    model->measures = qt_builder_grow(b, NULL, 0, &b->measure_capacity, sizeof(qt_measure));
    b->measures_allowed = true;
    bool ok = qt_builder_has_memory(b) && read_objective(b) && read_constraints(b);
    b->showing = true;
    ok = ok && read_shown(b) && check_percentiles(b);
    b->measures_allowed = false;
    return ok;
}
