/* Text for people. Users' text cannot steer the terminal: control characters and invalid bytes are
 * replaced. Write errors on standard output are caught once, when the program ends. */
#ifndef QTUNE_CLI_TERMINAL_H
#define QTUNE_CLI_TERMINAL_H

#include "base/text.h"

/* One line on standard output; the newline is added. */
void qt_say(const char *format, ...) QT_PRINTF(1, 2);
void qt_say_blank(void);

/* "qtune: KIND: MESSAGE" on standard error. */
void qt_complain(const char *kind, const char *message);

/* Each note as a warning. --quiet does not hide them. */
void qt_warn(const qt_notes *notes);

/* Appends `text`, made harmless. */
void qt_printable(qt_text *out, const char *text);

/* The columns that the first `length` bytes of printable text take. */
int qt_text_width(const char *text, size_t length);

#endif
