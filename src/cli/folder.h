/* Where a command's files go. Results that exist are never overwritten. */
#ifndef QTUNE_CLI_FOLDER_H
#define QTUNE_CLI_FOLDER_H

#include "cli/options.h"

/* Refuses an --out that is a file or holds any, and a place that is read-only. Creates nothing. */
bool qt_out_check(const qt_options *options, qt_error *error);

/* Creates --out if it is missing, whatever it may hold; or else a new folder
 * results/runs/DATE-TIME-COMMAND-OPERAND. `folder`, which starts empty, gets the path. */
bool qt_out_create(const qt_options *options, const char *command, qt_text *folder,
                   qt_error *error);

/* Draws report.html as --no-report and --no-plots allow, and warns of what it lacks. */
bool qt_out_report(const qt_options *options, const char *folder, qt_error *error);

#endif
