#include "support/comma_locale.h"

#include <locale.h>
#include <stdlib.h>

#include "support/check.h"

void use_comma_locale(void) {
    setenv("LOCPATH", QTUNE_LOCALE_DIR, 1);
    if (!setlocale(LC_ALL, "de_DE")) {
        skip();
    }
    assert_string_equal(localeconv()->decimal_point, ",");
}
