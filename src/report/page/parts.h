/* The pieces that the pages of all commands share. */
#ifndef QTUNE_REPORT_PAGE_PARTS_H
#define QTUNE_REPORT_PAGE_PARTS_H

#include "base/figures.h"
#include "report/page/page.h"

/* Opens the page with the command and the name of the file at `path`, which it was given. */
void qt_put_subject(qt_page *page, const char *path);

typedef struct {
    const char *name;
    qt_label value, small_print;
} qt_tile;

enum { QT_TILES = 4 };

void qt_put_tiles(qt_page *page, const qt_tile tiles[QT_TILES]);

/* A clause, as qtune's messages are, turned into a sentence that stands out. */
void qt_put_warning(qt_page *page, const char *clause);
void qt_put_warnings(qt_page *page); /* those of the result */

/* The last section, a list of facts about the run. Empty values are left out. */
void qt_facts_open(qt_page *page);
void qt_put_fact(qt_page *page, const char *name, const char *value);
void qt_put_assignments(qt_page *page, const char *name, const json_t *object);
void qt_facts_close(qt_page *page);

/* An objective's expression, or the word for it if the expression is too long for a heading. */
const char *qt_objective_title(const char *expression);
qt_axis qt_objective_axis(const char *expression);

/* The shares of a tune_routes set are named FROM.TO, and those of a period NAME.3. */
bool qt_is_share_name(const char *parameter);

qt_label qt_horizon_text(const json_t *horizon); /* "the steady state" */

/* "n things", from a number in a result. */
qt_label qt_count_of(double count, const char *noun);

qt_label qt_part_of(double part, double whole); /* "2 of 3" */

/* The mean alone, to the digits that its interval supports. */
qt_figure qt_rounded_mean(qt_estimate estimate);

/* An estimate of a fraction, such as "1.20 ± 0.35%". */
qt_label qt_percent_estimate(qt_estimate estimate);

/* The series of `plot` that has this label, added with the next colour if there is none. */
int qt_series_named(qt_plot *plot, const char *label, qt_style style);

#endif
