/* Short ways to run an optimiser on the text of a model. */
#ifndef QTUNE_TESTS_SEARCH_H
#define QTUNE_TESTS_SEARCH_H

#include "optimize/optimize.h"

typedef struct {
    qt_model *model;
    qt_optimum result;
    bool ok;
    qt_error error;
} tuning;

/* Loads a model, failing the running test if it is refused, and runs qt_optimize(). With `method`
 * NULL and `events` 0, the model's own settings hold. */
tuning tune(const char *text, const char *method, double events);

/* The same with qt_search(), which must succeed. */
tuning search(const char *text, const char *method, double events);

void tuning_free(tuning *tuned);

/* Whether some note contains `part`. */
bool notes_mention(const qt_notes *notes, const char *part);

#endif
