#include "report/plot/axis.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

static const double gap_unit = 5e-4; /* puts the tick at 0.1% most of a decade away from 0 */

static double transform(qt_scale scale, double value) {
    if (scale == QT_SCALE_LOG) {
        return value > 0 ? log10(value) : -INFINITY;
    }
    return scale == QT_SCALE_GAP ? asinh(value / gap_unit) / log(10) : value;
}

bool qt_axis_holds(const qt_axis *axis, double value) {
    return fabs(value) < 1e100 && (axis->scale != QT_SCALE_LOG || value > 1e-100);
}

double qt_ruler_position(const qt_ruler *ruler, double value) {
    qt_extent span = ruler->span;
    return qt_clamp((transform(ruler->scale, value) - span.least) / (span.most - span.least), 0, 1);
}

static qt_label count_text(double value) {
    int thousands = (int)qt_clamp(floor(log10(fabs(value)) / 3 + 1e-9), 0, 4);
    static const char *const suffixes[] = {"", "k", "M", "G", "T"};
    return qt_label_printf("%.8g%s", value / pow(1000, thousands), suffixes[thousands]);
}

/* `step` is the distance between the ticks of a linear axis, and 0 on others. */
static qt_label tick_text(double value, double step, qt_unit unit) {
    if (unit == QT_UNIT_COUNT && (value == 0 || fabs(value) >= 1)) {
        return count_text(value);
    }
    const char *suffix = unit == QT_UNIT_PERCENT ? "%%" : "";
    double factor = unit == QT_UNIT_PERCENT ? 100 : 1;
    value *= factor;
    step *= factor;
    if (step >= 1e-5 && step < 1e6) {
        int decimals = (int)fmax(0, ceil(-log10(step) - 1e-9));
        return qt_label_printf("%.*f%s", decimals, value, suffix);
    }
    double power = log10(fabs(value));
    if (value > 0 && fabs(power) > 4.5 && fabs(power - round(power)) < 1e-9 && step == 0) {
        return qt_label_printf("10^{%.0f}%s", power, suffix);
    }
    return qt_label_printf("%.8g%s", value, suffix);
}

static void add_tick(qt_ruler *ruler, double value, double step, qt_unit unit) {
    double at = transform(ruler->scale, value);
    if (at >= ruler->span.least && at <= ruler->span.most && ruler->tick_count < QT_MAX_TICKS) {
        qt_tick *tick = &ruler->ticks[ruler->tick_count++];
        tick->position = qt_ruler_position(ruler, value);
        qt_format(tick->text, sizeof tick->text, "%.31s", tick_text(value, step, unit).text);
        double markup = (strchr(tick->text, '^') ? 3.5 : 0) + (strchr(tick->text, '%') ? 1.65 : 0);
        ruler->tick_width = fmax(ruler->tick_width, qt_label_width(tick->text) - markup);
    }
}

static void add_even_ticks(qt_ruler *ruler, qt_extent values, int most, qt_unit unit) {
    double rough = (values.most - values.least) / most;
    double decade = pow(10, floor(log10(rough)));
    double ratio = rough / decade;
    double step = decade * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    step = unit == QT_UNIT_WHOLE || unit == QT_UNIT_COUNT ? fmax(step, 1) : step;
    double first = floor(values.least / step);
    for (int k = 0; k <= most + 1; k++) {
        add_tick(ruler, (first + k) * step, step, unit);
    }
}

static void add_log_ticks(qt_ruler *ruler, int most, qt_unit unit) {
    qt_extent span = ruler->span;
    double decades = span.most - span.least;
    if (decades < 0.8) {
        add_even_ticks(ruler, (qt_extent){pow(10, span.least), pow(10, span.most)}, most - 1, unit);
        return;
    }
    int stride = (int)ceil(decades / most);
    for (int power = (int)floor(span.least); power <= (int)span.most; power++) {
        if (power % stride == 0) {
            add_tick(ruler, pow(10, power), 0, unit);
        }
        if (3 * decades <= most) {
            add_tick(ruler, 2 * pow(10, power), 0, unit);
            add_tick(ruler, 5 * pow(10, power), 0, unit);
        } else if (2 * decades <= most) {
            add_tick(ruler, 3 * pow(10, power), 0, unit);
        }
    }
}

static void add_gap_ticks(qt_ruler *ruler, int most, qt_unit unit) {
    int stride = (int)ceil((ruler->span.most - ruler->span.least) / most);
    add_tick(ruler, 0, 0, unit);
    for (int power = stride - 4; power < 100; power += stride) {
        add_tick(ruler, pow(10, power), 0, unit);
        add_tick(ruler, -pow(10, power), 0, unit);
    }
}

static void add_ticks(qt_ruler *ruler, int most, qt_unit unit) {
    ruler->tick_count = 0;
    ruler->tick_width = 0;
    if (ruler->scale == QT_SCALE_LOG) {
        add_log_ticks(ruler, most, unit);
    } else if (ruler->scale == QT_SCALE_GAP) {
        add_gap_ticks(ruler, most, unit);
    } else {
        add_even_ticks(ruler, ruler->span, most, unit);
    }
}

static bool ticks_fit(const qt_ruler *ruler, double room) {
    for (int a = 0; a < ruler->tick_count; a++) {
        for (int b = 0; b < a; b++) {
            double distance = fabs(ruler->ticks[a].position - ruler->ticks[b].position);
            if (distance * room < ruler->tick_width + 0.6) {
                return false;
            }
        }
    }
    return true;
}

static qt_scale scale_for(const qt_axis *axis, qt_extent values) {
    bool wide = values.least > 1e-100 && values.most > 30 * values.least;
    if (axis->scale == QT_SCALE_LOG || (axis->scale == QT_SCALE_FITTING && wide)) {
        return QT_SCALE_LOG;
    }
    return axis->scale == QT_SCALE_GAP ? QT_SCALE_GAP : QT_SCALE_LINEAR;
}

/* The values that the scale shows whatever the data. */
static qt_extent with_landmarks(qt_scale scale, qt_extent values) {
    if (scale != QT_SCALE_FROM_ZERO && scale != QT_SCALE_FRACTION && scale != QT_SCALE_GAP) {
        return values;
    }
    double top = scale == QT_SCALE_FRACTION ? 1 : scale == QT_SCALE_GAP ? 1e-3 : 0;
    return (qt_extent){fmin(values.least, 0), fmax(values.most, top)};
}

qt_ruler qt_axis_fit(const qt_axis *axis, qt_extent values, qt_extent intervals, double room) {
    qt_ruler ruler = {.scale = scale_for(axis, values)};
    values = with_landmarks(axis->scale, values);
    double least = transform(ruler.scale, values.least);
    double most = transform(ruler.scale, values.most);

    /* Around 0 the gap's scale would give half of the axis to the lower ends of intervals. */
    double reach = most > least || ruler.scale == QT_SCALE_LOG ? (most - least) / 2 : INFINITY;
    double reach_down = ruler.scale == QT_SCALE_GAP ? 0 : reach;
    least = qt_clamp(transform(ruler.scale, intervals.least), least - reach_down, least);
    most = qt_clamp(transform(ruler.scale, intervals.most), most, most + reach);

    double size = ruler.scale == QT_SCALE_LINEAR ? fmax(fabs(least), fabs(most)) : 1;
    bool flat = most - least <= 1e-6 * size || size < 1e-100;
    double margin = !flat ? 0.04 * (most - least) : size < 1e-100 ? 1 : 0.1 * size;
    ruler.span = (qt_extent){least - margin, most + margin};
    for (int count = 8; count == 8 || (count >= 2 && !ticks_fit(&ruler, room)); count--) {
        add_ticks(&ruler, count, axis->unit);
    }
    return ruler;
}
