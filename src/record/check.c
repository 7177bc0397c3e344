#include "record/node_flow.h"
#include "record/record.h"

json_t *qt_record_findings(const qt_model *model, const qt_findings *found) {
    int bottleneck = qt_bottleneck(found->design);
    json_t *record = json_pack(
        "{sb ss? so so ss? ss? sb so}", "stable", found->stable, "bottleneck",
        bottleneck == QT_NONE ? NULL : model->nodes[bottleneck].name, "repair",
        qt_json_string(found->feasible && found->repair[0] ? found->repair : NULL),
        "feasible_start",
        found->feasible ? qt_record_parameters(model, found->feasible_start) : json_null(),
        "estimator", found->diagnosis.estimator, "promise", found->diagnosis.promise,
        "conditions_hold", found->diagnosis.conditions_hold, "findings",
        qt_json_notes(&found->diagnosis.findings));
    qt_json_put(&record, "tunable", json_boolean(!found->untunable));
    qt_json_put(&record, "parameters", qt_record_parameters(model, model->start));
    qt_json_put(&record, "bounds", qt_record_bounds(model));
    qt_json_put(&record, "network", qt_record_network(found->design));
    return record;
}
