#include "report/plot/svg.h"

#include <string.h>

#include "base/number.h"

/* Where the picture goes on, if something that it does not need starts at `at`; else NULL. */
static const char *skip_clutter(const char *at) {
    static const char *const clutter[][2] = {
        {"<!--", "-->"}, {"<title>", "</title>"}, {"<desc>", "</desc>"}};
    for (size_t k = 0; k < sizeof clutter / sizeof *clutter; k++) {
        const char *end = qt_starts_with(at, clutter[k][0]) ? strstr(at, clutter[k][1]) : NULL;
        if (end) {
            return end + strlen(clutter[k][1]);
        }
    }
    return NULL;
}

bool qt_svg_take(const char **output, qt_text *svg) {
    const char *at = strstr(*output, "<svg");
    const char *end = at ? strstr(at, "</svg>") : NULL;
    if (!end) {
        return false;
    }
    qt_text_add(svg, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    while (at < end) {
        const char *next = skip_clutter(at);
        if (!next) {
            next = strchr(at + 1, '<');
            qt_text_append(svg, at, (size_t)(next - at));
        }
        at = next;
    }
    qt_text_add(svg, "</svg>\n");
    *output = end + strlen("</svg>");
    return true;
}

/* The length of the text that leads up to an id, if such a text starts at `at`; else 0. */
static size_t id_lead(const char *at) {
    static const char *const leads[] = {" id=\"", " id='", "href=\"#", "href='#", "url(#"};
    if (*at != ' ' && *at != 'h' && *at != 'u') {
        return 0;
    }
    for (size_t k = 0; k < sizeof leads / sizeof *leads; k++) {
        if (qt_starts_with(at, leads[k])) {
            return strlen(leads[k]);
        }
    }
    return 0;
}

void qt_svg_inline(qt_text *page, const char *svg, const char *prefix) {
    const char *copied = strstr(svg, "<svg");
    if (!copied) {
        return;
    }
    bool in_tag = false; /* outside tags, what looks like an id is somebody's label */
    for (const char *at = copied; *at; at++) {
        in_tag = *at == '<' || (in_tag && *at != '>');
        size_t lead = in_tag ? id_lead(at) : 0;
        if (lead > 0) {
            qt_text_append(page, copied, (size_t)(at - copied) + lead);
            qt_text_add(page, prefix);
            copied = at + lead;
            at = copied - 1;
        }
    }
    qt_text_add(page, copied);
}

double qt_svg_width(const char *svg) {
    const char *box = strstr(svg, "viewBox=\"");
    if (!box) {
        return 0;
    }
    char *end;
    qt_strtod(box + strlen("viewBox=\""), &end);
    qt_strtod(end, &end);
    double width = qt_strtod(end, &end);
    return width > 0 && width < 1e6 ? width : 0;
}
