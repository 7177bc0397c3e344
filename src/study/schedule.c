#include "study/schedule.h"

#include <string.h>

#include "base/number.h"
#include "base/random.h"
#include "estimate/estimators/estimator.h"
#include "optimize/optimize.h"

enum { DEFAULT_EVENTS = 1000000 };
enum { SEARCH_STREAM, EVALUATION_STREAM };

/* A double, because a grid that is far over the limit overflows any integer. */
static double grid_size(const qt_campaign *campaign) {
    double size = 1;
    for (int i = 0; i < campaign->sweep_count; i++) {
        size *= campaign->sweeps[i].count;
    }
    return size;
}

int qt_schedule_problem_count(const qt_campaign *campaign) {
    return campaign->model_count * (int)grid_size(campaign);
}

int qt_schedule_run_count(const qt_campaign *campaign) {
    return qt_schedule_problem_count(campaign) * (int)campaign->runs * campaign->method_count;
}

qt_run_place qt_schedule_place(const qt_campaign *campaign, int id) {
    int repetition = id / campaign->method_count;
    return (qt_run_place){.problem = repetition / (int)campaign->runs,
                          .run = repetition % (int)campaign->runs,
                          .method = id % campaign->method_count};
}

int qt_schedule_id(const qt_campaign *campaign, qt_run_place place) {
    return (place.problem * (int)campaign->runs + place.run) * campaign->method_count +
           place.method;
}

qt_problem qt_schedule_problem(const qt_campaign *campaign, int index) {
    qt_problem problem = {.index = index};
    for (int i = campaign->sweep_count - 1; i >= 0; i--) {
        const qt_sweep *sweep = &campaign->sweeps[i];
        problem.values[i] = sweep->values[index % sweep->count];
        index /= sweep->count;
    }
    problem.entry = &campaign->models[index];
    return problem;
}

qt_model *qt_problem_build(const qt_campaign *campaign, const qt_problem *problem,
                           qt_error *error) {
    const qt_campaign_model *entry = problem->entry;
    int count = entry->override_count + campaign->sweep_count;
    qt_arena arena = {0};
    qt_override *overrides = qt_new(&arena, qt_override, count);
    if (!overrides) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    for (int i = 0; i < entry->override_count; i++) {
        overrides[i] = entry->overrides[i];
    }
    for (int i = 0; i < campaign->sweep_count; i++) {
        overrides[entry->override_count + i] =
            (qt_override){campaign->sweeps[i].name, problem->values[i]};
    }
    qt_model *model = qt_model_build(entry->document, overrides, count, error);
    qt_arena_free(&arena);
    return model;
}

void qt_problem_name(const qt_campaign *campaign, const qt_problem *problem, qt_text *name) {
    qt_text_add(name, problem->entry->label);
    for (int i = 0; i < campaign->sweep_count; i++) {
        qt_text_printf(name, ", %s = %s", campaign->sweeps[i].name,
                       qt_exact_digits(problem->values[i]).text);
    }
}

/* 48 bits, so that a spreadsheet keeps every digit and the seed can be typed in again. */
static uint64_t run_seed(const qt_campaign *campaign, const qt_model *model, qt_run_place place,
                         uint64_t stream) {
    int own = model->parameter_count > 0 ? place.problem : 0;
    uint64_t problem = qt_key(campaign->settings.seed, (uint64_t)own);
    return qt_key(qt_key(problem, (uint64_t)place.run), stream) >> 16U;
}

static void take_budget(qt_settings *settings, const qt_settings *from) {
    if (from->events > 0 || from->replications > 0) {
        settings->events = from->events;
        settings->replications = from->replications;
    }
}

static void take_tuning(qt_settings *settings, const qt_settings *from) {
    settings->estimator = from->estimator ? from->estimator : settings->estimator;
    settings->gain = from->gain.a > 0 ? from->gain : settings->gain;
    settings->batch = from->batch > 0 ? from->batch : settings->batch;
    settings->averaging = from->averaging != 0 ? from->averaging : settings->averaging;
}

qt_settings qt_schedule_search(const qt_campaign *campaign, const qt_model *model,
                               qt_run_place place) {
    const qt_settings *entry = &campaign->methods[place.method].settings;
    qt_settings settings = {.method = entry->method,
                            .events = DEFAULT_EVENTS,
                            .seed = run_seed(campaign, model, place, SEARCH_STREAM),
                            .threads = 1,
                            .precision = entry->precision};
    const qt_settings *layers[] = {&model->settings, &campaign->settings, entry};
    for (size_t k = 0; k < sizeof layers / sizeof layers[0]; k++) {
        take_budget(&settings, layers[k]);
        settings.confidence =
            layers[k]->confidence > 0 ? layers[k]->confidence : settings.confidence;
    }

    /* A gain or a batch that suits the model's own method would handicap the others. */
    const char *own = model->settings.method ? model->settings.method : qt_method_name(0);
    if (strcmp(own, entry->method) == 0) {
        take_tuning(&settings, &model->settings);
    }
    take_tuning(&settings, &campaign->settings);
    take_tuning(&settings, entry);
    return settings;
}

qt_settings qt_schedule_evaluation(const qt_campaign *campaign, const qt_model *model,
                                   qt_run_place place) {
    qt_settings settings = {.events = campaign->evaluation_events,
                            .seed = run_seed(campaign, model, place, EVALUATION_STREAM),
                            .threads = 1};
    for (int i = 0; campaign->evaluation_events == 0 && i < campaign->method_count; i++) {
        qt_settings search = qt_schedule_search(campaign, model, (qt_run_place){.method = i});
        if (search.events > settings.events ||
            (settings.events == 0 && search.replications > settings.replications)) {
            take_budget(&settings, &search);
        }
    }
    return settings;
}

static bool check_size(const qt_campaign *campaign, qt_error *error) {
    qt_where where = {.file = campaign->path};
    double problems = campaign->model_count * grid_size(campaign);
    double runs = problems * (double)campaign->runs * campaign->method_count;
    if (problems > QT_MAX_PROBLEMS) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the models and the sweep make %.15g problems, over the limit of %d; "
                          "sweep fewer values or split the campaign",
                          problems, QT_MAX_PROBLEMS);
    }
    return runs <= QT_MAX_CAMPAIGN_RUNS ||
           qt_fail_at(error, QT_BAD_INPUT, where,
                      "this makes %.15g runs in all, over the limit of %d; ask for fewer runs or "
                      "split the work",
                      runs, QT_MAX_CAMPAIGN_RUNS);
}

/* Puts the place in the campaign file, and the problem's name, before the message. */
static bool blame(const qt_campaign *campaign, const qt_problem *problem, qt_where where,
                  qt_error *error) {
    if (error && !campaign->comparison) {
        qt_text name = {0};
        qt_problem_name(campaign, problem, &name);
        qt_error_set(error, error->status, where, "on '%s': %s", qt_text_string(&name),
                     error->message);
        qt_text_free(&name);
    }
    return false;
}

static bool check_problem(qt_campaign *campaign, int index, qt_error *error) {
    qt_problem problem = qt_schedule_problem(campaign, index);
    qt_model *model = qt_problem_build(campaign, &problem, error);
    bool fixed = model && model->parameter_count == 0 && model->objective && !campaign->comparison;
    bool ok = fixed ||
              (model && qt_check_tunable(model, error) &&
               qt_settings_check(model, &model->settings, error)) ||
              blame(campaign, &problem, problem.entry->where, error);
    for (int i = 0; ok && i < campaign->method_count; i++) {
        qt_settings search = qt_schedule_search(campaign, model, (qt_run_place){.method = i});
        ok = (fixed ? qt_budget_check : qt_settings_check)(model, &search, error) ||
             blame(campaign, &problem, campaign->methods[i].where, error);
    }
    if (ok) {
        qt_notes_merge(&campaign->warnings, &model->warnings);
    }
    qt_model_free(model);
    return ok;
}

static bool has_something_to_tune(const qt_campaign *campaign) {
    bool tunes =
        campaign->comparison || grid_size(campaign) * campaign->model_count > QT_MAX_PROBLEMS;
    for (int i = 0; i < campaign->model_count && !tunes; i++) {
        qt_problem problem = qt_schedule_problem(campaign, i * (int)grid_size(campaign));
        qt_model *model = qt_problem_build(campaign, &problem, NULL);
        tunes = !model || model->parameter_count > 0;
        qt_model_free(model);
    }
    return tunes;
}

static bool suits_all(const qt_campaign *campaign, const char *method) {
    bool suits = true;
    for (int i = 0; i < campaign->model_count && suits &&
                    grid_size(campaign) * campaign->model_count <= QT_MAX_PROBLEMS;
         i++) {
        qt_problem problem = qt_schedule_problem(campaign, i * (int)grid_size(campaign));
        qt_model *model = qt_problem_build(campaign, &problem, NULL);
        suits = !model || qt_method_suits(model, method);
        qt_model_free(model);
    }
    return suits;
}

bool qt_schedule_check(qt_campaign *campaign, qt_error *error) {
    bool ok = true;
    if (campaign->method_count == 0 && !has_something_to_tune(campaign)) {
        campaign->methods[campaign->method_count++] =
            (qt_campaign_method){.label = "simulation", .settings.method = qt_method_name(0)};
    } else if (campaign->method_count == 0) {
        for (int i = 0; ok && qt_method_name(i); i++) {
            ok = !suits_all(campaign, qt_method_name(i)) ||
                 qt_campaign_add_method(campaign, qt_method_name(i), error);
        }
    }
    ok = ok && check_size(campaign, error);
    for (int i = 0; ok && i < qt_schedule_problem_count(campaign); i++) {
        ok = check_problem(campaign, i, error);
    }
    return ok;
}
