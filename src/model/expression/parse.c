/* Recursive descent over this grammar:
 *
 *   sum     = product { ("+" | "-") product }
 *   product = signed { ("*" | "/") signed }
 *   signed  = ("+" | "-") signed | primary [ "^" signed ]
 *   primary = number | name | name "(" arguments ")" | "(" sum ")"
 *
 * Functions with large buffers are kept out of line, so that the recursion's frames stay small.
 */
#include "model/expression/parse.h"

#include "model/expression/hint.h"

typedef struct {
    qt_scope *scope;
    qt_terms *terms;
    const char *text, *at;
} parser;

typedef struct {
    char text[3 * QT_MAX_NAME + 3]; /* room for FROM.CLASS.TO */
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

/* A name as an argument. Single quotes do no harm. */
static bool parse_place(parser *p, word *name) {
    bool quoted = accept(p, "'");
    p->at += peek_word(p, name);
    return name->text[0] && (!quoted || accept(p, "'"));
}

/* Up to `most` names and the closing bracket. Returns how many, or 0. */
static int parse_places(parser *p, word *names, int most) {
    for (int count = 0; count < most && parse_place(p, &names[count]); count++) {
        if (accept(p, ")")) {
            return count + 1;
        }
        if (!accept(p, ",")) {
            break;
        }
    }
    return 0;
}

static __attribute__((noinline)) const qt_term *parse_share(parser *p) {
    word names[3];
    int count = parse_places(p, names, 3);
    if (count < 2) {
        return fail_unexpected(p,
                               "share takes two names; write share(FROM, TO), or share(FROM, TO, "
                               "CLASS) for one class");
    }
    return p->scope->share(p->scope->context, names[0].text, names[1].text,
                           count > 2 ? names[2].text : NULL);
}

typedef struct {
    qt_measure measure;
    word names[2];
    int count;
} draft;

static const qt_term *look_up(const parser *p, const draft *read) {
    qt_written_measure written = {read->measure,
                                  {read->count > 0 ? read->names[0].text : NULL,
                                   read->count > 1 ? read->names[1].text : NULL}};
    return p->scope->measure(p->scope->context, &written);
}

static bool parse_scope(parser *p, draft *read) {
    read->count = parse_places(p, read->names, 2);
    return read->count > 0 ||
           fail_unexpected(p, "a measure takes one node's name, a class's, or both; leave out the "
                              "brackets for the whole network");
}

/* A measure's last argument, and its closing bracket. */
static const qt_term *finish_measure(parser *p, draft *read) {
    const char *start = p->at;
    const qt_term *argument = close_bracket(p, parse_sum(p));
    if (!argument) {
        return NULL;
    }
    double value = argument->number;
    const char *problem = NULL;
    if (argument->operation != QT_OP_NUMBER) {
        problem = "this must be a fixed number; use numbers and constants";
    } else if (read->measure.aspect == QT_PERCENTILE && (value <= 0 || value >= 100)) {
        problem = "a percentile lies between 0 and 100; write, say, 95 or 99.9";
    } else if (value < 0) {
        problem = "a time cannot be negative; write 0 or more";
    }
    if (problem) {
        p->at = start;
        return fail(p, problem);
    }
    read->measure.argument = value + 0; /* not -0 */
    return look_up(p, read);
}

static __attribute__((noinline)) const qt_term *parse_measure(parser *p, qt_criterion criterion) {
    draft read = {.measure.criterion = criterion};
    if (criterion != QT_SERVICE_LEVEL) {
        return parse_scope(p, &read) ? look_up(p, &read) : NULL;
    }
    const char *start = p->at;
    while (read.count < 2 && parse_place(p, &read.names[read.count]) && accept(p, ",")) {
        read.count++;
        start = p->at;
    }
    p->at = start;
    word last;
    bool is_name = parse_place(p, &last) && accept(p, ")") &&
                   !(p->scope->knows && p->scope->knows(p->scope->context, last.text));
    if (is_name && !strchr(last.text, '-')) {
        return fail(p, "a service level needs a time; write service_level(NODE, X) for the share "
                       "whose service begins within X");
    }
    p->at = start;
    return finish_measure(p, &read);
}

/* percentile(TIME, P) or probability(TIME <= X). */
static __attribute__((noinline)) const qt_term *parse_tail(parser *p, bool percentile) {
    static const char *const relations[] = {"<=", "<", ">=", ">"};
    const char *form = percentile ? "write percentile(TIME, 95), where TIME is system_time or "
                                    "waiting_time, of the network or as in waiting_time(NODE)"
                                  : "write probability(TIME <= X) or probability(TIME > X), where "
                                    "TIME is system_time or waiting_time, of the network or as in "
                                    "waiting_time(NODE)";
    word time;
    size_t length = peek_word(p, &time);
    draft read = {.measure.criterion =
                      qt_is_word(time.text, "waiting_time") ? QT_WAITING_TIME : QT_SYSTEM_TIME};
    if (!qt_is_word(time.text, qt_criterion_name(read.measure.criterion))) {
        return fail(p, form);
    }
    p->at += length;
    if (accept(p, "(") && !parse_scope(p, &read)) {
        return NULL;
    }
    read.measure.aspect = percentile && accept(p, ",") ? QT_PERCENTILE : QT_MEAN;
    for (int k = 0; k < 4 && !percentile && read.measure.aspect == QT_MEAN; k++) {
        read.measure.aspect = accept(p, relations[k]) ? (qt_aspect)(QT_SHARE_AT_MOST + k) : QT_MEAN;
    }
    return read.measure.aspect == QT_MEAN ? fail(p, form) : finish_measure(p, &read);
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
    if (chain.count == 1 && chain.partial[0]->periods) {
        return close_bracket(
            p, qt_term_across(p->terms, operation, chain.partial[0], p->scope->periods));
    }
    if (chain.count < 2) {
        return fail_unexpected(p, "min and max take two or more arguments; add a comma and one");
    }
    return close_bracket(p, qt_chain_finish(p->terms, &chain));
}

static const qt_term *parse_sum_of_periods(parser *p) {
    qt_scope *scope = p->scope;
    if (scope->periods == 0) {
        return fail(p, "sum() adds over the periods, and the model has none; add horizon = { "
                       "periods = N; period = LENGTH; }; or write the terms with +");
    }
    bool outer = scope->by_period;
    scope->by_period = true;
    const qt_term *term = close_bracket(p, parse_sum(p));
    scope->by_period = outer;
    return qt_term_across(p->terms, QT_OP_ADD, term, scope->periods);
}

static __attribute__((noinline)) const qt_term *fail_call(const parser *p, const char *name,
                                                          const char *const *known) {
    qt_phrase remedy = qt_measure_hint(name);
    qt_error_set(p->terms->error, QT_BAD_INPUT, p->terms->where, "unknown function '%s'; %s", name,
                 p->scope->measure && remedy.text[0] ? remedy.text
                                                     : qt_remedy_among(name, known).text);
    return NULL;
}

static const qt_term *parse_call(parser *p, const char *name) {
    const char *known[FUNCTION_COUNT + QT_ALL_CRITERIA + 5] = {0};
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
    for (int i = 0; p->scope->measure && i < QT_ALL_CRITERIA; i++) {
        known[count++] = qt_criterion_name((qt_criterion)i);
        if (qt_is_word(name, known[count - 1])) {
            return parse_measure(p, (qt_criterion)i);
        }
    }
    for (int percentile = 0; p->scope->measure && percentile <= 1; percentile++) {
        known[count++] = percentile ? "percentile" : "probability";
        if (qt_is_word(name, known[count - 1])) {
            return parse_tail(p, percentile);
        }
    }
    if (p->scope->share) {
        known[count++] = "sum";
        if (qt_is_word(name, "sum")) {
            return parse_sum_of_periods(p);
        }
        known[count] = "share";
        if (qt_is_word(name, "share")) {
            return parse_share(p);
        }
    }
    return fail_call(p, name, known);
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
