/* A growing string. Failure is sticky: append freely, then look at `failed`. Zero-initialise. */
#ifndef QTUNE_BASE_TEXT_H
#define QTUNE_BASE_TEXT_H

#include <stddef.h>
#include <string.h>

#include "base/error.h"

typedef struct {
    char *data; /* NUL-terminated, or NULL while nothing has been added */
    size_t length, capacity;
    bool failed;
} qt_text;

void qt_text_append(qt_text *text, const char *bytes, size_t count);
void qt_text_add(qt_text *text, const char *string);
void qt_text_printf(qt_text *text, const char *format, ...) QT_PRINTF(2, 3);

/* Adds users' text as one CSV cell: quoted where needed, and behind an apostrophe where a
 * spreadsheet would take it for a formula. */
void qt_text_csv_cell(qt_text *text, const char *cell);

/* The contents; never NULL. */
const char *qt_text_string(const qt_text *text);
void qt_text_clear(qt_text *text);
void qt_text_free(qt_text *text);

static inline bool qt_starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Finds the known word nearest to a misspelt one. Start with {.word = ...} and offer each
 * candidate; `best` stays NULL when none is near enough to suggest. */
typedef struct {
    const char *word;
    const char *best;
    int distance;
} qt_suggestion;

void qt_suggestion_offer(qt_suggestion *suggestion, const char *candidate);

/* Refuses `word`, which is no `kind` in a table whose names end with NULL, and lists them after
 * `also`, which may be NULL. Returns false. */
bool qt_fail_choice(qt_error *error, qt_where where, const char *kind, const char *word,
                    const char *also, const char *(*name_at)(int index));

#endif
