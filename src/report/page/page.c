#include "report/page/page.h"

#include <string.h>

#include "base/file.h"
#include "report/page/style.h"
#include "report/plot/svg.h"

enum { COLUMN_WIDTH = 520 }; /* pixels; a wider picture gets a row to itself */

static const double patience = 10; /* seconds; a first run may have to index the machine's fonts */

static const struct {
    const char *const arguments[4];
    const char *name, *package, *loss;
} tools[] = {
    /* -d keeps the user's start-up file from changing the plots. Unless its input has a file's
     * name, gnuplot reads it a byte at a time, which takes longer than all the rest. */
    [QT_GNUPLOT] = {{"gnuplot", "-d", "/dev/stdin"}, "gnuplot", "gnuplot-nox", "plots"},
    [QT_GRAPHVIZ] = {{"dot", "-Tsvg"}, "Graphviz", "graphviz", "the network's picture"},
};

static bool add_picture(qt_page *page, qt_tool tool, const char *name, const char *title,
                        const char *caption) {
    if (page->picture_count == QT_MAX_PICTURES) {
        return false;
    }
    qt_picture *picture = &page->pictures[page->picture_count++];
    *picture = (qt_picture){.tool = tool,
                            .place = page->html.length,
                            .file = qt_label_printf("%s.svg", name),
                            .title = qt_label_of(title, 120)};
    qt_escape_html(&picture->caption, caption);
    return true;
}

void qt_page_plot(qt_page *page, qt_plot *plot, const char *name, const char *title,
                  const char *caption) {
    if (plot->point_count > 0 && add_picture(page, QT_GNUPLOT, name, title, caption)) {
        qt_plot_script(plot, &page->tools[QT_GNUPLOT].input);
    }
    page->html.failed |= plot->failed;
    qt_plot_free(plot);
}

void qt_page_graph(qt_page *page, const qt_text *graph, const char *name, const char *title,
                   const char *caption) {
    if (add_picture(page, QT_GRAPHVIZ, name, title, caption)) {
        qt_text_add(&page->tools[QT_GRAPHVIZ].input, qt_text_string(graph));
    }
    page->html.failed |= graph->failed;
}

/* Hands a tool's output to its pictures, in order. Returns whether there was enough for all. */
static bool collect(qt_page *page, qt_tool tool) {
    const char *output = qt_text_string(&page->tools[tool].output);
    qt_text encoded = {0};
    bool complete = true;
    for (int p = 0; p < page->picture_count && complete; p++) {
        qt_picture *picture = &page->pictures[p];
        if (picture->tool == tool) {
            qt_text_clear(&encoded);
            complete = qt_svg_take(&output, tool == QT_GNUPLOT ? &encoded : &picture->svg);
            qt_unescape_gnuplot(&picture->svg, qt_text_string(&encoded));
        }
    }
    page->html.failed |= encoded.failed;
    qt_text_free(&encoded);
    return complete;
}

/* Fills `excuses`, by tool, with a sentence on why pictures are absent. */
static void draw(qt_page *page, qt_text excuses[], qt_notes *notes) {
    for (int t = 0; t < QT_MAX_PROCESSES; t++) {
        page->tools[t].arguments = tools[t].arguments;
    }
    qt_processes_run(page->tools, patience);
    for (int t = 0; t < QT_MAX_PROCESSES; t++) {
        const qt_process *process = &page->tools[t];
        if (collect(page, (qt_tool)t)) {
            continue;
        }
        qt_text_printf(&excuses[t], "The report lacks %s, because %s ", tools[t].loss,
                       tools[t].name);
        if (process->missing) {
            qt_text_printf(&excuses[t], "is not installed. Install it (on Debian: %s)",
                           tools[t].package);
        } else {
            qt_text_printf(&excuses[t], "%s. Check that '%s' works",
                           *process->failure ? process->failure : "printed no picture",
                           tools[t].arguments[0]);
        }
        qt_text_add(&excuses[t], ", then run 'qtune report' on the folder.");
        qt_note(notes, "t%s", excuses[t].failed ? "he report lacks pictures" : excuses[t].data + 1);
    }
}

static void put_picture(qt_text *out, const qt_picture *picture, int index) {
    int width = (int)qt_svg_width(picture->svg.data);
    qt_html(out, "<figure class=\"%s%s\">\n<h3>%s</h3>\n",
            picture->tool == QT_GRAPHVIZ ? "graph" : "plot", width > COLUMN_WIDTH ? " wide" : "",
            picture->title.text);
    qt_html(out, "<div role=\"img\" aria-label=\"%s\" style=\"--width:%dpx\">\n",
            picture->title.text, width);
    qt_svg_inline(out, picture->svg.data, qt_label_printf("p%d-", index).text);
    qt_text_printf(out, "</div>\n<figcaption>%s ", qt_text_string(&picture->caption));
    qt_html(out, "<span class=\"file\">%s</span></figcaption>\n</figure>\n", picture->file.text);
}

/* Puts the pictures that share the place of the one at `first`, and returns the index after. */
static int put_gallery(qt_text *out, const qt_page *page, int first, const qt_text excuses[]) {
    const qt_text *excuse = NULL;
    int p = first;
    qt_text_add(out, "<div class=\"gallery\">\n");
    for (; p < page->picture_count && page->pictures[p].place == page->pictures[first].place; p++) {
        const qt_picture *picture = &page->pictures[p];
        if (picture->svg.length > 0) {
            put_picture(out, picture, p);
        } else {
            excuse = &excuses[picture->tool];
        }
        out->failed |= picture->svg.failed || picture->caption.failed;
    }
    qt_text_add(out, "</div>\n");
    if (excuse) {
        qt_html(out, "<p class=\"absent\">%s</p>\n", qt_text_string(excuse));
    }
    return p;
}

static void put_document(qt_text *out, const qt_page *page, const qt_text excuses[]) {
    qt_html(out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" "
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            "<title>%s</title>\n<style>\n",
            page->title.text);
    qt_style_sheet(out);
    qt_text_add(out, "</style>\n</head>\n<body>\n<main>\n");
    size_t copied = 0;
    for (int p = 0; p < page->picture_count; p = put_gallery(out, page, p, excuses)) {
        qt_text_append(out, page->html.data + copied, page->pictures[p].place - copied);
        copied = page->pictures[p].place;
    }
    qt_text_add(out, page->html.data + copied);
    qt_text_add(out, "</main>\n</body>\n</html>\n");
    out->failed |= page->html.failed;
}

bool qt_page_write(qt_page *page, bool plots, qt_notes *notes, qt_error *error) {
    if (page->html.failed || page->tools[QT_GNUPLOT].input.failed ||
        page->tools[QT_GRAPHVIZ].input.failed) {
        return qt_fail_memory(error);
    }
    qt_text excuses[QT_MAX_PROCESSES] = {{0}};
    if (plots) {
        draw(page, excuses, notes);
    }
    for (int t = 0; t < QT_MAX_PROCESSES && !plots; t++) {
        qt_text_printf(&excuses[t], "Drawing was turned off. 'qtune report' on the folder adds %s.",
                       tools[t].loss);
    }
    qt_text document = {0};
    put_document(&document, page, excuses);
    bool ok = qt_file_write(page->folder, "report.html", &document, false, error);
    for (int p = 0; p < page->picture_count && ok; p++) {
        const qt_picture *picture = &page->pictures[p];
        ok = picture->svg.length == 0 ||
             qt_file_write(page->folder, picture->file.text, &picture->svg, false, error);
    }
    qt_text_free(&document);
    for (int t = 0; t < QT_MAX_PROCESSES; t++) {
        qt_text_free(&excuses[t]);
    }
    return ok;
}

void qt_page_free(qt_page *page) {
    for (int p = 0; p < page->picture_count; p++) {
        qt_text_free(&page->pictures[p].caption);
        qt_text_free(&page->pictures[p].svg);
    }
    for (int t = 0; t < QT_MAX_PROCESSES; t++) {
        qt_process_free(&page->tools[t]);
    }
    qt_text_free(&page->html);
}
