/* The result of `optimize` or `simulate`, gathered by parameter and by node for its page. */
#ifndef QTUNE_REPORT_PAGE_TUNING_H
#define QTUNE_REPORT_PAGE_TUNING_H

#include "base/arena.h"
#include "report/escape.h"
#include "report/stored_json.h"

typedef struct {
    const char *name;
    double before, after, min, max;
    bool is_share, is_whole;
} qt_tuned_parameter;

typedef struct {
    const char *name;
    const char *label;    /* its name, if it has no other */
    const json_t *stored; /* its entry in the network */
    double servers;       /* NaN if infinite */
    double flow;
    double before, after; /* utilisation; with infinite servers, the mean number busy */
    bool simulated;       /* or else `after` comes from the traffic equations */
} qt_tuned_node;

/* Strings belong to the result. Where there are too many to take in at a glance, the parameters
 * that moved most and the busiest nodes come first; otherwise they are in the model's order. */
typedef struct {
    qt_tuned_parameter *parameters;
    qt_tuned_node *nodes;
    int parameter_count, node_count;
    qt_arena arena;
} qt_tuning;

extern const qt_expected_key qt_tuning_keys[];

/* `result` must have passed qt_tuning_keys. Free `tuning->arena` in every case. */
bool qt_tuning_gather(const json_t *result, qt_tuning *tuning, qt_error *error);

/* The estimate of a measure at a node, from the result's `measures` or `measures_before`. */
qt_estimate qt_node_measure(const json_t *measures, const char *measure, const char *node);

/* The label of a source or a node of the result's network, or its name if it has none. */
const char *qt_station_label(const json_t *station);

/* What to say under a node's label: its name if that differs, and its servers. */
qt_label qt_node_summary(const qt_tuned_node *node);

qt_label qt_parameter_text(const qt_tuned_parameter *parameter, double value);

#endif
