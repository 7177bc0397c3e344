/* Errors and warnings. A function that can fail returns false (or NULL) and fills a qt_error. */
#ifndef QTUNE_BASE_ERROR_H
#define QTUNE_BASE_ERROR_H

#include <stdbool.h>

#define QT_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* The values are the program's exit statuses. */
typedef enum { QT_OK = 0, QT_FAILED = 1, QT_BAD_INPUT = 2, QT_INFEASIBLE = 3 } qt_status;

typedef struct {
    qt_status status;
    char message[1024]; /* "FILE:LINE: cause; remedy" */
} qt_error;

/* A place in an input file. `file` may be NULL and `line` 0 when they are unknown. */
typedef struct {
    const char *file;
    int line;
} qt_where;

/* `error` may be NULL when the caller only wants to know whether the call worked. */
void qt_error_set(qt_error *error, qt_status status, qt_where where, const char *format, ...)
    QT_PRINTF(4, 5);

/* These record an error and evaluate to false: `return qt_fail(...)`. */
#define qt_fail_at(error, status, where, ...)                                                      \
    (qt_error_set((error), (status), (where), __VA_ARGS__), false)
#define qt_fail(error, status, ...) qt_fail_at((error), (status), ((qt_where){0}), __VA_ARGS__)
#define qt_fail_memory(error) qt_fail((error), QT_FAILED, "out of memory")

enum { QT_MAX_NOTES = 12, QT_NOTE_SIZE = 480 };

/* Sentences for the user that do not stop the work. Zero-initialise. */
typedef struct {
    int count;
    char text[QT_MAX_NOTES][QT_NOTE_SIZE];
} qt_notes;

/* Adds a note, unless the same one is there or the list is full. `notes` may be NULL. */
void qt_note(qt_notes *notes, const char *format, ...) QT_PRINTF(2, 3);
void qt_notes_merge(qt_notes *notes, const qt_notes *more);

#endif
