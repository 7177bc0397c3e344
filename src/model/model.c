#include "model/model.h"

void qt_model_free(qt_model *model) {
    if (model) {
        if (model->recipe) {
            model->recipe->release(model->recipe);
        }
        qt_arena arena = model->arena; /* it owns the model itself */
        qt_arena_free(&arena);
    }
}

bool qt_model_check_formulas(const qt_model *model, qt_error *error) {
    return !model->extension || model->itinerary ||
           qt_fail_at(error, QT_BAD_INPUT, model->extension_where,
                      "this model has %s, and a part that customers cannot leave, so it can be "
                      "simulated but not tuned; give that part a way out",
                      model->extension);
}

bool qt_model_check_continuous(const qt_model *model, qt_error *error) {
    for (int k = 0; k < model->parameter_count && model->has_integers; k++) {
        const qt_parameter *own = &model->parameters[k];
        if (own->integer) {
            return qt_fail_at(
                error, QT_BAD_INPUT, own->where,
                "'%s' is a whole number, so it has no gradient; make it a constant, or let "
                "'qtune optimize' say what one more and one fewer would do",
                own->name);
        }
    }
    return true;
}
