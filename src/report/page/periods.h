/* The part of a page that follows a horizon period by period. */
#ifndef QTUNE_REPORT_PAGE_PERIODS_H
#define QTUNE_REPORT_PAGE_PERIODS_H

#include "report/page/page.h"

/* Adds nothing for a result without `periods`. */
void qt_put_periods(qt_page *page);

#endif
