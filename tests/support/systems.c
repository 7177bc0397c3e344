#include "support/systems.h"

#include "base/number.h"
#include "support/check.h"
#include "support/models.h"

qt_model *known_model(const known_system *system) {
    qt_text shown = {0};
    for (int k = 0; system->known[k].measure; k++) {
        qt_text_printf(&shown, "\"%s\", ", system->known[k].measure);
    }
    qt_model *model = model_from_text("%s\nmeasures = [ %s ];", system->text, shown.data);
    qt_text_free(&shown);
    return model;
}

qt_simulation simulate_for(const qt_model *model, double events, uint64_t seed) {
    qt_simulation result;
    qt_error error;
    qt_settings settings = {.events = (int64_t)events, .seed = seed, .threads = 1};
    assert_ok(qt_simulate(model, model->start, &settings, (qt_progress){0}, &result, &error),
              error);
    return result;
}

qt_error refusal_of(const char *text, double events) {
    qt_error error = {.message = "the model was accepted"};
    qt_model *model = qt_model_parse(text, &error);
    if (model && events > 0) {
        qt_simulation result;
        qt_settings settings = {.events = (int64_t)events, .seed = 1, .threads = 1};
        qt_simulate(model, model->start, &settings, (qt_progress){0}, &result, &error);
        qt_simulation_free(&result);
    }
    qt_model_free(model);
    return error;
}

qt_estimate measure_named(const qt_model *model, const qt_simulation *result, const char *format,
                          ...) {
    char wanted[200];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(wanted, sizeof wanted, format, arguments);
    va_end(arguments);
    qt_text name = {0};
    for (int k = 0; k < result->measure_count; k++) {
        qt_text_clear(&name);
        qt_measure_name(model, result->measures[k], &name);
        if (strcmp(name.data, wanted) == 0) {
            qt_text_free(&name);
            return result->values[k];
        }
    }
    check_abort(wanted, __FILE__, __LINE__);
}

bool has_note(const qt_notes *notes, const char *part) {
    bool found = false;
    for (int k = 0; k < notes->count; k++) {
        found |= strstr(notes->text[k], part) != NULL;
    }
    return found;
}
