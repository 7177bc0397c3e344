#include "support/search.h"

#include <string.h>

#include "support/check.h"
#include "support/models.h"

typedef bool optimiser(const qt_model *, const qt_settings *, qt_observer, qt_optimum *,
                       qt_error *);

static tuning run(optimiser *call, const char *text, const char *method, double events) {
    tuning tuned = {0};
    tuned.model = model_from_text("%s", text);
    qt_settings settings = tuned.model->settings;
    settings.method = method ? method : settings.method;
    settings.events = events > 0 ? (int64_t)events : settings.events;
    tuned.ok = call(tuned.model, &settings, (qt_observer){0}, &tuned.result, &tuned.error);
    return tuned;
}

tuning tune(const char *text, const char *method, double events) {
    return run(qt_optimize, text, method, events);
}

tuning search(const char *text, const char *method, double events) {
    tuning tuned = run(qt_search, text, method, events);
    assert_ok(tuned.ok, tuned.error);
    return tuned;
}

void tuning_free(tuning *tuned) {
    qt_optimum_free(&tuned->result);
    qt_model_free(tuned->model);
}

bool notes_mention(const qt_notes *notes, const char *part) {
    for (int k = 0; k < notes->count; k++) {
        if (strstr(notes->text[k], part)) {
            return true;
        }
    }
    return false;
}
