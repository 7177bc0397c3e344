/* Compiled expressions of the parameters and the measures, with exact derivatives. Constants are
 * folded and share(FROM, TO) is replaced by that route's own expression when a model is built.
 * Expressions are immutable, and evaluation allocates nothing, so threads may share them. */
#ifndef QTUNE_MODEL_EXPRESSION_EXPR_H
#define QTUNE_MODEL_EXPRESSION_EXPR_H

#include <stdbool.h>

typedef struct qt_expr qt_expr;

/* What an expression depends on: indices into the model's parameters and measures, each once. */
typedef struct {
    const int *parameters;
    int parameter_count;
    const int *measures;
    int measure_count;
    bool linear_in_measures; /* a sum of measures, whose coefficients may depend on parameters */
} qt_expr_uses;

const qt_expr_uses *qt_expr_inputs(const qt_expr *expr);

static inline bool qt_expr_varies(const qt_expr *expr) {
    return qt_expr_inputs(expr)->parameter_count > 0;
}

/* `measures` may be NULL for an expression without any. The value may be NaN or infinite. */
double qt_expr_value(const qt_expr *expr, const double *theta, const double *measures);

/* An expression may differ between the periods of a horizon. These count from 1; in period 0, and
 * for every other function here, it stands for its mean over them. */
bool qt_expr_is_periodic(const qt_expr *expr);
double qt_expr_value_in(const qt_expr *expr, int period, const double *theta,
                        const double *measures);

/* Adds the derivatives by the parameters to `gradient`, and returns the value. */
double qt_expr_pullback_in(const qt_expr *expr, int period, const double *theta,
                           const double *measures, double *gradient);

/* Adds `weight` times the partial derivatives to `theta_gradient` and `measure_gradient`, either
 * of which may be NULL, and returns the value. The cost is at most the expression's size times the
 * depth to which its products and functions nest. */
double qt_expr_pullback(const qt_expr *expr, const double *theta, const double *measures,
                        double weight, double *theta_gradient, double *measure_gradient);

#endif
