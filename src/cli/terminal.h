/* Text for people. Users' text cannot steer the terminal: control characters and invalid bytes are
 * replaced. Write errors on standard output are caught once, when the program ends. */
#ifndef QTUNE_CLI_TERMINAL_H
#define QTUNE_CLI_TERMINAL_H

#include "base/text.h"

/* One line on standard output; the newline is added. */
void qt_say(const char *format, ...) QT_PRINTF(1, 2);
void qt_say_blank(void);

/* `lead`, then `text` broken at spaces into lines of `width` columns, indented to match. */
void qt_say_wrapped(const char *lead, const char *text, int width);

/* A label in the left margin and its text, which is wrapped on a terminal only. */
void qt_say_field(const char *label, const char *format, ...) QT_PRINTF(2, 3);

/* For text that is already harmless, such as JSON. */
void qt_say_verbatim(const qt_text *text);

/* Flushes standard output. Complains and returns false if anything was lost. */
bool qt_finish_output(void);

/* The width of the terminal behind a file descriptor, or 0 if there is none. */
int qt_terminal_width(int descriptor);

/* "qtune: KIND: MESSAGE" on standard error. */
void qt_complain(const char *kind, const char *message);

/* Each note as a warning. --quiet does not hide them. */
void qt_warn(const qt_notes *notes);

/* Appends `text`, made harmless. */
void qt_printable(qt_text *out, const char *text);

/* The columns that the first `length` bytes of printable text take. */
int qt_text_width(const char *text, size_t length);

#endif
