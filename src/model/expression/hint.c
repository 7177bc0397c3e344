#include "model/expression/hint.h"

#include "base/number.h"

static bool mentions(const char *name, const char *const *words) {
    while (*words && !strstr(name, *words)) {
        words++;
    }
    return *words != NULL;
}

qt_phrase qt_measure_hint(const char *name) {
    static const char *const waits[] = {"wait", "delay", "queue_time", "queueing_time", NULL};
    static const char *const stays[] = {"system_time", "response",  "latency",    "sojourn",
                                        "residence",   "lead_time", "cycle_time", NULL};
    static const char *const tails[] = {"quantile", "median", "pctl", "tail", NULL};
    static const char *const losses[] = {"drop", "lost", "reject", "balk", "loss_", NULL};
    static const char *const quits[] = {"abandon_", "abandonment_", "reneg", "timeout", NULL};
    char lower[QT_MAX_NAME + 1] = "";
    for (size_t k = 0; name[k] && k < QT_MAX_NAME; k++) {
        lower[k] = qt_lower(name[k]);
    }
    const char *time = mentions(lower, waits)   ? "waiting_time"
                       : mentions(lower, stays) ? "system_time"
                                                : NULL;
    const char *digits = lower + strcspn(lower, "0123456789");
    int length = (int)strspn(digits, "0123456789");
    bool bare = length >= 2 && *lower == 'p' && digits == lower + 1 && !digits[length];
    qt_phrase hint = {""};
    if ((time && length >= 2) || bare || mentions(lower, tails)) {
        const char *level = length >= 2 ? digits : strstr(lower, "median") ? "50" : "95";
        qt_format(hint.text, sizeof hint.text, "for a percentile, write percentile(%s, %.2s%s%.*s)",
                  time ? time : "system_time", level, length > 2 ? "." : "",
                  length > 2 ? length - 2 : 0, level + 2);
    } else if (time && !qt_is_word(lower, time)) {
        qt_suggestion near = {.word = lower};
        qt_suggestion_offer(&near, time);
        qt_format(hint.text, sizeof hint.text,
                  near.best ? "did you mean '%s'?"
                            : "for the mean, write %s; for a tail, percentile(TIME, 95) or "
                              "probability(TIME > X)",
                  time);
    } else if (mentions(lower, losses)) {
        hint = (qt_phrase){"for the share who are turned away, write loss or loss(NODE)"};
    } else if (mentions(lower, quits)) {
        hint = (qt_phrase){"for the share who give up, write abandonment or abandonment(NODE)"};
    }
    return hint;
}
