/* Classes, and what each node does with each. */
#include "config/build/builder.h"
#include "config/input_limits.h"

bool qt_declare_classes(qt_builder *b) {
    static const char *const keys[] = {"priority", "reference", "label", NULL};
    qt_model *model = b->model;
    const config_setting_t *classes = qt_builder_section(b, "classes");
    if (!qt_setting_group(classes, NULL, b->error)) {
        return false;
    }
    if (qt_setting_count(classes) > QT_MAX_CLASSES) {
        return qt_fail_setting(b->error, classes,
                               "the model is over the limit of %d classes; merge some",
                               QT_MAX_CLASSES);
    }
    model->has_classes = qt_setting_count(classes) > 0;
    model->class_count = model->has_classes ? qt_setting_count(classes) : 1;
    model->classes = qt_new(&model->arena, qt_class, model->class_count);
    bool ok = qt_builder_has_memory(b);
    if (ok && !model->has_classes) {
        model->classes[0] = (qt_class){"", "", .reference = QT_NONE, .where.file = model->path};
    }
    for (int c = 0; ok && c < qt_setting_count(classes); c++) {
        const config_setting_t *group = qt_setting_at(classes, c);
        qt_builder_extend(b, classes, "classes");
        model->classes[c] = (qt_class){qt_arena_string(&model->arena, qt_setting_key(group)),
                                       .reference = QT_NONE, .where = qt_builder_where(b, group)};
        ok = qt_setting_group(group, keys, b->error) &&
             qt_builder_label(b, group, &model->classes[c].label) &&
             qt_names_add(&b->names, QT_CLASSES, qt_setting_key(group), c, b->error);
    }
    return ok;
}

bool qt_build_classes(qt_builder *b) {
    const config_setting_t *classes = qt_builder_section(b, "classes");
    bool ok = true;
    for (int c = 0; ok && c < qt_setting_count(classes); c++) {
        const config_setting_t *group = qt_setting_at(classes, c);
        const config_setting_t *reference = qt_member(group, "reference");
        qt_class *own = &b->model->classes[c];
        ok = qt_setting_number(qt_member(group, "priority"), &b->scope, &own->priority, b->error) &&
             (!reference || qt_builder_find_node(b, reference, &own->reference));
    }
    return ok;
}

static bool read_service(qt_builder *b, const config_setting_t *setting, int station, int *time) {
    if (qt_setting_is_none(setting)) {
        *time = QT_INSTANT;
        return true;
    }
    return qt_builder_timing(b, setting, station, time);
}

static bool read_expression(qt_builder *b, const config_setting_t *setting, const qt_expr **expr,
                            qt_where *where) {
    if (!setting) {
        return true;
    }
    b->scope.terms.where = *where = qt_builder_where(b, setting);
    *expr = qt_expr_create(&b->scope.terms, qt_builder_term(b, setting));
    return *expr != NULL;
}

static bool read_balk(qt_builder *b, const config_setting_t *setting, qt_treatment *own) {
    if (!setting) {
        return true;
    }
    qt_builder_extend(b, setting, "balking");
    b->present_allowed = true;
    bool ok = read_expression(b, setting, &own->balk, &own->balk_where);
    b->present_allowed = false;
    double chance = ok ? qt_expr_value(own->balk, b->model->start, &(double){0}) : 0;
    if (ok && !(chance >= 0 && chance <= 1)) {
        return qt_fail_setting(b->error, setting,
                               "'balk' is %g at an empty node; it is a probability, so keep it "
                               "between 0 and 1, as with min(1, max(0, ...))",
                               chance);
    }
    return ok;
}

static bool read_changes(qt_builder *b, const config_setting_t *group, qt_treatment *own) {
    qt_model *model = b->model;
    if (!group) {
        return true;
    }
    if (!config_setting_is_group(group)) {
        return qt_fail_setting(b->error, group,
                               "'becomes' gives each new class a share; write becomes = { CLASS = "
                               "1; };");
    }
    own->first_change = model->change_count;
    own->change_count = qt_setting_count(group);
    own->changes_where = qt_builder_where(b, group);
    for (int k = 0; k < own->change_count; k++) {
        model->changes = qt_builder_grow(b, model->changes, model->change_count,
                                         &b->change_capacity, sizeof(qt_change));
        qt_change *change = model->changes ? &model->changes[model->change_count++] : NULL;
        qt_where unused;
        if (!change ||
            !qt_builder_find_class(b, qt_setting_at(group, k), true, &change->class_index) ||
            !read_expression(b, qt_setting_at(group, k), &change->probability, &unused)) {
            return false;
        }
    }
    return true;
}

/* Overrides what the group, which may be NULL, names. */
static bool read_treatment(qt_builder *b, const config_setting_t *group, int station,
                           qt_treatment *own) {
    const config_setting_t *patience = qt_member(group, "patience");
    if (patience) {
        qt_builder_extend(b, patience, "impatience");
        own->patience = QT_NONE;
    }
    return (qt_setting_is_none(patience) ||
            qt_builder_timing(b, patience, station, &own->patience)) &&
           read_balk(b, qt_member(group, "balk"), own) &&
           read_expression(b, qt_member(group, "weight"), &own->weight, &own->weight_where) &&
           read_changes(b, qt_member(group, "becomes"), own) &&
           qt_builder_count(b, qt_member(group, "initial"), (qt_count_form){0, QT_MAX_POPULATION},
                            &own->initial);
}

/* Patience, balking and the initial customers belong to the first stage, and changes to the last.
 */
static void spread_over_stages(const qt_model *model, const qt_node *node, int class_index,
                               const qt_treatment *all) {
    for (int k = 0; k < node->station_count; k++) {
        qt_treatment *own = qt_treatment_of(model, node->first_station + k, class_index);
        qt_treatment stage = *all;
        stage.table = own->table;
        if (k > 0) {
            stage.service = own->service;
            stage.patience = QT_NONE;
            stage.balk = NULL;
            stage.initial = 0;
        }
        stage.change_count = k == node->station_count - 1 ? all->change_count : 0;
        *own = stage;
    }
}

static bool add_population(qt_builder *b, const config_setting_t *setting, qt_station *station,
                           qt_class *own, int64_t initial) {
    qt_model *model = b->model;
    if (initial == 0) {
        return true;
    }
    if (station->initial != 0 && (initial == QT_INFINITE || qt_station_feeds(station))) {
        return qt_fail_setting(b->error, setting,
                               "node '%s' has an infinite population, so it would never get to a "
                               "second class; give 'initial' to one class there",
                               station->name);
    }
    if (initial == QT_INFINITE && station->servers == QT_INFINITE) {
        return qt_fail_setting(b->error, setting,
                               "'%s' has infinite servers and an infinite population, so it would "
                               "serve infinitely many at once; make one of them finite",
                               station->name);
    }
    own->enters = true;
    station->initial += initial;
    if (initial == QT_INFINITE) {
        model->has_infinite_population = own->endless = true;
        return true;
    }
    own->population += initial;
    model->population += initial;
    return model->population <= QT_MAX_POPULATION ||
           qt_fail_setting(b->error, setting,
                           "the initial populations are over the limit of %d in all; lower them",
                           QT_MAX_POPULATION);
}

static bool read_class_at(qt_builder *b, int index, int class_index, qt_treatment own) {
    qt_model *model = b->model;
    const qt_node *node = &model->nodes[index];
    const config_setting_t *shared = qt_builder_node_group(b, index);
    const config_setting_t *group =
        qt_member(qt_member(shared, "classes"), model->classes[class_index].name);
    const config_setting_t *service = qt_member(group, "service");
    const config_setting_t *initial = qt_member(group, "initial");
    if (service && qt_member(shared, "stages")) {
        return qt_fail_setting(b->error, service,
                               "node '%s' has stages, and one service time cannot stand for them; "
                               "make each stage a node",
                               node->name);
    }
    if (!read_service(b, service, node->first_station, &own.service) ||
        !read_treatment(b, group, node->first_station, &own)) {
        return false;
    }
    const config_setting_t *idle =
        qt_member(group, "weight") ? qt_member(group, "weight") : qt_member(group, "patience");
    if (own.service == QT_INSTANT && idle) {
        return qt_fail_setting(b->error, idle,
                               "class '%s' takes no time at node '%s', so '%s' has no meaning; "
                               "remove it, or give the class a service time",
                               model->classes[class_index].name, node->name, qt_setting_key(idle));
    }
    spread_over_stages(model, node, class_index, &own);
    return add_population(b, initial ? initial : qt_member(shared, "initial"),
                          &model->stations[node->first_station], &model->classes[class_index],
                          own.initial);
}

bool qt_build_treatments(qt_builder *b) {
    qt_model *model = b->model;
    bool ok = true;
    for (int n = 0; ok && n < model->node_count; n++) {
        const config_setting_t *group = qt_builder_node_group(b, n);
        const config_setting_t *service = qt_member(group, "service");
        int first = model->nodes[n].first_station;
        qt_treatment shared = *qt_treatment_of(model, first, 0);
        if (!qt_member(group, "stages")) {
            shared.service = !service ? QT_NONE : qt_setting_is_none(service) ? QT_INSTANT : first;
        }
        ok = read_treatment(b, group, first, &shared);
        for (int c = 0; ok && c < model->class_count; c++) {
            ok = read_class_at(b, n, c, shared);
        }
    }
    return ok;
}
