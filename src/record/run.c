#include "record/record.h"

json_t *qt_record_overrides(const qt_override *overrides, int count) {
    json_t *record = json_object();
    for (int k = 0; k < count; k++) {
        qt_json_put(&record, overrides[k].name, qt_json_number(overrides[k].value));
    }
    return record;
}

json_t *qt_record_run(const char *kind, json_t *members, const qt_origin *origin,
                      const qt_model *model, const qt_settings *settings,
                      const qt_notes *warnings) {
    json_t *record = qt_json_result(kind);
    qt_json_merge(&record, members);
    const json_t *measures = json_object_get(record, "measures");
    if (model->of_jmt && measures && strcmp(kind, "simulate") == 0) {
        qt_json_put(&record, "requested", qt_record_requested(origin, measures));
    }
    qt_json_put(&record, "goal", qt_record_goal(model));
    qt_json_put(&record, "seed", json_integer((json_int_t)settings->seed));
    qt_json_put(&record, "inputs",
                json_pack("{so so so so}", "model", qt_json_string(origin->path), "fingerprint",
                          qt_json_fingerprint(qt_document_fingerprint(origin->document)), "set",
                          qt_record_overrides(origin->set, origin->set_count), "settings",
                          qt_record_settings(settings)));
    qt_json_put(&record, "warnings", qt_json_notes(warnings));
    return record;
}
