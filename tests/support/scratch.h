/* Temporary folders for tests. */
#ifndef QTUNE_TESTS_SCRATCH_H
#define QTUNE_TESTS_SCRATCH_H

#include "support/check.h"

/* Lists a test whose *state is the path (char *) of an empty folder, removed afterwards. */
#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_create, scratch_remove)

int scratch_create(void **state);
int scratch_remove(void **state);

typedef struct {
    char text[1024];
} scratch_path;

scratch_path scratch_join(const char *folder, const char *name);

#endif
