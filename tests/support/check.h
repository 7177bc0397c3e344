/* cmocka, with assertions for real numbers and statistical estimates. */
#ifndef QTUNE_TESTS_CHECK_H
#define QTUNE_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/error.h"

/* |actual - expected| <= tolerance. NaN fails. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near((actual), (expected), (tolerance), #actual, __FILE__, __LINE__)

/* An estimate lies within four of its standard errors of the truth. */
#define assert_agrees(estimate, truth)                                                             \
    check_near((estimate).mean, (truth), 4 * (estimate).std_error + 1e-9, #estimate, __FILE__,     \
               __LINE__)

/* A call that reports through the qt_error `error` succeeds. */
#define assert_ok(call, error)                                                                     \
    do {                                                                                           \
        if (!(call)) {                                                                             \
            check_abort((error).message, __FILE__, __LINE__);                                      \
        }                                                                                          \
    } while (0)

#define assert_contains(text, part) check_contains((text), (part), __FILE__, __LINE__)

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);
_Noreturn void check_abort(const char *message, const char *file, int line);

#endif
