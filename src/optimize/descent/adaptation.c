#include "optimize/descent/adaptation.h"

#include <math.h>

#include "base/number.h"

/* The weight of the latest step in the running means. For pure noise, `drift` and `echo` then have
 * a standard deviation of about 0.23. */
#define MEMORY 0.1
#define DRIFTING 0.5
#define SWINGING 0.55
#define FACTOR 1.3

/* A step of this part of the reach needs no lengthening. */
#define LONG_STEP 0.2

/* Running means of a parameter's steps, each divided by their running root mean square. */
struct qt_gait {
    double weight, squares;
    double previous, last; /* the latest step, before and after that division */
    int overshoots;
    double drift; /* of the step */
    double echo;  /* of its product with the one before */
};

qt_pace qt_pace_create(int size, qt_arena *arena) {
    qt_pace pace = {size, qt_new(arena, double, size), qt_new(arena, qt_gait, size)};
    for (int i = 0; i < size && !arena->failed; i++) {
        pace.boost[i] = 1;
    }
    return pace;
}

/* Notes a step, and returns its product with the one before, both relative to the usual size. */
static double observe(qt_gait *gait, double step) {
    gait->weight += MEMORY * (1 - gait->weight);
    gait->squares += MEMORY * (step * step - gait->squares);
    /* Two short steps in a row show that the long ones are over. */
    double recent = fmax(step * step, qt_square(gait->previous));
    gait->squares = fmin(gait->squares, 16 * recent * gait->weight);
    gait->previous = step;
    step = fabs(step) > 1e-7 ? step / sqrt(gait->squares / gait->weight) : 0;
    double echo = step * gait->last;
    gait->last = step;
    gait->drift += MEMORY * (step - gait->drift);
    gait->echo += MEMORY * (echo - gait->echo);
    return echo;
}

static double corrected(qt_gait *gait, double boost, double length, double gain) {
    double echo = observe(gait, length / gain);
    if (gait->echo < -SWINGING && echo < 0) {
        return boost / FACTOR;
    }
    if (boost > 1 && echo < 0 && (fabs(gait->last) > 1 || boost * gain > 1)) { /* it overshot */
        gait->drift = 0;
        gait->overshoots++;
        return fmax(fmin(boost / 3, 0.5 / gain), 1);
    }
    if (fabs(gait->drift) > DRIFTING && gait->last * gait->drift > 0.1) {
        return fabs(length) < LONG_STEP ? boost * (1 + (FACTOR - 1) / (1 + gait->overshoots))
                                        : boost;
    }
    if (boost > 1) {
        return fabs(gait->drift) < DRIFTING / 2 ? fmax(0.9 * boost, 1) : boost;
    }
    return gait->echo > -SWINGING / 2 ? fmin(1.02 * boost, 1) : boost;
}

void qt_pace_update(qt_pace *pace, const double *from, const double *to, const double *reach,
                    double gain) {
    for (int i = 0; i < pace->size; i++) {
        double length = (to[i] - from[i]) / reach[i];
        pace->boost[i] =
            qt_clamp(corrected(&pace->gaits[i], pace->boost[i], length, gain), 1e-6, 1e4);
    }
}
