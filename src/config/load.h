/* From text to a checked model, and back. */
#ifndef QTUNE_CONFIG_LOAD_H
#define QTUNE_CONFIG_LOAD_H

#include "base/text.h"
#include "model/model.h"

/* A parsed model file with everything that it includes or names, held in memory. Models are built
 * from it without touching the disk again, from any number of threads. */
typedef struct qt_document qt_document;

/* A new value for a constant, or for the start of a parameter or of a tuned share. The shares of
 * the same set that are not named make room in proportion. */
typedef struct {
    const char *name;
    double value;
} qt_override;

qt_document *qt_document_read(const char *path, qt_error *error);

/* `name` stands for the file in messages; paths inside are relative to its folder. */
qt_document *qt_document_parse(const char *text, const char *name, qt_error *error);

/* A file that is held in memory. */
typedef struct {
    const char *name;
    const char *bytes;
    size_t size;
} qt_held_file;

/* The first file is the model. The others stand in for the data files that it calls by their
 * names. None of them need outlive the call. */
qt_document *qt_document_load(const qt_held_file *files, int count, qt_error *error);
void qt_document_free(qt_document *document);

/* Changes when the model's text, an included file or a file of measured times changes; not when
 * they move to another folder. */
uint64_t qt_document_fingerprint(const qt_document *document);

/* Returns a model that may outlive the document, or NULL. Free it with qt_model_free(). */
qt_model *qt_model_build(const qt_document *document, const qt_override *overrides,
                         int override_count, qt_error *error);

/* Appends the text of a model file that builds to `model`, overridden constants and all, but starts
 * at `theta`, or as the file has it if that is NULL. Included files are written in place; measured
 * times are named by a path that works from `folder`, where the file is to be saved. */
bool qt_model_write(const qt_document *document, const qt_model *model, const double *theta,
                    const char *folder, qt_text *out, qt_error *error);

/* Read or parse, then build with no overrides. */
qt_model *qt_model_read(const char *path, qt_error *error);
qt_model *qt_model_parse(const char *text, qt_error *error);

#endif
