/* The inside of a qt_document: the parsed file, its distributions and their measured times. */
#ifndef QTUNE_CONFIG_DOCUMENT_H
#define QTUNE_CONFIG_DOCUMENT_H

#include <stdatomic.h>

#include "config/input_limits.h"
#include "config/jmt/jmt.h"
#include "config/names.h"
#include "config/text/call.h"
#include "config/text/log.h"
#include "config/text/samples.h"
#include "config/text/tree.h"

/* One column of one file, however many distributions name it. */
typedef struct qt_dataset {
    const char *path; /* absolute */
    qt_samples samples;
} qt_dataset;

/* The log that a source replays. */
typedef struct {
    const char *path; /* absolute; NULL for a source that has none */
    double unit;      /* of the model's time, in seconds; 0 if it is not given */
    qt_log log;       /* with a column for each of the document's `traced` */
} qt_source_log;

struct qt_document {
    qt_tree *tree;
    atomic_int keepers; /* the models that may be built again from it, which keep it alive */
    const qt_jmt *jmt;  /* NULL unless it was read from one of JMT's files */
    qt_dataset *datasets;
    int dataset_count;
    qt_names dataset_names;
    qt_source_log *logs;                       /* per source; NULL if none has a trace */
    const char *traced[QT_MAX_TRACED_COLUMNS]; /* the columns that traced() names */
    int traced_count;
    size_t data_bytes, sample_count; /* held against the limits */
    const qt_held_file *held;        /* only while it is loaded */
    int held_count;
    uint64_t fingerprint;
    qt_notes warnings;
    qt_arena arena;
};

/* Appends the data file that the model calls `name`: from memory, or else from `path`. */
bool qt_document_fetch(const qt_document *document, const char *name, const char *path,
                       size_t limit, qt_text *bytes, qt_error *error);

/* Whether a setting, which may be NULL, is the word "none". */
bool qt_setting_is_none(const config_setting_t *setting);

/* Whether a setting is the text of a distribution, going by its place in the file. */
bool qt_setting_is_distribution(const config_setting_t *setting);

/* Whether it is a column() in a place where a value for each period may stand. */
bool qt_setting_is_column(const config_setting_t *setting);

/* logs.c: reads the sources' traces, once `traced` is complete. */
bool qt_document_read_logs(qt_document *document, qt_error *error);

/* A column's index in `traced`, or QT_NONE. */
int qt_document_traced(const qt_document *document, const char *column);

/* Splits the text of a distribution or a column(). `dataset` becomes the index of its measured
 * times, or QT_NONE. */
bool qt_document_call(const qt_document *document, const config_setting_t *setting, qt_arena *arena,
                      qt_call *call, int *dataset, qt_error *error);

#endif
