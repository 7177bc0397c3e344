#include <math.h>

#include "support/chain.h"
#include "support/models.h"
#include "support/systems.h"

static int pick(qt_stream *stream, int count) {
    return (int)(qt_random_uniform(stream) * count);
}

static double rate(qt_stream *stream) {
    return 0.5 + 0.25 * pick(stream, 7);
}

static void draw_routes(qt_stream *stream, int index, bool forward_only, chain_node *node) {
    for (int c = 0; c < CHAIN_CLASSES; c++) {
        double *route = node->route[c];
        route[CHAIN_EXIT] = 1;
        for (int to = 0; to < CHAIN_NODES; to++) {
            route[to] = to == index + 1              ? 0.5
                        : to < index && forward_only ? 0
                                                     : 0.125 * pick(stream, 2);
            route[CHAIN_EXIT] -= route[to];
        }
    }
    node->shortest = index == 0 && pick(stream, 3) == 0;
}

/* Only a `large` node has the third place, or failures; that keeps the states to some thousands. */
static chain_node draw_node(qt_stream *stream, int index, bool large, bool blocking) {
    chain_node node = {.order = (chain_order)pick(stream, CHAIN_PS + 1),
                       .servers = 1 + pick(stream, 2),
                       .capacity = large ? CHAIN_ROOM : 1 + pick(stream, 2),
                       .blocks = blocking && index > 0 && pick(stream, 4) > 0,
                       .speeds_up = pick(stream, 4) == 0,
                       .overflow = CHAIN_EXIT,
                       .abandon_to = CHAIN_EXIT,
                       .balk = pick(stream, 4) == 0 ? 0.25 : 0};
    node.servers = node.capacity == 1 ? 1 : node.servers;
    bool shares = node.order == CHAIN_PS;
    node.teams = !shares && node.servers == 2 && pick(stream, 2);
    if (large && pick(stream, 2) == 0) {
        node.failure = 0.4;
        node.repair = rate(stream);
    }
    bool impatient = !shares && pick(stream, 3) == 0;
    for (int c = 0; c < CHAIN_CLASSES; c++) {
        node.service[c] = rate(stream);
        node.patience[c] = impatient ? rate(stream) / 2 : 0;
        node.weight[c] = 1 + pick(stream, 4);
        node.change[c] = pick(stream, 4) == 0 ? 0.3 : 0;
    }
    if (!blocking) {
        node.overflow = index + 1 + pick(stream, CHAIN_NODES - index);
        node.abandon_to = impatient ? pick(stream, CHAIN_NODES + 1) : CHAIN_EXIT;
    }
    draw_routes(stream, index, blocking, &node);
    return node;
}

chain_network chain_draw(uint64_t seed) {
    qt_stream stream = {qt_key(seed, 0)};
    bool blocking = pick(&stream, 3) == 0;
    chain_network network = {.batch = 1 + pick(&stream, 2)};
    network.limit = !blocking && pick(&stream, 3) == 0 ? 2 : 0;
    for (int c = 0; c < CHAIN_CLASSES; c++) {
        network.arrivals[c] = rate(&stream) / 2;
    }
    int large = pick(&stream, 2);
    for (int n = 0; n < CHAIN_NODES; n++) {
        network.nodes[n] = draw_node(&stream, n, n == large, blocking);
    }
    return network;
}

static void write_class(const chain_node *node, int c, qt_text *text) {
    qt_text_printf(text,
                   "  c%d = { service = \"exponential(rate = %g)\"; becomes = { c%d = %g; }; ", c,
                   node->service[c], 1 - c, node->change[c]);
    if (node->patience[c] > 0) {
        qt_text_printf(text, "patience = \"exponential(rate = %g)\"; ", node->patience[c]);
    }
    if (node->order == CHAIN_PS) {
        qt_text_printf(text, "weight = %g; ", node->weight[c]);
    }
    qt_text_printf(text,
                   node->shortest && c == 0 ? "shortest_queue = { n1 = 2; n2 = 1; }; };\n"
                                            : "routes = { n0 = %g; n1 = %g; n2 = %g; }; };\n",
                   node->route[c][0], node->route[c][1], node->route[c][2]);
}

static void write_node(const chain_node *node, qt_text *text) {
    static const char *const orders[] = {"fcfs", "lcfs", "random", "priority", "preemptive", "ps"};
    qt_text_printf(text, "discipline = \"%s\"; capacity = %d; when_full = \"%s\";\n",
                   orders[node->order], node->capacity, node->blocks ? "block" : "drop");
    if (node->teams) {
        qt_text_printf(text,
                       "teams = { first = { serves = [ \"c1\" ]; }; second = { classes = { "
                       "c0 = { service = \"exponential(rate = %g)\"; }; "
                       "c1 = { service = \"exponential(rate = %g)\"; }; }; }; };\n",
                       node->service[0] / 2, node->service[1] / 2);
    } else {
        qt_text_printf(text, "servers = %d;\n", node->servers);
    }
    if (node->overflow != CHAIN_EXIT) {
        qt_text_printf(text, "overflow = \"n%d\";\n", node->overflow);
    }
    if (node->abandon_to != CHAIN_EXIT) {
        qt_text_printf(text, "abandon_to = \"n%d\";\n", node->abandon_to);
    }
    if (node->failure > 0) {
        qt_text_printf(text,
                       "failures = { uptime = \"exponential(rate = %g)\"; "
                       "repair = \"exponential(rate = %g)\"; };\n",
                       node->failure, node->repair);
    }
    if (node->balk > 0) {
        qt_text_printf(text, "balk = \"%g * present\";\n", node->balk);
    }
    qt_text_add(text,
                node->speeds_up ? "speed = \"sqrt(present)\"; classes = {\n" : "classes = {\n");
    for (int c = 0; c < CHAIN_CLASSES; c++) {
        write_class(node, c, text);
    }
    qt_text_add(text, "};");
}

void chain_write(const chain_network *network, qt_text *text) {
    qt_text_printf(text,
                   "classes = { c0 = { priority = 1; }; c1 = { }; };\n"
                   "sources = { s0 = { class = \"c0\"; rate = %g; routes = { n0 = 1; }; };\n"
                   "  s1 = { class = \"c1\"; rate = %g; batch = %d; routes = { n0 = 1; }; }; };\n"
                   "nodes = {\n",
                   network->arrivals[0], network->arrivals[1], network->batch);
    for (int n = 0; n < CHAIN_NODES; n++) {
        qt_text_printf(text, "n%d = { ", n);
        write_node(&network->nodes[n], text);
        qt_text_add(text, " };\n");
    }
    qt_text_add(text, "};\n");
    if (network->limit > 0) {
        qt_text_printf(text,
                       "regions = { back = { nodes = [ \"n1\", \"n2\" ]; limit = %d; "
                       "when_full = \"drop\"; }; };\n",
                       network->limit);
    }
}

/* What the model leaves out must be 0; what is rare has no standard error to speak of. */
static void add_error(const qt_simulation *result, qt_measure measure, double truth,
                      chain_errors *errors) {
    qt_estimate estimate = qt_simulation_find(result, measure);
    if (isnan(estimate.mean) || truth < 2e-3) {
        errors->worst = fabs((isnan(estimate.mean) ? 0 : estimate.mean) - truth) < 2e-3
                            ? errors->worst
                            : INFINITY;
        return;
    }
    double error = fabs(estimate.mean - truth) / estimate.std_error;
    errors->count++;
    errors->squares += error * error;
    errors->worst = fmax(errors->worst, error);
}

void chain_compare(const chain_network *simulated, const chain_network *solved, double events,
                   uint64_t seed, chain_errors *errors) {
    qt_text text = {0};
    chain_write(simulated, &text);
    qt_model *model = model_from_text("%s", text.data);
    qt_simulation result = simulate_for(model, events, seed);
    chain_means exact = chain_solve(solved);
    add_error(&result, (qt_measure){QT_THROUGHPUT, QT_NETWORK}, exact.exits, errors);
    for (int n = 0; n < CHAIN_NODES; n++) {
        const chain_node_means *own = &exact.nodes[n];
        double servers = solved->nodes[n].servers;
        for (int c = 0; c < CHAIN_CLASSES; c++) {
            add_error(&result, (qt_measure){QT_CUSTOMERS, n, 1 + c}, own->customers[c], errors);
            add_error(&result, (qt_measure){QT_THROUGHPUT, n, 1 + c}, own->throughput[c], errors);
        }
        add_error(&result, (qt_measure){QT_QUEUE_LENGTH, n}, own->queue, errors);
        add_error(&result, (qt_measure){QT_UTILIZATION, n}, own->busy / servers, errors);
        add_error(&result, (qt_measure){QT_BLOCKING, n}, own->blocked / servers, errors);
        add_error(&result, (qt_measure){QT_DOWNTIME, n}, own->down / servers, errors);
        add_error(&result, (qt_measure){QT_LOSS, n}, own->lost / own->arrivals, errors);
        add_error(&result, (qt_measure){QT_ABANDONMENT, n}, own->abandoned / own->arrivals, errors);
    }
    qt_simulation_free(&result);
    qt_model_free(model);
    qt_text_free(&text);
}
