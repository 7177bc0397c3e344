/* The logs that a document's sources replay. */
#include <stdlib.h>

#include "base/number.h"
#include "config/document.h"
#include "config/text/encoding.h"
#include "config/text/prepare.h"
#include "model/words.h"

static bool read_order(const config_setting_t *setting, int *order, qt_error *error) {
    static const char *const names[QT_DATE_ORDERS] = {"day_first", "month_first", "year_first"};
    const char *word = "";
    *order = -1;
    if (!setting || !qt_setting_string(setting, &word, error)) {
        return !setting;
    }
    for (int k = 0; k < QT_DATE_ORDERS; k++) {
        *order = qt_is_word(word, names[k]) ? k : *order;
    }
    return *order >= 0 || qt_fail_setting(error, setting,
                                          "'date_order' cannot be \"%s\"; choose \"day_first\", "
                                          "\"month_first\" or \"year_first\"",
                                          qt_excerpt(word).text);
}

static bool read_unit(const config_setting_t *setting, double *unit, qt_error *error) {
    const char *word = "";
    if (!setting || !qt_setting_string(setting, &word, error)) {
        return !setting;
    }
    *unit = qt_unit_seconds(word);
    return *unit > 0 ||
           qt_fail_setting(error, setting,
                           "'unit' names the model's unit of time; write " QT_UNIT_NAMES);
}

/* A name, or a position from 1 with or without quotes. */
static bool read_column(qt_document *document, const config_setting_t *trace, const char *key,
                        const char **column, qt_error *error) {
    const config_setting_t *setting = config_setting_get_member(trace, key);
    int64_t position = 0;
    if (!setting || config_setting_type(setting) != CONFIG_TYPE_INT64) {
        return qt_setting_string(setting, column, error);
    }
    if (!qt_setting_whole(setting, NULL, 1, QT_MAX_CSV_COLUMNS, &position, error)) {
        return false;
    }
    char digits[24];
    qt_format(digits, sizeof digits, "%d", (int)position);
    *column = qt_arena_string(&document->arena, digits);
    return *column || qt_fail_memory(error);
}

static bool read_request(qt_document *document, const config_setting_t *trace, const char **file,
                         qt_log_request *request, qt_error *error) {
    static const char *const keys[] = {"file",  "time", "unit",       "class",
                                       "scale", "date", "date_order", NULL};
    *request =
        (qt_log_request){.columns = document->traced, .column_count = document->traced_count};
    return qt_setting_group(trace, keys, error) &&
           qt_setting_string(config_setting_get_member(trace, "file"), file, error) &&
           (**file || qt_fail_setting(error, trace,
                                      "the trace names no file; write trace = { file = "
                                      "\"log.csv\"; time = \"COLUMN\"; };")) &&
           read_column(document, trace, "time", &request->time, error) &&
           read_column(document, trace, "date", &request->date, error) &&
           read_column(document, trace, "class", &request->label, error) &&
           read_unit(config_setting_get_member(trace, "unit"), &request->unit, error) &&
           read_order(config_setting_get_member(trace, "date_order"), &request->order, error);
}

/* What the logs so far have taken of the limits. */
typedef struct {
    size_t bytes, rows;
} usage;

static bool read_log(qt_document *document, const config_setting_t *trace, qt_source_log *out,
                     usage *used, qt_error *error) {
    const char *file = "";
    qt_log_request request;
    if (!read_request(document, trace, &file, &request, error)) {
        return false;
    }
    const char *path = qt_path_beside(&document->arena, qt_setting_where(trace).file, file);
    if (!path) {
        return qt_fail_memory(error);
    }
    qt_text bytes = {0};
    qt_error cause;
    bool ok =
        (qt_document_fetch(document, file, path, QT_MAX_LOG_BYTES, &bytes, &cause) ||
         qt_fail_at(error, cause.status, qt_setting_where(trace), "the log %s%s", cause.message,
                    strpbrk(file, "\\\t\n\r\f") ? " (write / between folders)" : "")) &&
        qt_log_parse(bytes.data, bytes.length, path, &request, &document->arena, &out->log,
                     &document->warnings, error);
    if (ok) {
        char *absolute = realpath(path, NULL);
        out->path = qt_arena_string(&document->arena, absolute ? absolute : path);
        out->unit = request.unit;
        free(absolute);
        document->fingerprint = qt_hash(document->fingerprint, bytes.data, bytes.length);
        *used = (usage){used->bytes + bytes.length, used->rows + out->log.count};
    }
    qt_text_free(&bytes);
    return ok && (out->path || qt_fail_memory(error)) &&
           ((used->bytes <= QT_MAX_LOG_BYTES && used->rows <= QT_MAX_LOG_ROWS) ||
            qt_fail_setting(error, trace,
                            "the model's logs are over the limit of %d rows or %d MB in all; "
                            "replay a part of them",
                            QT_MAX_LOG_ROWS, QT_MAX_LOG_BYTES >> 20));
}

bool qt_document_read_logs(qt_document *document, qt_error *error) {
    const config_setting_t *sources = config_setting_get_member(document->tree->root, "sources");
    usage used = {0};
    for (int j = 0; j < qt_setting_count(sources); j++) {
        const config_setting_t *source = qt_setting_at(sources, j);
        const config_setting_t *trace =
            config_setting_is_group(source) ? config_setting_get_member(source, "trace") : NULL;
        if (trace && !document->logs &&
            !(document->logs =
                  qt_new(&document->arena, qt_source_log, qt_setting_count(sources)))) {
            return qt_fail_memory(error);
        }
        if (trace && !read_log(document, trace, &document->logs[j], &used, error)) {
            return false;
        }
    }
    return true;
}
