/* The search, then its evaluation on fresh random numbers. */
#include "optimize/optimize.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "optimize/feasibility.h"
#include "optimize/integer/integer.h"
#include "optimize/method.h"

/* The start and the answer are each evaluated on half of the search's events, within these. They
 * go beyond the usual length only for a network that is slow to settle. */
#define BRIEF_EVALUATION 5e5
#define SHORTEST_EVALUATION 3e6
#define USUAL_EVALUATION 1e7
#define LONGEST_EVALUATION 1e8

/* In place of the half, since a search over whole numbers spreads its events over many points. */
#define WHOLE_EVALUATION 6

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

/* A verdict on a simulated limit is worth a longer run at the answer. */
static qt_settings plan_evaluation(const qt_model *model, const qt_settings *settings, bool after,
                                   const qt_optimum *result) {
    double run_length = 0;
    double trusted = qt_plan_events_at(model, result->theta, &run_length);
    double half = (double)result->events / (result->answer_model ? WHOLE_EVALUATION : 2);
    double events = fmin(half, fmax(trusted, USUAL_EVALUATION));
    if (after && qt_has_simulated_constraint(model)) {
        events = fmax(half, fmin(trusted, 20 * half));
    }
    events = fmax(events, SHORTEST_EVALUATION) * (result->strained && after ? 8 : 1);
    bool brief = result->stop == QT_STOP_INTERRUPTED || result->after.effort.cancelled;
    events = brief ? BRIEF_EVALUATION : fmin(events, LONGEST_EVALUATION);

    qt_settings own = {.seed = qt_key(settings->seed, QT_KEY_EVALUATION),
                       .threads = settings->threads};
    if (events < 32 * run_length) {
        own.replications = (int64_t)qt_clamp(events / run_length, brief ? 2 : 8, 32);
    } else {
        own.events = (int64_t)events;
    }
    return own;
}

static bool evaluate(const qt_model *model, const qt_settings *settings, qt_observer observer,
                     bool after, qt_optimum *result, qt_error *error) {
    qt_simulation *simulation = after ? &result->after : &result->before;
    qt_settings own =
        plan_evaluation(qt_optimum_model(model, result, true), settings, after, result);
    const double *theta = after ? result->theta : result->start;
    bool ok = qt_simulate_paired(qt_optimum_model(model, result, after), theta,
                                 model->has_integers ? theta : result->theta, &own,
                                 (qt_progress){poll, &observer}, simulation, error);
    result->evaluation_events += simulation->effort.events;
    result->change = qt_simulation_change(&result->before, &result->after);
    return ok;
}

static bool proved_unstable(const qt_error *error) {
    return error->status == QT_BAD_INPUT && strstr(error->message, "is unstable");
}

/* Where the traffic equations cannot tell, only these runs show whether a point is stable. A start
 * that is not moves half of the way to the answer, twice, and then all of it. */
static bool evaluate_both(const qt_model *model, const qt_settings *settings, qt_observer observer,
                          qt_optimum *result, qt_error *error) {
    qt_error cause;
    if (!evaluate(model, settings, observer, true, result, &cause)) {
        return proved_unstable(&cause)
                   ? qt_fail(error, QT_INFEASIBLE,
                             "the search found no stable point; at its best one, %s", cause.message)
                   : qt_fail(error, cause.status, "%s", cause.message);
    }
    for (int round = 1; !evaluate(model, settings, observer, false, result, &cause); round++) {
        if (!proved_unstable(&cause) || round > 3) {
            return qt_fail(error, cause.status, "%s", cause.message);
        }
        for (int i = 0; i < model->parameter_count; i++) {
            double left = round < 3 ? (result->start[i] - result->theta[i]) / 2 : 0;
            result->start[i] =
                result->theta[i] + (model->parameters[i].integer ? trunc(left) : left);
        }
        result->repaired = true;
        qt_format(result->repair, sizeof result->repair, "%s",
                  "the start proved unstable in simulation, so the answer is compared with a "
                  "stable point between the two");
        qt_simulation_free(&result->before);
        if (result->start_model) {
            qt_model_free(result->start_model);
            if (!(result->start_model = qt_model_at(model, result->start, error))) {
                return false;
            }
        }
    }
    return true;
}

/* Meeting a simulated limit that the start broke may rightly cost something. */
static bool start_is_better(const qt_model *model, const qt_optimum *result) {
    qt_estimate change = result->change;
    bool better = (model->maximize ? -1 : 1) * change.mean > 0.75 * (change.high - change.low);
    for (int c = 0; c < model->constraint_count; c++) {
        better &= !qt_constraint_is_simulated(model, c) ||
                  (model->constraints[c].relation != QT_EQUAL && result->before.excess[c].high < 0);
    }
    /* An evaluation that warns of its own intervals settles nothing. */
    return better && result->before.effort.warnings.count == 0;
}

/* The search's own race against the start may have been too short to tell. */
static bool fall_back(const qt_model *model, const qt_settings *settings, qt_observer observer,
                      qt_optimum *result, qt_error *error) {
    qt_optimum_keep_start(model, result);
    qt_optimum_note_start(result);
    result->stop = result->stop == QT_STOP_CONVERGED ? QT_STOP_CAP : result->stop;
    qt_iterate last = {
        ++result->iterations, result->events, result->events, result->theta, NAN, NAN};
    if (observer.iterate) {
        observer.iterate(observer.context, &last);
    }
    qt_simulation_free(&result->after);
    bool ok = evaluate(model, settings, observer, true, result, error);
    result->change = (qt_estimate){0};
    return ok;
}

/* A method without gradients cannot tell what its limits cost. A short descent from its answer can.
 */
static void price_limits(const qt_model *model, const qt_settings *settings, qt_observer observer,
                         qt_optimum *result) {
    bool wanted = false;
    for (int c = 0; c < model->constraint_count; c++) {
        wanted |= result->verdicts[c].binds && isnan(result->limits[c].price);
    }
    if (!wanted || result->stop == QT_STOP_INTERRUPTED) {
        return;
    }
    qt_model moved = *model;
    moved.start = result->theta;
    qt_settings own = {.events = result->after.effort.events,
                       .seed = qt_key(settings->seed, QT_KEY_PRICES),
                       .threads = settings->threads,
                       .confidence = settings->confidence};
    qt_optimum nearby;
    observer.iterate = NULL;
    bool found = qt_search_from(&moved, &own, observer, true, &nearby, NULL);
    for (int c = 0; c < model->constraint_count && found; c++) {
        result->limits[c].price = nearby.limits[c].price;
        result->limits[c].gain = nearby.limits[c].gain;
    }
    result->evaluation_events += nearby.events;
    qt_optimum_free(&nearby);
}

bool qt_optimize(const qt_model *model, const qt_settings *settings, qt_observer observer,
                 qt_optimum *result, qt_error *error) {
    if (!qt_search(model, settings, observer, result, error) ||
        !evaluate_both(model, settings, observer, result, error) ||
        (!result->kept_start && !model->has_integers && start_is_better(model, result) &&
         !fall_back(model, settings, observer, result, error))) {
        return false;
    }
    qt_notes_merge(&result->warnings, &result->after.effort.warnings);
    bool feasible =
        qt_test_feasibility(qt_optimum_model(model, result, true), &result->after, result, error);
    if (feasible && !model->has_integers) {
        price_limits(model, settings, observer, result);
    } else if (feasible && result->stop != QT_STOP_INTERRUPTED) {
        feasible = qt_integer_neighbours(model, settings, observer, result, error);
    }
    for (int c = 0; c < model->constraint_count && result->verdicts; c++) {
        bool binds = feasible && result->verdicts[c].standing == QT_BINDS;
        result->verdicts[c].price = binds ? result->limits[c].price : NAN;
        result->verdicts[c].gain = binds ? result->limits[c].gain : NAN;
    }
    return feasible;
}

void qt_optimum_free(qt_optimum *result) {
    qt_simulation_free(&result->before);
    qt_simulation_free(&result->after);
    qt_model_free(result->start_model);
    qt_model_free(result->answer_model);
    qt_arena_free(&result->arena);
    *result = (qt_optimum){0};
}
