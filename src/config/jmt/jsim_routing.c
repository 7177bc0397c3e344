/* Where a customer goes next: by a router's strategy, or in the parts of a fork. */
#include <math.h>

#include "config/input_limits.h"
#include "config/jmt/jsim.h"
#include "model/words.h"

static const qt_jmt_number one = {1, "1"};

void qt_jsim_normalise(qt_jmt_network *net, const qt_xml *xml, qt_jmt_routing *routing) {
    qt_jmt_number total = {0};
    if (!routing->ways) {
        return;
    }
    for (int k = 0; k < routing->count; k++) {
        total = qt_jmt_sum(net, total, routing->ways[k].share);
        if (routing->ways[k].share.value < 0) {
            qt_jmt_fail(net, xml, "a probability here is negative; correct it in JMT");
        }
    }
    for (int k = 0; k < routing->count; k++) {
        routing->ways[k].share =
            routing->count == 1 ? one : qt_jmt_ratio(net, routing->ways[k].share, total);
    }
}

/* Closed classes keep away from sinks. */
static qt_jmt_routing over_links(qt_jmt_network *net, const qt_jmt_step *step, qt_rule rule) {
    const qt_jmt_node *node = &net->nodes[step->node];
    qt_jmt_routing routing = qt_jmt_routing_for(net, rule, node->link_count);
    for (int k = 0; routing.ways && k < node->link_count; k++) {
        if (!net->classes[step->class_index].closed ||
            net->nodes[node->links[k]].kind != QT_JMT_SINK) {
            routing.ways[routing.count++] = (qt_jmt_way){node->links[k], one};
        }
    }
    return routing;
}

/* The link that an entry names; or QT_NONE, also if its probability is 0. */
static int target_of(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *entry) {
    const qt_jmt_node *node = &net->nodes[step->node];
    if (qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(entry, 1))) == 0) {
        return QT_NONE;
    }
    int to = qt_jmt_find(net, entry, QT_JMT_NODES, qt_jsim_value(qt_jsim_at(entry, 0)));
    if (to != QT_NONE && !qt_indices_have((qt_indices){node->links, node->link_count}, to)) {
        qt_jmt_fail(net, entry, "'%s' routes to '%s', but has no link to it; draw one in JMT",
                    qt_excerpt(node->label).text, qt_excerpt(net->nodes[to].label).text);
        return QT_NONE;
    }
    return to;
}

/* A junction on the way from `step` to `to`, which changes the class as `entries` say. */
static int add_switch(qt_jmt_network *net, const qt_jmt_step *step, int to, const qt_xml *entries) {
    const char *label =
        qt_jmt_text(net, "%s to %s", net->nodes[step->node].label, net->nodes[to].label);
    int index = 0;
    while (index < net->node_count &&
           (net->nodes[index].xml || strcmp(net->nodes[index].label, label) != 0)) {
        index++;
    }
    if (index == net->node_count && qt_jmt_add_node(net, NULL, label, QT_JMT_JUNCTION) == QT_NONE) {
        return QT_NONE;
    }
    for (int r = 0; r < net->region_count; r++) {
        net->regions[r].holds[index] = net->regions[r].holds[step->node];
    }
    qt_jmt_step *steps = net->nodes[index].steps;
    qt_jmt_routing *becomes = &steps[step->class_index].becomes;
    *becomes = qt_jmt_routing_for(net, QT_RULE_routes, net->class_count);
    steps[step->class_index].routing = qt_jmt_only_way(net, to);
    for (const qt_xml *at = qt_jsim_at(entries, 0); at; at = qt_xml_sibling(at)) {
        int c = qt_jmt_find(net, at, QT_JMT_CLASSES, qt_jsim_value(qt_jsim_at(at, 0)));
        if (c != QT_NONE) {
            qt_jmt_add_share(net, becomes, c, qt_jsim_number(net, at, qt_jsim_at(at, 1)));
            steps[c].routing = steps[step->class_index].routing;
        }
    }
    qt_jsim_normalise(net, entries, becomes);
    return index;
}

static qt_jmt_routing by_probabilities(qt_jmt_network *net, const qt_jmt_step *step,
                                       const qt_xml *entries) {
    qt_jmt_routing routing =
        qt_jmt_routing_for(net, QT_RULE_routes, qt_xml_count(entries, "subParameter"));
    double total = 0;
    for (const qt_xml *at = qt_jsim_at(entries, 0); at; at = qt_xml_sibling(at)) {
        int to = target_of(net, step, at);
        to = to != QT_NONE && qt_jsim_at(at, 2) ? add_switch(net, step, to, qt_jsim_at(at, 2)) : to;
        if (to != QT_NONE) {
            qt_jmt_number share = qt_jsim_number(net, at, qt_jsim_at(at, 1));
            qt_jmt_add_share(net, &routing, to, share);
            total += share.value;
        }
    }
    if (routing.count > 0 && fabs(total - 1) > 1e-5) {
        qt_note(net->warnings, "the probabilities at '%s' add up to %.6g; they are scaled to 1",
                qt_excerpt(net->nodes[step->node].label).text, total);
    }
    return routing;
}

static void repeat(qt_jmt_routing *routing, int to, double times) {
    for (int k = 0; routing->ways && to != QT_NONE && k < times; k++) {
        routing->ways[routing->count++] = (qt_jmt_way){to, one};
    }
}

static bool is_count(double count) {
    return count >= 0 && count <= QT_MAX_BATCH && count == floor(count);
}

/* A count for each entry; `read` gives it, or NaN where qtune cannot follow. */
typedef double entry_reader(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *entry,
                            int *to);

static qt_jmt_routing by_counts(qt_jmt_network *net, const qt_jmt_step *step, qt_rule rule,
                                const qt_xml *entries, entry_reader *read, const char *feature) {
    int64_t total = 0;
    int to = QT_NONE;
    for (const qt_xml *at = qt_jsim_at(entries, 0); at; at = qt_xml_sibling(at)) {
        double count = read(net, step, at, &to);
        if (!is_count(count)) {
            qt_jsim_refuse(net, step, at, feature);
            return over_links(net, step, rule);
        }
        total += (int64_t)count;
    }
    qt_jmt_routing routing = qt_jmt_routing_for(net, rule, total);
    for (const qt_xml *at = qt_jsim_at(entries, 0); at; at = qt_xml_sibling(at)) {
        double count = read(net, step, at, &to);
        repeat(&routing, to, count);
    }
    return routing;
}

static double read_weight(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *entry,
                          int *to) {
    *to = target_of(net, step, entry);
    return qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(entry, 1)));
}

static double read_branch(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *entry,
                          int *to) {
    *to = target_of(net, step, qt_jsim_at(entry, 0));
    if (*to == QT_NONE) {
        return 0;
    }
    double tasks = NAN;
    for (const qt_xml *at = qt_jsim_at(qt_jsim_at(entry, 1), 0); at; at = qt_xml_sibling(at)) {
        if (qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(at, 1))) == 1) {
            tasks = qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(at, 0)));
        }
    }
    return qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(qt_jsim_at(entry, 0), 1))) == 1 ? tasks
                                                                                        : NAN;
}

static qt_jmt_routing read_fork(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *fork) {
    const qt_jmt_node *node = &net->nodes[step->node];
    const qt_xml *strategy =
        qt_jsim_of_class(net, qt_jsim_find(fork, "ForkStrategy"), step->class_index);
    double each = qt_jmt_plain_number(qt_jsim_value(qt_jsim_find(fork, "jobsPerLink")));
    bool simple = !qt_is_word(qt_jsim_value(qt_jsim_find(fork, "isSimplifiedFork")), "false");
    if (!simple && qt_jsim_is(strategy, "ProbabilitiesFork")) {
        return by_counts(net, step, QT_RULE_fork, qt_jsim_at(strategy, 0), read_branch,
                         "a fork with a random number of tasks");
    }
    if (!simple || !is_count(each)) {
        qt_jsim_refuse(
            net, step, fork,
            simple ? "a fork whose number of tasks is not given"
                   : qt_jmt_text(net, "a fork by %s", qt_excerpt(qt_jsim_type(strategy)).text));
        each = 1;
    }
    qt_jmt_routing routing =
        qt_jmt_routing_for(net, QT_RULE_fork, node->link_count * (int64_t)each);
    for (int k = 0; k < node->link_count; k++) {
        repeat(&routing, node->links[k], each);
    }
    return routing;
}

static qt_jmt_routing read_router(qt_jmt_network *net, const qt_jmt_step *step,
                                  const qt_xml *strategy) {
    static const struct {
        const char *type;
        qt_rule rule;
    } rows[] = {
        {"RandomStrategy", QT_RULE_routes},
        {"RoundRobinStrategy", QT_RULE_route_cycle},
        {"ShortestQueueLengthRoutingStrategy", QT_RULE_shortest_queue},
        {"ShortestResponseTimeRoutingStrategy", QT_RULE_shortest_time},
        {"FastestServiceRoutingStrategy", QT_RULE_fastest_service},
        {"LeastUtilizationRoutingStrategy", QT_RULE_least_utilization},
    };
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        if (!strategy || qt_jsim_is(strategy, rows[k].type)) {
            return over_links(net, step, rows[k].rule);
        }
    }
    if (qt_jsim_is(strategy, "EmpiricalStrategy") ||
        qt_jsim_is(strategy, "ClassSwitchRoutingStrategy")) {
        return by_probabilities(net, step, qt_jsim_at(strategy, 0));
    }
    if (qt_jsim_is(strategy, "WeightedRoundRobinStrategy")) {
        return by_counts(net, step, QT_RULE_route_cycle, qt_jsim_at(strategy, 0), read_weight,
                         "a round robin whose weights are not whole numbers");
    }
    if (qt_jsim_is(strategy, "DisabledRoutingStrategy")) {
        return (qt_jmt_routing){0};
    }
    qt_jmt_routing routing = over_links(net, step, QT_RULE_shortest_queue);
    bool remembers = qt_is_word(qt_jsim_value(qt_jsim_at(strategy, 1)), "true");
    if (qt_jsim_is(strategy, "PowerOfKRoutingStrategy") && !remembers) {
        qt_jmt_number choices = qt_jsim_number(net, strategy, qt_jsim_at(strategy, 0));
        routing.choices = choices.value >= routing.count ? NULL : choices.text;
    } else if (routing.count > 1) {
        routing.rule = QT_RULE_routes;
        qt_jsim_refuse(net, step, strategy,
                       qt_jmt_text(net, "routing by %s%s", qt_excerpt(qt_jsim_type(strategy)).text,
                                   remembers ? " with memory" : ""));
    }
    return routing;
}

void qt_jsim_read_departure(qt_jmt_network *net, qt_jmt_step *step) {
    const qt_jmt_node *node = &net->nodes[step->node];
    const qt_xml *output = qt_jsim_section(node, QT_JSIM_OUTPUT);
    qt_jmt_routing *routing = &step->routing;
    if (node->kind == QT_JMT_SINK) {
        *routing = qt_jmt_only_way(net, QT_EXIT);
    } else if (node->forks) {
        *routing = read_fork(net, step, output);
    } else if (node->xml) {
        *routing = read_router(
            net, step,
            qt_jsim_of_class(net, qt_jsim_find(output, "RoutingStrategy"), step->class_index));
    }
    if (routing->count == 1 && !node->forks) {
        *routing = (qt_jmt_routing){QT_RULE_routes, routing->ways, 1};
    }
    if (routing->rule == QT_RULE_routes) {
        qt_jsim_normalise(net, output, routing);
    }
    if (routing->count == 0 && qt_jsim_is(output, node->forks ? "Fork" : "Router")) {
        qt_jsim_refuse(net, step, output,
                       qt_jmt_text(net, "a visit of class '%s', which has no way on,",
                                   qt_excerpt(net->classes[step->class_index].label).text));
    }
}

/* Returns whether the step can be blocked. */
static bool check_ways(qt_jmt_network *net, const qt_jmt_step *step) {
    bool blocked = false;
    for (int k = 0; step->departs && k < step->routing.count; k++) {
        int to = step->routing.ways[k].to;
        blocked |= to >= 0 && net->nodes[to].blocks;
        if (qt_rule_form(step->routing.rule) == QT_FORM_WEIGHTS &&
            net->nodes[to].kind != QT_JMT_STATION) {
            qt_jsim_refuse(net, step, NULL,
                           "routing that compares the loads of sinks or junctions");
        }
    }
    return blocked;
}

static void cap_fork(qt_jmt_network *net, int index) {
    qt_jmt_node *node = &net->nodes[index];
    const qt_xml *block = qt_jsim_find(qt_jsim_section(node, QT_JSIM_OUTPUT), "block");
    const char *limit = qt_jsim_limit(net, block, qt_jsim_value(block));
    int region = limit ? qt_jmt_fork_region(net, index) : QT_NONE;
    node->is_fork_capped = limit != NULL;
    if (limit && (region == QT_NONE || node->capacity)) {
        qt_jmt_refuse(net, block, node->label,
                      region == QT_NONE ? "a fork's capacity over nodes that others visit too"
                                        : "a fork with a capacity and a finite queue");
    } else if (limit) {
        net->regions[region].limit = limit;
    }
}

/* In JMT a junction has a queue of its own, so blocking stops there. */
void qt_jsim_check_routing(qt_jmt_network *net) {
    for (int n = 0; n < net->node_count; n++) {
        qt_jmt_node *node = &net->nodes[n];
        bool blocked = false;
        for (int c = 0; c < net->class_count; c++) {
            blocked |= check_ways(net, &node->steps[c]);
        }
        if (node->forks && node->reached) {
            cap_fork(net, n);
        }
        if (node->kind == QT_JMT_JUNCTION && blocked && (node->capacity || !node->xml)) {
            qt_jmt_refuse(net, node->xml, node->label,
                          "blocking through a junction of finite size");
        }
        node->capacity = node->kind == QT_JMT_JUNCTION ? NULL : node->capacity;
        for (int c = 0; c < net->class_count && node->kind == QT_JMT_JUNCTION && blocked; c++) {
            node->steps[c].time = "deterministic(value = 0)";
            node->servers = "1";
        }
        node->kind = node->servers ? QT_JMT_STATION : node->kind;
    }
}
