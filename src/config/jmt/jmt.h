/* The models of the Java Modelling Tools (.jsimg, .jsimw and .jmva), translated into model files.
 */
#ifndef QTUNE_CONFIG_JMT_JMT_H
#define QTUNE_CONFIG_JMT_JMT_H

#include "base/statistics.h"
#include "config/grid.h"

typedef struct {
    qt_estimate value; /* what the file does not have is NaN */
    bool converged;
} qt_jmt_saved;

/* A measure that the file asks for. */
typedef struct {
    const char *type, *node, *class_name; /* as the file spells them; the last two may be empty */
    const char *title;
    const char *expression; /* among the model's `measures`; NULL if qtune has none for it */
    qt_jmt_saved *saved;    /* one, or with a what-if one for each of its values; or NULL */
} qt_jmt_request;

/* What a file has beyond its model. */
typedef struct qt_jmt {
    qt_jmt_request *requests;
    int request_count;
    qt_sweep what_if;       /* it has no values if the file has none */
    double what_if_start;   /* the value in the model as it was saved */
    bool tunes, has_blanks; /* there are routes to tune; it is a template */
} qt_jmt;

typedef enum {
    QT_JMT_TO_RUN, /* the probabilistic routes are tuned, for the least system time */
    QT_JMT_TO_EDIT /* for a person, with comments */
} qt_jmt_purpose;

/* Zero-initialise, and free `text` and `lines` in every case. */
typedef struct {
    qt_text text;
    qt_text lines; /* for each line of `text`, an int: the line of the XML that it comes from */
    const qt_jmt *jmt;
    qt_notes warnings;
} qt_jmt_translation;

/* Whether a file is XML, or is named as one of JMT's. */
bool qt_jmt_recognises(const qt_held_file *file);

/* `out->jmt` belongs to `arena`. What qtune cannot express is QT_BAD_INPUT. */
bool qt_jmt_translate(const qt_held_file *file, qt_jmt_purpose purpose, qt_arena *arena,
                      qt_jmt_translation *out, qt_error *error);

/* NULL unless the document was read from one of JMT's files. */
const qt_jmt *qt_document_jmt(const qt_document *document);

#endif
