/* The classes, the nodes, their links and the customers that are there at the start. */
#include "config/jmt/jsim.h"

#include <math.h>

#include "model/words.h"

static void read_classes(qt_jmt_network *net, const qt_xml *sim) {
    for (const qt_xml *at = qt_xml_child(sim, "userClass"); at; at = qt_xml_sibling(at)) {
        if (!qt_jmt_add_class(net, at, qt_is_word(qt_xml_attribute(at, "type"), "closed"))) {
            return;
        }
        qt_jmt_class *own = &net->classes[net->class_count - 1];
        if (own->closed && *qt_xml_attribute(at, "customers")) {
            own->population = qt_jmt_read_number(net, at, qt_xml_attribute(at, "customers"));
        }
        if (*qt_xml_attribute(at, "priority")) {
            own->priority = qt_jmt_read_number(net, at, qt_xml_attribute(at, "priority"));
        }
    }
}

static void check_sections(qt_jmt_network *net, const qt_jmt_node *node) {
    static const char *const known[][9] = {{"Queue", "Join", "RandomSource", "JobSink"},
                                           {"ServiceTunnel", "LogTunnel", "ClassSwitch", "Server",
                                            "PSServer", "PreemptiveServer", "Delay"},
                                           {"Router", "Fork"}};
    for (int part = 0; part < (node->kind == QT_JMT_SINK ? 1 : 3); part++) {
        const char *type = qt_jsim_type(qt_jsim_section(node, (qt_jsim_part)part));
        const char *const *word = known[part];
        while (*word && strcmp(*word, type) != 0) {
            word++;
        }
        if (!*word) {
            qt_jmt_refuse(net, node->xml, node->label,
                          strcmp(type, "Storage") == 0    ? "a Petri-net place"
                          : strcmp(type, "Enabling") == 0 ? "a Petri-net transition"
                          : strstr(type, "Polling")       ? "a polling server"
                          : !*type                        ? "a node that lacks a section"
                                   : qt_jmt_text(net, "a %s section", qt_excerpt(type).text));
            return;
        }
    }
}

static void read_node(qt_jmt_network *net, const qt_xml *xml) {
    int index = qt_jmt_add_node(net, xml, NULL, QT_JMT_JUNCTION);
    if (index == QT_NONE) {
        return;
    }
    qt_jmt_node *node = &net->nodes[index];
    const qt_xml *input = qt_jsim_section(node, QT_JSIM_INPUT);
    const qt_xml *service = qt_jsim_section(node, QT_JSIM_SERVICE);
    bool delays = qt_jsim_is(service, "Delay");
    node->kind = qt_jsim_is(input, "RandomSource")                   ? QT_JMT_SOURCE
                 : qt_jsim_is(input, "JobSink")                      ? QT_JMT_SINK
                 : delays || strstr(qt_jsim_type(service), "Server") ? QT_JMT_STATION
                                                                     : QT_JMT_JUNCTION;
    node->forks = qt_jsim_is(qt_jsim_section(node, QT_JSIM_OUTPUT), "Fork");
    node->join = qt_jsim_is(input, "Join") ? "true" : NULL;
    check_sections(net, node);
    if (node->kind == QT_JMT_STATION) {
        const qt_xml *count = qt_jsim_find(service, "maxJobs");
        count = count ? count : qt_jsim_find(service, "Integer");
        node->servers =
            delays ? NULL : qt_jsim_limit(net, count, count ? qt_jsim_value(count) : "1");
        node->servers = node->servers ? node->servers : "infinite";
    }
    const qt_xml *size = qt_jsim_is(input, "Queue") ? qt_jsim_find(input, "Integer") : NULL;
    node->capacity = qt_jsim_limit(net, size, qt_jsim_value(size));
}

static void add_link(qt_jmt_network *net, const qt_xml *xml, bool counting) {
    int from = qt_jmt_find(net, xml, QT_JMT_NODES, qt_xml_attribute(xml, "source"));
    int to = qt_jmt_find(net, xml, QT_JMT_NODES, qt_xml_attribute(xml, "target"));
    if (from == QT_NONE || to == QT_NONE) {
        return;
    }
    qt_jmt_node *node = &net->nodes[from];
    if (net->nodes[to].kind == QT_JMT_SOURCE) {
        qt_jmt_refuse(net, xml, net->nodes[to].label, "a link into a source");
    } else if (counting) {
        node->link_count++;
    } else if (!qt_indices_have((qt_indices){node->links, node->link_count}, to)) {
        node->links[node->link_count++] = to;
    }
}

static void read_links(qt_jmt_network *net, const qt_xml *sim) {
    for (int pass = 0; pass < 2; pass++) {
        for (const qt_xml *at = qt_xml_child(sim, "connection"); at && qt_jmt_ok(net);
             at = qt_xml_sibling(at)) {
            add_link(net, at, pass == 0);
        }
        for (int n = 0; n < net->node_count && pass == 0; n++) {
            net->nodes[n].links = qt_new(&net->arena, int, net->nodes[n].link_count);
            net->nodes[n].link_count = 0;
        }
    }
}

static bool can_hold(const qt_jmt_network *net, int node) {
    return node >= 0 && net->nodes[node].kind != QT_JMT_SOURCE &&
           net->nodes[node].kind != QT_JMT_SINK;
}

/* Returns how many of the class the file places, and leaves the first such node in `first`. */
static double preload(qt_jmt_network *net, const qt_xml *sim, int class_index, int *first) {
    double placed = 0;
    for (const qt_xml *at = qt_xml_child(qt_xml_child(sim, "preload"), "stationPopulations"); at;
         at = qt_xml_sibling(at)) {
        int node = qt_names_find(&net->names, QT_JMT_NODES, qt_xml_attribute(at, "stationName"));
        for (const qt_xml *own = qt_xml_child(at, "classPopulation"); own && can_hold(net, node);
             own = qt_xml_sibling(own)) {
            double count = qt_jmt_plain_number(qt_xml_attribute(own, "population"));
            if (strcmp(qt_xml_attribute(own, "refClass"), net->classes[class_index].label) == 0 &&
                count != 0) {
                net->nodes[node].steps[class_index].initial = qt_jmt_number_of(net, count).text;
                *first = *first == QT_NONE ? node : *first;
                placed += count;
            }
        }
    }
    return placed;
}

/* Where the customers start does not change a steady state, but it must be one that they reach. */
static void place_customers(qt_jmt_network *net, const qt_xml *sim, int class_index) {
    qt_jmt_class *own = &net->classes[class_index];
    int first = QT_NONE;
    double placed = preload(net, sim, class_index, &first);
    int named =
        qt_names_find(&net->names, QT_JMT_NODES, qt_xml_attribute(own->xml, "referenceSource"));
    own->reference = can_hold(net, named) ? named : first;
    if (placed == own->population.value) {
        return;
    }
    for (int n = 0; n < net->node_count; n++) {
        net->nodes[n].steps[class_index].initial = NULL;
    }
    first = first == QT_NONE ? own->reference : first;
    if (own->population.value != 0 && first == QT_NONE) {
        qt_jmt_fail(net, own->xml,
                    "the closed class '%s' has no reference station; give it one in JMT",
                    qt_excerpt(own->label).text);
    } else if (own->population.value != 0) {
        net->nodes[first].steps[class_index].initial = own->population.text;
    }
}

static void read_source(qt_jmt_network *net, const qt_jmt_node *node) {
    const qt_xml *times = qt_jsim_find(qt_jsim_section(node, QT_JSIM_INPUT), "ServiceStrategy");
    for (int c = 0; c < net->class_count; c++) {
        qt_jmt_step *step = &node->steps[c];
        const qt_xml *strategy = net->classes[c].closed ? NULL : qt_jsim_of_class(net, times, c);
        qt_jsim_time time = qt_jsim_read_time(net, step, strategy, true);
        step->time = time.text;
        step->rate = time.rate;
    }
}

static void read_model(qt_jmt_network *net, const qt_xml *sim) {
    for (int c = 0; c < net->class_count; c++) {
        if (net->classes[c].closed) {
            place_customers(net, sim, c);
        }
    }
    for (int n = 0; n < net->node_count; n++) {
        if (net->nodes[n].kind == QT_JMT_SOURCE) {
            read_source(net, &net->nodes[n]);
        }
    }
    qt_jsim_read_regions(net, sim);
    qt_jmt_reach(net, qt_jsim_read_arrival, qt_jsim_read_departure);
    if (qt_jmt_ok(net)) {
        qt_jsim_read_stations(net);
        qt_jsim_check_routing(net);
        qt_jmt_reach(net, NULL, NULL);
    }
}

void qt_jmt_read_jsim(qt_jmt_network *net, const qt_xml *root) {
    const qt_xml *sim = strcmp(root->tag, "sim") == 0 ? root : qt_xml_child(root, "sim");
    const qt_xml *parametric = qt_xml_child(qt_xml_child(root, "jmodel"), "parametric");
    bool swept = qt_is_word(qt_xml_attribute(parametric, "enabled"), "true");
    read_classes(net, sim);
    for (const qt_xml *at = qt_xml_child(sim, "node"); at && qt_jmt_ok(net);
         at = qt_xml_sibling(at)) {
        read_node(net, at);
    }
    read_links(net, sim);
    if (swept && qt_jmt_ok(net)) {
        qt_jsim_read_what_if(net, parametric);
    }
    if (qt_jmt_ok(net)) {
        read_model(net, sim);
        qt_jsim_read_requests(net, sim, qt_xml_child(root, "results"), swept);
    }
}
