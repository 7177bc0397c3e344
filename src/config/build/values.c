/* Constants, parameters and tuned shares, and the caller's overrides of them. */
#include <math.h>

#include "base/number.h"
#include "config/build/builder.h"

static bool declare_constants(qt_builder *b, const config_setting_t *group) {
    qt_model *model = b->model;
    for (int i = 0; i < qt_setting_count(group); i++) {
        const config_setting_t *setting = qt_setting_at(group, i);
        const char *name = qt_setting_key(setting);
        b->constants[i].setting = setting;
        model->constants[model->constant_count++].name = qt_arena_string(&model->arena, name);
        if (!qt_names_add(&b->names, QT_CONSTANTS, name, i, b->error)) {
            return false;
        }
    }
    return qt_builder_has_memory(b);
}

static bool add_parameter(qt_builder *b, const char *name, const config_setting_t *setting,
                          qt_parameter parameter) {
    qt_model *model = b->model;
    if (qt_names_find(&b->names, QT_CONSTANTS, name) >= 0) {
        return qt_fail_setting(b->error, setting,
                               "'%s' is both a constant and a parameter; remove or rename one",
                               name);
    }
    parameter.name = qt_arena_string(&model->arena, name);
    parameter.where = qt_builder_where(b, setting);
    model->parameters[model->parameter_count] = parameter;
    return qt_builder_has_memory(b) && qt_names_add(&b->names, QT_PARAMETERS, parameter.name,
                                                    model->parameter_count++, b->error);
}

static bool declare_share_set(qt_builder *b, int table) {
    qt_model *model = b->model;
    qt_routing *routing = &b->routings[table];
    int station = model->tables[table].station;
    int own = model->tables[table].class_index;
    int set = model->share_set_count++;
    model->share_sets[set] = (qt_share_set){station, model->parameter_count, routing->count, table};
    for (int k = 0; k < routing->count; k++) {
        qt_draft_route *route = &routing->routes[k];
        qt_phrase name;
        qt_format(name.text, sizeof name.text, "%s.%s%s%s", model->stations[station].name,
                  own == QT_NONE ? "" : model->classes[own].name, own == QT_NONE ? "" : ".",
                  qt_destination_name(model, route->to));
        route->share.term = qt_term_input(&b->scope.terms, QT_OP_PARAMETER, model->parameter_count);
        qt_parameter share = {.start = 1.0 / routing->count, .max = 1, .share_set = set};
        if (!add_parameter(b, name.text, route->share.setting, share)) {
            return false;
        }
    }
    return true;
}

bool qt_declare_values(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *constants = qt_builder_section(b, "constants");
    const config_setting_t *parameters = qt_builder_section(b, "parameters");
    if (!qt_setting_group(constants, NULL, b->error) ||
        !qt_setting_group(parameters, NULL, b->error)) {
        return false;
    }
    int count = qt_setting_count(parameters);
    for (int i = 0; i < model->table_count; i++) {
        count += b->routings[i].form == QT_FORM_TUNED ? b->routings[i].count : 0;
    }
    model->constants = qt_new(&model->arena, qt_constant, qt_setting_count(constants));
    model->parameters = qt_new(&model->arena, qt_parameter, count);
    model->share_sets = qt_new(&model->arena, qt_share_set, model->table_count);
    b->constants = qt_new(&b->scratch, qt_deferred, qt_setting_count(constants));
    b->named = qt_new(&b->scratch, bool, qt_setting_count(constants) + count);
    bool ok = qt_builder_has_memory(b) && declare_constants(b, constants);
    for (int k = 0; ok && k < qt_setting_count(parameters); k++) {
        const config_setting_t *setting = qt_setting_at(parameters, k);
        ok = add_parameter(b, qt_setting_key(setting), setting,
                           (qt_parameter){.min = -INFINITY, .max = INFINITY, .share_set = QT_NONE});
    }
    for (int i = 0; ok && i < model->table_count; i++) {
        ok = b->routings[i].form != QT_FORM_TUNED || declare_share_set(b, i);
    }
    return ok;
}

/* Constants take their value at once; a parameter's goes to `given`, which starts as NaN. */
static bool apply_override(qt_builder *b, qt_override override, double *given) {
    qt_model *model = b->model;
    qt_where where = {.file = model->path};
    int constant = qt_names_find(&b->names, QT_CONSTANTS, override.name);
    int parameter = qt_names_find(&b->names, QT_PARAMETERS, override.name);
    if (!isfinite(override.value)) {
        return qt_fail_at(b->error, QT_BAD_INPUT, where,
                          "cannot set '%s' to %g; give a finite number", override.name,
                          override.value);
    }
    if (constant >= 0) {
        model->constants[constant].overridden = true;
        b->constants[constant].term = qt_term_number(&b->scope.terms, override.value);
        return b->constants[constant].term != NULL;
    }
    if (parameter >= 0) {
        given[parameter] = override.value;
        return true;
    }
    qt_suggestion suggestion = {.word = override.name};
    for (int i = 0; i < model->constant_count + model->parameter_count; i++) {
        int k = i - model->constant_count;
        qt_suggestion_offer(&suggestion,
                            k < 0 ? model->constants[i].name : model->parameters[k].name);
    }
    return qt_fail_at(b->error, QT_BAD_INPUT, where,
                      "cannot set '%s': the model has no constant or parameter of that name; %s",
                      override.name, qt_remedy(&suggestion, "declare it in 'constants'").text);
}

static bool read_constant(qt_builder *b, int index) {
    qt_constant *constant = &b->model->constants[index];
    const qt_term *term = qt_builder_resolve(b, &b->constants[index]);
    if (!term) {
        return false;
    }
    constant->value = term->number;
    return term->operation == QT_OP_NUMBER ||
           qt_fail_setting(b->error, b->constants[index].setting,
                           "the constant '%s' depends on a parameter; write its expression where "
                           "it is used",
                           constant->name);
}

static bool read_parameter(qt_builder *b, const config_setting_t *group, qt_parameter *parameter) {
    static const char *const keys[] = {"start", "min", "max", NULL};
    double *values[] = {&parameter->start, &parameter->min, &parameter->max};
    bool ok = qt_setting_group(group, keys, b->error);
    for (int i = 0; ok && keys[i]; i++) {
        ok = qt_setting_number(config_setting_get_member(group, keys[i]), &b->scope, values[i],
                               b->error);
    }
    if (ok && !config_setting_get_member(group, "start")) {
        return qt_fail_setting(b->error, group, "parameter '%s' has no start; add start = VALUE;",
                               parameter->name);
    }
    return ok && (parameter->min <= parameter->max ||
                  qt_fail_setting(b->error, group,
                                  "parameter '%s' has a min of %.10g, above its max of %.10g; "
                                  "swap or correct them",
                                  parameter->name, parameter->min, parameter->max));
}

static bool check_start(const qt_builder *b, const qt_parameter *parameter, double start) {
    return (start >= parameter->min && start <= parameter->max) ||
           qt_fail_at(b->error, QT_BAD_INPUT, parameter->where,
                      "'%s' starts at %.10g, outside its bounds of %.10g and %.10g; choose a start "
                      "between them",
                      parameter->name, start, parameter->min, parameter->max);
}

static bool read_starting_shares(qt_builder *b, const qt_share_set *set) {
    const config_setting_t *group = b->routings[set->table].setting;
    if (!config_setting_is_group(group)) {
        return true;
    }
    double sum = 0;
    for (int k = 0; k < set->count; k++) {
        qt_parameter *share = &b->model->parameters[set->first + k];
        if (!qt_setting_number(qt_setting_at(group, k), &b->scope, &share->start, b->error) ||
            !check_start(b, share, share->start)) {
            return false;
        }
        sum += share->start;
    }
    return fabs(sum - 1) <= QT_SHARE_TOLERANCE ||
           qt_fail_setting(b->error, group,
                           "the starting shares of '%s' add up to %.10g; make them add up to 1, "
                           "with 'exit' for any who leave",
                           b->model->stations[set->station].name, sum);
}

/* The shares that were not given divide the rest in proportion, or equally if they are all 0. */
static bool make_room(qt_builder *b, const qt_share_set *set, const double *given) {
    qt_parameter *shares = &b->model->parameters[set->first];
    double rest = 1;
    double others = 0;
    int other_count = 0;
    for (int k = 0; k < set->count; k++) {
        rest -= isnan(given[k]) ? 0 : given[k];
        others += isnan(given[k]) ? shares[k].start : 0;
        other_count += isnan(given[k]) ? 1 : 0;
    }
    if (rest < -QT_SHARE_TOLERANCE || (other_count == 0 && rest > QT_SHARE_TOLERANCE)) {
        return qt_fail_at(b->error, QT_BAD_INPUT, shares->where,
                          "the shares set for '%s' add up to %.10g; make them add up to 1, or to "
                          "less and leave one out",
                          b->model->stations[set->station].name, 1 - rest);
    }
    for (int k = 0; k < set->count && other_count < set->count; k++) {
        if (isnan(given[k])) {
            shares[k].start =
                fmax(rest, 0) * (others > 0 ? shares[k].start / others : 1.0 / other_count);
        }
    }
    return true;
}

bool qt_build_values(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *parameters = qt_builder_section(b, "parameters");
    double *start = qt_new(&model->arena, double, model->parameter_count);
    bool ok = qt_builder_has_memory(b);
    for (int k = 0; ok && k < model->parameter_count; k++) {
        start[k] = NAN;
    }
    for (int i = 0; ok && i < b->override_count; i++) {
        ok = apply_override(b, b->overrides[i], start);
    }
    for (int i = 0; ok && i < model->constant_count; i++) {
        ok = read_constant(b, i);
    }
    for (int k = 0; ok && k < qt_setting_count(parameters); k++) {
        ok = read_parameter(b, qt_setting_at(parameters, k), &model->parameters[k]);
    }
    for (int s = 0; ok && s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        ok = read_starting_shares(b, set) && make_room(b, set, &start[set->first]);
    }
    for (int k = 0; ok && k < model->parameter_count; k++) {
        qt_parameter *parameter = &model->parameters[k];
        parameter->start = start[k] = isnan(start[k]) ? parameter->start : start[k];
        ok = check_start(b, parameter, start[k]);
    }
    model->start = start;
    return ok;
}
