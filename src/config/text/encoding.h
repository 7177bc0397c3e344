/* Text as editors and spreadsheets save it, to plain UTF-8. */
#ifndef QTUNE_CONFIG_TEXT_ENCODING_H
#define QTUNE_CONFIG_TEXT_ENCODING_H

#include <stdint.h>

#include "base/text.h"

/* Appends UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; bytes that are not valid
 * UTF-8 are taken as Windows-1252, which includes Latin-1. Lines end in \n, no-break spaces become
 * spaces, and invisible marks go. Fails on binary data. `name` is for messages. */
bool qt_text_decode(const char *bytes, size_t count, const char *name, qt_text *out,
                    qt_error *error);

/* Appends `string` with any bytes that are not valid UTF-8 taken as Windows-1252. */
void qt_text_add_valid(qt_text *out, const char *string);

/* Continues a hash, which may start from 0. It tells changes apart; it is no defence. */
uint64_t qt_hash(uint64_t hash, const char *bytes, size_t count);

#endif
