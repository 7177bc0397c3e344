/* One operation of an expression, for those who evaluate terms in an order of their own. */
#ifndef QTUNE_MODEL_EXPRESSION_OPERATION_H
#define QTUNE_MODEL_EXPRESSION_OPERATION_H

#include "model/expression/term.h"

typedef struct {
    double left, right;
} qt_partials;

double qt_operation_value(qt_operation operation, double left, double right);

/* `value` is the operation's. */
qt_partials qt_operation_slopes(qt_operation operation, double left, double right, double value);

#endif
