/* Jansson checks the syntax and reads the strings. It keeps no lines, so the text is then copied
 * token by token. */
#include "config/text/json.h"

#include <jansson.h>

#include "config/input_limits.h"
#include "config/text/encoding.h"
#include "config/text/token.h"
#include "model/words.h"

typedef struct {
    const char *at;
    qt_where where;
    qt_text *out;
    qt_error *error;
} copier;

bool qt_has_extension(const char *name, const char *extension) {
    const char *dot = strrchr(name, '.');
    return dot && qt_is_word(dot, extension);
}

char qt_first_symbol(const char *bytes, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (bytes[k] > ' ' && (unsigned char)bytes[k] < 0x80U) {
            return bytes[k];
        }
    }
    return '\0';
}

static const char *remedy_for(const char *text, const json_error_t *cause) {
    const char *end = text + cause->position;
    const char *last = end > text ? end - 1 : text;
    const char *before = last;
    while (before > text && qt_skip_space(before - 1) != before - 1) {
        before--;
    }
    if ((*last == '}' || *last == ']') && before > text && before[-1] == ',') {
        return "remove the comma before the closing bracket";
    }
    if (*last == '/' || *last == '#') {
        return "JSON has no comments, so remove this one";
    }
    if (*last == '\'' || (unsigned char)*last >= 0x80U) {
        return "put text in straight double quotes (\")";
    }
    switch (json_error_code(cause)) {
    case json_error_duplicate_key:
        return "its group already has that name, so remove or rename it";
    case json_error_numeric_overflow:
        return "write a finite number, and a very large one like 1e20";
    case json_error_premature_end_of_input:
        return "close the open quotes and brackets";
    case json_error_end_of_input_expected:
        return "keep one object, with nothing after it";
    default:
        return strstr(cause->text, "Infinity") || strstr(cause->text, "NaN")
                   ? "write a finite number, or \"infinite\" where that is allowed"
                   : "write \"NAME\": VALUE with commas between them, decimal points, and text "
                     "and expressions in double quotes";
    }
}

static bool check_syntax(const qt_text *text, const char *name, qt_error *error) {
    json_error_t cause;
    json_t *root = json_loadb(qt_text_string(text), text->length,
                              JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &cause);
    bool is_object = json_is_object(root);
    bool parsed = root != NULL;
    json_decref(root);
    if (!parsed && (!cause.text[0] || json_error_code(&cause) == json_error_out_of_memory)) {
        return qt_fail_memory(error);
    }
    if (!parsed) {
        return qt_fail_at(error, QT_BAD_INPUT, ((qt_where){name, cause.line}),
                          "this is not valid JSON: %s; %s", cause.text,
                          remedy_for(qt_text_string(text), &cause));
    }
    return is_object || qt_fail_at(error, QT_BAD_INPUT, ((qt_where){name, 1}),
                                   "the JSON is no object; write { \"nodes\": { ... }, ... }");
}

/* Returns the next token's first character. */
static char skip_space(copier *self) {
    for (const char *end = qt_skip_space(self->at); self->at < end; self->at++) {
        if (*self->at == '\n') {
            self->where.line++;
            qt_text_add(self->out, "\n");
        }
    }
    return *self->at;
}

/* A new reference, or NULL if memory runs out. */
static json_t *take_string(copier *self) {
    const char *start = self->at++;
    while (*self->at != '"') {
        self->at += 1 + (*self->at == '\\');
    }
    json_t *string = json_loadb(start, (size_t)(++self->at - start), JSON_DECODE_ANY, NULL);
    self->out->failed |= !string;
    return string;
}

static bool copy_value(copier *self, int depth);

static bool copy_key(copier *self, const char *key) {
    if (!*key || qt_name_length(key) != strlen(key) || qt_is_word(key, "true") ||
        qt_is_word(key, "false")) {
        return qt_fail_at(self->error, QT_BAD_INPUT, self->where,
                          "'%s' cannot be a name; start with a letter, go on with A-Z, a-z, 0-9, _ "
                          "and -, and put other text in a \"label\"",
                          qt_excerpt(key).text);
    }
    qt_text_printf(self->out, "%s=", key);
    return true;
}

static bool copy_member(copier *self, int depth) {
    json_t *key = take_string(self);
    const char *value = qt_skip_space(qt_skip_space(self->at) + 1);
    bool absent = *value == 'n';
    bool ok =
        (key || qt_fail_memory(self->error)) && (absent || copy_key(self, json_string_value(key)));
    json_decref(key);
    skip_space(self);
    self->at++;
    skip_space(self);
    if (absent) {
        self->at += strlen("null");
        return ok;
    }
    ok = ok && copy_value(self, depth);
    qt_text_add(self->out, ";");
    return ok;
}

/* From an opening bracket to the one that closes it. Neither is copied. */
static bool copy_entries(copier *self, int depth) {
    if (depth > QT_MAX_BRACKET_DEPTH) {
        return qt_fail_at(self->error, QT_BAD_INPUT, self->where,
                          "brackets nest deeper than the limit of %d levels; close some",
                          QT_MAX_BRACKET_DEPTH);
    }
    bool is_list = *self->at++ == '[';
    bool ok = true;
    while (ok && skip_space(self) != (is_list ? ']' : '}')) {
        if (*self->at == ',') {
            qt_text_add(self->out, is_list ? ", " : "");
            self->at++;
        } else {
            ok = is_list ? copy_value(self, depth) : copy_member(self, depth);
        }
    }
    self->at++;
    return ok;
}

static bool copy_value(copier *self, int depth) {
    char first = *self->at;
    if (first == '{' || first == '[') {
        qt_text_add(self->out, first == '{' ? "{" : "[");
        bool ok = copy_entries(self, depth + 1);
        qt_text_add(self->out, first == '{' ? "}" : "]");
        return ok;
    }
    if (first == '"') {
        json_t *string = take_string(self);
        qt_text_add_quoted(self->out, string ? json_string_value(string) : "");
        json_decref(string);
        return true;
    }
    size_t length = strcspn(self->at, ",]} \t\r\n");
    qt_text_append(self->out, self->at, length);
    self->at += length;
    return first != 'n' || qt_fail_at(self->error, QT_BAD_INPUT, self->where,
                                      "a list holds null; give it a value, or remove it");
}

bool qt_json_translate(const char *bytes, size_t count, const char *name, qt_text *out,
                       qt_error *error) {
    qt_text text = {0};
    bool ok = qt_text_decode(bytes, count, name, &text, error) && check_syntax(&text, name, error);
    if (ok) {
        copier self = {qt_text_string(&text), {name, 1}, out, error};
        skip_space(&self);
        ok = copy_entries(&self, 0) && (!out->failed || qt_fail_memory(error));
    }
    qt_text_free(&text);
    return ok;
}
