#include "report/stored_json.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/json.h"

enum { LARGEST_RESULT = 256 << 20, LONGEST_KEY = 40 };

static bool check_folder(const char *folder, const char *path, qt_error *error) {
    qt_where where = {.file = folder};
    struct stat status;
    if (stat(folder, &status) != 0) {
        return qt_fail_at(error, QT_BAD_INPUT, where, "cannot open it: %s; " QT_FOLDER_REMEDY,
                          strerror(errno));
    }
    if (!S_ISDIR(status.st_mode)) {
        return qt_fail_at(error, QT_BAD_INPUT, where, "this is a file; " QT_FOLDER_REMEDY);
    }
    if (stat(path, &status) != 0 && errno == ENOENT) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "there is no 'result.json' here; " QT_FOLDER_REMEDY
                          ", and let that command finish first");
    }
    return true;
}

static bool check_format(const json_t *result, const char *path, qt_error *error) {
    qt_where where = {.file = path};
    double format = qt_get_number(result, "format");
    if (!json_is_string(qt_get(result, "kind")) || !(format >= 1)) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "this is not a result of qtune, which would have a 'kind' and a "
                          "'format'; " QT_FOLDER_REMEDY);
    }
    if (format > QT_RESULT_FORMAT) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the result has format %g, and this qtune reads up to format %d; draw "
                          "it with a newer qtune",
                          format, QT_RESULT_FORMAT);
    }
    return true;
}

static json_t *parse(const qt_text *contents, const char *path, qt_error *error) {
    json_error_t cause;
    json_t *result = json_loadb(contents->data, contents->length, 0, &cause);
    if (!result) {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){path, cause.line},
                     "this is not valid JSON; " QT_DAMAGE_REMEDY);
    } else if (!check_format(result, path, error)) {
        json_decref(result);
        return NULL;
    }
    return result;
}

json_t *qt_result_load(const char *folder, qt_error *error) {
    qt_text path = {0};
    qt_text contents = {0};
    qt_text_printf(&path, "%s/result.json", folder);
    bool read = (!path.failed || qt_fail_memory(error)) && check_folder(folder, path.data, error) &&
                qt_file_read(path.data, LARGEST_RESULT, &contents, error);
    json_t *result = read ? parse(&contents, path.data, error) : NULL;
    qt_text_free(&contents);
    qt_text_free(&path);
    return result;
}

/* The member that the first key of *path names. Moves *path to the next key, or to its end. */
static json_t *step(const json_t *object, const char **path) {
    char key[LONGEST_KEY + 1] = "";
    size_t length = strcspn(*path, ".");
    memcpy(key, *path, length < LONGEST_KEY ? length : LONGEST_KEY);
    *path += length + ((*path)[length] == '.');
    return json_object_get(object, key);
}

static json_type type_of(const json_t *value) {
    return json_is_number(value)    ? JSON_REAL
           : json_is_boolean(value) ? JSON_TRUE
                                    : json_typeof(value);
}

static bool matches(const json_t *value, const char *path, const qt_expected_key *expected) {
    if (!value || json_is_null(value)) {
        return expected->optional;
    }
    if (*path == '\0') {
        return type_of(value) == expected->type;
    }
    if (*path != '*') {
        const json_t *member = step(value, &path);
        return json_is_object(value) && matches(member, path, expected);
    }
    path += path[1] == '.' ? 2 : 1;
    bool all = json_is_array(value) || json_is_object(value);
    for (size_t k = 0; k < json_array_size(value) && all; k++) {
        all = matches(json_array_get(value, k), path, expected);
    }
    json_t *object = (json_t *)value; /* Jansson's iterators take no const */
    for (void *at = json_object_iter(object); at && all; at = json_object_iter_next(object, at)) {
        all = matches(json_object_iter_value(at), path, expected);
    }
    return all;
}

bool qt_result_check(const json_t *result, const qt_expected_key *keys, const char *folder,
                     qt_error *error) {
    static const char *const types[] = {[JSON_OBJECT] = "an object",
                                        [JSON_ARRAY] = "an array",
                                        [JSON_STRING] = "a string",
                                        [JSON_REAL] = "a number",
                                        [JSON_TRUE] = "true or false"};
    for (const qt_expected_key *key = keys; key->path; key++) {
        if (!matches(result, key->path, key)) {
            return qt_fail(error, QT_BAD_INPUT, "%s/result.json: '%s' is %snot %s; %s", folder,
                           key->path, key->optional ? "" : "missing or ", types[key->type],
                           QT_DAMAGE_REMEDY);
        }
    }
    return true;
}

json_t *qt_get(const json_t *object, const char *path) {
    json_t *value = step(object, &path);
    while (*path) {
        value = step(value, &path);
    }
    return value;
}

double qt_as_number(const json_t *value) {
    return json_is_number(value) ? json_number_value(value) : NAN;
}

double qt_get_number(const json_t *object, const char *path) {
    return qt_as_number(qt_get(object, path));
}

const char *qt_get_text(const json_t *object, const char *path) {
    const char *text = json_string_value(qt_get(object, path));
    return text ? text : "";
}

bool qt_get_flag(const json_t *object, const char *path) {
    const json_t *value = qt_get(object, path);
    return json_is_true(value);
}

qt_estimate qt_as_estimate(const json_t *value) {
    return (qt_estimate){qt_get_number(value, "mean"), qt_get_number(value, "stderr"),
                         qt_get_number(value, "low"), qt_get_number(value, "high")};
}
