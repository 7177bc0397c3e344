/* The sections of a campaign's page that come from its CSV files. Each streams its files. */
#ifndef QTUNE_REPORT_PAGE_CAMPAIGN_PARTS_H
#define QTUNE_REPORT_PAGE_CAMPAIGN_PARTS_H

#include "report/page/page.h"
#include "report/stored_csv.h"

/* solved.csv: the gap and the share of runs solved against effort, over all problems. */
bool qt_put_overall_progress(qt_page *page, qt_error *error);

/* progress.csv: the same for the one problem, or for a few of many. */
bool qt_put_problem_progress(qt_page *page, qt_error *error);

/* optimum.csv: the best answers against each swept constant. */
bool qt_put_sweeps(qt_page *page, qt_error *error);

/* optimum.csv: the parameters of the only problem. */
bool qt_put_best_answer(qt_page *page, qt_error *error);

/* summary.csv: the two best of several methods on each problem. */
bool qt_put_winners(qt_page *page, qt_error *error);

/* Both files: a lone method's objective on each problem, and its parameters if they are few. */
bool qt_put_answers(qt_page *page, qt_error *error);

/* The problem of the current row: its model, and the values of the swept constants. */
qt_label qt_problem_label(const qt_page *page, qt_stored_csv *csv);

#endif
