/* A number or a duration in a cell, in the notation of any country. */
#ifndef QTUNE_CONFIG_TEXT_NUMERAL_H
#define QTUNE_CONFIG_TEXT_NUMERAL_H

#include <stdbool.h>
#include <stddef.h>

/* A piece of a text, without the quotes and the space around it. */
typedef struct {
    const char *start;
    size_t length;
} qt_cell;

typedef enum { QT_DECIMAL_POINT, QT_DECIMAL_COMMA, QT_DECIMAL_MARKS } qt_decimal_mark;

/* What a cell means with each decimal mark: 1.099 is 1.099 or 1099, and 1.099,5 only 1099.5. */
typedef struct {
    bool valid[QT_DECIMAL_MARKS];
    double value[QT_DECIMAL_MARKS]; /* NaN if a double cannot hold it */
    bool grouped[QT_DECIMAL_MARKS]; /* the other mark stands between thousands */
} qt_numeral;

/* False if it is no number with either mark. Spaces and apostrophes may group digits too. */
bool qt_numeral_read(qt_cell cell, qt_numeral *numeral);

/* 0:12:30, 36:00:00.5, 12:30.5 (minutes and seconds), 2 days 01:00:00, 2.01:00:00 or PT12M30S. Not
 * 12:30, which could be hours or minutes. */
bool qt_duration_read(qt_cell cell, double *seconds);

/* The seconds in a unit such as "minutes", "hour" or "ms"; 0 if the word is none. */
double qt_unit_seconds(const char *word);
#define QT_UNIT_NAMES "milliseconds, seconds, minutes, hours, days or weeks"

#endif
