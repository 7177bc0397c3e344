/* A logarithm from correctly rounded operations alone, which gives the same bits on any machine and
 * in vector lanes. */
#ifndef QTUNE_BASE_LOGARITHM_H
#define QTUNE_BASE_LOGARITHM_H

#include <stdint.h>
#include <string.h>

#define QT_LN2 0.693147180559945309417

/* It takes on the instruction set of its caller. */
#define QT_INLINED static inline __attribute__((always_inline))

QT_INLINED uint64_t qt_bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

QT_INLINED double qt_double_of(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* For normal x > 0. With x = 2^k m and m near 1, ln m = 2 atanh s, where s = (m - 1) / (m + 1). */
QT_INLINED double qt_logarithm(double x) {
    const double root_of_half = 0.70710678118654752440;
    uint64_t exponent = (qt_bits_of(x) + (qt_bits_of(1) - qt_bits_of(root_of_half))) >> 52U;
    double k = qt_double_of(qt_bits_of(0x1p52) | exponent) - (0x1p52 + 1023);
    double m = qt_double_of(qt_bits_of(x) - (exponent << 52U) + qt_bits_of(1));
    double s = (m - 1) / (m + 1);
    double z = s * s;
    double z2 = z * z;
    double low = (2 + z * (2.0 / 3)) + z2 * (2.0 / 5 + z * (2.0 / 7));
    double high = (2.0 / 9 + z * (2.0 / 11)) + z2 * (2.0 / 13 + z * (2.0 / 15) + z2 * (2.0 / 17));
    return k * QT_LN2 + s * (low + (z2 * z2) * high);
}

#endif
