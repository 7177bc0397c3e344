/* Seeded small networks of any shape, for properties that must hold on every sample path. */
#ifndef QTUNE_TESTS_RANDOM_NETWORK_H
#define QTUNE_TESTS_RANDOM_NETWORK_H

#include "model/model.h"

typedef struct {
    int most_servers; /* at a node; above 2, some nodes have infinitely many */
    bool closed;
    bool varying_routes; /* the parameter `p` is a probability at every node */
    const char *tail;    /* the horizon and the objective; the nodes are n0, n1 and so on */
} random_shape;

/* The parameters `a` and `b` act on scales, rates and shapes. Every time is continuous, and every
 * node is stable. Fails the running test if the model does not load. */
qt_model *random_network(uint64_t seed, random_shape shape);

#endif
