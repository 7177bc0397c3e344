#include "study/outcome.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

const char *qt_outcome_status(const qt_outcome *outcome) {
    return outcome->status == QT_OK           ? "ok"
           : outcome->status == QT_INFEASIBLE ? "infeasible"
                                              : "failed";
}

void qt_outcome_write(const qt_outcome *outcome, qt_text *record) {
    json_t *progress = json_array();
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        qt_json_push(&progress, qt_json_number(outcome->progress[k]));
    }
    json_t *json = qt_json_result("run");
    qt_json_put(&json, "status", json_string(qt_outcome_status(outcome)));
    qt_json_put(&json, "reason", qt_json_string(outcome->reason));
    qt_json_put(&json, "stop", json_string(outcome->stop));
    qt_json_put(&json, "parameters", json_incref(outcome->parameters));
    qt_json_put(&json, "objective", qt_json_estimate(outcome->objective));
    qt_json_put(&json, "progress", progress);
    qt_json_put(&json, "seed", json_integer(outcome->seed));
    qt_json_put(&json, "budget", json_integer(outcome->budget));
    qt_json_put(&json, "events", json_integer(outcome->events));
    qt_json_put(&json, "iterations", json_integer(outcome->iterations));
    qt_json_put(&json, "evaluation_events", json_integer(outcome->evaluation_events));
    qt_json_put(&json, "cpu_seconds", json_real(outcome->cpu_seconds));
    qt_json_put(&json, "evaluation_cpu_seconds", json_real(outcome->evaluation_cpu_seconds));
    qt_json_put(&json, "process", json_integer(outcome->process));
    qt_json_put(&json, "trajectory_hash", json_integer(outcome->trajectory_hash));
    qt_json_put(&json, "warnings", json_incref(outcome->warnings));
    qt_json_dump(json, record);
    json_decref(json);
}

/* Looks members up, and remembers whether any was missing. */
typedef struct {
    const json_t *object;
    bool whole;
} reader;

static json_t *read_member(reader *in, const char *key, json_type type) {
    json_t *member = json_object_get(in->object, key);
    in->whole &= member && json_typeof(member) == type;
    return member;
}

static int64_t read_count(reader *in, const char *key) {
    return json_integer_value(read_member(in, key, JSON_INTEGER));
}

static const char *read_string(reader *in, const char *key) {
    const char *text = json_string_value(read_member(in, key, JSON_STRING));
    return text ? text : "";
}

static double number_or_nan(const json_t *value) {
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void read_results(reader *in, qt_outcome *outcome) {
    const char *status = read_string(in, "status");
    outcome->status = strcmp(status, "ok") == 0           ? QT_OK
                      : strcmp(status, "infeasible") == 0 ? QT_INFEASIBLE
                                                          : QT_FAILED;
    qt_format(outcome->reason, sizeof outcome->reason, "%s", read_string(in, "reason"));
    qt_format(outcome->stop, sizeof outcome->stop, "%s", read_string(in, "stop"));
    const json_t *objective = read_member(in, "objective", JSON_OBJECT);
    outcome->objective = (qt_estimate){number_or_nan(json_object_get(objective, "mean")),
                                       number_or_nan(json_object_get(objective, "stderr")),
                                       number_or_nan(json_object_get(objective, "low")),
                                       number_or_nan(json_object_get(objective, "high"))};
    const json_t *progress = read_member(in, "progress", JSON_ARRAY);
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        outcome->progress[k] = number_or_nan(json_array_get(progress, (size_t)k));
    }
    outcome->parameters = json_incref(read_member(in, "parameters", JSON_OBJECT));
    outcome->warnings = json_incref(read_member(in, "warnings", JSON_ARRAY));
}

bool qt_outcome_read(const qt_text *record, qt_outcome *outcome) {
    json_t *json = json_loadb(qt_text_string(record), record->length, 0, NULL);
    reader in = {json, true};
    read_results(&in, outcome);
    qt_format(outcome->version, sizeof outcome->version, "%s", read_string(&in, "version"));
    outcome->seed = read_count(&in, "seed");
    outcome->budget = read_count(&in, "budget");
    outcome->events = read_count(&in, "events");
    outcome->iterations = read_count(&in, "iterations");
    outcome->evaluation_events = read_count(&in, "evaluation_events");
    outcome->cpu_seconds = json_real_value(read_member(&in, "cpu_seconds", JSON_REAL));
    outcome->evaluation_cpu_seconds =
        json_real_value(read_member(&in, "evaluation_cpu_seconds", JSON_REAL));
    outcome->process = (int)read_count(&in, "process");
    outcome->trajectory_hash = read_count(&in, "trajectory_hash");
    json_decref(json);
    return in.whole;
}

void qt_outcome_free(qt_outcome *outcome) {
    json_decref(outcome->parameters);
    json_decref(outcome->warnings);
    outcome->parameters = outcome->warnings = NULL;
}
