#include "sweep/best.h"

#include <math.h>

/* An end of the objective's interval, or its mean, with the sign that makes less better. */
static double cost(const json_t *point, const char *key, bool maximize) {
    const json_t *value = json_object_get(json_object_get(point, "objective"), key);
    return json_is_number(value) ? (maximize ? -1 : 1) * json_number_value(value) : NAN;
}

static bool is_feasible(const json_t *point) {
    return json_is_true(json_object_get(point, "feasible"));
}

static bool has_limits(const json_t *point, const char *standing) {
    const char *own = json_string_value(json_object_get(point, "limits"));
    return own && strcmp(own, standing) == 0;
}

json_t *qt_best_point(const json_t *points, bool maximize) {
    const json_t *best = NULL;
    size_t place = 0;
    for (size_t k = 0; k < json_array_size(points); k++) {
        const json_t *point = json_array_get(points, k);
        if (is_feasible(point) &&
            cost(point, "mean", maximize) < (best ? cost(best, "mean", maximize) : INFINITY)) {
            best = point;
            place = k;
        }
    }
    if (!best) {
        return json_null();
    }
    json_t *rivals = json_array();
    for (size_t k = 0; k < json_array_size(points); k++) {
        const json_t *point = json_array_get(points, k);
        bool may_pass = is_feasible(point) || has_limits(point, "too close to tell");
        if (k != place && may_pass &&
            cost(point, maximize ? "high" : "low", maximize) <=
                cost(best, maximize ? "low" : "high", maximize)) {
            qt_json_push(&rivals, json_integer((json_int_t)k));
        }
    }
    return json_pack("{sI sO so}", "point", (json_int_t)place, "set", json_object_get(best, "set"),
                     "rivals", rivals);
}
