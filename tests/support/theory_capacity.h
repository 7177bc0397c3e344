/* Capacity questions with exact answers, of the kinds that mislead a search: valleys, several local
 * optima, ratios, kinks, long tails, and limits on busy and on rare nodes. */
#ifndef QTUNE_TESTS_THEORY_CAPACITY_H
#define QTUNE_TESTS_THEORY_CAPACITY_H

#include "support/theory.h"

#include <stdint.h>

typedef struct {
    theory_time time; /* its mean is not read */
    int servers;
    double price, start, min, max; /* of its rate */
} capacity_node;

typedef struct capacity_problem capacity_problem;

struct capacity_problem {
    char name[96], text[2048];

    /* The objective, turned to be minimised. Sets the relative excess over each limit, if any. */
    double (*cost)(const capacity_problem *problem, const double *theta, double *excess);
    double optimum;

    capacity_node nodes[3];
    int node_count;
    theory_time gaps; /* between arrivals */
    double weight, revenue, share, limits[2];
};

enum { CAPACITY_KINDS = 7 };

/* Member k is of kind k % CAPACITY_KINDS, in a random unit of time, and its best load rises with k
 * from 0.5 to 0.99 in every 6 members of that kind. */
capacity_problem capacity_generate(int member);

/* A problem by its name, which capacity_case_name() lists until it is NULL. */
capacity_problem capacity_case(const char *name);
const char *capacity_case_name(int index);

/* Searches with seeds 1 to `seeds`. */
typedef struct {
    double median, worst; /* true gaps, relative to the optimum */
    int runs;
    int fooled;         /* runs whose true gap exceeds both 0.1% and ten times the claim */
    int limits, missed; /* over all runs; those that are truly broken */
    int converged;      /* runs that say so */
    int unknown;        /* runs that claim no gap */
} capacity_outcome;

/* `settings` is the text of an optimizer group's keys. Prints a line. */
capacity_outcome capacity_search(const capacity_problem *problem, const char *settings, int seeds);

#endif
