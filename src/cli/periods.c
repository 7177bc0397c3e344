#include "cli/periods.h"

#include <math.h>

#include "base/number.h"
#include "cli/digest.h"
#include "cli/terminal.h"
#include "estimate/compliance.h"
#include "record/node_flow.h"
#include "record/periods.h"
#include "study/sheet.h"

/* Columns that fit a terminal. */
enum { STAFF_COLUMNS = 4, MEASURE_COLUMNS = 3, HEADING_ROOM = 60 };

typedef struct {
    const qt_model *model;
    qt_design *design;
    const qt_simulation *simulation;
    int staffed[STAFF_COLUMNS]; /* places whose servers differ between the periods */
    int staffed_count;
    int first_limit, limit_count; /* of the constraints, those of period 1 lie `periods` apart */
    qt_table table;
} timetable;

static timetable open_timetable(const qt_model *model, const double *theta) {
    timetable self = {model, qt_design_create(model, theta, NULL), .table.columns = "rlrrrrrrrrl"};
    qt_table_header(&self.table, "Period|From|Arrivals");
    for (int place = 0; place < qt_first_region(model) && self.staffed_count < STAFF_COLUMNS;
         place++) {
        const qt_node *node = place < model->node_count ? &model->nodes[place] : NULL;
        if (node ? node->policy.team_count == 0 && model->stations[node->first_station].staffing
                 : model->teams[place - model->node_count].staffing != NULL) {
            self.staffed[self.staffed_count++] = place;
        }
    }
    for (int k = 0; k < STAFF_COLUMNS; k++) {
        qt_table_text(&self.table,
                      k < self.staffed_count ? qt_place_name(model, self.staffed[k]) : "");
    }
    while (self.first_limit < model->constraint_count &&
           model->constraints[self.first_limit].period == 0) {
        self.first_limit++;
    }
    self.limit_count = (model->constraint_count - self.first_limit) / model->horizon.periods;
    return self;
}

static double arrivals_in(const void *context, int row) {
    const timetable *self = context;
    double rate = 0;
    for (int j = 0; j < self->model->source_count; j++) {
        rate += self->model->stations[j].batch / qt_design_in(self->design, row + 1)->times[j].mean;
    }
    return rate * self->model->horizon.period;
}

static qt_figure plain_number(double value) {
    qt_figure text;
    qt_format(text.text, sizeof text.text, "%.6g", value);
    return text;
}

static void open_row(timetable *self, int period) {
    const qt_horizon *horizon = &self->model->horizon;
    double start = qt_period_end(horizon, period - 1);
    qt_table_figure(&self->table, plain_number(period));
    qt_table_figure(&self->table,
                    horizon->origin_kind ? qt_log_moment(horizon, start) : plain_number(start));
    qt_table_text(&self->table, self->model->source_count > 0
                                    ? plain_number(arrivals_in(self, period - 1)).text
                                    : "");
    for (int k = 0; k < STAFF_COLUMNS; k++) {
        qt_table_text(
            &self->table,
            k < self->staffed_count
                ? plain_number(qt_place_servers(self->model, self->staffed[k], period)).text
                : "");
    }
}

static int limit_in(const timetable *self, int limit, int period) {
    return self->first_limit + limit * self->model->horizon.periods + period - 1;
}

/* How near a period is to missing a limit or, without limits, how busy it is. */
static double urgency(const void *context, int row) {
    const timetable *self = context;
    double worst = self->limit_count > 0 ? -INFINITY : arrivals_in(self, row);
    for (int k = 0; k < self->limit_count; k++) {
        worst = fmax(worst, self->simulation->excess[limit_in(self, k, row + 1)].mean);
    }
    return worst;
}

static const char *remark(const timetable *self, int period) {
    const char *text = "";
    for (int k = 0; k < self->limit_count; k++) {
        qt_compliance own =
            qt_compliance_of(self->model, self->simulation, limit_in(self, k, period));
        if (own == QT_MISSED) {
            return qt_compliance_name(own);
        }
        text = own == QT_MET ? text : qt_compliance_name(own);
    }
    return text;
}

static void print_limits(const timetable *self) {
    const qt_model *model = self->model;
    const qt_estimate *excess = self->simulation->excess;
    qt_table table = {.columns = "lrrl"};
    qt_table_header(&table, "In each period|Worst|Period|");
    for (int k = 0; k < self->limit_count; k++) {
        int worst = limit_in(self, k, 1);
        int missed = 0;
        int close = 0;
        for (int c = worst; c <= limit_in(self, k, model->horizon.periods); c++) {
            qt_compliance own = qt_compliance_of(model, self->simulation, c);
            missed += own == QT_MISSED;
            close += own != QT_MISSED && own != QT_MET;
            worst = excess[c].mean > excess[worst].mean ? c : worst;
        }
        qt_text verdict = {0};
        qt_text_printf(&verdict, "met in %d", model->horizon.periods - missed - close);
        if (missed > 0) {
            qt_text_printf(&verdict, ", not met in %d", missed);
        }
        if (close > 0) {
            qt_text_printf(&verdict, ", too close to tell in %d", close);
        }
        qt_table_text(&table, model->constraints[worst].rule);
        qt_table_figure(&table, qt_figure_estimate(self->simulation->left[worst]));
        qt_table_figure(&table, plain_number(model->constraints[worst].period));
        qt_table_text(&table, qt_text_string(&verdict));
        qt_text_free(&verdict);
    }
    qt_table_print(&table);
}

static void print_measures(const qt_job *job, timetable *self) {
    qt_measure shown[QT_MAX_HIGHLIGHTS];
    int count = qt_period_highlights(self->model, shown);
    for (int k = 0, width = 0; k < MEASURE_COLUMNS; k++) {
        qt_text name = {0};
        count = width > HEADING_ROOM && count > k ? k : count;
        if (k < count) {
            qt_measure heading = shown[k];
            heading.period = 0;
            heading.argument = qt_strtod(qt_figure_number(heading.argument, 5).text, NULL);
            qt_measure_name(self->model, heading, &name);
        }
        width += (int)name.length;
        qt_table_text(&self->table, qt_text_string(&name));
        qt_text_free(&name);
    }
    qt_table_text(&self->table, "Limits");
    qt_digest digest = qt_digest_create(job->options, self->model->horizon.periods, urgency, self);
    for (int place = 0, row; (row = qt_digest_row(&digest, place)) != QT_NONE; place++) {
        open_row(self, row + 1);
        for (int k = 0; k < MEASURE_COLUMNS; k++) {
            shown[k].period = row + 1;
            qt_table_text(
                &self->table,
                k < count ? qt_figure_estimate(qt_simulation_find(self->simulation, shown[k])).text
                          : "");
        }
        qt_table_text(&self->table, remark(self, row + 1));
    }
    qt_table_print(&self->table);
    qt_digest_explain(&digest, self->limit_count > 0 ? "tightest periods" : "busiest periods");
}

static void close_timetable(timetable *self) {
    qt_text_free(&self->table.cells);
    qt_design_free(self->design);
}

void qt_print_periods(const qt_job *job, const qt_model *model, const double *theta,
                      const qt_simulation *simulation) {
    if (model->horizon.periods == 0) {
        return;
    }
    timetable self = open_timetable(model, theta);
    self.simulation = simulation;
    if (self.design) {
        print_measures(job, &self);
    }
    if (self.limit_count > 0) {
        print_limits(&self);
    }
    close_timetable(&self);
}

static void print_loads(const qt_job *job, timetable *self) {
    qt_table_header(&self->table, "Highest offered load|||At");
    qt_digest digest =
        qt_digest_create(job->options, self->model->horizon.periods, arrivals_in, self);
    for (int place = 0, row; (row = qt_digest_row(&digest, place)) != QT_NONE; place++) {
        qt_design_show_period(self->design, row + 1);
        int node = qt_bottleneck(self->design);
        double load = node == QT_NONE ? NAN : qt_node_flow_of(self->design, node).load;
        open_row(self, row + 1);
        qt_table_text(&self->table, isinf(load) ? "no servers" : qt_figure_percent(load).text);
        qt_table_text(&self->table, "");
        qt_table_text(&self->table, "");
        qt_table_text(&self->table, node == QT_NONE ? "" : self->model->nodes[node].name);
    }
    qt_table_print(&self->table);
    qt_digest_explain(&digest, "busiest periods");
}

void qt_print_period_loads(const qt_job *job) {
    if (job->model->horizon.periods == 0) {
        return;
    }
    timetable self = open_timetable(job->model, job->model->start);
    if (self.design) {
        qt_say("The flows and loads above are means over the periods.");
        print_loads(job, &self);
    }
    close_timetable(&self);
}

static void put_headings(qt_sheet *sheet, json_t *group, const char *before, const char *after) {
    qt_text heading = {0};
    for (void *at = json_object_iter(group); at; at = json_object_iter_next(group, at)) {
        bool estimate = json_is_object(json_object_iter_value(at));
        for (int k = 0; k < (estimate ? 3 : 1); k++) {
            qt_text_clear(&heading);
            qt_text_printf(&heading, "%s%s%s%s", before, json_object_iter_key(at), after,
                           (const char *[]){"", " low", " high"}[k]);
            qt_sheet_text(sheet, qt_text_string(&heading));
        }
    }
    qt_text_free(&heading);
}

static void put_number(qt_sheet *sheet, const json_t *value) {
    qt_sheet_number(sheet, json_is_number(value) ? json_number_value(value) : NAN);
}

static void put_values(qt_sheet *sheet, json_t *columns, const json_t *group) {
    for (void *at = json_object_iter(columns); at; at = json_object_iter_next(columns, at)) {
        const json_t *value = json_object_get(group, json_object_iter_key(at));
        if (json_is_object(json_object_iter_value(at))) {
            put_number(sheet, json_object_get(value, "mean"));
            put_number(sheet, json_object_get(value, "low"));
            value = json_object_get(value, "high");
        }
        put_number(sheet, value);
    }
}

bool qt_save_periods(const json_t *result, const char *folder, qt_error *error) {
    static const char *const groups[][3] = {
        {"rates", "rate(", ")"}, {"servers", "servers(", ")"}, {"measures", "", ""}};
    const json_t *periods = json_object_get(result, "periods");
    const json_t *first = json_array_get(periods, 0);
    if (!first) {
        return true;
    }
    qt_sheet sheet;
    qt_sheet_open(&sheet, folder, "periods.csv");
    qt_sheet_plain(&sheet, "period,start,end,log_time");
    for (int g = 0; g < 3; g++) {
        put_headings(&sheet, json_object_get(first, groups[g][0]), groups[g][1], groups[g][2]);
    }
    qt_sheet_end_row(&sheet);
    for (size_t p = 0; p < json_array_size(periods); p++) {
        const json_t *own = json_array_get(periods, p);
        const char *moment = json_string_value(json_object_get(own, "log_time"));
        qt_sheet_count(&sheet, (int64_t)p + 1);
        put_number(&sheet, json_object_get(own, "start"));
        put_number(&sheet, json_object_get(own, "end"));
        qt_sheet_text(&sheet, moment ? moment : "");
        for (int g = 0; g < 3; g++) {
            put_values(&sheet, json_object_get(first, groups[g][0]),
                       json_object_get(own, groups[g][0]));
        }
        qt_sheet_end_row(&sheet);
    }
    return qt_sheet_close(&sheet, true, error);
}
