#include "estimate/compliance.h"

#include <math.h>

qt_compliance qt_compliance_of(const qt_model *model, const qt_simulation *simulation,
                               int constraint) {
    qt_estimate over = simulation->excess[constraint];
    double rounding = 1e-9 * fabs(simulation->left[constraint].mean);
    bool equality = model->constraints[constraint].relation == QT_EQUAL;
    if (over.low > rounding || (equality && over.high < -rounding)) {
        return QT_MISSED;
    }
    if (over.high <= rounding && (!equality || over.low >= -rounding)) {
        return QT_MET;
    }
    return over.mean <= rounding || (equality && isfinite(over.mean)) ? QT_LIKELY_MET
                                                                      : QT_LIKELY_MISSED;
}

int qt_worst_constraint(const qt_model *model, const qt_simulation *simulation) {
    int worst = QT_NONE;
    for (int c = 0; c < model->constraint_count; c++) {
        if (worst == QT_NONE ||
            qt_compliance_of(model, simulation, c) > qt_compliance_of(model, simulation, worst)) {
            worst = c;
        }
    }
    return worst;
}

const char *qt_compliance_name(qt_compliance compliance) {
    return compliance == QT_MET ? "met" : compliance == QT_MISSED ? "not met" : "too close to tell";
}

bool qt_tells_of_instability(const qt_error *error) {
    return strstr(error->message, " is unstable") || strstr(error->message, " deadlocks") ||
           strstr(error->message, " no steady state");
}
