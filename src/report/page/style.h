/* The look of every report. */
#ifndef QTUNE_REPORT_PAGE_STYLE_H
#define QTUNE_REPORT_PAGE_STYLE_H

#include "base/text.h"

/* The rows of a long table that show before it is unfolded. */
#define QT_UNFOLDED_ROWS 10

void qt_style_sheet(qt_text *out);

#endif
