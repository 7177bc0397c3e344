/* Extended networks whose measures are known exactly, and short ways to simulate and read them. */
#ifndef QTUNE_TESTS_SYSTEMS_H
#define QTUNE_TESTS_SYSTEMS_H

#include "estimate/estimate.h"

enum { MOST_KNOWN = 4 };

typedef struct {
    const char *name; /* and how the values are known */
    const char *text;
    struct {
        const char *measure;
        double value;
    } known[MOST_KNOWN + 1]; /* ends with NULL */
} known_system;

/* One for each feature, to five digits; and further ones, for what those leave out. Both lists end
 * with a NULL name. */
const known_system *basic_systems(void);
const known_system *further_systems(void);

/* The model, showing the known measures in their order. */
qt_model *known_model(const known_system *system);

/* On one thread. A run that fails fails the test. */
qt_simulation simulate_for(const qt_model *model, double events, uint64_t seed);

/* The message with which a model is refused, when it is read or when it is simulated. */
qt_error refusal_of(const char *text, double events);

/* A measure by its usual name; one that the result lacks fails the test. */
qt_estimate measure_named(const qt_model *model, const qt_simulation *result, const char *format,
                          ...) QT_PRINTF(3, 4);

bool has_note(const qt_notes *notes, const char *part);

#endif
