#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"

static bool reserve(qt_text *text, size_t more) {
    if (!text->failed && text->length + more >= text->capacity) {
        size_t capacity = 2 * (text->length + more) + 64;
        char *data = realloc(text->data, capacity);
        if (data) {
            text->data = data;
            text->capacity = capacity;
        } else {
            text->failed = true;
        }
    }
    return !text->failed;
}

void qt_text_append(qt_text *text, const char *bytes, size_t count) {
    if (reserve(text, count)) {
        if (count > 0) {
            memcpy(text->data + text->length, bytes, count);
        }
        text->length += count;
        text->data[text->length] = '\0';
    }
}

void qt_text_add(qt_text *text, const char *string) {
    qt_text_append(text, string, strlen(string));
}

void qt_text_printf(qt_text *text, const char *format, ...) {
    size_t needed = 64;
    while (reserve(text, needed)) {
        size_t room = text->capacity - text->length;
        va_list arguments;
        va_start(arguments, format);
        int length = qt_vformat(text->data + text->length, room, format, arguments);
        va_end(arguments);
        text->failed = length < 0;
        needed = (size_t)length;
        if (needed < room) {
            text->length += needed;
            return;
        }
    }
}

void qt_text_csv_cell(qt_text *text, const char *cell) {
    bool quoted = strpbrk(cell, "\",;\t\r\n") != NULL;
    char first = cell[strspn(cell, " ")];
    qt_text_add(text, quoted ? "\"" : "");
    qt_text_add(text, first != '\0' && strchr("=+-@\t\r", first) ? "'" : "");
    for (const char *at = cell; *at; at++) {
        qt_text_add(text, *at == '"' ? "\"" : "");
        qt_text_append(text, at, 1);
    }
    qt_text_add(text, quoted ? "\"" : "");
}

const char *qt_text_string(const qt_text *text) {
    return text->data ? text->data : "";
}

void qt_text_clear(qt_text *text) {
    text->length = 0;
    qt_text_add(text, "");
}

void qt_text_free(qt_text *text) {
    free(text->data);
    *text = (qt_text){0};
}

enum { LONGEST_WORD = 48 };

static bool same_letter(char a, char b) {
    return a == b || ((a | 0x20) == (b | 0x20) && (a | 0x20) >= 'a' && (a | 0x20) <= 'z');
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

/* Edit distance that ignores letter case and counts a swap of neighbours as one edit. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= a_length; i++) {
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = smaller(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1])) {
                best = smaller(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void qt_suggestion_offer(qt_suggestion *suggestion, const char *candidate) {
    int word_length = (int)strnlen(suggestion->word, LONGEST_WORD);
    int candidate_length = (int)strnlen(candidate, LONGEST_WORD);
    int distance = edit_distance(suggestion->word, word_length, candidate, candidate_length);
    int longer = word_length > candidate_length ? word_length : candidate_length;

    /* One slip in a short word, and up to three in a long one; but never the whole word. */
    int allowed = smaller(smaller(1 + longer / 6, 3), longer - 1);
    if (distance <= allowed && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

bool qt_fail_choice(qt_error *error, qt_where where, const char *kind, const char *word,
                    const char *also, const char *(*name_at)(int index)) {
    qt_suggestion suggestion = {.word = word};
    qt_text names = {0};
    for (int k = also ? -1 : 0; k < 0 || name_at(k); k++) {
        const char *name = k < 0 ? also : name_at(k);
        qt_suggestion_offer(&suggestion, name);
        qt_text_printf(&names, "%s%s", names.length > 0 ? ", " : "", name);
    }
    if (suggestion.best) {
        qt_error_set(error, QT_BAD_INPUT, where, "unknown %s '%.60s'; did you mean '%s'?", kind,
                     word, suggestion.best);
    } else {
        qt_error_set(error, QT_BAD_INPUT, where, "unknown %s '%.60s'; choose one of %s", kind, word,
                     qt_text_string(&names));
    }
    qt_text_free(&names);
    return false;
}
