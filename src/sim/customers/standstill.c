/* Why a run cannot go on; above all, deadlock.
 *
 * Customers hold places, at nodes and in regions, and some of them wait for one. A place is live if
 * one of its holders waits for nothing, or for a place that is live. Whoever waits for any other
 * place waits for ever. */
#include <stdlib.h>

#include "base/text.h"
#include "sim/customers/state.h"

/* A resource is a node, a region, or one class's part of a region, numbered in that order. */
typedef struct {
    int held, wanted;
    int next; /* of the holdings that want the same, as 1 + its index */
} holding;

typedef struct {
    const qt_customers *sim;
    holding *holdings;
    int count, capacity;
    int *first; /* per resource: 1 + the first holding that wants it */
    int *wants; /* per resource: 1 + what one of its holders wants */
    bool *live;
    int *stack, depth;
    bool failed;
} graph;

static int part_of_region(const qt_model *model, int region, int class_index) {
    return model->node_count + model->region_count + region * model->class_count + class_index;
}

/* The resource that a customer waits for, or QT_NONE. */
static int wanted_by(const qt_customers *sim, const qt_customer *customer) {
    const qt_model *model = sim->model;
    if (customer->standing == QT_OUTSIDE) {
        int region = customer->position;
        bool by_class = sim->gates[region].by_class[customer->class_index] ==
                        model->regions[region].class_limits[customer->class_index];
        return by_class ? part_of_region(model, region, customer->class_index)
                        : model->node_count + region;
    }
    bool waits = customer->standing == QT_BLOCKED ||
                 (customer->standing == QT_WAITING && customer->deadline == INFINITY);
    return waits ? model->stations[customer->station].node : QT_NONE;
}

static void revive(graph *g, int resource) {
    if (!g->live[resource]) {
        g->live[resource] = true;
        g->stack[g->depth++] = resource;
    }
}

static void add_holding(graph *g, int held, int wanted) {
    if (held == QT_NONE || held == wanted) {
        return;
    }
    if (wanted == QT_NONE) {
        revive(g, held);
        return;
    }
    if (g->count == g->capacity) {
        holding *larger = realloc(g->holdings, (size_t)(2 * g->capacity + 64) * sizeof *larger);
        g->failed |= !larger;
        if (!larger) {
            return;
        }
        g->holdings = larger;
        g->capacity = 2 * g->capacity + 64;
    }
    g->holdings[g->count] = (holding){held, wanted, g->first[wanted]};
    g->first[wanted] = ++g->count;
    g->wants[held] = 1 + wanted;
}

static void add_tickets(graph *g, const qt_customer *holder, int wanted) {
    const qt_model *model = g->sim->model;
    for (const qt_ticket *ticket = holder->tickets; ticket; ticket = ticket->next) {
        add_holding(g, model->node_count + ticket->region, wanted);
        add_holding(g, part_of_region(model, ticket->region, ticket->class_index), wanted);
    }
}

/* A part also stands for the whole customers that wait for it. */
static void add_customer(graph *g, const qt_customer *customer) {
    const qt_station *stations = g->sim->model->stations;
    int wanted = wanted_by(g->sim, customer);
    if (customer->standing == QT_WAITING || customer->standing == QT_SERVED) {
        add_holding(g, stations[customer->station].node, wanted);
    }
    if (customer->seat) {
        add_holding(g, stations[customer->seat->station].node, wanted);
        add_tickets(g, customer->seat, wanted);
    }
    for (; customer; customer = customer->brood ? customer->brood->parent : NULL) {
        add_tickets(g, customer, wanted);
    }
}

static void name_resource(const qt_model *model, int resource, qt_text *text) {
    int region = resource - model->node_count;
    if (region >= model->region_count) {
        region = (region - model->region_count) / model->class_count;
    }
    qt_text_printf(text, "%s '%s'", region < 0 ? "node" : "region",
                   region < 0 ? model->nodes[resource].name : model->regions[region].name);
}

static bool fail_cycle(const graph *g, int start, int resources, qt_error *error) {
    enum { LONGEST_LIST = 600 };
    const qt_model *model = g->sim->model;
    for (int k = 0; k < resources && g->wants[start] > 0; k++) {
        start = g->wants[start] - 1;
    }
    int least = start;
    for (int at = g->wants[start] - 1; at >= 0 && at != start; at = g->wants[at] - 1) {
        least = at < least ? at : least;
    }
    qt_text cycle = {0};
    name_resource(model, least, &cycle);
    int at = least;
    do {
        qt_text_add(&cycle, at == least ? " waits for room in " : ", which waits for room in ");
        at = g->wants[at] > 0 ? g->wants[at] - 1 : least;
        name_resource(model, at, &cycle);
    } while (at != least && cycle.length < LONGEST_LIST);
    qt_where where = least < model->node_count
                         ? model->stations[model->nodes[least].first_station].where
                         : (qt_where){model->path, 0};
    qt_error_set(error, QT_BAD_INPUT, where,
                 "the network deadlocks: %s%s; let one of them drop or overflow, give it unlimited "
                 "room, or keep them from filling up together with a region around them",
                 qt_text_string(&cycle), at == least ? "" : ", and so on");
    qt_text_free(&cycle);
    return false;
}

static bool check(graph *g, int resources, qt_error *error) {
    const qt_customers *sim = g->sim;
    for (int64_t k = 0; k < sim->customers.used; k++) {
        const qt_customer *customer = qt_records_at(&sim->customers, k);
        if (customer->standing > QT_GONE && customer->standing < QT_FORKED) {
            add_customer(g, customer);
        }
    }
    while (g->depth > 0 && !g->failed) {
        for (int h = g->first[g->stack[--g->depth]]; h > 0; h = g->holdings[h - 1].next) {
            revive(g, g->holdings[h - 1].held);
        }
    }
    for (int64_t k = 0; k < sim->customers.used && !g->failed; k++) {
        const qt_customer *customer = qt_records_at(&sim->customers, k);
        bool held_up = customer->standing == QT_BLOCKED || customer->standing == QT_OUTSIDE;
        if (held_up && !g->live[wanted_by(sim, customer)]) {
            return fail_cycle(g, wanted_by(sim, customer), resources, error);
        }
    }
    return !g->failed || qt_fail_memory(error);
}

/* While periods remain, the next may bring servers or room. */
bool qt_customers_check_deadlock(const qt_customers *sim, qt_error *error) {
    const qt_model *model = sim->model;
    if (sim->period < model->horizon.periods) {
        return true;
    }
    bool held_up = false;
    for (int j = model->source_count; j < model->station_count; j++) {
        const qt_centre *centre = &sim->centres[j];
        bool shut = centre->capacity == 0 || qt_servers_in(model, j, sim->period) == 0;
        if (shut && !qt_list_is_empty(&centre->blocked)) {
            return true; /* no cycle is to blame, and the run will say so when it is still */
        }
        held_up |= !qt_list_is_empty(&centre->blocked);
    }
    for (int r = 0; r < model->region_count; r++) {
        held_up |= sim->gates[r].outside > 0;
    }
    if (!held_up) {
        return true;
    }
    qt_arena arena = {0};
    int resources = part_of_region(model, model->region_count, 0);
    graph g = {sim, .first = qt_new(&arena, int, resources),
               .wants = qt_new(&arena, int, resources), .live = qt_new(&arena, bool, resources),
               .stack = qt_new(&arena, int, resources)};
    bool ok = arena.failed ? qt_fail_memory(error) : check(&g, resources, error);
    free(g.holdings);
    qt_arena_free(&arena);
    return ok;
}

static bool explain_stillness(const qt_customers *sim, qt_error *error) {
    const qt_model *model = sim->model;
    for (int n = 0; n < model->node_count; n++) {
        const qt_centre *head = &sim->centres[model->nodes[n].first_station];
        bool unserved =
            head->present > 0 && head->speed > 0 && model->stations[head->station].staffing;
        if (sim->closed &&
            (unserved || (head->capacity == 0 && !qt_list_is_empty(&head->blocked)))) {
            return qt_fail_at(error, QT_BAD_INPUT, model->stations[head->station].where,
                              "node '%s' has no %s in the last period for customers who are still "
                              "to be served, so they never finish; keep some, or give the "
                              "customers a patience",
                              model->nodes[n].name, unserved ? "servers" : "room");
        }
        if (head->present > 0 && head->speed == 0) {
            return qt_fail_at(error, QT_BAD_INPUT, head->policy->speed_where,
                              "the network comes to a halt, as the speed of node '%s' is 0 with "
                              "%lld present; keep it positive",
                              model->nodes[n].name, (long long)head->present);
        }
    }
    qt_where where = {model->path, model->horizon.where.line};
    if (model->horizon.kind == QT_COMPLETIONS) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the network emptied before node '%s' had made its completions; add a "
                          "source or more initial customers, or ask for fewer completions",
                          model->nodes[model->horizon.node].name);
    }
    return qt_fail_at(error, QT_FAILED, where,
                      "the simulated time overflowed; state the model in a larger unit of time");
}

static bool explain_crowd(const qt_customers *sim, qt_error *error) {
    const qt_model *model = sim->model;
    if (sim->customers.used < sim->customers.most && sim->tickets.used < sim->tickets.most) {
        return qt_fail_memory(error);
    }
    int fullest = 0;
    double most = 0;
    for (int place = 0; place < qt_place_count(model); place++) {
        qt_balance own = qt_customers_balance(sim, place, QT_ALL_CLASSES);
        fullest = fmax(own.present, own.waiting) > most ? place : fullest;
        most = fmax(most, fmax(own.present, own.waiting));
    }
    return qt_fail_at(
        error, QT_BAD_INPUT, ((qt_where){model->path, 0}),
        "a run holds over %lld customers, %.0f of them at '%s', which is too many to "
        "follow; if that queue is unstable, send it less work or give it more servers",
        (long long)sim->customers.most, most, qt_place_name(model, fullest));
}

bool qt_customers_error(const qt_customers *sim, qt_error *error) {
    if (sim->state == QT_CUSTOMERS_FAILED) {
        return qt_fail(error, sim->error.status, "%s", sim->error.message);
    }
    if (sim->state == QT_CUSTOMERS_CROWDED) {
        return explain_crowd(sim, error);
    }
    return qt_customers_check_deadlock(sim, error) && explain_stillness(sim, error);
}
