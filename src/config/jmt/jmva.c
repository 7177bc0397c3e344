/* A .jmva file gives each class's service time and visits at each station, and no routing. In the
 * product form that it stands for only their product counts, so each class goes once round the
 * stations, and those where classes differ share their processor. */
#include <math.h>

#include "base/number.h"
#include "config/input_limits.h"
#include "config/jmt/network.h"
#include "model/words.h"

static const char *const station_measures[] = {"Number of Customers", "Throughput",
                                               "Residence time", "Utilization"};
static const char *const system_measures[] = {"System Response Time", "System Throughput"};

static const qt_xml *with(const qt_xml *first, const char *attribute, const char *value) {
    while (first && strcmp(qt_xml_attribute(first, attribute), value) != 0) {
        first = first->next;
    }
    return first;
}

static const qt_xml *entry(const qt_jmt_network *net, int node, const char *list, int class_index) {
    const qt_xml *parent = qt_xml_child(net->nodes[node].xml, list);
    return with(parent ? parent->first : NULL, "customerclass", net->classes[class_index].label);
}

/* The number at `*list`, in a list with semicolons, which moves on; NULL after the last. */
static qt_jmt_number next_number(qt_jmt_network *net, const qt_xml *xml, const char **list) {
    size_t length = strcspn(*list, ";");
    qt_jmt_number number =
        qt_jmt_read_number(net, xml, qt_jmt_text(net, "%.*s", (int)length, *list));
    *list = (*list)[length] && (*list)[length + 1] ? *list + length + 1 : NULL;
    return number;
}

static qt_jmt_number first_number(qt_jmt_network *net, const qt_xml *xml, double otherwise) {
    const char *list = xml ? xml->text : NULL;
    return list ? next_number(net, xml, &list) : qt_jmt_number_of(net, otherwise);
}

static qt_jmt_number demand_of(qt_jmt_network *net, int node, int class_index) {
    qt_jmt_number visits = first_number(net, entry(net, node, "visits", class_index), 1);
    qt_jmt_number time = first_number(net, entry(net, node, "servicetimes", class_index), 0);
    net->nodes[node].steps[class_index].visits = visits.text;
    return visits.value == 0 ? visits : time.value == 0 ? time : qt_jmt_product(net, visits, time);
}

/* A time for each number present, as a speed that is a sum of steps; NULL if it is constant. */
static const char *speed_of(qt_jmt_network *net, const qt_xml *times) {
    const char *list = times->text;
    double first = next_number(net, times, &list).value;
    double before = 1;
    qt_text sum = {0};
    for (int present = 1; list && qt_jmt_ok(net); present++) {
        double speed = first / next_number(net, times, &list).value;
        if (!(speed > 0 && isfinite(speed))) {
            qt_jmt_fail(net, times,
                        "a load-dependent time here is no positive number; correct it in JMT");
        } else if (speed != before) {
            qt_text_printf(&sum, "%s %c %.12g * min(1, max(0, present - %d))",
                           sum.length ? "" : "1", speed > before ? '+' : '-', fabs(speed - before),
                           present);
        }
        before = speed;
    }
    return sum.data ? qt_jmt_keep_text(net, &sum) : NULL;
}

static void read_service(qt_jmt_network *net, int index) {
    qt_jmt_node *node = &net->nodes[index];
    const char *first = NULL;
    for (int c = 0; c < net->class_count; c++) {
        qt_jmt_step *step = &node->steps[c];
        qt_jmt_number demand = demand_of(net, index, c);
        const qt_xml *times = entry(net, index, "servicetimes", c);
        if (demand.value == 0 || !times) {
            continue;
        }
        step->time = qt_jmt_text(net, "exponential(mean = %s)",
                                 qt_jmt_stretched(net, step, demand, false).text);
        const char *speed = speed_of(net, times);
        if (first && strcmp(speed ? speed : "", node->speed ? node->speed : "") != 0) {
            qt_jmt_refuse(net, times, node->label, "a load dependence that differs by class");
        }
        if (first && strcmp(first, step->time) != 0 && strcmp(node->servers, "infinite") != 0) {
            node->discipline = QT_DISCIPLINE_ps;
        }
        node->speed = speed;
        node->servers = speed ? "1" : node->servers;
        first = step->time;
    }
}

static void route_class(qt_jmt_network *net, int class_index, int stations) {
    qt_jmt_class *own = &net->classes[class_index];
    int first = QT_EXIT;
    qt_jmt_step *last = NULL;
    for (int n = stations - 1; n >= 0; n--) {
        qt_jmt_step *step = &net->nodes[n].steps[class_index];
        if (step->time) {
            step->routing = qt_jmt_only_way(net, first);
            last = last ? last : step;
            first = n;
        }
    }
    if (!last) {
        qt_jmt_fail(net, own->xml, "class '%s' has no service demand anywhere; give it one in JMT",
                    qt_excerpt(own->label).text);
    } else if (own->closed) {
        last->routing = qt_jmt_only_way(net, first);
        own->reference = first;
        net->nodes[first].steps[class_index].initial =
            own->population.value == 0 ? NULL : own->population.text;
    } else {
        qt_jmt_step *source = &net->nodes[stations].steps[class_index];
        qt_jmt_number rate = qt_jmt_read_number(net, own->xml, qt_xml_attribute(own->xml, "rate"));
        source->time = source->rate =
            rate.value == 0 ? NULL : qt_jmt_stretched(net, source, rate, true).text;
        source->routing = qt_jmt_only_way(net, first);
    }
}

/* Without a class, the values are factors for all. */
static void read_what_if(qt_jmt_network *net, const qt_xml *xml) {
    const char *type = qt_xml_attribute(xml, "type");
    const char *list = qt_xml_attribute(xml, "values");
    int c = qt_names_find(&net->names, QT_JMT_CLASSES, qt_xml_attribute(xml, "className"));
    int node = qt_names_find(&net->names, QT_JMT_NODES, qt_xml_attribute(xml, "stationName"));
    int count = *list != '\0';
    for (const char *at = list; *at; at++) {
        count += *at == ';' && at[1];
    }
    bool mix = qt_is_word(type, "Population Mix");
    bool arrivals = qt_is_word(type, "Arrival Rates");
    double scale = 1;
    double *values = NULL;
    bool whole = mix || qt_is_word(type, "Customer Numbers");
    if (whole) {
        scale = mix || c < 0 ? qt_jmt_total_population(net) : 1;
        values = qt_jmt_vary_population(net, xml, c, mix, count);
    } else if (arrivals || (qt_is_word(type, "Service Demands") && node >= 0)) {
        double base = c < 0 ? 1
                      : arrivals
                          ? qt_jmt_plain_number(qt_xml_attribute(net->classes[c].xml, "rate"))
                          : demand_of(net, node, c).value;
        const char *name = arrivals ? c < 0 ? "arrival_factor" : "arrival_rate"
                           : c < 0  ? "demand_factor"
                                    : "demand";
        values = base > 0 ? qt_jmt_open_what_if(net, xml, name, base, count) : NULL;
        net->stretch = (qt_jmt_stretch){net->jmt->what_if.name, arrivals, node, c, base};
    }
    for (int k = 0; values && list && k < count; k++) {
        double value = scale * qt_jmt_plain_number(next_number(net, xml, &list).text);
        values[k] = whole ? round(value) : value;
    }
    if (!values) {
        qt_note(net->warnings,
                "%s:%d: the what-if '%s' is left out, as qtune cannot vary that; the model runs as "
                "it was saved",
                net->path, xml->line, qt_excerpt(type).text);
    }
}

/* Older files say "Queue length" for the number of customers. */
static const qt_xml *find_saved(const qt_xml *solutions, const qt_jmt_request *request) {
    const qt_xml *algorithm = qt_xml_child(solutions, "algorithm");
    const qt_xml *station = with(qt_xml_child(algorithm ? algorithm : solutions, "stationresults"),
                                 "station", request->node);
    const qt_xml *own =
        with(qt_xml_child(station, "classresults"), "customerclass", request->class_name);
    for (const qt_xml *at = qt_xml_child(own, "measure"); at; at = qt_xml_sibling(at)) {
        const char *type = qt_xml_attribute(at, "measureType");
        if (qt_is_word(type, request->type) ||
            (qt_is_word(type, "Queue length") && qt_is_word(request->type, station_measures[0]))) {
            return at;
        }
    }
    return NULL;
}

static void add_request(qt_jmt_network *net, const qt_xml *root, qt_jmt_request request) {
    const qt_xml *solutions = qt_xml_child(root, "solutions");
    const qt_xml *first = find_saved(solutions, &request);
    int count = qt_xml_child(root, "whatIf") ? net->jmt->what_if.count : 1;
    if (first && count == qt_xml_count(root, "solutions")) {
        request.saved = qt_new(net->lasting, qt_jmt_saved, count);
    }
    for (int k = 0; request.saved && k < count; k++, solutions = qt_xml_sibling(solutions)) {
        const qt_xml *saved = find_saved(solutions, &request);
        double mean = qt_jmt_plain_number(qt_xml_attribute(saved, "meanValue"));
        request.saved[k] = (qt_jmt_saved){
            {mean, NAN, NAN, NAN}, !qt_is_word(qt_xml_attribute(saved, "successful"), "false")};
    }
    request.type = first ? qt_xml_attribute(first, "measureType") : request.type;
    net->jmt->requests[net->jmt->request_count++] = request;
}

static void read_requests(qt_jmt_network *net, const qt_xml *root, int stations) {
    int room = net->class_count * (2 + 4 * stations);
    int shown = room <= QT_MAX_JMT_MEASURES ? stations : 0;
    net->jmt->requests = qt_new(net->lasting, qt_jmt_request, net->class_count * (2 + 4 * shown));
    for (int k = 0; k < 2 * net->class_count && qt_jmt_ok(net); k++) {
        add_request(net, root,
                    (qt_jmt_request){system_measures[k % 2], "", net->classes[k / 2].label});
    }
    for (int k = 0; k < 4 * shown * net->class_count && qt_jmt_ok(net); k++) {
        add_request(net, root,
                    (qt_jmt_request){station_measures[k % 4],
                                     net->nodes[k / 4 / net->class_count].label,
                                     net->classes[k / 4 % net->class_count].label});
    }
}

void qt_jmt_read_jmva(qt_jmt_network *net, const qt_xml *root) {
    const qt_xml *parameters = qt_xml_child(root, "parameters");
    const qt_xml *classes = qt_xml_child(parameters, "classes");
    net->of_jmva = true;
    for (const qt_xml *at = classes ? classes->first : NULL; at; at = at->next) {
        bool closed = strcmp(at->tag, "closedclass") == 0;
        if (qt_jmt_add_class(net, at, closed) && closed) {
            net->classes[net->class_count - 1].population =
                qt_jmt_read_number(net, at, qt_xml_attribute(at, "population"));
        }
    }
    for (const qt_xml *at = qt_xml_child(parameters, "stations")->first; at; at = at->next) {
        int n = qt_jmt_add_node(net, at, NULL, QT_JMT_STATION);
        const char *servers = qt_xml_attribute(at, "servers");
        bool delays = strcmp(at->tag, "delaystation") == 0;
        if (n != QT_NONE) {
            net->nodes[n].servers =
                delays ? "infinite" : qt_jmt_read_number(net, at, *servers ? servers : "1").text;
        }
        if (!delays && strcmp(at->tag, "listation") != 0 && strcmp(at->tag, "ldstation") != 0) {
            qt_jmt_refuse(net, at, qt_xml_attribute(at, "name"),
                          qt_jmt_text(net, "a %s", qt_excerpt(at->tag).text));
        }
    }
    int stations = net->node_count;
    if (qt_jmt_add_node(net, NULL, "arrivals", QT_JMT_SOURCE) == QT_NONE) {
        return;
    }
    if (qt_xml_child(root, "whatIf")) {
        read_what_if(net, qt_xml_child(root, "whatIf"));
    }
    for (int n = 0; n < stations; n++) {
        read_service(net, n);
    }
    for (int c = 0; c < net->class_count; c++) {
        route_class(net, c, stations);
    }
    qt_jmt_reach(net, NULL, NULL);
    read_requests(net, root, stations);
}
