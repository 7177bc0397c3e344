/* Small random networks with exponential times and finite buffers, solved as Markov chains. The
 * chain is built from the rules as the manual states them, and shares no code with the simulator.
 */
#ifndef QTUNE_TESTS_CHAIN_H
#define QTUNE_TESTS_CHAIN_H

#include <stdint.h>

#include "base/text.h"

enum { CHAIN_NODES = 3, CHAIN_CLASSES = 2, CHAIN_ROOM = 3, CHAIN_EXIT = CHAIN_NODES };

typedef enum {
    CHAIN_FCFS,
    CHAIN_LCFS,
    CHAIN_RANDOM,
    CHAIN_PRIORITY,
    CHAIN_PREEMPTIVE,
    CHAIN_PS
} chain_order;

/* Class 0 has the higher priority. With teams, the first of two servers takes only class 1, and
 * the second is slower. */
typedef struct {
    chain_order order;
    int servers, capacity;
    bool teams, blocks, speeds_up, shortest;
    int overflow, abandon_to;
    double balk; /* for each one present */
    double failure, repair;
    double service[CHAIN_CLASSES], patience[CHAIN_CLASSES], weight[CHAIN_CLASSES];
    double change[CHAIN_CLASSES];
    double route[CHAIN_CLASSES][CHAIN_NODES + 1];
} chain_node;

/* Both classes arrive at node 0. A region, if it has a limit, holds the other nodes and drops. */
typedef struct {
    chain_node nodes[CHAIN_NODES];
    double arrivals[CHAIN_CLASSES];
    int batch; /* of class 1 */
    int limit;
} chain_network;

typedef struct {
    double customers[CHAIN_CLASSES], throughput[CHAIN_CLASSES];
    double queue, busy, blocked, down;
    double arrivals, lost, abandoned;
} chain_node_means;

typedef struct {
    chain_node_means nodes[CHAIN_NODES];
    double exits;
} chain_means;

chain_network chain_draw(uint64_t seed);
void chain_write(const chain_network *network, qt_text *text);
chain_means chain_solve(const chain_network *network);

/* Errors of a simulation of `simulated`, in its standard errors, against the chain of `solved`. */
typedef struct {
    int count;
    double squares, worst;
} chain_errors;

void chain_compare(const chain_network *simulated, const chain_network *solved, double events,
                   uint64_t seed, chain_errors *errors);

#endif
