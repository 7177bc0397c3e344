/* Building expressions from terms. Terms are immutable, so several expressions may share one. */
#ifndef QTUNE_MODEL_EXPRESSION_TERM_H
#define QTUNE_MODEL_EXPRESSION_TERM_H

#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"
#include "model/expression/expr.h"

enum {
    QT_MAX_TERM_HEIGHT = 1000,    /* bounds the recursion of evaluation */
    QT_MAX_TERM_SIZE = 2000000,   /* of one expression, with shared terms counted each time */
    QT_MAX_TOTAL_SIZE = 20000000, /* of all the expressions of a model */
    QT_MAX_PERIOD_TERMS = 2000000 /* the periods times the terms that differ between them */
};

typedef enum {
    QT_OP_NUMBER,
    QT_OP_PARAMETER,
    QT_OP_MEASURE,
    QT_OP_ADD,
    QT_OP_MULTIPLY,
    QT_OP_DIVIDE,
    QT_OP_POWER,
    QT_OP_MIN,
    QT_OP_MAX,
    QT_OP_NEGATE,
    QT_OP_EXP,
    QT_OP_LOG,
    QT_OP_SQRT,
    QT_OP_ABS,
    QT_OP_PERIODIC /* a term for each period; never inside another term, or an expression */
} qt_operation;

typedef struct qt_term qt_term;

struct qt_term {
    qt_operation operation;
    int index; /* of a parameter or a measure; or the number of `periods` */
    const qt_term *const *periods;
    double number;
    const qt_term *left, *right; /* `right` is NULL for a function of one argument */
    int height, size;
    bool kinked; /* it takes a min, a max or an abs of something that varies */
    int degree;  /* in the measures: 0, 1, or 2 for anything that is not linear */
};

struct qt_expr {
    const qt_term *root;           /* the mean of `periods`, if it has them */
    const qt_term *const *periods; /* or NULL */
    qt_expr_uses uses;
};

/* Where terms come from. A function below that fails fills `error`, naming `where`, and returns
 * NULL; given a NULL term it returns NULL too, so only the last result needs a look. */
typedef struct {
    qt_arena *arena;
    qt_error *error;
    qt_where where;
    qt_term *spare;
    int spare_count;
    int64_t total_size, period_terms;
} qt_terms;

const qt_term *qt_term_number(qt_terms *terms, double number);
const qt_term *qt_term_input(qt_terms *terms, qt_operation kind, int index);

/* Operations on numbers are folded, and fail unless the result is finite. */
const qt_term *qt_term_unary(qt_terms *terms, qt_operation operation, const qt_term *operand);
const qt_term *qt_term_binary(qt_terms *terms, qt_operation operation, const qt_term *left,
                              const qt_term *right);
const qt_term *qt_term_difference(qt_terms *terms, const qt_term *left, const qt_term *right);

/* A term for each of `count` periods, which the caller puts into `*each`; none of them may be NULL
 * or periodic. An operation on such a term is one on each of its periods. */
const qt_term *qt_term_periodic(qt_terms *terms, int count, const qt_term ***each);

/* Periods count from 1. */
static inline const qt_term *qt_term_in(const qt_term *term, int period) {
    return term->periods ? term->periods[period - 1] : term;
}

/* Joins the terms of `count` periods by an associative operation. */
const qt_term *qt_term_across(qt_terms *terms, qt_operation operation, const qt_term *term,
                              int count);

/* Joins any number of terms by an associative operation into a balanced tree, so that a long sum
 * is shallow. Start with {.operation = ...}. */
typedef struct {
    qt_operation operation;
    uint32_t count;
    const qt_term *partial[32]; /* the k-th joins 2^k terms, if that bit of `count` is set */
} qt_chain;

void qt_chain_add(qt_terms *terms, qt_chain *chain, const qt_term *term);
const qt_term *qt_chain_finish(qt_terms *terms, const qt_chain *chain); /* 0 if it is empty */

const qt_expr *qt_expr_create(qt_terms *terms, const qt_term *root);
double qt_term_value(const qt_term *term, const double *theta, const double *measures);

#endif
