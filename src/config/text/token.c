#include "config/text/token.h"

#include <errno.h>
#include <stdlib.h>

#include "config/text/encoding.h"
#include "model/words.h"

static const char hex_digits[] = "0123456789abcdefABCDEF";

static void advance(qt_lexer *lexer, const char *to) {
    for (; lexer->at < to; lexer->at++) {
        lexer->where.line += *lexer->at == '\n';
    }
}

/* A comment that another one opens in, lines later, has lost its end and would hide settings. */
static bool skip_block_comment(qt_lexer *lexer, qt_error *error) {
    bool later_line = false;
    for (const char *at = lexer->at + 2; *at; at++) {
        if (at[0] == '*' && at[1] == '/') {
            advance(lexer, at + 2);
            return true;
        }
        later_line = later_line || *at == '\n';
        if (later_line && strchr(" \t\n;", *at) && qt_starts_with(at + 1, "/*") && at[3] != '/') {
            break;
        }
    }
    return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                      "the comment that starts here is unclosed; end it with */");
}

static bool skip_blanks(qt_lexer *lexer, qt_error *error) {
    for (;;) {
        advance(lexer, qt_skip_space(lexer->at));
        if (*lexer->at == '#' || qt_starts_with(lexer->at, "//")) {
            lexer->at += strcspn(lexer->at, "\n");
        } else if (!qt_starts_with(lexer->at, "/*")) {
            return true;
        } else if (!skip_block_comment(lexer, error)) {
            return false;
        }
    }
}

/* Returns the byte that the text at `*at` stands for, and moves on. An unknown escape stays. */
static char unescape(const char **at) {
    static const char letters[] = "\\\"nrtf";
    static const char meanings[] = "\\\"\n\r\t\f";
    const char *text = (*at)++;
    if (text[0] != '\\' || !text[1]) {
        return text[0];
    }
    const char *letter = strchr(letters, text[1]);
    if (letter) {
        *at = text + 2;
        return meanings[letter - letters];
    }
    if (qt_lower(text[1]) == 'x' && strspn(text + 2, hex_digits) >= 2) {
        *at = text + 4;
        return (char)strtol((char[]){text[2], text[3], '\0'}, NULL, 16);
    }
    return '\\';
}

/* A string may run over several lines, but not over what looks like the end of a setting. */
static bool read_string(qt_lexer *lexer, qt_error *error) {
    const char *at = lexer->at + 1;
    bool curly = false;
    bool ends_setting = false;
    bool has_nul = false;
    qt_text raw = {0};
    while (*at && *at != '"' && !(*at == '\n' && ends_setting)) {
        curly = curly || ((unsigned char)*at >= 0x80U && qt_is_curly_quote(at));
        ends_setting = ends_setting || *at == ';' || *at == '}';
        char byte = unescape(&at);
        has_nul = has_nul || !byte;
        qt_text_append(&raw, &byte, 1);
    }
    qt_text_add_valid(&lexer->value, qt_text_string(&raw));
    lexer->value.failed |= raw.failed;
    qt_text_free(&raw);
    if (*at != '"') {
        return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                          "a string on this line is unclosed; %s",
                          curly ? "replace the curly quote with a straight one (\")"
                                : "add the missing quote (\"), or remove the stray one");
    }
    if (has_nul) {
        return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                          "\\x00 would cut the string short; remove it");
    }
    lexer->kind = QT_TOKEN_STRING;
    advance(lexer, at + 1);
    return true;
}

static bool fail_number(const qt_lexer *lexer, const char *problem, qt_error *error) {
    qt_phrase number = qt_excerpt(lexer->start);
    number.text[strcspn(number.text, " ;,)]}")] = '\0';
    return qt_fail_at(error, QT_BAD_INPUT, lexer->where, "%s %s", number.text, problem);
}

static bool read_integer(qt_lexer *lexer, const char *digits, int base, qt_error *error) {
    char *end = NULL;
    errno = 0;
    long long value = strtoll(lexer->start, &end, base);
    if (errno == ERANGE) {
        return fail_number(lexer, "is too large for an integer; write it as a float, like 1e20",
                           error);
    }
    if (base == 10 && *digits == '0' && (value > 9 || value < -9)) {
        return fail_number(lexer, "could be decimal or octal; remove the leading zero", error);
    }
    lexer->kind = QT_TOKEN_INTEGER;
    lexer->at = end + (end[0] == 'L') + (end[0] == 'L' && end[1] == 'L');
    qt_text_printf(&lexer->value, "%lldL", value);
    return true;
}

static bool read_float(qt_lexer *lexer, const char *digits, size_t length, qt_error *error) {
    double value = 0;
    if (!qt_number_read(digits, length, &value)) {
        return fail_number(lexer, "is out of range; write a finite number, from 1e-308 to 1e308",
                           error);
    }
    lexer->kind = QT_TOKEN_FLOAT;
    lexer->at = digits + length;
    qt_text_printf(&lexer->value, "%.16e", *lexer->start == '-' ? -value : value);
    return true;
}

static bool read_number(qt_lexer *lexer, const char *digits, qt_error *error) {
    size_t length = qt_number_length(digits);
    bool hex = digits[0] == '0' && qt_lower(digits[1]) == 'x' && strspn(digits + 2, hex_digits);
    bool ok = strspn(digits, "0123456789") == length
                  ? read_integer(lexer, digits, hex ? 16 : 10, error)
                  : read_float(lexer, digits, length, error);
    if (ok && (qt_is_name_part(*lexer->at) || *lexer->at == '.' || *lexer->at == '%')) {
        return fail_number(lexer,
                           "is neither a number nor a name; write numbers without units or "
                           "separators, start names with a letter, and put expressions in quotes",
                           error);
    }
    return ok;
}

static bool read_name(qt_lexer *lexer, qt_error *error) {
    size_t length = qt_name_length(lexer->at);
    if (length > QT_MAX_NAME) {
        return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                          "the name '%s' is over the limit of %d characters; shorten it",
                          qt_excerpt(lexer->at).text, QT_MAX_NAME);
    }
    qt_text_append(&lexer->value, lexer->at, length);
    lexer->at += length;
    const char *name = qt_text_string(&lexer->value);
    bool boolean = qt_is_word(name, "true") || qt_is_word(name, "false");
    lexer->kind = boolean ? QT_TOKEN_BOOLEAN : QT_TOKEN_NAME;
    return true;
}

static bool read_symbol(qt_lexer *lexer, qt_error *error) {
    if (qt_is_curly_quote(lexer->at)) {
        return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                          "a curly quote stands at '%s'; replace it with a straight quote (\")",
                          qt_excerpt(lexer->at).text);
    }
    if ((unsigned char)*lexer->at >= 0x80U) {
        return qt_fail_at(error, QT_BAD_INPUT, lexer->where,
                          "a character that is not ASCII stands at '%s'; names hold only A-Z, a-z, "
                          "0-9, _ and -, so put other text in a label or a comment",
                          qt_excerpt(lexer->at).text);
    }
    lexer->kind = *lexer->at ? QT_TOKEN_SYMBOL : QT_TOKEN_END;
    lexer->at += *lexer->at != '\0';
    return true;
}

static bool read_token(qt_lexer *lexer, qt_error *error) {
    const char *digits = lexer->at + (*lexer->at == '-' || *lexer->at == '+');
    if (*lexer->at == '"') {
        return read_string(lexer, error);
    }
    if (qt_number_length(digits) > 0) {
        return read_number(lexer, digits, error);
    }
    if (qt_is_letter(*lexer->at)) {
        return read_name(lexer, error);
    }
    if (qt_starts_with(lexer->at, "@include")) {
        lexer->kind = QT_TOKEN_INCLUDE;
        lexer->at += strlen("@include");
        return true;
    }
    return read_symbol(lexer, error);
}

bool qt_lexer_next(qt_lexer *lexer, qt_error *error) {
    const char *previous_end = lexer->at;
    qt_text_clear(&lexer->value);
    if (!skip_blanks(lexer, error)) {
        return false;
    }
    lexer->start = lexer->at;
    lexer->touches_string = lexer->kind == QT_TOKEN_STRING && lexer->start == previous_end;
    lexer->start_where = lexer->where;
    return read_token(lexer, error) && (!lexer->value.failed || qt_fail_memory(error));
}

void qt_text_add_quoted(qt_text *out, const char *string) {
    qt_text_add(out, "\"");
    for (const char *at = string; *at; at++) {
        if ((unsigned char)*at < ' ') {
            qt_text_printf(out, "\\x%02X", (unsigned)*at);
        } else {
            qt_text_add(out, *at == '"' || *at == '\\' ? "\\" : "");
            qt_text_append(out, at, 1);
        }
    }
    qt_text_add(out, "\"");
}
