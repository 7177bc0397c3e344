/* Exponential variates one at a time, by Marsaglia and Tsang's ziggurat (2000). Each takes one step
 * of its stream, and has the same bits on any machine. */
#ifndef QTUNE_BASE_ZIGGURAT_H
#define QTUNE_BASE_ZIGGURAT_H

#include "base/random.h"

enum { QT_LAYERS = 256 };

/* Layers of equal area under the density. Layer k reaches out to edge[k], and up from height[k]. */
typedef struct {
    double edge[QT_LAYERS + 1], height[QT_LAYERS + 1];
} qt_ziggurat;

void qt_ziggurat_build(qt_ziggurat *ziggurat);

/* For a point that is not plainly under the density. */
double qt_ziggurat_decide(const qt_ziggurat *ziggurat, uint64_t bits, double x);

/* With mean 1, and never 0. */
QT_INLINED double qt_ziggurat_draw(const qt_ziggurat *ziggurat, qt_stream *stream) {
    uint64_t bits = qt_random_bits(stream);
    const double *edge = &ziggurat->edge[bits % QT_LAYERS];
    double x = (double)(int64_t)(bits >> 11U | 1U) * (0x1p-53 * edge[0]);
    return __builtin_expect(x < edge[1], 1) ? x : qt_ziggurat_decide(ziggurat, bits, x);
}

#endif
