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

/* A limit meant as a percentage would silently never bind. */
static void warn_of_percentage(qt_model *model, qt_where where, const qt_comparison *sides) {
    bool at_most = sides->relation != QT_AT_LEAST;
    const qt_term *value = at_most ? sides->left : sides->right;
    const qt_term *limit = at_most ? sides->right : sides->left;
    if (value->operation != QT_OP_MEASURE || limit->operation != QT_OP_NUMBER ||
        limit->number <= 1) {
        return;
    }
    qt_measure measure = model->measures[value->index];
    if (measure.criterion == QT_UTILIZATION &&
        model->stations[model->nodes[measure.node].first_station].servers != QT_INFINITE) {
        qt_note(&model->warnings,
                "%s:%d: a utilisation is a fraction, which never reaches %g; for %g%%, write %g",
                where.file, where.line, limit->number, limit->number, limit->number / 100);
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

bool qt_build_goal(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *list = qt_builder_section(b, "subject_to");
    bool single = list && config_setting_type(list) == CONFIG_TYPE_STRING;
    int most_measures = (model->node_count + 1) * QT_CRITERION_COUNT;
    model->constraint_count = single ? 1 : qt_setting_count(list);
    model->constraints = qt_new(&model->arena, qt_constraint, model->constraint_count);
    model->measures = qt_new(&model->arena, qt_measure, most_measures);
    b->measure_index = qt_new(&b->scratch, int, most_measures);
    b->measures_allowed = true;
    bool ok = qt_builder_has_memory(b) && read_objective(b) &&
              (single || qt_setting_list(list, b->error));
    for (int i = 0; ok && i < model->constraint_count; i++) {
        ok = read_constraint(b, single ? list : qt_setting_at(list, i), &model->constraints[i]);
    }
    b->measures_allowed = false;
    return ok;
}
