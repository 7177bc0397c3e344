/* Constants, parameters and tuned shares, and the caller's overrides of them. */
#include <math.h>

#include "base/number.h"
#include "config/build/builder.h"

static bool check_finite(const qt_builder *b, qt_override override) {
    return isfinite(override.value) ||
           qt_fail_at(b->error, QT_BAD_INPUT, ((qt_where){.file = b->model->path}),
                      "cannot set '%s' to %g; give a finite number", override.name, override.value);
}

/* They take their overrides at once, as the clock may depend on them. */
bool qt_declare_constants(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *group = qt_builder_section(b, "constants");
    model->constants = qt_new(&model->arena, qt_constant, qt_setting_count(group));
    b->constants = qt_new(&b->scratch, qt_deferred, qt_setting_count(group));
    b->named_constants = qt_new(&b->scratch, bool, qt_setting_count(group));
    bool ok = qt_setting_group(group, NULL, b->error) && qt_builder_has_memory(b);
    for (int i = 0; ok && i < qt_setting_count(group); i++) {
        const config_setting_t *setting = qt_setting_at(group, i);
        const char *name = qt_setting_key(setting);
        b->constants[i].setting = setting;
        model->constants[model->constant_count++].name = qt_arena_string(&model->arena, name);
        ok = qt_names_add(&b->names, QT_CONSTANTS, name, i, b->error);
    }
    for (int i = 0; ok && i < b->override_count; i++) {
        int constant = qt_names_find(&b->names, QT_CONSTANTS, b->overrides[i].name);
        ok = check_finite(b, b->overrides[i]);
        if (ok && constant >= 0) {
            b->constants[constant].term = qt_term_number(&b->scope.terms, b->overrides[i].value);
            ok = b->constants[constant].term != NULL;
        }
    }
    return ok;
}

static bool check_unlike_constants(const qt_builder *b, const char *name,
                                   const config_setting_t *setting) {
    return qt_names_find(&b->names, QT_CONSTANTS, name) < 0 ||
           qt_fail_setting(b->error, setting,
                           "'%s' is both a constant and a parameter; remove or rename one", name);
}

static bool add_parameter(qt_builder *b, const char *name, const config_setting_t *setting,
                          qt_parameter parameter) {
    qt_model *model = b->model;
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

static bool read_flag(const qt_builder *b, const config_setting_t *group, const char *key,
                      bool *flag) {
    const config_setting_t *setting = qt_member(group, key);
    *flag = setting && config_setting_get_bool(setting);
    return !setting || config_setting_type(setting) == CONFIG_TYPE_BOOL ||
           qt_fail_setting(b->error, setting, "'%s' is true or false; write %s = true;", key, key);
}

/* How many parameters an entry stands for, or 0 on an error. */
static int count_entry(const qt_builder *b, const config_setting_t *group) {
    static const char *const keys[] = {"start", "min", "max", "integer", "per_period", NULL};
    bool per_period = false;
    if (!qt_setting_group(group, keys, b->error) ||
        !read_flag(b, group, "per_period", &per_period)) {
        return 0;
    }
    if (per_period && b->scope.periods == 0) {
        return qt_fail_setting(b->error, group,
                               "parameter '%s' has a value for each period, and the horizon has "
                               "none; add horizon = { periods = N; period = LENGTH; };",
                               qt_setting_key(group));
    }
    return per_period ? b->scope.periods : 1;
}

static bool declare_entry(qt_builder *b, const config_setting_t *group) {
    const char *name = qt_setting_key(group);
    qt_parameter own = {.min = -INFINITY, .max = INFINITY, .share_set = QT_NONE};
    bool per_period = false;
    bool ok = check_unlike_constants(b, name, group) &&
              read_flag(b, group, "integer", &own.integer) &&
              read_flag(b, group, "per_period", &per_period);
    b->model->has_integers |= own.integer;
    if (!ok || !per_period) {
        return ok && add_parameter(b, name, group, own);
    }
    ok = qt_names_add(&b->names, QT_BY_PERIOD, name, b->model->parameter_count, b->error);
    for (own.period = 1; ok && own.period <= b->scope.periods; own.period++) {
        qt_phrase full;
        qt_format(full.text, sizeof full.text, "%s.%d", name, own.period);
        ok = add_parameter(b, full.text, group, own);
    }
    return ok;
}

bool qt_declare_parameters(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *parameters = qt_builder_section(b, "parameters");
    if (!qt_setting_group(parameters, NULL, b->error)) {
        return false;
    }
    int count = 0;
    for (int k = 0; k < qt_setting_count(parameters); k++) {
        int own = count_entry(b, qt_setting_at(parameters, k));
        if (own == 0 || (count += own) > QT_MAX_PERIOD_PARTS) {
            return own > 0 && qt_fail_setting(b->error, parameters,
                                              "the parameters of all periods are over the limit of "
                                              "%d; use fewer periods",
                                              QT_MAX_PERIOD_PARTS);
        }
    }
    for (int i = 0; i < model->table_count; i++) {
        count += b->routings[i].form == QT_FORM_TUNED ? b->routings[i].count : 0;
    }
    model->parameters = qt_new(&model->arena, qt_parameter, count);
    model->share_sets = qt_new(&model->arena, qt_share_set, model->table_count);
    b->named_parameters = qt_new(&b->scratch, bool, count);
    bool ok = qt_builder_has_memory(b);
    for (int k = 0; ok && k < qt_setting_count(parameters); k++) {
        ok = declare_entry(b, qt_setting_at(parameters, k));
    }
    for (int i = 0; ok && i < model->table_count; i++) {
        ok = b->routings[i].form != QT_FORM_TUNED || declare_share_set(b, i);
    }
    return ok;
}

/* A parameter's value goes to `given`, which starts as NaN. One for all periods yields to one for a
 * single period. */
static bool apply_override(qt_builder *b, qt_override override, bool single, double *given) {
    qt_model *model = b->model;
    qt_where where = {.file = model->path};
    qt_phrase stem;
    bool of_period = qt_builder_period_of(b, override.name, &stem) > 0;
    int constant = qt_names_find(&b->names, QT_CONSTANTS, of_period ? stem.text : override.name);
    int parameter = qt_names_find(&b->names, QT_PARAMETERS, override.name);
    int first = qt_names_find(&b->names, QT_BY_PERIOD, override.name);
    for (int p = 0; first >= 0 && !single && p < b->scope.periods; p++) {
        given[first + p] = override.value;
    }
    if (constant >= 0) {
        model->constants[constant].overridden = true;
    } else if (parameter >= 0) {
        given[parameter] = override.value;
    }
    if (constant >= 0 || parameter >= 0 || first >= 0) {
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
    const qt_term *term = qt_builder_constant(b, index);
    int count = term && term->periods ? term->index : 1;
    double *values = count > 1 ? qt_new(&b->model->arena, double, count) : NULL;
    for (int p = 1; term && p <= count; p++) {
        const qt_term *own = qt_term_in(term, p);
        if (own->operation != QT_OP_NUMBER) {
            return qt_fail_setting(b->error, b->constants[index].setting,
                                   "the constant '%s' depends on a parameter; write its expression "
                                   "where it is used",
                                   constant->name);
        }
        constant->value += own->number / count;
        if (values) {
            values[p - 1] = own->number;
        }
    }
    constant->values = values;
    return term != NULL;
}

/* The start or a bound of `count` parameters, which is the member at `offset`. */
static bool read_number(qt_builder *b, const config_setting_t *setting, qt_parameter *parameters,
                        int count, size_t offset) {
    if (!setting || parameters->period == 0) {
        return qt_setting_number(setting, &b->scope, (double *)((char *)parameters + offset),
                                 b->error);
    }
    const qt_term *term = qt_builder_term(b, setting);
    for (int p = 1; term && p <= count; p++) {
        if (qt_term_in(term, p)->operation != QT_OP_NUMBER) {
            return qt_fail_setting(b->error, setting,
                                   "'%s' cannot depend on a parameter; use numbers and constants",
                                   qt_setting_key(setting));
        }
        *(double *)((char *)&parameters[p - 1] + offset) = qt_term_in(term, p)->number;
    }
    return term != NULL;
}

static bool read_parameters(qt_builder *b, const config_setting_t *group, qt_parameter *parameters,
                            int count) {
    if (!read_number(b, qt_member(group, "start"), parameters, count,
                     offsetof(qt_parameter, start)) ||
        !read_number(b, qt_member(group, "min"), parameters, count, offsetof(qt_parameter, min)) ||
        !read_number(b, qt_member(group, "max"), parameters, count, offsetof(qt_parameter, max))) {
        return false;
    }
    if (!qt_member(group, "start")) {
        return qt_fail_setting(b->error, group, "parameter '%s' has no start; add start = VALUE;",
                               qt_setting_key(group));
    }
    for (qt_parameter *own = parameters; own < parameters + count; own++) {
        if (own->min > own->max) {
            return qt_fail_setting(b->error, group,
                                   "parameter '%s' has a min of %.10g, above its max of %.10g; "
                                   "swap or correct them",
                                   own->name, own->min, own->max);
        }
        own->min = own->integer ? ceil(own->min - 1e-9) + 0 : own->min;
        own->max = own->integer ? floor(own->max + 1e-9) : own->max;
    }
    return true;
}

static bool check_start(const qt_builder *b, const qt_parameter *parameter, double start) {
    if (parameter->integer && !(start == round(start) && fabs(start) <= 0x1p53)) {
        return qt_fail_at(b->error, QT_BAD_INPUT, parameter->where,
                          "'%s' is a whole number, and starts at %.10g; round that",
                          parameter->name, start);
    }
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

/* A constant that is "?" has no value until it is set. */
static bool check_blanks(qt_builder *b) {
    const config_setting_t *first = NULL;
    qt_text names = {0};
    int count = 0;
    for (int i = 0; i < b->model->constant_count; i++) {
        const char *text = "";
        qt_setting_string(b->constants[i].setting, &text, NULL);
        if (qt_is_word(text, "?") && !b->model->constants[i].overridden) {
            first = first ? first : b->constants[i].setting;
            qt_text_printf(&names, "%s%s", count++ > 0 ? ", " : "", b->model->constants[i].name);
        }
    }
    bool ok = !first ||
              qt_fail_setting(
                  b->error, first,
                  "the model is a template, with no value for %.700s; give %s, as in --set %s=2",
                  qt_text_string(&names), count > 1 ? "each one" : "it one", qt_setting_key(first));
    qt_text_free(&names);
    return ok;
}

bool qt_build_values(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *parameters = qt_builder_section(b, "parameters");
    double *start = qt_new(&model->arena, double, model->parameter_count);
    bool ok = qt_builder_has_memory(b);
    for (int k = 0; ok && k < model->parameter_count; k++) {
        start[k] = NAN;
    }
    for (int i = 0; ok && i < 2 * b->override_count; i++) {
        ok = apply_override(b, b->overrides[i % b->override_count], i >= b->override_count, start);
    }
    ok = ok && check_blanks(b);
    for (int i = 0; ok && i < model->constant_count; i++) {
        ok = read_constant(b, i);
    }
    for (int k = 0, first = 0; ok && k < qt_setting_count(parameters); k++) {
        int count = model->parameters[first].period > 0 ? b->scope.periods : 1;
        ok = read_parameters(b, qt_setting_at(parameters, k), &model->parameters[first], count);
        first += count;
    }
    for (int s = 0; ok && s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        ok = read_starting_shares(b, set) && make_room(b, set, &start[set->first]);
    }
    for (int k = 0; ok && k < model->parameter_count; k++) {
        qt_parameter *parameter = &model->parameters[k];
        start[k] = b->theta ? b->theta[k] : isnan(start[k]) ? parameter->start : start[k];
        bool whole = parameter->integer && fabs(start[k] - round(start[k])) <= 1e-9;
        parameter->start = start[k] = whole ? round(start[k]) : start[k];
        ok = check_start(b, parameter, start[k]);
    }
    model->start = start;
    return ok;
}
