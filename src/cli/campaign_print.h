/* A comparison or a campaign on the terminal. */
#ifndef QTUNE_CLI_CAMPAIGN_PRINT_H
#define QTUNE_CLI_CAMPAIGN_PRINT_H

#include "study/summary.h"

/* The campaign's file and size. */
void qt_print_plan(const qt_campaign *campaign);

/* The plan, the best method on each problem, the ranking and its meaning. */
void qt_print_summary(const qt_campaign *campaign, const qt_summary *summary);

/* `done` runs took `seconds`; `found` were in the folder already. */
void qt_print_effort(int done, int found, double seconds);
void qt_print_files(const char *folder, bool has_report);

#endif
