#include "model/model.h"

void qt_model_free(qt_model *model) {
    if (model) {
        qt_arena arena = model->arena; /* it owns the model itself */
        qt_arena_free(&arena);
    }
}
