/* The network's picture. */
#ifndef QTUNE_REPORT_PAGE_GRAPH_H
#define QTUNE_REPORT_PAGE_GRAPH_H

#include "report/page/page.h"
#include "report/page/sketch.h"

void qt_put_graph(qt_page *page, const qt_sketch *sketch, bool after_tuning);

#endif
