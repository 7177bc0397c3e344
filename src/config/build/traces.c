/* Sources that replay a log, and the times that customers take from their own rows. */
#include <math.h>

#include "config/build/builder.h"
#include "model/distribution/families.h"

/* A change of unit may leave a moment short by this part. */
#define ROUNDING 0x1p-44

static const config_setting_t *trace_of(const qt_builder *b, int source) {
    return qt_member(b->routings[source].group, "trace");
}

/* How much of a log's own clock passes in a unit of the model's time. */
static bool read_pace(qt_builder *b, int source, double *pace) {
    const qt_source_log *own = &b->document->logs[source];
    const config_setting_t *setting = qt_member(trace_of(b, source), "scale");
    double scale = 1;
    if (!qt_setting_number(setting, &b->scope, &scale, b->error)) {
        return false;
    }
    *pace = (own->log.stamped ? own->unit : 1) / scale;
    return (scale >= 1e-100 && scale <= 1e100) ||
           qt_fail_setting(b->error, setting, "'scale' is %g; make it positive", scale);
}

/* A row's moment on the log's own clock, counted from `origin`. */
static double moment_of(const qt_source_log *own, size_t row, double origin) {
    return own->log.origin - origin + own->log.moments[row] * (own->log.stamped ? own->unit : 1);
}

/* Periods start where the log's clock is round. Numbers that all lie within the horizon count from
 * their own 0. */
static double choose_origin(const qt_horizon *horizon, double first, double last) {
    double period = horizon->period * horizon->pace;
    if (horizon->origin_kind == QT_ORIGIN_NUMBER && first >= 0 &&
        last <= horizon->length * horizon->pace) {
        return 0;
    }
    return period > 0 ? fmin(floor(first / period) * period, first) : first;
}

bool qt_builder_span_logs(qt_builder *b, double *span) {
    qt_horizon *horizon = &b->model->horizon;
    const qt_source_log *logs = b->document->logs;
    double first = INFINITY;
    double last = -INFINITY;
    for (int j = 0; j < b->model->source_count; j++) {
        const qt_log *log = &logs[j].log;
        qt_origin_kind kind = log->dated     ? QT_ORIGIN_DATE
                              : log->stamped ? QT_ORIGIN_CLOCK
                                             : QT_ORIGIN_NUMBER;
        double pace = 1;
        if (!logs[j].path) {
            continue;
        }
        if (!read_pace(b, j, &pace)) {
            return false;
        }
        if (horizon->origin_kind && (kind != horizon->origin_kind || pace != horizon->pace)) {
            return qt_fail_setting(
                b->error, trace_of(b, j),
                "this log and an earlier one do not share a clock; give all of "
                "them dates, or all clock times, or all numbers, with one 'unit' "
                "and one 'scale'");
        }
        horizon->origin_kind = kind;
        horizon->pace = pace;
        first = fmin(first, log->origin);
        last = fmax(last, moment_of(&logs[j], log->count - 1, 0));
    }
    horizon->origin = choose_origin(horizon, first, last);
    *span = 0;
    for (int j = 0; j < b->model->source_count; j++) {
        if (logs[j].path) {
            *span = fmax(*span, moment_of(&logs[j], logs[j].log.count - 1, horizon->origin) /
                                    horizon->pace);
        }
    }
    return true;
}

static int find_class(const qt_builder *b, const char *text) {
    const qt_model *model = b->model;
    int found = qt_names_find(&b->names, QT_CLASSES, text);
    for (int c = 0; found < 0 && model->has_classes && c < model->class_count; c++) {
        if (qt_is_word(text, model->classes[c].name) || qt_is_word(text, model->classes[c].label)) {
            found = c;
        }
    }
    return found;
}

static bool read_classes(qt_builder *b, const qt_source_log *own, qt_trace *trace, double *shares) {
    const qt_log *log = &own->log;
    uint16_t *classes = qt_new(&b->model->arena, uint16_t, trace->count);
    int *class_of = qt_new(&b->scratch, int, log->label_count);
    if (!classes || !class_of) {
        return qt_fail_memory(b->error);
    }
    for (int k = 0; k < log->label_count; k++) {
        if ((class_of[k] = find_class(b, log->labels[k].text)) < 0) {
            return qt_fail_at(b->error, QT_BAD_INPUT, ((qt_where){own->path, log->labels[k].line}),
                              "the model has no class with the name or the label '%s'; %s",
                              qt_excerpt(log->labels[k].text).text,
                              qt_builder_nearest_class(b, log->labels[k].text).text);
        }
    }
    for (int row = 0; row < trace->count; row++) {
        classes[row] = (uint16_t)class_of[log->label_of[row]];
        shares[classes[row]] += 1.0 / trace->count;
    }
    trace->classes = classes;
    return true;
}

static bool read_moments(qt_builder *b, int source, qt_trace *trace) {
    const qt_source_log *own = &b->document->logs[source];
    qt_horizon *horizon = &b->model->horizon;
    double *moments = qt_new(&b->model->arena, double, own->log.count);
    if (!moments) {
        return qt_fail_memory(b->error);
    }
    size_t count = 0;
    for (; count < own->log.count; count++) {
        moments[count] = moment_of(own, count, horizon->origin) / horizon->pace;
        if (moments[count] > horizon->length * (1 + ROUNDING)) {
            break;
        }
    }
    if (count == 0) {
        return qt_fail_setting(b->error, trace_of(b, source),
                               "this log begins after the horizon has ended; make that longer");
    }
    if (count < own->log.count) {
        qt_builder_warn(b, qt_setting_where(trace_of(b, source)),
                        "%zu of the log's %zu rows come after the horizon's end, and are left out",
                        own->log.count - count, own->log.count);
    }
    *trace = (qt_trace){moments, .count = (int)count};
    for (int j = 0; j < source; j++) {
        trace->first_row += (int)b->document->logs[j].log.count;
    }
    horizon->count += trace->count;
    return true;
}

/* The arrivals in a unit of time, for the traffic equations and for display. */
static const qt_term *count_rate(qt_builder *b, const qt_trace *trace) {
    const qt_horizon *horizon = &b->model->horizon;
    qt_terms *terms = &b->scope.terms;
    if (horizon->periods == 0) {
        return qt_term_number(terms, trace->count / horizon->length);
    }
    const qt_term **each = NULL;
    const qt_term *all = qt_term_periodic(terms, horizon->periods, &each);
    for (int p = 1, row = 0; all && p <= horizon->periods; p++) {
        int first = row;
        while (row < trace->count &&
               qt_period_at(horizon, trace->moments[row] * (1 + ROUNDING)) == p) {
            row++;
        }
        each[p - 1] = qt_term_number(terms, (row - first) / horizon->period);
        all = each[p - 1] ? all : NULL;
    }
    return all;
}

bool qt_builder_trace(qt_builder *b, int source) {
    qt_model *model = b->model;
    qt_station *station = &model->stations[source];
    const qt_source_log *own = &b->document->logs[source];
    qt_trace *trace = qt_new(&model->arena, qt_trace, 1);
    double *shares = qt_new(&model->arena, double, model->class_count);
    if (!trace || !shares) {
        return qt_fail_memory(b->error);
    }
    if (!read_moments(b, source, trace) ||
        (own->log.label_of && !read_classes(b, own, trace, shares))) {
        return false;
    }
    station->source_class = trace->classes ? trace->classes[0] : station->source_class;
    shares[station->source_class] += !trace->classes;
    trace->shares = shares;
    station->trace = trace;
    b->scope.terms.where = station->time_where = qt_builder_where(b, trace_of(b, source));
    station->time.family = &qt_replayed;
    station->arguments[0] = qt_expr_create(&b->scope.terms, count_rate(b, trace));
    return station->arguments[0] != NULL;
}

static bool join_logs(qt_builder *b, const config_setting_t *setting, int index, qt_samples *all) {
    const qt_source_log *logs = b->document->logs;
    size_t count = 0;
    for (int j = 0; j < b->model->source_count; j++) {
        if (logs[j].path && !logs[j].log.columns[index]) {
            return qt_fail_setting(
                b->error, setting,
                "the log of source '%s' has no column '%s'; correct the name, or "
                "add the column to every log",
                b->model->stations[j].name, qt_excerpt(b->document->traced[index]).text);
        }
        count += logs[j].log.count;
    }
    double *times = qt_new(&b->model->arena, double, count);
    if (!times) {
        return qt_fail_memory(b->error);
    }
    for (size_t j = 0, row = 0; row < count; row += logs[j++].log.count) {
        if (logs[j].path) {
            memcpy(times + row, logs[j].log.columns[index], logs[j].log.count * sizeof *times);
        }
    }
    *all = qt_samples_of(times, count);
    return true;
}

const qt_samples *qt_builder_traced(qt_builder *b, const config_setting_t *setting,
                                    const char *column) {
    const char *key = qt_setting_key(setting);
    bool of_customer =
        strcmp(key, "service") == 0 || strcmp(key, "stages") == 0 || strcmp(key, "patience") == 0;
    if (!of_customer || !b->model->replays) {
        (void)qt_fail_setting(b->error, setting,
                              "traced() takes a service time or a patience from a customer's row "
                              "in a source's 'trace'; here, write empirical(file = 'FILE', column "
                              "= '%s')",
                              qt_excerpt(column).text);
        return NULL;
    }
    int index = qt_document_traced(b->document, column);
    qt_samples *all = &b->traced[index];
    return all->times || join_logs(b, setting, index, all) ? all : NULL;
}
