/* Tuning problems whose objective and optimum are known:
 *
 *     theory_problem *problem = theory_generate(THEORY_FARMS, seed);   or theory_case("farm_10")
 *     qt_model *model = theory_load(problem);
 *     ... search with a budget of problem->events ...
 *     theory_gap(problem, answer) <= problem->target
 *     free(problem);
 */
#ifndef QTUNE_TESTS_THEORY_PROBLEM_H
#define QTUNE_TESTS_THEORY_PROBLEM_H

#include "model/model.h"
#include "support/theory.h"

enum { THEORY_MAX_PARAMETERS = 1024 };

typedef struct {
    double start, min, max;
    double price; /* the objective gains price * value, or loses it when maximising */
    int set;      /* the station whose tune_routes it belongs to; -1 for a plain parameter */
} theory_parameter;

typedef struct theory_problem theory_problem;
typedef double theory_function(const theory_problem *problem, const double *theta);

struct theory_problem {
    char name[96];
    bool shipped; /* the model is configs/NAME.cfg */
    theory_network network;
    theory_parameter parameters[THEORY_MAX_PARAMETERS]; /* in the model's order */
    int parameter_count;

    /* Infinite where the network is unstable. Unless a case replaces it: with the prices, the
     * system time of an open network, or station 0's throughput in a closed one, maximised. */
    theory_function *objective;
    theory_function *excess; /* over the model's constraint, relative to the limit; or NULL */
    double tolerance;        /* the excess that is allowed */

    double best[THEORY_MAX_PARAMETERS];
    double optimum;
    int64_t events; /* the budget */
    double target;  /* the relative gap that is allowed; 0 if the problem has no target */
};

typedef enum {
    THEORY_FARMS,    /* 2 to 60 unlike M/G/1 servers, at loads from 0.3 to 0.92 */
    THEORY_RENEWALS, /* 2 to 6 GI/M/1 servers; paced arrivals for even seeds, bursty for odd */
    THEORY_NETWORKS, /* routing with feedback and parallel servers, and rates that have a price */
    THEORY_CLOSED,   /* clients, and unlike groups of servers */
    THEORY_KIND_COUNT
} theory_kind;

/* Release the problems with free(). */

/* A member of a family, in a random unit of time. */
theory_problem *theory_generate(theory_kind kind, uint64_t seed);

/* The farm of farm_10.cfg and farm_50.cfg, at any size up to 1,000 and any load. */
theory_problem *theory_farm(int size, double load);

/* One of configs/, by its name without ".cfg". theory_case_name() is NULL past the last. */
theory_problem *theory_case(const char *name);
const char *theory_case_name(int index);

/* How much worse than the optimum `theta` is, as a fraction of the optimum. */
double theory_gap(const theory_problem *problem, const double *theta);

/* The derivative of `function`; for a tuned share, projected so that its set's add up to 0. */
double theory_derivative(const theory_problem *problem, theory_function *function,
                         const double *theta, int parameter);

/* The model file of a problem that is not shipped. Station k is called nk. */
void theory_write(const theory_problem *problem, qt_text *text);

/* Reads or writes the model, and fails the running test if that does not work. */
qt_model *theory_load(const theory_problem *problem);

/* To build a problem, add stations in order, and each one's routes before a later one's. Add all
 * plain parameters before the first tuned share. */
theory_problem *theory_create(const char *name);
int theory_add_station(theory_problem *problem, theory_time time, int servers);
void theory_add_route(theory_problem *problem, theory_route route);
int theory_add_parameter(theory_problem *problem, double start, double min, double max);
void theory_tune_rate(theory_problem *problem, int station, double min, double max, double price);
void theory_tune_routes(theory_problem *problem, int from, int first_target, int count);

/* These fill `best` and `optimum`. The first is for farms. The second descends from `best`, which
 * must be stable, to a local optimum. */
void theory_optimize_farm(theory_problem *problem);
void theory_descend(theory_problem *problem);

#endif
