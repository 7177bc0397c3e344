/* Runs the program as a user would: from a shell, in a folder. A test that uses this must depend on
 * the target qtune_cli. */
#ifndef QTUNE_TESTS_PROGRAM_H
#define QTUNE_TESTS_PROGRAM_H

#include <jansson.h>

#include "base/statistics.h"
#include "support/scratch.h"

/* It lasts until the next command. */
typedef struct {
    int status; /* as the shell reports it */
    const char *out, *err;
} shell_result;

/* Runs a line of sh in `folder`, with qtune on the PATH and $CONFIGS naming the examples. */
shell_result shell(const char *folder, const char *format, ...) QT_PRINTF(2, 3);

/* Fails, showing what the command printed, unless it ended with `status`. */
shell_result shell_expect(int status, const char *folder, const char *format, ...) QT_PRINTF(3, 4);

/* Runs a command that must end with `status` and print exactly one JSON object. The caller frees
 * the object. */
json_t *shell_json(int status, const char *folder, const char *format, ...) QT_PRINTF(3, 4);

/* The member at a path such as "measures/system_time/mean" or "warnings/0", which must exist and
 * be of the type asked for. */
json_t *member(json_t *root, const char *path);
double number_at(json_t *root, const char *path);
const char *string_at(json_t *root, const char *path);
qt_estimate estimate_at(json_t *root, const char *path);

void write_text(const char *folder, const char *name, const char *text);

#endif
