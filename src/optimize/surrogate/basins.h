/* The local optima of the formulas alone, as places for a search to begin.
 *
 * Where capacity has a price there are economies of scale, and every choice of servers to keep is a
 * local optimum. So besides the start, each parameter is held at each of its bounds in turn, which
 * gives a server up or gives it everything, and the best point so found is treated likewise. */
#ifndef QTUNE_OPTIMIZE_SURROGATE_BASINS_H
#define QTUNE_OPTIMIZE_SURROGATE_BASINS_H

#include "optimize/surrogate/solver.h"

enum { QT_MOST_BASINS = 4 };

typedef struct {
    int found;
    int count; /* the best, and those that the formulas are too rough to rule out; at least 1 */
    double *theta[QT_MOST_BASINS];
} qt_basins;

/* `start` is feasible. Allocates from the solver's arena; false if memory ran out. `go_on` is asked
 * now and then, and ends the work by returning false. */
bool qt_basins_find(qt_solver *solver, const double *start, bool (*go_on)(void *), void *context,
                    qt_basins *basins);

#endif
