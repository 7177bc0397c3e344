/* Reading text that should be UTF-8 but, like a file's name, may be any bytes. */
#ifndef QTUNE_BASE_UTF8_H
#define QTUNE_BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

#define QT_REPLACEMENT_TEXT "\xEF\xBF\xBD"
enum { QT_REPLACEMENT = 0xFFFD };

/* Decodes the character that starts `text` and returns its length in bytes. A byte that starts no
 * valid character has length 1 and the code QT_REPLACEMENT. */
size_t qt_utf8_decode(const char *text, uint32_t *code);

#endif
