/* The quadratic program, on random instances: no feasible point may be better than its solution. */
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "base/number.h"
#include "optimize/region/qp.h"
#include "support/check.h"

enum { SIZE = 6, SHARES = 3, CUTS = 2, RIVALS = 3000 };

typedef struct {
    qt_arena arena;
    qt_qp qp;
    qt_metric metric;
    double diagonal[SIZE], matrix[SIZE * SIZE], mobility[SIZE * SIZE];
    double centre[SIZE], gradient[SIZE];
} instance;

static qt_share_set shares = {.first = 0, .count = SHARES};
static qt_parameter parameters[SIZE] = {
    [3].share_set = QT_NONE, [4].share_set = QT_NONE, [5].share_set = QT_NONE};
static const qt_model model = {
    .parameters = parameters, .parameter_count = SIZE, .share_sets = &shares, .share_set_count = 1};

static double between(qt_stream *stream, double low, double high) {
    return low + (high - low) * qt_random_uniform(stream);
}

/* The mobility is the corner of the inverse of the matrix bordered by the shares' sum. */
static void invert(instance *problem) {
    enum { FULL = SIZE + 1 };
    double bordered[FULL * FULL] = {0};
    double inverse[FULL * FULL];
    for (int i = 0; i < SIZE; i++) {
        qt_copy(bordered + i * FULL, problem->matrix + i * SIZE, SIZE);
        bordered[i * FULL + SIZE] = bordered[SIZE * FULL + i] = i < SHARES;
    }
    gsl_matrix_view from = gsl_matrix_view_array(bordered, FULL, FULL);
    gsl_matrix_view to = gsl_matrix_view_array(inverse, FULL, FULL);
    gsl_permutation *order = gsl_permutation_alloc(FULL);
    int sign = 0;
    gsl_linalg_LU_decomp(&from.matrix, order, &sign);
    gsl_linalg_LU_invert(&from.matrix, order, &to.matrix);
    gsl_permutation_free(order);
    for (int i = 0; i < SIZE; i++) {
        qt_copy(problem->mobility + i * SIZE, inverse + i * FULL, SIZE);
    }
}

static void draw(instance *problem, qt_stream *stream, bool dense) {
    *problem = (instance){0};
    problem->qp = qt_qp_create(&model, CUTS, &problem->arena);
    problem->metric = (qt_metric){problem->diagonal, dense, problem->matrix, problem->mobility};
    double coupling[SIZE];
    for (int i = 0; i < SIZE; i++) {
        coupling[i] = dense ? between(stream, -2, 2) : 0;
        problem->centre[i] = i < SHARES ? 1.0 / SHARES : between(stream, -1, 1);
        problem->gradient[i] = between(stream, -3, 3);
        problem->qp.lower[i] = i < SHARES ? 0 : -1;
        problem->qp.upper[i] = 1;
    }
    for (int at = 0; at < SIZE * SIZE; at++) {
        problem->matrix[at] = coupling[at / SIZE] * coupling[at % SIZE];
    }
    for (int i = 0; i < SIZE; i++) {
        problem->diagonal[i] = problem->matrix[i * SIZE + i] += between(stream, 0.2, 5);
    }
    invert(problem);
    for (int c = 0; c < CUTS; c++) {
        qt_cut *cut = qt_qp_add_cut(&problem->qp, c);
        cut->slack = between(stream, 0, 0.3);
        for (int i = 0; i < SIZE; i++) {
            cut->normal[i] = between(stream, -1, 1);
        }
    }
}

/* Infinite if `x` misses a condition by more than `tolerance`. */
static double cost(const instance *problem, const double *x, double tolerance) {
    double step[SIZE];
    bool feasible = fabs(x[0] + x[1] + x[2] - 1) <= 1e-12;
    for (int i = 0; i < SIZE; i++) {
        step[i] = x[i] - problem->centre[i];
        feasible &= x[i] >= problem->qp.lower[i] && x[i] <= problem->qp.upper[i];
    }
    for (int c = 0; c < CUTS; c++) {
        const qt_cut *cut = &problem->qp.cuts[c];
        feasible &= qt_dot(cut->normal, step, SIZE) <= cut->slack + tolerance;
    }
    return feasible ? qt_dot(problem->gradient, step, SIZE) +
                          qt_metric_square(&problem->metric, step, SIZE) / 2
                    : INFINITY;
}

static void no_feasible_point_beats_the_solution(void **state) {
    (void)state;
    int zeros = 0;
    int feasible_rivals = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        qt_stream stream = {qt_key(seed, 0)};
        instance problem;
        draw(&problem, &stream, seed % 2);
        double x[SIZE];
        qt_qp_solve(&problem.qp, &problem.metric, problem.centre, problem.gradient, x);
        double best = cost(&problem, x, 1e-9);
        assert_true(isfinite(best));
        zeros += x[0] == 0;
        assert_true(x[0] == 0 || x[0] > 1e-7);
        for (int k = 0; k < RIVALS; k++) {
            double rival[SIZE];
            double radius = pow(10, between(&stream, -3, 0));
            for (int i = 0; i < SIZE; i++) {
                rival[i] =
                    qt_clamp(x[i] + between(&stream, -radius, radius), problem.qp.lower[i], 1);
            }
            rival[k % SHARES] += 1 - rival[0] - rival[1] - rival[2];
            double other = cost(&problem, rival, 0);
            feasible_rivals += isfinite(other) != 0;
            assert_true(other >= best - 1e-5);
        }
        qt_arena_free(&problem.arena);
    }
    assert_true(zeros > 20 && feasible_rivals > 20 * RIVALS);
}

static void a_soft_cut_gives_way_at_its_price(void **state) {
    (void)state;
    qt_stream stream = {1};
    instance problem;
    draw(&problem, &stream, false);
    problem.qp.cut_count = 0;
    qt_cut *cut = qt_qp_add_cut(&problem.qp, 0);
    cut->normal[SIZE - 1] = 1;
    cut->slack = -100;
    cut->cap = 0.01;
    problem.centre[SIZE - 1] = 0;
    double x[SIZE];
    qt_qp_solve(&problem.qp, &problem.metric, problem.centre, NULL, x);
    assert_near(x[SIZE - 1], -0.01 / problem.diagonal[SIZE - 1], 1e-12);
    qt_arena_free(&problem.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_feasible_point_beats_the_solution),
        cmocka_unit_test(a_soft_cut_gives_way_at_its_price),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
