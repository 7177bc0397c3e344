/* The right form of a measure that a user has guessed at. */
#ifndef QTUNE_MODEL_EXPRESSION_HINT_H
#define QTUNE_MODEL_EXPRESSION_HINT_H

#include "model/words.h"

/* For names such as waiting_time_p95 and response_time: what to write instead. Otherwise empty. */
qt_phrase qt_measure_hint(const char *name);

#endif
