#include "fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

void fuzz_require(bool holds, const char *property) {
    if (!holds) {
        fprintf(stderr, "broken property: %s\n", property);
        abort();
    }
}

void fuzz_check_refusal(const qt_error *error) {
    fuzz_require(error->status == QT_BAD_INPUT && strstr(error->message, ": ") &&
                     strstr(error->message, "model: libconfig cannot") != error->message,
                 error->message);
}

/* Stands in for base/file.c, so that the paths a fuzzer invents never reach the disk. */
bool qt_file_read(const char *path, size_t limit, qt_text *contents, qt_error *error) {
    (void)limit;
    const char *extension = strrchr(path, '.');
    if (!extension) {
        return qt_fail(error, QT_BAD_INPUT, "%s: no such file", path);
    }
    qt_text_add(contents, strcmp(extension, ".csv") == 0 ? "id,seconds\na,1.5\nb,2\n"
                                                         : "constants = { load = 2; };\n");
    return true;
}
