/* Lays a workspace out for a model: its centres, with their lines, lanes and crews. */
#include <stdlib.h>

#include "sim/customers/line.h"

#define DISCIPLINE(name, traits) &qt_##name##_discipline,
#define RULE(name, form) qt_##name##_rule,

static const qt_discipline_type *const disciplines[] = {QT_DISCIPLINES(DISCIPLINE)};
static qt_routing_rule *const rules[] = {QT_ROUTING_RULES(RULE)};

/* Pieces of a few large arrays, so that a large model is neither many allocations nor scattered. */
typedef struct {
    qt_step *steps;
    qt_line *lines;
    qt_lane *lanes;
    double *bounds;
    int *indices;
} stock;

static void lay_out_router(const qt_model *model, const qt_route_table *table, stock *from,
                           qt_router *router) {
    bool by_shares = qt_rule_form(table->rule) <= QT_FORM_TUNED;
    *router = (qt_router){.rule = by_shares ? qt_routes_rule : rules[table->rule],
                          .bounds = from->bounds,
                          .targets = from->indices,
                          .order = from->indices + QT_STRETCHES * table->route_count,
                          .table = table};
    from->bounds += 2 * QT_STRETCHES * table->route_count;
    from->indices += (QT_STRETCHES + 1) * table->route_count;
    for (int r = 0; r < table->route_count; r++) {
        router->targets[r] = model->routes[table->first_route + r].to;
    }
}

static bool is_queued(const qt_step *step) {
    return step->treatment->arrives && step->treatment->service != QT_INSTANT;
}

static int by_falling_priority(const void *a, const void *b) {
    const qt_line *first = a;
    const qt_line *second = b;
    return first->priority != second->priority ? (first->priority < second->priority ? 1 : -1)
                                               : first->class_index - second->class_index;
}

/* Classes share a line unless their priorities or, where there are teams, their skills may differ.
 */
static void lay_out_lines(const qt_model *model, qt_centre *centre, stock *from) {
    bool ranked = qt_discipline_traits(centre->policy->discipline) & QT_BY_PRIORITY;
    qt_line *lines = centre->lines = from->lines;
    int classes = 0;
    for (int c = 0; c < model->class_count; c++) {
        if (is_queued(&centre->steps[c])) {
            lines[classes++] =
                (qt_line){.priority = ranked ? model->classes[c].priority : 0, .class_index = c};
        }
    }
    qsort(lines, (size_t)classes, sizeof *lines, by_falling_priority);
    for (int k = 0; k < classes; k++) {
        qt_line own = lines[k];
        if (k == 0 || centre->policy->team_count > 1 ||
            own.priority != lines[centre->line_count - 1].priority) {
            own.bit = UINT64_C(1) << (unsigned)(centre->line_count % 64);
            lines[centre->line_count++] = own;
        }
        centre->steps[own.class_index].line = &lines[centre->line_count - 1];
    }
    from->lines += centre->line_count;
}

static void lay_out_crews(qt_customers *sim, qt_centre *centre) {
    const qt_policy *policy = centre->policy;
    centre->crew_count = policy->team_count > 0 ? policy->team_count : 1;
    centre->crews = centre->crew_count > 1 ? qt_new(&sim->arena, qt_crew, centre->crew_count)
                                           : &centre->own_crew;
    for (int k = 0; centre->crews && k < centre->crew_count; k++) {
        qt_crew *crew = &centre->crews[k];
        if (policy->team_count > 0) {
            crew->team = &sim->model->teams[policy->first_team + k];
            crew->rows = qt_rows_of(&sim->ledger, sim->model->node_count + policy->first_team + k);
        }
        if (centre->discipline->displace) {
            crew->serving = qt_new(&sim->arena, qt_link, centre->line_count);
        }
    }
}

static void lay_out_node(qt_customers *sim, qt_centre *centre, stock *from) {
    const qt_model *model = sim->model;
    const qt_node *node = &model->nodes[centre->node];
    const qt_policy *policy = centre->policy = &node->policy;
    bool instant = false;
    bool by_class = qt_discipline_traits(policy->discipline) & QT_SHARES &&
                    policy->discipline != QT_DISCIPLINE_ps;
    bool weighted = false; /* each class has a lane of its own */
    centre->head = &sim->centres[node->first_station];
    centre->discipline = disciplines[policy->discipline];
    centre->inner = centre->station < node->first_station + node->station_count - 1;
    centre->feeds = qt_station_feeds(&model->stations[centre->station]);
    centre->paced = policy->speed || centre->discipline->divide;
    centre->in_order = centre->discipline->put == qt_put_last;
    for (int c = 0; c < model->class_count; c++) {
        weighted |=
            (by_class || centre->steps[c].treatment->weight) && is_queued(&centre->steps[c]);
    }
    centre->lanes = weighted ? from->lanes : &centre->own_lane;
    centre->lane_count = weighted ? 0 : 1;
    for (int c = 0; c < model->class_count; c++) {
        qt_step *step = &centre->steps[c];
        step->row = &qt_rows_of(&sim->ledger, centre->node)[c];
        step->lane = centre->lanes;
        centre->lane_count += weighted && is_queued(step);
        centre->is_reference |= model->classes[c].reference == centre->node;
        instant |= step->treatment->service == QT_INSTANT;
    }
    from->lanes += weighted ? centre->lane_count : 0;
    lay_out_lines(model, centre, from);
    lay_out_crews(sim, centre);
    const qt_station *station = &model->stations[centre->station];
    bool shares_evenly = policy->discipline == QT_DISCIPLINE_ps && !weighted && !station->staffing;
    centre->simple = node->station_count == 1 && policy->team_count == 0 && !policy->speed &&
                     (shares_evenly || !centre->discipline->divide) &&
                     !centre->discipline->displace && policy->uptime == QT_NONE && !centre->feeds &&
                     !centre->may_be_blocked && !policy->blocks && centre->line_count <= 64;
    centre->lone = centre->simple && !centre->paced && station->servers == 1 && !station->staffing;
    for (int c = 0; c < model->class_count; c++) {
        centre->steps[c].open_door = centre->simple && !instant && !policy->balks &&
                                     policy->quorum == 0 && model->region_count == 0 &&
                                     !centre->is_reference;
    }
}

/* Every heap can be read from the start. */
static bool furnish(qt_customers *sim) {
    bool ok = qt_heap_grow(&sim->patience.alarms) && qt_heap_grow(&sim->wear);
    for (qt_centre *centre = sim->centres; centre < sim->centres + sim->model->station_count;
         centre++) {
        for (int k = 0; k < centre->lane_count; k++) {
            ok = ok && qt_heap_grow(&centre->lanes[k].jobs);
        }
        for (int k = 0; k < centre->line_count && !centre->in_order; k++) {
            ok = ok && qt_heap_grow(&centre->lines[k].heap);
        }
    }
    return ok;
}

static void lay_out_centre(qt_customers *sim, int station, stock *from) {
    const qt_model *model = sim->model;
    qt_centre *centre = &sim->centres[station];

    /* Of services that end at one moment, those later in the file go first, which in a line makes
     * room before it is needed. */
    *centre = (qt_centre){.steps = from->steps,
                          .slot = (size_t)(model->station_count - 1 - station),
                          .may_be_blocked = model->stations[station].may_be_blocked,
                          .station = station,
                          .node = model->stations[station].node,
                          .head = centre};
    from->steps += model->class_count;
    for (int c = 0; c < model->class_count; c++) {
        const qt_treatment *own = qt_treatment_of(model, station, c);
        centre->steps[c] =
            (qt_step){.centre = centre,
                      .service = own->service >= 0 ? &sim->timers[own->service] : NULL,
                      .patience = own->patience >= 0 ? &sim->timers[own->patience] : NULL,
                      .router = &sim->routers[own->table],
                      .treatment = own};
    }
    if (centre->node != QT_NONE) {
        lay_out_node(sim, centre, from);
    } else {
        centre->source = true;
        centre->trace = model->stations[station].trace;
        centre->simple =
            model->stations[station].batch == 1 && !centre->trace && !centre->may_be_blocked;
    }
    for (int c = 0; c < model->class_count; c++) {
        qt_step *step = &centre->steps[c];
        bool plain = step->router->rule == qt_routes_rule && step->treatment->change_count == 0 &&
                     !centre->is_reference;
        step->exits = plain ? &sim->centres[0].steps[c] : NULL;
    }
}

bool qt_lay_out(qt_customers *sim) {
    const qt_model *model = sim->model;
    qt_arena *arena = &sim->arena;
    int treatments = model->station_count * model->class_count;
    stock from = {qt_new(arena, qt_step, model->class_count + treatments),
                  qt_new(arena, qt_line, treatments),
                  qt_new(arena, qt_lane, model->extended ? treatments : 0),
                  qt_new(arena, double, 2 * QT_STRETCHES * model->route_count),
                  qt_new(arena, int, (QT_STRETCHES + 1) * model->route_count)};
    while (((size_t)1 << sim->depth) <
           (size_t)model->station_count + 2 + (model->horizon.kind == QT_TIME)) {
        sim->depth++;
    }
    sim->leaves = (size_t)1 << sim->depth;
    sim->calendar = qt_new(arena, uint64_t, (size_t)2 << sim->depth);
    sim->centres = qt_new(arena, qt_centre, model->station_count);
    sim->timers = qt_new(arena, qt_timer, qt_time_count(model));
    sim->routers = qt_new(arena, qt_router, model->table_count);
    sim->gates = qt_new(arena, qt_gate, model->region_count);
    sim->loose = qt_new(arena, int, model->station_count + model->region_count);
    sim->classes = (size_t)model->class_count;
    from.steps += arena->failed ? 0 : model->class_count; /* those of the exit come first */
    for (int t = 0; t < model->table_count && !arena->failed; t++) {
        lay_out_router(model, &model->tables[t], &from, &sim->routers[t]);
    }
    for (int j = 0; j < model->station_count && !arena->failed; j++) {
        lay_out_centre(sim, j, &from);
    }
    for (int r = 0; r < model->region_count && !arena->failed; r++) {
        sim->gates[r].by_class = qt_new(arena, int64_t, model->class_count);
        sim->gates[r].lines = qt_new(arena, qt_link, model->class_count);
    }
    return !arena->failed && furnish(sim);
}
