/* The traffic equations on networks of many shapes, built in memory so that they can be large. */
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "model/traffic/pattern.h"
#include "model/traffic/traffic.h"
#include "support/check.h"

enum { MAX_DEGREE = 8, LARGE = 10000 };

/* In an open network station 0 is a source of rate 2, and the other stations are numbered on. */
typedef struct {
    qt_model model;
    qt_design design;
    qt_sensitivity sensitivity;
    qt_stream stream;
} network;

/* Writes the targets of a node, numbered from 0, and returns their count. */
typedef int shape(int node, int size, qt_stream *stream, int *targets);

static int pick(qt_stream *stream, int size) {
    return (int)(qt_random_uniform(stream) * size);
}

static int ring(int node, int size, qt_stream *stream, int *targets) {
    (void)stream;
    targets[0] = (node + 1) % size;
    targets[1] = (node + 3) % size;
    targets[2] = node;
    return 3;
}

static int chain(int node, int size, qt_stream *stream, int *targets) {
    (void)stream;
    targets[0] = node > 0 ? node - 1 : node;
    targets[1] = node < size - 1 ? node + 1 : node;
    return 2;
}

static int lattice(int node, int size, int dimensions, int *targets) {
    int side = (int)lround(pow(size, 1.0 / dimensions));
    int count = 0;
    for (int stride = 1; dimensions-- > 0; stride *= side) {
        if (node / stride % side > 0) {
            targets[count++] = node - stride;
        }
        if (node / stride % side < side - 1 && node + stride < size) {
            targets[count++] = node + stride;
        }
    }
    return count;
}

static int grid(int node, int size, qt_stream *stream, int *targets) {
    (void)stream;
    return lattice(node, size, 2, targets);
}

static int cube(int node, int size, qt_stream *stream, int *targets) {
    (void)stream;
    return lattice(node, size, 3, targets);
}

static int hub(int node, int size, qt_stream *stream, int *targets) {
    (void)stream;
    int count = node == 0 ? size - 1 : 1;
    for (int k = 0; k < count; k++) {
        targets[k] = node == 0 ? k + 1 : 0;
    }
    return count;
}

static int tangle(int node, int size, qt_stream *stream, int *targets) {
    targets[0] = (node + 1) % size;
    targets[1] = pick(stream, size);
    targets[2] = pick(stream, size);
    return 3;
}

static shape *const shapes[] = {ring, chain, grid, cube, hub, tangle};
enum { SHAPE_COUNT = sizeof shapes / sizeof *shapes };

static void add_route(network *n, int from, int to, double probability) {
    qt_station *station = &n->model.stations[from];
    if (station->route_count++ == 0) {
        station->first_route = n->model.route_count;
    }
    n->design.probability[n->model.route_count] = probability;
    n->model.routes[n->model.route_count++] = (qt_route){from, to, NULL};
}

/* Each node sends `exit` out and the rest to its targets, in random shares; closed if exit is 0. */
static void build(network *n, shape *targets_of, int size, double exit) {
    static int targets[LARGE];
    static double weights[LARGE];
    int first = exit > 0;
    *n = (network){.model = {.station_count = first + size, .closed = !first}, .stream = {1}};
    qt_arena *arena = &n->design.arena;
    n->model.stations = qt_new(arena, qt_station, size + 1);
    n->model.routes = qt_new(arena, qt_route, MAX_DEGREE * size);
    n->design.model = &n->model;
    n->design.probability = qt_new(arena, double, MAX_DEGREE *size);
    n->design.times = qt_new(arena, qt_distribution, size + 1);
    n->design.flow = qt_new(arena, double, size + 1);
    assert_ok(!arena->failed, (qt_error){.message = "out of memory"});
    n->model.stations[0] = (qt_station){.servers = 1, .initial = first ? QT_INFINITE : 1};
    n->design.times[0].mean = 0.5;
    if (first) {
        add_route(n, 0, 1, 1);
    }
    for (int node = 0; node < size; node++) {
        int count = targets_of(node, size, &n->stream, targets);
        double total = 0;
        for (int k = 0; k < count; k++) {
            total += weights[k] = 1 + 0.1 * qt_random_uniform(&n->stream);
        }
        for (int k = 0; k < count; k++) {
            add_route(n, first + node, first + targets[k], (1 - exit) * weights[k] / total);
        }
        if (first) {
            add_route(n, first + node, QT_EXIT, exit);
        }
    }
    n->sensitivity = qt_sensitivity_create(&n->model, arena);
    n->design.traffic = qt_traffic_create(&n->design);
    assert_non_null(n->design.traffic);
    qt_design_balance(&n->design);
}

static void compare_with_dense_solution(const network *n) {
    size_t size = (size_t)n->model.station_count;
    gsl_matrix *matrix = gsl_matrix_alloc(size, size);
    gsl_vector *flow = gsl_vector_calloc(size);
    gsl_permutation *order = gsl_permutation_alloc(size);
    gsl_matrix_set_identity(matrix);
    for (int r = 0; r < n->model.route_count; r++) {
        const qt_route *route = &n->model.routes[r];
        if (route->to != QT_EXIT) {
            *gsl_matrix_ptr(matrix, route->to, route->from) -= n->design.probability[r];
        }
    }
    for (size_t i = 0; i < size && n->model.closed; i++) {
        gsl_matrix_set(matrix, 0, i, 1);
    }
    gsl_vector_set(flow, 0, n->model.closed ? 1 : 2);
    int sign = 0;
    gsl_linalg_LU_decomp(matrix, order, &sign);
    gsl_linalg_LU_svx(matrix, order, flow);
    for (size_t i = 0; i < size; i++) {
        assert_near(n->design.flow[i], gsl_vector_get(flow, i), 1e-12 * gsl_vector_max(flow));
    }
    gsl_permutation_free(order);
    gsl_vector_free(flow);
    gsl_matrix_free(matrix);
}

/* Each station's flow is what arrives there, and as much leaves the network as enters. */
static void check_balance(const network *n) {
    static double arriving[LARGE + 1];
    memset(arriving, 0, sizeof arriving);
    double leaving = 0;
    double total = 0;
    for (int r = 0; r < n->model.route_count; r++) {
        const qt_route *route = &n->model.routes[r];
        *(route->to == QT_EXIT ? &leaving : &arriving[route->to]) +=
            n->design.flow[route->from] * n->design.probability[r];
    }
    for (int i = 0; i < n->model.station_count; i++) {
        total += n->design.flow[i];
    }
    for (int i = !n->model.closed; i < n->model.station_count; i++) {
        assert_near(n->design.flow[i], arriving[i], 1e-12 * (arriving[i] + total / LARGE));
    }
    assert_true(n->design.balanced);
    assert_near(n->model.closed ? total : leaving / 2, 1, 1e-12);
}

/* Any smooth function of the flows: here a weighted sum. */
static double weight(int station) {
    return 2 + sin(station);
}

static double value_after_shift(network *n, int from_route, int to_route, double amount) {
    double *probability = n->design.probability;
    double saved[] = {probability[from_route], probability[to_route]};
    probability[from_route] -= amount;
    probability[to_route] += amount;
    qt_design_balance(&n->design);
    probability[from_route] = saved[0];
    probability[to_route] = saved[1];
    double value = 0;
    for (int i = 0; i < n->model.station_count; i++) {
        value += weight(i) * n->design.flow[i];
    }
    return value;
}

/* The derivative for moving probability from a station's first route to its second. The quotient is
 * one-sided, of second order, so it serves for a second route of probability 0. */
static void check_derivative(network *n, int station) {
    const double step = 1e-5;
    int r = n->model.stations[station].first_route;
    double far = value_after_shift(n, r, r + 1, 2 * step);
    double near = value_after_shift(n, r, r + 1, step);
    double value = value_after_shift(n, r, r + 1, 0);
    qt_sensitivity_clear(&n->model, &n->sensitivity);
    for (int i = 0; i < n->model.station_count; i++) {
        n->sensitivity.flow[i] = weight(i);
    }
    qt_design_pull_flows(&n->design, &n->sensitivity);
    double quotient = (4 * near - far - 3 * value) / (2 * step);
    assert_near(n->sensitivity.probability[r + 1] - n->sensitivity.probability[r], quotient,
                1e-5 * fabs(quotient) + 1e-8 * value);
    assert_near(n->sensitivity.mean[0], n->model.closed ? 0 : -value / 0.5, 1e-7 * value);
}

static void small_networks_match_a_dense_solution(void **state) {
    (void)state;
    for (int s = 0; s < SHAPE_COUNT; s++) {
        for (int open = 0; open <= 1; open++) {
            network n;
            build(&n, shapes[s], 64, open * 0.05);
            compare_with_dense_solution(&n);
            for (int station = open; station < 64; station += 9) {
                if (n.model.stations[station].route_count > 1) {
                    check_derivative(&n, station);
                }
            }
            qt_arena_free(&n.design.arena);
        }
    }
}

static void large_networks_balance_even_under_heavy_feedback(void **state) {
    (void)state;
    for (int s = 0; s < SHAPE_COUNT; s++) {
        for (int open = 0; open <= 1; open++) {
            network n;
            build(&n, shapes[s], shapes[s] == grid || shapes[s] == cube ? 2500 : LARGE,
                  open * 1e-8);
            check_balance(&n);
            check_derivative(&n, open);
            qt_arena_free(&n.design.arena);
        }
    }
}

static void only_tangled_networks_are_iterated(void **state) {
    (void)state;
    const struct {
        shape *shape;
        int size;
        bool iterated;
        int entries_per_station;
    } cases[] = {{ring, LARGE, false, 10},
                 {chain, LARGE, false, 3},
                 {hub, LARGE, false, 3},
                 {grid, 2500, false, 40},
                 {tangle, 2500, true, 5}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        network n;
        qt_pattern pattern;
        int size = cases[c].size;
        build(&n, cases[c].shape, size, 0);
        assert_true(qt_pattern_create(&n.model, &n.design.arena, &pattern));
        assert_int_equal(pattern.eliminated < size, cases[c].iterated);
        assert_in_range(pattern.row_start[size], size, cases[c].entries_per_station * size);
        qt_arena_free(&n.design.arena);
    }
}

/* Visit ratios fall by a factor of 9 a station, far beyond the range of a double. */
static void a_closed_chain_with_drift_piles_up_at_either_end(void **state) {
    (void)state;
    for (int forward = 0; forward <= 1; forward++) {
        network n;
        build(&n, chain, 2000, 0);
        for (int r = 0; r < n.model.route_count; r++) {
            n.design.probability[r] = r % 2 == forward ? 0.9 : 0.1;
        }
        qt_design_balance(&n.design);
        assert_near(n.design.flow[forward ? 1999 : 0], 8.0 / 9, 1e-14);
        check_derivative(&n, forward ? 1998 : 1);
        qt_arena_free(&n.design.arena);
    }
}

/* Sends all of a station's customers along its k-th route. */
static void divert(network *n, int station, int k) {
    const qt_station *s = &n->model.stations[station];
    for (int r = 0; r < s->route_count; r++) {
        n->design.probability[s->first_route + r] = r == k;
    }
    qt_design_balance(&n->design);
}

static void unused_routes_have_one_sided_derivatives(void **state) {
    (void)state;
    for (int open = 0; open <= 1; open++) {
        network n;
        build(&n, chain, 8, open * 0.1);
        divert(&n, 4, 0);
        assert_true(n.design.flow[4] > 0 && n.design.flow[5] == 0);
        check_derivative(&n, 4);
        qt_arena_free(&n.design.arena);
    }
}

static void customers_may_start_in_a_part_that_they_never_see_again(void **state) {
    (void)state;
    network n;
    build(&n, chain, 8, 0);
    divert(&n, 4, 1);
    assert_true(n.design.flow[0] == 0);
    compare_with_dense_solution(&n);
    qt_arena_free(&n.design.arena);
}

static void a_trap_matters_only_if_customers_reach_it(void **state) {
    (void)state;
    for (int open = 0; open <= 1; open++) {
        network n;
        build(&n, chain, 8, open * 0.1);
        divert(&n, 5, 1);
        divert(&n, 6, 0);
        divert(&n, 3, 0);
        check_balance(&n);

        n.model.stations[4].initial = 1;
        qt_design_balance(&n.design);
        assert_false(n.design.balanced);
        assert_true(n.design.flow[1] == 0);
        assert_true(n.design.trap == 5 || n.design.trap == 6 || (!open && n.design.trap <= 3));
        qt_arena_free(&n.design.arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_networks_match_a_dense_solution),
        cmocka_unit_test(large_networks_balance_even_under_heavy_feedback),
        cmocka_unit_test(only_tangled_networks_are_iterated),
        cmocka_unit_test(a_closed_chain_with_drift_piles_up_at_either_end),
        cmocka_unit_test(unused_routes_have_one_sided_derivatives),
        cmocka_unit_test(customers_may_start_in_a_part_that_they_never_see_again),
        cmocka_unit_test(a_trap_matters_only_if_customers_reach_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
