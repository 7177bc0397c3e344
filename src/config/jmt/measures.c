/* JMT's measures, as expressions in qtune's. A function returns NULL where there is none.
 *
 * JMT counts a customer in the class that it has now, and a class is done with it when it leaves,
 * changes class or, if closed, comes to its reference station. */
#include <math.h>

#include "config/jmt/network.h"
#include "model/words.h"

typedef struct {
    qt_jmt_network *net;
    int class_index;   /* or QT_NONE for all */
    qt_jmt_node *node; /* or NULL */
    const char *place; /* the name of the node or the region; NULL for the network */
} scope;

static bool covers(const scope *at, int class_index) {
    return at->net->classes[class_index].used &&
           (at->class_index == QT_NONE || at->class_index == class_index);
}

static bool comes(const scope *at, const qt_jmt_node *node) {
    return at->class_index == QT_NONE ? node->reached : node->steps[at->class_index].arrives;
}

static scope at_node(const scope *at, qt_jmt_node *node) {
    return (scope){at->net, at->class_index, node, node->name};
}

static const char *measure(const scope *at, const char *criterion) {
    qt_jmt_network *net = at->net;
    const char *own = at->class_index != QT_NONE && net->used_classes > 1
                          ? net->classes[at->class_index].name
                          : NULL;
    if (at->node) {
        at->node->kept = true;
    }
    return !at->place && !own ? criterion
           : at->place && own ? qt_jmt_text(net, "%s(%s, %s)", criterion, at->place, own)
                              : qt_jmt_text(net, "%s(%s)", criterion, own ? own : at->place);
}

static void add_term(qt_text *sum, const char *term) {
    qt_text_printf(sum, "%s%s", sum->length > 0 ? " + " : "", term);
}

static const char *total(const scope *at, qt_text *sum) {
    return sum->length > 0 ? qt_jmt_keep_text(at->net, sum) : "0";
}

static const char *factor(const scope *at, const char *text) {
    bool compound = false;
    int depth = 0;
    for (const char *c = text; *c; c++) {
        depth += (*c == '(') - (*c == ')');
        compound |= depth == 0 && *c == ' ';
    }
    return compound ? qt_jmt_text(at->net, "(%s)", text) : text;
}

static const char *quotient(const scope *at, const char *top, const char *bottom) {
    return !top || !bottom || strcmp(bottom, "0") == 0
               ? NULL
               : qt_jmt_text(at->net, "%s / %s", factor(at, top), factor(at, bottom));
}

static bool has_class(const scope *at, bool closed) {
    bool found = false;
    for (int c = 0; c < at->net->class_count; c++) {
        found |= covers(at, c) && at->net->classes[c].closed == closed;
    }
    return found;
}

static bool switches(const scope *at) {
    return at->class_index != QT_NONE && at->net->classes[at->class_index].switches;
}

typedef struct {
    bool drops, balks, reneges, forks;
} mishaps;

static mishaps mishaps_at(const scope *at) {
    const qt_jmt_network *net = at->net;
    mishaps found = {0};
    for (const qt_jmt_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        for (int c = 0; c < net->class_count && (!at->node || node == at->node); c++) {
            const qt_jmt_step *step = &node->steps[c];
            if (step->arrives && (covers(at, c) || !at->node)) {
                found.drops |=
                    node->capacity && !node->blocks && (at->node || node->orbit == QT_NONE);
                found.balks |= step->balk != NULL;
                found.reneges |= step->patience != NULL;
                found.forks |= node->forks;
            }
        }
    }
    for (int k = 0; k < net->region_count * net->class_count && !at->node; k++) {
        found.drops |= net->regions[k / net->class_count].drops[k % net->class_count];
    }
    return found;
}

/* Those who arrive, from those who finish. */
static const char *arrivals(const scope *at) {
    mishaps own = mishaps_at(at);
    bool loses = own.drops || own.balks;
    return !loses && !own.reneges
               ? measure(at, "throughput")
               : qt_jmt_text(at->net, "%s / (1%s%s%s%s)", measure(at, "throughput"),
                             loses ? " - " : "", loses ? measure(at, "loss") : "",
                             own.reneges ? " - " : "",
                             own.reneges ? measure(at, "abandonment") : "");
}

static const char *rate_of(const scope *at, const char *share, bool happens, bool is_mixed_up) {
    return !happens      ? "0"
           : is_mixed_up ? NULL
                         : qt_jmt_text(at->net, "%s * %s", measure(at, share), arrivals(at));
}

static const char *drop_rate(const scope *at) {
    mishaps own = mishaps_at(at);
    if (at->node ? at->node->orbit != QT_NONE : !at->place && !has_class(at, false)) {
        return "0";
    }
    return rate_of(at, "loss", own.drops, own.balks || (!at->place && switches(at)));
}

static const char *balking_rate(const scope *at) {
    mishaps own = mishaps_at(at);
    return rate_of(at, "loss", own.balks,
                   own.drops || (!at->place && (switches(at) || !has_class(at, false))));
}

static const char *reneging_rate(const scope *at) {
    return rate_of(at, "abandonment", mishaps_at(at).reneges,
                   !at->place && (switches(at) || !has_class(at, false)));
}

/* ---- The whole system ---- */

static void add_switches(const scope *at, qt_text *sum) {
    qt_jmt_network *net = at->net;
    for (qt_jmt_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        const qt_jmt_routing *becomes = &node->steps[at->class_index].becomes;
        qt_jmt_number share = {node->kind == QT_JMT_SINK, node->kind == QT_JMT_SINK ? "1" : NULL};
        for (int k = 0; k < becomes->count; k++) {
            if (becomes->ways[k].to != at->class_index) {
                share = qt_jmt_sum(net, share, becomes->ways[k].share);
            }
        }
        if (share.text && comes(at, node)) {
            scope there = at_node(at, node);
            add_term(sum,
                     qt_jmt_product(net, share, (qt_jmt_number){NAN, measure(&there, "throughput")})
                         .text);
        }
    }
}

static const char *system_throughput(const scope *at) {
    qt_jmt_network *net = at->net;
    scope whole = {net, at->class_index};
    qt_text sum = {0};
    if (switches(at)) {
        add_switches(at, &sum);
    } else if (has_class(at, false)) {
        add_term(&sum, measure(&whole, "throughput"));
    }
    for (int c = 0; c < net->class_count; c++) {
        int reference = net->classes[c].reference;
        if (covers(at, c) && reference != QT_NONE && net->nodes[reference].steps[c].arrives) {
            scope there = {net, c, &net->nodes[reference], net->nodes[reference].name};
            add_term(&sum, measure(&there, "throughput"));
        }
    }
    return total(at, &sum);
}

static void add_populations(const scope *at, qt_text *sum) {
    qt_jmt_number all = {0};
    for (int c = 0; c < at->net->class_count; c++) {
        if (covers(at, c) && at->net->classes[c].population.value != 0) {
            all = qt_jmt_sum(at->net, all, at->net->classes[c].population);
        }
    }
    if (all.text) {
        add_term(sum, all.text);
    }
}

static const char *system_customers(const scope *at) {
    qt_jmt_network *net = at->net;
    qt_text sum = {0};
    if (!switches(at)) {
        if (has_class(at, false)) {
            add_term(&sum, measure(at, "customers"));
        }
        add_populations(at, &sum);
        return total(at, &sum);
    }
    if (mishaps_at(at).forks || net->region_count > 0) {
        return NULL;
    }
    for (qt_jmt_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        if (node->kind == QT_JMT_STATION && comes(at, node)) {
            scope there = at_node(at, node);
            add_term(&sum, measure(&there, "customers"));
        }
    }
    return total(at, &sum);
}

static const char *system_time(const scope *at) {
    mishaps own = mishaps_at(at);
    bool loses = own.drops || own.balks || own.reneges;
    if (!switches(at) && !has_class(at, true)) {
        return has_class(at, false) ? measure(at, "system_time") : NULL;
    }
    if (loses && has_class(at, false)) { /* the time of those who are lost does not count */
        qt_text sum = {0};
        add_term(&sum, "system_time * throughput");
        add_populations(at, &sum);
        const char *present = total(at, &sum);
        return switches(at) ? NULL : quotient(at, present, system_throughput(at));
    }
    const char *present = system_customers(at);
    return present ? quotient(at, present, system_throughput(at)) : NULL;
}

static const char *system_power(const scope *at) {
    const char *time = system_time(at);
    return time ? quotient(at, system_throughput(at), time) : NULL;
}

/* ---- A node or a region ---- */

/* JMT counts each task that waits at a join, and the customers that wait at a full fork. */
static bool is_counted_alike(const scope *at) {
    return !at->node || (!at->node->join && !at->node->is_fork_capped);
}

static const char *held(const scope *at, const char *criterion) {
    return !is_counted_alike(at)                          ? NULL
           : at->node && at->node->kind != QT_JMT_STATION ? "0"
                                                          : measure(at, criterion);
}

/* At a region, JMT counts those who wait outside too. */
static const char *with_outside(const scope *at, const char *inside, const char *outside) {
    return at->node ? held(at, inside)
                    : qt_jmt_text(at->net, "%s + %s", measure(at, inside), measure(at, outside));
}

static const char *customers(const scope *at) {
    return with_outside(at, "customers", "queue_length");
}

static const char *response_time(const scope *at) {
    return with_outside(at, "system_time", "waiting_time");
}

static const char *queue_time(const scope *at) {
    bool shares = at->node && (qt_discipline_traits(at->node->discipline) & QT_SHARES);
    return held(at, shares ? "system_time" : "waiting_time");
}

static const char *residence_time(const scope *at) {
    const char *present = customers(at);
    if (at->net->of_jmva) {
        return measure(at, "system_time");
    }
    return present && strcmp(present, "0") != 0 ? quotient(at, present, system_throughput(at))
                                                : present;
}

static const char *busy(const scope *at) {
    return at->node && at->node->kind == QT_JMT_STATION ? measure(at, "utilization") : NULL;
}

/* JMT counts a server that holds a blocked customer as in use. */
static const char *utilization(const scope *at) {
    const char *working = busy(at);
    bool blocked = false;
    for (int k = 0; working && k < at->node->link_count; k++) {
        blocked |= at->net->nodes[at->node->links[k]].blocks;
    }
    return blocked && !(qt_discipline_traits(at->node->discipline) & QT_SHARES)
               ? qt_jmt_text(at->net, "%s + %s", working, measure(at, "blocking"))
               : working;
}

/* Whether everyone in the scope who uses a source, or a sink, uses this one. */
static bool is_the_only(const scope *at) {
    const qt_jmt_network *net = at->net;
    bool only = !switches(at) && has_class(at, false);
    for (const qt_jmt_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        only &= node == at->node || node->kind != at->node->kind || !comes(at, node);
    }
    return only;
}

static const char *emissions(const scope *at) {
    qt_text sum = {0};
    for (int c = 0; c < at->net->class_count; c++) {
        const qt_jmt_step *step = &at->node->steps[c];
        if (covers(at, c) && step->arrives) {
            scope own = {at->net, c};
            bool only = true;
            for (int n = 0; n < at->net->node_count; n++) {
                only &= n == step->node || at->net->nodes[n].kind != QT_JMT_SOURCE ||
                        !at->net->nodes[n].steps[c].arrives;
            }
            if (!only) {
                qt_text_free(&sum);
                return NULL;
            }
            add_term(&sum, arrivals(&own));
        }
    }
    return total(at, &sum);
}

static const char *throughput(const scope *at) {
    scope whole = {at->net, at->class_index};
    if (at->node && at->node->kind == QT_JMT_SOURCE) {
        return emissions(at);
    }
    return measure(at->node && at->node->kind == QT_JMT_SINK && is_the_only(at) ? &whole : at,
                   "throughput");
}

static const char *arrival_rate(const scope *at) {
    return !at->node || at->node->kind == QT_JMT_STATION ? arrivals(at)
           : at->node->join                              ? NULL
                                                         : throughput(at);
}

static const char *time_to_sink(const scope *at) {
    scope whole = {at->net, at->class_index};
    return at->node && at->node->kind == QT_JMT_SINK && is_the_only(at)
               ? measure(&whole, "system_time")
               : NULL;
}

static const char *of_fork(const scope *at, const char *criterion) {
    qt_jmt_network *net = at->net;
    int region = at->node && at->node->forks ? qt_jmt_fork_region(net, (int)(at->node - net->nodes))
                                             : QT_NONE;
    return region == QT_NONE
               ? NULL
               : measure(&(scope){net, at->class_index, NULL, net->regions[region].name},
                         criterion);
}

static const char *fork_customers(const scope *at) {
    return of_fork(at, "customers");
}

static const char *fork_time(const scope *at) {
    return of_fork(at, "system_time");
}

static const char *of_orbit(const scope *at, const char *criterion) {
    if (!at->node || at->node->orbit == QT_NONE) {
        return "0";
    }
    scope there = at_node(at, &at->net->nodes[at->node->orbit]);
    return measure(&there, criterion);
}

static const char *retrial_rate(const scope *at) {
    return of_orbit(at, "throughput");
}

static const char *orbit_size(const scope *at) {
    return of_orbit(at, "customers");
}

static const char *orbit_time(const scope *at) {
    return at->node && at->node->orbit == QT_NONE ? "0" : NULL;
}

static const struct {
    const char *type;
    const char *(*express)(const scope *at);
    bool of_system;
} types[] = {
    {"System Response Time", system_time, true},
    {"System Throughput", system_throughput, true},
    {"System Number of Customers", system_customers, true},
    {"Customer Number", system_customers, true},
    {"System Drop Rate", drop_rate, true},
    {"System Balking Rate", balking_rate, true},
    {"System Reneging Rate", reneging_rate, true},
    {"System Power", system_power, true},
    {"Number of Customers", customers},
    {"Queue Length", customers},
    {"Response Time", response_time},
    {"Queue Time", queue_time},
    {"Residence Time", residence_time},
    {"Utilization", utilization},
    {"Effective Utilization", busy},
    {"Throughput", throughput},
    {"Arrival Rate", arrival_rate},
    {"Drop Rate", drop_rate},
    {"Balking Rate", balking_rate},
    {"Reneging Rate", reneging_rate},
    {"Retrial Rate", retrial_rate},
    {"Retrial Orbit Size", orbit_size},
    {"Retrial Orbit Residence Time", orbit_time},
    {"Throughput per Sink", throughput},
    {"Response Time per Sink", time_to_sink},
    {"Fork Join Number of Customers", fork_customers},
    {"Fork Join Response Time", fork_time},
};

/* Returns whether any customer of the scope comes there. */
static bool find_place(scope *at, const char *label) {
    qt_jmt_network *net = at->net;
    int node = qt_names_find(&net->names, QT_JMT_NODES, label);
    int region = qt_names_find(&net->names, QT_JMT_REGIONS, label);
    if (node >= 0) {
        *at = at_node(at, &net->nodes[node]);
        return comes(at, at->node);
    }
    bool found = false;
    for (int n = 0; n < net->node_count && region >= 0; n++) {
        at->place = net->regions[region].name;
        found |= net->regions[region].holds[n] && comes(at, &net->nodes[n]);
    }
    return found;
}

static const char *express(qt_jmt_network *net, const qt_jmt_request *request) {
    scope at = {net, qt_names_find(&net->names, QT_JMT_CLASSES, request->class_name)};
    size_t k = 0;
    while (k < sizeof types / sizeof *types && !qt_is_word(request->type, types[k].type)) {
        k++;
    }
    if (k == sizeof types / sizeof *types || (*request->class_name && at.class_index < 0)) {
        return NULL;
    }
    if (types[k].of_system) {
        return types[k].express(&at);
    }
    bool visited = find_place(&at, request->node);
    if (at.node && at.class_index != QT_NONE && net->of_jmva && types[k].express == throughput) {
        const char *visits = at.node->steps[at.class_index].visits;
        qt_jmt_number count = {qt_jmt_plain_number(visits), visits};
        return count.value == 0
                   ? "0"
                   : qt_jmt_product(net, count, (qt_jmt_number){NAN, system_throughput(&at)}).text;
    }
    if (at.node && at.class_index != QT_NONE && !visited &&
        at.node->steps[at.class_index].departs) {
        return NULL;
    }
    if (at.node && at.node->kind != QT_JMT_STATION && types[k].express == drop_rate) {
        return "0";
    }
    return !at.place ? NULL : visited ? types[k].express(&at) : "0";
}

static const char *lasting(qt_jmt_network *net, const char *text) {
    return text ? qt_arena_string(net->lasting, text) : NULL;
}

void qt_jmt_express_measures(qt_jmt_network *net) {
    qt_text missing = {0};
    for (int k = 0; k < net->jmt->request_count && qt_jmt_ok(net); k++) {
        qt_jmt_request *own = &net->jmt->requests[k];
        const char *title = qt_jmt_text(net, "%s%s%s%s%s", own->type, *own->node ? ", " : "",
                                        own->node, *own->class_name ? ", " : "", own->class_name);
        const char *expression = express(net, own);
        if (!expression && missing.length < QT_NOTE_SIZE / 2) {
            qt_text_printf(&missing, "%s'%s'", missing.length > 0 ? "; " : "",
                           qt_excerpt(title).text);
        }
        *own = (qt_jmt_request){lasting(net, own->type),       lasting(net, own->node),
                                lasting(net, own->class_name), lasting(net, title),
                                lasting(net, expression),      own->saved};
    }
    if (missing.length > 0) {
        qt_note(net->warnings, "%s: qtune has no measure that is defined as JMT's %s", net->path,
                missing.data);
    }
    qt_text_free(&missing);
    net->objective = system_time(&(scope){net, QT_NONE});
}
