#include "optimize/surrogate/outline.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/expression/operation.h"
#include "optimize/region/conditions.h"

/* A kink is rounded over this part of the size of its operands. */
#define ROUNDING 0.1

/* An operation on earlier joints, or a piece. */
struct qt_joint {
    const qt_term *term;
    int piece;       /* or QT_NONE */
    int left, right; /* QT_NONE for the second operand of a function of one */
    double value, weight, size;
    qt_partials slope;
    double width, expected, mix; /* of a kink; the mixes are the part of its first side */
};

static bool is_piece(const qt_term *term) {
    return !term->kinked && term->degree <= 1;
}

static bool is_kink(const qt_joint *joint) {
    qt_operation operation = joint->term->operation;
    return joint->piece == QT_NONE &&
           (operation == QT_OP_MIN || operation == QT_OP_MAX || operation == QT_OP_ABS);
}

static int count_joints(const qt_term *term) {
    if (!term || is_piece(term)) {
        return term != NULL;
    }
    return 1 + count_joints(term->left) + count_joints(term->right);
}

static int add_joints(qt_outline *outline, const qt_term *term) {
    qt_joint joint = {.term = term, .left = QT_NONE, .right = QT_NONE, .expected = 0.5};
    if (!is_piece(term)) {
        joint.piece = QT_NONE;
        joint.left = add_joints(outline, term->left);
        joint.right = term->right ? add_joints(outline, term->right) : QT_NONE;
    }
    outline->kink_count += is_kink(&joint);
    outline->joints[outline->joint_count] = joint;
    return outline->joint_count++;
}

/* Numbers the pieces, the simulated ones first. */
static bool list_pieces(qt_outline *outline, qt_arena *arena, qt_error *error) {
    qt_terms terms = {.arena = arena, .error = error, .where = {outline->model->path, 0}};
    const qt_expr **found = qt_new(arena, const qt_expr *, outline->joint_count);
    if (!found) {
        return qt_fail_memory(error);
    }
    for (int k = 0; k < outline->joint_count; k++) {
        if (outline->joints[k].piece != QT_NONE) {
            found[k] = qt_expr_create(&terms, outline->joints[k].term);
            if (!found[k]) {
                return false;
            }
        }
    }
    for (int simulated = 1; simulated >= 0; simulated--) {
        for (int k = 0; k < outline->joint_count; k++) {
            if (found[k] && qt_needs_simulation(outline->model, found[k]) == simulated) {
                outline->joints[k].piece = outline->piece_count;
                outline->pieces[outline->piece_count++] = found[k];
                outline->simulated_count += simulated;
            }
        }
    }
    return true;
}

/* An estimator takes more care over a constraint's value than over the objective's, so a piece
 * stands in the objective's place only if it is the objective. */
static bool describe_sampled(qt_outline *outline, qt_arena *arena, qt_error *error) {
    const qt_model *model = outline->model;
    qt_model *sampled = &outline->sampled;
    qt_terms terms = {.arena = arena, .error = error};
    bool whole = outline->first_joint[1] == 1 && qt_needs_simulation(model, model->objective);
    outline->first_function = !whole;
    *sampled = *model;
    sampled->objective =
        whole ? model->objective : qt_expr_create(&terms, qt_term_number(&terms, 0));
    sampled->constraint_count = outline->simulated_count - whole;
    sampled->constraints = qt_new(arena, qt_constraint, sampled->constraint_count);
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    for (int c = 0; c < sampled->constraint_count; c++) {
        const qt_expr *piece = outline->pieces[c + whole];
        sampled->constraints[c] = (qt_constraint){.text = "", .left = piece, .excess = piece};
    }
    return true;
}

bool qt_outline_create(qt_outline *outline, const qt_model *model, qt_arena *arena,
                       qt_error *error) {
    int count = 0;
    for (int k = 0; k <= model->constraint_count; k++) {
        count += count_joints(qt_function(model, k)->root);
    }
    *outline = (qt_outline){
        .model = model,
        .pieces = qt_new(arena, const qt_expr *, count),
        .values = qt_new(arena, double, count),
        .weights = qt_new(arena, double, count),
        .sizes = qt_new(arena, double, count),
        .smooth = true,
        .joints = qt_new(arena, qt_joint, count),
        .first_joint = qt_new(arena, int, model->constraint_count + 2),
    };
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    for (int k = 0; k <= model->constraint_count; k++) {
        outline->first_joint[k + 1] = add_joints(outline, qt_function(model, k)->root) + 1;
    }
    return list_pieces(outline, arena, error) && describe_sampled(outline, arena, error);
}

/* The largest of mix * a + (1 - mix) * b - width * (mix - expected)^2 / 2, for a max. */
static void evaluate_kink(qt_joint *joint, double left, double right) {
    bool absolute = joint->term->operation == QT_OP_ABS;
    double sign = joint->term->operation == QT_OP_MIN ? -1 : 1;
    double other = absolute ? -left : right;
    double mix = qt_clamp(joint->expected + sign * (left - other) / joint->width, 0, 1);
    joint->mix = mix;
    joint->value =
        mix * left + (1 - mix) * other - sign * joint->width * qt_square(mix - joint->expected) / 2;
    joint->slope = absolute ? (qt_partials){2 * mix - 1, 0} : (qt_partials){mix, 1 - mix};
}

void qt_outline_evaluate(qt_outline *outline, double *functions) {
    qt_joint *joints = outline->joints;
    for (qt_joint *joint = joints; joint < joints + outline->joint_count; joint++) {
        if (joint->piece != QT_NONE) {
            joint->value = outline->values[joint->piece];
            continue;
        }
        qt_operation operation = joint->term->operation;
        double left = joints[joint->left].value;
        double right = joint->right == QT_NONE ? 0 : joints[joint->right].value;
        if (outline->smooth && joint->width > 0 && isfinite(left + right)) {
            evaluate_kink(joint, left, right);
        } else {
            joint->value = qt_operation_value(operation, left, right);
            joint->slope = qt_operation_slopes(operation, left, right, joint->value);
            joint->mix = joint->slope.left > 0;
        }
    }
    for (int k = 0; k <= outline->model->constraint_count; k++) {
        functions[k] = joints[outline->first_joint[k + 1] - 1].value;
    }
}

/* As in an expression, a weight of 0 keeps an infinite slope from spoiling the rest. */
void qt_outline_pull(qt_outline *outline, const double *multipliers) {
    qt_joint *joints = outline->joints;
    for (int k = 0; k <= outline->model->constraint_count; k++) {
        joints[outline->first_joint[k + 1] - 1].weight = multipliers[k];
    }
    for (int k = outline->joint_count - 1; k >= 0; k--) {
        double weight = joints[k].weight;
        if (joints[k].piece != QT_NONE) {
            outline->weights[joints[k].piece] = weight;
            continue;
        }
        joints[joints[k].left].weight = weight != 0 ? weight * joints[k].slope.left : 0;
        if (joints[k].right != QT_NONE) {
            joints[joints[k].right].weight = weight != 0 ? weight * joints[k].slope.right : 0;
        }
    }
}

void qt_outline_round_kinks(qt_outline *outline) {
    qt_joint *joints = outline->joints;
    for (qt_joint *joint = joints; joint < joints + outline->joint_count; joint++) {
        if (joint->piece != QT_NONE) {
            joint->size = outline->sizes[joint->piece];
            continue;
        }
        double left = joints[joint->left].size;
        double right = joint->right == QT_NONE ? 0 : joints[joint->right].size;
        joint->size = is_kink(joint) ? fmax(left, right)
                                     : fmax(fabs(joint->slope.left) * left, 0) +
                                           fmax(fabs(joint->slope.right) * right, 0);
        joint->width = is_kink(joint) && isfinite(joint->size) ? ROUNDING * joint->size : 0;
    }
}

double qt_outline_update_kinks(qt_outline *outline) {
    double error = 0;
    for (int k = 0; k < outline->joint_count && outline->kink_count > 0; k++) {
        qt_joint *joint = &outline->joints[k];
        if (is_kink(joint)) {
            error += fabs(joint->weight * (joint->mix - joint->expected)) * joint->width;
            joint->expected = joint->mix;
        }
    }
    return error;
}

bool qt_outline_on_kink(const qt_outline *outline) {
    bool any = false;
    for (int k = 0; k < outline->joint_count; k++) {
        const qt_joint *joint = &outline->joints[k];
        any |= is_kink(joint) && joint->weight != 0 && joint->mix > 0 && joint->mix < 1;
    }
    return any;
}
