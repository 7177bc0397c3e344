/* JMT's finite capacity regions, and the region between a fork and its join. */
#include <math.h>

#include "config/jmt/jsim.h"
#include "model/words.h"

static const qt_xml *of_class(const qt_xml *region, const char *tag, const qt_jmt_class *own) {
    const qt_xml *at = qt_xml_child(region, tag);
    while (at && strcmp(qt_xml_attribute(at, "jobClass"), own->label) != 0) {
        at = qt_xml_sibling(at);
    }
    return at;
}

/* JMT limits the weights of the customers in one way, and their memory in another. */
typedef struct {
    const char *global, *limit, *of_class, *class_limit, *unit, *size;
} kind_of_limit;

static double size_of(const qt_xml *region, const kind_of_limit *kind, const qt_jmt_class *own) {
    const qt_xml *unit = of_class(region, kind->unit, own);
    return unit ? qt_jmt_plain_number(qt_xml_attribute(unit, kind->size)) : 1;
}

/* Lowers `limit` to the number of customers of a size that an attribute of `xml` allows. */
static void tighten(qt_jmt_network *net, const qt_jmt_region *region, const qt_xml *xml,
                    const char *attribute, double size, const char **limit) {
    const char *text = qt_jsim_limit(net, xml, qt_xml_attribute(xml, attribute));
    if (!text || size == 0) {
        return;
    }
    double count = floor(qt_jmt_plain_number(text) / size);
    double before = *limit ? qt_jmt_plain_number(*limit) : INFINITY;
    if (isnan(size) || isnan(before) || (isnan(count) && (size != 1 || *limit))) {
        qt_jmt_refuse(net, xml, region->label,
                      "a region whose classes have unequal weights or sizes");
    } else {
        *limit = isnan(count) ? text : qt_jmt_number_of(net, fmin(count, before)).text;
    }
}

static void read_limits(qt_jmt_network *net, qt_jmt_region *region, const kind_of_limit *kind) {
    double common = net->class_count > 0 ? size_of(region->xml, kind, net->classes) : 1;
    for (int c = 0; c < net->class_count; c++) {
        double size = size_of(region->xml, kind, &net->classes[c]);
        common = size == common ? common : NAN;
        tighten(net, region, of_class(region->xml, kind->of_class, &net->classes[c]),
                kind->class_limit, size, &region->class_limits[c]);
    }
    tighten(net, region, qt_xml_child(region->xml, kind->global), kind->limit, common,
            &region->limit);
}

static void read_region(qt_jmt_network *net, qt_jmt_region *region) {
    static const kind_of_limit kinds[] = {{"globalConstraint", "maxJobs", "classConstraint",
                                           "maxJobsPerClass", "classWeight", "weight"},
                                          {"globalMemoryConstraint", "maxMemory",
                                           "classMemoryConstraint", "maxMemoryPerClass",
                                           "classSize", "size"}};
    read_limits(net, region, &kinds[0]);
    read_limits(net, region, &kinds[1]);
    for (int c = 0; c < net->class_count; c++) {
        const qt_xml *rule = of_class(region->xml, "dropRules", &net->classes[c]);
        region->drops[c] = qt_is_word(qt_xml_attribute(rule, "dropThisClass"), "true");
    }
    for (const qt_xml *at = region->xml->first; at; at = at->next) {
        if (strcmp(at->tag, "regionNode") == 0) {
            int node = qt_jmt_find(net, at, QT_JMT_NODES, qt_xml_attribute(at, "nodeName"));
            if (node != QT_NONE) {
                region->holds[node] = net->nodes[node].kind >= QT_JMT_STATION;
            }
        } else if (qt_starts_with(at->tag, "group") &&
                   (qt_jmt_plain_number(qt_xml_attribute(at, "maxJobsPerGroup")) >= 0 ||
                    qt_jmt_plain_number(qt_xml_attribute(at, "maxMemoryPerGroup")) >= 0)) {
            qt_jmt_refuse(net, at, region->label, "a limit on a group of classes");
        }
    }
}

static void warn_of_priorities(qt_jmt_network *net, const qt_jmt_region *region) {
    const char *first = NULL;
    for (int c = 0; c < net->class_count && region->limit; c++) {
        const char *own = net->classes[c].priority.text;
        if (!region->drops[c] && first && strcmp(first, own) != 0) {
            qt_note(net->warnings,
                    "those who wait outside the region '%s' enter by priority in JMT, and in order "
                    "of arrival in qtune; if it is often full, the classes' times will differ",
                    qt_excerpt(region->label).text);
        }
        first = region->drops[c] ? first : own;
    }
}

void qt_jsim_read_regions(qt_jmt_network *net, const qt_xml *sim) {
    for (const qt_xml *at = qt_xml_child(sim, "blockingRegion"); at; at = qt_xml_sibling(at)) {
        int index = qt_jmt_add_region(net, at, NULL);
        if (index == QT_NONE) {
            return;
        }
        read_region(net, &net->regions[index]);
        warn_of_priorities(net, &net->regions[index]);
    }
}

/* Gives each node that `from` leads to its depth within forks. Returns false on a contradiction. */
static bool spread(const qt_jmt_network *net, int from, int onward, int *depth, int *stack,
                   int *count) {
    for (int c = 0; c < net->class_count; c++) {
        const qt_jmt_step *step = &net->nodes[from].steps[c];
        for (int k = 0; step->departs && k < step->routing.count; k++) {
            int to = step->routing.ways[k].to;
            if (to < 0 || (depth[to] != 0 && depth[to] != onward)) {
                return false;
            }
            if (depth[to] == 0) {
                depth[to] = onward;
                stack[(*count)++] = to;
            }
        }
    }
    return true;
}

static int depth_after(const qt_jmt_node *node, int depth) {
    int joined = depth - (node->join != NULL);
    return joined > 0 ? joined + node->forks : 0;
}

static bool is_private(const qt_jmt_network *net, int fork, const int *depth) {
    for (int n = 0; n < net->node_count; n++) {
        bool inside = n == fork || (depth[n] > 0 && depth_after(&net->nodes[n], depth[n]) > 0);
        for (int c = 0; c < net->class_count && !inside; c++) {
            const qt_jmt_step *step = &net->nodes[n].steps[c];
            for (int k = 0; step->departs && k < step->routing.count; k++) {
                if (step->routing.ways[k].to >= 0 && depth[step->routing.ways[k].to] > 0) {
                    return false;
                }
            }
        }
    }
    return depth[fork] == 0;
}

int qt_jmt_fork_region(qt_jmt_network *net, int fork) {
    qt_jmt_node *node = &net->nodes[fork];
    if (node->fork_region != QT_NONE) {
        return node->fork_region;
    }
    qt_arena arena = {0};
    int *depth = qt_new(&arena, int, net->node_count);
    int *stack = qt_new(&arena, int, net->node_count);
    int count = 0;
    net->arena.failed |= arena.failed;
    bool ok = depth && stack && spread(net, fork, 1, depth, stack, &count);
    while (ok && count > 0) {
        int at = stack[--count];
        int onward = depth_after(&net->nodes[at], depth[at]);
        ok = onward == 0 || spread(net, at, onward, depth, stack, &count);
    }
    if (ok && is_private(net, fork, depth)) {
        node->fork_region =
            qt_jmt_add_region(net, node->xml, qt_jmt_text(net, "%s to join", node->label));
    }
    for (int n = 0; n < net->node_count && ok && node->fork_region != QT_NONE; n++) {
        net->regions[node->fork_region].holds[n] = depth[n] > 0;
    }
    qt_arena_free(&arena);
    return node->fork_region;
}
