#include "api/handles.h"

#include <stdlib.h>

#include "api/option_text.h"
#include "model/words.h"

qtune_options *qtune_options_create(void) {
    return calloc(1, sizeof(qtune_options));
}

void qtune_options_free(qtune_options *options) {
    if (options) {
        qt_arena_free(&options->arena);
        free(options);
    }
}

qtune_status qtune_options_set(qtune_options *options, const char *name, const char *value,
                               qtune_error *error) {
    qt_error cause;
    bool ok = qt_api_needs(options, &cause) && qt_api_needs(name, &cause) &&
              qt_api_needs(value, &cause) &&
              (qt_is_word(name + strspn(name, "-"), "sweep")
                   ? qt_option_sweep(name, value, &options->arena, &options->grid, &cause)
                   : qt_settings_set(&options->chosen, name, value, &cause));
    if (ok && qt_is_word(name + strspn(name, "-"), "seed")) {
        options->seed_chosen = true;
    }
    return qt_api_outcome(ok, &cause, error);
}

void qtune_options_set_callback(qtune_options *options, qtune_callback *callback, void *context) {
    if (options) {
        options->callback = callback;
        options->context = context;
    }
}
