/* Drawing a report in a test, and looking at what was drawn. */
#ifndef QTUNE_TESTS_REPORT_INSPECT_H
#define QTUNE_TESTS_REPORT_INSPECT_H

#include "base/text.h"
#include "support/program.h"

/* A model that is quick to tune. The two %s are the labels of its source and of its node 'fast'. */
#define SMALL_MODEL                                                                                \
    "constants = { load = 2; };\n"                                                                 \
    "parameters = { mu = { start = 3; min = 2; max = 4; }; };\n"                                   \
    "sources = { clients = { rate = \"load\"; tune_routes = [ \"fast\", \"slow\" ];\n"             \
    "                        label = \"%s\"; }; };\n"                                              \
    "nodes = { fast = { service = \"exponential(rate = mu)\"; label = \"%s\"; };\n"                \
    "          slow = { service = \"exponential(rate = 2.5)\"; }; };\n"                            \
    "minimize = \"system_time + 0.05 * mu\";\n"

/* Writes model.cfg with those labels, and tunes it into `folder`/out without a report. */
void tune_small_model(const char *folder, const char *source_label, const char *node_label);

/* Skips the test on a machine without gnuplot or Graphviz. */
void require_drawing_tools(void);

/* The file `name` in `folder`/out. It lasts until the next call of this or of draw_page(). */
const char *read_output(const char *folder, const char *name);

/* Draws the report of `folder`/out, which must give no note, and returns its sound page. */
const char *draw_page(const char *folder, bool plots);

/* Tags nest, text has no stray < or &, ids are unique, and nothing refers to another file. */
void assert_sound(const char *markup);

/* The picture is a sound file that shows `text`. */
void assert_picture(const char *folder, const char *name, const char *text);

int count_of(const char *text, const char *part);

json_t *load_result(const char *folder);
void save_result(const char *folder, const json_t *result);

#endif
