/* Keeping users' text as text in HTML, SVG, gnuplot and Graphviz. Everywhere, control characters
 * become spaces, and bytes that are not UTF-8 become U+FFFD. */
#ifndef QTUNE_REPORT_ESCAPE_H
#define QTUNE_REPORT_ESCAPE_H

#include "base/text.h"

/* A short text, returned by value so that it can stand in an argument list. */
typedef struct {
    char text[256];
} qt_label;

/* The room that `text` takes in a plot, roughly, in widths of a digit. */
double qt_label_width(const char *text);

/* `text`, with an ellipsis for its middle if it is wider than `width` digits. Both ends stay,
 * because names of one family tend to differ at the end. */
qt_label qt_label_of(const char *text, double width);
qt_label qt_label_printf(const char *format, ...) QT_PRINTF(1, 2);

/* For the content and the attributes of HTML and XML. */
void qt_escape_html(qt_text *out, const char *text);

/* Appends markup. The only conversions are %d, %% and %s, whose argument is escaped. */
void qt_html(qt_text *out, const char *format, ...) QT_PRINTF(2, 3);

/* For the inside of a label in double quotes. */
void qt_escape_graphviz(qt_text *out, const char *text);

/* gnuplot runs commands that it finds in strings, and its versions differ in what they escape in
 * SVG. So it is never shown the text: it gets a quoted word of letters and digits, which
 * qt_unescape_gnuplot() turns into the escaped text while it copies gnuplot's SVG. */
void qt_escape_gnuplot(qt_text *out, const char *text);
void qt_unescape_gnuplot(qt_text *out, const char *svg);

#endif
