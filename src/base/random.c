/* Bulk variates. The loops hold no branches and no calls, so that the compiler turns them into
 * vector code, and each is a short pass, so that the processor overlaps its iterations. They use
 * only correctly rounded operations, which give the same bits in any instruction set. */
#include "base/random.h"

#include <math.h>

/* Everything is inlined into the two entry points, and takes on the instruction set of each. */
#define KERNEL static inline __attribute__((always_inline))

enum { GAMMA_BLOCK = 64 };

/* `test < 0 ? then : otherwise`, in a form that no compiler turns back into a branch. */
KERNEL double if_negative(double test, double then, double otherwise) {
    uint64_t mask = 0 - (qt_bits_of(test) >> 63U);
    return qt_double_of((qt_bits_of(then) & mask) | (qt_bits_of(otherwise) & ~mask));
}

/* qt_random_uniform() without its conversion from an integer, which AVX2 lacks. */
KERNEL double uniform_at(uint64_t counter) {
    return qt_double_of(qt_bits_of(1) | (qt_mix(counter) >> 12U)) - (1 - 0x1p-53);
}

/* For x < 700; never below e^-600, which keeps slow subnormal numbers out of later products.
 * With x = k ln 2 + r, it is 2^k times the Pade approximant of e^r. */
KERNEL double exponential(double x) {
    x = if_negative(x + 600, -600, x);
    double rounded = x * (1 / QT_LN2) + 0x1.8p52; /* k is now in the low bits */
    double r = x - (rounded - 0x1.8p52) * QT_LN2;
    double z = r * r;
    double even = 30240 + z * (3360 + z * 30);
    double odd = r * (15120 + z * (420 + z));
    return qt_double_of(qt_bits_of((even + odd) / (even - odd)) + (qt_bits_of(rounded) << 52U));
}

/* For |x| <= pi / 2, by Taylor's series. */
KERNEL double sine(double x) {
    double z = x * x;
    double z2 = z * z;
    double z4 = z2 * z2;
    double low = (1 - z * (1 / 6.0)) + z2 * (1 / 120.0 - z * (1 / 5040.0));
    double high =
        (1 / 362880.0 - z * (1 / 39916800.0)) + z2 * (1 / 6227020800.0 - z * (1 / 1307674368000.0));
    return x * (low + z4 * (high + z4 * (1 / 355687428096000.0)));
}

/* Uniforms from the `count` steps that follow `counter`. */
KERNEL void uniforms(uint64_t counter, double scale, double *out, int count) {
#pragma omp simd linear(counter : QT_STREAM_STEP)
    for (int i = 0; i < count; i++) {
        counter += QT_STREAM_STEP;
        out[i] = scale * uniform_at(counter);
    }
}

KERNEL void scaled_logarithms(double scale, double *values, int count) {
#pragma omp simd
    for (int i = 0; i < count; i++) {
        values[i] = scale * qt_logarithm(values[i]);
    }
}

KERNEL void scaled_exponentials(double scale, double *values, int count) {
#pragma omp simd
    for (int i = 0; i < count; i++) {
        values[i] = scale * exponential(values[i]);
    }
}

KERNEL void exponential_variates(uint64_t counter, double mean, double *out, int count) {
    uniforms(counter, 1, out, count);
    scaled_logarithms(-mean, out, count);
}

/* A variate that needs more than one uniform takes the others from the same step of a companion
 * stream, which runs at a fixed distance that is unrelated to the step. */
KERNEL uint64_t companion(uint64_t counter, uint64_t index) {
    return counter + index * UINT64_C(0xD1342543DE82EF95);
}

/* Box and Muller (1958). Uses one companion. */
KERNEL void normal_variates(uint64_t counter, double deviation, double *out, int count) {
    exponential_variates(counter, 2, out, count);
    uint64_t angle = companion(counter, 1);
#pragma omp simd linear(angle : QT_STREAM_STEP)
    for (int i = 0; i < count; i++) {
        angle += QT_STREAM_STEP;
        out[i] = deviation * sqrt(out[i]) * sine(M_PI * (uniform_at(angle) - 0.5));
    }
}

/* One uniform gives the phase and the time. Both phases' times fall to 0 where they meet, so the
 * variate is continuous in the phase's probability. */
KERNEL void hyperexponential_variates(uint64_t counter, double slow, double mean, double *out,
                                      int count) {
    uniforms(counter, 1, out, count);
#pragma omp simd
    for (int i = 0; i < count; i++) {
        double u = out[i];
        double phase = if_negative(u - slow, slow, 1 - slow);
        out[i] = -0.5 * mean / phase * qt_logarithm(if_negative(u - slow, u, 1 - u) / phase);
    }
}

/* One round of Marsaglia and Tsang (2000), with two companions; a rejected variate is negative.
 * It draws for shape + 1 and multiplies by exp(-E / shape), whatever the shape, so that nothing
 * jumps at shape 1. By lack of memory, the margin by which the exponential of the acceptance test
 * passes is such an E. */
KERNEL void gamma_round(uint64_t counter, double shape, double scale, double *out, int count) {
    double margin[GAMMA_BLOCK];
    double d = shape + 2.0 / 3;
    normal_variates(counter, 1 / sqrt(9 * d), out, count);
    exponential_variates(companion(counter, 2), 1, margin, count);
#pragma omp simd
    for (int i = 0; i < count; i++) {
        double x = out[i];
        double cube = (1 + x) * (1 + x) * (1 + x);
        margin[i] += d * (4.5 * x * x + (1 - cube) + qt_logarithm(fabs(cube)));
        out[i] = cube;
    }
    double exponent = -1 / shape;
#pragma omp simd
    for (int i = 0; i < count; i++) {
        double value = scale * d * out[i] * exponential(exponent * fabs(margin[i]));
        out[i] = if_negative(margin[i], -1, if_negative(out[i], -1, value));
    }
}

KERNEL void gamma_variates(uint64_t counter, double shape, double scale, double *out, int count) {
    for (int first = 0; first < count; first += GAMMA_BLOCK) {
        int size = count - first < GAMMA_BLOCK ? count - first : GAMMA_BLOCK;
        gamma_round(counter + (uint64_t)first * QT_STREAM_STEP, shape, scale, out + first, size);
    }
    for (int i = 0; i < count; i++) {
        for (uint64_t used = 3; out[i] < 0; used += 3) {
            uint64_t retry = companion(counter + (uint64_t)i * QT_STREAM_STEP, used);
            gamma_round(retry, shape, scale, out + i, 1);
        }
    }
}

KERNEL void fill(qt_stream *stream, qt_variate variate, double shape, double scale, double *out,
                 int count) {
    uint64_t counter = stream->counter;
    stream->counter += (uint64_t)count * QT_STREAM_STEP;
    switch (variate) {
    case QT_VARIATE_EXPONENTIAL:
        exponential_variates(counter, scale, out, count);
        break;
    case QT_VARIATE_HYPEREXPONENTIAL:
        hyperexponential_variates(counter, shape, scale, out, count);
        break;
    case QT_VARIATE_LOGNORMAL:
        normal_variates(counter, shape, out, count);
        scaled_exponentials(scale, out, count);
        break;
    case QT_VARIATE_WEIBULL:
        exponential_variates(counter, 1, out, count);
        scaled_logarithms(1 / shape, out, count);
        scaled_exponentials(scale, out, count);
        break;
    case QT_VARIATE_PARETO:
        exponential_variates(counter, 1 / shape, out, count);
        scaled_exponentials(scale, out, count);
        break;
    case QT_VARIATE_GAMMA:
        gamma_variates(counter, shape, scale, out, count);
        break;
    default:
        uniforms(counter, scale, out, count);
    }
}

void qt_fill_portable(qt_stream *stream, qt_variate variate, double shape, double scale,
                      double *out, int count) {
    fill(stream, variate, shape, scale, out, count);
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void fill_avx2(qt_stream *stream, qt_variate variate,
                                                      double shape, double scale, double *out,
                                                      int count) {
    fill(stream, variate, shape, scale, out, count);
}
#endif

void qt_fill(qt_stream *stream, qt_variate variate, double shape, double scale, double *out,
             int count) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        fill_avx2(stream, variate, shape, scale, out, count);
        return;
    }
#endif
    qt_fill_portable(stream, variate, shape, scale, out, count);
}
