#include "api/handles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* `overrides` has room for one more. A name that is there already takes the new value. */
static bool add_override(qt_override *overrides, int *count, const char *name, double value,
                         qt_error *error) {
    if (!name) {
        return qt_fail(error, QT_BAD_INPUT, "the name of a value to set is NULL");
    }
    if (!isfinite(value)) {
        return qt_fail(error, QT_BAD_INPUT, "the value for '%.200s' is not a finite number", name);
    }
    int k = 0;
    while (k < *count && strcmp(overrides[k].name, name) != 0) {
        k++;
    }
    if (k == *count) {
        overrides[(*count)++].name = name;
    }
    overrides[k].value = value;
    return true;
}

static bool rebuild(qtune_model *model, int count, const char *const *names, const double *values,
                    qt_error *error) {
    int total = model->override_count;
    qt_override *overrides = calloc((size_t)total + (size_t)count + 1, sizeof *overrides);
    bool ok = overrides || qt_fail_memory(error);
    for (int k = 0; ok && k < total; k++) {
        overrides[k] = model->overrides[k];
    }
    for (int k = 0; ok && k < count; k++) {
        ok = add_override(overrides, &total, names[k], values[k], error);
    }
    qt_model *built = ok ? qt_model_build(model->document, overrides, total, error) : NULL;
    ok = built != NULL;
    for (int k = model->override_count; ok && k < total; k++) {
        overrides[k].name = qt_arena_string(&model->names, overrides[k].name);
        ok = overrides[k].name || qt_fail_memory(error);
    }
    qt_model_free(ok ? model->built : built);
    free(ok ? model->overrides : overrides);
    if (ok) {
        model->built = built;
        model->overrides = overrides;
        model->override_count = total;
    }
    return ok;
}

/* Takes over `document`, which is NULL after the failure `cause`. */
static qtune_model *adopt(qt_document *document, const char *path, int count,
                          const char *const *names, const double *values, qt_error *cause,
                          qtune_error *error) {
    qtune_model *model = document ? calloc(1, sizeof *model) : NULL;
    if (model) {
        model->document = document;
        model->path = qt_arena_string(&model->names, path);
    } else {
        qt_document_free(document);
    }
    bool ok = document && ((model && model->path) || qt_fail_memory(cause)) &&
              rebuild(model, count, names, values, cause);
    if (qt_api_outcome(ok, cause, error) != QTUNE_OK) {
        qtune_model_free(model);
        return NULL;
    }
    return model;
}

qtune_model *qtune_model_read(const char *path, qtune_error *error) {
    qt_error cause;
    qt_document *document = qt_api_needs(path, &cause) ? qt_document_read(path, &cause) : NULL;
    return adopt(document, path, 0, NULL, NULL, &cause, error);
}

qtune_model *qtune_model_parse(const char *text, qtune_error *error) {
    static const char name[] = "<string>";
    qt_error cause;
    qt_document *document =
        qt_api_needs(text, &cause) ? qt_document_parse(text, name, &cause) : NULL;
    return adopt(document, name, 0, NULL, NULL, &cause, error);
}

static qt_document *load(const qtune_file *files, int count, qt_error *error) {
    qt_held_file *held = calloc((size_t)count, sizeof *held);
    bool ok = held || qt_fail_memory(error);
    for (int k = 0; ok && k < count; k++) {
        held[k] = (qt_held_file){files[k].name, files[k].bytes, files[k].size};
        ok = (files[k].name && files[k].bytes) ||
             qt_fail(error, QT_BAD_INPUT, "the name or the bytes of a file to load are NULL");
    }
    qt_document *document = ok ? qt_document_load(held, count, error) : NULL;
    free(held);
    return document;
}

qtune_model *qtune_model_load(const qtune_file *files, int file_count, int count,
                              const char *const *names, const double *values, qtune_error *error) {
    qt_error cause;
    bool ok = qt_api_needs(files, &cause) &&
              ((file_count > 0 && count >= 0) ||
               qt_fail(&cause, QT_BAD_INPUT, "%s(): a count is too small", __func__)) &&
              (count == 0 || (qt_api_needs(names, &cause) && qt_api_needs(values, &cause)));
    return adopt(ok ? load(files, file_count, &cause) : NULL, ok ? files->name : NULL, count, names,
                 values, &cause, error);
}

uint64_t qtune_model_fingerprint(const qtune_model *model) {
    return model ? qt_document_fingerprint(model->document) : 0;
}

void qtune_model_free(qtune_model *model) {
    if (model) {
        qt_model_free(model->built);
        qt_document_free(model->document);
        free(model->overrides);
        qt_arena_free(&model->names);
        free(model);
    }
}

qtune_status qtune_model_set_many(qtune_model *model, int count, const char *const *names,
                                  const double *values, qtune_error *error) {
    qt_error cause;
    bool ok =
        qt_api_needs(model, &cause) && qt_api_needs(names, &cause) &&
        qt_api_needs(values, &cause) &&
        (count >= 0 || qt_fail(&cause, QT_BAD_INPUT, "%s(): 'count' is negative", __func__)) &&
        rebuild(model, count, names, values, &cause);
    return qt_api_outcome(ok, &cause, error);
}

qtune_status qtune_model_set(qtune_model *model, const char *name, double value,
                             qtune_error *error) {
    qt_error cause;
    bool ok = qt_api_needs(model, &cause) && rebuild(model, 1, &name, &value, &cause);
    return qt_api_outcome(ok, &cause, error);
}

double qtune_model_get(const qtune_model *model, const char *name) {
    if (!model || !name) {
        return NAN;
    }
    const qt_model *built = model->built;
    for (int i = 0; i < built->parameter_count; i++) {
        if (strcmp(built->parameters[i].name, name) == 0) {
            return built->start[i];
        }
    }
    for (int k = 0; k < built->constant_count; k++) {
        if (strcmp(built->constants[k].name, name) == 0) {
            return built->constants[k].value;
        }
    }
    return NAN;
}

int qtune_model_parameter_count(const qtune_model *model) {
    return model ? model->built->parameter_count : 0;
}

const char *qtune_model_parameter_name(const qtune_model *model, int index) {
    bool exists = index >= 0 && index < qtune_model_parameter_count(model);
    return exists ? model->built->parameters[index].name : NULL;
}
