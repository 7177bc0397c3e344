#include "support/models.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "support/check.h"

qt_model *model_from_text(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)qt_vformat(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = malloc(size);
    assert_non_null(text);
    va_start(arguments, format);
    qt_vformat(text, size, format, arguments);
    va_end(arguments);

    qt_error error;
    qt_model *model = qt_model_parse(text, &error);
    free(text);
    assert_ok(model, error);
    return model;
}

qt_model *model_from_config(const char *name) {
    qt_text path = {0};
    qt_text_printf(&path, "%s/configs/%s%s", QTUNE_SOURCE_DIR, name,
                   strstr(name, ".cfg") ? "" : ".cfg");
    qt_error error;
    qt_model *model = qt_model_read(qt_text_string(&path), &error);
    qt_text_free(&path);
    assert_ok(model, error);
    return model;
}

int parameter_named(const qt_model *model, const char *name) {
    for (int k = 0; k < model->parameter_count; k++) {
        if (strcmp(model->parameters[k].name, name) == 0) {
            return k;
        }
    }
    check_abort("the model has no parameter of that name", __FILE__, __LINE__);
}

int node_named(const qt_model *model, const char *name) {
    for (int i = 0; i < model->node_count; i++) {
        if (strcmp(model->nodes[i].name, name) == 0) {
            return i;
        }
    }
    check_abort("the model has no node of that name", __FILE__, __LINE__);
}
