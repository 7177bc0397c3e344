/* Names and numbers as users type them. Unlike <ctype.h>, nothing here depends on the locale. */
#ifndef QTUNE_MODEL_WORDS_H
#define QTUNE_MODEL_WORDS_H

#include <string.h>

#include "base/text.h"

enum { QT_MAX_NAME = 100 };

static inline bool qt_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool qt_is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool qt_is_name_part(char c) {
    return qt_is_letter(c) || qt_is_digit(c) || c == '_' || c == '-';
}

static inline char qt_lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline const char *qt_skip_space(const char *text) {
    return text + strspn(text, " \t\n\r\f\v");
}

/* Whether `text` is `word`, apart from letter case and the space around it. */
bool qt_is_word(const char *text, const char *word);

/* The length of the name, or of the unsigned decimal number, that starts `text`; 0 if none does. */
size_t qt_name_length(const char *text);
size_t qt_number_length(const char *text);

/* Reads a number of that length. False if a double cannot hold it: it would be infinite, or 0. */
bool qt_number_read(const char *text, size_t length, double *value);

bool qt_is_curly_quote(const char *text);

/* A piece of a message, returned by value so that it can stand in an argument list. */
typedef struct {
    char text[400];
} qt_phrase;

/* The start of `text`, up to the end of its line and at most about 60 bytes. */
qt_phrase qt_excerpt(const char *text);

/* "did you mean 'BEST'?", or `otherwise` when nothing was near. */
qt_phrase qt_remedy(const qt_suggestion *suggestion, const char *otherwise);

/* The same for a list of known words that ends with NULL; otherwise "use one of A, B, C". */
qt_phrase qt_remedy_among(const char *word, const char *const *known);

#endif
