/* A model or a campaign in JSON, which has the keys of libconfig's syntax. */
#ifndef QTUNE_CONFIG_TEXT_JSON_H
#define QTUNE_CONFIG_TEXT_JSON_H

#include "base/text.h"

/* Whether a file's name ends in `extension`, in any letter case. */
bool qt_has_extension(const char *name, const char *extension);

/* The first byte that is no space and no byte-order mark, in any encoding; or '\0'. */
char qt_first_symbol(const char *bytes, size_t count);

/* Appends the same in libconfig's syntax with everything on its own line, so that later messages
 * point into the JSON. A member that is null is left out. */
bool qt_json_translate(const char *bytes, size_t count, const char *name, qt_text *out,
                       qt_error *error);

#endif
