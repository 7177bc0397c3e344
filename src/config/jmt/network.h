/* A JMT model on its way to a model file. A reader (jsim.c, jmva.c) fills it; measures.c, fold.c
 * and write.c take it from there.
 *
 * Values are kept as the text of expressions, so that a template's words and a what-if's constant
 * can stand wherever a number can. Failure is sticky: a function that fails records the first
 * error and returns something harmless. */
#ifndef QTUNE_CONFIG_JMT_NETWORK_H
#define QTUNE_CONFIG_JMT_NETWORK_H

#include "config/jmt/jmt.h"
#include "config/jmt/xml.h"
#include "config/names.h"

typedef struct {
    double value;     /* NaN if it depends on a template's word */
    const char *text; /* fit to be a factor; NULL if there is no number */
} qt_jmt_number;

typedef struct {
    int to; /* a node or QT_EXIT; in a change of class, a class */
    qt_jmt_number share;
} qt_jmt_way;

typedef struct {
    qt_rule rule;
    qt_jmt_way *ways; /* shares add up to 1; in a sequence, a node may come again */
    int count;
    const char *choices; /* or NULL */
} qt_jmt_routing;

/* What one node does with one class. Texts are NULL where the key is not needed. */
typedef struct qt_jmt_step qt_jmt_step;
struct qt_jmt_step {
    const char *time; /* of service, or between arrivals */
    const char *rate; /* the inverse of its mean, if it is exponential */
    double mean;      /* NaN if it is not known */
    const char *patience, *balk, *weight, *initial;
    qt_jmt_routing routing, becomes;
    const char *visits; /* of JMVA, which the time already includes */
    bool arrives, departs;
    int node, class_index;
    qt_jmt_step *next; /* among those that qt_jmt_reach() has still to follow */
};

typedef enum { QT_JMT_SOURCE, QT_JMT_SINK, QT_JMT_STATION, QT_JMT_JUNCTION } qt_jmt_kind;

typedef struct {
    const char *label, *name;
    const qt_xml *xml;
    qt_jmt_kind kind;
    qt_jmt_step *steps; /* per class */
    int *links;
    int link_count;
    const char *servers, *capacity, *speed, *join;
    qt_discipline discipline;
    bool blocks, forks, is_fork_capped;
    int orbit;       /* the node where those turned away wait to try again, or QT_NONE */
    int fork_region; /* around what lies between this fork and its join, or QT_NONE */
    bool kept;       /* something names it, so it is not folded away */
    bool reached;
} qt_jmt_node;

typedef struct {
    const char *label, *name;
    const qt_xml *xml;
    bool closed, used, switches;
    qt_jmt_number population, priority;
    int reference; /* or QT_NONE */
} qt_jmt_class;

typedef struct {
    const char *label, *name;
    const qt_xml *xml;
    bool *holds; /* per node */
    const char *limit;
    const char **class_limits;
    bool *drops; /* per class */
} qt_jmt_region;

/* A what-if that stretches times: by the constant over `base`, or for arrivals by its inverse. */
typedef struct {
    const char *constant; /* NULL if there is none */
    bool of_arrivals;
    int node, class_index; /* QT_NONE for all */
    double base;
} qt_jmt_stretch;

typedef struct {
    const char *feature, *name;
    int line;
} qt_jmt_refusal;

typedef struct {
    const char *path;
    qt_jmt_purpose purpose;
    qt_jmt_class *classes;
    qt_jmt_node *nodes; /* with room for QT_MAX_JMT_NODES, like the regions and the blanks */
    qt_jmt_region *regions;
    const char **blanks; /* the constants of a template */
    int class_count, node_count, region_count, blank_count;
    int used_classes;
    bool of_jmva;
    qt_jmt_stretch stretch;
    const char *objective; /* the system time, or NULL */
    qt_jmt *jmt;

    qt_names names;
    qt_jmt_refusal *refusals;
    int refusal_count;
    int64_t way_count;
    qt_notes *warnings;
    qt_error *error;
    bool failed;
    qt_arena arena;
    qt_arena *lasting; /* for `jmt` */
} qt_jmt_network;

/* The spaces of `names`: the file's own, and the model's. */
enum { QT_JMT_CLASSES, QT_JMT_NODES, QT_JMT_REGIONS, QT_JMT_BLANKS, QT_JMT_TAKEN };

/* ---- network.c ---- */

#define qt_jmt_fail(net, xml, ...)                                                                 \
    (qt_error_set(qt_jmt_first_error(net), QT_BAD_INPUT, qt_jmt_where((net), (xml)), __VA_ARGS__))

qt_error *qt_jmt_first_error(qt_jmt_network *net); /* NULL once there is one */
qt_where qt_jmt_where(const qt_jmt_network *net, const qt_xml *xml);
bool qt_jmt_ok(qt_jmt_network *net);

/* Notes a feature that qtune lacks, as a noun, at the node or region `name`. They are reported
 * together, by qt_jmt_report_refusals(), which returns whether all is well. */
void qt_jmt_refuse(qt_jmt_network *net, const qt_xml *xml, const char *name, const char *feature);
bool qt_jmt_report_refusals(qt_jmt_network *net);

const char *qt_jmt_text(qt_jmt_network *net, const char *format, ...) QT_PRINTF(2, 3);
const char *qt_jmt_keep_text(qt_jmt_network *net, qt_text *text); /* frees `text` */

/* A name for the model that is like `label`, and that nothing else has. */
const char *qt_jmt_name(qt_jmt_network *net, const char *label);

/* A number that `xml` holds as `text`, or a template's word for one. */
qt_jmt_number qt_jmt_read_number(qt_jmt_network *net, const qt_xml *xml, const char *text);
qt_jmt_number qt_jmt_number_of(qt_jmt_network *net, double value);
double qt_jmt_plain_number(const char *text); /* NaN if it is none */
qt_jmt_number qt_jmt_product(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b);
qt_jmt_number qt_jmt_ratio(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b);
qt_jmt_number qt_jmt_sum(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b);

/* The classes come first. The others give the new index, or QT_NONE. A node or a region that the
 * file does not have itself is `invented`, and cannot be found by its label. */
bool qt_jmt_add_class(qt_jmt_network *net, const qt_xml *xml, bool closed);
int qt_jmt_add_node(qt_jmt_network *net, const qt_xml *xml, const char *invented, qt_jmt_kind kind);
int qt_jmt_add_region(qt_jmt_network *net, const qt_xml *xml, const char *invented);

/* Fails, and gives QT_NONE, if the file has no such thing. */
int qt_jmt_find(qt_jmt_network *net, const qt_xml *xml, int space, const char *label);

/* An empty routing with room for so many ways. Its `ways` are NULL on failure. */
qt_jmt_routing qt_jmt_routing_for(qt_jmt_network *net, qt_rule rule, int64_t room);
qt_jmt_routing qt_jmt_only_way(qt_jmt_network *net, int to);

/* Adds to the way's share if it is there already. A share of 0 is no way. */
void qt_jmt_add_share(qt_jmt_network *net, qt_jmt_routing *routing, int to, qt_jmt_number share);

/* Marks where each class arrives and departs, from the sources and the initial customers on. The
 * functions, which may be NULL, fill in a step before it is followed. */
typedef void qt_jmt_visitor(qt_jmt_network *net, qt_jmt_step *step);
void qt_jmt_reach(qt_jmt_network *net, qt_jmt_visitor *on_arrival, qt_jmt_visitor *on_departure);

/* ---- The stages ---- */

void qt_jmt_read_jsim(qt_jmt_network *net, const qt_xml *root);
void qt_jmt_read_jmva(qt_jmt_network *net, const qt_xml *root);

/* Gives each request its expression, and the network its objective. */
void qt_jmt_express_measures(qt_jmt_network *net);

/* A region around all that lies between a fork and its join; QT_NONE if others come there too. */
int qt_jmt_fork_region(qt_jmt_network *net, int fork);

void qt_jmt_fold(qt_jmt_network *net);
void qt_jmt_write(qt_jmt_network *net, qt_jmt_translation *out);

/* ---- what_if.c: each of these returns room for `count` values, or NULL ---- */

double *qt_jmt_open_what_if(qt_jmt_network *net, const qt_xml *xml, const char *name, double start,
                            double count);

/* The population of one class; or with `fixed_total`, its part of that of two; or with QT_NONE,
 * that of all classes in proportion. */
double *qt_jmt_vary_population(qt_jmt_network *net, const qt_xml *xml, int class_index,
                               bool fixed_total, double count);
double qt_jmt_total_population(const qt_jmt_network *net);

/* A time or a rate of a step, under the what-if. */
qt_jmt_number qt_jmt_stretched(qt_jmt_network *net, const qt_jmt_step *step, qt_jmt_number number,
                               bool is_rate);

#endif
