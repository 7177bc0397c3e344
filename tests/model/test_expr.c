#include <math.h>
#include <string.h>

#include "base/random.h"
#include "model/expression/parse.h"
#include "support/check.h"

/* A scope with the parameters x and y, in which every measure is the first. */
typedef struct {
    qt_arena arena;
    qt_error error;
    qt_scope scope;
} fixture;

static const qt_term *parameter(void *terms, const char *name) {
    return qt_term_input(terms, QT_OP_PARAMETER, *name == 'y');
}

static const qt_term *measure(void *terms, const qt_written_measure *written) {
    (void)written;
    return qt_term_input(terms, QT_OP_MEASURE, 0);
}

/* The result lives until the fixture is used again. */
static const qt_expr *compile(fixture *f, const char *text) {
    qt_arena_free(&f->arena);
    f->scope = (qt_scope){.terms = {.arena = &f->arena, .error = &f->error},
                          .context = &f->scope.terms,
                          .name = parameter,
                          .measure = measure};
    return qt_expr_create(&f->scope.terms, qt_expr_parse(&f->scope, text));
}

static void follows_the_rules_of_arithmetic(void **state) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"1 + 2 * 3", 7},  {"(1 + 2) * 3", 9},     {"8 / 4 / 2", 1},    {"8 - 4 - 2", 2},
                 {"2^3^2", 512},    {"-x^2", -4},           {"x^-1", 0.5},       {"x-y", -1},
                 {"1 / 2", 0.5},    {".5e1 + 1.", 6},       {"MAX(1, y, x)", 3}, {"min(x,y)", 2},
                 {"Abs(x - y)", 1}, {"exp(log(x) * 3)", 8}, {"sqrt(8 * x)", 4},  {"x - -y", 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const qt_expr *expr = compile(*state, cases[i].text);
        assert_non_null(expr);
        assert_near(qt_expr_value(expr, (double[]){2, 3}, NULL), cases[i].value, 1e-12);
    }
}

/* Each form maps positive numbers to positive ones, so that any nesting of them is defined. */
static void add_random_expression(qt_text *text, uint64_t key, int depth) {
    static const char *const forms[] = {"(# + #)",
                                        "(# * #)",
                                        "(# / #)",
                                        "sqrt(#)",
                                        "min(#, #)",
                                        "max(#, #)",
                                        "(# ^ (1 / (1 + #)))",
                                        "exp(-sqrt(#))",
                                        "log(1 + #)",
                                        "abs(-# - #)"};
    static const char *const leaves[] = {"x", "y", "1.5", "throughput(n)"};
    uint64_t choice = qt_mix(key);
    const char *form = depth ? forms[choice % (sizeof forms / sizeof *forms)] : leaves[choice % 4];
    for (size_t i = 0; form[i]; i++) {
        if (form[i] == '#') {
            add_random_expression(text, qt_key(key, i), depth - 1);
        } else {
            qt_text_append(text, &form[i], 1);
        }
    }
}

static void derivatives_match_difference_quotients(void **state) {
    qt_text text = {0};
    for (int trial = 0; trial < 300; trial++) {
        qt_text_clear(&text);
        add_random_expression(&text, trial, 3);
        const qt_expr *expr = compile(*state, text.data);
        assert_non_null(expr);
        double at[] = {0.73, 1.91, 1.17};
        double slopes[3] = {0};
        qt_expr_pullback(expr, at, at + 2, 2, slopes, slopes + 2);
        for (int k = 0; k < 3; k++) {
            const double step = 1e-6;
            at[k] += step;
            double above = qt_expr_value(expr, at, at + 2);
            at[k] -= 2 * step;
            double quotient = (above - qt_expr_value(expr, at, at + 2)) / (2 * step);
            at[k] += step;
            assert_near(slopes[k] / 2, quotient, 1e-6 * (1 + fabs(quotient)));
        }
    }
    qt_text_free(&text);
}

static void reports_what_it_depends_on(void **state) {
    const qt_expr_uses *uses = qt_expr_inputs(compile(*state, "y * throughput(n) / y + 1"));
    assert_int_equal(uses->parameter_count, 1);
    assert_int_equal(uses->parameters[0], 1);
    assert_int_equal(uses->measure_count, 1);
    assert_true(uses->linear_in_measures);
    assert_false(qt_expr_inputs(compile(*state, "1 / throughput(n)"))->linear_in_measures);
    assert_false(qt_expr_varies(compile(*state, "2 * 3")));
}

static void explains_slips(void **state) {
    static const char *const cases[][2] = {{"", "missing"},
                                           {"1 +", "missing"},
                                           {"(1", "closing bracket"},
                                           {"1)", "never opened"},
                                           {"2 x", "operator"},
                                           {"1,5", "decimal point"},
                                           {"min(1,5, 2)", "decimal"},
                                           {"x ** 2", "write ^"},
                                           {"50%", "0.5"},
                                           {"sqr(2)", "'sqrt'"},
                                           {"1 / 0", "not a finite"},
                                           {"log(-1)", "not a finite"},
                                           {"1e999", "out of range"},
                                           {"x <= 1", "subject_to"},
                                           {"2 \u00D7 3", "not ASCII"},
                                           {"max(1)", "two or more"}};
    fixture *f = *state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_null(compile(f, cases[i][0]));
        assert_contains(f->error.message, cases[i][1]);
    }
}

static const qt_expr *compile_repeated(fixture *f, const char *piece, int count) {
    qt_text text = {0};
    for (int i = 0; i < count; i++) {
        qt_text_add(&text, piece);
    }
    qt_text_add(&text, "x");
    const qt_expr *expr = compile(f, text.data);
    qt_text_free(&text);
    return expr;
}

static void takes_long_sums_and_refuses_deep_nesting(void **state) {
    fixture *f = *state;
    assert_near(qt_expr_value(compile_repeated(f, "x + ", 49999), (double[]){2}, NULL), 1e5, 0);
    static const char *const pieces[] = {"(", "-", "x^", "x * ", "exp("};
    for (size_t i = 0; i < sizeof pieces / sizeof *pieces; i++) {
        assert_null(compile_repeated(f, pieces[i], 100000));
        assert_contains(f->error.message, "limit");
    }
}

int main(void) {
    fixture f = {0};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(follows_the_rules_of_arithmetic, &f),
        cmocka_unit_test_prestate(derivatives_match_difference_quotients, &f),
        cmocka_unit_test_prestate(reports_what_it_depends_on, &f),
        cmocka_unit_test_prestate(explains_slips, &f),
        cmocka_unit_test_prestate(takes_long_sums_and_refuses_deep_nesting, &f)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    qt_arena_free(&f.arena);
    return failed;
}
