/* A locale that writes one and a half as 1,5. */
#ifndef QTUNE_TESTS_COMMA_LOCALE_H
#define QTUNE_TESTS_COMMA_LOCALE_H

/* Switches the whole process to it, or skips the test where the build could not make it. Go back
 * with setlocale(LC_ALL, "C"). */
void use_comma_locale(void);

#endif
