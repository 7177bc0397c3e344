/* The inside of a forecast. flows.c sends the customers along the itinerary, station.c and chain.c
 * say what they meet, journey.c adds that up along their ways, and measures.c and tails.c read the
 * measures off. */
#ifndef QTUNE_MODEL_FORECAST_STATE_H
#define QTUNE_MODEL_FORECAST_STATE_H

#include "model/forecast/forecast.h"
#include "model/forecast/tape.h"
#include "model/traffic/demand.h"

/* The width of a wall whose place the formulas only guess. */
#define QT_GUESSED_WALL 0.02

typedef struct {
    qt_var mean, variance;
} qt_spell;

/* What one class meets at one station, or what follows a fork. */
typedef struct {
    qt_var flow, closed_flow;       /* arrivals, and the closed classes' part of them */
    qt_var balked, full, abandoned; /* shares of the arrivals */
    qt_var work, down, blocked;     /* a server's time for each who is served */
    qt_spell service;               /* all of the stay but the wait */
    qt_var wait;
    qt_var delayed, delay_scv; /* the share who wait at all, and the scv of their waits */
} qt_call;

typedef struct {
    qt_var jitter;        /* 1, by which its times are multiplied: chance acts as this does */
    qt_var offered, load; /* all the work, and see qt_outlook */
    qt_var hold;          /* for how long it blocks an arrival */
    qt_var pooling;       /* a factor on its queue, from a rule that looks at it */
    qt_var early;         /* at a join: the wait for the other parts */
    double arrival_scv, service_scv;
    double spread; /* the variance of the number present */
    int first_stop;
    bool settled; /* one pass gives its final figures */
} qt_site;

/* A closed chain, or a feeding station that may be blocked: so many customers, who set the pace. */
typedef struct {
    int stop;
    double population;
    double log_rate; /* as last found; NaN at first */
} qt_circuit;

/* What is still to come from each stop on, counting those who finish. */
typedef struct {
    qt_var *time, *variance, *wait;
} qt_prospects;

struct qt_forecast {
    const qt_model *model;
    const qt_itinerary *itinerary;
    const qt_design *design;
    qt_recording tape;
    bool tails, sheds, blocks;
    int passes;
    double work;

    qt_spell *times; /* of the design */
    qt_var *routes;  /* their probabilities */
    qt_site *sites;  /* per station */
    qt_call *calls;  /* per treatment */
    qt_call *forks;  /* likewise */
    qt_circuit *circuits;
    int circuit_count;
    double *jacobian, *residuals; /* of the circuits' equations */
    qt_var *rates, *imbalances;   /* per circuit */

    qt_var *choices;                /* per leg: its probability if nobody is turned away */
    qt_var *legs;                   /* and its real one */
    qt_var *visits, *held, *finish; /* per stop: the flow; the time blocked; the chance to finish */
    qt_var *stranded;               /* per stop: the share who are lost on a round of overflows */
    qt_var *outside;                /* per stop: the wait for regions before it */
    qt_var *gate_waits;             /* per region */
    qt_prospects ahead;
    qt_var *measures;
    qt_outlook *outlooks;

    /* Scratch. */
    qt_var *vectors[4]; /* per stop */
    qt_var *matrix;     /* classes by classes and one more */
    double *inflow;     /* per stop */
    struct qt_component *components;
};

static inline int qt_stop_count(const qt_forecast *f) {
    return f->itinerary->graph.station_count;
}

static inline int qt_treatment_index(const qt_forecast *f, int stop) {
    const qt_waypoint *point = &f->itinerary->stops[stop];
    return point->station * f->model->class_count + point->class_index;
}

static inline const qt_route_table *qt_table_at(const qt_forecast *f, int stop) {
    return &f->model->tables[f->model->treatments[qt_treatment_index(f, stop)].table];
}

static inline bool qt_is_fork(const qt_forecast *f, int stop) {
    return f->itinerary->stops[stop].leaving && qt_table_at(f, stop)->rule == QT_RULE_fork;
}

static inline qt_var qt_served_share(const qt_call *call) {
    return qt_within(qt_rest(qt_add(qt_add(call->balked, call->full), call->abandoned)), 0, 1);
}

static inline qt_var qt_expression(qt_forecast *f, const qt_expr *expr, double present) {
    return qt_recording_expression(&f->tape, expr, f->design, present);
}

/* chain.c: a station with one kind of customer, whose mean service takes one unit of time. */
typedef struct {
    int station;
    qt_var offered, variability, impatience;
    qt_var ageing; /* the power of the time waited with which the chance to give up grows */
    double servers, capacity; /* either may be infinite */
    double blur;              /* the square of the width over which its wall is smoothed */
    const qt_expr *speed;     /* if it depends on the number present */
    const qt_var *mix;        /* per class: its share of the arrivals, if any may balk */
} qt_queue;

typedef struct {
    qt_var balked, full, abandoned; /* shares of the arrivals */
    qt_var delayed;                 /* of those admitted */
    qt_var turns, scv;              /* the services that they wait for, and the scv of that wait */
    qt_var queue, speed;
    double spread; /* the variance of the number present */
} qt_crowding;

/* 1 less a load, kept positive. */
qt_var qt_blurred_spare(qt_var load, double blur);

qt_crowding qt_chain_solve(qt_forecast *f, const qt_queue *queue);

/* station.c: how many of a class a station could serve in a unit of time; and its figures, from the
 * flows and the times blocked in its calls. */
qt_var qt_station_ability(qt_forecast *f, int station, int class_index);
void qt_station_forecast(qt_forecast *f, int station);

/* disciplines.c: shares out the wait, which all of a station's calls have alike so far. `shares` is
 * each class's of the work; `slack` is what 1 less the load is to a plain queue. */
void qt_share_out_waits(qt_forecast *f, int station, const qt_var *shares, qt_var slack,
                        qt_var turn);

/* flows.c: the legs' probabilities, the visits and every station's figures, with the circuits'
 * `rates`. */
void qt_flows_choose(qt_forecast *f);
void qt_flows_spread(qt_forecast *f);
void qt_flows_vary(qt_forecast *f); /* sets the arrivals' scv from the last flows */

/* gates.c: sets `outside` and `gate_waits`. */
void qt_gates_forecast(qt_forecast *f);
qt_var qt_region_arrivals(const qt_forecast *f, const qt_region_limits *region, int of_class);

/* journey.c */
typedef enum { QT_OF_TIME, QT_OF_VARIANCE, QT_OF_WAIT, QT_OF_WAIT_VARIANCE } qt_toll;

/* What those who pass a stop in the usual way spend there; and what those on a leg have spent. */
qt_var qt_toll_at(const qt_forecast *f, int stop, qt_toll toll);
qt_var qt_toll_on(const qt_forecast *f, int leg, qt_toll toll);
const qt_call *qt_call_at(const qt_forecast *f, int stop); /* NULL if no time passes there */

/* Sets the mean sum of a toll from each stop on: over those who finish, or else over all. */
void qt_journey_sum(qt_forecast *f, qt_toll toll, bool finishing, qt_var *sums);
void qt_journey_finish(qt_forecast *f);
void qt_journey_prospects(qt_forecast *f);

/* Sets per stop the flow of the customers who count in a network's measure and begin there. */
void qt_journey_entries(qt_forecast *f, int of_class, qt_var *entries);

/* circuits.c */
void qt_circuits_find(qt_forecast *f, qt_arena *arena);

/* Solves the whole network, from an empty tape on. */
void qt_circuits_balance(qt_forecast *f);

/* forecast.c: empties the tape, and puts the design's numbers on it. */
void qt_forecast_begin(qt_forecast *f);

/* measures.c */
qt_var qt_forecast_measure(qt_forecast *f, qt_measure measure);

/* tails.c: a time as a mixture. What the weights leave of 1 is at 0. */
typedef struct qt_component {
    qt_var weight;
    qt_spell spell;
    qt_var shape, log_scale;
} qt_component;

int qt_network_mixture(qt_forecast *f, qt_measure measure);
qt_var qt_mixture_above(qt_component *parts, int count, double time);
qt_var qt_mixture_quantile(qt_component *parts, int count, double above);

#endif
