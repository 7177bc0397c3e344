#include "report/escape.h"

#include <stdarg.h>
#include <string.h>

#include "base/number.h"
#include "base/utf8.h"

#define ELLIPSIS "\xE2\x80\xA6"
#define WORD_START "QTEXT"
#define WORD_END "Z"

static const char hex_digits[] = "0123456789abcdef";

typedef struct {
    const char *bytes; /* what to show */
    size_t size;
    double width;
    const char *next; /* where the text goes on */
} glyph;

/* XML forbids the first two; the others would reverse the numbers that stand beside the text. */
static bool is_unfit(uint32_t code) {
    return code == 0xFFFE || code == 0xFFFF || code == QT_REPLACEMENT ||
           (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

static double width_of(uint32_t code) {
    if (code >= 0x80) {
        return code >= 0x2E80 ? 1.9 : 1.15;
    }
    if (strchr(" !'(),./:;I[]`fijlrt|-", (int)code)) {
        return 0.55;
    }
    return strchr("MWmw@%", (int)code) ? 1.65 : code >= 'A' && code <= 'Z' ? 1.25 : 1;
}

static glyph glyph_at(const char *text) {
    uint32_t code;
    size_t size = qt_utf8_decode(text, &code);
    if (code < 0x20 || (code >= 0x7F && code < 0xA0)) {
        return (glyph){" ", 1, width_of(' '), text + size};
    }
    if (is_unfit(code)) {
        return (glyph){QT_REPLACEMENT_TEXT, 3, width_of(QT_REPLACEMENT), text + size};
    }
    return (glyph){text, size, width_of(code), text + size};
}

/* The share of a label's room that a glyph takes, in width or in bytes, whichever is more. */
static double room_taken(glyph letter, double width) {
    double bytes = (double)letter.size / (sizeof(qt_label) - sizeof ELLIPSIS - 1);
    return letter.width / width > bytes ? letter.width / width : bytes;
}

double qt_label_width(const char *text) {
    double width = 0;
    for (const char *at = text; *at; at = glyph_at(at).next) {
        width += glyph_at(at).width;
    }
    return width;
}

qt_label qt_label_of(const char *text, double width) {
    double total = 0;
    for (const char *at = text; *at; at = glyph_at(at).next) {
        total += room_taken(glyph_at(at), width);
    }
    qt_label label = {""};
    size_t size = 0;
    double taken = 0;
    bool cut = false;
    for (const char *at = text; *at; at = glyph_at(at).next) {
        glyph letter = glyph_at(at);
        bool in_tail = total - taken <= 0.35;
        taken += room_taken(letter, width);
        if (total > 1 && taken > 0.55 && !in_tail) {
            letter = (glyph){.bytes = ELLIPSIS, .size = cut ? 0 : 3};
            cut = true;
        }
        memcpy(label.text + size, letter.bytes, letter.size);
        size += letter.size;
    }
    return label;
}

qt_label qt_label_printf(const char *format, ...) {
    char text[4 * sizeof(qt_label)];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    return qt_label_of(text, 1000);
}

static const char *entity_for(char letter) {
    switch (letter) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    default:
        return NULL;
    }
}

static void escape(qt_text *out, const char *text, const char *backslash) {
    for (const char *at = text; *at;) {
        glyph letter = glyph_at(at);
        const char *substitute = *at == '\\' ? backslash : entity_for(*at);
        if (substitute) {
            qt_text_add(out, substitute);
        } else {
            qt_text_append(out, letter.bytes, letter.size);
        }
        at = letter.next;
    }
}

void qt_escape_html(qt_text *out, const char *text) {
    escape(out, text, NULL);
}

void qt_html(qt_text *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (const char *mark; (mark = strchr(format, '%')) != NULL; format = mark + 2) {
        qt_text_append(out, format, (size_t)(mark - format));
        if (mark[1] == 's') {
            qt_escape_html(out, va_arg(arguments, const char *));
        } else if (mark[1] == 'd') {
            qt_text_printf(out, "%d", va_arg(arguments, int));
        } else {
            qt_text_add(out, "%");
        }
    }
    qt_text_add(out, format);
    va_end(arguments);
}

void qt_escape_graphviz(qt_text *out, const char *text) {
    escape(out, text, "\\\\"); /* Graphviz reads HTML's entities, and expands \N and its like */
}

void qt_escape_gnuplot(qt_text *out, const char *text) {
    qt_text_add(out, "'" WORD_START);
    for (const char *at = text; *at; at++) {
        qt_text_printf(out, "%02x", (unsigned char)*at);
    }
    qt_text_add(out, WORD_END "'");
}

void qt_unescape_gnuplot(qt_text *out, const char *svg) {
    qt_text text = {0};
    for (const char *word; (word = strstr(svg, WORD_START)) != NULL;) {
        qt_text_append(out, svg, (size_t)(word - svg));
        svg = word + strlen(WORD_START);
        qt_text_clear(&text);
        for (size_t pairs = strspn(svg, hex_digits) / 2; pairs > 0; pairs--, svg += 2) {
            char byte = (char)(16 * (strchr(hex_digits, svg[0]) - hex_digits) +
                               (strchr(hex_digits, svg[1]) - hex_digits));
            qt_text_append(&text, &byte, 1);
        }
        svg += *svg == *WORD_END;
        qt_escape_html(out, qt_text_string(&text));
    }
    qt_text_add(out, svg);
    out->failed |= text.failed;
    qt_text_free(&text);
}
