/* A horizon in time, its periods, and the values that differ between them. */
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "config/build/builder.h"

static bool read_length(qt_builder *b, const config_setting_t *setting, double *length) {
    return !setting || (qt_setting_number(setting, &b->scope, length, b->error) &&
                        ((*length >= 1e-100 && *length <= 1e100) ||
                         qt_fail_setting(b->error, setting, "'%s' is %g; make it positive",
                                         qt_setting_key(setting), *length)));
}

static bool is_whole(double number) {
    return fabs(number - round(number)) <= 1e-9 * number;
}

/* Any two of the length, the period and the periods give the third. Logs give the length. */
static bool complete(qt_builder *b, const config_setting_t *group, int64_t count) {
    qt_horizon *horizon = &b->model->horizon;
    double periods = (double)count;
    double span = 0;
    if (horizon->length == 0) {
        horizon->length = periods * horizon->period;
    }
    if (b->model->replays && !qt_builder_span_logs(b, &span)) {
        return false;
    }
    if (horizon->length == 0 && !b->model->replays) {
        return qt_fail_setting(b->error, group,
                               "the horizon is incomplete; write { periods = N; period = LENGTH; } "
                               "or { time = LENGTH; }");
    }
    if (horizon->length == 0) {
        periods = horizon->period > 0 ? floor(span / horizon->period) + 1 : periods;
        horizon->length = horizon->period > 0 ? periods * horizon->period : span;
    } else if (horizon->period > 0) {
        periods = horizon->length / horizon->period;
    }
    if (!(horizon->length >= 1e-100 && horizon->length <= 1e100)) {
        return qt_fail_at(b->error, QT_BAD_INPUT, horizon->where,
                          "the horizon has a length of %g; replay a log with more than one moment, "
                          "or add horizon = { time = LENGTH; };",
                          horizon->length);
    }
    if (!(periods <= QT_MAX_PERIODS)) {
        return qt_fail_at(b->error, QT_BAD_INPUT, horizon->where,
                          "the horizon has %.6g periods, which is over the limit of %d; make them "
                          "longer",
                          periods, QT_MAX_PERIODS);
    }
    if (!is_whole(periods) || (count > 0 && llround(periods) != count)) {
        return qt_fail_setting(b->error, group,
                               "a time of %.10g makes %.10g periods of %.10g; give just 'periods' "
                               "and 'period'",
                               horizon->length, periods, horizon->period);
    }
    horizon->periods = b->scope.periods = (int)llround(periods);
    if (horizon->period == 0 && horizon->periods > 0) {
        horizon->period = horizon->length / horizon->periods;
    }
    return true;
}

static bool check_size(qt_builder *b) {
    const qt_model *model = b->model;
    int64_t places = model->station_count + model->team_count +
                     qt_setting_count(qt_builder_section(b, "regions"));
    int64_t routes = 0;
    for (int t = 0; t < model->table_count; t++) {
        routes += b->routings[t].count;
    }
    return (places * model->class_count * model->horizon.periods <= QT_MAX_PERIOD_PARTS &&
            routes * model->horizon.periods <= 10 * (int64_t)QT_MAX_PERIOD_PARTS) ||
           qt_fail_at(b->error, QT_BAD_INPUT, model->horizon.where,
                      "the periods times the places and the classes are over the limit of %d, or "
                      "times the routes over ten times that; use fewer periods",
                      QT_MAX_PERIOD_PARTS);
}

bool qt_declare_clock(qt_builder *b) {
    static const char *const keys[] = {"arrivals", "node",    "completions", "skip",
                                       "time",     "periods", "period",      NULL};
    qt_model *model = b->model;
    qt_horizon *horizon = &model->horizon;
    const config_setting_t *group = qt_builder_section(b, "horizon");
    *horizon = (qt_horizon){.node = QT_NONE, .where.file = model->path};
    if (!qt_setting_group(group, keys, b->error)) {
        return false;
    }
    const config_setting_t *time = qt_member(group, "time");
    const config_setting_t *periods = qt_member(group, "periods");
    const config_setting_t *period = qt_member(group, "period");
    int given = (time != NULL) + (periods != NULL) + (period != NULL);
    horizon->where = group ? qt_builder_where(b, group) : horizon->where;
    model->replays = b->document->logs != NULL;
    if (given == 0 && !model->replays) {
        return true;
    }
    if (given < qt_setting_count(group)) {
        return qt_fail_setting(b->error, group,
                               "%s is measured in time, so the horizon cannot count customers; "
                               "keep only 'time', 'periods' and 'period'",
                               model->replays ? "a trace" : "this horizon");
    }
    int64_t count = 0;
    horizon->kind = QT_TIME;
    qt_builder_extend(b, group ? group : qt_builder_section(b, "sources"),
                      model->replays ? "a log to replay" : "a horizon in time");
    return read_length(b, time, &horizon->length) && read_length(b, period, &horizon->period) &&
           qt_setting_whole(periods, &b->scope, 1, QT_MAX_PERIODS, &count, b->error) &&
           complete(b, group, count) && check_size(b);
}

static bool check_count(const qt_builder *b, const config_setting_t *setting, size_t count) {
    if (b->scope.periods == 0) {
        return qt_fail_setting(b->error, setting,
                               "'%s' has a value for each period, and the horizon has none; write "
                               "one number, or add horizon = { periods = %zu; period = LENGTH; };",
                               qt_setting_key(setting), count);
    }
    return count == (size_t)b->scope.periods ||
           qt_fail_setting(b->error, setting,
                           "'%s' has %zu value%s, and the horizon %d period%s; give one for each",
                           qt_setting_key(setting), count, count == 1 ? "" : "s", b->scope.periods,
                           b->scope.periods == 1 ? "" : "s");
}

static const qt_term *read_list(qt_builder *b, const config_setting_t *list) {
    const qt_term **each = NULL;
    const qt_term *all = check_count(b, list, (size_t)qt_setting_count(list))
                             ? qt_term_periodic(&b->scope.terms, b->scope.periods, &each)
                             : NULL;
    for (int p = 1; all && p <= b->scope.periods; p++) {
        const qt_term *own = qt_setting_term(qt_setting_at(list, p - 1), &b->scope);
        each[p - 1] = own ? qt_term_in(own, p) : NULL;
        all = own ? all : NULL;
    }
    return all;
}

static const qt_term *read_column(qt_builder *b, const config_setting_t *setting) {
    qt_terms *terms = &b->scope.terms;
    qt_call call;
    int dataset = QT_NONE;
    if (!qt_document_call(b->document, setting, &b->scratch, &call, &dataset, b->error)) {
        return NULL;
    }
    const qt_samples *column = &b->document->datasets[dataset].samples;
    const qt_term **each = NULL;
    const qt_term *all = check_count(b, setting, column->count)
                             ? qt_term_periodic(terms, b->scope.periods, &each)
                             : NULL;
    for (size_t k = 0; all && k < column->count; k++) {
        each[k] = qt_term_number(terms, column->times[k]);
        all = each[k] ? all : NULL;
    }
    return all ? qt_term_binary(terms, QT_OP_MULTIPLY, all,
                                qt_expr_parse(&b->scope, call.arguments[0]))
               : NULL;
}

const qt_term *qt_builder_term(qt_builder *b, const config_setting_t *setting) {
    qt_where outer = b->scope.terms.where;
    b->scope.terms.where = qt_setting_where(setting);
    const qt_term *term = config_setting_is_list(setting) ? read_list(b, setting)
                          : qt_setting_is_column(setting) ? read_column(b, setting)
                                                          : qt_setting_term(setting, &b->scope);
    b->scope.terms.where = outer;
    return term;
}

int qt_builder_period_of(const qt_builder *b, const char *name, qt_phrase *stem) {
    const char *dot = strchr(name, '.');
    if (!dot || dot[1] == '0' || dot[1 + strspn(dot + 1, "0123456789")]) {
        return 0;
    }
    long period = strtol(dot + 1, NULL, 10);
    qt_format(stem->text, sizeof stem->text, "%.*s", (int)(dot - name), name);
    return period <= b->scope.periods ? (int)period : 0;
}

/* The term, with the values that the caller has set for single periods. */
static const qt_term *amend(qt_builder *b, const qt_term *term, const char *name) {
    const qt_term **each = NULL;
    const qt_term *amended = term;
    for (int i = 0; amended && i < b->override_count; i++) {
        qt_phrase stem;
        int period = qt_builder_period_of(b, b->overrides[i].name, &stem);
        if (period == 0 || strcmp(stem.text, name) != 0) {
            continue;
        }
        if (!each && (amended = qt_term_periodic(&b->scope.terms, b->scope.periods, &each))) {
            for (int p = 1; p <= b->scope.periods; p++) {
                each[p - 1] = qt_term_in(term, p);
            }
        }
        if (amended &&
            !(each[period - 1] = qt_term_number(&b->scope.terms, b->overrides[i].value))) {
            return NULL;
        }
    }
    return amended;
}

const qt_term *qt_builder_constant(qt_builder *b, int index) {
    qt_deferred *own = &b->constants[index];
    const qt_term *term = qt_builder_resolve(b, own);
    if (term && !own->amended) {
        term = own->term = amend(b, term, b->model->constants[index].name);
        own->amended = true;
    }
    return term;
}
