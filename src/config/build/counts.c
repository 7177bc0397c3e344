/* Servers, capacities and other whole numbers, at the start of the parameters. */
#include <inttypes.h>
#include <math.h>

#include "base/number.h"
#include "config/build/builder.h"

/* A parameter in the term that need not be whole, or NULL. */
static const qt_parameter *find_continuous(const qt_model *model, const qt_term *term) {
    if (term->operation == QT_OP_PARAMETER) {
        return model->parameters[term->index].integer ? NULL : &model->parameters[term->index];
    }
    const qt_parameter *found = term->left ? find_continuous(model, term->left) : NULL;
    return found || !term->right ? found : find_continuous(model, term->right);
}

static bool read_in(qt_builder *b, const config_setting_t *setting, const qt_term *term, int period,
                    qt_count_form form, double *count) {
    const qt_parameter *continuous = find_continuous(b->model, term);
    if (continuous) {
        return qt_fail_setting(b->error, setting,
                               "'%s' is a whole number, and cannot depend on a parameter that is "
                               "not; add integer = true; to '%s'",
                               qt_setting_key(setting), continuous->name);
    }
    /* Arithmetic such as 0.1 * 30 may miss a whole number by its rounding. */
    double value = qt_term_value(term, b->model->start, NULL);
    int64_t min = period > 0 ? 0 : form.min;
    *count = round(value) + 0;
    if (fabs(value - *count) <= 1e-9 && *count >= (double)min && *count <= (double)form.max) {
        return true;
    }
    char when[32] = "";
    qt_format(when, period > 0 ? sizeof when : 1, " in period %d", period);
    return qt_fail_setting(
        b->error, setting, "'%s' is %.15g%s%s; write a whole number from %" PRId64 " to %" PRId64,
        qt_setting_key(setting), value, when,
        value > (double)form.max ? ", which is over the limit" : "", min, form.max);
}

static bool read_schedule(qt_builder *b, const config_setting_t *setting, const qt_term *term,
                          qt_count_form form, int64_t *count) {
    int periods = b->scope.periods;
    double *schedule = qt_new(&b->model->arena, double, 1 + periods);
    double least = INFINITY;
    double most = 0;
    if (!schedule) {
        return qt_fail_memory(b->error);
    }
    for (int p = 1; p <= periods; p++) {
        if (!read_in(b, setting, qt_term_in(term, p), p, form, &schedule[p])) {
            return false;
        }
        schedule[0] += schedule[p];
        least = fmin(least, schedule[p]);
        most = fmax(most, schedule[p]);
    }
    schedule[0] /= periods;
    *form.schedule = schedule;
    *count = (int64_t)(form.by_least ? least : most);
    return most >= (double)form.min ||
           qt_fail_setting(b->error, setting, "'%s' is 0 in every period; raise it in some",
                           qt_setting_key(setting));
}

static bool read_count(qt_builder *b, const config_setting_t *setting, qt_count_form form,
                       int64_t *count) {
    const qt_term *term = qt_builder_term(b, setting);
    double value = 0;
    if (term && term->periods) {
        return form.schedule ? read_schedule(b, setting, term, form, count)
                             : qt_fail_setting(b->error, setting, QT_SAME_IN_EVERY_PERIOD,
                                               qt_setting_key(setting));
    }
    bool ok = term && read_in(b, setting, term, 0, form, &value);
    *count = ok ? (int64_t)value : *count;
    return ok;
}

bool qt_builder_count(qt_builder *b, const config_setting_t *setting, qt_count_form form,
                      int64_t *count) {
    const char *text = "";
    if (!setting || form.finite) {
        return !setting || read_count(b, setting, form, count);
    }
    qt_setting_string(setting, &text, NULL);
    if (qt_is_word(text, "infinite")) {
        *count = QT_INFINITE;
        return true;
    }
    qt_suggestion suggestion = {.word = text};
    qt_suggestion_offer(&suggestion, "infinite");
    bool near = suggestion.best || qt_is_word(text, "inf");
    return read_count(b, setting, form, count) ||
           (near &&
            qt_fail_setting(b->error, setting,
                            "'%s' is not a whole number; did you mean \"infinite\"?", text));
}
