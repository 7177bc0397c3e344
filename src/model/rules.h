/* The disciplines and the routing rules, a row for each. A row gives the model file its word, and
 * names the file of sim/customers/ that does the work. */
#ifndef QTUNE_MODEL_RULES_H
#define QTUNE_MODEL_RULES_H

/* What the rest of qtune must know of a discipline. */
enum {
    QT_BY_PRIORITY = 1, /* a class of higher priority always goes first */
    QT_PREEMPTS = 2,    /* an arrival may take another's server */
    QT_SHARES = 4       /* everyone present is in service */
};

#define QT_DISCIPLINES(ROW)                                                                        \
    ROW(fcfs, 0)                                                                                   \
    ROW(lcfs, 0)                                                                                   \
    ROW(random, 0)                                                                                 \
    ROW(sjf, 0)                                                                                    \
    ROW(priority, QT_BY_PRIORITY)                                                                  \
    ROW(preemptive, QT_BY_PRIORITY | QT_PREEMPTS)                                                  \
    ROW(ps, QT_SHARES)                                                                             \
    ROW(gps, QT_SHARES)                                                                            \
    ROW(ljf, 0)                                                                                    \
    ROW(lcfs_preemptive, QT_PREEMPTS)

/* How a routing rule's destinations are written. */
typedef enum {
    QT_FORM_SHARES,   /* probabilities; the rest leaves */
    QT_FORM_TUNED,    /* probabilities that are parameters */
    QT_FORM_SEQUENCE, /* a list in which a name may be repeated */
    QT_FORM_WEIGHTS   /* a list of nodes, or a positive weight for each; the rule looks at them */
} qt_routing_form;

/* The paper's networks have the first three. */
#define QT_ROUTING_RULES(ROW)                                                                      \
    ROW(routes, QT_FORM_SHARES)                                                                    \
    ROW(tune_routes, QT_FORM_TUNED)                                                                \
    ROW(route_cycle, QT_FORM_SEQUENCE)                                                             \
    ROW(shortest_queue, QT_FORM_WEIGHTS)                                                           \
    ROW(fork, QT_FORM_SEQUENCE)                                                                    \
    ROW(shortest_time, QT_FORM_WEIGHTS)                                                            \
    ROW(fastest_service, QT_FORM_WEIGHTS)                                                          \
    ROW(least_utilization, QT_FORM_WEIGHTS)

#define QT_DISCIPLINE_INDEX(name, traits) QT_DISCIPLINE_##name,
#define QT_RULE_INDEX(name, form) QT_RULE_##name,
typedef enum { QT_DISCIPLINES(QT_DISCIPLINE_INDEX) QT_DISCIPLINE_COUNT } qt_discipline;
typedef enum { QT_ROUTING_RULES(QT_RULE_INDEX) QT_RULE_COUNT } qt_rule;

/* NULL past the last. */
const char *qt_discipline_name(int discipline);
const char *qt_rule_name(int rule);

unsigned qt_discipline_traits(qt_discipline discipline);
qt_routing_form qt_rule_form(qt_rule rule);

#endif
