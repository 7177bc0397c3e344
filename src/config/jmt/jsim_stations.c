/* What happens to a customer at a node: its service, its patience, its place in the queue, and what
 * becomes of it if there is no room. */
#include <math.h>

#include "config/jmt/jsim.h"
#include "model/words.h"

static const qt_xml *entry(const qt_jmt_network *net, const qt_jmt_step *step, qt_jsim_part part,
                           const char *key) {
    const qt_xml *section = qt_jsim_section(&net->nodes[step->node], part);
    return qt_jsim_of_class(net, qt_jsim_find(section, key), step->class_index);
}

static bool is_delay(const qt_jmt_node *node) {
    return node->kind == QT_JMT_STATION && strcmp(node->servers, "infinite") == 0;
}

static bool is_shared(const qt_jmt_node *node) {
    return qt_jsim_is(qt_jsim_section(node, QT_JSIM_SERVICE), "PSServer");
}

/* A probability for each range of the number waiting, as a sum of steps. */
static void read_balking(qt_jmt_network *net, qt_jmt_step *step, const qt_xml *balking) {
    qt_text sum = {0};
    double before = 0;
    const qt_xml *ranges = qt_jsim_at(qt_jsim_at(balking, 0), 0);
    for (const qt_xml *at = qt_jsim_at(ranges, 0); at; at = qt_xml_sibling(at)) {
        double from = qt_jmt_plain_number(qt_jsim_value(qt_jsim_at(at, 0)));
        double chance = qt_jmt_plain_number(qt_jsim_value(qt_jsim_find(at, "String")));
        if (!isfinite(from + chance)) {
            qt_jsim_refuse(net, step, at, "balking by a formula");
        } else if (chance != before) {
            qt_jmt_number quiet = {qt_jmt_plain_number(net->nodes[step->node].servers),
                                   net->nodes[step->node].servers};
            quiet = qt_jmt_sum(net, qt_jmt_number_of(net, fmax(from, 1) - 1), quiet);
            qt_text_printf(&sum, "%s%.14g * min(1, max(0, present - %s))",
                           sum.length == 0   ? ""
                           : chance > before ? " + "
                                             : " - ",
                           fabs(chance - before), quiet.text);
        }
        before = chance;
    }
    if (!ranges || (qt_is_word(qt_jsim_value(qt_jsim_find(balking, "Boolean")), "true") &&
                    net->class_count > 1)) {
        qt_jsim_refuse(net, step, balking,
                       ranges ? "balking by priority" : "balking without ranges");
    }
    step->balk = sum.length > 0 ? qt_jmt_keep_text(net, &sum) : NULL;
    qt_text_free(&sum);
}

static void read_impatience(qt_jmt_network *net, qt_jmt_step *step) {
    const qt_jmt_node *node = &net->nodes[step->node];
    const qt_xml *impatience = entry(net, step, QT_JSIM_INPUT, "Impatience");
    if (!qt_jsim_at(impatience, 0) || is_delay(node)) {
        return;
    }
    if (is_shared(node)) {
        qt_jsim_refuse(net, step, impatience, "impatience at a shared processor");
    } else if (qt_jsim_is(impatience, "Balking")) {
        read_balking(net, step, impatience);
    } else {
        step->patience = qt_jsim_read_time(net, step, impatience, false).text;
    }
}

static void read_switch(qt_jmt_network *net, qt_jmt_step *step) {
    const qt_xml *row = entry(net, step, QT_JSIM_SERVICE, "matrix");
    step->becomes = qt_jmt_routing_for(net, QT_RULE_routes, net->class_count);
    for (int c = 0; c < net->class_count; c++) {
        const qt_xml *cell = qt_jsim_of_class(net, row, c);
        if (cell) {
            qt_jmt_add_share(net, &step->becomes, c, qt_jsim_number(net, row, cell));
        }
    }
    qt_jsim_normalise(net, row, &step->becomes);
}

void qt_jsim_read_arrival(qt_jmt_network *net, qt_jmt_step *step) {
    const qt_jmt_node *node = &net->nodes[step->node];
    if (qt_jsim_is(qt_jsim_section(node, QT_JSIM_SERVICE), "ClassSwitch")) {
        read_switch(net, step);
    }
    if (node->kind != QT_JMT_STATION) {
        return;
    }
    const qt_xml *strategy = entry(net, step, QT_JSIM_SERVICE, "ServiceStrategy");
    qt_jsim_time time = qt_jsim_read_time(net, step, strategy, true);
    step->time = time.text;
    step->mean = time.mean;
    if (!time.text) {
        qt_jsim_refuse(net, step, strategy,
                       qt_jmt_text(net, "a visit of class '%s', whose service is disabled,",
                                   qt_excerpt(net->classes[step->class_index].label).text));
    }
    read_impatience(net, step);
}

/* The text that all classes that come have in a per-class parameter, or NULL if they differ. */
static const char *common(const qt_jmt_network *net, const qt_jmt_node *node, qt_jsim_part part,
                          const char *key, const char *(*text_of)(const qt_xml *)) {
    const char *text = NULL;
    for (int c = 0; c < net->class_count; c++) {
        if (node->steps[c].arrives) {
            const char *own = text_of(entry(net, &node->steps[c], part, key));
            if (text && strcmp(text, own) != 0) {
                return NULL;
            }
            text = own;
        }
    }
    return text ? text : "";
}

static bool has_ranks(const qt_jmt_network *net, const qt_jmt_node *node) {
    const char *first = NULL;
    for (int c = 0; c < net->class_count; c++) {
        if (node->steps[c].arrives) {
            if (first && strcmp(first, net->classes[c].priority.text) != 0) {
                return true;
            }
            first = net->classes[c].priority.text;
        }
    }
    return false;
}

static void read_sharing(qt_jmt_network *net, qt_jmt_node *node) {
    const char *type = common(net, node, QT_JSIM_SERVICE, "PSStrategy", qt_jsim_type);
    bool by_class = type && qt_starts_with(type, "GPS");
    bool weighted = by_class || (type && qt_starts_with(type, "DPS"));
    node->discipline = by_class ? QT_DISCIPLINE_gps : QT_DISCIPLINE_ps;
    bool equal = common(net, node, QT_JSIM_SERVICE, "serviceWeights", qt_jsim_value) != NULL;
    for (int c = 0; c < net->class_count && weighted && !equal; c++) {
        const qt_xml *weight = entry(net, &node->steps[c], QT_JSIM_SERVICE, "serviceWeights");
        if (node->steps[c].arrives && weight) {
            qt_jmt_number number = qt_jsim_number(net, node->xml, weight);
            node->steps[c].weight = number.value == 1 ? NULL : number.text;
        }
    }
    if (!type || (*type && !weighted && !qt_starts_with(type, "EPS")) ||
        (strstr(type, "Priority") && has_ranks(net, node))) {
        qt_jmt_refuse(net, node->xml, node->label,
                      type ? qt_jmt_text(net, "sharing by %s", qt_excerpt(type).text)
                           : "a way of sharing that differs by class");
    }
}

/* Returns 1 or -1 if classes go by their longest or shortest mean time, and otherwise 0. */
static int read_discipline(qt_jmt_network *net, qt_jmt_node *node) {
    static const struct {
        const char *type;
        int plain, ranked;
    } rows[] = {
        {"TailStrategy", QT_DISCIPLINE_fcfs, QT_DISCIPLINE_priority},
        {"HeadStrategy", QT_DISCIPLINE_lcfs, QT_NONE},
        {"RandStrategy", QT_DISCIPLINE_random, QT_NONE},
        {"SJFStrategy", QT_DISCIPLINE_sjf, QT_NONE},
        {"LJFStrategy", QT_DISCIPLINE_ljf, QT_NONE},
        {"FCFSPRStrategy", QT_DISCIPLINE_fcfs, QT_DISCIPLINE_preemptive},
        {"LCFSPRStrategy", QT_DISCIPLINE_lcfs_preemptive, QT_NONE},
    };
    const char *type = common(net, node, QT_JSIM_SERVICE, "QueuePutStrategy", qt_jsim_type);
    type =
        !type || *type ? type : common(net, node, QT_JSIM_INPUT, "QueuePutStrategy", qt_jsim_type);
    if (!type) {
        qt_jmt_refuse(net, node->xml, node->label, "a queue discipline that differs by class");
        return 0;
    }
    bool ranked = strstr(type, "Priority") && has_ranks(net, node);
    if (!ranked && (qt_starts_with(type, "SEPT") || qt_starts_with(type, "LEPT"))) {
        return *type == 'L' ? 1 : -1;
    }
    int discipline = *type ? QT_NONE : QT_DISCIPLINE_fcfs;
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        if (qt_starts_with(type, rows[k].type)) {
            discipline = ranked ? rows[k].ranked : rows[k].plain;
        }
    }
    if (discipline == QT_NONE) {
        qt_jmt_refuse(net, node->xml, node->label,
                      qt_jmt_text(net, "the discipline %s", qt_excerpt(type).text));
    }
    node->discipline = discipline == QT_NONE ? QT_DISCIPLINE_fcfs : (qt_discipline)discipline;
    return 0;
}

/* Service by mean times is service by priority, if the priorities are free to say so or do. */
static void rank_by_means(qt_jmt_network *net, qt_jmt_node *node, int sign, bool *taken) {
    const qt_jmt_step *steps = node->steps;
    bool fits = true;
    for (int c = 0; c < net->class_count && !*taken; c++) {
        int rank = 0;
        for (int other = 0; other < net->class_count; other++) {
            rank += steps[other].arrives && sign * (steps[c].mean - steps[other].mean) > 0;
        }
        net->classes[c].priority = qt_jmt_number_of(net, rank);
    }
    for (int pair = 0; pair < net->class_count * net->class_count; pair++) {
        int a = pair / net->class_count;
        int b = pair % net->class_count;
        double lead = sign * (steps[a].mean - steps[b].mean);
        fits &= a == b || !steps[a].arrives || !steps[b].arrives ||
                (isfinite(lead) &&
                 (lead > 0) == (net->classes[a].priority.value > net->classes[b].priority.value));
    }
    *taken = true;
    node->discipline = has_ranks(net, node) ? QT_DISCIPLINE_priority : QT_DISCIPLINE_fcfs;
    if (!fits) {
        qt_jmt_refuse(net, node->xml, node->label,
                      "service by mean time (SEPT, LEPT) in another order than elsewhere");
    }
}

static void add_orbit(qt_jmt_network *net, int index) {
    qt_jmt_node *node = &net->nodes[index];
    node->orbit =
        qt_jmt_add_node(net, NULL, qt_jmt_text(net, "%s retry", node->label), QT_JMT_STATION);
    for (int c = 0; c < net->class_count && node->orbit != QT_NONE; c++) {
        qt_jmt_step *step = &node->steps[c];
        qt_jmt_step *waiting = &net->nodes[node->orbit].steps[c];
        const qt_xml *time = entry(net, step, QT_JSIM_INPUT, "retrialDistributions");
        waiting->time = step->arrives ? qt_jsim_read_time(net, step, time, false).text : NULL;
        waiting->routing = qt_jmt_only_way(net, index);
        net->nodes[node->orbit].servers = "infinite";
    }
    for (int r = 0; r < net->region_count && node->orbit != QT_NONE; r++) {
        net->regions[r].holds[node->orbit] = net->regions[r].holds[index];
    }
}

/* A "waiting queue" frees the sender, and so is a region around the node. */
static void read_room(qt_jmt_network *net, int index) {
    qt_jmt_node *node = &net->nodes[index];
    const char *rule = common(net, node, QT_JSIM_INPUT, "dropStrategies", qt_jsim_value);
    if (rule && (!*rule || qt_is_word(rule, "drop"))) {
        return;
    }
    if (rule && qt_is_word(rule, "retrial")) {
        add_orbit(net, index);
        return;
    }
    node->blocks = rule && qt_is_word(rule, "BAS blocking");
    int r = node->blocks
                ? QT_NONE
                : qt_jmt_add_region(net, node->xml, qt_jmt_text(net, "%s room", node->label));
    for (int c = 0; c < net->class_count && r != QT_NONE; c++) {
        const char *own =
            qt_jsim_value(entry(net, &node->steps[c], QT_JSIM_INPUT, "dropStrategies"));
        net->regions[r].drops[c] = qt_is_word(own, "drop");
        if (node->steps[c].arrives && !net->regions[r].drops[c] &&
            !qt_is_word(own, "waiting queue")) {
            qt_jmt_refuse(net, node->xml, node->label,
                          qt_jmt_text(net, "the drop rule '%s'%s", qt_excerpt(own).text,
                                      rule ? "" : " for only some classes"));
        }
    }
    if (r != QT_NONE) {
        net->regions[r].holds[index] = true;
        net->regions[r].limit = node->capacity;
        node->capacity = NULL;
    }
}

static const char *quorum_of(const qt_xml *strategy) {
    const char *count = qt_jsim_value(qt_jsim_find(strategy, "Integer"));
    return !strategy || qt_jsim_is(strategy, "NormalJoin") ? ""
           : qt_jsim_is(strategy, "PartialJoin")           ? count
                                                           : "?";
}

static void read_join(qt_jmt_network *net, qt_jmt_node *node) {
    const char *quorum = common(net, node, QT_JSIM_INPUT, "JoinStrategy", quorum_of);
    if (!quorum || *quorum == '?') {
        qt_jmt_refuse(net, node->xml, node->label, "a join that counts by class");
    } else if (*quorum && !(qt_jmt_plain_number(quorum) <= 0)) {
        node->join = qt_jmt_read_number(net, node->xml, quorum).text;
    }
}

/* Whether all the numbers in a parameter say that its feature is not used. */
static bool is_neutral(const qt_xml *parameter, double unused) {
    bool neutral = true;
    for (const qt_xml *at = parameter; at; at = qt_xml_walk(at, parameter)) {
        const char *text = qt_jsim_is(at, "String") ? "" : qt_jsim_value(at);
        double value = qt_jmt_plain_number(text);
        neutral &= !*text || qt_is_word(text, "false") || value == unused || value == -1;
    }
    return neutral;
}

/* Each version of JMT adds parameters. One that is in use must not be passed over. */
static void check_parameters(qt_jmt_network *net, const qt_jmt_node *node, const qt_xml *section) {
    static const char *const read[] = {"size",
                                       "dropStrategies",
                                       "retrialDistributions",
                                       "FCFSstrategy",
                                       "QueuePutStrategy",
                                       "Impatience",
                                       "maxJobs",
                                       "numberOfVisits",
                                       "ServiceStrategy",
                                       "PSStrategy",
                                       "serviceWeights",
                                       "serversPerServerType",
                                       "serverCompatibilities",
                                       "softDeadline",
                                       "classSoftDeadlines",
                                       "JoinStrategy"};
    for (const qt_xml *at = qt_jsim_at(section, 0); at; at = qt_xml_sibling(at)) {
        const char *name = qt_xml_attribute(at, "name");
        bool known = at == qt_jsim_find(section, "Integer");
        for (size_t k = 0; k < sizeof read / sizeof *read; k++) {
            known |= at == qt_jsim_find(section, read[k]);
        }
        bool parallel = strcmp(name, "classParallelism") == 0;
        const char *feature =
            strcmp(name, "serverNames") == 0 && qt_jsim_at(at, 1) ? "servers of several types"
            : strstr(qt_jsim_type(at), "Polling")                 ? "a polling server"
            : known || is_neutral(at, parallel)                   ? NULL
            : parallel ? "a customer on several servers at once"
                       : qt_jmt_text(net, "the setting '%s'", qt_excerpt(name).text);
        if (feature) {
            qt_jmt_refuse(net, at, node->label, feature);
            return;
        }
    }
}

void qt_jsim_read_stations(qt_jmt_network *net) {
    int count = net->node_count;
    int *signs = qt_new(&net->arena, int, count);
    bool taken = false;
    for (int n = 0; signs && n < count; n++) {
        qt_jmt_node *node = &net->nodes[n];
        if (node->reached && node->join) {
            read_join(net, node);
        }
        if (!node->reached || node->kind != QT_JMT_STATION) {
            continue;
        }
        check_parameters(net, node, qt_jsim_section(node, QT_JSIM_INPUT));
        check_parameters(net, node, qt_jsim_section(node, QT_JSIM_SERVICE));
        if (is_shared(node) && !is_delay(node)) {
            read_sharing(net, node);
        } else if (!is_delay(node)) {
            signs[n] = read_discipline(net, node);
        }
        taken |= qt_discipline_traits(node->discipline) & QT_BY_PRIORITY;
        if (node->capacity) {
            read_room(net, n);
        }
    }
    for (int n = 0; signs && n < count; n++) {
        if (signs[n] != 0) {
            rank_by_means(net, &net->nodes[n], signs[n], &taken);
        }
    }
}
