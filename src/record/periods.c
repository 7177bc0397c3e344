#include "record/periods.h"

#include <math.h>
#include <time.h>

#include "base/number.h"

qt_figure qt_log_moment(const qt_horizon *horizon, double moment) {
    qt_figure text = {""};
    double own = horizon->origin + moment * horizon->pace;
    time_t seconds = (time_t)floor(fmin(fmax(own, -1e12), 1e12) + 1e-6);
    struct tm parts;
    if (horizon->origin_kind == QT_ORIGIN_NUMBER) {
        qt_format(text.text, sizeof text.text, "%.15g", own);
    } else if (horizon->origin_kind == QT_ORIGIN_DATE && gmtime_r(&seconds, &parts)) {
        (void)strftime(text.text, sizeof text.text, "%Y-%m-%d %H:%M:%S", &parts);
    } else if (horizon->origin_kind == QT_ORIGIN_CLOCK && gmtime_r(&seconds, &parts)) {
        (void)strftime(text.text, sizeof text.text, "%H:%M:%S", &parts);
    }
    return text;
}

static json_t *record_moment(const qt_horizon *horizon, double moment) {
    return qt_json_string(horizon->origin_kind ? qt_log_moment(horizon, moment).text : NULL);
}

json_t *qt_record_clock(const qt_model *model) {
    const qt_horizon *horizon = &model->horizon;
    return json_pack("{ss sf si so sI so}", "kind", "time", "time", horizon->length, "periods",
                     horizon->periods, "period",
                     qt_json_number(horizon->periods > 0 ? horizon->period : NAN), "rows",
                     (json_int_t)horizon->count, "log_time", record_moment(horizon, 0));
}

static json_t *record_rates(const qt_design *period) {
    json_t *rates = json_object();
    for (int j = 0; j < period->model->source_count; j++) {
        const qt_station *source = &period->model->stations[j];
        qt_json_put(&rates, source->name, qt_json_number(source->batch / period->times[j].mean));
    }
    return rates;
}

static json_t *record_servers(const qt_model *model, int period) {
    json_t *servers = json_object();
    for (int place = 0; place < qt_first_region(model); place++) {
        const qt_node *node = place < model->node_count ? &model->nodes[place] : NULL;
        int most = node ? model->stations[node->first_station].servers
                        : model->teams[place - model->node_count].servers;
        if (most != QT_INFINITE && (!node || node->policy.takes_time)) {
            qt_json_put(&servers, qt_place_name(model, place),
                        json_integer((json_int_t)qt_place_servers(model, place, period)));
        }
    }
    return servers;
}

/* `next` moves past the period's measures. */
static json_t *record_measures(const qt_model *model, const qt_simulation *simulation, int period,
                               int *next) {
    json_t *record = json_object();
    qt_text name = {0};
    for (; *next < simulation->measure_count && simulation->measures[*next].period <= period;
         ++*next) {
        qt_measure measure = simulation->measures[*next];
        if (measure.period == period) {
            measure.period = 0;
            qt_text_clear(&name);
            qt_measure_name(model, measure, &name);
            qt_json_put(&record, qt_text_string(&name),
                        name.failed ? NULL : qt_json_estimate(simulation->values[*next]));
        }
    }
    qt_text_free(&name);
    return record;
}

static int highlight(const qt_model *model, qt_measure *out, int count, qt_measure measure) {
    bool wanted = count < QT_MAX_HIGHLIGHTS && !qt_measure_undefined(model, measure) &&
                  !qt_measure_is_ruled_out(model, measure);
    measure.period = 1;
    for (int k = 0; k < count; k++) {
        wanted &= qt_measure_compare(&out[k], &measure) != 0;
    }
    if (wanted) {
        out[count] = measure;
    }
    return count + wanted;
}

int qt_period_highlights(const qt_model *model, qt_measure out[QT_MAX_HIGHLIGHTS]) {
    static const qt_criterion usual[] = {QT_WAITING_TIME, QT_ABANDONMENT, QT_LOSS, QT_CUSTOMERS};
    int count = 0;
    for (int k = 0; k < model->named_measure_count; k++) {
        qt_measure own = model->measures[k];
        if (own.period == 1 || (own.period == 0 && own.aspect != QT_PERCENTILE)) {
            count = highlight(model, out, count, own);
        }
    }
    for (size_t k = 0; k < sizeof usual / sizeof *usual; k++) {
        count = highlight(model, out, count, (qt_measure){usual[k], QT_NETWORK});
    }
    for (int n = 0; n < model->node_count; n++) {
        count = highlight(model, out, count, (qt_measure){QT_UTILIZATION, n});
    }
    return count;
}

static json_t *record_highlights(const qt_model *model) {
    qt_measure measures[QT_MAX_HIGHLIGHTS];
    json_t *list = json_array();
    qt_text name = {0};
    for (int k = 0, count = qt_period_highlights(model, measures); k < count; k++) {
        measures[k].period = 0;
        qt_text_clear(&name);
        qt_measure_name(model, measures[k], &name);
        qt_json_push(&list, json_pack("{so sb}", "name", qt_json_string(qt_text_string(&name)),
                                      "share", qt_measure_is_share(measures[k])));
    }
    qt_text_free(&name);
    return list;
}

json_t *qt_record_periods(const qt_model *model, const double *theta,
                          const qt_simulation *simulation) {
    const qt_horizon *horizon = &model->horizon;
    qt_design *design = qt_design_create(model, theta, NULL);
    json_t *periods = design ? json_array() : NULL;
    for (int p = 1, next = 0; design && p <= horizon->periods; p++) {
        double start = qt_period_end(horizon, p - 1);
        qt_json_push(&periods,
                     json_pack("{si sf sf so so so so}", "period", p, "start", start, "end",
                               qt_period_end(horizon, p), "log_time", record_moment(horizon, start),
                               "rates", record_rates(qt_design_in(design, p)), "servers",
                               record_servers(model, p), "measures",
                               record_measures(model, simulation, p, &next)));
    }
    qt_design_free(design);
    return json_pack("{so so}", "periods", periods, "highlights", record_highlights(model));
}
