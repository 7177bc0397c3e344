#include "config/text/prepare.h"

#include <stdlib.h>

#include "base/file.h"
#include "config/input_limits.h"
#include "config/text/encoding.h"
#include "config/text/token.h"
#include "model/words.h"

typedef enum { WANT_NAME, WANT_EQUALS, WANT_VALUE, AFTER_VALUE, AFTER_STRING } expectation;

typedef struct {
    char closer; /* '\0' for the file itself */
    qt_where where;
    int count;
    int tight_commas, loose_commas; /* in a list: between the digits of two integers, or not */
} bracket;

typedef struct {
    qt_prepared *out;
    qt_arena *arena;
    qt_error *error;
    expectation state;
    bracket brackets[QT_MAX_BRACKET_DEPTH + 1];
    int depth;
    qt_token_kind previous;
    qt_where long_string; /* the previous token, if it was a string of several lines */
    bool follows_quote;   /* the last name touches a string's end, as b does in "a = "b"" */
    size_t bytes;
    int includes, include_depth;
    int origin_capacity;
} preparer;

static bool prepare_file(preparer *p, const char *bytes, size_t count, const char *name);

char *qt_path_beside(qt_arena *arena, const char *base, const char *path) {
    const char *slash = strrchr(base, '/');
    size_t folder = slash && *path != '/' ? (size_t)(slash + 1 - base) : 0;
    size_t size = strlen(path) + 1;
    char *joined = qt_new(arena, char, folder + size);
    if (joined) {
        memcpy(joined, base, folder);
        memcpy(joined + folder, path, size);
    }
    return joined;
}

static bool in_list(const preparer *p) {
    char closer = p->brackets[p->depth].closer;
    return closer == ')' || closer == ']';
}

static char symbol_of(const qt_lexer *token) {
    return (char)(token->kind == QT_TOKEN_SYMBOL ? *token->start : '\0');
}

static bool fail_syntax(const preparer *p, const qt_lexer *token, const char *problem) {
    if (p->long_string.file) {
        return qt_fail_at(p->error, QT_BAD_INPUT, p->long_string,
                          "a string on this line is unclosed; add the missing quote (\")");
    }
    return qt_fail_at(p->error, QT_BAD_INPUT, token->start_where, "syntax error at '%s': %s",
                      qt_excerpt(token->start).text, problem);
}

/* Starts the line of a setting or of a list's element. */
static bool start_entry(preparer *p, qt_where where) {
    qt_prepared *out = p->out;
    bracket *inside = &p->brackets[p->depth];
    if (!in_list(p) && inside->count == QT_MAX_GROUP_SIZE) {
        return qt_fail_at(p->error, QT_BAD_INPUT, where,
                          "this group is over the limit of %d entries (nodes, routes or other "
                          "settings); make the model smaller",
                          QT_MAX_GROUP_SIZE);
    }
    if (out->origin_count == QT_MAX_VALUES) {
        return qt_fail_at(p->error, QT_BAD_INPUT, where,
                          "the file is over the limit of %d values; make it smaller",
                          QT_MAX_VALUES);
    }
    if (out->origin_count == p->origin_capacity) {
        p->origin_capacity = 2 * p->origin_capacity + 64;
        qt_where *origins = realloc(out->origins, (size_t)p->origin_capacity * sizeof *origins);
        if (!origins) {
            return qt_fail_memory(p->error);
        }
        out->origins = origins;
    }
    out->origins[out->origin_count++] = where;
    qt_text_add(&out->text, in_list(p) && inside->count > 0 ? ",\n" : "\n");
    inside->count++;
    return true;
}

static bool open_bracket(preparer *p, const qt_lexer *token) {
    if (p->depth == QT_MAX_BRACKET_DEPTH) {
        return qt_fail_at(p->error, QT_BAD_INPUT, token->start_where,
                          "brackets nest deeper than the limit of %d levels; close some",
                          QT_MAX_BRACKET_DEPTH);
    }
    char opener = *token->start;
    char closer = (char)(opener == '{' ? '}' : opener == '[' ? ']' : ')');
    p->brackets[++p->depth] = (bracket){.closer = closer, .where = token->start_where};
    p->state = opener == '{' ? WANT_NAME : WANT_VALUE;
    qt_text_add(&p->out->text, opener == '{' ? "{" : "(");
    return true;
}

/* [1,2,3] is plain enough, but not [0,5, 1,5]; and [1,5] may be either. */
static bool check_commas(const preparer *p, const bracket *list) {
    if (list->tight_commas > 0 && list->loose_commas > 0) {
        return qt_fail_at(p->error, QT_BAD_INPUT, list->where,
                          "this list may hold decimal commas; write decimal points, as in 1.5, "
                          "and a space after each comma between two values");
    }
    if (list->tight_commas == 1) {
        qt_note(&p->out->warnings,
                "%s:%d: the list is read as two numbers; if it holds a decimal comma, write a "
                "point instead, and otherwise a space after the comma",
                list->where.file, list->where.line);
    }
    return true;
}

static bool close_bracket(preparer *p, const qt_lexer *token) {
    const bracket *inside = &p->brackets[p->depth];
    if (p->depth == 0) {
        return fail_syntax(p, token, "this bracket was never opened; remove it");
    }
    if (*token->start != inside->closer) {
        return qt_fail_at(p->error, QT_BAD_INPUT, token->start_where,
                          "syntax error: '%c' does not match the bracket on line %d; close that "
                          "one with '%c'",
                          *token->start, inside->where.line, inside->closer);
    }
    qt_text_add(&p->out->text, in_list(p) ? ")" : "}");
    p->depth--;
    p->state = AFTER_VALUE;
    return check_commas(p, inside);
}

static bool is_closer(char symbol) {
    return symbol == '}' || symbol == ']' || symbol == ')';
}

static bool take_name(preparer *p, const qt_lexer *token) {
    if (is_closer(symbol_of(token))) {
        return close_bracket(p, token);
    }
    if (symbol_of(token) == ';') {
        return true;
    }
    if (token->kind == QT_TOKEN_BOOLEAN) {
        return fail_syntax(p, token, "true and false cannot be names; choose another");
    }
    if (token->kind != QT_TOKEN_NAME) {
        return fail_syntax(p, token,
                           "a setting should start here; write NAME = VALUE; with a name that "
                           "starts with a letter and has no quotes");
    }
    if (!start_entry(p, token->start_where)) {
        return false;
    }
    qt_text_add(&p->out->text, token->value.data);
    p->state = WANT_EQUALS;
    return true;
}

static bool take_equals(preparer *p, const qt_lexer *token) {
    if (symbol_of(token) != '=' && symbol_of(token) != ':') {
        return fail_syntax(
            p, token,
            p->follows_quote
                ? "the double quote before this ends the string; inside one, write 'single quotes'"
                : "'=' should follow the name before this; write NAME = VALUE; with only "
                  "letters, digits, _ and - in the name, and expressions in quotes");
    }
    qt_text_add(&p->out->text, "=");
    p->follows_quote = false;
    p->state = WANT_VALUE;
    return true;
}

static bool take_value(preparer *p, const qt_lexer *token) {
    char symbol = symbol_of(token);
    bool opens = symbol == '{' || symbol == '[' || symbol == '(';
    if (in_list(p) && is_closer(symbol)) {
        return close_bracket(p, token);
    }
    if (token->kind == QT_TOKEN_NAME || symbol == '\'') {
        return fail_syntax(p, token, "text and expressions need double quotes; write \"...\"");
    }
    if (symbol && !opens) {
        return fail_syntax(p, token, "a value is missing; write a number, \"text\", [ ] or { }");
    }
    if (in_list(p) && !start_entry(p, token->start_where)) {
        return false;
    }
    if (opens) {
        return open_bracket(p, token);
    }
    if (token->kind == QT_TOKEN_STRING) {
        qt_text_add_quoted(&p->out->text, token->value.data);
    } else {
        qt_text_add(&p->out->text, token->value.data);
    }
    p->state = token->kind == QT_TOKEN_STRING ? AFTER_STRING : AFTER_VALUE;
    return true;
}

static bool take_list_comma(preparer *p, const qt_lexer *token) {
    const char *next = token->start + 1;
    bracket *list = &p->brackets[p->depth];
    size_t length = qt_number_length(next);
    if (p->previous == QT_TOKEN_INTEGER && length > 0 && strspn(next, "0123456789") == length) {
        list->tight_commas++;
    } else if (*next == ' ' && qt_number_length(qt_skip_space(next)) > 0) {
        list->loose_commas++;
    }
    p->state = WANT_VALUE;
    return true;
}

static bool take_separator(preparer *p, const qt_lexer *token) {
    char symbol = symbol_of(token);
    if (is_closer(symbol)) {
        return close_bracket(p, token);
    }
    if (symbol && strchr("+-*/^", symbol)) {
        return fail_syntax(p, token, "an expression needs double quotes; write \"1 / 3\"");
    }
    if (in_list(p)) {
        return symbol == ',' ? take_list_comma(p, token)
                             : fail_syntax(p, token,
                                           "the list needs a comma or its closing bracket before "
                                           "this; add it");
    }
    bool number = p->previous == QT_TOKEN_INTEGER || p->previous == QT_TOKEN_FLOAT;
    if (symbol == ',' && number && qt_is_digit(token->start[1])) {
        return qt_fail_at(p->error, QT_BAD_INPUT, token->start_where,
                          "a comma splits a number; write a decimal point, as in 1.5, and no "
                          "separator between thousands");
    }
    p->follows_quote = token->kind == QT_TOKEN_NAME && token->touches_string;
    qt_text_add(&p->out->text, ";");
    p->state = WANT_NAME;
    return symbol == ',' || take_name(p, token);
}

static bool take_token(preparer *p, const qt_lexer *token) {
    if (p->state == AFTER_STRING && token->kind == QT_TOKEN_STRING) {
        qt_text_add_quoted(&p->out->text, token->value.data);
        return true;
    }
    switch (p->state) {
    case WANT_NAME:
        return take_name(p, token);
    case WANT_EQUALS:
        return take_equals(p, token);
    case WANT_VALUE:
        return take_value(p, token);
    default:
        return take_separator(p, token);
    }
}

static bool include(preparer *p, qt_lexer *lexer) {
    qt_where where = lexer->start_where;
    if (!qt_lexer_next(lexer, p->error)) {
        return false;
    }
    if (lexer->kind != QT_TOKEN_STRING) {
        return fail_syntax(p, lexer, "@include needs a path; write @include \"file.cfg\"");
    }
    if (p->include_depth == QT_MAX_INCLUDE_DEPTH || ++p->includes > QT_MAX_INCLUDES) {
        return qt_fail_at(p->error, QT_BAD_INPUT, where,
                          "@include is over the limit of %d levels or %d files; check that no "
                          "file includes itself",
                          QT_MAX_INCLUDE_DEPTH, QT_MAX_INCLUDES);
    }
    const char *path = qt_path_beside(p->arena, where.file, lexer->value.data);
    if (!path) {
        return qt_fail_memory(p->error);
    }
    qt_text bytes = {0};
    qt_error cause;
    bool ok = qt_file_read(path, QT_MAX_TEXT_BYTES, &bytes, &cause) ||
              qt_fail_at(p->error, cause.status, where, "cannot include %s", cause.message);
    p->include_depth++;
    ok = ok && prepare_file(p, bytes.data, bytes.length, path);
    p->include_depth--;
    qt_text_free(&bytes);
    return ok;
}

static bool take_tokens(preparer *p, qt_lexer *lexer) {
    while (qt_lexer_next(lexer, p->error)) {
        if (lexer->kind == QT_TOKEN_END) {
            return true;
        }
        if (!(lexer->kind == QT_TOKEN_INCLUDE ? include(p, lexer) : take_token(p, lexer))) {
            return false;
        }
        p->previous = lexer->kind;
        if (lexer->where.line > lexer->start_where.line) {
            p->long_string = lexer->start_where;
        } else if (p->state != WANT_EQUALS) {
            p->long_string = (qt_where){0};
        }
    }
    return false;
}

static bool prepare_file(preparer *p, const char *bytes, size_t count, const char *name) {
    p->bytes += count;
    if (p->bytes > QT_MAX_TEXT_BYTES) {
        return qt_fail_at(p->error, QT_BAD_INPUT, ((qt_where){.file = name}),
                          "the text, with all that it includes, is over the limit of %d MB; make "
                          "it smaller",
                          QT_MAX_TEXT_BYTES >> 20);
    }
    p->out->fingerprint = qt_hash(p->out->fingerprint, bytes, count);
    qt_text text = {0};
    bool ok = qt_text_decode(bytes, count, name, &text, p->error);
    qt_lexer lexer = {.at = qt_text_string(&text), .where = {name, 1}};
    ok = ok && take_tokens(p, &lexer);
    qt_text_free(&lexer.value);
    qt_text_free(&text);
    return ok;
}

bool qt_prepare(const char *bytes, size_t count, const char *name, qt_arena *arena,
                qt_prepared *out, qt_error *error) {
    preparer p = {.out = out, .arena = arena, .error = error};
    name = qt_arena_string(arena, name);
    if (!name) {
        return qt_fail_memory(error);
    }
    if (!prepare_file(&p, bytes, count, name)) {
        return false;
    }
    if (p.depth > 0) {
        return qt_fail_at(error, QT_BAD_INPUT, p.brackets[p.depth].where,
                          "syntax error: the bracket that opens here is unclosed; add '%c'",
                          p.brackets[p.depth].closer);
    }
    if (p.state == WANT_EQUALS || p.state == WANT_VALUE) {
        return qt_fail_at(error, QT_BAD_INPUT, out->origins[out->origin_count - 1],
                          "syntax error: the file ends inside this setting; write NAME = VALUE;");
    }
    qt_text_add(&out->text, "\n");
    return !out->text.failed || qt_fail_memory(error);
}
