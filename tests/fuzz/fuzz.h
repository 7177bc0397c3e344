/* What the libFuzzer targets share. Build and run them with tests/fuzz/run. */
#ifndef QTUNE_TESTS_FUZZ_H
#define QTUNE_TESTS_FUZZ_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Aborts, and so keeps the input, unless the property holds. */
void fuzz_require(bool holds, const char *property);

/* A refusal is bad input, names its place, and is qtune's own and not libconfig's. */
void fuzz_check_refusal(const qt_error *error);

#endif
