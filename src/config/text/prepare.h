/* Rewrites a file in libconfig's syntax so that every version of libconfig reads it as its author
 * meant, or explains what is wrong. Includes are written in place and comments dropped, integers
 * get 64 bits, and arrays become lists, which may mix types. */
#ifndef QTUNE_CONFIG_TEXT_PREPARE_H
#define QTUNE_CONFIG_TEXT_PREPARE_H

#include <stdint.h>

#include "base/arena.h"
#include "base/text.h"

/* Zero-initialise. The caller frees `text` and `origins`, also after a failure. */
typedef struct {
    qt_text text;      /* each setting and each element of a list starts a line, from line 2 */
    qt_where *origins; /* where each of them was written, in order */
    int origin_count;
    uint64_t fingerprint;
    qt_notes warnings;
} qt_prepared;

/* `name` is the file's path. The paths in `origins` belong to `arena`. */
bool qt_prepare(const char *bytes, size_t count, const char *name, qt_arena *arena,
                qt_prepared *out, qt_error *error);

/* The path of `path` as written in the file `base`; NULL if memory runs out. */
char *qt_path_beside(qt_arena *arena, const char *base, const char *path);

#endif
