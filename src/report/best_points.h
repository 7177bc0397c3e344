/* The best points of a campaign's sweep, in words. */
#ifndef QTUNE_REPORT_BEST_POINTS_H
#define QTUNE_REPORT_BEST_POINTS_H

#include "base/text.h"
#include "report/stored_json.h"

/* Appends a clause on an entry of the result's `best_points`. */
void qt_tell_best_point(const json_t *result, const json_t *best, qt_text *text);

#endif
