/* Shipped models, as arguments in a line of sh. */
#ifndef QTUNE_TESTS_E2E_EXAMPLES_H
#define QTUNE_TESTS_E2E_EXAMPLES_H

#define EXAMPLE(name) " \"$CONFIGS/" name ".cfg\" "
#define TWO_SERVERS EXAMPLE("two_servers")

/* The system time of TWO_SERVERS, two M/M/1 queues, when the fast one gets `share`. */
static inline double two_servers_time(double load, double share) {
    return share / (4 - load * share) + (1 - share) / (2.5 - load * (1 - share));
}

#endif
