#include "optimize/pace.h"

#include <math.h>

#include "base/number.h"

/* The weight of the latest step in the running means. For pure noise, `drift` and `echo` then have
 * a standard deviation of about 0.23. */
#define MEMORY 0.1
#define DRIFTING 0.5
#define SWINGING 0.55
#define FACTOR 1.3

/* Running means of a parameter's steps, each divided by their running root mean square. */
struct qt_gait {
    double weight, squares;
    double last;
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

static double corrected(qt_gait *gait, double boost, double step) {
    gait->weight += MEMORY * (1 - gait->weight);
    gait->squares += MEMORY * (step * step - gait->squares);
    step = fabs(step) > 1e-7 ? step / sqrt(gait->squares / gait->weight) : 0;
    double echo = step * gait->last;
    gait->last = step;
    gait->drift += MEMORY * (step - gait->drift);
    gait->echo += MEMORY * (echo - gait->echo);
    if (gait->echo < -SWINGING && echo < 0) {
        return boost / FACTOR;
    }
    if (boost > 1 && echo < -0.5) { /* it has just overshot */
        gait->drift /= 2;
        return fmax(boost / 2, 1);
    }
    if (fabs(gait->drift) > DRIFTING && step * gait->drift > 0.1) {
        return boost * FACTOR;
    }
    if (boost > 1) {
        return fabs(gait->drift) < DRIFTING / 2 ? fmax(0.9 * boost, 1) : boost;
    }
    return gait->echo > -SWINGING / 2 ? fmin(1.02 * boost, 1) : boost;
}

void qt_pace_update(qt_pace *pace, const double *from, const double *to, const double *reach,
                    double gain) {
    for (int i = 0; i < pace->size; i++) {
        double step = (to[i] - from[i]) / (gain * reach[i]);
        pace->boost[i] = qt_clamp(corrected(&pace->gaits[i], pace->boost[i], step), 1e-6, 1e4);
    }
}
