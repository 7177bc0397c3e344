/* Where each parameter acts, and which stations can feel what happens at another. */
#ifndef QTUNE_MODEL_INFLUENCE_H
#define QTUNE_MODEL_INFLUENCE_H

#include "model/model.h"

/* What a number of the network is to the simulation. */
typedef enum {
    QT_INPUT_TIME,   /* an argument of a distribution */
    QT_INPUT_CHANCE, /* a probability: of a route, of a change of class, of balking */
    QT_INPUT_FACTOR  /* a speed or a weight, of which only the logarithm matters */
} qt_input_kind;

typedef struct {
    const qt_expr *expr; /* it may use `present` */
    int station;
    qt_input_kind kind;
    int time, argument; /* for QT_INPUT_TIME: one of the design's */
} qt_input;

/* Calls `visit` for each expression of the network that depends on a parameter. */
void qt_visit_inputs(const qt_model *model, void (*visit)(void *context, qt_input input),
                     void *context);

typedef struct {
    const qt_model *model;
    qt_indices *touched; /* per parameter: the stations whose inputs it is in */
    bool *of_times;      /* per parameter: it is in more than probabilities */

    /* Per station. */
    qt_indices *before, *after; /* those that it feels, and those that feel it, directly */
    bool *sheds;                /* its queue decides where some customers go */
    bool *passive; /* it only passes customers on: in ways that no parameter changes, without
                      holding any back before it, joining them, or waiting for their return */
    bool *seen;    /* scratch */
} qt_influence;

/* Allocates from `arena`; look at arena->failed. */
qt_influence qt_influence_create(const qt_model *model, qt_arena *arena);

/* Lists some stations and then all that can feel them, nearest first. Returns how many there are.
 */
int qt_influence_spread(const qt_influence *influence, qt_indices stations, int *list);

/* The first station of a node, of a team's node or of a region; QT_NONE for the network. */
int qt_station_of_place(const qt_model *model, int place);

#endif
