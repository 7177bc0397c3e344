#include "plain_ring.h"

#include <math.h>

enum { NODES = 10, SOURCE = NODES };

static const double means[NODES + 1] = {
    1 / 2.09314168,
    1 / 1.54108914,
    1 / 1.19246163,
    1 / 1.34341948,
    1 / 1.26837843,
    1 / 1.11876555,
    1 / 1.07428517,
    1 / 1.02508463,
    1 / 0.950680446,
    1 / 0.89269382,
    1,
};

/* xoshiro256+ (Blackman and Vigna), on (0, 1]. */
static inline double uniform(uint64_t s[4]) {
    uint64_t bits = s[0] + s[3];
    uint64_t shifted = s[1] << 17U;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45U | s[3] >> 19U;
    return (double)(int64_t)((bits >> 11U) + 1) * 0x1p-53;
}

double plain_ring(int64_t events) {
    uint64_t state[4] = {0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1};
    double clocks[NODES + 1] = {0};
    int present[NODES] = {0};
    int total = 0;
    double now = 0;
    double area = 0;
    for (int i = 0; i < NODES; i++) {
        clocks[i] = INFINITY;
    }
    for (; events > 0; events--) {
        int from = 0;
        double next = clocks[0];
        for (int i = 1; i <= NODES; i++) {
            if (clocks[i] < next) {
                next = clocks[i];
                from = i;
            }
        }
        area += total * (next - now);
        now = next;

        int to = 0;
        if (from == SOURCE) {
            total++;
            clocks[from] = now - means[from] * log(uniform(state));
        } else {
            clocks[from] = --present[from] > 0 ? now - means[from] * log(uniform(state)) : INFINITY;
            double u = uniform(state);
            if (u > 0.9) {
                total--;
                continue;
            }
            to = (from + (u > 0.6 ? 3 : 1)) % NODES;
        }
        if (present[to]++ == 0) {
            clocks[to] = now - means[to] * log(uniform(state));
        }
    }
    return area / now;
}
