/* Options from their text, for the command line and the C API alike. `option` names the option in
 * messages. Every failure is QT_BAD_INPUT. */
#ifndef QTUNE_API_OPTION_TEXT_H
#define QTUNE_API_OPTION_TEXT_H

#include "config/grid.h"

/* A finite decimal number, with an optional sign. */
bool qt_option_number(const char *option, const char *text, double *value, qt_error *error);

/* "1e7" counts as whole. */
bool qt_option_whole(const char *option, const char *text, int64_t low, int64_t high,
                     int64_t *value, qt_error *error);

/* Between 0 and 1, written as "0.01" or "1%". */
bool qt_option_fraction(const char *option, const char *text, double *value, qt_error *error);

/* Adds NAME=VALUES to `grid`: numbers and ranges FROM:TO:STEP, with commas between them. The name
 * and the values belong to `arena`. On failure `grid` is unchanged. */
bool qt_option_sweep(const char *option, const char *text, qt_arena *arena, qt_grid *grid,
                     qt_error *error);

/* These take any letter case, and give the static name. */
bool qt_option_method(const char *text, const char **name, qt_error *error);
bool qt_option_estimator(const char *text, const char **name, qt_error *error);

/* Sets the field that `option` names, with or without its leading dashes. Either budget clears the
 * other. On failure `settings` is unchanged. */
bool qt_settings_set(qt_settings *settings, const char *option, const char *text, qt_error *error);

#endif
