/* The plots of a search's trajectory.csv: the objective and the parameters against effort. */
#ifndef QTUNE_REPORT_PAGE_SEARCH_PLOTS_H
#define QTUNE_REPORT_PAGE_SEARCH_PLOTS_H

#include "report/page/page.h"
#include "report/page/tuning.h"

bool qt_put_search_plots(qt_page *page, const qt_tuning *tuning, qt_error *error);

#endif
