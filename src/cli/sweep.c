#include "cli/sweep.h"

#include "base/file.h"
#include "base/number.h"
#include "cli/folder.h"
#include "cli/progress.h"
#include "cli/requested.h"
#include "cli/table.h"
#include "cli/terminal.h"
#include "report/sweep_table.h"

/* More estimates in a row would not fit a terminal, so they come in several tables. */
enum { COLUMNS_IN_A_TABLE = 4, MOST_KEYS = QT_MAX_COLUMNS - COLUMNS_IN_A_TABLE - 1 };

typedef struct {
    const qt_options *options;
    const qt_sweep_plan *plan;
    qt_bar bar;
    qt_text folder;
} sweep_job;

static bool show_progress(void *context, double done, int64_t events) {
    (void)events;
    sweep_job *self = context;
    int total = qt_grid_size(&self->plan->grid);
    char detail[48];
    qt_format(detail, sizeof detail, "point %d of %d", (int)done + 1, total);
    return qt_bar_update(&self->bar, done, total, detail);
}

/* The folder waits for the first result, so a sweep that is refused leaves nothing behind. */
static bool open_folder(sweep_job *self, qt_error *error) {
    return self->folder.data || (qt_out_check(self->options, error) &&
                                 qt_out_create(self->options, "optimize", &self->folder, error));
}

static bool save_answer(void *context, int point, const qt_model *model, const double *theta,
                        qt_error *error) {
    sweep_job *self = context;
    char name[32];
    qt_format(name, sizeof name, "tuned-%d.cfg", point + 1);
    qt_text text = {0};
    bool ok = open_folder(self, error) &&
              qt_model_write(self->plan->origin.document, model, theta, self->folder.data, &text,
                             error) &&
              qt_file_write(self->folder.data, name, &text, true, error);
    qt_text_free(&text);
    return ok;
}

static void print_table(const qt_grid *grid, const json_t *result, const qt_sweep_column *columns,
                        int count, bool with_remarks) {
    const json_t *points = qt_get(result, "points");
    const qt_sweep *keys[MOST_KEYS];
    int key_count = 0;
    for (int k = 0; k < grid->count && key_count < MOST_KEYS; k++) {
        if (grid->sweeps[k].count > 1 || grid->count <= MOST_KEYS) {
            keys[key_count++] = &grid->sweeps[k];
        }
    }
    char kinds[QT_MAX_COLUMNS + 1] = "";
    memset(kinds, 'r', (size_t)key_count + (size_t)count);
    kinds[key_count + count] = 'l';
    qt_table table = {.columns = kinds};
    for (int k = 0; k < key_count + count; k++) {
        qt_table_text(&table, k < key_count ? keys[k]->name : columns[k - key_count].title.text);
    }
    qt_table_text(&table, "");
    for (size_t p = 0; p < json_array_size(points); p++) {
        const json_t *point = json_array_get(points, p);
        for (int k = 0; k < key_count; k++) {
            qt_figure value;
            qt_format(value.text, sizeof value.text, "%.10g",
                      qt_as_number(json_object_get(qt_get(point, "set"), keys[k]->name)));
            qt_table_figure(&table, value);
        }
        for (int c = 0; c < count; c++) {
            qt_table_figure(&table, qt_sweep_figure(point, &columns[c]));
        }
        qt_table_text(&table, with_remarks ? qt_point_remark(result, p) : "");
    }
    qt_table_print(&table);
}

static void print_sweep(const sweep_job *self, const json_t *result, double seconds) {
    qt_say_field("Model", "%s", self->options->operand);
    if (json_is_object(qt_get(result, "goal")) && !self->plan->adopted) {
        qt_say_field("Goal", "%s %s",
                     qt_get_flag(result, "goal.maximize") ? "maximize" : "minimize",
                     qt_label_of(qt_get_text(result, "goal.expression"), 160).text);
    }
    qt_sweep_columns columns = qt_choose_sweep_columns(result);
    for (int first = 0; first == 0 || first < columns.count; first += COLUMNS_IN_A_TABLE) {
        int left = columns.count - first;
        print_table(&self->plan->grid, result, columns.items + first,
                    left < COLUMNS_IN_A_TABLE ? left : COLUMNS_IN_A_TABLE, first == 0);
    }
    qt_print_requested(result);
    qt_say_blank();
    qt_text verdict = {0};
    qt_sweep_verdict(result, &verdict);
    if (verdict.length > 0) {
        qt_say_field("Best", "%s", verdict.data);
    }
    qt_text_free(&verdict);
    qt_say_field("Effort", "%s at %s; %s, seed %" JSON_INTEGER_FORMAT,
                 qt_figure_plural((int64_t)qt_get_number(result, "events"), "event").text,
                 qt_figure_plural((int64_t)json_array_size(qt_get(result, "points")), "point").text,
                 qt_figure_duration(seconds).text, json_integer_value(qt_get(result, "seed")));
    qt_say_field("Intervals", "95%% confidence, on common random numbers%s",
                 qt_get_flag(result, "interrupted")
                     ? "; the sweep was interrupted, so its last points are rough or missing"
                     : "");
}

static bool store(sweep_job *self, json_t **result, qt_error *error) {
    const qt_options *options = self->options;
    bool prints = !options->given[QT_OPTION_JSON];
    if (!options->out && !self->plan->tunes) {
        if (prints) {
            qt_say_field("Files", "none; --out DIR writes every measure as CSV, and plots");
        }
        return true;
    }
    bool tuned = self->folder.data != NULL;
    if (!open_folder(self, error) || !qt_sweep_save_csv(*result, self->folder.data, error) ||
        !qt_json_save(*result, self->folder.data, "result.json", error)) {
        return false;
    }
    qt_json_put(result, "folder", qt_json_string(self->folder.data));
    bool ok = qt_out_report(options, self->folder.data, error);
    if (prints) {
        qt_say_field("Files", "%s/", self->folder.data);
        qt_say_field("", "%ssweep.csv, %sresult.json",
                     ok && !options->given[QT_OPTION_NO_REPORT] ? "report.html, " : "",
                     tuned ? "tuned-ROW.cfg, " : "");
    }
    return ok;
}

static void warn(const json_t *result) {
    const json_t *warnings = qt_get(result, "warnings");
    for (size_t k = 0; k < json_array_size(warnings); k++) {
        qt_complain("warning", json_string_value(json_array_get(warnings, k)));
    }
}

bool qt_run_sweep(const qt_options *options, qt_sweep_plan plan, json_t **result, qt_error *error) {
    if ((options->out || plan.tunes) && !qt_out_check(options, error)) {
        return false;
    }
    sweep_job self = {options, &plan, qt_bar_start(options, plan.tunes ? "Tuning" : "Simulating")};
    plan.chosen = options->settings;
    plan.seed_chosen = options->given[QT_OPTION_SEED];
    plan.progress = show_progress;
    plan.answer = save_answer;
    plan.context = &self;
    bool ok = qt_sweep_run(&plan, result, error);
    double seconds = qt_bar_finish(&self.bar);
    if (*result) {
        if (!options->given[QT_OPTION_JSON]) {
            print_sweep(&self, *result, seconds);
        }
        ok = store(&self, result, error) && ok;
        warn(*result);
    }
    qt_text_free(&self.folder);
    return ok;
}
