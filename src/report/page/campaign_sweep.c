/* The optimum against each swept constant. A slice of the grid follows one constant in one model,
 * with any other constants at their middle values. */
#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "report/page/campaign_parts.h"
#include "report/page/parts.h"

enum { MAX_SLICES = 12, MOST_MARKERS = 25, MOST_POINTS = 200, NAMED_PARAMETERS = 8 };

typedef struct {
    const json_t *model;
    int model_index, constant;
    qt_plot objective, parameters;
    qt_style style;
    int problems, stride; /* those seen; one in `stride` is drawn */
    int next_parameter;   /* of the current problem, whose rows follow its objective's */
} slice;

typedef struct {
    qt_stored_csv csv;
    const json_t *sweep;
    int *constant_columns;
    int model, quantity, name, value, low, high; /* columns */
    slice slices[MAX_SLICES];
    int slice_count;
} slicer;

static const json_t *values_of(const slicer *self, int constant) {
    return qt_get(json_array_get(self->sweep, constant), "values");
}

static const char *name_of(const slicer *self, int constant) {
    return qt_get_text(json_array_get(self->sweep, constant), "name");
}

static double middle_of(const slicer *self, int constant) {
    const json_t *values = values_of(self, constant);
    return qt_as_number(json_array_get(values, json_array_size(values) / 2));
}

static qt_unit unit_of(const json_t *values) {
    for (size_t k = 0; k < json_array_size(values); k++) {
        double value = qt_as_number(json_array_get(values, k));
        if (value != floor(value)) {
            return QT_UNIT_NONE;
        }
    }
    return QT_UNIT_WHOLE;
}

static void add_slice(slicer *self, const json_t *models, int model, int constant) {
    int count = (int)json_array_size(values_of(self, constant));
    slice *next = &self->slices[self->slice_count++];
    next->model = json_array_get(models, model);
    next->model_index = model;
    next->constant = constant;
    next->style = count <= MOST_MARKERS ? QT_STYLE_MARKED : QT_STYLE_LINE;
    next->stride = 1 + count / MOST_POINTS;
    next->objective.x = (qt_axis){qt_label_of(name_of(self, constant), 60), QT_SCALE_FITTING,
                                  unit_of(values_of(self, constant))};
    next->objective.y = qt_objective_axis(qt_get_text(next->model, "objective"));
    next->parameters.x = next->objective.x;
    next->parameters.y = (qt_axis){{"Best value"}, .scale = QT_SCALE_LINEAR};
    qt_plot_series(&next->objective, "", next->style, 0);
}

/* Returns how many slices there would be without a limit. */
static int choose_slices(slicer *self, const json_t *models) {
    int wanted = 0;
    for (int model = 0; model < (int)json_array_size(models); model++) {
        for (int constant = 0; constant < (int)json_array_size(self->sweep); constant++) {
            if (json_array_size(values_of(self, constant)) > 1 && wanted++ < MAX_SLICES) {
                add_slice(self, models, model, constant);
            }
        }
    }
    return wanted;
}

static bool holds_row(slicer *self, const slice *cut) {
    if (strcmp(qt_stored_text(&self->csv, self->model), qt_get_text(cut->model, "label")) != 0) {
        return false;
    }
    for (int other = 0; other < (int)json_array_size(self->sweep); other++) {
        if (other != cut->constant &&
            qt_stored_number(&self->csv, self->constant_columns[other]) != middle_of(self, other)) {
            return false;
        }
    }
    return true;
}

static void add_row(slicer *self, slice *cut) {
    qt_stored_csv *csv = &self->csv;
    bool is_objective = strcmp(qt_stored_text(csv, self->quantity), "objective") == 0;
    cut->problems += is_objective;
    cut->next_parameter = is_objective ? 0 : cut->next_parameter + 1;
    int series = is_objective ? 0 : cut->next_parameter - 1;
    bool named = series < NAMED_PARAMETERS;
    if (!is_objective && series == cut->parameters.series_count) {
        qt_plot_series(&cut->parameters, named ? qt_stored_text(csv, self->name) : "",
                       named ? cut->style : QT_STYLE_FAINT, named ? series : -1);
        if (!qt_is_share_name(qt_stored_text(csv, self->name))) {
            cut->parameters.y.scale = QT_SCALE_FITTING; /* its unit may dwarf the others */
        }
    }
    qt_plot *plot = is_objective ? &cut->objective : &cut->parameters;
    if ((cut->problems - 1) % cut->stride == 0 && series < plot->series_count) {
        qt_plot_add_band(plot, series, qt_stored_number(csv, self->constant_columns[cut->constant]),
                         qt_stored_number(csv, self->value),
                         named ? qt_stored_number(csv, self->low) : NAN,
                         qt_stored_number(csv, self->high));
    }
}

static qt_label setting_of(const slicer *self, const slice *cut) {
    qt_label setting = qt_label_of(qt_get_text(cut->model, "label"), 50);
    for (int other = 0; other < (int)json_array_size(self->sweep); other++) {
        if (other != cut->constant) {
            setting = qt_label_printf("%s, %s = %.8g", setting.text, name_of(self, other),
                                      middle_of(self, other));
        }
    }
    return setting;
}

static void put_slice(qt_page *page, const slicer *self, slice *cut) {
    const char *constant = name_of(self, cut->constant);
    qt_label setting = setting_of(self, cut);
    qt_label file = qt_label_printf("optimum-%d-%d", cut->model_index + 1, cut->constant + 1);
    bool many = cut->parameters.series_count > NAMED_PARAMETERS;
    qt_page_plot(page, &cut->objective, file.text,
                 qt_label_printf("The best objective against %s", constant).text,
                 qt_label_printf("For %s.", setting.text).text);
    qt_page_plot(
        page, &cut->parameters, qt_label_printf("%s-parameters", file.text).text,
        qt_label_printf("The best parameters against %s", constant).text,
        qt_label_printf("For %s.%s", setting.text,
                        many ? " The first parameters are named, and others are grey." : "")
            .text);
}

static void read_optimum(slicer *self) {
    qt_stored_csv *csv = &self->csv;
    for (size_t c = 0; c < json_array_size(self->sweep); c++) {
        self->constant_columns[c] =
            qt_stored_column(csv, qt_get_text(json_array_get(self->sweep, c), "column"));
    }
    self->model = qt_stored_column(csv, "model");
    self->quantity = qt_stored_column(csv, "quantity");
    self->name = qt_stored_column(csv, "name");
    self->value = qt_stored_column(csv, "value");
    self->low = qt_stored_column(csv, "low");
    self->high = qt_stored_column(csv, "high");
    while (qt_stored_next(csv)) {
        for (int s = 0; s < self->slice_count; s++) {
            if (holds_row(self, &self->slices[s])) {
                add_row(self, &self->slices[s]);
            }
        }
    }
}

static bool put_slices(qt_page *page, slicer *self, qt_error *error) {
    int wanted = choose_slices(self, qt_get(page->result, "inputs.models"));
    if (wanted == 0) {
        return true;
    }
    qt_html(&page->html,
            "<h2>The optimum across the sweep</h2>\n<p>Each point is the mean answer%s. A problem "
            "with no feasible answer has no point.%s</p>\n",
            json_array_size(qt_get(page->result, "ranking")) > 1
                ? " of the method that did best there"
                : "",
            wanted > MAX_SLICES ? " Only the first models are drawn; optimum.csv has all." : "");
    qt_stored_open(&self->csv, page->folder, "optimum.csv");
    read_optimum(self);
    for (int s = 0; s < self->slice_count; s++) {
        put_slice(page, self, &self->slices[s]);
    }
    return qt_stored_close(&self->csv, error);
}

bool qt_put_sweeps(qt_page *page, qt_error *error) {
    const json_t *sweep = qt_get(page->result, "inputs.sweep");
    qt_arena arena = {0};
    slicer *self = qt_new(&arena, slicer, 1);
    int *columns = qt_new(&arena, int, json_array_size(sweep));
    bool ok = (self && columns) || qt_fail_memory(error);
    if (ok) {
        self->sweep = sweep;
        self->constant_columns = columns;
        ok = put_slices(page, self, error);
    }
    qt_arena_free(&arena);
    return ok;
}
