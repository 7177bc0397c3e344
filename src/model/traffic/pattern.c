/* Symbolic elimination. Removing a station joins each of its predecessors to each of its
 * successors, so those with the fewest such pairs go first (Markowitz, 1957). Feed-forward parts,
 * rings, chains and hubs then cost linear time. */
#include "model/traffic/pattern.h"

#include <stdlib.h>

/* Elimination may make this many new edges per station, and join this many pairs per station and
 * route: enough for a square grid of 10,000 stations. */
enum { FILL_PER_STATION = 100, PAIRS_PER_ITEM = 500 };

/* When that is not enough, only stations with so few pairs that the graph does not grow go. */
enum { CHEAP_PAIRS = 6 };

enum { OUT, IN };

/* Edges are numbered from 1, so that 0 ends a list. */
typedef struct {
    int end[2];  /* OUT: the station that it leads to; IN: the one that it comes from */
    int next[2]; /* in the lists of its origin's OUT edges and its target's IN edges */
    int next_in_bucket;
} edge;

typedef struct {
    int first[2];
    int degree[2]; /* counting only neighbours that remain */
    bool queued, gone;
} vertex;

typedef struct {
    int size;
    vertex *vertices;
    edge *edges;
    int edge_count, edge_limit;
    int *buckets; /* a hash table of the edges: a hub's list is too long to search */
    uint64_t bucket_mask;
    int *neighbours[2]; /* of the station being removed */
    int *queue;         /* circular */
    int queue_head, queue_length;
    int64_t pairs_left;
    qt_arena arena;
} graph;

static void join(graph *g, int from, int to) {
    int *bucket = &g->buckets[(qt_mix((uint64_t)from) + (uint64_t)to) & g->bucket_mask];
    for (int e = *bucket; e; e = g->edges[e].next_in_bucket) {
        if (g->edges[e].end[OUT] == to && g->edges[e].end[IN] == from) {
            return;
        }
    }
    if (from != to) {
        vertex *origin = &g->vertices[from];
        vertex *target = &g->vertices[to];
        int e = ++g->edge_count;
        g->edges[e] = (edge){{to, from}, {origin->first[OUT], target->first[IN]}, *bucket};
        *bucket = origin->first[OUT] = target->first[IN] = e;
        origin->degree[OUT]++;
        target->degree[IN]++;
    }
}

static bool graph_create(const qt_model *model, graph *g) {
    int size = model->station_count;
    *g = (graph){.size = size, .bucket_mask = 15};
    g->edge_limit =
        model->route_count + size * (2 * size < FILL_PER_STATION ? 2 * size : FILL_PER_STATION);
    g->pairs_left = (int64_t)PAIRS_PER_ITEM * (size + model->route_count);
    while (g->bucket_mask < (uint64_t)g->edge_limit / 4) {
        g->bucket_mask = 2 * g->bucket_mask + 1;
    }
    g->vertices = qt_new(&g->arena, vertex, size);
    g->buckets = qt_new(&g->arena, int, g->bucket_mask + 1);
    g->neighbours[OUT] = qt_new(&g->arena, int, size);
    g->neighbours[IN] = qt_new(&g->arena, int, size);
    g->queue = qt_new(&g->arena, int, size);
    g->edges = calloc((size_t)g->edge_limit + 1, sizeof(edge)); /* mostly never touched */
    if (g->arena.failed || !g->edges) {
        return false;
    }
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if (route->to != QT_EXIT && !qt_station_feeds(&model->stations[route->to])) {
            join(g, route->from, route->to);
        }
    }
    return true;
}

static void graph_free(graph *g) {
    free(g->edges);
    qt_arena_free(&g->arena);
}

static int64_t pairs_at(const graph *g, int station) {
    return (int64_t)g->vertices[station].degree[IN] * g->vertices[station].degree[OUT];
}

static void enqueue_if_cheap(graph *g, int station, int64_t threshold) {
    vertex *v = &g->vertices[station];
    if (!v->gone && !v->queued && pairs_at(g, station) <= threshold) {
        v->queued = true;
        g->queue[(g->queue_head + g->queue_length++) % g->size] = station;
    }
}

static int dequeue(graph *g) {
    int station = g->queue[g->queue_head];
    g->queue_head = (g->queue_head + 1) % g->size;
    g->queue_length--;
    g->vertices[station].queued = false;
    return station;
}

/* False if the limits do not allow it. */
static bool remove_station(graph *g, int station, int64_t threshold) {
    int64_t pairs = pairs_at(g, station);
    g->pairs_left -= pairs;
    if (g->pairs_left < 0 || g->edge_count + pairs > g->edge_limit) {
        return false;
    }
    g->vertices[station].gone = true;
    int count[2] = {0, 0};
    for (int side = OUT; side <= IN; side++) {
        for (int e = g->vertices[station].first[side]; e; e = g->edges[e].next[side]) {
            int other = g->edges[e].end[side];
            if (!g->vertices[other].gone) {
                g->vertices[other].degree[1 - side]--;
                g->neighbours[side][count[side]++] = other;
            }
        }
    }
    for (int i = 0; i < count[IN]; i++) {
        for (int j = 0; j < count[OUT]; j++) {
            join(g, g->neighbours[IN][i], g->neighbours[OUT][j]);
        }
    }
    for (int side = OUT; side <= IN; side++) {
        for (int i = 0; i < count[side]; i++) {
            enqueue_if_cheap(g, g->neighbours[side][i], threshold);
        }
    }
    return true;
}

/* Removes stations with up to `most_pairs` pairs, under a slowly rising threshold, which orders
 * them nearly as a priority queue would. False if it ran into the limits. */
static bool eliminate(graph *g, int64_t most_pairs, qt_pattern *pattern) {
    pattern->eliminated = 0;
    for (int64_t threshold = 0; threshold <= most_pairs && pattern->eliminated < g->size;
         threshold += 1 + threshold / 8) {
        for (int station = 0; station < g->size; station++) {
            enqueue_if_cheap(g, station, threshold);
        }
        while (g->queue_length > 0) {
            int station = dequeue(g);
            if (pairs_at(g, station) <= threshold) {
                if (!remove_station(g, station, threshold)) {
                    return false;
                }
                pattern->station[pattern->eliminated++] = station;
            }
        }
    }
    return true;
}

/* Orders the core breadth first, along the flow, which is the way that iteration sweeps it. */
static void order_core(graph *g, qt_pattern *pattern) {
    int count = pattern->eliminated;
    for (int root = 0; root < g->size; root++) {
        enqueue_if_cheap(g, root, INT64_MAX);
        while (g->queue_length > 0) {
            int station = dequeue(g);
            g->vertices[station].gone = true;
            pattern->station[count++] = station;
            for (int e = g->vertices[station].first[OUT]; e; e = g->edges[e].next[OUT]) {
                enqueue_if_cheap(g, g->edges[e].end[OUT], INT64_MAX);
            }
        }
    }
}

static void list_entries(graph *g, qt_pattern *pattern) {
    int *cursor = g->queue;
    for (int place = 0; place < g->size; place++) {
        pattern->place[pattern->station[place]] = place;
    }
    for (int e = 1; e <= g->edge_count; e++) {
        pattern->row_start[pattern->place[g->edges[e].end[IN]] + 1]++;
    }
    for (int place = 0; place < g->size; place++) {
        pattern->row_start[place + 1] += pattern->row_start[place];
        cursor[place] = pattern->row_start[place];
    }
    for (int place = 0; place < g->size; place++) {
        pattern->upper_start[place] = cursor[place];
        for (int e = g->vertices[pattern->station[place]].first[IN]; e; e = g->edges[e].next[IN]) {
            pattern->column[cursor[pattern->place[g->edges[e].end[IN]]]++] = place;
        }
    }
}

bool qt_pattern_create(const qt_model *model, qt_arena *arena, qt_pattern *pattern) {
    pattern->station = qt_new(arena, int, model->station_count);
    pattern->place = qt_new(arena, int, model->station_count);
    pattern->row_start = qt_new(arena, int, model->station_count + 1);
    pattern->upper_start = qt_new(arena, int, model->station_count);
    graph g;
    bool ok = graph_create(model, &g) && !arena->failed;
    if (ok && !eliminate(&g, INT64_MAX, pattern)) {
        graph_free(&g);
        ok = graph_create(model, &g) && eliminate(&g, CHEAP_PAIRS, pattern);
    }
    if (ok) {
        pattern->column = qt_new(arena, int, g.edge_count);
        ok = !arena->failed;
    }
    if (ok) {
        order_core(&g, pattern);
        list_entries(&g, pattern);
    }
    graph_free(&g);
    return ok;
}
