#include <qtune/qtune.h>

const char *qtune_version(void) {
    return QTUNE_VERSION_TEXT;
}
