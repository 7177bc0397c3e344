/* Dates and clock times, as servers, telephone systems and spreadsheets write them. */
#ifndef QTUNE_CONFIG_TEXT_STAMP_H
#define QTUNE_CONFIG_TEXT_STAMP_H

#include <stdint.h>

#include "config/text/numeral.h"

typedef enum { QT_DAY_FIRST, QT_MONTH_FIRST, QT_YEAR_FIRST, QT_DATE_ORDERS } qt_date_order;

/* A date without a year is put in the year 2000. This is its 29 February, in days since 1970. */
enum { QT_LEAP_DAY = 11016 };

typedef struct {
    bool has_date, has_clock, has_offset, has_year;

    /* The date, as days since 1970, in each order in which its numbers make one. A date that leaves
     * no doubt, by a month's name or a year of four digits at its start, is the same in all. */
    bool valid[QT_DATE_ORDERS];
    int64_t days[QT_DATE_ORDERS];

    int64_t seconds; /* since midnight, less the zone's offset */
    double fraction;
    char zone[8]; /* a name that gives no offset, such as "cet", or "" */
} qt_stamp;

/* A date, a clock time, or both. False for anything else, a plain number too. */
bool qt_stamp_read(qt_cell cell, qt_stamp *stamp);

#endif
