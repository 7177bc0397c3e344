/* A document back to text, with new starting values. libconfig's own writer would lose digits. */
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "config/document.h"
#include "config/text/token.h"
#include "model/words.h"

typedef struct {
    const qt_document *document;
    const qt_model *model;
    const double *theta;
    const char *folder; /* absolute, or NULL if it does not exist */
    qt_text *out;
    qt_error *error;
    bool ok;

    /* The way down to the setting that is being written. */
    const char *section;
    int entry;     /* its position in the section */
    int parameter; /* the next whose start is to be written */
    int sets_of_sources, sets_of_nodes, sets_of_classes;
} writer;

static void write_value(writer *w, const config_setting_t *setting, int depth);

static void write_number(const writer *w, double value) {
    qt_text_add(w->out, qt_exact_digits(value).text);
}

/* Appends the way from the absolute `folder` to the absolute `path`, perhaps with quotes doubled.
 */
static void add_path(qt_text *text, const char *folder, const char *path, bool doubled) {
    size_t shared = 0;
    for (size_t i = 0; folder && path[i] && (folder[i] == path[i] || !folder[i]); i++) {
        shared = path[i] == '/' ? i : shared;
        if (!folder[i]) {
            break;
        }
    }
    for (size_t i = shared; shared > 0 && folder[i]; i++) {
        qt_text_add(text, folder[i] == '/' ? "../" : "");
    }
    for (const char *at = shared > 0 ? path + shared + 1 : path; *at; at++) {
        qt_text_add(text, doubled && *at == '\'' ? "'" : "");
        qt_text_append(text, at, 1);
    }
}

static void write_string(writer *w, const config_setting_t *setting) {
    const char *string = "";
    qt_setting_string(setting, &string, NULL);
    qt_arena scratch = {0};
    qt_text moved = {0};
    qt_call call;
    int dataset = QT_NONE;
    if (qt_setting_is_distribution(setting) || qt_setting_is_column(setting)) {
        w->ok &= qt_document_call(w->document, setting, &scratch, &call, &dataset, w->error);
    }
    if (dataset != QT_NONE) {
        qt_text_printf(&moved, "%.*s'", (int)call.file_start, string);
        add_path(&moved, w->folder, w->document->datasets[dataset].path, true);
        qt_text_printf(&moved, "'%s", string + call.file_end);
        string = qt_text_string(&moved);
    }
    qt_text_add_quoted(w->out, string);
    w->out->failed |= moved.failed;
    qt_text_free(&moved);
    qt_arena_free(&scratch);
}

static void write_shares(writer *w, const qt_share_set *set) {
    double sum = 0;
    for (int k = set->first; k < set->first + set->count; k++) {
        sum += fmax(w->theta[k], 0);
    }
    sum = fabs(sum - 1) < QT_SHARE_TOLERANCE / 2 ? 1 : sum;
    qt_text_add(w->out, "{\n");
    for (int k = set->first; k < set->first + set->count; k++) {
        qt_text_printf(w->out, "    %s = ", strrchr(w->model->parameters[k].name, '.') + 1);
        write_number(w, qt_clamp(w->theta[k] / sum, 0, 1));
        qt_text_add(w->out, ";\n");
    }
    qt_text_add(w->out, "  }");
}

static void write_constant(const writer *w, const qt_constant *constant) {
    int count = constant->values ? w->model->horizon.periods : 0;
    for (int p = 0; p < count; p++) {
        qt_text_add(w->out, p ? ", " : "[ ");
        write_number(w, constant->values[p]);
    }
    qt_text_add(w->out, count > 0 ? " ]" : qt_exact_digits(constant->value).text);
}

static void write_start(writer *w) {
    const qt_parameter *parameters = w->model->parameters;
    bool listed = parameters[w->parameter].period > 0;
    for (int p = 0; p < (listed ? w->model->horizon.periods : 1); p++, w->parameter++) {
        const qt_parameter *own = &parameters[w->parameter];
        qt_text_add(w->out, !listed ? "" : p ? ", " : "[ ");
        write_number(w, qt_clamp(w->theta[w->parameter], own->min, own->max));
    }
    qt_text_add(w->out, listed ? " ]" : "");
}

static void write_log_path(const writer *w) {
    qt_text moved = {0};
    add_path(&moved, w->folder, w->document->logs[w->entry].path, false);
    qt_text_add_quoted(w->out, qt_text_string(&moved));
    w->out->failed |= moved.failed;
    qt_text_free(&moved);
}

/* Writes the new value of a member at `depth`, if it has one. */
static bool write_replacement(writer *w, const char *parent, const char *key, int depth) {
    const qt_model *model = w->model;
    bool movable = depth == 3 && w->theta;
    if (depth == 2 && strcmp(w->section, "constants") == 0 &&
        model->constants[w->entry].overridden) {
        write_constant(w, &model->constants[w->entry]);
    } else if (movable && strcmp(w->section, "parameters") == 0 && strcmp(key, "start") == 0) {
        write_start(w);
    } else if (depth == 4 && strcmp(w->section, "sources") == 0 && strcmp(parent, "trace") == 0 &&
               strcmp(key, "file") == 0) {
        write_log_path(w);
    } else if (movable && strcmp(key, "tune_routes") == 0) {
        int *next = strcmp(w->section, "sources") == 0 ? &w->sets_of_sources : &w->sets_of_nodes;
        write_shares(w, &model->share_sets[(*next)++]);
    } else if (depth == 5 && w->theta && strcmp(key, "tune_routes") == 0) {
        write_shares(w, &model->share_sets[w->sets_of_classes++]);
    } else {
        return false;
    }
    return true;
}

/* Sections have depth 1. They and their entries get a line each; deeper groups stay on it. */
static void write_members(writer *w, const config_setting_t *group, int depth) {
    for (int i = 0; i < qt_setting_count(group); i++) {
        const config_setting_t *member = qt_setting_at(group, i);
        const char *key = qt_setting_key(member);
        w->section = depth == 1 ? key : w->section;
        w->entry = depth == 2 ? i : w->entry;
        qt_text_printf(w->out, "%s%s = ", depth == 2 ? "  " : "", key);
        if (!write_replacement(w, depth > 1 ? qt_setting_key(group) : "", key, depth)) {
            write_value(w, member, depth);
        }
        qt_text_add(w->out, depth <= 2 ? ";\n" : "; ");
    }
}

static void write_value(writer *w, const config_setting_t *setting, int depth) {
    switch (config_setting_type(setting)) {
    case CONFIG_TYPE_GROUP:
        qt_text_add(w->out, depth == 1 ? "{\n" : "{ ");
        write_members(w, setting, depth + 1);
        qt_text_add(w->out, "}");
        break;
    case CONFIG_TYPE_LIST:
        qt_text_add(w->out, "[");
        for (int i = 0; i < qt_setting_count(setting); i++) {
            qt_text_add(w->out, i ? ", " : " ");
            write_value(w, qt_setting_at(setting, i), depth + 1);
        }
        qt_text_add(w->out, " ]");
        break;
    case CONFIG_TYPE_STRING:
        write_string(w, setting);
        break;
    case CONFIG_TYPE_BOOL:
        qt_text_add(w->out, config_setting_get_bool(setting) ? "true" : "false");
        break;
    case CONFIG_TYPE_INT64:
        qt_text_printf(w->out, "%lld", config_setting_get_int64(setting));
        break;
    default:
        write_number(w, config_setting_get_float(setting));
    }
}

bool qt_model_write(const qt_document *document, const qt_model *model, const double *theta,
                    const char *folder, qt_text *out, qt_error *error) {
    char *absolute = folder ? realpath(folder, NULL) : NULL;
    writer w = {.document = document,
                .model = model,
                .theta = theta,
                .folder = absolute,
                .out = out,
                .error = error,
                .ok = true,
                .section = ""};
    while (w.sets_of_nodes < model->share_set_count &&
           model->share_sets[w.sets_of_nodes].station < model->source_count) {
        w.sets_of_nodes++;
    }
    while (w.sets_of_classes < model->share_set_count &&
           model->share_sets[w.sets_of_classes].table < model->station_count) {
        w.sets_of_classes++;
    }
    write_members(&w, document->tree->root, 1);
    free(absolute);
    return w.ok && (!out->failed || qt_fail_memory(error));
}
