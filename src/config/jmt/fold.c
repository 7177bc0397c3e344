/* Sinks become the exit, and a junction that only routes, forks or changes the class is merged into
 * the nodes before it, wherever that changes nothing. */
#include "config/input_limits.h"
#include "config/jmt/network.h"

static bool goes_to(const qt_jmt_step *step, int node) {
    for (int k = 0; step->departs && k < step->routing.count; k++) {
        if (step->routing.ways[k].to == node) {
            return true;
        }
    }
    return false;
}

static bool leads(const qt_jmt_network *net, int from, int to) {
    bool found = false;
    for (int c = 0; c < net->class_count && !found; c++) {
        found = goes_to(&net->nodes[from].steps[c], to);
    }
    return found;
}

/* Whether customers would enter and leave the regions just as they do by way of the junction. */
static bool keeps_regions(const qt_jmt_network *net, int from, int junction) {
    for (const qt_jmt_region *region = net->regions; region < net->regions + net->region_count;
         region++) {
        if (region->holds[junction] && !region->holds[from]) {
            return false;
        }
        for (int n = 0; n < net->node_count && region->holds[from] && !region->holds[junction];
             n++) {
            if (region->holds[n] && leads(net, junction, n)) {
                return false;
            }
        }
    }
    return true;
}

static bool changes_class(const qt_jmt_network *net, const qt_jmt_node *node) {
    bool found = false;
    for (int c = 0; c < net->class_count; c++) {
        const qt_jmt_routing *becomes = &node->steps[c].becomes;
        found |= node->steps[c].arrives &&
                 (becomes->count > 1 || (becomes->count == 1 && becomes->ways[0].to != c));
    }
    return found;
}

/* A node that sends everyone to a class switch can change the classes itself. */
static void absorb_switch(qt_jmt_network *net, qt_jmt_node *node, int junction, int feeders) {
    const qt_jmt_step *inner = net->nodes[junction].steps;
    bool fits = node->kind != QT_JMT_SOURCE && !changes_class(net, node);
    for (int c = 0; c < net->class_count; c++) {
        const qt_jmt_step *step = &node->steps[c];
        fits &= !step->departs || (step->routing.rule == QT_RULE_routes &&
                                   step->routing.count == 1 && goes_to(step, junction));
        fits &= !inner[c].departs || inner[c].routing.rule != QT_RULE_route_cycle || feeders == 1;
    }
    for (int c = 0; c < net->class_count && fits; c++) {
        node->steps[c].becomes = inner[c].becomes;
        node->steps[c].routing = inner[c].routing;
        node->steps[c].departs = inner[c].departs;
    }
}

static void bypass(qt_jmt_network *net, qt_jmt_step *step, int junction,
                   const qt_jmt_routing *onward, int feeders) {
    qt_jmt_routing own = step->routing;
    bool by_shares = own.rule == QT_RULE_routes;
    if (by_shares && own.count == 1 && (onward->rule != QT_RULE_route_cycle || feeders == 1)) {
        step->routing = *onward;
        return;
    }
    if (onward->rule != QT_RULE_routes || (!by_shares && onward->count > 1) ||
        net->way_count > QT_MAX_VALUES / 2) {
        return;
    }
    qt_jmt_routing merged = qt_jmt_routing_for(net, own.rule, own.count + onward->count);
    for (int k = 0; merged.ways && k < own.count; k++) {
        qt_jmt_way way = own.ways[k];
        if (!by_shares) {
            merged.ways[merged.count++] =
                (qt_jmt_way){way.to == junction ? onward->ways[0].to : way.to, way.share};
        } else if (way.to != junction) {
            qt_jmt_add_share(net, &merged, way.to, way.share);
        }
        for (int i = 0; by_shares && way.to == junction && i < onward->count; i++) {
            qt_jmt_add_share(net, &merged, onward->ways[i].to,
                             qt_jmt_product(net, way.share, onward->ways[i].share));
        }
    }
    step->routing = merged;
}

static void fold_junction(qt_jmt_network *net, int junction) {
    const qt_jmt_node *own = &net->nodes[junction];
    int feeders = 0;
    for (int n = 0; n < net->node_count; n++) {
        feeders += leads(net, n, junction);
    }
    for (int c = 0; c < net->class_count; c++) {
        feeders += own->steps[c].initial != NULL;
    }
    bool switches = changes_class(net, own);
    for (int n = 0; n < net->node_count; n++) {
        qt_jmt_node *node = &net->nodes[n];
        if (!leads(net, n, junction) || !keeps_regions(net, n, junction)) {
            continue;
        }
        for (int c = 0; c < net->class_count && !switches; c++) {
            if (goes_to(&node->steps[c], junction)) {
                bypass(net, &node->steps[c], junction, &own->steps[c].routing, feeders);
            }
        }
        if (switches) {
            absorb_switch(net, node, junction, feeders);
        }
    }
}

static bool has_cycle(const qt_jmt_network *net, const qt_jmt_node *node) {
    bool found = false;
    for (int c = 0; c < net->class_count; c++) {
        found |= node->steps[c].departs && node->steps[c].routing.rule == QT_RULE_route_cycle;
    }
    return found;
}

/* A round robin has one counter, so its junction goes last, once the ways to it are settled. */
void qt_jmt_fold(qt_jmt_network *net) {
    for (int pass = 0; pass < 2; pass++) {
        for (int n = 0; n < net->node_count && qt_jmt_ok(net); n++) {
            const qt_jmt_node *node = &net->nodes[n];
            bool passing =
                node->kind == QT_JMT_SINK || (node->kind == QT_JMT_JUNCTION && !node->join);
            if (passing && node->reached && !node->kept && !leads(net, n, n) &&
                has_cycle(net, node) == (pass == 1)) {
                fold_junction(net, n);
            }
        }
        qt_jmt_reach(net, NULL, NULL);
    }
}
