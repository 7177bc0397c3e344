#include "support/theory.h"

#include <math.h>

enum { MAX_PASSES = 100000, MAX_CLOSED_STATIONS = 32, MAX_FOUND = 400 };

double theory_mmc(double arrival_rate, double mean, int servers) {
    double work = arrival_rate * mean;
    if (work >= servers) {
        return INFINITY;
    }
    double blocking = 1;
    for (int c = 1; c <= servers; c++) {
        blocking = work * blocking / (c + work * blocking);
    }
    double waiting = servers * blocking / (servers - work * (1 - blocking));
    return work + waiting * work / (servers - work);
}

double theory_mg1(double arrival_rate, double mean, double scv) {
    double load = arrival_rate * mean;
    return load < 1 ? load + load * load * (1 + scv) / (2 * (1 - load)) : INFINITY;
}

static double scv_of(theory_time time) {
    if (time.family == THEORY_EXPONENTIAL || time.family == THEORY_DETERMINISTIC) {
        return time.family == THEORY_EXPONENTIAL;
    }
    return time.cv * time.cv;
}

/* 1 - E exp(-s T), without cancellation at small s. */
static double transform_complement(theory_time time, double s) {
    double x = s * time.mean;
    double scv = scv_of(time);
    if (time.family == THEORY_HYPEREXPONENTIAL) {
        double p = (1 + sqrt((scv - 1) / (scv + 1))) / 2;
        return p * x / (2 * p + x) + (1 - p) * x / (2 * (1 - p) + x);
    }
    return -expm1(scv == 0 ? -x : -log1p(x * scv) / scv);
}

/* An arrival finds the server idle with the probability x that solves 1 - x = A(x / mean), where A
 * is the transform of a geometric sum of interarrival times. */
double theory_gm1(theory_time interarrival, double share, double mean) {
    double load = share * mean / interarrival.mean;
    if (load >= 1) {
        return INFINITY;
    }
    double low = 0;
    double high = 1;
    for (int i = 0; i < 56; i++) {
        double x = (low + high) / 2;
        double b = transform_complement(interarrival, x / mean);
        *(b / (share + (1 - share) * b) > x ? &low : &high) = x;
    }
    return load / high;
}

/* Follows the distribution of the number that each arrival finds. */
double theory_mm1_transient(double arrival_rate, double service_rate, int skip, int count) {
    double found[MAX_FOUND + 1] = {1};
    double service_first = service_rate / (arrival_rate + service_rate);
    double services = 0;
    for (int k = 0; k < skip + count; k++) {
        int top = k < MAX_FOUND ? k : MAX_FOUND - 1;
        double passing = 0; /* the chance that n + 1 are present at some time before the next */
        for (int n = top; n >= 0; n--) {
            services += k < skip ? 0 : (n + 1) * found[n];
            passing = found[n] + service_first * passing;
            found[n + 1] = (1 - service_first) * passing;
        }
        found[0] = service_first * passing;
    }
    return services / (count * service_rate);
}

static theory_time time_at(const theory_network *network, const double *theta, int index) {
    const theory_station *station = &network->stations[index];
    theory_time time = station->time;
    if (station->tuned_rate) {
        time.mean = 1 / theta[station->parameter];
    }
    return time;
}

/* Visits per visit to station 0, by following one customer's probability around the network. */
static void count_visits(const theory_network *network, const double *theta, double *visits) {
    double arriving[THEORY_MAX_STATIONS];
    for (int i = 0; i < network->station_count; i++) {
        arriving[i] = i == 0;
        visits[i] = 0;
    }
    double moving = 1;
    for (int pass = 0; pass < MAX_PASSES && moving > 1e-16; pass++) {
        const theory_route *route = network->routes;
        const theory_route *end = route + network->route_count;
        moving = 0;
        for (int i = 0; i < network->station_count; i++) {
            double here = arriving[i];
            arriving[i] = 0;
            visits[i] += here;
            for (; route < end && route->from == i; route++) {
                double share =
                    route->share + (route->slope == 0 ? 0 : route->slope * theta[route->parameter]);
                if (route->to > 0) {
                    arriving[route->to] += here * share;
                    moving += route->to <= i ? here * share : 0;
                }
            }
        }
    }
}

double theory_open_station(const theory_network *network, const double *theta, int station,
                           double visits) {
    theory_time interarrival = time_at(network, theta, 0);
    theory_time service = time_at(network, theta, station);
    int servers = network->stations[station].servers;
    double rate = visits / interarrival.mean;
    if (servers == THEORY_INFINITE) {
        return rate * service.mean;
    }
    if (interarrival.family != THEORY_EXPONENTIAL) {
        return theory_gm1(interarrival, visits, service.mean);
    }
    return servers == 1 ? theory_mg1(rate, service.mean, scv_of(service))
                        : theory_mmc(rate, service.mean, servers);
}

/* What mean value analysis carries from one population to the next. The recursion for several
 * servers cancels digits, hence the long doubles. */
typedef struct {
    long double demand, residence, customers;
    long double chance[THEORY_MAX_SERVERS]; /* of 0 to servers - 1 customers */
    int servers;
} closed_station;

static long double residence_time(const closed_station *s) {
    if (s->servers == THEORY_INFINITE) {
        return s->demand;
    }
    long double idle = 0;
    for (int n = 0; n < s->servers - 1; n++) {
        idle += (s->servers - 1 - n) * s->chance[n];
    }
    return s->demand / s->servers * (1 + s->customers + idle);
}

static void add_customer(closed_station *s, long double throughput) {
    long double busy = throughput * s->demand;
    long double idle = s->servers - busy;
    s->customers = throughput * s->residence;
    for (int n = s->servers - 1; n > 0; n--) {
        s->chance[n] = busy / n * s->chance[n - 1];
        idle -= (s->servers - n) * s->chance[n];
    }
    s->chance[0] = idle / s->servers;
}

/* Reiser and Lavenberg (1980). Returns the throughput of station 0. */
static double analyse_closed(const theory_network *network, const double *theta,
                             const double *visits, theory_state *states) {
    closed_station stations[MAX_CLOSED_STATIONS];
    int count = network->station_count;
    if (count > MAX_CLOSED_STATIONS) {
        return NAN;
    }
    for (int i = 0; i < count; i++) {
        stations[i] = (closed_station){.demand = visits[i] * time_at(network, theta, i).mean,
                                       .chance = {1},
                                       .servers = network->stations[i].servers};
    }
    long double throughput = 0;
    for (int n = 1; n <= network->population; n++) {
        long double cycle = 0;
        for (int i = 0; i < count; i++) {
            cycle += stations[i].residence = residence_time(&stations[i]);
        }
        throughput = n / cycle;
        for (int i = 0; i < count; i++) {
            add_customer(&stations[i], throughput);
            states[i].customers = (double)stations[i].customers;
        }
    }
    return (double)throughput;
}

bool theory_solve(const theory_network *network, const double *theta, theory_state *states) {
    double visits[THEORY_MAX_STATIONS];
    count_visits(network, theta, visits);
    bool open = network->population == 0;
    double throughput =
        open ? 1 / time_at(network, theta, 0).mean : analyse_closed(network, theta, visits, states);
    bool stable = isfinite(throughput);
    for (int i = 0; i < network->station_count && stable; i++) {
        states[i].throughput = throughput * visits[i];
        states[i].busy = states[i].throughput * time_at(network, theta, i).mean;
        if (open) {
            states[i].customers = i == 0 ? 0 : theory_open_station(network, theta, i, visits[i]);
        }
        stable = isfinite(states[i].customers);
    }
    return stable;
}
