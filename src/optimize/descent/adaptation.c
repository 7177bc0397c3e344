#include "optimize/descent/adaptation.h"

#include <math.h>

#include "base/number.h"

/* The weight of the latest step in the running means. For pure noise, `drift` and `echo` then have
 * a standard deviation of about 0.23. */
#define MEMORY 0.1
#define DRIFTING 0.5
#define SWINGING 0.55
#define FACTOR 1.3

/* A step of this part of the scale needs no lengthening. */
#define LONG_STEP 0.2

/* Running means of a parameter's steps, each divided by their running root mean square. */
struct qt_step_moments {
    double weight, squares;
    double previous, last; /* the latest step, before and after that division */
    int overshoots;
    double drift; /* of the step */
    double echo;  /* of its product with the one before */
};

qt_adaptation qt_adaptation_create(int size, qt_arena *arena) {
    qt_adaptation adaptation = {size, qt_new(arena, double, size),
                                qt_new(arena, qt_step_moments, size)};
    for (int i = 0; i < size && !arena->failed; i++) {
        adaptation.factor[i] = 1;
    }
    return adaptation;
}

/* Notes a step, and returns its product with the one before, both relative to the usual size. */
static double observe(qt_step_moments *moments, double step) {
    moments->weight += MEMORY * (1 - moments->weight);
    moments->squares += MEMORY * (step * step - moments->squares);
    /* Two short steps in a row show that the long ones are over. */
    double recent = fmax(step * step, qt_square(moments->previous));
    moments->squares = fmin(moments->squares, 16 * recent * moments->weight);
    moments->previous = step;
    step = fabs(step) > 1e-7 ? step / sqrt(moments->squares / moments->weight) : 0;
    double echo = step * moments->last;
    moments->last = step;
    moments->drift += MEMORY * (step - moments->drift);
    moments->echo += MEMORY * (echo - moments->echo);
    return echo;
}

static double corrected(qt_step_moments *moments, double factor, double length, double gain) {
    double echo = observe(moments, length / gain);
    if (moments->echo < -SWINGING && echo < 0) {
        return factor / FACTOR;
    }
    if (factor > 1 && echo < 0 &&
        (fabs(moments->last) > 1 || factor * gain > 1)) { /* it overshot */
        moments->drift = 0;
        moments->overshoots++;
        return fmax(fmin(factor / 3, 0.5 / gain), 1);
    }
    if (fabs(moments->drift) > DRIFTING && moments->last * moments->drift > 0.1) {
        return fabs(length) < LONG_STEP ? factor * (1 + (FACTOR - 1) / (1 + moments->overshoots))
                                        : factor;
    }
    if (factor > 1) {
        return fabs(moments->drift) < DRIFTING / 2 ? fmax(0.9 * factor, 1) : factor;
    }
    return moments->echo > -SWINGING / 2 ? fmin(1.02 * factor, 1) : factor;
}

void qt_adaptation_update(qt_adaptation *adaptation, const double *from, const double *to,
                          const double *scale, double gain) {
    for (int i = 0; i < adaptation->size; i++) {
        double length = (to[i] - from[i]) / scale[i];
        adaptation->factor[i] = qt_clamp(
            corrected(&adaptation->moments[i], adaptation->factor[i], length, gain), 1e-6, 1e4);
    }
}
