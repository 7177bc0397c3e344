/* Measured times and logs, with the column left out, named, and given by position. */
#include <math.h>

#include "config/text/log.h"
#include "config/text/samples.h"
#include "fuzz/fuzz.h"

static void read_as_log(const char *text, size_t size, const char *column) {
    static const char *const times[] = {"ms", "3"};
    qt_log_request request = {
        column, size % 5 ? NULL : "1", size % 2 ? "1" : NULL, times, (int)(size % 7 % 3),
        60,     (int)(size % 4) - 1};
    qt_error error;
    qt_arena arena = {0};
    qt_log log;
    if (qt_log_parse(text, size, "log.csv", &request, &arena, &log, NULL, &error)) {
        fuzz_require(log.count > 0 && log.moments[0] == 0, "the moments start at 0");
        for (size_t i = 1; i < log.count; i++) {
            fuzz_require(log.moments[i] >= log.moments[i - 1] && isfinite(log.moments[i]),
                         "the moments are in order");
        }
    } else {
        fuzz_check_refusal(&error);
    }
    qt_arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const columns[] = {NULL, "seconds", "2"};
    qt_error error;
    qt_arena arena = {0};
    qt_samples samples;
    if (qt_samples_parse((const char *)data, size, "times.csv", columns[size % 3], 60, &arena,
                         &samples, NULL, &error)) {
        fuzz_require(samples.count > 0 && isfinite(samples.mean) && isfinite(samples.scv),
                     "the times have moments");
        for (size_t i = 0; i < samples.count; i++) {
            fuzz_require(samples.times[i] >= 0, "no time is negative");
        }
    } else {
        fuzz_check_refusal(&error);
    }
    qt_arena_free(&arena);
    read_as_log((const char *)data, size, columns[size % 3]);
    return 0;
}
