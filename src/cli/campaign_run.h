/* What `compare` and `campaign` share: all but the reading of their operand. */
#ifndef QTUNE_CLI_CAMPAIGN_RUN_H
#define QTUNE_CLI_CAMPAIGN_RUN_H

#include "cli/command.h"
#include "config/campaign.h"

typedef qt_campaign *qt_campaign_reader(const qt_options *options, qt_error *error);

/* A command's run(). */
bool qt_campaign_run(const qt_options *options, qt_campaign_reader *read, json_t **result,
                     qt_error *error);

#endif
