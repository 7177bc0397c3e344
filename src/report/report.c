#include "report/report.h"

bool qt_report_draw(const char *folder, bool plots, qt_notes *notes, qt_error *error) {
    (void)plots;
    (void)error;
    qt_note(notes, "this build draws no report for '%s'", folder);
    return true;
}
