/* The text of an expression or a comparison, to terms. */
#ifndef QTUNE_MODEL_EXPRESSION_PARSE_H
#define QTUNE_MODEL_EXPRESSION_PARSE_H

#include "model/expression/term.h"
#include "model/model.h"

enum { QT_MAX_NESTING = 200 }; /* brackets, signs, powers, and names defined by other names */

/* A measure as it is written. Its place and its class are still to be looked up by `names`, of
 * which either or both may be NULL. */
typedef struct {
    qt_measure measure;
    const char *names[2];
} qt_written_measure;

/* What names mean. A function that fails fills terms.error and returns NULL. Those that are NULL
 * make such names an error, so a scope with only `terms` reads plain arithmetic. */
typedef struct {
    qt_terms terms;
    int nesting;
    int periods;    /* of the horizon, or 0 */
    bool by_period; /* a measure stands for its value in each period */
    void *context;

    /* `a-b` is one name if the scope knows it, and a difference otherwise. */
    bool (*knows)(void *context, const char *name);
    const qt_term *(*name)(void *context, const char *name);
    const qt_term *(*share)(void *context, const char *from, const char *to,
                            const char *class_name);
    const qt_term *(*measure)(void *context, const qt_written_measure *written);
} qt_scope;

/* Returns NULL on an error, which names scope->terms.where. */
const qt_term *qt_expr_parse(qt_scope *scope, const char *text);

typedef struct {
    const qt_term *left, *right;
    qt_relation relation;
} qt_comparison;

bool qt_comparison_parse(qt_scope *scope, const char *text, qt_comparison *comparison);

#endif
