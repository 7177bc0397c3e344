#include "report/page/listing.h"

#include <math.h>
#include <string.h>

#include "base/figures.h"
#include "base/number.h"
#include "report/escape.h"

enum { MAX_ROWS = 200 };

/* Opens a cell with the class of the next column, and returns that column's heading. */
static qt_label open_cell(qt_listing *listing, const char *tag) {
    static const char marks[] = "#*~=";
    static const char *const classes[] = {"number", "key", "prose", "bar"};
    const char *heading = listing->next;
    const char *mark = *heading ? strchr(marks, *heading) : NULL;
    if (mark) {
        qt_html(listing->html, "<%s class=\"%s\">", tag, classes[mark - marks]);
        heading++;
    } else {
        qt_html(listing->html, "<%s>", tag);
    }
    int length = (int)strcspn(heading, "|");
    listing->next = heading + length + (heading[length] == '|');
    return qt_label_printf("%.*s", length, heading);
}

static void close_cell(qt_listing *listing) {
    qt_text_add(listing->html, *listing->next ? "</td>" : "</td></tr>\n");
}

qt_listing qt_listing_open(qt_text *html, const char *headings) {
    qt_listing listing = {html, headings, headings, 0};
    qt_text_add(html, "<div class=\"table\"><div class=\"scroll\"><table>\n<thead><tr>");
    while (*listing.next) {
        qt_label heading = open_cell(&listing, "th");
        qt_html(html, "%s</th>", heading.text);
    }
    qt_text_add(html, "</tr></thead>\n<tbody>\n");
    return listing;
}

bool qt_listing_row(qt_listing *listing) {
    if (++listing->rows > MAX_ROWS) {
        return false;
    }
    listing->next = listing->headings;
    qt_text_add(listing->html, "<tr>");
    return true;
}

void qt_listing_pair(qt_listing *listing, const char *text, const char *small_print) {
    open_cell(listing, "td");
    qt_escape_html(listing->html, text);
    if (*small_print) {
        qt_html(listing->html, "<small>%s</small>", small_print);
    }
    close_cell(listing);
}

void qt_listing_cell(qt_listing *listing, const char *text) {
    qt_listing_pair(listing, text, "");
}

void qt_listing_bar(qt_listing *listing, double fraction) {
    open_cell(listing, "td");
    if (!isnan(fraction)) {
        qt_text_printf(listing->html, "<span style=\"--fill:%.1f%%\"></span>",
                       100 * qt_clamp(fraction, 0, 1));
    }
    close_cell(listing);
}

void qt_listing_close(qt_listing *listing, const char *file) {
    qt_text *html = listing->html;
    qt_text_add(html, "</tbody>\n</table></div>\n");
    if (listing->rows > MAX_ROWS) {
        qt_html(html,
                "<details><summary>%d of the %s rows</summary>"
                "<p class=\"aside\">The others are in <code>%s</code>.</p></details>\n",
                MAX_ROWS, qt_figure_count(listing->rows).text, file);
    } else if (listing->rows > QT_SHORT_LISTING) {
        qt_html(html, "<details><summary>All %d rows</summary></details>\n", listing->rows);
    }
    qt_text_add(html, "</div>\n");
}
