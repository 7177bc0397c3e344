#include "model/expression/expr.h"

#include <math.h>

#include "model/expression/operation.h"

/* Unlike fmin and fmax, these let a NaN through. A tie goes to the left. */
static bool takes_left(qt_operation operation, double left, double right) {
    return isnan(left) || (operation == QT_OP_MIN ? left <= right : left >= right);
}

double qt_operation_value(qt_operation operation, double left, double right) {
    switch (operation) {
    case QT_OP_ADD:
        return left + right;
    case QT_OP_MULTIPLY:
        return left * right;
    case QT_OP_DIVIDE:
        return left / right;
    case QT_OP_POWER:
        return pow(left, right);
    case QT_OP_MIN:
    case QT_OP_MAX:
        return takes_left(operation, left, right) ? left : right;
    case QT_OP_NEGATE:
        return -left;
    case QT_OP_EXP:
        return exp(left);
    case QT_OP_LOG:
        return log(left);
    case QT_OP_SQRT:
        return sqrt(left);
    default:
        return fabs(left);
    }
}

qt_partials qt_operation_slopes(qt_operation operation, double left, double right, double value) {
    switch (operation) {
    case QT_OP_ADD:
        return (qt_partials){1, 1};
    case QT_OP_MULTIPLY:
        return (qt_partials){right, left};
    case QT_OP_DIVIDE:
        return (qt_partials){1 / right, -value / right};
    case QT_OP_POWER:
        return (qt_partials){right == 0 ? 0 : right * pow(left, right - 1),
                             value == 0 ? 0 : value * log(left)};
    case QT_OP_MIN:
    case QT_OP_MAX:
        return takes_left(operation, left, right) ? (qt_partials){1, 0} : (qt_partials){0, 1};
    case QT_OP_NEGATE:
        return (qt_partials){-1, 0};
    case QT_OP_EXP:
        return (qt_partials){value, 0};
    case QT_OP_LOG:
        return (qt_partials){1 / left, 0};
    case QT_OP_SQRT:
        return (qt_partials){0.5 / value, 0};
    default:
        return (qt_partials){(left > 0) - (left < 0), 0};
    }
}

double qt_term_value(const qt_term *term, const double *theta, const double *measures) {
    switch (term->operation) {
    case QT_OP_NUMBER:
        return term->number;
    case QT_OP_PARAMETER:
        return theta[term->index];
    case QT_OP_MEASURE:
        return measures[term->index];
    default:
        return qt_operation_value(term->operation, qt_term_value(term->left, theta, measures),
                                  term->right ? qt_term_value(term->right, theta, measures) : 0);
    }
}

typedef struct {
    const double *theta, *measures;
    double *theta_gradient, *measure_gradient;
} sweep;

/* Operands are evaluated again rather than stored, which needs no workspace. A weight of 0 stops
 * the sweep, so a branch that does not count cannot spoil the gradient with an infinite slope. */
static void pull(const qt_term *term, const sweep *at, double weight) {
    if (weight == 0 || term->operation == QT_OP_NUMBER) {
        return;
    }
    if (!term->left) {
        double *gradient =
            term->operation == QT_OP_PARAMETER ? at->theta_gradient : at->measure_gradient;
        if (gradient) {
            gradient[term->index] += weight;
        }
        return;
    }
    qt_partials slope = {1, 1};
    if (term->operation != QT_OP_ADD) {
        double left = qt_term_value(term->left, at->theta, at->measures);
        double right = term->right ? qt_term_value(term->right, at->theta, at->measures) : 0;
        slope = qt_operation_slopes(term->operation, left, right,
                                    qt_operation_value(term->operation, left, right));
    }
    pull(term->left, at, weight * slope.left);
    if (term->right) {
        pull(term->right, at, weight * slope.right);
    }
}

const qt_expr_uses *qt_expr_inputs(const qt_expr *expr) {
    return &expr->uses;
}

double qt_expr_value(const qt_expr *expr, const double *theta, const double *measures) {
    return qt_term_value(expr->root, theta, measures);
}

bool qt_expr_is_periodic(const qt_expr *expr) {
    return expr->periods != NULL;
}

double qt_expr_value_in(const qt_expr *expr, int period, const double *theta,
                        const double *measures) {
    return qt_term_value(period > 0 && expr->periods ? expr->periods[period - 1] : expr->root,
                         theta, measures);
}

double qt_expr_pullback(const qt_expr *expr, const double *theta, const double *measures,
                        double weight, double *theta_gradient, double *measure_gradient) {
    pull(expr->root, &(sweep){theta, measures, theta_gradient, measure_gradient}, weight);
    return qt_term_value(expr->root, theta, measures);
}

double qt_expr_pullback_in(const qt_expr *expr, int period, const double *theta,
                           const double *measures, double *gradient) {
    const qt_term *root = period > 0 && expr->periods ? expr->periods[period - 1] : expr->root;
    pull(root, &(sweep){theta, measures, gradient}, 1);
    return qt_term_value(root, theta, measures);
}
