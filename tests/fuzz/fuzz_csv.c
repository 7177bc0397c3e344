/* Measured times, with the column left out, named, and given by position. */
#include <math.h>

#include "config/text/samples.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const columns[] = {NULL, "seconds", "2"};
    qt_error error;
    qt_arena arena = {0};
    qt_samples samples;
    if (qt_samples_parse((const char *)data, size, "times.csv", columns[size % 3], &arena, &samples,
                         NULL, &error)) {
        fuzz_require(samples.count > 0 && isfinite(samples.mean) && isfinite(samples.scv),
                     "the times have moments");
        for (size_t i = 0; i < samples.count; i++) {
            fuzz_require(samples.times[i] >= 0, "no time is negative");
        }
    } else {
        fuzz_check_refusal(&error);
    }
    qt_arena_free(&arena);
    return 0;
}
