/* The text of a distribution, such as "gamma(mean = 1 / mu, cv = 0.5)", split into its parts. */
#ifndef QTUNE_CONFIG_TEXT_CALL_H
#define QTUNE_CONFIG_TEXT_CALL_H

#include "base/arena.h"
#include "base/error.h"
#include "model/distribution/distribution.h"

/* The strings belong to the arena. */
typedef struct {
    const qt_family *family;
    const char *arguments[QT_ARGUMENT_ROOM]; /* unparsed expressions, in the family's order */

    /* For measured times. */
    const char *file;
    const char *column;          /* or NULL */
    const char *weights;         /* the column of their frequencies, or NULL */
    double unit;                 /* of the model's time, in seconds; 0 if it is not given */
    size_t file_start, file_end; /* where the text names the file, with its quotes */
} qt_call;

bool qt_call_parse(const char *text, qt_where where, qt_arena *arena, qt_call *call,
                   qt_error *error);

/* The same for column(file = 'f.csv', column = 'calls'), which is a value for each period. */
bool qt_is_column_call(const char *text);
bool qt_column_call_parse(const char *text, qt_where where, qt_arena *arena, qt_call *call,
                          qt_error *error);

#endif
