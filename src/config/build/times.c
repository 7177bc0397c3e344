/* Distributions, wherever they stand. */
#include <math.h>

#include "config/build/builder.h"
#include "model/distribution/families.h"

static void attach_samples(const qt_samples *samples, qt_distribution *time) {
    time->samples = samples->times;
    time->cumulative = samples->cumulative;
    time->sample_count = samples->count;
    time->sample_mean = samples->mean;
    time->sample_scv = samples->scv;
}

static const qt_samples *own_copy(qt_builder *b, int dataset) {
    const qt_samples *read = &b->document->datasets[dataset].samples;
    qt_samples *copy = &b->samples[dataset];
    if (!copy->times) {
        qt_arena *arena = &b->model->arena;
        *copy = *read;
        copy->times = qt_arena_copy(arena, read->times, read->count, sizeof(double));
        copy->cumulative = read->cumulative
                               ? qt_arena_copy(arena, read->cumulative, read->count, sizeof(double))
                               : NULL;
    }
    return copy;
}

static void warn_of_redraws(qt_builder *b, const qt_timing *timing) {
    const double noticeable = 1e-3;
    qt_distribution time = timing->time;
    for (int k = 0; k < time.family->argument_count; k++) {
        time.arguments[k] = qt_expr_value(timing->arguments[k], b->model->start, NULL);
    }
    if (!qt_distribution_prepare(&time) && time.mean > (1 + noticeable) * time.arguments[0]) {
        qt_builder_warn(b, timing->where,
                        "a normal time is drawn again until it is positive, which raises this "
                        "mean from %.4g to %.4g; to keep it, write gamma(mean = %.4g, cv = %.4g)",
                        time.arguments[0], time.mean, time.arguments[0],
                        time.arguments[1] / time.arguments[0]);
    }
}

static void warn_of_moments(qt_builder *b, const config_setting_t *setting,
                            const qt_samples *samples) {
    if (samples->in_order && strcmp(qt_setting_key(setting), "interarrival") == 0) {
        qt_builder_warn(b, qt_builder_where(b, setting),
                        "the measured times are in order, so they look like the moments of "
                        "arrivals, but they are drawn as the gaps between them; to replay moments, "
                        "write trace = { file = \"FILE\"; time = \"COLUMN\"; }; instead");
    }
}

static bool read_timing(qt_builder *b, const config_setting_t *setting, qt_timing *timing) {
    qt_call call;
    int dataset = QT_NONE;
    if (qt_setting_is_none(setting)) {
        return qt_fail_setting(
            b->error, setting,
            "'%s' cannot be \"none\" here; write a distribution, or leave it out",
            qt_setting_key(setting));
    }
    if (!qt_document_call(b->document, setting, &b->scratch, &call, &dataset, b->error)) {
        return false;
    }
    b->scope.terms.where = timing->where = qt_builder_where(b, setting);
    timing->time.family = call.family;
    if (dataset != QT_NONE) {
        attach_samples(own_copy(b, dataset), &timing->time);
        warn_of_moments(b, setting, &b->document->datasets[dataset].samples);
    } else if (call.family->by_row) {
        const qt_samples *column = qt_builder_traced(b, setting, call.column);
        if (!column) {
            return false;
        }
        attach_samples(column, &timing->time);
    }
    for (int k = 0; k < call.family->argument_count; k++) {
        timing->arguments[k] =
            qt_expr_create(&b->scope.terms, qt_expr_parse(&b->scope, call.arguments[k]));
        if (!timing->arguments[k]) {
            return false;
        }
        if (call.family->roles[k] == QT_ROLE_COUNT && qt_expr_is_periodic(timing->arguments[k])) {
            return qt_fail_setting(b->error, setting, QT_SAME_IN_EVERY_PERIOD,
                                   call.family->argument_names[k]);
        }
        if (call.family->roles[k] == QT_ROLE_COUNT && qt_expr_varies(timing->arguments[k])) {
            return qt_fail_setting(b->error, setting,
                                   "'%s' is a whole number, so it cannot depend on a parameter; "
                                   "use a constant, or tune the shape of a gamma distribution",
                                   call.family->argument_names[k]);
        }
    }
    if (call.family->next) {
        qt_builder_extend(b, setting, "times that come in bursts");
    }
    if (call.family == &qt_normal) {
        warn_of_redraws(b, timing);
    }
    return true;
}

bool qt_builder_own_time(qt_builder *b, const config_setting_t *setting, qt_station *station) {
    qt_timing timing = {0};
    if (!read_timing(b, setting, &timing)) {
        return false;
    }
    station->time = timing.time;
    station->time_where = timing.where;
    memcpy((void *)station->arguments, (const void *)timing.arguments, sizeof timing.arguments);
    return true;
}

bool qt_builder_timing(qt_builder *b, const config_setting_t *setting, int station, int *time) {
    qt_model *model = b->model;
    if (!setting) {
        return true;
    }
    model->timings = qt_builder_grow(b, model->timings, model->timing_count, &b->timing_capacity,
                                     sizeof(qt_timing));
    if (!model->timings) {
        return false;
    }
    *time = qt_time_count(model);
    qt_timing *timing = &model->timings[model->timing_count++];
    timing->station = station;
    return read_timing(b, setting, timing);
}
