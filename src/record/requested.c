#include <math.h>

#include "config/jmt/jmt.h"
#include "record/record.h"

/* Which of the saved results belongs to a run; QT_NONE if the model is not the one saved. */
static int saved_index(const qt_jmt *jmt, const qt_origin *origin) {
    double value = jmt->what_if_start;
    for (int k = 0; k < origin->set_count; k++) {
        if (jmt->what_if.count == 0 || strcmp(origin->set[k].name, jmt->what_if.name) != 0) {
            return QT_NONE;
        }
        value = origin->set[k].value;
    }
    return jmt->what_if.count == 0 ? 0 : qt_sweep_index(&jmt->what_if, value);
}

static json_t *record_saved(const qt_jmt_saved *saved) {
    if (!saved || !isfinite(saved->value.mean)) {
        return json_null();
    }
    return json_pack("{so so so sb}", "mean", qt_json_number(saved->value.mean), "low",
                     qt_json_number(saved->value.low), "high", qt_json_number(saved->value.high),
                     "converged", saved->converged);
}

json_t *qt_record_requested(const qt_origin *origin, const json_t *measures) {
    const qt_jmt *jmt = qt_document_jmt(origin->document);
    int index = saved_index(jmt, origin);
    json_t *record = json_array();
    for (const qt_jmt_request *own = jmt->requests; own && own < jmt->requests + jmt->request_count;
         own++) {
        json_t *value = own->expression ? json_object_get(measures, own->expression) : NULL;
        qt_json_push(
            &record,
            json_pack(
                "{so so so so so so so}", "type", qt_json_string(own->type), "node",
                qt_json_string(own->node), "class", qt_json_string(own->class_name), "value",
                value ? json_incref(value) : qt_json_estimate((qt_estimate){NAN, NAN, NAN, NAN}),
                "saved", record_saved(own->saved && index != QT_NONE ? &own->saved[index] : NULL),
                "title", qt_json_string(own->title), "expression",
                qt_json_string(own->expression)));
    }
    return record;
}
