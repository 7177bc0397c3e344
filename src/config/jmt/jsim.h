/* The parts of the reader of .jsimg and .jsimw files. A node has up to three sections: its input,
 * its service and its output. Their parameters nest down to values, and are told apart by the last
 * word of their classPath, as their names have changed over the years. */
#ifndef QTUNE_CONFIG_JMT_JSIM_H
#define QTUNE_CONFIG_JMT_JSIM_H

#include "config/jmt/network.h"

typedef enum { QT_JSIM_INPUT, QT_JSIM_SERVICE, QT_JSIM_OUTPUT } qt_jsim_part;

/* ---- jsim_parameters.c. All accept NULL, and give NULL or "" for what is not there. ---- */

const qt_xml *qt_jsim_section(const qt_jmt_node *node, qt_jsim_part part);
const char *qt_jsim_type(const qt_xml *element); /* of a section or a parameter */
bool qt_jsim_is(const qt_xml *element, const char *type);

/* The first parameter with this name or type; the one in a place; the one after another. */
const qt_xml *qt_jsim_find(const qt_xml *parent, const char *key);
const qt_xml *qt_jsim_at(const qt_xml *parent, int place);
const qt_xml *qt_jsim_of_class(const qt_jmt_network *net, const qt_xml *array, int class_index);
const char *qt_jsim_value(const qt_xml *parameter); /* "" for null too */

/* Fails at `parent` if the parameter is missing. */
qt_jmt_number qt_jsim_number(qt_jmt_network *net, const qt_xml *parent, const qt_xml *parameter);

/* NULL for a limit that is missing or negative, which is none. */
const char *qt_jsim_limit(qt_jmt_network *net, const qt_xml *xml, const char *text);

void qt_jsim_refuse(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *xml,
                    const char *feature);

/* ---- The others ---- */

typedef struct {
    const char *text; /* NULL if there is none */
    const char *rate; /* if it is exponential */
    double mean;      /* before any stretch; NaN if it is not known */
} qt_jsim_time;

/* A ServiceStrategy, or anything else that holds a law and its parameters. */
qt_jsim_time qt_jsim_read_time(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *strategy,
                               bool stretches);

qt_jmt_visitor qt_jsim_read_arrival, qt_jsim_read_departure;

/* What a node does with all classes; for when it is known which of them come. */
void qt_jsim_read_stations(qt_jmt_network *net);
void qt_jsim_check_routing(qt_jmt_network *net);
void qt_jsim_read_regions(qt_jmt_network *net, const qt_xml *sim);

void qt_jsim_read_what_if(qt_jmt_network *net, const qt_xml *parametric);
void qt_jsim_read_requests(qt_jmt_network *net, const qt_xml *sim, const qt_xml *results,
                           bool results_are_swept);

/* Scales shares to add up to 1, as JMT does. With none that is positive, there is no way. */
void qt_jsim_normalise(qt_jmt_network *net, const qt_xml *xml, qt_jmt_routing *routing);

#endif
