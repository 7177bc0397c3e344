#include "study/tables.h"

#include <stdlib.h>
#include <string.h>

#include "study/sheet.h"
#include "study/store.h"

enum { RUNS, PARAMETERS, TIMINGS, SUMMARY, PROGRESS, OPTIMUM, SOLVED, TABLE_COUNT };

/* The swept constants stand between the keys and the values; a table without keys has none. */
static const struct {
    const char *file, *keys, *values;
} layouts[TABLE_COUNT] = {
    [RUNS] = {"runs.csv", "model,method,run",
              "events,objective,stderr,low,high,gap,status,stop,iterations,evaluation_events,seed,"
              "problem,trajectory,reason,qtune.version"},
    [PARAMETERS] = {"parameters.csv", "model,method,run", "parameter,value,problem"},
    [TIMINGS] = {"timings.csv", "model,method,run",
                 "cpu_seconds,evaluation_cpu_seconds,process,problem"},
    [SUMMARY] = {"summary.csv", "model,method",
                 "rank,runs,feasible,failed,objective,low,high,gap,gap_low,gap_high,difference,"
                 "difference_low,difference_high,significant,significant_to_previous,solved,events,"
                 "problem"},
    [PROGRESS] = {"progress.csv", "model,method",
                  "effort,events,feasible,objective,low,high,gap,gap_low,gap_high,solved,problem"},
    [OPTIMUM] = {"optimum.csv", "model,method", "quantity,name,value,low,high,problem"},
    [SOLVED] = {"solved.csv", "", "method,effort,events,feasible,gap,gap_low,gap_high,solved"},
};

struct qt_tables {
    const qt_campaign *campaign;
    qt_sheet sheets[TABLE_COUNT];
};

static bool has_column(const char *columns, const char *name) {
    while (*columns) {
        size_t length = strcspn(columns, ",");
        if (length == strlen(name) && strncmp(columns, name, length) == 0) {
            return true;
        }
        columns += length + (columns[length] == ',');
    }
    return false;
}

void qt_tables_heading(const char *constant, qt_text *heading) {
    bool taken = false;
    for (int i = 0; i < TABLE_COUNT; i++) {
        taken |= has_column(layouts[i].keys, constant) || has_column(layouts[i].values, constant);
    }
    qt_text_printf(heading, "%s%s", taken ? "constant." : "", constant);
}

static void add_header(const qt_campaign *campaign, int table, qt_sheet *sheet) {
    if (*layouts[table].keys) {
        qt_sheet_plain(sheet, layouts[table].keys);
        for (int i = 0; i < campaign->sweep_count; i++) {
            qt_sheet_plain(sheet, "");
            qt_tables_heading(campaign->sweeps[i].name, &sheet->row);
        }
    }
    qt_sheet_plain(sheet, layouts[table].values);
    qt_sheet_end_row(sheet);
}

qt_tables *qt_tables_open(const qt_campaign *campaign, const char *folder) {
    qt_tables *tables = malloc(sizeof *tables);
    if (tables) {
        tables->campaign = campaign;
        for (int i = 0; i < TABLE_COUNT; i++) {
            qt_sheet_open(&tables->sheets[i], folder, layouts[i].file);
            add_header(campaign, i, &tables->sheets[i]);
        }
    }
    return tables;
}

bool qt_tables_close(qt_tables *tables, bool keep, qt_error *error) {
    for (int i = 0; tables && i < TABLE_COUNT; i++) {
        keep = qt_sheet_close(&tables->sheets[i], keep, error);
    }
    free(tables);
    return keep;
}

/* `run` is QT_NONE in a table that has no such column. */
static qt_sheet *start_row(qt_tables *tables, int table, const qt_problem *problem, int method,
                           int run) {
    qt_sheet *sheet = &tables->sheets[table];
    qt_sheet_text(sheet, problem->entry->label);
    qt_sheet_text(sheet, tables->campaign->methods[method].label);
    if (run != QT_NONE) {
        qt_sheet_count(sheet, run + 1);
    }
    for (int i = 0; i < tables->campaign->sweep_count; i++) {
        qt_sheet_number(sheet, problem->values[i]);
    }
    return sheet;
}

static void end_row(qt_sheet *sheet, const qt_problem *problem) {
    qt_sheet_count(sheet, problem->index + 1);
    qt_sheet_end_row(sheet);
}

void qt_tables_add_run(qt_tables *tables, int id, const qt_outcome *outcome, double gap) {
    qt_run_place place = qt_schedule_place(tables->campaign, id);
    qt_problem problem = qt_schedule_problem(tables->campaign, place.problem);
    qt_sheet *sheet = start_row(tables, RUNS, &problem, place.method, place.run);
    qt_sheet_count(sheet, outcome->events);
    qt_sheet_number(sheet, outcome->objective.mean);
    qt_sheet_number(sheet, outcome->objective.std_error);
    qt_sheet_number(sheet, outcome->objective.low);
    qt_sheet_number(sheet, outcome->objective.high);
    qt_sheet_number(sheet, gap);
    qt_sheet_text(sheet, qt_outcome_status(outcome));
    qt_sheet_text(sheet, outcome->stop);
    qt_sheet_count(sheet, outcome->iterations);
    qt_sheet_count(sheet, outcome->evaluation_events);
    qt_sheet_count(sheet, outcome->seed);
    qt_sheet_count(sheet, problem.index + 1);
    qt_sheet_plain(sheet, "");
    qt_store_name(id, "csv", &sheet->row);
    qt_sheet_text(sheet, outcome->reason);
    qt_sheet_text(sheet, outcome->version);
    qt_sheet_end_row(sheet);

    sheet = start_row(tables, TIMINGS, &problem, place.method, place.run);
    qt_sheet_number(sheet, outcome->cpu_seconds);
    qt_sheet_number(sheet, outcome->evaluation_cpu_seconds);
    qt_sheet_count(sheet, outcome->process);
    end_row(sheet, &problem);

    for (void *at = json_object_iter(outcome->parameters); at;
         at = json_object_iter_next(outcome->parameters, at)) {
        sheet = start_row(tables, PARAMETERS, &problem, place.method, place.run);
        qt_sheet_text(sheet, json_object_iter_key(at));
        qt_sheet_number(sheet, json_number_value(json_object_iter_value(at)));
        end_row(sheet, &problem);
    }
}

static void add_effort(qt_sheet *sheet, const qt_standing *standing, int checkpoint) {
    qt_sheet_number(sheet, qt_checkpoint_effort(checkpoint));
    qt_sheet_number(sheet, standing->stages[checkpoint].events);
    qt_sheet_count(sheet, standing->stages[checkpoint].feasible);
}

static const char *verdict(int place, bool significant) {
    return place == 0 ? "" : significant ? "true" : "false";
}

static void add_summary(qt_tables *tables, const qt_problem *problem, int place,
                        const qt_standing *standing) {
    const qt_stage *answers = &standing->stages[QT_LAST_CHECKPOINT];
    qt_sheet *sheet = start_row(tables, SUMMARY, problem, standing->method, QT_NONE);
    qt_sheet_count(sheet, place + 1);
    qt_sheet_count(sheet, standing->runs);
    qt_sheet_count(sheet, answers->feasible);
    qt_sheet_count(sheet, standing->failed);
    qt_sheet_interval(sheet, answers->objective);
    qt_sheet_interval(sheet, answers->gap);
    qt_sheet_interval(sheet, standing->difference);
    qt_sheet_plain(sheet, verdict(place, standing->significant));
    qt_sheet_plain(sheet, verdict(place, standing->significant_to_previous));
    qt_sheet_number(sheet, answers->solved);
    qt_sheet_number(sheet, standing->events);
    end_row(sheet, problem);
}

void qt_tables_add_problem(qt_tables *tables, const qt_problem *problem,
                           const qt_standing *standings) {
    for (int place = 0; place < tables->campaign->method_count; place++) {
        const qt_standing *standing = &standings[place];
        add_summary(tables, problem, place, standing);
        for (int k = 0; k < QT_CHECKPOINTS; k++) {
            qt_sheet *sheet = start_row(tables, PROGRESS, problem, standing->method, QT_NONE);
            add_effort(sheet, standing, k);
            qt_sheet_interval(sheet, standing->stages[k].objective);
            qt_sheet_interval(sheet, standing->stages[k].gap);
            qt_sheet_number(sheet, standing->stages[k].solved);
            end_row(sheet, problem);
        }
    }
}

void qt_tables_add_overall(qt_tables *tables, const qt_standing *standings) {
    qt_sheet *sheet = &tables->sheets[SOLVED];
    for (int place = 0; place < tables->campaign->method_count; place++) {
        const qt_standing *standing = &standings[place];
        for (int k = 0; k < QT_CHECKPOINTS; k++) {
            qt_sheet_text(sheet, tables->campaign->methods[standing->method].label);
            add_effort(sheet, standing, k);
            qt_sheet_interval(sheet, standing->stages[k].gap);
            qt_sheet_number(sheet, standing->stages[k].solved);
            qt_sheet_end_row(sheet);
        }
    }
}

void qt_tables_add_optimum(qt_tables *tables, const qt_problem *problem, int method,
                           const char *quantity, const char *name, qt_estimate value) {
    qt_sheet *sheet = start_row(tables, OPTIMUM, problem, method, QT_NONE);
    qt_sheet_plain(sheet, quantity);
    qt_sheet_text(sheet, name);
    qt_sheet_interval(sheet, value);
    end_row(sheet, problem);
}
