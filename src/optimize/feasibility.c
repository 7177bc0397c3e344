/* An answer that rests on a simulated limit misses it now and then, by the search's own error, so
 * only a miss beyond all chance counts as a failure. */
#include "optimize/feasibility.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "base/number.h"
#include "optimize/region/conditions.h"

#define DEFAULT_CONFIDENCE 0.95

#define STANDARD_ERRORS 4
#define STANDARD_ERRORS_IF_STRAINED 2 /* the search has already seen a miss, on other numbers */

/* However rough the search, its error excuses no more than this part of the left side. */
#define WIDEST_MISS 0.05

/* A limit is said to bind only if its margin and its interval are within this part of its size. */
#define WIDEST_DOUBT 0.1

/* An exact constraint binds within this part of its size. */
#define NEARNESS 1e-4

/* A load beyond this is more likely a slip in the units than a shortage. */
#define SUSPECT_LOAD 5

double qt_margin_in_errors(const qt_settings *settings, double freedom) {
    double confidence = settings->confidence > 0 ? settings->confidence : DEFAULT_CONFIDENCE;
    return confidence > 0.5 ? gsl_cdf_tdist_Pinv(confidence, fmax(freedom, 1)) : 0;
}

const char *qt_standing_name(qt_standing_of_limit standing) {
    static const char *const names[] = {"not met", "binds", "uncertain", "slack"};
    return names[standing];
}

static qt_limit_state state_of(const qt_simulation *evaluation, const qt_optimum *result, int c) {
    if (result->limits) {
        return result->limits[c];
    }
    double ratio = (double)evaluation->effort.events / (double)result->events;
    return (qt_limit_state){.error = evaluation->excess[c].std_error * sqrt(fmin(ratio, 1e3))};
}

static void warn_of_doubt(const qt_constraint *constraint, const qt_verdict *verdict,
                          qt_estimate excess, double doubt, qt_optimum *result) {
    if (verdict->standing == QT_UNCERTAIN) {
        qt_note(&result->warnings,
                "the left side of '%s' is known only to about %.2g, so the answer may keep further "
                "from that limit than it need; a larger budget with --events will come nearer",
                constraint->text, doubt);
    }
    if (verdict->satisfied && excess.low > 0) {
        qt_note(&result->warnings,
                "the constraint '%s' is missed by %.2g, which is within the search's own error; "
                "a larger budget will come nearer",
                constraint->text, excess.mean);
    }
}

static qt_verdict test_simulated(const qt_model *model, const qt_simulation *evaluation,
                                 qt_optimum *result, int c) {
    const qt_constraint *constraint = &model->constraints[c];
    qt_estimate excess = evaluation->excess[c];
    qt_estimate left = evaluation->left[c];
    qt_limit_state own = state_of(evaluation, result, c);
    double chance = STANDARD_ERRORS * hypot(excess.std_error, own.error);
    double allowed =
        fmin(chance, STANDARD_ERRORS * excess.std_error + WIDEST_MISS * fabs(left.mean));
    allowed = result->strained ? STANDARD_ERRORS_IF_STRAINED * excess.std_error : allowed;
    double rounding = NEARNESS * fabs(left.mean);
    bool equality = constraint->relation == QT_EQUAL;
    qt_verdict verdict = {
        .value = left,
        .limit = left.mean + (constraint->relation == QT_AT_LEAST ? excess.mean : -excess.mean),
        .satisfied = (equality ? fabs(excess.mean) : excess.mean) <= fmax(allowed, 0) + rounding,
    };
    if (qt_expr_inputs(constraint->right)->measure_count == 0) {
        verdict.limit = qt_expr_value(constraint->right, result->theta, NULL);
    }
    double size = fabs(verdict.limit);
    for (int k = 0; size == 0 && k < qt_expr_inputs(constraint->excess)->measure_count; k++) {
        int measure = qt_expr_inputs(constraint->excess)->measures[k];
        size = fmax(fabs(qt_simulation_find(evaluation, model->measures[measure]).mean), 0);
    }
    double doubt = fmax(excess.high - excess.mean, fmax(own.margin, 2 * own.error));
    bool near = equality || own.price > 0 || excess.high >= 0 ||
                (!(own.price == 0) && excess.mean >= -own.margin - fmax(chance, 0) - rounding);
    bool sure = doubt <= WIDEST_DOUBT * size && fabs(excess.mean) <= 2 * WIDEST_DOUBT * size;
    verdict.standing = !verdict.satisfied ? QT_NOT_MET
                       : !near            ? QT_SLACK
                       : sure             ? QT_BINDS
                                          : QT_UNCERTAIN;
    verdict.binds = verdict.standing == QT_BINDS || (verdict.standing == QT_NOT_MET && sure);
    warn_of_doubt(constraint, &verdict, excess, doubt, result);
    return verdict;
}

static qt_verdict test_exact(const qt_conditions *conditions, int k) {
    const qt_constraint *constraint = &conditions->model->constraints[conditions->list[k].index];
    double size = 0;
    double excess = qt_condition_value(conditions, k, &size);
    double left = qt_expr_value(constraint->left, conditions->theta, conditions->measures);
    qt_verdict verdict = {
        .value = qt_estimate_of(left, 0, 0),
        .limit = qt_expr_value(constraint->right, conditions->theta, conditions->measures),
        .satisfied = !qt_condition_fails(conditions, k),
        .binds = excess >= -NEARNESS * size,
    };
    verdict.standing = !verdict.satisfied ? QT_NOT_MET : verdict.binds ? QT_BINDS : QT_SLACK;
    return verdict;
}

/* A clause on the highest load that is offered at the answer, if no node could carry it. */
static void describe_overload(const qt_model *model, const double *theta, char *clause,
                              size_t size) {
    qt_design *design = qt_design_create(model, theta, NULL);
    double highest = 1;
    *clause = '\0';
    for (int period = model->horizon.periods > 0; design && period <= model->horizon.periods;
         period++) {
        if (period > 0) {
            qt_design_show_period(design, period);
        }
        for (int j = model->source_count; j < model->station_count; j++) {
            double load = qt_station_feeds(&model->stations[j]) ? 0 : qt_design_load(design, j);
            if (load > highest && isfinite(load)) {
                highest = load;
                qt_format(clause, size,
                          "node '%.60s' is offered up to %.0f%% of what it can serve there%s; ",
                          model->stations[j].name, 100 * load,
                          load > SUSPECT_LOAD ? ", so check that rates and times share one unit"
                                              : "");
            }
        }
    }
    qt_design_free(design);
}

static bool refuse(const qt_model *model, const qt_optimum *result, int c, qt_error *error) {
    const qt_verdict *verdict = &result->verdicts[c];
    double half = (verdict->value.high - verdict->value.low) / 2;
    char overload[QT_NOTE_SIZE];
    describe_overload(model, result->theta, overload, sizeof overload);
    return qt_fail_at(error, QT_INFEASIBLE, model->constraints[c].where,
                      "no feasible answer was found: the constraint '%s' fails, with its left side "
                      "at %.4g ± %.2g at the nearest point; %s%s",
                      model->constraints[c].text, verdict->value.mean, half, overload,
                      result->stop == QT_STOP_INTERRUPTED
                          ? "let the search run longer, as it was interrupted"
                          : "relax it, widen the parameters' bounds or, if the search was short, "
                            "give it more --events");
}

bool qt_test_feasibility(const qt_model *model, const qt_simulation *evaluation, qt_optimum *result,
                         qt_error *error) {
    result->verdicts = qt_new(&result->arena, qt_verdict, model->constraint_count);
    qt_arena arena = {0};
    qt_conditions conditions = {0};
    bool ok = (result->verdicts || qt_fail_memory(error)) &&
              qt_conditions_create(&conditions, model, result->theta, &arena, error);
    for (int k = 0; ok && k < conditions.count; k++) {
        if (conditions.list[k].kind == QT_CONDITION_CONSTRAINT) {
            result->verdicts[conditions.list[k].index] = test_exact(&conditions, k);
        }
    }
    for (int c = 0; ok && c < model->constraint_count; c++) {
        if (qt_constraint_is_simulated(model, c)) {
            result->verdicts[c] = test_simulated(model, evaluation, result, c);
        }
    }
    qt_design_free(conditions.design);
    qt_arena_free(&arena);
    for (int c = 0; ok && c < model->constraint_count; c++) {
        ok = result->verdicts[c].satisfied || refuse(model, result, c, error);
    }
    return ok;
}
