/* What a campaign's results come from: as its identity, and as files that reproduce them. */
#ifndef QTUNE_STUDY_INPUTS_H
#define QTUNE_STUDY_INPUTS_H

#include "base/json.h"
#include "config/campaign.h"

/* plan.json: all that the runs depend on and no more, so that a campaign can go on after its files
 * have moved or its comments have changed. A new reference, or NULL. */
json_t *qt_inputs_identify(const qt_campaign *campaign);

/* The "inputs" of result.json: the plan, the files' names and the objectives. Likewise. */
json_t *qt_inputs_describe(const qt_campaign *campaign);

/* Writes a copy of each model to `folder`/inputs and, but for a comparison, a campaign file that
 * runs them again. */
bool qt_inputs_save(const qt_campaign *campaign, const char *folder, qt_error *error);

#endif
