/* Whole files. A failed write is an error, never a short file. */
#ifndef QTUNE_BASE_FILE_H
#define QTUNE_BASE_FILE_H

#include "base/text.h"

/* Appends a regular file of at most `limit` bytes to `contents`. Fails with QT_BAD_INPUT. */
bool qt_file_read(const char *path, size_t limit, qt_text *contents, qt_error *error);

/* Writes `folder`/`name` through a temporary file and a rename, so that a reader finds the old
 * contents or the new. With `durable` the bytes are on the disk before the rename. Fails with
 * QT_FAILED, also when `contents` ran out of memory. */
bool qt_file_write(const char *folder, const char *name, const qt_text *contents, bool durable,
                   qt_error *error);

/* Creates a folder and any missing parents. An existing folder is no error. */
bool qt_folder_create(const char *path, qt_error *error);

#endif
