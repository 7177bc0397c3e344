#include "cli/terminal.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#include "base/number.h"
#include "base/utf8.h"

enum { LONGEST_LINE = 8192, USUAL_WIDTH = 80, WIDEST_PROSE = 100, MARGIN = 11 };

/* Why standard output first failed: an errno value, or 0. */
static int output_problem;

/* Controls, line separators, and the marks that reverse the direction of what follows. */
static bool steers_terminal(uint32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

void qt_printable(qt_text *out, const char *text) {
    qt_text_add(out, "");
    while (*text) {
        uint32_t code = 0;
        size_t length = qt_utf8_decode(text, &code);
        if (code == '\n' || code == '\r' || code == '\t') {
            qt_text_add(out, " ");
        } else if (code == QT_REPLACEMENT || steers_terminal(code)) {
            qt_text_add(out, QT_REPLACEMENT_TEXT);
        } else {
            qt_text_append(out, text, length);
        }
        text += length;
    }
}

/* The output is UTF-8 whatever the user's locale, so widths come from a locale that says so. */
static int character_width(uint32_t code) {
    static locale_t utf8;
    const uint32_t first_combining_mark = 0x300;
    if (code < first_combining_mark) {
        return 1;
    }
    utf8 = utf8 ? utf8 : newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t before = uselocale(utf8);
    int width = wcwidth((wchar_t)code);
    uselocale(before);
    return width < 0 ? 1 : width;
}

int qt_text_width(const char *text, size_t length) {
    int width = 0;
    for (size_t at = 0; at < length;) {
        uint32_t code = 0;
        at += qt_utf8_decode(text + at, &code);
        width += character_width(code);
    }
    return width;
}

int qt_terminal_width(int descriptor) {
    struct winsize size;
    if (!isatty(descriptor)) {
        return 0;
    }
    return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_WIDTH;
}

static void note_problem(int problem) {
    output_problem = output_problem ? output_problem : problem;
}

void qt_say_verbatim(const qt_text *text) {
    if (text->failed) {
        note_problem(ENOMEM);
    } else if (fputs(qt_text_string(text), stdout) == EOF) {
        note_problem(errno);
    }
}

void qt_say_wrapped(const char *lead, const char *text, int width) {
    qt_text words = {0};
    qt_text lines = {0};
    qt_printable(&words, text);
    qt_printable(&lines, lead);
    int indent = qt_text_width(qt_text_string(&lines), lines.length);
    int column = indent;
    for (const char *at = qt_text_string(&words); *at;) {
        size_t gap = strspn(at, " ");
        size_t length = gap + strcspn(at + gap, " ");
        if (column > indent && qt_text_width(at, length) > width - column) {
            qt_text_printf(&lines, "\n%*s", indent, "");
            column = indent;
            at += gap;
            length -= gap;
        }
        qt_text_append(&lines, at, length);
        column += qt_text_width(at, length);
        at += length;
    }
    qt_text_add(&lines, "\n");
    lines.failed |= words.failed;
    qt_say_verbatim(&lines);
    qt_text_free(&words);
    qt_text_free(&lines);
}

void qt_say(const char *format, ...) {
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(line, sizeof line, format, arguments);
    va_end(arguments);
    qt_say_wrapped("", line, INT_MAX);
}

void qt_say_blank(void) {
    qt_say_wrapped("", "", INT_MAX);
}

void qt_say_field(const char *label, const char *format, ...) {
    char lead[USUAL_WIDTH];
    char text[LONGEST_LINE];
    qt_format(lead, sizeof lead, "%-*s ", MARGIN, label);
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    int width = qt_terminal_width(STDOUT_FILENO);
    qt_say_wrapped(lead, text, width == 0 ? INT_MAX : width < WIDEST_PROSE ? width : WIDEST_PROSE);
}

static void flush_output(void) {
    if (fflush(stdout) != 0) {
        note_problem(errno);
    }
}

void qt_complain(const char *kind, const char *message) {
    flush_output(); /* keeps the order when both streams go to one place */
    qt_text text = {0};
    qt_printable(&text, message);
    (void)fprintf(stderr, "qtune: %s: %s\n", kind, text.failed ? "out of memory" : text.data);
    qt_text_free(&text);
}

void qt_warn(const qt_notes *notes) {
    for (int k = 0; k < notes->count; k++) {
        qt_complain("warning", notes->text[k]);
    }
}

bool qt_finish_output(void) {
    flush_output();
    if (output_problem) {
        char message[LONGEST_LINE];
        qt_format(message, sizeof message, "cannot write to standard output: %s",
                  strerror(output_problem));
        qt_complain("error", message);
    }
    return !output_problem;
}
