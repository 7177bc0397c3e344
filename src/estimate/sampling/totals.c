#include "estimate/sampling/totals.h"

qt_ratio qt_ratio_of(const qt_model *model, qt_measure measure, const qt_tally *tally) {
    qt_station_range scope = qt_stations_of(model, measure.node);
    qt_formula formula = qt_formula_of(measure.criterion);
    double visits =
        measure.node == QT_NETWORK ? tally->exits : tally->stations[scope.end - 1].served;
    double numerator = formula.visits * visits;
    for (int j = scope.first; j < scope.end; j++) {
        numerator +=
            formula.area * tally->stations[j].area + formula.work * tally->stations[j].busy;
    }
    return (qt_ratio){formula.per_server ? numerator / scope.servers : numerator,
                      formula.per_visit ? visits : tally->span};
}

bool qt_ratio_is_pooled(const qt_model *model, qt_measure measure) {
    return qt_is_steady(model) ||
           (model->horizon.kind == QT_ARRIVALS && measure.node != QT_NETWORK &&
            qt_formula_of(measure.criterion).per_visit);
}

qt_ratio qt_ratio_term(qt_ratio ratio, bool pooled) {
    if (pooled) {
        return ratio;
    }
    return (qt_ratio){ratio.denominator > 0 ? ratio.numerator / ratio.denominator : 0, 1};
}

double qt_ratio_value(const qt_design *design, qt_measure measure, qt_ratio sums) {
    if (sums.denominator > 0) {
        return sums.numerator / sums.denominator;
    }
    qt_station_range scope = qt_stations_of(design->model, measure.node);
    double service = 0;
    for (int j = scope.first; j < scope.end && measure.criterion == QT_SYSTEM_TIME; j++) {
        service += design->times[j].mean;
    }
    return service;
}
