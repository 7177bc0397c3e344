/* Keyed random streams. A stream is a counter passed through the SplitMix64 mixer (Steele, Lea and
 * Flood, 2014): it takes eight bytes, costs nothing to seed, and fills in vector lanes. */
#ifndef QTUNE_BASE_RANDOM_H
#define QTUNE_BASE_RANDOM_H

#include "base/logarithm.h"

typedef struct {
    uint64_t counter;
} qt_stream;

#define QT_STREAM_STEP UINT64_C(0x9E3779B97F4A7C15)

static inline uint64_t qt_mix(uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ (bits >> 27U)) * UINT64_C(0x94D049BB133111EB);
    return bits ^ (bits >> 31U);
}

/* The key of the `index`-th child of `key`. Keys form a tree whose root is the user's seed. */
static inline uint64_t qt_key(uint64_t key, uint64_t index) {
    return qt_mix(qt_mix(key ^ UINT64_C(0xD1B54A32D192ED03)) + (index + 1) * QT_STREAM_STEP);
}

static inline uint64_t qt_random_bits(qt_stream *stream) {
    stream->counter += QT_STREAM_STEP;
    return qt_mix(stream->counter);
}

/* Uniform on (0, 1): never either end. */
static inline double qt_random_uniform(qt_stream *stream) {
    return ((double)(qt_random_bits(stream) >> 12U) + 0.5) * 0x1p-52;
}

/* With mean 1: what qt_fill_exponential() draws, one at a time. */
static inline double qt_random_exponential(qt_stream *stream) {
    return -qt_logarithm(qt_random_uniform(stream));
}

static inline double qt_random_sign(qt_stream *stream) {
    return qt_random_bits(stream) >> 63U ? 1 : -1;
}

/* Families of variates with one shape parameter. E is a unit exponential, Z a standard normal. */
typedef enum {
    QT_VARIATE_UNIFORM,          /* on (0, 1), as qt_random_uniform(); no shape */
    QT_VARIATE_EXPONENTIAL,      /* E; no shape */
    QT_VARIATE_HYPEREXPONENTIAL, /* mean 1, balanced; the shape is the slow phase's probability */
    QT_VARIATE_LOGNORMAL,        /* exp(shape * Z) */
    QT_VARIATE_WEIBULL,          /* E^(1 / shape) */
    QT_VARIATE_PARETO,           /* exp(E / shape) */
    QT_VARIATE_GAMMA,            /* mean `shape` */
    QT_VARIATE_COUNT
} qt_variate;

/* Bulk variates times `scale`, one step of the stream each. The values do not depend on the
 * processor, nor on how a sequence is cut into calls. They are continuous in the shape, except that
 * a small change of a gamma's shape draws a proportionally small fraction of them anew. Multiples
 * of four are fastest. */
void qt_fill(qt_stream *stream, qt_variate variate, double shape, double scale, double *out,
             int count);

/* What qt_fill() runs on a processor without AVX2. */
void qt_fill_portable(qt_stream *stream, qt_variate variate, double shape, double scale,
                      double *out, int count);

static inline void qt_fill_uniform(qt_stream *stream, double *out, int count) {
    qt_fill(stream, QT_VARIATE_UNIFORM, 0, 1, out, count);
}

static inline void qt_fill_exponential(qt_stream *stream, double mean, double *out, int count) {
    qt_fill(stream, QT_VARIATE_EXPONENTIAL, 0, mean, out, count);
}

#endif
