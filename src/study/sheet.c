#include "study/sheet.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/number.h"

static void check(qt_sheet *sheet, bool worked) {
    if (!worked && !sheet->problem) {
        sheet->problem = errno ? errno : EIO;
    }
}

void qt_sheet_open(qt_sheet *sheet, const char *folder, const char *name) {
    *sheet = (qt_sheet){0};
    qt_text_printf(&sheet->path, "%s/%s", folder, name);
    qt_text_printf(&sheet->temporary, "%s/%s.part", folder, name);
    if (!sheet->path.failed && !sheet->temporary.failed) {
        sheet->file = fopen(sheet->temporary.data, "w");
    }
    check(sheet, sheet->file != NULL);
}

void qt_sheet_plain(qt_sheet *sheet, const char *cells) {
    qt_text_add(&sheet->row, sheet->cells++ > 0 ? "," : "");
    qt_text_add(&sheet->row, cells);
}

void qt_sheet_text(qt_sheet *sheet, const char *text) {
    qt_sheet_plain(sheet, "");
    qt_text_csv_cell(&sheet->row, text);
}

void qt_sheet_count(qt_sheet *sheet, int64_t count) {
    qt_sheet_plain(sheet, "");
    qt_text_printf(&sheet->row, "%" PRId64, count);
}

void qt_sheet_number(qt_sheet *sheet, double number) {
    qt_sheet_plain(sheet, isfinite(number) ? qt_exact_digits(number).text : "");
}

void qt_sheet_interval(qt_sheet *sheet, qt_estimate estimate) {
    qt_sheet_number(sheet, estimate.mean);
    qt_sheet_number(sheet, estimate.low);
    qt_sheet_number(sheet, estimate.high);
}

void qt_sheet_end_row(qt_sheet *sheet) {
    qt_text_add(&sheet->row, "\n");
    if (!sheet->problem) {
        check(sheet, !sheet->row.failed && fputs(sheet->row.data, sheet->file) != EOF);
    }
    qt_text_clear(&sheet->row);
    sheet->cells = 0;
}

bool qt_sheet_close(qt_sheet *sheet, bool keep, qt_error *error) {
    if (sheet->file) {
        check(sheet, fflush(sheet->file) == 0 && fsync(fileno(sheet->file)) == 0);
        check(sheet, fclose(sheet->file) == 0);
        if (keep && !sheet->problem) {
            check(sheet, rename(sheet->temporary.data, sheet->path.data) == 0);
        }
        if (!keep || sheet->problem) {
            unlink(sheet->temporary.data);
        }
    }
    bool kept = keep && (!sheet->problem ||
                         qt_fail(error, QT_FAILED,
                                 "%s: cannot write it: %s; check the space and permissions",
                                 qt_text_string(&sheet->path), strerror(sheet->problem)));
    qt_text_free(&sheet->path);
    qt_text_free(&sheet->temporary);
    qt_text_free(&sheet->row);
    return kept;
}
