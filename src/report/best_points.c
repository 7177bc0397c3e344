#include "report/best_points.h"

#include "base/figures.h"
#include "sweep/sweep.h"

void qt_tell_best_point(const json_t *result, const json_t *best, qt_text *text) {
    qt_point_name(qt_get(best, "set"), text);
    if (json_array_size(qt_get(result, "inputs.models")) > 1) {
        qt_text_printf(text, " for '%s'", qt_get_text(best, "model"));
    }
    qt_estimate objective = qt_as_estimate(qt_get(best, "objective"));
    qt_text_printf(text, ", where the objective is %s",
                   objective.high > objective.low ? qt_figure_estimate(objective).text
                                                  : qt_figure_number(objective.mean, 4).text);
    if (qt_get(best, "second.set")) {
        qt_text_add(text, qt_get_flag(best, "second.significant") ? "; significantly ahead of "
                                                                  : "; too close to call against ");
        qt_point_name(qt_get(best, "second.set"), text);
    }
}
