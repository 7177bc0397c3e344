/* A CSV file of any length, written in constant memory. It takes its name only when it is whole.
 * Failure is sticky, and is reported by qt_sheet_close(). */
#ifndef QTUNE_STUDY_SHEET_H
#define QTUNE_STUDY_SHEET_H

#include <stdint.h>
#include <stdio.h>

#include "base/statistics.h"
#include "base/text.h"

typedef struct {
    FILE *file;
    qt_text path, temporary;
    qt_text row;
    int cells;   /* in the row so far */
    int problem; /* an errno value, or 0 */
} qt_sheet;

void qt_sheet_open(qt_sheet *sheet, const char *folder, const char *name);

/* Cells. Users' text is safe in qt_sheet_text(); qt_sheet_plain() takes text that is already CSV,
 * perhaps several cells. A number that is not finite leaves its cell empty. */
void qt_sheet_text(qt_sheet *sheet, const char *text);
void qt_sheet_plain(qt_sheet *sheet, const char *cells);
void qt_sheet_count(qt_sheet *sheet, int64_t count);
void qt_sheet_number(qt_sheet *sheet, double number);
void qt_sheet_interval(qt_sheet *sheet, qt_estimate estimate); /* mean, low, high */
void qt_sheet_end_row(qt_sheet *sheet);

/* Frees the sheet and, if `keep`, gives the file its name. Returns whether the file was kept;
 * `error` is only set if it should have been. */
bool qt_sheet_close(qt_sheet *sheet, bool keep, qt_error *error);

#endif
