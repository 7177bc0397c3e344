/* What-if: a simulation or a search at each point of a grid, all from one seed. */
#ifndef QTUNE_SWEEP_SWEEP_H
#define QTUNE_SWEEP_SWEEP_H

#include "config/grid.h"
#include "record/record.h"

typedef struct {
    qt_origin origin;
    qt_grid grid;
    bool tunes, adopted;
    qt_settings chosen; /* see qt_settings_override() */
    bool seed_chosen;

    /* Either may be NULL. The first is told how many points are done, a part of the current one
     * included, and ends the sweep with what it has by returning false. The second is shown each
     * feasible answer of a search, and makes the sweep fail by returning false. */
    bool (*progress)(void *context, double done, int64_t events);
    bool (*answer)(void *context, int point, const qt_model *model, const double *theta,
                   qt_error *error);
    void *context;
} qt_sweep_plan;

/* Gives a simulation that has no grid the what-if of its JMT file, unless that constant is set. The
 * result then also has the keys of the point at which the model was saved. */
void qt_sweep_adopt_what_if(qt_sweep_plan *plan);

/* Leaves a new reference in `result`, in the layout of docs/reference/outputs.md. A point that is
 * unstable or cannot be run is recorded as such. If that goes for all, the sweep fails as the first
 * did, but has a result all the same, unless no point made a valid model. */
bool qt_sweep_run(const qt_sweep_plan *plan, json_t **result, qt_error *error);

/* Appends "load = 2, agents = 5", from a point's `set`. */
void qt_point_name(const json_t *set, qt_text *name);

#endif
