/* What is measured, and what is sought: the horizon, the objective and the constraints. */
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
        return qt_fail_setting(b->error, group,
                               "the horizon is incomplete; write { node = \"NAME\"; completions = "
                               "K; } or { arrivals = K; }, or remove it for the steady state");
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
    static const char *const keys[] = {"arrivals", "node", "completions", "skip", NULL};
    const config_setting_t *group = qt_builder_section(b, "horizon");
    b->model->horizon = (qt_horizon){.node = QT_NONE, .where.file = b->model->path};
    if (!group || !qt_setting_group(group, keys, b->error)) {
        return !group;
    }
    b->model->horizon.where = qt_builder_where(b, group);
    const config_setting_t *arrivals = config_setting_get_member(group, "arrivals");
    return arrivals ? read_arrivals(b, group, arrivals) : read_completions(b, group);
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
    model->objective = qt_expr_create(&b->scope.terms, qt_expr_parse(&b->scope, text));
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

static bool read_constraint(qt_builder *b, const config_setting_t *setting,
                            qt_constraint *constraint) {
    qt_terms *terms = &b->scope.terms;
    const char *text = "";
    qt_comparison sides;
    terms->where = constraint->where = qt_builder_where(b, setting);
    if (!qt_setting_string(setting, &text, b->error) ||
        !qt_comparison_parse(&b->scope, text, &sides)) {
        return false;
    }
    constraint->text = qt_arena_string(&b->model->arena, text);
    constraint->relation = sides.relation;
    warn_of_percentage(b->model, constraint->where, &sides);
    constraint->left = qt_expr_create(terms, sides.left);
    constraint->right = qt_expr_create(terms, sides.right);
    constraint->excess = qt_expr_create(
        terms, sides.relation == QT_AT_LEAST ? qt_term_difference(terms, sides.right, sides.left)
                                             : qt_term_difference(terms, sides.left, sides.right));
    return constraint->left && constraint->right && constraint->excess;
}

static bool read_shown(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *list = qt_builder_section(b, "measures");
    bool single = list && config_setting_type(list) == CONFIG_TYPE_STRING;
    model->shown_count = single ? 1 : qt_setting_count(list);
    model->shown = qt_new(&model->arena, qt_shown, model->shown_count);
    bool ok = qt_builder_has_memory(b) && (single || qt_setting_list(list, b->error));
    for (int i = 0; ok && i < model->shown_count; i++) {
        const config_setting_t *setting = single ? list : qt_setting_at(list, i);
        const char *text = "";
        b->scope.terms.where = qt_setting_where(setting);
        ok = qt_setting_string(setting, &text, b->error);
        model->shown[i].text = qt_arena_string(&model->arena, text);
        model->shown[i].expr =
            ok ? qt_expr_create(&b->scope.terms, qt_expr_parse(&b->scope, text)) : NULL;
        ok = model->shown[i].expr != NULL;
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
        qt_measure time = {own.criterion, own.node, own.of_class};
        bool known = own.aspect != QT_PERCENTILE;
        for (int i = 0; i < count && !known; i++) {
            known = qt_measure_compare(&times[i], &time) == 0;
        }
        if (!known && count == QT_MAX_PERCENTILE_SCOPES) {
            return qt_fail_at(b->error, QT_BAD_INPUT, ((qt_where){.file = model->path}),
                              "the model is over the limit of %d different times with percentiles; "
                              "name fewer, or use probability(TIME > X)",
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
    const config_setting_t *list = qt_builder_section(b, "subject_to");
    bool single = list && config_setting_type(list) == CONFIG_TYPE_STRING;
    model->constraint_count = single ? 1 : qt_setting_count(list);
    model->constraints = qt_new(&model->arena, qt_constraint, model->constraint_count);
    model->measures = qt_builder_grow(b, NULL, 0, &b->measure_capacity, sizeof(qt_measure));
    b->measures_allowed = true;
    bool ok = qt_builder_has_memory(b) && read_objective(b) &&
              (single || qt_setting_list(list, b->error));
    for (int i = 0; ok && i < model->constraint_count; i++) {
        ok = read_constraint(b, single ? list : qt_setting_at(list, i), &model->constraints[i]);
    }
    b->showing = true;
    ok = ok && read_shown(b) && check_percentiles(b);
    b->measures_allowed = false;
    return ok;
}
