/* What a campaign asks for, run by run. A problem is one model at one point of the sweep. Runs are
 * numbered by problem, then by repetition, then by method, so those that are compared with each
 * other are neighbours. All indices count from 0. */
#ifndef QTUNE_STUDY_SCHEDULE_H
#define QTUNE_STUDY_SCHEDULE_H

#include "config/campaign.h"

typedef struct {
    int problem, run, method;
} qt_run_place;

typedef struct {
    int index;
    const qt_campaign_model *entry;
    double values[QT_MAX_SWEEPS]; /* of the swept constants */
} qt_problem;

/* Checks the campaign's size, and every method on every problem, without simulating. A campaign
 * that names no method gets them all, or just one if it has nothing to tune. The functions below
 * take only a campaign that has passed. */
bool qt_schedule_check(qt_campaign *campaign, qt_error *error);

int qt_schedule_problem_count(const qt_campaign *campaign);
int qt_schedule_run_count(const qt_campaign *campaign);
qt_run_place qt_schedule_place(const qt_campaign *campaign, int id);
int qt_schedule_id(const qt_campaign *campaign, qt_run_place place);

/* The first model comes first, and the last swept constant varies fastest. */
qt_problem qt_schedule_problem(const qt_campaign *campaign, int index);
qt_model *qt_problem_build(const qt_campaign *campaign, const qt_problem *problem, qt_error *error);

/* Appends "farm.cfg" or "farm.cfg, load = 2". */
void qt_problem_name(const qt_campaign *campaign, const qt_problem *problem, qt_text *name);

/* The settings of a run's search, and of the evaluation of its answer. Within a repetition all
 * methods get the same seed for the one, and the same seed and budget for the other. So do all
 * problems that have nothing to tune. */
qt_settings qt_schedule_search(const qt_campaign *campaign, const qt_model *model,
                               qt_run_place place);
qt_settings qt_schedule_evaluation(const qt_campaign *campaign, const qt_model *model,
                                   qt_run_place place);

#endif
