/* From a campaign's stored runs to its tables and result.json, in memory that does not grow with
 * their number. Nothing else goes in, so the tables do not depend on how the runs were done. */
#ifndef QTUNE_STUDY_SUMMARY_H
#define QTUNE_STUDY_SUMMARY_H

#include "study/ranking.h"
#include "study/schedule.h"
#include "study/store.h"

enum { QT_SUMMARY_LEADERS = 20 };

typedef struct {
    qt_standing *standings;                  /* per method, best first, over all problems */
    qt_standing leaders[QT_SUMMARY_LEADERS]; /* the best on each of the first problems */
    int ok, infeasible, failed;              /* runs */
    qt_error first_setback;                  /* names the first run that was not ok, and why */
    qt_notes warnings;
    json_t *result; /* as in result.json */
} qt_summary;

/* `summary` comes zeroed, but for any warnings. Free it after success and after failure alike. */
bool qt_summarise(const qt_campaign *campaign, const qt_store *store, qt_summary *summary,
                  qt_error *error);
void qt_summary_free(qt_summary *summary);

#endif
