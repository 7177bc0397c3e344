/* What the names in a model's expressions mean. */
#include "config/build/builder.h"
#include "model/expression/hint.h"

/* Records an error in the expression that is being read, and evaluates to no term. */
#define fail_term(b, ...)                                                                          \
    (qt_error_set((b)->error, QT_BAD_INPUT, (b)->scope.terms.where, __VA_ARGS__), NULL)

/* The place of this name, or QT_NONE. */
static int find_place(const qt_builder *b, const char *name) {
    int node = qt_names_find(&b->names, QT_NODES, name);
    int team = qt_names_find(&b->names, QT_TEAMS, name);
    int region = qt_names_find(&b->names, QT_REGIONS, name);
    return team >= 0     ? b->model->node_count + team
           : region >= 0 ? qt_first_region(b->model) + region
                         : node;
}

static bool fail_place(const qt_builder *b, const char *name, qt_criterion criterion) {
    const qt_model *model = b->model;
    qt_suggestion others = {.word = name};
    for (int place = model->node_count; place < qt_place_count(model); place++) {
        qt_suggestion_offer(&others, qt_place_name(model, place));
    }
    for (int c = 0; c < model->class_count && model->has_classes; c++) {
        qt_suggestion_offer(&others, model->classes[c].name);
    }
    bool only_nodes = !model->has_classes && qt_place_count(model) == model->node_count;
    return qt_fail_at(b->error, QT_BAD_INPUT, b->scope.terms.where, "unknown %s '%s' in %s(); %s",
                      only_nodes ? "node" : "node, team, region or class", name,
                      qt_criterion_name(criterion),
                      qt_builder_nearest_node(b, name, others.best).text);
}

static bool add_name(const qt_builder *b, const char *name, qt_measure *measure) {
    const qt_model *model = b->model;
    qt_where where = b->scope.terms.where;
    int own = qt_names_find(&b->names, QT_CLASSES, name);
    int place = find_place(b, name);
    if (own < 0 && place < 0) {
        return fail_place(b, name, measure->criterion);
    }
    if (own >= 0 ? measure->of_class != QT_ALL_CLASSES : measure->node != QT_NETWORK) {
        return qt_fail_at(b->error, QT_BAD_INPUT, where,
                          "a measure takes at most one node and one class; write a measure for "
                          "'%s' on its own",
                          name);
    }
    if (place >= 0 && !strchr(name, '.') && strcmp(name, qt_place_name(model, place)) != 0) {
        return qt_fail_at(b->error, QT_BAD_INPUT, where,
                          "several nodes have a team '%s'; name its node too, as in '%s'", name,
                          qt_place_name(model, place));
    }
    *(own >= 0 ? &measure->of_class : &measure->node) = own >= 0 ? 1 + own : place;
    return true;
}

/* The measure's index in the model's list, to which it is added if it is new; or -1. */
static int enlist(qt_builder *b, qt_measure measure, const char *name) {
    qt_model *model = b->model;
    int index = qt_names_find(&b->names, QT_MEASURES, name);
    if (index >= 0) {
        return index;
    }
    index = model->named_measure_count;
    const char *kept = qt_arena_string(&b->scratch, name);
    model->measures =
        qt_builder_grow(b, model->measures, index, &b->measure_capacity, sizeof measure);
    if (!model->measures || !qt_builder_has_memory(b) ||
        !qt_names_add(&b->names, QT_MEASURES, kept, index, b->error)) {
        return -1;
    }
    model->measures[model->named_measure_count++] = measure;
    model->measure_count += !b->showing;
    if (!qt_measure_is_papers(model, measure)) {
        model->follows_customers = true;
        if (!b->showing && !model->extension) {
            model->extension = "a measure beyond the six means in its objective or its limits";
            model->extension_where =
                (qt_where){qt_arena_string(&model->arena, b->scope.terms.where.file),
                           b->scope.terms.where.line};
        }
    }
    if (measure.aspect == QT_PERCENTILE && measure.argument < 1 && measure.period <= 1) {
        qt_builder_warn(b, b->scope.terms.where,
                        "%s is the time that %g%% stay under; for %g%%, write %g", name,
                        measure.argument, 100 * measure.argument, 100 * measure.argument);
    }
    return index;
}

static const qt_term *measure_term(qt_builder *b, qt_measure measure) {
    qt_text name = {0};
    qt_measure_name(b->model, measure, &name);
    int index = !name.failed || qt_fail_memory(b->error) ? enlist(b, measure, name.data) : -1;
    qt_text_free(&name);
    return index < 0 ? NULL : qt_term_input(&b->scope.terms, QT_OP_MEASURE, index);
}

static const qt_term *measure_terms(qt_builder *b, qt_measure measure) {
    const qt_term **each = NULL;
    const qt_term *all = qt_term_periodic(&b->scope.terms, b->scope.periods, &each);
    for (measure.period = 1; all && measure.period <= b->scope.periods; measure.period++) {
        all = (each[measure.period - 1] = measure_term(b, measure)) ? all : NULL;
    }
    return all;
}

static const qt_term *find_measure(void *context, const qt_written_measure *written) {
    qt_builder *b = context;
    qt_measure measure = written->measure;
    if (!b->measures_allowed) {
        return fail_term(b,
                         "the measure '%s' cannot stand here; use it in minimize, maximize, "
                         "subject_to or measures%s",
                         qt_criterion_name(measure.criterion),
                         b->present_allowed ? ", and write 'present' for the number here" : "");
    }
    measure.node = QT_NETWORK;
    for (int k = 0; k < 2 && written->names[k]; k++) {
        if (!add_name(b, written->names[k], &measure)) {
            return NULL;
        }
    }
    const char *reason = qt_measure_undefined(b->model, measure);
    if (!reason && !b->showing && measure.criterion == QT_LOSS &&
        qt_measure_is_ruled_out(b->model, measure)) {
        qt_builder_warn(
            b, b->scope.terms.where,
            "this 'loss' is always 0, as nobody is ever lost there. Whoever leaves by a route has "
            "finished, even after an overflow; to count those who were served, use "
            "throughput(NODE)");
    }
    if (!reason) {
        return b->scope.by_period ? measure_terms(b, measure) : measure_term(b, measure);
    }
    if (b->model->of_jmt && measure.of_class != QT_ALL_CLASSES) { /* a what-if may empty a class */
        return qt_term_number(&b->scope.terms, 0);
    }
    qt_text name = {0};
    qt_measure_name(b->model, measure, &name);
    (void)fail_term(b, "'%s' is not defined in this model: %s", qt_text_string(&name), reason);
    qt_text_free(&name);
    return NULL;
}

static __attribute__((noinline)) const qt_term *fail_unknown(const qt_builder *b,
                                                             const char *name) {
    const config_setting_t *parameters = qt_builder_section(b, "parameters");
    if (!b->named_parameters && parameters && config_setting_is_group(parameters) &&
        qt_member(parameters, name)) {
        return fail_term(
            b, "the clock cannot depend on the parameter '%s'; use numbers and constants", name);
    }
    const char *dot = strchr(name, '.');
    for (int i = 0; dot && i < QT_SERVICE_LEVEL; i++) {
        const char *criterion = qt_criterion_name((qt_criterion)i);
        if (qt_is_word(dot + 1, criterion)) {
            return fail_term(b, "unknown name '%s'; did you mean '%s(%.*s)'?", name, criterion,
                             (int)(dot - name), name);
        }
    }
    qt_suggestion suggestion = {.word = name};
    for (int i = 0; i < b->model->constant_count; i++) {
        qt_suggestion_offer(&suggestion, b->model->constants[i].name);
    }
    for (int k = 0; k < b->model->parameter_count; k++) {
        qt_suggestion_offer(&suggestion, b->model->parameters[k].name);
    }
    qt_phrase hint =
        b->measures_allowed && !suggestion.best ? qt_measure_hint(name) : (qt_phrase){""};
    if (qt_is_word(name, "present")) {
        hint = (qt_phrase){"only 'speed' and 'balk' know the number present; elsewhere, declare it "
                           "in 'constants', or use the measure customers(NODE)"};
    } else if (b->measures_allowed && qt_is_word(name, "service_level")) {
        hint = (qt_phrase){"it needs a time, as in service_level(NODE, X)"};
    } else if (b->measures_allowed &&
               (qt_is_word(name, "percentile") || qt_is_word(name, "probability"))) {
        hint = (qt_phrase){"write percentile(system_time, 95) or probability(system_time > X)"};
    }
    for (int i = 0; b->measures_allowed && i < QT_ALL_CRITERIA; i++) {
        qt_suggestion_offer(&suggestion, qt_criterion_name((qt_criterion)i));
    }
    if (b->present_allowed) {
        qt_suggestion_offer(&suggestion, "present");
    }
    const char *otherwise =
        b->present_allowed ? "write 'present' for the number here, or declare it in 'constants'"
                           : "declare it in 'constants' or 'parameters'";
    return fail_term(b, "unknown name '%s'; %s", name,
                     hint.text[0] ? hint.text : qt_remedy(&suggestion, otherwise).text);
}

/* The constant of this name, or its value in one period; otherwise QT_NONE. */
static __attribute__((noinline)) int find_constant(const qt_builder *b, const char *name,
                                                   int *period) {
    qt_phrase stem;
    *period = qt_builder_period_of(b, name, &stem);
    return qt_names_find(&b->names, QT_CONSTANTS, *period > 0 ? stem.text : name);
}

static bool knows_name(void *context, const char *name) {
    const qt_builder *b = context;
    int period = 0;
    return find_constant(b, name, &period) >= 0 ||
           qt_names_find(&b->names, QT_PARAMETERS, name) >= 0 ||
           qt_names_find(&b->names, QT_BY_PERIOD, name) >= 0;
}

static const qt_term *parameter_term(qt_builder *b, int parameter) {
    b->named_parameters[parameter] = true;
    return qt_term_input(&b->scope.terms, QT_OP_PARAMETER, parameter);
}

static const qt_term *parameter_terms(qt_builder *b, int first) {
    const qt_term **each = NULL;
    const qt_term *all = qt_term_periodic(&b->scope.terms, b->scope.periods, &each);
    for (int p = 0; all && p < b->scope.periods; p++) {
        all = (each[p] = parameter_term(b, first + p)) ? all : NULL;
    }
    return all;
}

static const qt_term *find_name(void *context, const char *name) {
    qt_builder *b = context;
    bool declared = knows_name(b, name);
    if (!declared && b->present_allowed && qt_is_word(name, "present")) {
        return qt_term_input(&b->scope.terms, QT_OP_MEASURE, 0);
    }
    for (int i = 0; i < QT_SERVICE_LEVEL; i++) {
        const char *criterion = qt_criterion_name((qt_criterion)i);
        if (!declared && qt_is_word(name, criterion)) {
            return find_measure(b, &(qt_written_measure){.measure.criterion = (qt_criterion)i});
        }
        /* A model's own name wins over all but the paper's measures. */
        if (declared && b->measures_allowed && i < QT_CRITERION_COUNT &&
            strcmp(name, criterion) == 0) {
            return fail_term(
                b, "'%s' is both a measure and a name of this model; rename the latter", name);
        }
    }
    int period = 0;
    int constant = find_constant(b, name, &period);
    if (constant >= 0) {
        b->named_constants[constant] = true;
        const qt_term *term = qt_builder_constant(b, constant);
        return term && period > 0 ? qt_term_in(term, period) : term;
    }
    int parameter = qt_names_find(&b->names, QT_PARAMETERS, name);
    int first = qt_names_find(&b->names, QT_BY_PERIOD, name);
    bool of_another = parameter >= 0 ? b->model->parameters[parameter].period > 0
                                     : first >= 0 && b->scope.by_period;
    b->model->periods_mingle |= of_another && !b->measures_allowed;
    return parameter >= 0 ? parameter_term(b, parameter)
           : first >= 0   ? parameter_terms(b, first)
                          : fail_unknown(b, name);
}

static const qt_term *find_share(void *context, const char *from, const char *to,
                                 const char *class_name) {
    qt_builder *b = context;
    int station = qt_names_find(&b->names, QT_SOURCES, from);
    int node = qt_names_find(&b->names, QT_NODES, from);
    if (node >= 0) {
        station = b->model->nodes[node].first_station + b->model->nodes[node].station_count - 1;
    }
    int own = class_name ? qt_names_find(&b->names, QT_CLASSES, class_name) : QT_NONE;
    if (class_name && own < 0) {
        return fail_term(b, "unknown class '%s' in share(); %s", class_name,
                         qt_builder_nearest_class(b, class_name).text);
    }
    if (station >= 0) {
        return qt_builder_share(
            b, own < 0 ? station : qt_treatment_of(b->model, station, own)->table, to);
    }
    qt_suggestion suggestion = {.word = from};
    for (int i = 0; i < b->model->station_count; i++) {
        qt_suggestion_offer(&suggestion, b->model->stations[i].name);
    }
    return fail_term(b, "unknown source or node '%s' in share(); %s", from,
                     qt_remedy(&suggestion, "write share(FROM, TO)").text);
}

void qt_builder_open_scope(qt_builder *b) {
    b->scope = (qt_scope){.terms = {.arena = &b->model->arena, .error = b->error},
                          .context = b,
                          .knows = knows_name,
                          .name = find_name,
                          .share = find_share,
                          .measure = find_measure};
}
