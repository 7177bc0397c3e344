/* Whether an answer meets its constraints. One that rests on a simulated limit misses it half of
 * the time, by the search's own error, so only a miss beyond all chance counts as a failure. */
#include <math.h>

#include "optimize/optimize.h"
#include "optimize/region/conditions.h"

#define STANDARD_ERRORS 4
#define STANDARD_ERRORS_IF_STRAINED 2 /* the search has already seen a miss, on other numbers */

/* However rough the search, its error excuses no more than this part of the left side. */
#define WIDEST_MISS 0.05

/* An exact constraint binds within this part of its size. */
#define NEARNESS 1e-4

static qt_verdict test_simulated(const qt_model *model, const qt_simulation *evaluation,
                                 qt_optimum *result, int c) {
    const qt_constraint *constraint = &model->constraints[c];
    qt_estimate excess = evaluation->excess[c];
    qt_estimate left = evaluation->left[c];
    double searched = fmax(result->resolution, 1e-3 * (double)evaluation->effort.events);
    double std_error = excess.std_error * sqrt(1 + (double)evaluation->effort.events / searched);
    double allowed = fmin(STANDARD_ERRORS * std_error,
                          STANDARD_ERRORS * excess.std_error + WIDEST_MISS * fabs(left.mean));
    allowed = result->strained ? STANDARD_ERRORS_IF_STRAINED * excess.std_error : allowed;
    double slack = (isnan(allowed) ? 0 : allowed) + NEARNESS * fabs(left.mean);
    bool equality = constraint->relation == QT_EQUAL;
    qt_verdict verdict = {
        .value = left,
        .limit = left.mean + (constraint->relation == QT_AT_LEAST ? excess.mean : -excess.mean),
        .satisfied = (equality ? fabs(excess.mean) : excess.mean) <= slack,
        .binds = equality || excess.mean >= -slack,
    };
    if (qt_expr_inputs(constraint->right)->measure_count == 0) {
        verdict.limit = qt_expr_value(constraint->right, result->theta, NULL);
    }
    if (verdict.satisfied && excess.low > 0) {
        qt_note(&result->warnings,
                "the constraint '%s' is missed by %.2g, which is within the search's own error; "
                "a larger budget will come nearer",
                constraint->text, excess.mean);
    }
    return verdict;
}

static qt_verdict test_exact(const qt_conditions *conditions, int k) {
    const qt_constraint *constraint = &conditions->model->constraints[conditions->list[k].index];
    double size = 0;
    double excess = qt_condition_value(conditions, k, &size);
    double left = qt_expr_value(constraint->left, conditions->theta, conditions->measures);
    return (qt_verdict){
        .value = qt_estimate_of(left, 0, 0),
        .limit = qt_expr_value(constraint->right, conditions->theta, conditions->measures),
        .satisfied = !qt_condition_fails(conditions, k),
        .binds = excess >= -NEARNESS * size,
    };
}

static bool refuse(const qt_model *model, const qt_optimum *result, int c, qt_error *error) {
    const qt_verdict *verdict = &result->verdicts[c];
    double half = (verdict->value.high - verdict->value.low) / 2;
    return qt_fail_at(error, QT_INFEASIBLE, model->constraints[c].where,
                      "no feasible answer was found: the constraint '%s' fails, with its left side "
                      "at %.4g ± %.2g at the nearest point; %s",
                      model->constraints[c].text, verdict->value.mean, half,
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
