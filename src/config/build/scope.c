/* What the names in a model's expressions mean. */
#include "config/build/builder.h"

/* Records an error in the expression that is being read, and evaluates to no term. */
#define fail_term(b, ...)                                                                          \
    (qt_error_set((b)->error, QT_BAD_INPUT, (b)->scope.terms.where, __VA_ARGS__), NULL)

static const qt_term *find_measure(void *context, qt_criterion criterion, const char *node) {
    qt_builder *b = context;
    qt_model *model = b->model;
    const char *name = qt_criterion_name(criterion);
    if (!b->measures_allowed) {
        return fail_term(b,
                         "the measure '%s' cannot stand here; use it in minimize, maximize or "
                         "subject_to",
                         name);
    }
    qt_measure measure = {criterion, node ? qt_names_find(&b->names, QT_NODES, node) : QT_NETWORK};
    if (node && measure.node < 0) {
        return fail_term(b, "unknown node '%s' in %s(); %s", node, name,
                         qt_builder_nearest_node(b, node, NULL).text);
    }
    const char *reason = qt_measure_undefined(model, measure);
    if (reason) {
        return fail_term(b, "'%s%s%s%s' is not defined in this model: %s", name, node ? "(" : "",
                         node ? node : "", node ? ")" : "", reason);
    }
    int *index = &b->measure_index[(measure.node + 1) * QT_CRITERION_COUNT + (int)criterion];
    if (*index == 0) {
        model->measures[model->measure_count] = measure;
        *index = ++model->measure_count;
    }
    return qt_term_input(&b->scope.terms, QT_OP_MEASURE, *index - 1);
}

static const qt_term *fail_unknown(const qt_builder *b, const char *name) {
    const char *dot = strchr(name, '.');
    for (int i = 0; dot && i < QT_CRITERION_COUNT; i++) {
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
    for (int i = 0; b->measures_allowed && i < QT_CRITERION_COUNT; i++) {
        qt_suggestion_offer(&suggestion, qt_criterion_name((qt_criterion)i));
    }
    return fail_term(b, "unknown name '%s'; %s", name,
                     qt_remedy(&suggestion, "declare it in 'constants' or 'parameters'").text);
}

static bool knows_name(void *context, const char *name) {
    const qt_builder *b = context;
    return qt_names_find(&b->names, QT_CONSTANTS, name) >= 0 ||
           qt_names_find(&b->names, QT_PARAMETERS, name) >= 0;
}

static const qt_term *find_name(void *context, const char *name) {
    qt_builder *b = context;
    bool declared = knows_name(b, name);
    for (int i = 0; i < QT_CRITERION_COUNT; i++) {
        const char *criterion = qt_criterion_name((qt_criterion)i);
        if (!declared && qt_is_word(name, criterion)) {
            return find_measure(b, (qt_criterion)i, NULL);
        }
        if (declared && b->measures_allowed && strcmp(name, criterion) == 0) {
            return fail_term(
                b, "'%s' is both a measure and a name of this model; rename the latter", name);
        }
    }
    int constant = qt_names_find(&b->names, QT_CONSTANTS, name);
    if (constant >= 0) {
        b->named[constant] = true;
        return qt_builder_resolve(b, &b->constants[constant]);
    }
    int parameter = qt_names_find(&b->names, QT_PARAMETERS, name);
    if (parameter < 0) {
        return fail_unknown(b, name);
    }
    b->named[b->model->constant_count + parameter] = true;
    return qt_term_input(&b->scope.terms, QT_OP_PARAMETER, parameter);
}

static const qt_term *find_share(void *context, const char *from, const char *to) {
    qt_builder *b = context;
    int station = qt_names_find(&b->names, QT_SOURCES, from);
    int node = qt_names_find(&b->names, QT_NODES, from);
    if (node >= 0) {
        station = b->model->nodes[node].first_station + b->model->nodes[node].station_count - 1;
    }
    if (station >= 0) {
        return qt_builder_share(b, station, to);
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
