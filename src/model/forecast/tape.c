#include "model/forecast/tape.h"

#include <string.h>

/* Bounds the flows where a share of 0 has closed the only way out. */
#define TRAP_LOSS 1e-13

enum { LONGEST_TAPE = 1 << 25 };

/* One solving of the system. Its results are consecutive on the tape. */
struct qt_solution {
    qt_solution *before;
    qt_system_side side;
    int first;
    qt_var *probability; /* per leg */
    int *given;          /* per stop */
    double *found;
};

void qt_recording_create(qt_recording *tape, const qt_model *graph, int parameter_count,
                         qt_arena *arena) {
    int capacity = 1024 + 2 * parameter_count;
    *tape = (qt_recording){.operations = qt_new(arena, qt_operation, capacity),
                           .count = 1 + parameter_count,
                           .capacity = capacity,
                           .parameter_count = parameter_count,
                           .probability = qt_new(arena, double, graph->route_count),
                           .given = qt_new(arena, double, graph->station_count),
                           .found = qt_new(arena, double, graph->station_count),
                           .part = qt_new(arena, double, graph->station_count),
                           .slopes = qt_new(arena, double, parameter_count),
                           .arena = arena};
    arena->failed |= !qt_system_create(graph, tape->probability, arena, &tape->system);
    tape->system.loss = TRAP_LOSS;
    tape->system.losses = qt_new(arena, double, graph->station_count);
}

void qt_recording_clear(qt_recording *tape) {
    tape->count = 1 + tape->parameter_count;
    while (tape->last_solution) {
        qt_solution *own = tape->last_solution;
        tape->last_solution = own->before;
        own->before = tape->spare_solutions;
        tape->spare_solutions = own;
    }
}

/* Past its limit the tape loses derivatives, which only makes the formulas a poorer guide. */
bool qt_recording_grow(qt_recording *tape) {
    qt_operation *larger = tape->capacity < LONGEST_TAPE / 2 && !tape->arena->failed
                               ? qt_new(tape->arena, qt_operation, 2 * tape->capacity)
                               : NULL;
    if (larger) {
        tape->operations = memcpy(larger, tape->operations, (size_t)tape->count * sizeof *larger);
        tape->capacity *= 2;
    }
    return larger != NULL;
}

qt_var qt_recording_expression(qt_recording *tape, const qt_expr *expr, const qt_design *design,
                               double present) {
    const qt_expr_uses *uses = qt_expr_inputs(expr);
    if (uses->parameter_count == 0) {
        return qt_fixed(qt_design_value(design, expr, &present));
    }
    qt_var result =
        qt_fixed(qt_expr_pullback_in(expr, design->period, design->theta, &present, tape->slopes));
    for (int k = 0; k < uses->parameter_count; k++) {
        int i = uses->parameters[k];
        if (tape->slopes[i] != 0 && isfinite(tape->slopes[i])) {
            result = qt_derived(result.value, (qt_var){design->theta[i], 1 + i, tape},
                                tape->slopes[i], result, 1);
        }
        tape->slopes[i] = 0;
    }
    return result;
}

static void factor(qt_recording *tape, const qt_var *probability) {
    bool same = tape->system.inverse_pivot[0] != 0;
    for (int l = 0; l < tape->system.model->route_count; l++) {
        same &= tape->probability[l] == probability[l].value;
        tape->probability[l] = probability[l].value;
    }
    if (same) {
        return;
    }
    for (int s = 0; s < tape->system.model->station_count; s++) {
        const qt_station *legs = &tape->system.model->stations[s];
        double rest = 1;
        for (int l = legs->first_route; l < legs->first_route + legs->route_count; l++) {
            rest -= tape->probability[l];
        }
        tape->system.losses[s] = fmax(rest, 0);
    }
    qt_system_factor(&tape->system);
}

static qt_solution *add_solution(qt_recording *tape) {
    const qt_model *graph = tape->system.model;
    while (tape->count + graph->station_count > tape->capacity) {
        if (!qt_recording_grow(tape)) {
            return NULL;
        }
    }
    qt_solution *own = tape->spare_solutions;
    if (own) {
        tape->spare_solutions = own->before;
    } else {
        qt_solution fresh = {.probability = qt_new(tape->arena, qt_var, graph->route_count),
                             .given = qt_new(tape->arena, int, graph->station_count),
                             .found = qt_new(tape->arena, double, graph->station_count)};
        own = qt_arena_copy(tape->arena, &fresh, 1, sizeof fresh);
    }
    if (tape->arena->failed) {
        return NULL;
    }
    own->before = tape->last_solution;
    own->first = tape->count;
    return tape->last_solution = own;
}

void qt_recording_solve(qt_recording *tape, qt_system_side side, const qt_var *probability,
                        const qt_var *given, qt_var *found) {
    const qt_model *graph = tape->system.model;
    qt_solution *own = add_solution(tape);
    factor(tape, probability);
    for (int s = 0; s < graph->station_count; s++) {
        tape->given[s] = given[s].value;
    }
    qt_system_solve(&tape->system, side, tape->given, tape->found);
    if (own) {
        own->side = side;
        memcpy(own->probability, probability, (size_t)graph->route_count * sizeof *probability);
    }
    for (int s = 0; s < graph->station_count; s++) {
        if (own) {
            own->given[s] = given[s].index;
            own->found[s] = tape->found[s];
        }
        found[s] = own ? qt_leaf(tape, tape->found[s]) : qt_fixed(tape->found[s]);
    }
}

/* Flows and costs are each other's adjoints. Flows are never negative, so each sign goes alone. */
static void solve_adjoint(qt_recording *tape, const qt_solution *own) {
    int stops = tape->system.model->station_count;
    memset(tape->found, 0, (size_t)stops * sizeof(double));
    for (int sign = -1; sign <= 1; sign += 2) {
        bool any = false;
        for (int s = 0; s < stops; s++) {
            tape->given[s] = fmax(sign * tape->operations[own->first + s].adjoint, 0);
            any |= tape->given[s] > 0;
        }
        if (!any) {
            continue;
        }
        factor(tape, own->probability);
        qt_system_solve(&tape->system,
                        own->side == QT_SOLVE_FLOWS ? QT_SOLVE_COSTS : QT_SOLVE_FLOWS, tape->given,
                        tape->part);
        for (int s = 0; s < stops; s++) {
            tape->found[s] += sign * tape->part[s];
        }
    }
}

static void pull_solution(qt_recording *tape, const qt_solution *own) {
    const qt_model *graph = tape->system.model;
    solve_adjoint(tape, own);
    const double *flows = own->side == QT_SOLVE_FLOWS ? own->found : tape->found;
    const double *costs = own->side == QT_SOLVE_FLOWS ? tape->found : own->found;
    for (int s = 0; s < graph->station_count; s++) {
        tape->operations[own->given[s]].adjoint += tape->found[s];
    }
    for (int l = 0; l < graph->route_count; l++) {
        const qt_route *leg = &graph->routes[l];
        if (leg->to != QT_EXIT && !tape->system.pinned[leg->to]) {
            qt_seed(own->probability[l], flows[leg->from] * costs[leg->to]);
        }
    }
}

void qt_recording_clear_seeds(qt_recording *tape) {
    for (int k = 0; k < tape->count; k++) {
        tape->operations[k].adjoint = 0;
    }
}

void qt_recording_sweep(qt_recording *tape, double *gradient) {
    const qt_solution *solution = tape->last_solution;
    qt_operation *all = tape->operations;
    for (int k = tape->count - 1; k > tape->parameter_count; k--) {
        if (all[k].adjoint != 0) {
            all[all[k].first].adjoint += all[k].adjoint * all[k].by_first;
            all[all[k].second].adjoint += all[k].adjoint * all[k].by_second;
        }
        if (solution && solution->first == k) {
            pull_solution(tape, solution);
            solution = solution->before;
        }
    }
    for (int i = 0; i < tape->parameter_count && gradient; i++) {
        gradient[i] += all[1 + i].adjoint;
    }
}
