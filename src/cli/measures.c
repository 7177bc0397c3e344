#include "cli/measures.h"

#include <math.h>

#include "cli/digest.h"

/* More estimates in a row would not fit a terminal, so they come in several tables. */
enum { TABLES = 3, COLUMNS = 4, NO_COLUMN = QT_ALL_CRITERIA };

static const int layout[TABLES][COLUMNS] = {
    {QT_SYSTEM_TIME, QT_WAITING_TIME, QT_THROUGHPUT, NO_COLUMN},
    {QT_CUSTOMERS, QT_QUEUE_LENGTH, QT_UTILIZATION, NO_COLUMN},
    {QT_LOSS, QT_ABANDONMENT, QT_BLOCKING, QT_DOWNTIME},
};

typedef struct {
    const qt_model *model;
    const qt_simulation *simulation;
    const int *criteria;
    qt_table table;
    int rows;
} sheet;

static bool is_shown(const sheet *self, int column, int place, int of_class) {
    return self->criteria[column] != NO_COLUMN &&
           qt_measure_is_usual(self->model, (qt_measure){self->criteria[column], place, of_class});
}

static const char *label_of(const qt_model *model, int place) {
    return place < model->node_count        ? model->nodes[place].label
           : place < qt_first_region(model) ? "(team)"
           : strcmp(model->regions[place - qt_first_region(model)].label,
                    qt_place_name(model, place)) == 0
               ? "(region)"
               : model->regions[place - qt_first_region(model)].label;
}

static void add_row(sheet *self, int place, int of_class) {
    const qt_model *model = self->model;
    bool any = false;
    for (int k = 0; k < COLUMNS; k++) {
        any |= is_shown(self, k, place, of_class);
    }
    if (!any) {
        return;
    }
    const char *name = place == QT_NETWORK ? "(network)" : qt_place_name(model, place);
    if (of_class != QT_ALL_CLASSES) {
        qt_table_text(&self->table, model->classes[of_class - 1].name);
        qt_table_text(&self->table, name);
    } else {
        qt_table_name(&self->table, name, place == QT_NETWORK ? "" : label_of(model, place));
    }
    for (int k = 0; k < COLUMNS; k++) {
        qt_measure measure = {self->criteria[k], place, of_class};
        qt_table_text(&self->table,
                      is_shown(self, k, place, of_class)
                          ? qt_figure_estimate(qt_simulation_find(self->simulation, measure)).text
                      : self->criteria[k] < QT_CRITERION_COUNT ? "-"
                                                               : "");
    }
    self->rows++;
}

static sheet open_sheet(const qt_job *job, const qt_simulation *simulation, int index,
                        const char *titles) {
    sheet self = {job->model, simulation, layout[index], {.columns = "llrrrr"}};
    qt_table_header(&self.table, titles);
    for (int k = 0; k < COLUMNS; k++) {
        qt_table_text(&self.table,
                      self.criteria[k] == NO_COLUMN ? "" : qt_criterion_name(self.criteria[k]));
    }
    return self;
}

static void close_sheet(sheet *self) {
    if (self->rows > 0) {
        qt_table_print(&self->table);
    } else {
        qt_text_free(&self->table.cells);
    }
}

static double utilization(const void *simulation, int place) {
    return qt_simulation_find(simulation, (qt_measure){QT_UTILIZATION, place}).mean;
}

static void print_places(const qt_job *job, const qt_simulation *simulation) {
    const qt_model *model = job->model;
    qt_digest digest =
        qt_digest_create(job->options, qt_place_count(model), utilization, simulation);
    for (int t = 0; t < TABLES; t++) {
        sheet self = open_sheet(job, simulation, t, "Node|");
        for (int k = 0, place; (place = qt_digest_row(&digest, k)) != QT_NONE; k++) {
            add_row(&self, place, QT_ALL_CLASSES);
        }
        add_row(&self, QT_NETWORK, QT_ALL_CLASSES);
        close_sheet(&self);
    }
    if (model->horizon.kind != QT_COMPLETIONS) {
        qt_digest_explain(&digest, "busiest nodes");
    }
}

/* A row for each class in the network, and at each place that takes time and has other classes too.
 */
typedef struct {
    const qt_simulation *simulation;
    int *pairs; /* class * (places + 1) + 1 + place */
    int count, stride;
} class_rows;

static double presence(const void *context, int row) {
    const class_rows *rows = context;
    int place = rows->pairs[row] % rows->stride - 1;
    qt_measure present = {QT_CUSTOMERS, place, 1 + rows->pairs[row] / rows->stride};
    return place == QT_NETWORK ? INFINITY : qt_simulation_find(rows->simulation, present).mean;
}

static void list_class_rows(const qt_model *model, class_rows *rows, int *visitors) {
    for (int pass = 0; pass < 2; pass++) {
        for (int pair = 0; pair < model->class_count * rows->stride; pair++) {
            int place = pair % rows->stride - 1;
            qt_measure measure = {QT_THROUGHPUT, place, 1 + pair / rows->stride};
            bool passed =
                place >= 0 && place < model->node_count && !model->nodes[place].policy.takes_time;
            if (passed || qt_measure_undefined(model, measure)) {
                continue;
            }
            visitors[1 + place] += pass == 0;
            if (pass == 1 && (place == QT_NETWORK || visitors[1 + place] > 1)) {
                rows->pairs[rows->count++] = pair;
            }
        }
    }
}

static void print_classes(const qt_job *job, const qt_simulation *simulation) {
    const qt_model *model = job->model;
    qt_arena arena = {0};
    class_rows rows = {simulation, .stride = qt_place_count(model) + 1};
    rows.pairs = qt_new(&arena, int, model->class_count *rows.stride);
    int *visitors = qt_new(&arena, int, rows.stride);
    if (!arena.failed) {
        list_class_rows(model, &rows, visitors);
    }
    qt_digest digest = qt_digest_create(job->options, rows.count, presence, &rows);
    for (int t = 0; t < TABLES && rows.count > 0; t++) {
        sheet self = open_sheet(job, simulation, t, "Class|At");
        for (int k = 0, row; (row = qt_digest_row(&digest, k)) != QT_NONE; k++) {
            add_row(&self, rows.pairs[row] % rows.stride - 1, 1 + rows.pairs[row] / rows.stride);
        }
        close_sheet(&self);
    }
    qt_digest_explain(&digest, "rows with the most customers");
    qt_arena_free(&arena);
}

void qt_print_named(const qt_job *job, const qt_simulation *simulation) {
    const qt_model *model = job->model;
    sheet self = {.table.columns = "lr"};
    qt_text name = {0};
    qt_table_header(&self.table, "Measure|Value");
    for (int k = 0; k < model->measure_count; k++) {
        qt_measure measure = model->measures[k];
        if (measure.period > (measure.aspect != QT_PERCENTILE)) {
            continue;
        }
        measure.period = 0;
        qt_text_clear(&name);
        qt_measure_name(model, measure, &name);
        bool listed = measure.aspect == QT_MEAN && qt_measure_is_usual(model, measure);
        for (int i = 0; i < model->measure_count && model->measures[k].period > 0; i++) {
            listed |= qt_measure_compare(&model->measures[i], &measure) == 0;
        }
        for (int i = 0; i < model->shown_count; i++) {
            listed |= strcmp(model->shown[i].text, qt_text_string(&name)) == 0;
        }
        if (!listed) {
            qt_table_text(&self.table, qt_text_string(&name));
            qt_table_figure(&self.table,
                            qt_figure_estimate(qt_simulation_find(simulation, measure)));
            self.rows++;
        }
    }
    for (int k = 0; k < model->shown_count; k++, self.rows++) {
        qt_table_text(&self.table, model->shown[k].text);
        qt_table_figure(&self.table, qt_figure_estimate(simulation->shown[k]));
    }
    qt_text_free(&name);
    close_sheet(&self);
}

void qt_print_measures(const qt_job *job, const qt_simulation *simulation) {
    print_places(job, simulation);
    if (job->model->class_count > 1) {
        print_classes(job, simulation);
    }
    if (!job->model->of_jmt) {
        qt_print_named(job, simulation);
    }
}
