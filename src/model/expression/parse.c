/* Recursive descent over this grammar:
 *
 *   sum     = product { ("+" | "-") product }
 *   product = signed { ("*" | "/") signed }
 *   signed  = ("+" | "-") signed | primary [ "^" signed ]
 *   primary = number | name | name "(" arguments ")" | "(" sum ")"
 */
#include "model/expression/parse.h"

#include "model/words.h"

typedef struct {
    qt_scope *scope;
    qt_terms *terms;
    const char *text, *at;
} parser;

typedef struct {
    char text[2 * QT_MAX_NAME + 2]; /* room for FROM.TO */
} word;

static const struct {
    const char *name;
    qt_operation operation;
} functions[] = {{"exp", QT_OP_EXP}, {"log", QT_OP_LOG}, {"sqrt", QT_OP_SQRT},
                 {"abs", QT_OP_ABS}, {"min", QT_OP_MIN}, {"max", QT_OP_MAX}};

enum { FUNCTION_COUNT = sizeof functions / sizeof *functions };

static const char decimal_comma[] =
    "a comma splits a number; write a decimal point, as in 1.5, and no separator between thousands";
static const char no_operator[] = "an operator is missing; write one of + - * / ^";

static const qt_term *parse_sum(parser *p);

static const qt_term *fail(const parser *p, const char *problem) {
    const char *rest = qt_skip_space(p->at);
    qt_error_set(p->terms->error, QT_BAD_INPUT, p->terms->where, "in \"%s\", at %s%s%s: %s",
                 qt_excerpt(qt_skip_space(p->text)).text, *rest ? "\"" : "the end",
                 qt_excerpt(rest).text, *rest ? "\"" : "", problem);
    return NULL;
}

static bool at_decimal_comma(const parser *p) {
    return p->at > p->text && qt_is_digit(p->at[-1]) && p->at[0] == ',' && qt_is_digit(p->at[1]);
}

/* Fails with the likely slip if the next character shows one, and with `expected` otherwise. */
static const qt_term *fail_unexpected(const parser *p, const char *expected) {
    const char *next = qt_skip_space(p->at);
    if (at_decimal_comma(p)) {
        return fail(p, decimal_comma);
    }
    if (qt_is_curly_quote(next)) {
        return fail(p, "this is a curly quote; names in an expression take no quotes");
    }
    if ((unsigned char)*next >= 0x80U) {
        return fail(p, "this character is not ASCII; write + - * / ^ <= >= == and plain letters");
    }
    if (*next == '%') {
        return fail(p, "percentages are not read; write 0.5 for 50%");
    }
    if (*next == '*' && next > p->text && next[-1] == '*') {
        return fail(p, "** is not an operator; write ^ for a power");
    }
    return fail(p, expected);
}

static bool accept(parser *p, const char *symbol) {
    const char *next = qt_skip_space(p->at);
    size_t length = strlen(symbol);
    if (strncmp(next, symbol, length) != 0) {
        return false;
    }
    p->at = next + length;
    return true;
}

static const qt_term *close_bracket(parser *p, const qt_term *term) {
    if (!term || accept(p, ")")) {
        return term;
    }
    return fail_unexpected(p, "an operator or a closing bracket is missing; add it");
}

/* Copies the longest run that could be a name, with its hyphens and dots, without taking it. */
static size_t peek_word(parser *p, word *out) {
    p->at = qt_skip_space(p->at);
    size_t length = 0;
    while (qt_is_letter(*p->at) && length < sizeof out->text - 1 &&
           (qt_is_name_part(p->at[length]) || p->at[length] == '.')) {
        length++;
    }
    memcpy(out->text, p->at, length);
    out->text[length] = '\0';
    return length;
}

/* A node's name as an argument, and the symbol after it. Single quotes do no harm. */
static bool parse_place(parser *p, word *name, const char *after) {
    bool quoted = accept(p, "'");
    p->at += peek_word(p, name);
    return name->text[0] && (!quoted || accept(p, "'")) && accept(p, after);
}

static const qt_term *parse_share(parser *p) {
    word from;
    word to;
    if (!parse_place(p, &from, ",") || !parse_place(p, &to, ")")) {
        return fail_unexpected(p, "share takes two names; write share(FROM, TO)");
    }
    return p->scope->share(p->scope->context, from.text, to.text);
}

static const qt_term *parse_measure(parser *p, qt_criterion criterion) {
    word node;
    if (!parse_place(p, &node, ")")) {
        return fail_unexpected(p, "a measure takes one node's name; leave out the brackets for "
                                  "the whole network");
    }
    return p->scope->measure(p->scope->context, criterion, node.text);
}

/* min or max. With more than two arguments, "1,5" could as well be one number. */
static const qt_term *parse_extreme(parser *p, qt_operation operation) {
    qt_chain chain = {.operation = operation};
    const char *doubtful = NULL;
    do {
        const qt_term *argument = parse_sum(p);
        if (!argument) {
            return NULL;
        }
        qt_chain_add(p->terms, &chain, argument);
        doubtful = at_decimal_comma(p) ? p->at : doubtful;
    } while (accept(p, ","));
    if (chain.count > 2 && doubtful) {
        p->at = doubtful;
        return fail(p, "this may be a decimal comma; write a point, or a space after the comma");
    }
    if (chain.count < 2) {
        return fail_unexpected(p, "min and max take two or more arguments; add a comma and one");
    }
    return close_bracket(p, qt_chain_finish(p->terms, &chain));
}

static const qt_term *parse_call(parser *p, const char *name) {
    const char *known[FUNCTION_COUNT + QT_CRITERION_COUNT + 2] = {0};
    int count = 0;
    for (int i = 0; i < FUNCTION_COUNT; i++) {
        qt_operation operation = functions[i].operation;
        known[count++] = functions[i].name;
        if (qt_is_word(name, functions[i].name)) {
            return operation == QT_OP_MIN || operation == QT_OP_MAX
                       ? parse_extreme(p, operation)
                       : qt_term_unary(p->terms, operation, close_bracket(p, parse_sum(p)));
        }
    }
    for (int i = 0; p->scope->measure && i < QT_CRITERION_COUNT; i++) {
        known[count++] = qt_criterion_name((qt_criterion)i);
        if (qt_is_word(name, known[count - 1])) {
            return parse_measure(p, (qt_criterion)i);
        }
    }
    if (p->scope->share) {
        known[count] = "share";
        if (qt_is_word(name, "share")) {
            return parse_share(p);
        }
    }
    qt_error_set(p->terms->error, QT_BAD_INPUT, p->terms->where, "unknown function '%s'; %s", name,
                 qt_remedy_among(name, known).text);
    return NULL;
}

static const qt_term *parse_name(parser *p) {
    const qt_scope *scope = p->scope;
    word name;
    peek_word(p, &name);
    char *hyphen = strrchr(name.text, '-');
    while (hyphen && !(scope->knows && scope->knows(scope->context, name.text))) {
        *hyphen = '\0';
        hyphen = strrchr(name.text, '-');
    }
    const char *start = p->at;
    p->at += strlen(name.text);
    if (accept(p, "(")) {
        return parse_call(p, name.text);
    }
    if (!scope->name) {
        p->at = start;
        return fail(p, "names have no meaning here; write a number");
    }
    return scope->name(scope->context, name.text);
}

static const qt_term *parse_primary(parser *p) {
    if (accept(p, "(")) {
        return close_bracket(p, parse_sum(p));
    }
    p->at = qt_skip_space(p->at);
    if (qt_is_letter(*p->at)) {
        return parse_name(p);
    }
    size_t length = qt_number_length(p->at);
    double number = 0;
    if (length == 0) {
        return fail_unexpected(p, "a number, a name or a bracket is missing; add it");
    }
    if (!qt_number_read(p->at, length, &number)) {
        return fail(p, "the number is out of range; write a decimal from 1e-308 to 1e308");
    }
    p->at += length;
    return qt_term_number(p->terms, number);
}

static const qt_term *parse_signed(parser *p) {
    if (p->scope->nesting > QT_MAX_NESTING) {
        qt_error_set(p->terms->error, QT_BAD_INPUT, p->terms->where,
                     "the expression nests deeper than the limit of %d levels; simplify it",
                     QT_MAX_NESTING);
        return NULL;
    }
    p->scope->nesting++;
    const qt_term *term = NULL;
    if (accept(p, "-")) {
        term = qt_term_unary(p->terms, QT_OP_NEGATE, parse_signed(p));
    } else if (accept(p, "+")) {
        term = parse_signed(p);
    } else {
        term = parse_primary(p);
        if (term && accept(p, "^")) {
            term = qt_term_binary(p->terms, QT_OP_POWER, term, parse_signed(p));
        }
    }
    p->scope->nesting--;
    return term;
}

static const qt_term *parse_product(parser *p) {
    const qt_term *term = parse_signed(p);
    while (term && (accept(p, "*") || accept(p, "/"))) {
        qt_operation operation = p->at[-1] == '*' ? QT_OP_MULTIPLY : QT_OP_DIVIDE;
        term = qt_term_binary(p->terms, operation, term, parse_signed(p));
    }
    return term;
}

static const qt_term *parse_sum(parser *p) {
    qt_chain sum = {.operation = QT_OP_ADD};
    const qt_term *term = parse_product(p);
    while (term) {
        qt_chain_add(p->terms, &sum, term);
        if (accept(p, "+")) {
            term = parse_product(p);
        } else if (accept(p, "-")) {
            term = qt_term_unary(p->terms, QT_OP_NEGATE, parse_product(p));
        } else {
            return qt_chain_finish(p->terms, &sum);
        }
    }
    return NULL;
}

static const qt_term *parse_to_end(parser *p) {
    const qt_term *term = parse_sum(p);
    char next = *qt_skip_space(p->at);
    if (!term || !next) {
        return term;
    }
    if (strchr("<>=", next)) {
        return fail(p, "a comparison cannot stand here; give each its own entry in subject_to");
    }
    return fail_unexpected(p,
                           next == ')' ? "this bracket was never opened; remove it" : no_operator);
}

const qt_term *qt_expr_parse(qt_scope *scope, const char *text) {
    return parse_to_end(&(parser){scope, &scope->terms, text, text});
}

bool qt_comparison_parse(qt_scope *scope, const char *text, qt_comparison *comparison) {
    parser p = {scope, &scope->terms, text, text};
    comparison->left = parse_sum(&p);
    if (!comparison->left) {
        return false;
    }
    if (accept(&p, "<=") || accept(&p, "<")) {
        comparison->relation = QT_AT_MOST;
    } else if (accept(&p, ">=") || accept(&p, ">")) {
        comparison->relation = QT_AT_LEAST;
    } else if (accept(&p, "==")) {
        comparison->relation = QT_EQUAL;
    } else {
        bool compares_later = qt_is_name_part(*qt_skip_space(p.at)) && strpbrk(p.at, "<>=");
        fail_unexpected(&p,
                        compares_later
                            ? no_operator
                            : "a constraint compares two sides; write <=, >= or == between them");
        return false;
    }
    comparison->right = parse_to_end(&p);
    return comparison->right != NULL;
}
