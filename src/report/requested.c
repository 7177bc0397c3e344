#include "report/requested.h"

#include <math.h>

#include "base/number.h"

/* JMT aims at 3% by default, so twice that is allowed where it has saved no interval. */
#define USUAL_ERROR 0.06

qt_requested_cells qt_requested_cells_of(const json_t *request) {
    qt_estimate value = qt_as_estimate(qt_get(request, "value"));
    qt_estimate saved = qt_as_estimate(qt_get(request, "saved"));
    qt_requested_cells cells = {qt_figure_estimate(value), .remark = ""};
    if (json_is_null(qt_get(request, "expression"))) {
        cells.remark = "not measured by qtune";
    }
    if (isnan(saved.mean)) {
        return cells;
    }
    cells.saved =
        saved.high > saved.low ? qt_figure_estimate(saved) : qt_figure_number(saved.mean, 4);
    double gap = value.mean - saved.mean;
    if (isfinite(gap / saved.mean)) {
        qt_format(cells.difference.text, sizeof cells.difference.text, "%+.1f%%",
                  100 * gap / saved.mean);
    }
    double chance = fmax(value.high - value.low, 0) +
                    fmax(saved.high - saved.low, USUAL_ERROR * fabs(saved.mean));
    if (!qt_get_flag(request, "saved.converged")) {
        cells.remark = "JMT had not converged";
    } else if (fabs(gap) > chance + 1e-12) {
        cells.remark = "differs";
    }
    return cells;
}
