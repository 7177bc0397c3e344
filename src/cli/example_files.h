/* The models, campaigns and data in configs/, which the build compiles into the program. */
#ifndef QTUNE_CLI_EXAMPLE_FILES_H
#define QTUNE_CLI_EXAMPLE_FILES_H

#include <stddef.h>

typedef struct {
    const char *path; /* relative to configs/ */
    const char *text; /* followed by a NUL that `size` does not count */
    size_t size;
} qt_example_file;

/* Sorted by path. The last entry has a NULL path. */
extern const qt_example_file qt_example_files[];

#endif
