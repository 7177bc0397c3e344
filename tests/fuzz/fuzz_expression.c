/* Expressions, comparisons and distributions, in which every name means something. */
#include <math.h>

#include "config/text/call.h"
#include "fuzz/fuzz.h"
#include "model/expression/parse.h"

static const qt_term *parameter(void *terms, const char *name) {
    return qt_term_input(terms, QT_OP_PARAMETER, *name % 2);
}

static const qt_term *share(void *terms, const char *from, const char *to, const char *class_name) {
    (void)class_name;
    return qt_term_binary(terms, QT_OP_MULTIPLY, parameter(terms, from), parameter(terms, to));
}

static const qt_term *measure(void *terms, const qt_written_measure *written) {
    return qt_term_input(terms, QT_OP_MEASURE, (int)written->measure.criterion % 2);
}

static void evaluate(qt_terms *terms, const qt_term *term) {
    const qt_expr *expr = qt_expr_create(terms, term);
    if (!expr) {
        fuzz_check_refusal(terms->error);
        return;
    }
    const double inputs[] = {0.7, -2};
    double gradient[2] = {0};
    double value = qt_expr_value(expr, inputs, inputs);
    double again = qt_expr_pullback(expr, inputs, inputs, 1, gradient, NULL);
    fuzz_require(value == again || isnan(value), "both evaluations agree");
    fuzz_require(qt_expr_varies(expr) || (gradient[0] == 0 && gradient[1] == 0),
                 "only a parameter has a slope");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    qt_text text = {0};
    qt_text_append(&text, (const char *)data, size);
    qt_error error;
    qt_arena arena = {0};
    qt_scope scope = {.terms = {.arena = &arena, .error = &error, .where = {"model", 1}},
                      .context = &scope.terms,
                      .name = parameter,
                      .share = share,
                      .measure = measure};
    evaluate(&scope.terms, qt_expr_parse(&scope, text.data));
    qt_comparison sides;
    evaluate(&scope.terms, qt_comparison_parse(&scope, text.data, &sides) ? sides.right : NULL);
    qt_call call;
    if (!qt_call_parse(text.data, scope.terms.where, &arena, &call, &error)) {
        fuzz_check_refusal(&error);
    }
    qt_arena_free(&arena);
    qt_text_free(&text);
    return 0;
}
