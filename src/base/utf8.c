#include "base/utf8.h"

#include <stdbool.h>

size_t qt_utf8_decode(const char *text, uint32_t *code) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80U) {
        *code = bytes[0];
        return 1;
    }
    size_t length = bytes[0] >= 0xF0U ? 4 : bytes[0] >= 0xE0U ? 3 : 2;
    uint32_t value = bytes[0] & (0x7FU >> length);
    bool valid = bytes[0] >= 0xC0U && bytes[0] < 0xF8U;
    for (size_t k = 1; valid && k < length; k++) {
        valid = (bytes[k] & 0xC0U) == 0x80U;
        value = value << 6U | (bytes[k] & 0x3FU);
    }
    bool surrogate = value >= 0xD800U && value <= 0xDFFFU;
    valid = valid && value >= smallest[length] && value <= 0x10FFFFU && !surrogate;
    *code = valid ? value : QT_REPLACEMENT;
    return valid ? length : 1;
}
