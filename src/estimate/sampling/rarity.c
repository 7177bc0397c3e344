#include "estimate/sampling/rarity.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "estimate/sampling/following.h"
#include "estimate/sampling/percentiles.h"

/* Above so many events an interval is left alone, and below so few it gets a warning. */
#define PLENTY 1000.0
#define HANDFUL 25.0

/* The clusters that a run has missed are larger than those that it has seen: by about the first of
 * these, and by the second over their number. */
#define UNSEEN_SIZE 2.5
#define UNSEEN_AMONG_FEW 20.0

/* With more than this expected, none would be seen in only 2.5% of runs. */
#define NONE_SEEN 3.7

/* A wait or a share is rare below this part of its scale; below the next, it is rounding. */
#define RARE 0.1
#define ROUNDING 1e-9

#define NORMAL_POINT 1.959963984540054

enum { MOST_LISTED = 3 };

/* A sum of n events of equal size has a gamma interval. Its upper end is that of the sum with one
 * more event, of the largest size (Fay and Feuer, 1997), here by Wilson and Hilferty's cube. */
double qt_widen_rare(qt_estimate *estimate) {
    double mean = estimate->mean;
    double variance = qt_square(estimate->std_error);
    if (!(mean > 0 && variance > 0)) {
        return INFINITY;
    }
    double events = mean * mean / variance;
    if (events < PLENTY) {
        double unseen = (UNSEEN_SIZE + UNSEEN_AMONG_FEW / fmax(events, 1)) * variance / mean;
        double spread = (variance + unseen * unseen) / qt_square(mean + unseen);
        double root = 1 - spread / 9 + NORMAL_POINT * sqrt(spread) / 3;
        estimate->high +=
            (mean + unseen) * root * root * root - (mean + NORMAL_POINT * sqrt(variance));
        estimate->low = fmax(estimate->low, 0);
    }
    return events;
}

static qt_estimate complement(qt_estimate share) {
    return (qt_estimate){1 - share.mean, share.std_error, 1 - share.high, 1 - share.low};
}

double qt_widen_share(qt_estimate *estimate) {
    bool large = estimate->mean > 0.5;
    qt_estimate small = large ? complement(*estimate) : *estimate;
    double events = qt_widen_rare(&small);
    if (events < PLENTY) {
        small.high = fmin(small.high, 1);
        estimate->low = large ? 1 - small.high : small.low;
        estimate->high = large ? 1 - small.low : small.high;
    }
    return events;
}

typedef struct {
    qt_readout *readout;
    const qt_model *model;
    const qt_measure *measures; /* those reported */
    int count;
    const qt_estimate *before;
    bool random;
    double looks; /* independent ones that the run has had at the network */
} context;

static int index_of(const context *self, qt_measure measure) {
    const qt_measure *found =
        bsearch(&measure, self->measures, (size_t)self->count, sizeof measure, qt_measure_compare);
    return found ? (int)(found - self->measures) : QT_NONE;
}

/* What a measure would come to if its events were the rule; NaN if it counts no such events. */
static double scale_of(const context *self, qt_measure measure) {
    if (qt_measure_is_share(measure) || measure.criterion >= QT_CRITERION_COUNT) {
        return 1;
    }
    if (measure.criterion != QT_WAITING_TIME && measure.criterion != QT_QUEUE_LENGTH) {
        return NAN;
    }
    measure.criterion = measure.criterion == QT_WAITING_TIME ? QT_SYSTEM_TIME : QT_CUSTOMERS;
    int whole = index_of(self, measure);
    return whole == QT_NONE ? NAN : self->before[whole].mean;
}

static bool is_ruled_out(const qt_model *model, qt_measure measure) {
    const qt_criterion misses[] = {QT_WAITING_TIME, QT_LOSS, QT_ABANDONMENT};
    bool none = measure.criterion == QT_SERVICE_LEVEL;
    for (size_t k = 0; none && k < sizeof misses / sizeof *misses; k++) {
        none =
            qt_measure_is_ruled_out(model, (qt_measure){misses[k], measure.node, measure.of_class});
    }
    return none || qt_measure_is_ruled_out(model, measure);
}

/* Returns on how many events the measure rests, if those are rare; otherwise infinity. */
static double widen(const context *self, qt_measure measure, qt_estimate *estimate) {
    if (measure.aspect == QT_PERCENTILE) {
        return qt_percentile_widen(self->readout, qt_following_agenda(&self->readout->sampler),
                                   measure, estimate);
    }
    bool share = qt_measure_is_share(measure);
    double scale = scale_of(self, measure);
    bool large = share && estimate->mean > 0.5;
    double small = large ? 1 - estimate->mean : estimate->mean;
    if (!(fabs(small) <= ROUNDING * scale && estimate->std_error <= ROUNDING * scale) ||
        (share && small != 0)) {
        double events = share ? qt_widen_share(estimate) : qt_widen_rare(estimate);
        return small < RARE * scale ? events : INFINITY;
    }
    if (!self->random || !(scale > 0) || is_ruled_out(self->model, measure)) {
        return INFINITY;
    }
    double bound = scale * fmin(NONE_SEEN / self->looks, 1);
    estimate->low = large ? 1 - bound : fmin(estimate->mean, 0);
    estimate->high = large ? 1 : bound;
    return 0;
}

/* An expression's interval grows by what those of its measures have grown, to first order. */
static void pass_on(const context *self, const qt_estimate *after, const qt_expr *expr,
                    double *slopes, qt_estimate *estimate) {
    const qt_expr_uses *uses = qt_expr_inputs(expr);
    for (int i = 0; i < uses->measure_count; i++) {
        if (uses->measures[i] >= self->readout->own_count) {
            return;
        }
        slopes[uses->measures[i]] = 0;
    }
    qt_expr_pullback(expr, self->readout->sampler.design->theta, self->readout->values, 1, NULL,
                     slopes);
    for (int i = 0; i < uses->measure_count; i++) {
        int k = index_of(self, self->model->measures[uses->measures[i]]);
        double slope = slopes[uses->measures[i]];
        double up = after[k].high - self->before[k].high;
        double down = self->before[k].low - after[k].low;
        if (uses->measure_count > 1) { /* a floor under one measure is none under the whole */
            up = fmax(up, 0);
            down = fmax(down, 0);
        }
        if (isfinite(slope * up) && isfinite(slope * down)) {
            estimate->high += fabs(slope) * (slope > 0 ? up : down);
            estimate->low -= fabs(slope) * (slope > 0 ? down : up);
        }
    }
}

static void widen_expressions(const context *self, qt_estimate *outputs, double *slopes) {
    const qt_model *model = self->model;
    qt_estimate *after = outputs + qt_values_first_measure(model);
    if (model->objective) {
        pass_on(self, after, model->objective, slopes, &outputs[0]);
    }
    for (int c = 0; c < model->constraint_count; c++) {
        pass_on(self, after, model->constraints[c].excess, slopes, &outputs[1 + c]);
        pass_on(self, after, model->constraints[c].left, slopes,
                &outputs[1 + model->constraint_count + c]);
    }
    for (int k = 0; k < model->shown_count; k++) {
        pass_on(self, after, model->shown[k].expr, slopes, &after[self->count + k]);
    }
}

static void warn(const context *self, const double *events, const bool *named, bool none,
                 qt_notes *warnings) {
    bool by_place = qt_measure_undefined(self->model, (qt_measure){QT_SYSTEM_TIME, QT_NETWORK});
    qt_text list = {0};
    int count = 0;
    for (int k = 0; k < self->count; k++) {
        qt_measure measure = self->measures[k];
        bool matters = named[k] || (measure.criterion != QT_QUEUE_LENGTH &&
                                    (by_place || measure.node == QT_NETWORK));
        if (matters && measure.period == 0 && events[k] < HANDFUL && (events[k] == 0) == none &&
            count++ < MOST_LISTED) {
            qt_text_add(&list, count > 1 ? ", " : "");
            qt_measure_name(self->model, measure, &list);
        }
    }
    if (count > MOST_LISTED) {
        qt_text_printf(&list, " and %d more", count - MOST_LISTED);
    }
    if (count > 0) {
        qt_note(warnings,
                none ? "the run saw none of the rare events behind %.250s, so the interval is only "
                       "a rough bound; a larger --events gives a tighter one"
                     : "only a handful of rare events lie behind %.250s, so the interval is wide "
                       "and may still be too narrow; use a much larger --events",
                qt_text_string(&list));
    }
    qt_text_free(&list);
}

bool qt_allow_for_rarity(qt_readout *readout, qt_estimate *outputs, qt_notes *warnings) {
    qt_sampler *sampler = &readout->sampler;
    const qt_model *model = sampler->model;
    qt_estimate *values = outputs + qt_values_first_measure(model);
    context self = {readout, model, .random = qt_design_is_random(sampler->design),
                    .looks = qt_is_steady(model)
                                 ? (double)sampler->used.events / sampler->plan.typical
                                 : (double)sampler->used.runs};
    self.measures = qt_values_measures(sampler, &self.count);
    qt_arena arena = {0};
    self.before = qt_arena_copy(&arena, values, (size_t)self.count, sizeof *values);
    double *events = qt_new(&arena, double, self.count);
    double *slopes = qt_new(&arena, double, readout->own_count);
    bool *named = qt_new(&arena, bool, self.count);
    bool ok = !arena.failed;
    if (ok) {
        for (int k = 0; k < self.count; k++) {
            events[k] = widen(&self, self.measures[k], &values[k]);
        }
        for (int k = 0; k < readout->own_count; k++) {
            named[index_of(&self, model->measures[k])] = true;
        }
        widen_expressions(&self, outputs, slopes);
        warn(&self, events, named, false, warnings);
        warn(&self, events, named, true, warnings);
    }
    qt_arena_free(&arena);
    return ok;
}
