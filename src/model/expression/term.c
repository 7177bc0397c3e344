#include "model/expression/term.h"

#include <math.h>
#include <stdlib.h>

enum { TERMS_PER_BLOCK = 128, NONLINEAR = 2 };

static const qt_term *store(qt_terms *terms, qt_term term) {
    if (terms->spare_count == 0) {
        terms->spare = qt_new(terms->arena, qt_term, TERMS_PER_BLOCK);
        if (!terms->spare) {
            (void)qt_fail_memory(terms->error);
            return NULL;
        }
        terms->spare_count = TERMS_PER_BLOCK;
    }
    terms->spare_count--;
    *terms->spare = term;
    return terms->spare++;
}

const qt_term *qt_term_number(qt_terms *terms, double number) {
    if (!isfinite(number)) {
        qt_error_set(terms->error, QT_BAD_INPUT, terms->where,
                     "the expression is not a finite number; look for a division by 0, an "
                     "overflow, or the logarithm or root of a number that is not positive");
        return NULL;
    }
    return store(terms, (qt_term){.operation = QT_OP_NUMBER, .number = number, .size = 1});
}

const qt_term *qt_term_input(qt_terms *terms, qt_operation kind, int index) {
    return store(
        terms,
        (qt_term){.operation = kind, .index = index, .size = 1, .degree = kind == QT_OP_MEASURE});
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static int degree_of(qt_operation operation, int left, int right) {
    if (operation == QT_OP_ADD || operation == QT_OP_NEGATE) {
        return larger(left, right);
    }
    bool scales = operation == QT_OP_MULTIPLY || (operation == QT_OP_DIVIDE && right == 0);
    return left + right == 0 || (scales && left + right == 1) ? left + right : NONLINEAR;
}

const qt_term *qt_term_periodic(qt_terms *terms, int count, const qt_term ***each) {
    if ((terms->period_terms += count) > QT_MAX_PERIOD_TERMS) {
        qt_error_set(terms->error, QT_BAD_INPUT, terms->where,
                     "the periods times the terms that differ between them are over the limit of "
                     "%d; use fewer periods, or simpler expressions",
                     QT_MAX_PERIOD_TERMS);
        return NULL;
    }
    if (!(*each = qt_new(terms->arena, const qt_term *, count))) {
        (void)qt_fail_memory(terms->error);
        return NULL;
    }
    return store(terms, (qt_term){.operation = QT_OP_PERIODIC, .index = count, .periods = *each});
}

static const qt_term *combine(qt_terms *terms, qt_operation operation, const qt_term *left,
                              const qt_term *right);

static const qt_term *combine_periods(qt_terms *terms, qt_operation operation, const qt_term *left,
                                      const qt_term *right, int count) {
    const qt_term **each = NULL;
    const qt_term *all = qt_term_periodic(terms, count, &each);
    for (int p = 1; all && p <= count; p++) {
        each[p - 1] =
            combine(terms, operation, qt_term_in(left, p), right ? qt_term_in(right, p) : NULL);
        all = each[p - 1] ? all : NULL;
    }
    return all;
}

static const qt_term *combine(qt_terms *terms, qt_operation operation, const qt_term *left,
                              const qt_term *right) {
    if (left->periods || (right && right->periods)) {
        return combine_periods(terms, operation, left, right,
                               (left->periods ? left : right)->index);
    }
    const qt_term *other = right ? right : &(const qt_term){.operation = QT_OP_NUMBER};
    qt_term term = {.operation = operation,
                    .left = left,
                    .right = right,
                    .height = larger(left->height, other->height) + 1,
                    .size = left->size + other->size + 1,
                    .kinked = left->kinked || other->kinked || operation == QT_OP_MIN ||
                              operation == QT_OP_MAX || operation == QT_OP_ABS,
                    .degree = degree_of(operation, left->degree, other->degree)};
    if (left->operation == QT_OP_NUMBER && other->operation == QT_OP_NUMBER) {
        const double unused = 0;
        return qt_term_number(terms, qt_term_value(&term, &unused, &unused));
    }
    if (term.height > QT_MAX_TERM_HEIGHT || term.size > QT_MAX_TERM_SIZE) {
        qt_error_set(terms->error, QT_BAD_INPUT, terms->where,
                     "the expression, with each share() written out, is over the limit of %d terms "
                     "or of %d operations inside one another; simplify it",
                     QT_MAX_TERM_SIZE, QT_MAX_TERM_HEIGHT);
        return NULL;
    }
    return store(terms, term);
}

const qt_term *qt_term_unary(qt_terms *terms, qt_operation operation, const qt_term *operand) {
    return operand ? combine(terms, operation, operand, NULL) : NULL;
}

const qt_term *qt_term_binary(qt_terms *terms, qt_operation operation, const qt_term *left,
                              const qt_term *right) {
    return left && right ? combine(terms, operation, left, right) : NULL;
}

const qt_term *qt_term_difference(qt_terms *terms, const qt_term *left, const qt_term *right) {
    return qt_term_binary(terms, QT_OP_ADD, left, qt_term_unary(terms, QT_OP_NEGATE, right));
}

void qt_chain_add(qt_terms *terms, qt_chain *chain, const qt_term *term) {
    unsigned level = 0;
    for (; (chain->count >> level) & 1U; level++) {
        term = qt_term_binary(terms, chain->operation, chain->partial[level], term);
    }
    chain->partial[level] = term;
    chain->count++;
}

const qt_term *qt_chain_finish(qt_terms *terms, const qt_chain *chain) {
    if (chain->count == 0) {
        return qt_term_number(terms, 0);
    }
    unsigned level = 0;
    while (!((chain->count >> level) & 1U)) {
        level++;
    }
    const qt_term *result = chain->partial[level];
    while (++level < 32) {
        if ((chain->count >> level) & 1U) {
            result = qt_term_binary(terms, chain->operation, chain->partial[level], result);
        }
    }
    return result;
}

const qt_term *qt_term_across(qt_terms *terms, qt_operation operation, const qt_term *term,
                              int count) {
    qt_chain chain = {.operation = operation};
    for (int p = 1; term && p <= count; p++) {
        qt_chain_add(terms, &chain, qt_term_in(term, p));
    }
    return term ? qt_chain_finish(terms, &chain) : NULL;
}

static int *collect(const qt_term *term, qt_operation kind, int *out) {
    if (term->operation == kind) {
        *out++ = term->index;
    }
    out = term->left ? collect(term->left, kind, out) : out;
    return term->right ? collect(term->right, kind, out) : out;
}

static int compare_indices(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

/* The indices of one kind of input, sorted and each once. `scratch` holds root->size of them. */
static const int *list_inputs(qt_arena *arena, const qt_term *root, qt_operation kind, int *scratch,
                              int *count) {
    size_t found = (size_t)(collect(root, kind, scratch) - scratch);
    qsort(scratch, found, sizeof *scratch, compare_indices);
    size_t kept = 0;
    for (size_t i = 0; i < found; i++) {
        if (kept == 0 || scratch[i] != scratch[kept - 1]) {
            scratch[kept++] = scratch[i];
        }
    }
    *count = (int)kept;
    return kept ? qt_arena_copy(arena, scratch, kept, sizeof *scratch) : NULL;
}

const qt_expr *qt_expr_create(qt_terms *terms, const qt_term *root) {
    const qt_term *const *periods = root ? root->periods : NULL;
    if (periods) {
        root =
            qt_term_binary(terms, QT_OP_DIVIDE, qt_term_across(terms, QT_OP_ADD, root, root->index),
                           qt_term_number(terms, root->index));
    }
    if (!root) {
        return NULL;
    }
    terms->total_size += root->size;
    if (terms->total_size > QT_MAX_TOTAL_SIZE) {
        qt_error_set(terms->error, QT_BAD_INPUT, terms->where,
                     "the model's expressions, with each share() written out, are over the limit "
                     "of %d terms in all; simplify them",
                     QT_MAX_TOTAL_SIZE);
        return NULL;
    }
    qt_expr *expr = qt_new(terms->arena, qt_expr, 1);
    int *scratch = malloc((size_t)root->size * sizeof *scratch);
    bool ok = expr && scratch;
    if (ok) {
        qt_expr_uses *uses = &expr->uses;
        expr->root = root;
        expr->periods = periods;
        uses->parameters =
            list_inputs(terms->arena, root, QT_OP_PARAMETER, scratch, &uses->parameter_count);
        uses->measures =
            list_inputs(terms->arena, root, QT_OP_MEASURE, scratch, &uses->measure_count);
        uses->linear_in_measures = root->degree < NONLINEAR;
    }
    free(scratch);
    return (ok && !terms->arena->failed) || qt_fail_memory(terms->error) ? expr : NULL;
}
