#include "api/handles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const qtune_estimate unknown = {NAN, NAN, NAN, NAN};

void qtune_result_free(qtune_result *result) {
    if (result) {
        qt_arena_free(&result->arena);
        free(result);
    }
}

qtune_estimate qtune_result_objective(const qtune_result *result) {
    return result ? result->objective : unknown;
}

static const qt_named_parameter *find_parameter(const qtune_result *result, const char *name) {
    for (int i = 0; result && name && i < result->parameter_count; i++) {
        if (strcmp(result->parameters[i].name, name) == 0) {
            return &result->parameters[i];
        }
    }
    return NULL;
}

double qtune_result_parameter(const qtune_result *result, const char *name) {
    const qt_named_parameter *found = find_parameter(result, name);
    return found ? found->value : NAN;
}

qtune_estimate qtune_result_derivative(const qtune_result *result, const char *parameter) {
    const qt_named_parameter *found = find_parameter(result, parameter);
    return found ? found->derivative : unknown;
}

qtune_estimate qtune_result_measure(const qtune_result *result, const char *name) {
    for (int k = 0; result && name && k < result->measure_count; k++) {
        if (strcmp(result->measures[k].name, name) == 0) {
            return result->measures[k].value;
        }
    }
    return unknown;
}

const char *qtune_result_measure_name(const qtune_result *result, int index) {
    bool exists = result && index >= 0 && index < result->measure_count;
    return exists ? result->measures[index].name : NULL;
}

qtune_estimate qtune_result_constraint(const qtune_result *result, int index) {
    bool exists = result && index >= 0 && index < result->constraint_count;
    return exists ? result->constraints[index] : unknown;
}

double qtune_result_constraint_gain(const qtune_result *result, int index) {
    bool exists = result && result->gains && index >= 0 && index < result->constraint_count;
    return exists ? result->gains[index] : NAN;
}

const char *qtune_result_stop(const qtune_result *result) {
    return result ? result->stop : NULL;
}

double qtune_result_gap(const qtune_result *result) {
    return result ? result->gap : NAN;
}

int64_t qtune_result_events(const qtune_result *result) {
    return result ? result->events : 0;
}

const char *qtune_result_warning(const qtune_result *result, int index) {
    bool exists = result && index >= 0 && index < result->warnings.count;
    return exists ? result->warnings.text[index] : NULL;
}
