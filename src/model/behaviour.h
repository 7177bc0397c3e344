/* What a model may have beyond the paper's networks: classes, and what each station does with each.
 * Every model has these parts. In one of the paper's, they describe one class that is served in
 * order of arrival. */
#ifndef QTUNE_MODEL_BEHAVIOUR_H
#define QTUNE_MODEL_BEHAVIOUR_H

#include <stdint.h>

#include "base/error.h"
#include "model/distribution/distribution.h"
#include "model/expression/expr.h"
#include "model/rules.h"

enum { QT_EXIT = -1, QT_INFINITE = -1, QT_NONE = -1, QT_INSTANT = -2 };

typedef struct {
    const int *items;
    int count;
} qt_indices;

static inline bool qt_indices_have(qt_indices list, int item) {
    for (int k = 0; k < list.count; k++) {
        if (list.items[k] == item) {
            return true;
        }
    }
    return false;
}

typedef struct {
    const char *name, *label;
    double priority;
    int reference;      /* the node that counts its cycles, or QT_NONE */
    int64_t population; /* its finite initial populations */
    bool enters;        /* some customers begin in it, rather than only change into it */
    bool closed;        /* and those never leave */
    bool endless;       /* it has an infinite population */
    qt_where where;
} qt_class;

/* A distribution other than a station's own. The times of a design are numbered through: each
 * station's, then these. */
typedef struct {
    int station;
    qt_distribution time; /* only family and samples are set */
    const qt_expr *arguments[QT_ARGUMENT_ROOM];
    qt_where where;
} qt_timing;

/* A way out of a station. The tables are numbered through: each station's own, then those that
 * single classes have. */
typedef struct {
    int station;
    int class_index; /* QT_NONE for the station's own */
    qt_rule rule;

    /* As in qt_station. A sequence's probabilities are its frequencies, and weights are scaled to
     * add up to 1. */
    int first_route, route_count;
    bool sum_constrained;
    const int *sequence;
    int sequence_length;
    int choices; /* how many of the weighted routes are looked at */
    qt_where where;
} qt_route_table;

/* A change of class as service ends. What a treatment's changes leave of 1 keep their class. */
typedef struct {
    int class_index;
    const qt_expr *probability;
} qt_change;

/* What one station does with one class. Expressions that may use `present` take it as their only
 * measure. */
typedef struct {
    int service;  /* a time of the design, QT_INSTANT, or QT_NONE where there is none or teams */
    int patience; /* a time of the design, or QT_NONE */
    const qt_expr *balk, *weight; /* may be NULL */
    int first_change, change_count;
    int table;
    int64_t initial; /* or QT_INFINITE */
    bool arrives;    /* the class can come here */
    bool departs;    /* it can go on from here, perhaps after a change of class */

    /* For a fork: the station where its parts meet, and the regions that count the whole customer
     * until then. */
    int join;
    qt_indices regions;
    qt_where changes_where, balk_where, weight_where;
} qt_treatment;

typedef struct {
    const char *name;      /* NODE.TEAM, if other nodes have a team of this name too */
    const char *full_name; /* NODE.TEAM */
    int node;
    int servers;  /* or QT_INFINITE */
    int *service; /* per class: a time of the design, or QT_NONE if the team does not serve it */
    const double *staffing; /* as in qt_station */
} qt_team;

/* What a node does with every class. */
typedef struct {
    qt_discipline discipline;
    int64_t capacity;         /* or QT_INFINITE */
    bool blocks;              /* when full; otherwise it turns customers away */
    int overflow, abandon_to; /* stations, or QT_EXIT */
    const qt_expr *speed;     /* or NULL */
    int uptime, repair;       /* times of the design, or QT_NONE */
    int first_team, team_count;
    int quorum; /* the parts that a join waits for, QT_INFINITE for all; 0 if this is no join */
    qt_indices regions;
    qt_where speed_where;
    const double *room; /* the schedule of `capacity`, which is then the least in any period */

    /* What follows from the whole network. */
    bool takes_time, balks, abandons;
} qt_policy;

typedef struct {
    const char *name, *label;
    qt_indices nodes;
    int64_t limit;         /* or QT_INFINITE */
    int64_t *class_limits; /* likewise, per class */
    bool limited;          /* in all or for some class */
    bool *class_drops;     /* when full; otherwise the class waits outside */
    bool drops, holds_up;  /* some class is dropped; some class waits */
    qt_where where;
} qt_region_limits;

#endif
