#include "base/json.h"

#include <inttypes.h>
#include <math.h>

#include "base/file.h"
#include "base/utf8.h"

json_t *qt_json_number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *qt_json_string(const char *text) {
    if (!text) {
        return json_null();
    }
    qt_text valid = {0};
    while (*text) {
        uint32_t code = 0;
        size_t length = qt_utf8_decode(text, &code);
        if (code == QT_REPLACEMENT) {
            qt_text_add(&valid, QT_REPLACEMENT_TEXT);
        } else {
            qt_text_append(&valid, text, length);
        }
        text += length;
    }
    json_t *string = valid.failed ? NULL : json_string(qt_text_string(&valid));
    qt_text_free(&valid);
    return string;
}

json_t *qt_json_estimate(qt_estimate value) {
    return json_pack("{so so so so}", "mean", qt_json_number(value.mean), "stderr",
                     qt_json_number(value.std_error), "low", qt_json_number(value.low), "high",
                     qt_json_number(value.high));
}

json_t *qt_json_error(const qt_error *error) {
    return json_pack("{si so}", "status", (int)error->status, "message",
                     qt_json_string(error->message));
}

json_t *qt_json_notes(const qt_notes *notes) {
    json_t *array = json_array();
    for (int i = 0; i < notes->count; i++) {
        qt_json_push(&array, qt_json_string(notes->text[i]));
    }
    return array;
}

json_t *qt_json_fingerprint(uint64_t fingerprint) {
    return json_sprintf("%016" PRIx64, fingerprint);
}

json_t *qt_json_result(const char *kind) {
    return json_pack("{ss si ss}", "kind", kind, "format", QT_RESULT_FORMAT, "version",
                     QTUNE_VERSION_TEXT);
}

static void drop_if(bool failed, json_t **container) {
    if (failed) {
        json_decref(*container);
        *container = NULL;
    }
}

void qt_json_put(json_t **object, const char *key, json_t *value) {
    drop_if(json_object_set_new(*object, key, value) != 0, object);
}

void qt_json_push(json_t **array, json_t *value) {
    drop_if(json_array_append_new(*array, value) != 0, array);
}

void qt_json_merge(json_t **object, json_t *members) {
    drop_if(json_object_update(*object, members) != 0, object);
    json_decref(members);
}

static int append(const char *bytes, size_t count, void *out) {
    qt_text_append(out, bytes, count);
    return 0;
}

void qt_json_dump(const json_t *value, qt_text *out) {
    out->failed |= !value || json_dump_callback(value, append, out, JSON_INDENT(2)) != 0;
    qt_text_add(out, "\n");
}

bool qt_json_save(const json_t *value, const char *folder, const char *name, qt_error *error) {
    qt_text text = {0};
    qt_json_dump(value, &text);
    bool ok = qt_file_write(folder, name, &text, true, error);
    qt_text_free(&text);
    return ok;
}

void qt_json_put_count(json_t **object, const char *key, int64_t count) {
    if (count > 0) {
        qt_json_put(object, key, json_integer(count));
    }
}
