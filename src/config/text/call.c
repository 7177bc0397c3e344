#include "config/text/call.h"

#include "base/number.h"
#include "config/text/numeral.h"
#include "model/words.h"

enum { MOST_PIECES = 8 };

typedef struct {
    const char *key, *value;
    size_t start, end; /* of the value in the text */
} piece;

typedef struct {
    const char *text, *at;
    qt_where where;
    qt_arena *arena;
    qt_error *error;
    const qt_family *const *families;
    const char *name;
    piece pieces[MOST_PIECES];
    int count;
} splitter;

static bool fail(const splitter *s, const char *problem) {
    return qt_fail_at(s->error, QT_BAD_INPUT, s->where, "in \"%s\": %s", qt_excerpt(s->text).text,
                      problem);
}

/* The text up to `end`, or "" once memory has run out. */
static const char *take(splitter *s, const char *end) {
    size_t length = (size_t)(end - s->at);
    char *copy = qt_new(s->arena, char, length + 1);
    if (copy) {
        memcpy(copy, s->at, length);
    }
    s->at = qt_skip_space(end);
    return copy ? copy : "";
}

/* Fails with `problem` and every way to write the distribution. */
static bool fail_usage(const splitter *s, const char *problem) {
    qt_text usage = {0};
    qt_text_printf(&usage, "%s; write", problem);
    const char *joint = " ";
    for (const qt_family *const *row = s->families; *row; row++) {
        if (!qt_is_word(s->name, (*row)->name)) {
            continue;
        }
        qt_text_printf(&usage, "%s%s(%s", joint, (*row)->name,
                       (*row)->by_row          ? "column = 'NAME', "
                       : (*row)->takes_samples ? "file = 'times.csv', column = 'NAME', "
                                               : "");
        for (int k = 0; k < (*row)->argument_count; k++) {
            qt_text_printf(&usage, "%s%s = ...", k ? ", " : "", (*row)->argument_names[k]);
        }
        qt_text_add(&usage, ")");
        joint = " or ";
    }
    fail(s, qt_text_string(&usage));
    qt_text_free(&usage);
    return false;
}

/* What to write for a distribution that other tools have, or NULL. */
static const char *substitute(const char *name) {
    static const char fixed[] = "write deterministic(value = ...)";
    static const char *const substitutes[][2] = {
        {"gaussian", "write normal(mean = ..., sd = ...)"},
        {"constant", fixed},
        {"fixed", fixed},
        {"poisson", "the times between Poisson events are exponential(rate = ...)"}};
    for (size_t i = 0; i < sizeof substitutes / sizeof *substitutes; i++) {
        if (qt_is_word(name, substitutes[i][0])) {
            return substitutes[i][1];
        }
    }
    return NULL;
}

static bool read_name(splitter *s) {
    s->name = take(s, s->at + qt_name_length(s->at));
    const char *known[32] = {0};
    size_t count = 0;
    for (const qt_family *const *row = s->families; *row; row++) {
        if (qt_is_word(s->name, (*row)->name)) {
            return *s->at == '(' || fail_usage(s, "the arguments are missing");
        }
        bool repeated = count > 0 && strcmp(known[count - 1], (*row)->name) == 0;
        if (!repeated && count + 1 < sizeof known / sizeof *known) {
            known[count++] = (*row)->name;
        }
    }
    if (*s->at != '(' && qt_name_length(s->name) == 0) {
        return fail(s, "this is not a distribution; write, say, exponential(mean = 2) or "
                       "deterministic(value = 2)");
    }
    const char *instead = substitute(s->name);
    qt_phrase nearest = qt_remedy_among(s->name, known);
    return qt_fail_at(s->error, QT_BAD_INPUT, s->where, "unknown distribution '%s'; %s",
                      qt_excerpt(s->name).text, instead ? instead : nearest.text);
}

/* The comma or bracket that ends a value, or the end of the text. */
static const char *end_of_value(const char *at) {
    char quote = '\0';
    for (int depth = 0; *at && (quote || depth > 0 || (*at != ',' && *at != ')')); at++) {
        if (quote) {
            quote = (char)(*at == quote ? '\0' : quote);
        } else if (*at == '\'' || *at == '"') {
            quote = *at;
        } else {
            depth += (*at == '(') - (*at == ')');
        }
    }
    return at;
}

static bool read_piece(splitter *s) {
    if (s->count > 0 && qt_is_digit(*s->at) && s->at[-1] == ',' && qt_is_digit(s->at[-2])) {
        return fail(s, "a comma splits a number; write a decimal point, as in 1.5");
    }
    const char *key = take(s, s->at + qt_name_length(s->at));
    if (!*key || *s->at != '=') {
        return fail_usage(s, "each argument needs its name");
    }
    if (s->count == MOST_PIECES) {
        return fail_usage(s, "there are too many arguments");
    }
    s->at = qt_skip_space(s->at + 1);
    const char *end = end_of_value(s->at);
    while (end > s->at && qt_skip_space(end - 1) != end - 1) {
        end--;
    }
    piece *next = &s->pieces[s->count++];
    *next = (piece){key, NULL, (size_t)(s->at - s->text), (size_t)(end - s->text)};
    next->value = take(s, end);
    if (qt_is_curly_quote(next->value)) {
        return fail(s, "there is a curly quote; replace it with a straight one (')");
    }
    return *s->at || fail(s, "a bracket or a quote is unclosed; close it");
}

static bool read_pieces(splitter *s) {
    s->at = qt_skip_space(s->at + 1);
    while (*s->at != ')') {
        if (!read_piece(s)) {
            return false;
        }
        s->at = qt_skip_space(s->at + (*s->at == ','));
    }
    return !*qt_skip_space(s->at + 1) ||
           fail(s, qt_is_word(s->name, "column")
                       ? "text follows the column; name it in 'constants', and do the arithmetic "
                         "where that is used"
                       : "text follows the distribution; put any arithmetic inside its arguments");
}

static const piece *find(const splitter *s, const char *key) {
    for (int i = 0; i < s->count; i++) {
        if (qt_is_word(s->pieces[i].key, key)) {
            return &s->pieces[i];
        }
    }
    return NULL;
}

static bool accepts(const qt_family *family, const char *key) {
    for (int k = 0; k < family->argument_count; k++) {
        if (qt_is_word(key, family->argument_names[k])) {
            return true;
        }
    }
    if (family->by_row) {
        return qt_is_word(key, "column");
    }
    return family->takes_samples && (qt_is_word(key, "file") || qt_is_word(key, "column") ||
                                     qt_is_word(key, "weights") || qt_is_word(key, "unit"));
}

static bool check_key(const splitter *s, const piece *given) {
    bool known = false;
    for (const qt_family *const *row = s->families; *row; row++) {
        known = known || (qt_is_word(s->name, (*row)->name) && accepts(*row, given->key));
    }
    bool deviation = !qt_is_word(s->name, "normal") &&
                     (qt_is_word(given->key, "sd") || qt_is_word(given->key, "std") ||
                      qt_is_word(given->key, "stdev"));
    qt_phrase problem;
    qt_format(problem.text, sizeof problem.text, "the argument '%s' is %s%s",
              qt_excerpt(given->key).text, known ? "given twice" : "unknown",
              deviation ? " (a 'cv' is the standard deviation divided by the mean)" : "");
    return (known && find(s, given->key) == given) || fail_usage(s, problem.text);
}

static bool fits(const splitter *s, const qt_family *family) {
    bool fit = qt_is_word(s->name, family->name) &&
               (family->takes_samples ? find(s, family->by_row ? "column" : "file") != NULL
                                      : s->count == family->argument_count);
    for (int i = 0; i < s->count; i++) {
        fit = fit && accepts(family, s->pieces[i].key);
    }
    return fit;
}

/* Quotes are optional, and one inside them is doubled. */
static bool unquote(const splitter *s, const char *value, const char **text) {
    char quote = *value;
    *text = value;
    if (quote != '\'' && quote != '"') {
        return *value || fail_usage(s, "a value is missing");
    }
    char *out = qt_new(s->arena, char, strlen(value));
    if (!out) {
        return qt_fail_memory(s->error);
    }
    *text = out;
    for (value++; *value && (*value != quote || value[1] == quote); value++) {
        value += *value == quote;
        *out++ = *value;
    }
    return (**text && *value && !value[1]) || fail_usage(s, "a name in quotes is malformed");
}

static bool read_unit(const splitter *s, const piece *given, double *unit) {
    const char *word = "";
    return !given || (unquote(s, given->value, &word) &&
                      ((*unit = qt_unit_seconds(word)) > 0 ||
                       fail(s, "'unit' names the model's unit of time; write " QT_UNIT_NAMES)));
}

static bool fill(const splitter *s, const qt_family *family, qt_call *call) {
    *call = (qt_call){.family = family};
    for (int k = 0; k < family->argument_count; k++) {
        const piece *given = find(s, family->argument_names[k]);
        call->arguments[k] = given ? given->value : "1";
    }
    const piece *file = find(s, "file");
    const piece *column = find(s, "column");
    const piece *weights = find(s, "weights");
    if (!file) {
        return !column || unquote(s, column->value, &call->column);
    }
    call->file_start = file->start;
    call->file_end = file->end;
    return unquote(s, file->value, &call->file) && read_unit(s, find(s, "unit"), &call->unit) &&
           (!column || unquote(s, column->value, &call->column)) &&
           (!weights || unquote(s, weights->value, &call->weights));
}

static bool parse(const char *text, const qt_family *const *families, qt_where where,
                  qt_arena *arena, qt_call *call, qt_error *error) {
    splitter s = {text, qt_skip_space(text), where, arena, error, families};
    bool ok = read_name(&s) && read_pieces(&s);
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    for (int i = 0; ok && i < s.count; i++) {
        ok = check_key(&s, &s.pieces[i]);
    }
    for (const qt_family *const *row = s.families; ok && *row; row++) {
        if (fits(&s, *row)) {
            return fill(&s, *row, call);
        }
    }
    return ok && fail_usage(&s, "an argument is missing, or two do not go together");
}

bool qt_call_parse(const char *text, qt_where where, qt_arena *arena, qt_call *call,
                   qt_error *error) {
    return parse(text, qt_families(), where, arena, call, error);
}

bool qt_is_column_call(const char *text) {
    const char *at = qt_skip_space(text);
    char name[sizeof "column"] = "";
    if (qt_name_length(at) != sizeof name - 1) {
        return false;
    }
    memcpy(name, at, sizeof name - 1);
    return qt_is_word(name, "column") && *qt_skip_space(at + sizeof name - 1) == '(';
}

bool qt_column_call_parse(const char *text, qt_where where, qt_arena *arena, qt_call *call,
                          qt_error *error) {
    static const qt_family column = {"column", 1, {"scale"}, .takes_samples = true};
    return parse(text, (const qt_family *const[]){&column, NULL}, where, arena, call, error) &&
           (!call->weights || qt_fail_at(error, QT_BAD_INPUT, where,
                                         "column() gives a value for each period, and has no "
                                         "'weights'; remove them"));
}
