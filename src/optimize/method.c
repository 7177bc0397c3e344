#include "optimize/method.h"

#include <math.h>
#include <strings.h>

#include "base/figures.h"
#include "base/number.h"
#include "estimate/sampling/precision.h"
#include "optimize/integer/integer.h"
#include "optimize/race.h"

static const qt_method *const methods[] = {
    &qt_rm_method,      &qt_kw_method,     &qt_spsa_method,
    &qt_cobyla_method,  &qt_bobyqa_method, &qt_neldermead_method,
    &qt_subplex_method, &qt_direct_method, &qt_crs_method,
};

enum { METHOD_COUNT = sizeof methods / sizeof methods[0] };

/* An answer with a higher utilisation gets a warning. */
#define SATURATED 0.99

/* The part of the budget that is kept for the race against the start. */
#define START_RACE 0.04

/* Events between two polls of the observer. */
#define PIECE INT64_C(8000000)

/* Without a budget, the cap on the events grows with the number of parameters. */
#define CAP_PER_PARAMETER 1e6
#define MOST_ADDED_CAP 9e8

const char *qt_method_name(int index) {
    return index >= 0 && index < METHOD_COUNT ? methods[index]->name : NULL;
}

static const qt_method *find_method(const qt_model *model, const char *name, qt_error *error) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        if (!name || strcasecmp(name, methods[k]->name) == 0) {
            return methods[k];
        }
    }
    qt_where where = name == model->settings.method ? model->method_where : (qt_where){0};
    (void)qt_fail_choice(error, where, "method", name, NULL, qt_method_name);
    return NULL;
}

bool qt_method_suits(const qt_model *model, const char *name) {
    return !model->has_integers || !name || strcasecmp(name, methods[0]->name) == 0 ||
           qt_has_rounded(name);
}

bool qt_settings_check(const qt_model *model, const qt_settings *settings, qt_error *error) {
    qt_sampling unused;
    return find_method(model, settings->method, error) &&
           (qt_method_suits(model, settings->method) ||
            qt_fail(error, QT_BAD_INPUT,
                    "the method '%s' cannot tune whole numbers; leave it out, or choose "
                    "cobyla, bobyqa, neldermead, subplex or direct",
                    settings->method)) &&
           qt_estimator_check(model, settings->estimator, error) &&
           (model->has_integers ? qt_simulation_options : qt_sampling_options)(model, settings,
                                                                               &unused, error);
}

bool qt_search_poll(qt_search_state *search) {
    search->interrupted = search->interrupted || (search->observer.poll &&
                                                  !search->observer.poll(search->observer.context));
    return !search->interrupted;
}

bool qt_search_spend(qt_search_state *search, qt_sampler *sampler, qt_quota amount,
                     qt_error *error) {
    qt_quota end = {sampler->used.events + amount.events, sampler->used.runs + amount.runs};
    qt_quota others = {search->result->events - sampler->used.events,
                       search->runs - sampler->used.runs};
    qt_quota *own = &sampler->options.budget;
    *own = (qt_quota){search->allowed.events - others.events, search->allowed.runs - others.runs};
    sampler->exhausted = sampler->used.events >= own->events || sampler->used.runs >= own->runs;
    bool ok = true;
    for (bool last = false; ok && !last && !sampler->exhausted && !search->interrupted;) {
        qt_quota left = {end.events - sampler->used.events, end.runs - sampler->used.runs};
        last = left.events <= PIECE + PIECE / 2;
        ok = qt_sampler_advance(sampler, (qt_quota){last ? left.events : PIECE, left.runs}, error);
        last |= sampler->used.events >= end.events || sampler->used.runs >= end.runs;
        search->result->events = others.events + sampler->used.events;
        search->runs = others.runs + sampler->used.runs;
        search->run_length = qt_sampler_run_length(sampler);
        qt_search_poll(search);
    }
    return ok;
}

static double in_events(const qt_search_state *search, double events, double runs) {
    return qt_is_steady(search->model) ? events : fmin(events, runs * search->run_length);
}

double qt_search_budget(const qt_search_state *search) {
    return in_events(search, (double)search->allowed.events, (double)search->allowed.runs);
}

double qt_search_room(const qt_search_state *search) {
    return in_events(search, (double)(search->allowed.events - search->result->events),
                     (double)(search->allowed.runs - search->runs));
}

bool qt_search_affords_race(const qt_search_state *search, double part) {
    qt_quota budget = search->sampling.budget;
    return part * in_events(search, (double)budget.events, (double)budget.runs) >=
           3 * fmax(QT_SHORTEST_RACE, 8 * search->run_length);
}

void qt_search_reserve(qt_search_state *search, double part) {
    qt_quota budget = search->sampling.budget;
    part = qt_search_affords_race(search, part) ? part : 0;
    search->allowed = (qt_quota){budget.events - (int64_t)(part * (double)budget.events),
                                 budget.runs - (int64_t)(part * (double)budget.runs)};
}

static void notify(qt_search_state *search, double objective, double planned) {
    const qt_optimum *result = search->result;
    qt_iterate iterate = {.iteration = result->iterations,
                          .events = result->events,
                          .planned = qt_most(llround(planned), result->events),
                          .theta = result->theta,
                          .objective = objective,
                          .gap = result->gap};
    if (search->observer.iterate && !search->observer.iterate(search->observer.context, &iterate)) {
        search->interrupted = true;
    }
}

void qt_search_report(qt_search_state *search, double objective, double planned) {
    search->result->iterations++;
    notify(search, objective, planned);
}

bool qt_fail_not_finite(const qt_model *model, int function, qt_error *error) {
    return qt_fail_at(error, QT_BAD_INPUT,
                      function > 0 ? model->constraints[function - 1].where
                                   : ((qt_where){model->path, 0}),
                      "the %s '%s' or its slope is not a finite number at the start; look for a "
                      "division by 0, or a logarithm or a root of 0 or less, or start elsewhere",
                      function > 0 ? "constraint" : "objective",
                      function > 0 ? model->constraints[function - 1].text : model->objective_text);
}

static void warn_of_saturation(qt_search_state *search) {
    qt_conditions *conditions = &search->region->conditions;
    qt_conditions_move(conditions, search->result->theta);
    for (int k = conditions->plain_count; k < conditions->count; k++) {
        if (conditions->list[k].kind == QT_CONDITION_LOAD &&
            qt_condition_value(conditions, k, NULL) > SATURATED) {
            qt_note(&search->result->warnings,
                    "the answer leaves node '%s' at the edge of stability, where waits have no "
                    "bound; give waiting a cost in the objective, or limit it in subject_to",
                    search->model->stations[conditions->list[k].index].name);
            return;
        }
    }
}

/* Where more is always better the search ends when the gain is too small to see, and the answer
 * means nothing. The usual cause is a forgotten budget. */
static void warn_of_runaways(const qt_search_state *search) {
    const double suspicious_growth = 1000;
    qt_optimum *result = search->result;
    for (int k = 0; k < search->model->parameter_count; k++) {
        const qt_parameter *parameter = &search->model->parameters[k];
        double start = result->start[k];
        if (isinf(parameter->max) && start > 0 && result->theta[k] > suspicious_growth * start) {
            qt_note(&result->warnings,
                    "%s:%d: '%s' grew from %s to %s and has no max; if nothing holds it back, give "
                    "it a max, a cost in the objective or a budget in 'subject_to'",
                    parameter->where.file, parameter->where.line, parameter->name,
                    qt_figure_number(start, 4).text, qt_figure_number(result->theta[k], 4).text);
        }
    }
}

void qt_optimum_note_start(qt_optimum *result) {
    qt_note(&result->warnings,
            "the search found nothing better than the start, so the start is kept; it was too "
            "short for its noise, so give a much larger budget with --events");
}

void qt_optimum_note_history(qt_optimum *result) {
    qt_note(&result->warnings,
            "the arrivals replay a log, so the answer fits that one history, and the intervals "
            "say nothing of other days; try it on another log");
}

static void describe_ending(const qt_search_state *search) {
    qt_optimum *result = search->result;
    if (result->kept_start) {
        qt_optimum_note_start(result);
    } else if (result->improving && result->stop != QT_STOP_INTERRUPTED) {
        qt_note(&result->warnings,
                "the search was still improving when it stopped; go on from tuned.cfg, or give it "
                "--events %.0e or more",
                4 * (double)result->events);
    }
    if (result->optima > 1) {
        qt_note(
            &result->warnings,
            "the search found several local optima (%d by queueing formulas), and the answer is "
            "the best of them; a better one may have been missed",
            result->optima);
    }
}

/* Whatever the method, its answer is not clearly worse than where it began. */
static bool race_start(qt_search_state *search, qt_error *error) {
    qt_optimum *result = search->result;
    qt_rival rivals[] = {{.theta = result->theta}, {.theta = result->start}};
    search->allowed = search->sampling.budget;
    if (!qt_race(search, rivals, 2, fmax(START_RACE * (double)result->events, 1e5), error)) {
        return false;
    }
    if (qt_rival_wins(&rivals[1])) {
        qt_optimum_keep_start(search->model, result);
        qt_search_report(search, NAN, (double)result->events);
    }
    return true;
}

void qt_optimum_keep_start(const qt_model *model, qt_optimum *result) {
    qt_copy(result->theta, result->start, (size_t)model->parameter_count);
    result->kept_start = true;
    result->strained = false;
    result->gap = NAN;
    for (int c = 0; c < model->constraint_count; c++) {
        result->limits[c] = (qt_limit_state){.price = NAN, .gain = NAN};
    }
}

static void note_tuned_sink(const qt_model *model, qt_notes *warnings) {
    for (int r = 0; r < model->route_count && model->of_jmt; r++) {
        if (model->routes[r].to == QT_EXIT && qt_expr_varies(model->routes[r].probability)) {
            qt_note(
                warnings,
                "the share from '%s' to a sink is tuned too, and leaving is always quickest; to "
                "keep it as it is, run 'qtune import' and tune only the other routes",
                model->stations[model->routes[r].from].label);
            return;
        }
    }
}

static bool begin(qt_search_state *search, qt_error *error) {
    const qt_model *model = search->model;
    const qt_settings *settings = search->settings;
    qt_optimum *result = search->result;
    size_t count = (size_t)model->parameter_count;
    if (!qt_sampling_options(model, settings, &search->sampling, error)) {
        return false;
    }
    search->sampling.key = qt_key(settings->seed, QT_KEY_SEARCH);
    search->sampling.searching = true;
    search->budgeted = settings->events > 0 || settings->replications > 0;
    if (!search->budgeted) {
        search->sampling.budget.events +=
            (int64_t)fmin(CAP_PER_PARAMETER * (double)count, MOST_ADDED_CAP);
    }
    result->start = qt_new(&result->arena, double, count);
    double *theta = qt_new(&result->arena, double, count);
    result->limits = qt_new(&result->arena, qt_limit_state, model->constraint_count);
    if (result->arena.failed) {
        return qt_fail_memory(error);
    }
    if (!qt_feasible_start(model, result->start, result->repair, error)) {
        return false;
    }
    result->repaired = result->repair[0] != '\0';
    note_tuned_sink(model, &result->warnings);
    if (model->replays) {
        qt_optimum_note_history(result);
    }
    result->theta = theta;
    qt_optimum_keep_start(model, result);
    result->kept_start = false;
    qt_plan_events_at(model, theta, &search->run_length);
    qt_search_reserve(search, START_RACE);
    search->region = qt_region_create(model, theta, error);
    return search->region != NULL;
}

bool qt_search_from(const qt_model *model, const qt_settings *settings, qt_observer observer,
                    bool local, qt_optimum *result, qt_error *error) {
    *result = (qt_optimum){.gap = NAN};
    const qt_method *method = find_method(model, settings->method, error);
    if (!method || !qt_check_tunable(model, error) || !qt_settings_check(model, settings, error)) {
        return false;
    }
    result->method = method->name;
    if (model->has_integers) {
        return qt_integer_search(model, settings, observer, result, error);
    }
    qt_search_state search = {.model = model,
                              .settings = settings,
                              .observer = observer,
                              .sign = model->maximize ? -1 : 1,
                              .local = local,
                              .result = result};
    bool ok = begin(&search, error);
    if (ok) {
        result->stop = search.budgeted ? QT_STOP_BUDGET : QT_STOP_CAP;
        notify(&search, NAN, (double)settings->events);
        ok = search.interrupted || method->run(method, &search, error);
        ok = ok && (search.interrupted || search.start_raced || race_start(&search, error));
    }
    if (ok) {
        result->stop = search.interrupted ? QT_STOP_INTERRUPTED : result->stop;
        warn_of_saturation(&search);
        warn_of_runaways(&search);
        describe_ending(&search);
    } else {
        result->theta = NULL;
    }
    qt_region_free(search.region);
    return ok;
}

bool qt_search(const qt_model *model, const qt_settings *settings, qt_observer observer,
               qt_optimum *result, qt_error *error) {
    return qt_search_from(model, settings, observer, false, result, error);
}
