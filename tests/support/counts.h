/* Seeded families of questions that begin "how many", whose answers are known by enumeration. The
 * formulas share no code with src/. */
#ifndef QTUNE_TESTS_COUNTS_H
#define QTUNE_TESTS_COUNTS_H

#include <stdint.h>

typedef enum {
    COUNT_LINES,     /* for a limit on the loss: Erlang B, which holds for any service */
    COUNT_AGENTS,    /* for a limit on the wait: Erlang C */
    COUNT_IMPATIENT, /* for a limit on those who give up: Erlang A */
    COUNT_REPAIRERS, /* their wages against the machines that are down */
    COUNT_REPLICAS,  /* of three services, under a budget */
    COUNT_BUFFERS,   /* on a line, with a fixed total */
    COUNT_KINDS
} count_kind;

/* Draws a problem and searches it. Returns the answer's relative distance from the optimum, which
 * is infinite if the answer breaks a limit. */
double count_gap(count_kind kind, uint64_t seed, const char *method, double events);

#endif
