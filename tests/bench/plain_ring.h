/* The yardstick: what a C programmer would write for configs/ring.cfg and nothing else. */
#ifndef QTUNE_BENCH_PLAIN_RING_H
#define QTUNE_BENCH_PLAIN_RING_H

#include <stdint.h>

/* Simulates from an empty network, and returns the mean number of customers, which tends to 40. */
double plain_ring(int64_t events);

#endif
