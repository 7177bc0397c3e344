#include "study/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/figures.h"
#include "study/best_point.h"
#include "study/inputs.h"
#include "study/tables.h"

/* Runs' warnings differ in their figures, so a few stand for all. */
enum { QUOTED_WARNINGS = 3, WARNING_OPENING = 20 };

typedef struct {
    const qt_campaign *campaign;
    const qt_store *store;
    qt_summary *summary;
    qt_tables *tables;
    qt_ranking *overall;
    qt_outcome *round; /* per method */
    char quoted[QUOTED_WARNINGS][WARNING_OPENING];
    int quoted_count;
    qt_podium podium; /* of the current model */
    json_t *best_points;
    json_t *versions; /* the number of runs that each made */
} summariser;

/* One problem while its rounds are read. */
typedef struct {
    qt_problem problem;
    qt_model *model;
    qt_ranking *ranking;
    qt_moments *answers; /* a row of parameters per method, over its feasible answers */
    double *objectives;  /* a row of runs per method, if there is a sweep */
} problem_tally;

static void name_run(const summariser *self, qt_run_place place, qt_text *name) {
    const qt_campaign *campaign = self->campaign;
    qt_text_printf(name, "run %d of '%s'", place.run + 1, campaign->methods[place.method].label);
    if (!campaign->comparison) {
        qt_problem problem = qt_schedule_problem(campaign, place.problem);
        qt_text_add(name, " on '");
        qt_problem_name(campaign, &problem, name);
        qt_text_add(name, "'");
    }
}

static bool is_new_warning(summariser *self, const char *warning) {
    if (!warning || self->quoted_count == QUOTED_WARNINGS) {
        return false;
    }
    for (int i = 0; i < self->quoted_count; i++) {
        if (strncmp(self->quoted[i], warning, WARNING_OPENING) == 0) {
            return false;
        }
    }
    memcpy(self->quoted[self->quoted_count++], warning, strnlen(warning, WARNING_OPENING));
    return true;
}

static void count_run(summariser *self, qt_run_place place, const qt_outcome *outcome) {
    qt_summary *summary = self->summary;
    summary->ok += outcome->status == QT_OK;
    summary->infeasible += outcome->status == QT_INFEASIBLE;
    summary->failed += outcome->status == QT_FAILED;
    json_int_t made = json_integer_value(json_object_get(self->versions, outcome->version));
    qt_json_put(&self->versions, outcome->version, json_integer(made + 1));
    qt_text name = {0};
    name_run(self, place, &name);
    if (outcome->status != QT_OK && summary->first_setback.status == QT_OK) {
        qt_error_set(&summary->first_setback, outcome->status, (qt_where){0}, "%s: %s",
                     qt_text_string(&name), outcome->reason);
    }
    for (size_t i = 0; i < json_array_size(outcome->warnings); i++) {
        const char *warning = json_string_value(json_array_get(outcome->warnings, i));
        if (is_new_warning(self, warning)) {
            qt_note(&summary->warnings, "first in %s: %s", qt_text_string(&name), warning);
        }
    }
    qt_text_free(&name);
}

static bool read_round(summariser *self, qt_run_place place, qt_error *error) {
    for (place.method = 0; place.method < self->campaign->method_count; place.method++) {
        int id = qt_schedule_id(self->campaign, place);
        qt_outcome_free(&self->round[place.method]);
        if (!qt_store_get(self->store, id, &self->round[place.method])) {
            return qt_fail(error, QT_FAILED,
                           "%s: the files of run %d cannot be read back; run the same command "
                           "again to replace them",
                           qt_store_folder(self->store), id + 1);
        }
    }
    return true;
}

static void add_round(summariser *self, problem_tally *tally, qt_run_place place) {
    const qt_model *model = tally->model;
    int count = self->campaign->method_count;
    qt_ranking_add(tally->ranking, self->round, model->maximize);
    qt_ranking_add(self->overall, self->round, model->maximize);
    for (place.method = 0; place.method < count; place.method++) {
        const qt_outcome *outcome = &self->round[place.method];
        qt_tables_add_run(self->tables, qt_schedule_id(self->campaign, place), outcome,
                          qt_round_gap(self->round, count, place.method, model->maximize));
        count_run(self, place, outcome);
        if (tally->objectives) {
            tally->objectives[place.method * self->campaign->runs + place.run] =
                outcome->status == QT_OK ? outcome->objective.mean : NAN;
        }
        for (int i = 0; outcome->status == QT_OK && i < model->parameter_count; i++) {
            const json_t *value = json_object_get(outcome->parameters, model->parameters[i].name);
            qt_moments_add(&tally->answers[place.method * model->parameter_count + i],
                           json_number_value(value));
        }
    }
}

static void close_problem(summariser *self, const problem_tally *tally) {
    const qt_model *model = tally->model;
    const qt_problem *problem = &tally->problem;
    const qt_standing *best = self->summary->standings;
    qt_ranking_order(tally->ranking, self->summary->standings);
    qt_tables_add_problem(self->tables, problem, self->summary->standings);
    if (problem->index < QT_SUMMARY_LEADERS) {
        self->summary->leaders[problem->index] = *best;
    }
    const qt_stage *answers = &best->stages[QT_LAST_CHECKPOINT];
    if (answers->feasible == 0) {
        return;
    }
    qt_tables_add_optimum(self->tables, problem, best->method, "objective", model->objective_text,
                          answers->objective);
    const qt_moments *values = &tally->answers[best->method * model->parameter_count];
    for (int i = 0; i < model->parameter_count; i++) {
        qt_tables_add_optimum(self->tables, problem, best->method, "parameter",
                              model->parameters[i].name, qt_moments_estimate(&values[i]));
    }
}

/* The podium keeps only the row of the problem's best method. */
static void offer_point(summariser *self, problem_tally *tally) {
    const qt_campaign *campaign = self->campaign;
    const qt_standing *best = self->summary->standings;
    const qt_stage *answers = &best->stages[QT_LAST_CHECKPOINT];
    if (2 * answers->feasible > best->runs) {
        memmove(tally->objectives, tally->objectives + best->method * campaign->runs,
                (size_t)campaign->runs * sizeof(double));
        qt_contender next = {tally->problem.index, answers->objective, tally->objectives};
        qt_podium_offer(&self->podium, next, tally->model->maximize);
        tally->objectives = NULL;
    }
    int points = qt_schedule_problem_count(campaign) / campaign->model_count;
    if ((tally->problem.index + 1) % points == 0 && self->podium.count > 0) {
        qt_json_push(&self->best_points, qt_podium_describe(&self->podium, campaign));
        qt_podium_clear(&self->podium);
    }
}

static bool add_problem(summariser *self, int index, qt_error *error) {
    const qt_campaign *campaign = self->campaign;
    problem_tally tally = {.problem = qt_schedule_problem(campaign, index)};
    tally.model = qt_problem_build(campaign, &tally.problem, error);
    if (!tally.model) {
        return false;
    }
    tally.ranking = qt_ranking_create(campaign->method_count, campaign->tolerance, false);
    tally.answers =
        calloc((size_t)campaign->method_count * (size_t)tally.model->parameter_count + 1,
               sizeof *tally.answers);
    bool swept = campaign->sweep_count > 0;
    tally.objectives =
        swept ? calloc((size_t)campaign->method_count * (size_t)campaign->runs, sizeof(double))
              : NULL;
    bool ok =
        (tally.ranking && tally.answers && (tally.objectives || !swept)) || qt_fail_memory(error);
    for (qt_run_place place = {.problem = index}; ok && place.run < campaign->runs; place.run++) {
        ok = read_round(self, place, error);
        if (ok) {
            add_round(self, &tally, place);
        }
    }
    if (ok) {
        close_problem(self, &tally);
    }
    if (ok && swept) {
        offer_point(self, &tally);
    }
    free(tally.objectives);
    free(tally.answers);
    qt_ranking_free(tally.ranking);
    qt_model_free(tally.model);
    return ok;
}

static json_t *describe_standing(const qt_campaign *campaign, const qt_standing *standing,
                                 int place) {
    const qt_stage *answers = &standing->stages[QT_LAST_CHECKPOINT];
    bool pooled = qt_schedule_problem_count(campaign) > 1;
    json_t *json =
        json_pack("{si so si si si}", "rank", place + 1, "method",
                  qt_json_string(campaign->methods[standing->method].label), "runs", standing->runs,
                  "feasible", answers->feasible, "failed", standing->failed);
    qt_json_put(&json, "objective", pooled ? json_null() : qt_json_estimate(answers->objective));
    qt_json_put(&json, "gap", qt_json_estimate(answers->gap));
    qt_json_put(&json, "difference", place ? qt_json_estimate(standing->difference) : json_null());
    qt_json_put(&json, "significant", place ? json_boolean(standing->significant) : json_null());
    qt_json_put(&json, "significant_to_previous",
                place ? json_boolean(standing->significant_to_previous) : json_null());
    qt_json_put(&json, "solved", json_real(answers->solved));
    qt_json_put(&json, "events", json_real(standing->events));
    qt_json_put(&json, "cpu_seconds", json_real(standing->cpu_seconds));
    return json;
}

static void note_versions(const summariser *self) {
    qt_text list = {0};
    json_t *versions = self->versions;
    for (void *at = json_object_iter(versions); at; at = json_object_iter_next(versions, at)) {
        qt_text_printf(&list, "%s%s by qtune %s", list.length > 0 ? ", " : "",
                       qt_figure_plural(json_integer_value(json_object_iter_value(at)), "run").text,
                       json_object_iter_key(at));
    }
    if (json_object_size(versions) > 1 || !json_object_get(versions, QTUNE_VERSION_TEXT)) {
        qt_note(&self->summary->warnings,
                "this campaign was begun by another version, whose methods and numbers may differ: "
                "%s; runs.csv says which made each",
                qt_text_string(&list));
    }
    qt_text_free(&list);
}

static json_t *describe(const summariser *self) {
    const qt_campaign *campaign = self->campaign;
    const qt_summary *summary = self->summary;
    note_versions(self);
    json_t *ranking = json_array();
    for (int place = 0; place < campaign->method_count; place++) {
        qt_json_push(&ranking, describe_standing(campaign, &summary->standings[place], place));
    }
    json_t *json = qt_json_result(campaign->comparison ? "compare" : "campaign");
    qt_json_put(&json, "seed", json_integer((json_int_t)campaign->settings.seed));
    qt_json_put(&json, "problems", json_integer(qt_schedule_problem_count(campaign)));
    qt_json_put(&json, "runs", json_integer(campaign->runs));
    qt_json_put(&json, "tolerance", json_real(campaign->tolerance));
    qt_json_put(&json, "totals",
                json_pack("{si si si si}", "runs", qt_schedule_run_count(campaign), "ok",
                          summary->ok, "infeasible", summary->infeasible, "failed",
                          summary->failed));
    qt_json_put(&json, "inputs", qt_inputs_describe(campaign));
    qt_json_put(&json, "ranking", ranking);
    qt_json_put(&json, "best_points", json_incref(self->best_points));
    qt_json_put(&json, "versions", json_incref(self->versions));
    qt_json_put(&json, "warnings", qt_json_notes(&summary->warnings));
    return json;
}

static bool add_problems(summariser *self, qt_error *error) {
    int count = qt_schedule_problem_count(self->campaign);
    for (int index = 0; index < count; index++) {
        if (!add_problem(self, index, error)) {
            return false;
        }
    }
    if (count > 1) { /* otherwise the standings stay those of the problem, in its own units */
        qt_ranking_order(self->overall, self->summary->standings);
    }
    qt_tables_add_overall(self->tables, self->summary->standings);
    return true;
}

bool qt_summarise(const qt_campaign *campaign, const qt_store *store, qt_summary *summary,
                  qt_error *error) {
    const char *folder = qt_store_folder(store);
    size_t count = (size_t)campaign->method_count;
    summariser self = {.campaign = campaign,
                       .store = store,
                       .summary = summary,
                       .tables = qt_tables_open(campaign, folder),
                       .overall =
                           qt_ranking_create(campaign->method_count, campaign->tolerance, true),
                       .round = calloc(count, sizeof(qt_outcome)),
                       .best_points = json_array(),
                       .versions = json_object()};
    summary->standings = calloc(count, sizeof(qt_standing));
    bool ok = self.tables && self.overall && self.round && summary->standings
                  ? add_problems(&self, error)
                  : qt_fail_memory(error);
    ok = qt_tables_close(self.tables, ok, error) && ok;
    for (size_t i = 0; self.round && i < count; i++) {
        qt_outcome_free(&self.round[i]);
    }
    free(self.round);
    qt_ranking_free(self.overall);
    summary->result = ok ? describe(&self) : NULL;
    qt_podium_clear(&self.podium);
    json_decref(self.best_points);
    json_decref(self.versions);
    return ok && qt_json_save(summary->result, folder, "result.json", error);
}

void qt_summary_free(qt_summary *summary) {
    free(summary->standings);
    json_decref(summary->result);
    *summary = (qt_summary){0};
}
