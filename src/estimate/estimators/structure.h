/* Facts about a network's shape that let estimators do less work or take less noise. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_STRUCTURE_H
#define QTUNE_ESTIMATE_ESTIMATORS_STRUCTURE_H

#include "model/design.h"

/* Whether any probability depends on a parameter. */
bool qt_routes_vary(const qt_model *model);

typedef struct {
    int *varying; /* the routes whose probability depends on a parameter, in order */
    int varying_count;

    /* How many of them, from the first, leave one source for branches that never merge. What
     * happens in such a branch depends on no other branch's share. */
    int split_count;
    int *branch; /* per station: the place in `varying` of its branch's route, or QT_NONE */

    int *stack, *group, *inputs; /* scratch */
    bool *irregular;
} qt_structure;

/* Allocates from `arena`; look at arena->failed. */
qt_structure qt_structure_create(const qt_model *model, qt_arena *arena);

/* Whether the steady-state counts depend on the flows and the mean times only through each
 * station's product of the two. They do in a product-form network, and wherever its Poisson streams
 * enter parts of any kind whose flows all keep their proportions. */
bool qt_structure_loads_suffice(qt_structure *structure, const qt_design *design);

/* A station whose service and arrivals are both so regular that the counts have kinks along the
 * residual's path, where service times pass the spacing of arrivals; or QT_NONE. */
int qt_regular_station(const qt_design *design);

/* qt_structure_loads_suffice() for a caller without a structure. */
bool qt_loads_suffice(const qt_design *design);

#endif
