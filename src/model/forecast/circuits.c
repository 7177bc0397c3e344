/* The rates that the network sets for itself. Each keeps Little's law: its circuit's population is
 * the rate times the time of one round. Newton's method finds their logarithms, and its last step
 * stays on the tape, which gives them their derivatives. */
#include <string.h>

#include "base/number.h"
#include "model/forecast/state.h"

#define TOLERANCE 1e-9
#define LONGEST_STEP 2.0

enum { MOST_ROUNDS = 80 };

/* Adds those who start at a stop to the population of the chain that they end up in. */
static void settle(qt_forecast *f, int start, int *stack, int *seen) {
    const qt_model *graph = &f->itinerary->graph;
    int count = 0;
    for (stack[count++] = start; count > 0;) {
        int at = stack[--count];
        for (int k = 0; f->itinerary->stops[at].root && k < f->circuit_count; k++) {
            if (f->circuits[k].stop == at) {
                f->circuits[k].population +=
                    (double)f->model->treatments[qt_treatment_index(f, start)].initial;
                return;
            }
        }
        const qt_station *legs = &graph->stations[at];
        for (int l = legs->first_route; l < legs->first_route + legs->route_count; l++) {
            int to = graph->routes[l].to;
            if (to != QT_EXIT && seen[to] != 1 + start &&
                f->itinerary->legs[l].kind != QT_LEG_PART) {
                seen[to] = 1 + start;
                stack[count++] = to;
            }
        }
    }
}

static bool is_held_feeder(const qt_model *model, const qt_waypoint *stop) {
    const qt_station *station = &model->stations[stop->station];
    return !stop->leaving && qt_station_feeds(station) && station->may_be_blocked;
}

void qt_circuits_find(qt_forecast *f, qt_arena *arena) {
    const qt_model *model = f->model;
    const qt_waypoint *stops = f->itinerary->stops;
    int count = 0;
    for (int s = 0; s < qt_stop_count(f); s++) {
        count += stops[s].root || is_held_feeder(model, &stops[s]);
    }
    f->circuits = qt_new(arena, qt_circuit, count);
    f->jacobian = qt_new(arena, double, 2 * count * count);
    f->residuals = qt_new(arena, double, count);
    f->rates = qt_new(arena, qt_var, count);
    f->imbalances = qt_new(arena, qt_var, count);
    int *stack = qt_new(arena, int, count > 0 ? 1 + qt_stop_count(f) : 0);
    int *seen = qt_new(arena, int, count > 0 ? qt_stop_count(f) : 0);
    for (int s = 0; s < qt_stop_count(f) && !arena->failed; s++) {
        const qt_station *station = &model->stations[stops[s].station];
        f->tape.system.pinned[s] = stops[s].root;
        if (stops[s].root || is_held_feeder(model, &stops[s])) {
            double population = stops[s].root ? 0 : fmax(station->servers, 1);
            f->circuits[f->circuit_count++] = (qt_circuit){s, population, NAN};
        }
    }
    for (int s = 0; s < qt_stop_count(f) && !arena->failed && count > 0; s++) {
        if (stops[s].closed && !stops[s].leaving && !stops[s].in_fork &&
            model->treatments[qt_treatment_index(f, s)].initial > 0) {
            settle(f, s, stack, seen);
        }
    }
}

static qt_var round_time(const qt_forecast *f, const qt_circuit *circuit) {
    const qt_waypoint *stop = &f->itinerary->stops[circuit->stop];
    const qt_call *call = &f->calls[qt_treatment_index(f, circuit->stop)];
    if (stop->root) {
        return qt_div(f->ahead.time[circuit->stop], f->finish[circuit->stop]);
    }
    qt_var own = qt_add(call->work, call->down);
    return qt_add(qt_scale(own, 1 / fmax(f->model->stations[stop->station].batch, 1)),
                  call->blocked);
}

static void run_network(qt_forecast *f) {
    qt_flows_spread(f);
    qt_journey_prospects(f);
}

/* Returns the largest imbalance at the rates that were last found. */
static double weigh(qt_forecast *f) {
    qt_forecast_begin(f);
    for (int k = 0; k < f->circuit_count; k++) {
        f->rates[k] = qt_leaf(&f->tape, exp(f->circuits[k].log_rate));
    }
    run_network(f);
    double squares = 0;
    for (int k = 0; k < f->circuit_count; k++) {
        const qt_circuit *circuit = &f->circuits[k];
        f->imbalances[k] = qt_shift(qt_log(qt_mul(f->rates[k], round_time(f, circuit))),
                                    -log(fmax(circuit->population, 1)));
        squares += qt_square(f->imbalances[k].value);
    }
    f->work += f->tape.count;
    return isnan(squares) ? INFINITY : sqrt(squares);
}

/* Leaves the inverse of the Jacobian in the right half of each row. */
static void invert_jacobian(qt_forecast *f) {
    int size = f->circuit_count;
    for (int k = 0; k < size; k++) {
        qt_recording_clear_seeds(&f->tape);
        qt_seed(f->imbalances[k], 1);
        qt_recording_sweep(&f->tape, NULL);
        for (int i = 0; i < size; i++) {
            f->jacobian[2 * size * k + i] = qt_adjoint(f->rates[i]) * f->rates[i].value;
            f->jacobian[2 * size * k + size + i] = i == k;
        }
    }
    for (int pivot = 0; pivot < size; pivot++) {
        double *top = f->jacobian + 2 * size * pivot;
        double divisor = fabs(top[pivot]) > 1e-6 ? top[pivot] : 1;
        for (int i = 0; i < 2 * size; i++) {
            top[i] /= divisor;
        }
        for (double *row = f->jacobian; row < f->jacobian + 2 * size * size; row += 2 * size) {
            double factor = row == top ? 0 : row[pivot];
            for (int i = 0; i < 2 * size; i++) {
                row[i] -= factor * top[i];
            }
        }
    }
}

static qt_var newton_step(const qt_forecast *f, int k) {
    int size = f->circuit_count;
    qt_var step = qt_fixed(0);
    for (int i = 0; i < size; i++) {
        qt_gather(&step, f->imbalances[i], qt_fixed(-f->jacobian[2 * size * k + size + i]));
    }
    return step;
}

/* From an empty network, to a rate that loads no station by more than half. */
static void guess_rates(qt_forecast *f) {
    for (int k = 0; k < f->circuit_count; k++) {
        f->circuits[k].log_rate = -100;
    }
    weigh(f);
    for (int k = 0; k < f->circuit_count; k++) {
        qt_circuit *circuit = &f->circuits[k];
        circuit->log_rate -=
            f->imbalances[k].value + log(2 * f->circuit_count * fmax(circuit->population, 1));
    }
}

static bool find_rates(qt_forecast *f) {
    double imbalance = weigh(f);
    for (int round = 0; round < MOST_ROUNDS && imbalance > TOLERANCE && isfinite(imbalance);) {
        invert_jacobian(f);
        double longest = LONGEST_STEP;
        for (int k = 0; k < f->circuit_count; k++) {
            f->residuals[k] = newton_step(f, k).value;
            longest = fmax(longest, fabs(f->residuals[k]));
        }
        double before = imbalance;
        double taken = 0;
        for (int halving = 0; round < MOST_ROUNDS && !(imbalance < before); halving++, round++) {
            double part = ldexp(LONGEST_STEP / longest, -halving);
            for (int k = 0; k < f->circuit_count; k++) {
                f->circuits[k].log_rate += (part - taken) * f->residuals[k];
            }
            taken = part;
            imbalance = weigh(f);
        }
    }
    return imbalance <= TOLERANCE;
}

void qt_circuits_balance(qt_forecast *f) {
    if (f->circuit_count == 0) {
        qt_forecast_begin(f);
        run_network(f);
        return;
    }
    if (isnan(f->circuits[0].log_rate) || !find_rates(f)) {
        guess_rates(f);
        find_rates(f);
    }
    invert_jacobian(f);
    for (int k = 0; k < f->circuit_count; k++) {
        qt_var step = newton_step(f, k);
        step.value = qt_clamp(step.value, -1e-6, 1e-6);
        f->rates[k] = qt_exp(qt_shift(step, f->circuits[k].log_rate));
    }
    run_network(f);
}
