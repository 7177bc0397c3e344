/* Reads the result.json of a folder, which may have been damaged or may not be qtune's at all. */
#ifndef QTUNE_REPORT_STORED_JSON_H
#define QTUNE_REPORT_STORED_JSON_H

#include <jansson.h>

#include "base/error.h"
#include "base/statistics.h"

#define QT_DAMAGE_REMEDY "the folder is damaged: restore it, or run its command again"
#define QT_FOLDER_REMEDY                                                                           \
    "name a folder that simulate, optimize, compare, campaign or convergence wrote"

/* A result whose format this version reads, with a string as its "kind"; or NULL. */
json_t *qt_result_load(const char *folder, qt_error *error);

/* What a page needs of a result. `path` holds keys between dots, where * stands for every member of
 * an object or an array. With JSON_REAL any number will do, and with JSON_TRUE either boolean. */
typedef struct {
    const char *path;
    json_type type;
    bool optional; /* it may be null or absent */
} qt_expected_key;

/* `keys` ends with a NULL path. */
bool qt_result_check(const json_t *result, const qt_expected_key *keys, const char *folder,
                     qt_error *error);

/* These follow a path of keys between dots, and accept NULL. What is absent or of another type is
 * NULL, NaN, the empty string or false. */
json_t *qt_get(const json_t *object, const char *path);
double qt_get_number(const json_t *object, const char *path);
const char *qt_get_text(const json_t *object, const char *path);
bool qt_get_flag(const json_t *object, const char *path);

double qt_as_number(const json_t *value);
qt_estimate qt_as_estimate(const json_t *value);

#endif
