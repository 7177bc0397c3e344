/* Seeded small networks that mix every feature, for properties that must hold on any sample path.
 * Some are refused, and some deadlock. */
#ifndef QTUNE_TESTS_RANDOM_SYSTEM_H
#define QTUNE_TESTS_RANDOM_SYSTEM_H

#include <stdint.h>

#include "base/text.h"
#include "model/model.h"

/* Appends a model without a horizon. Its open classes are c0 and c1; with `mixed`, c2 is closed. */
void random_system(uint64_t seed, bool mixed, qt_text *text);

/* Such a model with the parameters a, v and p in its times and routes; NULL if it is refused. */
qt_model *random_tunable_system(uint64_t seed, const char *goal);

#endif
