/* Exact results of queueing theory. They share no logic with src/, and so can judge it. */
#ifndef QTUNE_TESTS_THEORY_H
#define QTUNE_TESTS_THEORY_H

#include <stdbool.h>

enum { THEORY_INFINITE = -1 };
enum { THEORY_MAX_STATIONS = 1024, THEORY_MAX_ROUTES = 2048, THEORY_MAX_SERVERS = 8 };

typedef enum {
    THEORY_EXPONENTIAL,
    THEORY_DETERMINISTIC,
    THEORY_GAMMA,
    THEORY_HYPEREXPONENTIAL, /* two phases with balanced means */
    THEORY_LOGNORMAL         /* for service only */
} theory_family;

typedef struct {
    theory_family family;
    double mean;
    double cv; /* not read for the first two families */
} theory_time;

/* Each of these gives the mean number present, or infinity if the queue is unstable. */

double theory_mmc(double arrival_rate, double mean, int servers); /* Erlang's delay formula */
double theory_mg1(double arrival_rate, double mean, double scv);  /* Pollaczek-Khinchine */

/* GI/M/1, fed by a renewal stream of which each arrival joins with probability `share`. */
double theory_gm1(theory_time interarrival, double share, double mean);

/* The mean system time of customers skip + 1 to skip + count in an M/M/1 queue that starts empty.
 */
double theory_mm1_transient(double arrival_rate, double service_rate, int skip, int count);

typedef struct {
    theory_time time;
    int servers;     /* or THEORY_INFINITE */
    bool tuned_rate; /* the mean is 1 / theta[parameter] instead of time.mean */
    int parameter;
} theory_station;

/* Its probability is share + slope * theta[parameter]. */
typedef struct {
    int from, to;
    double share, slope;
    int parameter;
} theory_route;

/* With a population of 0 the network is open, and station 0 is its source. What a station's routes
 * leave of 1 exits. The formulas are exact for Jackson and Gordon-Newell networks, with any service
 * at infinite servers, and for farms: single servers that are fed by the source alone, where either
 * the arrivals are Poisson or the service is exponential. */
typedef struct {
    theory_station stations[THEORY_MAX_STATIONS];
    theory_route routes[THEORY_MAX_ROUTES]; /* grouped by station */
    int station_count, route_count;
    int population;
} theory_network;

/* A station in steady state. */
typedef struct {
    double throughput, customers, busy;
} theory_state;

/* Fills a state per station, by Jackson's theorem or by mean value analysis. False if the network
 * is unstable. */
bool theory_solve(const theory_network *network, const double *theta, theory_state *states);

/* The mean number at a station of an open network that gets `visits` per external arrival. */
double theory_open_station(const theory_network *network, const double *theta, int station,
                           double visits);

#endif
