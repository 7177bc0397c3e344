/* Models for tests. A model that does not load fails the test with the loader's message. Free the
 * result with qt_model_free(). */
#ifndef QTUNE_TESTS_MODELS_H
#define QTUNE_TESTS_MODELS_H

#include "config/load.h"

/* Builds the model whose text printf would make. */
qt_model *model_from_text(const char *format, ...) QT_PRINTF(1, 2);

/* Builds an example in configs/, named as "ring" or as "ring.cfg". */
qt_model *model_from_config(const char *name);

/* Indices by name; an unknown one fails the test. */
int parameter_named(const qt_model *model, const char *name);
int node_named(const qt_model *model, const char *name);

#endif
