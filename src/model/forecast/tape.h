/* Arithmetic that remembers how each number was made, so that one sweep backwards gives the
 * derivatives of any weighted sum of them. Numbers that no parameter moves leave no trace. */
#ifndef QTUNE_MODEL_FORECAST_TAPE_H
#define QTUNE_MODEL_FORECAST_TAPE_H

#include <math.h>

#include "model/design.h"
#include "model/traffic/system.h"

typedef struct qt_recording qt_recording;

typedef struct {
    double value;
    int index;          /* 0 for a constant */
    qt_recording *tape; /* NULL for a constant */
} qt_var;

typedef struct {
    int first, second;
    double by_first, by_second;
    double adjoint;
} qt_operation;

typedef struct qt_solution qt_solution;

struct qt_recording {
    qt_operation *operations; /* the first stands for all constants, the next for the parameters */
    int count, capacity, parameter_count;
    qt_solution *last_solution, *spare_solutions;
    qt_system system;
    double *probability, *given, *found, *part; /* for the system */
    double *slopes;                             /* per parameter; zero between uses */
    qt_arena *arena;
};

/* The tape solves the linear system of `graph`, whose pins are the caller's to set. It grows in
 * `arena`, which must not move; look at arena->failed. */
void qt_recording_create(qt_recording *tape, const qt_model *graph, int parameter_count,
                         qt_arena *arena);

/* Forgets everything but the parameters. */
void qt_recording_clear(qt_recording *tape);
bool qt_recording_grow(qt_recording *tape);

/* A sweep: clear the seeds, seed some numbers, sweep, and then read qt_adjoint(). `gradient` gets
 * the parameters' added, and may be NULL. */
void qt_recording_clear_seeds(qt_recording *tape);
void qt_recording_sweep(qt_recording *tape, double *gradient);

static inline void qt_seed(qt_var x, double weight) {
    if (x.tape) {
        x.tape->operations[x.index].adjoint += weight;
    }
}

static inline double qt_adjoint(qt_var x) {
    return x.tape ? x.tape->operations[x.index].adjoint : 0;
}

static inline qt_var qt_fixed(double value) {
    return (qt_var){value, 0, NULL};
}

/* A number with the given value, and the given derivatives by two others. */
static inline qt_var qt_derived(double value, qt_var a, double by_a, qt_var b, double by_b) {
    qt_recording *tape = a.tape ? a.tape : b.tape;
    if (!tape || (tape->count == tape->capacity && !qt_recording_grow(tape))) {
        return qt_fixed(value);
    }
    tape->operations[tape->count] = (qt_operation){a.index, b.index, by_a, by_b, 0};
    return (qt_var){value, tape->count++, tape};
}

static inline qt_var qt_applied(double value, qt_var a, double by_a) {
    return qt_derived(value, a, by_a, qt_fixed(0), 0);
}

/* A number of its own, whose adjoint can be read. */
static inline qt_var qt_leaf(qt_recording *tape, double value) {
    return qt_applied(value, (qt_var){0, 0, tape}, 0);
}

static inline qt_var qt_shift(qt_var a, double by) {
    return (qt_var){a.value + by, a.index, a.tape};
}

static inline qt_var qt_scale(qt_var a, double by) {
    return by == 1 ? a : by == 0 ? qt_fixed(0) : qt_applied(a.value * by, a, by);
}

static inline qt_var qt_add(qt_var a, qt_var b) {
    return !a.tape   ? qt_shift(b, a.value)
           : !b.tape ? qt_shift(a, b.value)
                     : qt_derived(a.value + b.value, a, 1, b, 1);
}

static inline qt_var qt_sub(qt_var a, qt_var b) {
    return b.tape ? qt_derived(a.value - b.value, a, 1, b, -1) : qt_shift(a, -b.value);
}

static inline qt_var qt_mul(qt_var a, qt_var b) {
    return !a.tape   ? qt_scale(b, a.value)
           : !b.tape ? qt_scale(a, b.value)
                     : qt_derived(a.value * b.value, a, b.value, b, a.value);
}

/* A quotient by 0 is 0: a mean over nobody. */
static inline qt_var qt_div(qt_var a, qt_var b) {
    if (fabs(b.value) < 1e-290 || (!a.tape && a.value == 0)) {
        return qt_fixed(0);
    }
    double value = a.value / b.value;
    return qt_derived(value, a, 1 / b.value, b, -value / b.value);
}

static inline qt_var qt_rest(qt_var a) {
    return qt_sub(qt_fixed(1), a);
}

static inline qt_var qt_squared(qt_var a) {
    return qt_mul(a, a);
}

/* Adds a product to a sum. */
static inline void qt_gather(qt_var *sum, qt_var a, qt_var b) {
    *sum = qt_add(*sum, qt_mul(a, b));
}

static inline qt_var qt_larger(qt_var a, qt_var b) {
    return a.value >= b.value ? a : b;
}

static inline qt_var qt_within(qt_var a, double low, double high) {
    return a.value > high ? qt_fixed(high) : a.value >= low ? a : qt_fixed(low);
}

static inline qt_var qt_exp(qt_var a) {
    double value = exp(a.value);
    return qt_applied(value, a, value);
}

static inline qt_var qt_log(qt_var a) {
    return a.value > 1e-290 ? qt_applied(log(a.value), a, 1 / a.value) : qt_fixed(log(1e-290));
}

static inline qt_var qt_power(qt_var a, double exponent) {
    double value = a.value > 1e-290 ? pow(a.value, exponent) : 0;
    return value > 0 ? qt_applied(value, a, exponent * value / a.value) : qt_fixed(0);
}

/* An expression of the parameters and perhaps of `present`. */
qt_var qt_recording_expression(qt_recording *tape, const qt_expr *expr, const qt_design *design,
                               double present);

/* As qt_system_solve(), with `probability` per leg; what they leave of 1 is lost. `given` and
 * `found` may be the same. */
void qt_recording_solve(qt_recording *tape, qt_system_side side, const qt_var *probability,
                        const qt_var *given, qt_var *found);

#endif
