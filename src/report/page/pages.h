/* The page of each kind of result. Each checks what it needs of the folder, and fills `page`. */
#ifndef QTUNE_REPORT_PAGE_PAGES_H
#define QTUNE_REPORT_PAGE_PAGES_H

#include "report/page/page.h"

bool qt_simulate_page(qt_page *page, qt_error *error);
bool qt_optimize_page(qt_page *page, qt_error *error);
bool qt_sweep_page(qt_page *page, qt_error *error);    /* of either */
bool qt_campaign_page(qt_page *page, qt_error *error); /* also that of a comparison */
bool qt_convergence_page(qt_page *page, qt_error *error);

#endif
