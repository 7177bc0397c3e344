/* A result is its JSON; these look things up in it. */
#include "api/handles.h"

#include <math.h>
#include <stdlib.h>

#include "report/stored_json.h"

static bool adopt(qtune_result *result, json_t *json, qt_arena *arena) {
    json_t *measures = qt_get(json, "measures");
    const json_t *points = qt_get(json, "points");
    qt_text text = {0};
    qt_json_dump(json, &text);
    *result = (qtune_result){
        .json = json,
        .text = text.failed ? NULL : qt_arena_string(arena, text.data),
        .measure_names = qt_new(arena, const char *, json_object_size(measures)),
        .points = qt_new(arena, qtune_result, json_array_size(points)),
    };
    qt_text_free(&text);
    bool ok = result->text && !arena->failed;
    for (void *at = json_object_iter(measures); ok && at;
         at = json_object_iter_next(measures, at)) {
        result->measure_names[result->measure_count++] = json_object_iter_key(at);
    }
    for (size_t k = 0; ok && k < json_array_size(points); k++) {
        ok = adopt(&result->points[result->point_count++], json_array_get(points, k), arena);
    }
    return ok;
}

qtune_result *qt_api_result(json_t *json) {
    qt_arena arena = {0};
    qtune_result *result = qt_new(&arena, qtune_result, 1);
    if (!result || !adopt(result, json, &arena)) {
        qt_arena_free(&arena);
        json_decref(json);
        return NULL;
    }
    result->arena = arena;
    return result;
}

void qtune_result_free(qtune_result *result) {
    if (result) {
        qt_arena arena = result->arena;
        json_decref(result->json);
        qt_arena_free(&arena);
    }
}

static const json_t *part(const qtune_result *result, const char *path) {
    return qt_get(result ? result->json : NULL, path);
}

static const json_t *named(const qtune_result *result, const char *group, const char *name) {
    return name ? json_object_get(part(result, group), name) : NULL;
}

static const json_t *entry(const qtune_result *result, const char *list, int index) {
    return index < 0 ? NULL : json_array_get(part(result, list), (size_t)index);
}

static qtune_estimate publish(const json_t *value) {
    qt_estimate estimate = qt_as_estimate(value);
    return (qtune_estimate){estimate.mean, estimate.std_error, estimate.low, estimate.high};
}

const char *qtune_result_json(const qtune_result *result) {
    return result ? result->text : NULL;
}

int qtune_result_point_count(const qtune_result *result) {
    return result ? result->point_count : 0;
}

const qtune_result *qtune_result_point(const qtune_result *result, int index) {
    return index >= 0 && index < qtune_result_point_count(result) ? &result->points[index] : NULL;
}

int qtune_result_best_point(const qtune_result *result) {
    const json_t *best = part(result, "best.point");
    return best ? (int)json_integer_value(best) : -1;
}

double qtune_result_setting(const qtune_result *result, const char *name) {
    const json_t *swept = named(result, "set", name);
    return qt_as_number(swept ? swept : named(result, "inputs.set", name));
}

qtune_status qtune_result_status(const qtune_result *result, qtune_error *error) {
    qt_error cause = {(qt_status)json_integer_value(part(result, "error.status"))};
    const char *message = json_string_value(part(result, "error.message"));
    bool ok =
        qt_api_needs(result, &cause) && (!message || qt_fail(&cause, cause.status, "%s", message));
    return qt_api_outcome(ok, &cause, error);
}

qtune_estimate qtune_result_objective(const qtune_result *result) {
    return publish(part(result, "objective"));
}

double qtune_result_parameter(const qtune_result *result, const char *name) {
    return qt_as_number(named(result, "parameters", name));
}

qtune_estimate qtune_result_derivative(const qtune_result *result, const char *parameter) {
    return publish(named(result, "gradient", parameter));
}

qtune_estimate qtune_result_measure(const qtune_result *result, const char *name) {
    return publish(named(result, "measures", name));
}

const char *qtune_result_measure_name(const qtune_result *result, int index) {
    bool exists = result && index >= 0 && index < result->measure_count;
    return exists ? result->measure_names[index] : NULL;
}

qtune_estimate qtune_result_constraint(const qtune_result *result, int index) {
    return publish(qt_get(entry(result, "constraints", index), "value"));
}

double qtune_result_constraint_gain(const qtune_result *result, int index) {
    return qt_get_number(entry(result, "constraints", index), "gain");
}

const char *qtune_result_stop(const qtune_result *result) {
    const char *stop = json_string_value(part(result, "stop"));
    return !result                                                          ? NULL
           : result->cancelled || json_is_true(part(result, "interrupted")) ? "interrupted"
           : stop                                                           ? stop
                                                                            : "done";
}

double qtune_result_gap(const qtune_result *result) {
    return qt_as_number(part(result, "gap"));
}

int64_t qtune_result_events(const qtune_result *result) {
    return json_integer_value(part(result, "events"));
}

const char *qtune_result_warning(const qtune_result *result, int index) {
    const char *repair = part(result, "stop") ? json_string_value(part(result, "repair")) : NULL;
    if (repair && index <= 0) {
        return index == 0 ? repair : NULL;
    }
    return json_string_value(entry(result, "warnings", index - (repair != NULL)));
}
