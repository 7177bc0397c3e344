/* Building JSON that is valid whatever goes in. Every constructor returns a new reference, or NULL
 * when memory runs out. NULL spreads upwards through json_pack("o") and the functions here, so it
 * is enough to check once, when the value is written. */
#ifndef QTUNE_BASE_JSON_H
#define QTUNE_BASE_JSON_H

#include <jansson.h>
#include <stdint.h>

#include "base/statistics.h"
#include "base/text.h"

/* Of stored results. It rises only if a key or a column goes away or changes its meaning. */
enum { QT_RESULT_FORMAT = 1 };

json_t *qt_json_number(double value);         /* null unless finite */
json_t *qt_json_string(const char *text);     /* null for NULL; invalid bytes become U+FFFD */
json_t *qt_json_estimate(qt_estimate value);  /* {"mean", "stderr", "low", "high"} */
json_t *qt_json_error(const qt_error *error); /* {"status", "message"} */
json_t *qt_json_notes(const qt_notes *notes);
json_t *qt_json_fingerprint(uint64_t fingerprint); /* 16 hexadecimal digits */

/* {"kind", "format", "version"}, with which every result begins. */
json_t *qt_json_result(const char *kind);

/* These take over the last argument. On failure they free the container and set it to NULL. */
void qt_json_put(json_t **object, const char *key, json_t *value);
void qt_json_push(json_t **array, json_t *value);
void qt_json_merge(json_t **object, json_t *members);

/* Appends indented JSON and a newline; numbers read back exactly. NULL sets out->failed. */
void qt_json_dump(const json_t *value, qt_text *out);

/* Writes `folder`/`name` durably, through qt_file_write(). */
bool qt_json_save(const json_t *value, const char *folder, const char *name, qt_error *error);

/* Puts a count, unless it is 0, which stands for none given. */
void qt_json_put_count(json_t **object, const char *key, int64_t count);

#endif
