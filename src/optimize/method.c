#include "optimize/method.h"

#include <math.h>
#include <strings.h>

#include "base/figures.h"
#include "base/number.h"
#include "estimate/sampling/precision.h"

static const qt_method *const methods[] = {
    &qt_rm_method,      &qt_kw_method,     &qt_spsa_method,
    &qt_cobyla_method,  &qt_bobyqa_method, &qt_neldermead_method,
    &qt_subplex_method, &qt_direct_method, &qt_crs_method,
};

enum { METHOD_COUNT = sizeof methods / sizeof methods[0] };

/* An answer with a higher utilisation gets a warning. */
#define SATURATED 0.99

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

bool qt_settings_check(const qt_model *model, const qt_settings *settings, qt_error *error) {
    qt_sampling unused;
    return find_method(model, settings->method, error) &&
           qt_estimator_check(model, settings->estimator, error) &&
           qt_sampling_options(model, settings, &unused, error);
}

bool qt_search_spend(qt_search_state *search, qt_sampler *sampler, qt_quota amount,
                     qt_error *error) {
    qt_quota end = {sampler->used.events + amount.events, sampler->used.runs + amount.runs};
    for (bool last = false; !last && !sampler->exhausted && !search->interrupted;) {
        qt_quota left = {end.events - sampler->used.events, end.runs - sampler->used.runs};
        last = left.events <= PIECE + PIECE / 2;
        if (!qt_sampler_advance(sampler, (qt_quota){last ? left.events : PIECE, left.runs},
                                error)) {
            return false;
        }
        last |= sampler->used.events >= end.events || sampler->used.runs >= end.runs;
        search->result->events = sampler->used.events;
        search->interrupted =
            search->observer.poll && !search->observer.poll(search->observer.context);
    }
    return true;
}

double qt_search_budget(const qt_search_state *search, const qt_sampler *sampler) {
    qt_quota budget = search->sampling.budget;
    if (qt_is_steady(search->model)) {
        return (double)budget.events;
    }
    return fmin((double)budget.events, (double)budget.runs * qt_sampler_run_length(sampler));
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

static void warn_of_kinks(const qt_search_state *search) {
    if (qt_expr_inputs(search->model->objective)->kinked) {
        qt_note(&search->result->warnings,
                "the objective has a min, a max or an abs; if the optimum lies on that kink, the "
                "answer can be a few percent off, whatever the estimated gap; for max(A, B), add a "
                "parameter t, use it instead, and write A <= t and B <= t in subject_to");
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
    if (result->arena.failed) {
        return qt_fail_memory(error);
    }
    if (!qt_feasible_start(model, result->start, result->repair, error)) {
        return false;
    }
    result->repaired = result->repair[0] != '\0';
    qt_copy(theta, result->start, count);
    result->theta = theta;
    search->region = qt_region_create(model, theta, error);
    return search->region != NULL;
}

bool qt_search(const qt_model *model, const qt_settings *settings, qt_observer observer,
               qt_optimum *result, qt_error *error) {
    *result = (qt_optimum){.gap = NAN};
    const qt_method *method = find_method(model, settings->method, error);
    if (!method || !qt_check_tunable(model, error) || !qt_settings_check(model, settings, error)) {
        return false;
    }
    result->method = method->name;
    qt_search_state search = {.model = model,
                              .settings = settings,
                              .observer = observer,
                              .sign = model->maximize ? -1 : 1,
                              .result = result};
    bool ok = begin(&search, error);
    if (ok) {
        result->stop = search.budgeted ? QT_STOP_BUDGET : QT_STOP_CAP;
        notify(&search, NAN, (double)settings->events);
        ok = search.interrupted || method->run(method, &search, error);
    }
    if (ok) {
        result->stop = search.interrupted ? QT_STOP_INTERRUPTED : result->stop;
        warn_of_saturation(&search);
        warn_of_runaways(&search);
        warn_of_kinks(&search);
    } else {
        result->theta = NULL;
    }
    qt_region_free(search.region);
    return ok;
}
