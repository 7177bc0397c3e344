/* The search, then its evaluation on fresh random numbers. */
#include "optimize/optimize.h"

#include <math.h>

#include "base/number.h"
#include "optimize/method.h"

/* The answer is evaluated about as long as it was searched for, within these events. */
#define BRIEF_EVALUATION 5e5
#define SHORTEST_EVALUATION 4e6
#define LONGEST_EVALUATION 1e8

const char *qt_stop_name(qt_stop stop) {
    static const char *const names[] = {"budget", "converged", "cap", "interrupted"};
    return names[stop];
}

const char *qt_stop_reason(qt_stop stop) {
    static const char *const reasons[] = {
        "the budget was spent",
        "the search converged",
        "the built-in cap on events came first; --events allows more",
        "it was interrupted, so this is the best answer so far",
    };
    return reasons[stop];
}

static bool poll(void *context, int64_t events, int64_t planned) {
    (void)events;
    (void)planned;
    const qt_observer *observer = context;
    return !observer->poll || observer->poll(observer->context);
}

static bool evaluate(const qt_model *model, const qt_settings *settings, qt_observer observer,
                     bool after, qt_optimum *result, qt_error *error) {
    const double *theta = after ? result->theta : result->start;
    qt_simulation *simulation = after ? &result->after : &result->before;
    double run_length = 0;
    double trusted =
        fmin(qt_plan_events_at(model, theta, &run_length), 10 * (double)result->events);
    double events = qt_clamp(fmax((double)result->events / 2, trusted), SHORTEST_EVALUATION,
                             LONGEST_EVALUATION);
    events = result->strained && after ? fmin(8 * events, LONGEST_EVALUATION) : events;
    bool brief = result->stop == QT_STOP_INTERRUPTED || result->after.effort.cancelled;
    events = brief ? BRIEF_EVALUATION : after ? events : events / 2;

    qt_settings own = {.seed = qt_key(settings->seed, after ? QT_KEY_AFTER : QT_KEY_BEFORE),
                       .threads = settings->threads};
    if (events < 32 * run_length) {
        own.replications = (int64_t)qt_clamp(events / run_length, brief ? 2 : 8, 32);
    } else {
        own.events = (int64_t)events;
    }
    bool ok = qt_simulate(model, theta, &own, (qt_progress){poll, &observer}, simulation, error);
    result->evaluation_events += simulation->effort.events;
    return ok;
}

/* Meeting a simulated limit that the start broke may rightly cost something. */
static void warn_of_loss(const qt_model *model, qt_optimum *result) {
    qt_estimate before = result->before.objective;
    qt_estimate after = result->after.objective;
    bool worse = (model->maximize ? -1 : 1) * (after.mean - before.mean) >
                 3 * hypot(before.std_error, after.std_error);
    for (int c = 0; c < model->constraint_count; c++) {
        worse &= !qt_constraint_is_simulated(model, c) ||
                 (model->constraints[c].relation != QT_EQUAL && result->before.excess[c].high < 0);
    }
    if (worse) {
        qt_note(&result->warnings,
                "the answer is worse than the start, so the search was too short for its noise; "
                "keep the start, or give a much larger budget with --events");
    }
}

bool qt_optimize(const qt_model *model, const qt_settings *settings, qt_observer observer,
                 qt_optimum *result, qt_error *error) {
    if (!qt_search(model, settings, observer, result, error) ||
        !evaluate(model, settings, observer, true, result, error) ||
        !evaluate(model, settings, observer, false, result, error)) {
        return false;
    }
    warn_of_loss(model, result);
    qt_notes_merge(&result->warnings, &result->after.effort.warnings);
    return qt_test_feasibility(model, &result->after, result, error);
}

void qt_optimum_free(qt_optimum *result) {
    qt_simulation_free(&result->before);
    qt_simulation_free(&result->after);
    qt_arena_free(&result->arena);
    *result = (qt_optimum){0};
}
