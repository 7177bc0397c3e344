#include "config/document.h"

#include <stdlib.h>

#include "base/file.h"
#include "config/input_limits.h"
#include "config/text/encoding.h"
#include "config/text/prepare.h"
#include "model/words.h"

/* `pattern` lists keys from the setting outwards; "*" is any key, and "" a place in a list. */
static bool stands_at(const config_setting_t *setting, const char *const *pattern) {
    for (; *pattern && setting; pattern++, setting = config_setting_parent(setting)) {
        const char *key = config_setting_name(setting);
        if (strcmp(*pattern, "*") != 0 && strcmp(*pattern, key ? key : "") != 0) {
            return false;
        }
    }
    return setting && !config_setting_parent(setting);
}

bool qt_setting_is_none(const config_setting_t *setting) {
    const char *text = "";
    return qt_setting_string(setting, &text, NULL) && qt_is_word(text, "none");
}

bool qt_setting_is_distribution(const config_setting_t *setting) {
    static const char *const places[][8] = {
        {"interarrival", "*", "sources"},
        {"service", "*", "nodes"},
        {"patience", "*", "nodes"},
        {"", "stages", "*", "nodes"},
        {"uptime", "failures", "*", "nodes"},
        {"repair", "failures", "*", "nodes"},
        {"service", "*", "classes", "*", "nodes"},
        {"patience", "*", "classes", "*", "nodes"},
        {"service", "*", "teams", "*", "nodes"},
        {"service", "*", "classes", "*", "teams", "*", "nodes"},
    };
    if (config_setting_type(setting) != CONFIG_TYPE_STRING || qt_setting_is_none(setting)) {
        return false;
    }
    for (size_t k = 0; k < sizeof places / sizeof *places; k++) {
        if (stands_at(setting, places[k])) {
            return true;
        }
    }
    return false;
}

bool qt_setting_is_column(const config_setting_t *setting) {
    static const char *const places[][8] = {
        {"*", "constants"},         {"*", "*", "parameters"},
        {"rate", "*", "sources"},   {"servers", "*", "nodes"},
        {"capacity", "*", "nodes"}, {"servers", "*", "teams", "*", "nodes"},
    };
    const char *text = "";
    if (!qt_setting_string(setting, &text, NULL) || !qt_is_column_call(text)) {
        return false;
    }
    for (size_t k = 0; k < sizeof places / sizeof *places; k++) {
        if (stands_at(setting, places[k])) {
            return true;
        }
    }
    return false;
}

int qt_document_traced(const qt_document *document, const char *column) {
    for (int k = 0; k < document->traced_count; k++) {
        if (strcmp(document->traced[k], column) == 0) {
            return k;
        }
    }
    return QT_NONE;
}

static bool add_traced(qt_document *document, const config_setting_t *setting, const char *column,
                       qt_error *error) {
    if (qt_document_traced(document, column) != QT_NONE) {
        return true;
    }
    if (document->traced_count == QT_MAX_TRACED_COLUMNS) {
        return qt_fail_setting(error, setting,
                               "the model is over the limit of %d columns in traced(); name fewer",
                               QT_MAX_TRACED_COLUMNS);
    }
    const char *copy = qt_arena_string(&document->arena, column);
    document->traced[document->traced_count++] = copy;
    return copy || qt_fail_memory(error);
}

/* "PATH\nCOLUMN\nWEIGHTS\nUNIT", or NULL if memory runs out. */
static const char *dataset_name(const qt_call *call, qt_where where, qt_arena *arena) {
    const char *path = qt_path_beside(arena, where.file, call->file);
    qt_text text = {0};
    qt_text_printf(&text, "%s\n%s\n%s\n%g", path ? path : "", call->column ? call->column : "",
                   call->weights ? call->weights : "", call->unit);
    const char *name = path && !text.failed ? qt_arena_string(arena, text.data) : NULL;
    qt_text_free(&text);
    return name;
}

bool qt_document_call(const qt_document *document, const config_setting_t *setting, qt_arena *arena,
                      qt_call *call, int *dataset, qt_error *error) {
    const char *text = "";
    qt_where where = qt_setting_where(setting);
    *dataset = QT_NONE;
    if (!qt_setting_string(setting, &text, NULL)) {
        return qt_fail_setting(error, setting,
                               "'%s' needs a distribution in double quotes; write, say, "
                               "\"exponential(mean = 2)\" or \"deterministic(value = 2)\"",
                               qt_setting_key(setting));
    }
    if (!(qt_setting_is_column(setting) ? qt_column_call_parse : qt_call_parse)(text, where, arena,
                                                                                call, error)) {
        return false;
    }
    if (!call->file) {
        return true;
    }
    const char *name = dataset_name(call, where, arena);
    *dataset = name ? qt_names_find(&document->dataset_names, 0, name) : QT_NONE;
    return name || qt_fail_memory(error);
}

bool qt_document_fetch(const qt_document *document, const char *name, const char *path,
                       size_t limit, qt_text *bytes, qt_error *error) {
    for (int k = 0; k < document->held_count; k++) {
        if (strcmp(document->held[k].name, name) == 0) {
            qt_text_append(bytes, document->held[k].bytes, document->held[k].size);
            return !bytes->failed || qt_fail_memory(error);
        }
    }
    return qt_file_read(path, limit, bytes, error);
}

static bool weigh_dataset(qt_document *document, const qt_text *bytes, const char *path,
                          const char *column, qt_samples *samples, qt_error *error) {
    qt_arena scratch = {0};
    qt_samples weights;
    qt_error cause;
    document->data_bytes += bytes->length;
    bool ok = (qt_samples_parse(bytes->data, bytes->length, path, column, 0, &scratch, &weights,
                                NULL, &cause) ||
               qt_fail(error, cause.status, "%s (in the weights)", cause.message)) &&
              qt_samples_weigh(samples, &weights, path, &document->arena, error);
    qt_arena_free(&scratch);
    return ok;
}

static bool parse_dataset(qt_document *document, const qt_text *bytes, const char *path,
                          const qt_call *call, qt_dataset *dataset, qt_error *error) {
    document->fingerprint = qt_hash(document->fingerprint, bytes->data, bytes->length);
    document->data_bytes += bytes->length;
    if (!qt_samples_parse(bytes->data, bytes->length, path, call->column, call->unit,
                          &document->arena, &dataset->samples, &document->warnings, error) ||
        (call->weights &&
         !weigh_dataset(document, bytes, path, call->weights, &dataset->samples, error))) {
        return false;
    }
    document->sample_count += dataset->samples.count;
    if (document->data_bytes > QT_MAX_DATA_BYTES || document->sample_count > QT_MAX_SAMPLES) {
        return qt_fail_at(error, QT_BAD_INPUT, ((qt_where){.file = path}),
                          "the model's measured times are over the limit of %d values or %d MB in "
                          "all; keep a sample of them",
                          QT_MAX_SAMPLES, QT_MAX_DATA_BYTES >> 20);
    }
    char *absolute = realpath(path, NULL);
    dataset->path = qt_arena_string(&document->arena, absolute ? absolute : path);
    free(absolute);
    return dataset->path || qt_fail_memory(error);
}

/* By now the \t of C:\times.csv is a tab, so the usual message would show a garbled path. */
static bool fail_unread(const qt_call *call, qt_where where, const qt_error *cause,
                        qt_error *error) {
    if (strpbrk(call->file, "\\\t\n\r\f")) {
        return qt_fail_at(error, cause->status, where,
                          "cannot read the measured times, whose path has a backslash; write / "
                          "between folders, as in 'data/times.csv'");
    }
    return qt_fail_at(error, cause->status, where, "measured times in %s", cause->message);
}

static bool add_dataset(qt_document *document, const qt_call *call, qt_where where,
                        qt_error *error) {
    int index = document->dataset_count++;
    const char *path = qt_path_beside(&document->arena, where.file, call->file);
    const char *name = dataset_name(call, where, &document->arena);
    qt_dataset *datasets =
        realloc(document->datasets, (size_t)document->dataset_count * sizeof *datasets);
    document->datasets = datasets ? datasets : document->datasets;
    if (!path || !name || !datasets) {
        return qt_fail_memory(error);
    }
    qt_text bytes = {0};
    qt_error cause;
    bool ok = qt_document_fetch(document, call->file, path, QT_MAX_CSV_BYTES, &bytes, &cause) ||
              fail_unread(call, where, &cause, error);
    ok = ok && parse_dataset(document, &bytes, path, call, &datasets[index], error) &&
         qt_names_add(&document->dataset_names, 0, name, index, error);
    qt_text_free(&bytes);
    return ok;
}

static bool read_datasets(qt_document *document, const config_setting_t *setting, qt_error *error) {
    bool ok = true;
    if (qt_setting_is_distribution(setting) || qt_setting_is_column(setting)) {
        qt_arena scratch = {0};
        qt_call call;
        int dataset = QT_NONE;
        ok = qt_document_call(document, setting, &scratch, &call, &dataset, error) &&
             (!call.file || dataset != QT_NONE ||
              add_dataset(document, &call, qt_setting_where(setting), error)) &&
             (!call.family->by_row || add_traced(document, setting, call.column, error));
        qt_arena_free(&scratch);
    }
    for (int i = 0; ok && i < qt_setting_count(setting); i++) {
        ok = read_datasets(document, qt_setting_at(setting, i), error);
    }
    return ok;
}

/* Makes messages point into the XML. */
static void trace_lines(const config_setting_t *setting, const qt_text *lines) {
    qt_where *where = config_setting_get_hook(setting);
    size_t offset = (size_t)(where->line - 1) * sizeof(int);
    if (where->line > 0 && offset < lines->length) {
        memcpy(&where->line, lines->data + offset, sizeof(int));
    }
    for (int i = 0; i < qt_setting_count(setting); i++) {
        trace_lines(qt_setting_at(setting, i), lines);
    }
}

static qt_tree *translate(qt_document *document, const qt_held_file *file, qt_error *error) {
    qt_jmt_translation model = {0};
    qt_tree *tree = NULL;
    if (qt_jmt_translate(file, QT_JMT_TO_RUN, &document->arena, &model, error)) {
        tree = qt_tree_parse(model.text.data, model.text.length, file->name, error);
    }
    if (tree) {
        trace_lines(tree->root, &model.lines);
        tree->fingerprint = qt_hash(0, file->bytes, file->size);
        document->jmt = model.jmt;
        document->warnings = model.warnings;
    }
    qt_text_free(&model.text);
    qt_text_free(&model.lines);
    return tree;
}

qt_document *qt_document_load(const qt_held_file *files, int count, qt_error *error) {
    qt_document *document = calloc(1, sizeof *document);
    if (!document) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    document->held = files + 1;
    document->held_count = count - 1;
    document->tree = qt_jmt_recognises(files)
                         ? translate(document, files, error)
                         : qt_tree_parse(files->bytes, files->size, files->name, error);
    if (document->tree) {
        document->fingerprint = document->tree->fingerprint;
        qt_notes_merge(&document->warnings, &document->tree->warnings);
    }
    if (!document->tree || !read_datasets(document, document->tree->root, error) ||
        !qt_document_read_logs(document, error)) {
        qt_document_free(document);
        return NULL;
    }
    document->held = NULL;
    document->held_count = 0;
    return document;
}

qt_document *qt_document_read(const char *path, qt_error *error) {
    qt_text bytes = {0};
    qt_document *document =
        qt_file_read(path,
                     qt_jmt_recognises(&(qt_held_file){path, ""}) ? QT_MAX_XML_BYTES
                                                                  : QT_MAX_TEXT_BYTES,
                     &bytes, error)
            ? qt_document_load(&(qt_held_file){path, qt_text_string(&bytes), bytes.length}, 1,
                               error)
            : NULL;
    qt_text_free(&bytes);
    return document;
}

qt_document *qt_document_parse(const char *text, const char *name, qt_error *error) {
    return qt_document_load(&(qt_held_file){name, text, strlen(text)}, 1, error);
}

void qt_document_free(qt_document *document) {
    if (document && atomic_fetch_sub(&document->keepers, 1) == 0) {
        qt_tree_free(document->tree);
        free(document->datasets);
        qt_names_free(&document->dataset_names);
        qt_arena_free(&document->arena);
        free(document);
    }
}

uint64_t qt_document_fingerprint(const qt_document *document) {
    return document->fingerprint;
}

const qt_jmt *qt_document_jmt(const qt_document *document) {
    return document->jmt;
}
