/* A workspace's life: creation, the start of a run, and the resetting of its clock. */
#include <stdlib.h>

#include "base/number.h"
#include "sim/customers/state.h"

/* The customers that a run may hold beyond those that it starts with. */
#define MOST_CUSTOMERS 2000000

enum { KEY_OF_STATION, KEY_OF_BIRTHS };

qt_customers *qt_customers_create(const qt_model *model, const qt_agenda *agenda) {
    qt_arena arena = {0};
    qt_customers *sim = qt_new(&arena, qt_customers, 1);
    if (!sim) {
        return NULL;
    }
    int64_t most = MOST_CUSTOMERS + model->population;
    sim->arena = arena;
    sim->model = model;
    sim->newcomer = (qt_customer){.position = -1, .alarm = -1, .standing = QT_MOVING};
    qt_ziggurat_build(&sim->ziggurat);
    sim->customers = (qt_records){sizeof(qt_customer), most};
    sim->tickets = (qt_records){sizeof(qt_ticket), 4 * most};
    sim->broods = (qt_records){sizeof(qt_brood), most};
    sim->servers = (qt_records){sizeof(qt_server), most};
    qt_ledger_create(&sim->ledger, model, agenda, &sim->arena);
    if (agenda->ladders) {
        qt_marks_create(sim);
    }
    if (sim->arena.failed || !qt_lay_out(sim)) {
        qt_customers_free(sim);
        return NULL;
    }
    return sim;
}

void qt_customers_free(qt_customers *sim) {
    if (!sim) {
        return;
    }
    for (int j = 0; sim->centres && j < sim->model->station_count; j++) {
        for (int k = 0; k < sim->centres[j].line_count; k++) {
            qt_heap_free(&sim->centres[j].lines[k].heap);
        }
        for (int k = 0; k < sim->centres[j].lane_count; k++) {
            qt_heap_free(&sim->centres[j].lanes[k].jobs);
        }
    }
    qt_heap_free(&sim->patience.alarms);
    qt_heap_free(&sim->wear);
    qt_records_free(&sim->customers);
    qt_records_free(&sim->tickets);
    qt_records_free(&sim->broods);
    qt_records_free(&sim->servers);
    qt_arena arena = sim->arena;
    qt_arena_free(&arena);
}

double qt_draw_any(qt_timer *timer, qt_stream stream) {
    const qt_distribution *distribution = timer->distribution;
    if (distribution->family->next) {
        return distribution->family->next(distribution, &stream, &timer->phase);
    }
    double time = 0;
    distribution->family->fill(distribution, &stream, &time, 1);
    return time + 0; /* not -0, whose bits would come last in the calendar */
}

double qt_draw_any_for(qt_timer *timer, const qt_customer *customer, qt_purpose purpose) {
    const qt_distribution *distribution = timer->distribution;
    return distribution->family->by_row && customer->row > 0
               ? distribution->arguments[0] * distribution->samples[customer->row - 1] + 0
               : qt_draw_any(timer, qt_stream_for(customer, purpose));
}

static void reset_router(qt_router *router) {
    for (int r = 0; r < router->table->route_count; r++) {
        router->order[r] = r;
    }
    router->position = 0;
}

/* Gives a shared processor's lanes to its classes, in their order. */
static void assign_lanes(const qt_model *model, qt_centre *centre) {
    for (int c = 0, count = 0; c < model->class_count; c++) {
        centre->steps[c].shared = (qt_level){0};
        if (centre->steps[c].line && count < centre->lane_count) {
            centre->lanes[count++].row = centre->steps[c].row;
        }
    }
}

static void empty_centre(const qt_customers *sim, qt_centre *centre, uint64_t key) {
    const qt_model *model = sim->model;
    centre->due = INFINITY;
    centre->occupied = 0;
    centre->present = centre->speed_for = centre->refused = 0;
    centre->working_count = centre->broken_count = 0;
    centre->countdown = QT_ENDLESS;
    centre->to_emit = centre->trace                        ? centre->trace->count
                      : model->horizon.kind == QT_ARRIVALS ? model->horizon.count
                                                           : QT_ENDLESS;
    centre->capacity = QT_ENDLESS;
    centre->held = false;
    centre->loose = false;
    centre->due_lane = centre->lanes;
    centre->paced_until = 0;
    centre->speed = 1;
    centre->own_stream.counter = qt_key(key, KEY_OF_STATION);
    centre->births.counter = qt_key(key, KEY_OF_BIRTHS);
    qt_list_clear(&centre->blocked);
    qt_list_clear(&centre->working);
    for (qt_line *line = centre->lines; line != NULL && line < centre->lines + centre->line_count;
         line++) {
        qt_list_clear(&line->list);
        line->count = 0;
        qt_heap_clear(&line->heap);
    }
    for (int k = 0; k < centre->lane_count; k++) {
        qt_heap_clear(&centre->lanes[k].jobs);
        centre->lanes[k].clock = centre->lanes[k].rate = centre->lanes[k].attained = 0;
        centre->lanes[k].share = 1;
    }
    for (int k = 0; k < centre->crew_count; k++) {
        qt_crew *crew = &centre->crews[k];
        crew->idle = crew->servers = 0;
        crew->rested = NULL;
        for (int l = 0; crew->serving && l < centre->line_count; l++) {
            qt_list_clear(&crew->serving[l]);
        }
    }
    if (!centre->source && centre->discipline->divide) {
        assign_lanes(model, centre);
    }
}

static void empty(qt_customers *sim, uint64_t key) {
    const qt_model *model = sim->model;
    sim->now = sim->origin = sim->ledger.past_span = 0;
    sim->state = QT_CUSTOMERS_RUNNING;
    sim->loose_count = 0;
    sim->patience = (qt_patience){sim->patience.alarms, .until = INFINITY};
    qt_heap_clear(&sim->patience.alarms);
    qt_heap_clear(&sim->wear);
    sim->moves = sim->owed = 0;
    qt_list_clear(&sim->movers);
    qt_records_empty(&sim->customers);
    qt_records_empty(&sim->tickets);
    qt_records_empty(&sim->broods);
    qt_records_empty(&sim->servers);
    qt_ledger_clear(&sim->ledger, false, 0);
    qt_marks_clear(sim);
    sim->next = UINT64_MAX;
    memset(sim->calendar, 0xFF, ((size_t)2 << sim->depth) * sizeof *sim->calendar);
    for (int j = 0; j < model->station_count; j++) {
        empty_centre(sim, &sim->centres[j], qt_key(key, (uint64_t)j));
    }
    for (qt_gate *gate = sim->gates; gate < sim->gates + model->region_count; gate++) {
        *gate = (qt_gate){.by_class = gate->by_class, .lines = gate->lines};
        for (int c = 0; c < model->class_count; c++) {
            gate->by_class[c] = 0;
            qt_list_clear(&gate->lines[c]);
        }
    }
}

/* Those who start at a node that takes time neither balk nor are turned away. They take their
 * places before those who start at one that does not can move. */
static void populate(qt_customers *sim, qt_centre *centre, int class_index) {
    const qt_treatment *own = centre->steps[class_index].treatment;
    for (int64_t k = 0; k < own->initial && sim->state <= QT_CUSTOMERS_PAUSED; k++) {
        qt_customer *customer = qt_bear(sim, centre, class_index);
        if (customer && own->service == QT_INSTANT) {
            qt_set_going(sim, customer, centre->station);
        } else if (customer && qt_enter_regions(sim, customer, centre->policy->regions)) {
            qt_admit(sim, centre, customer);
        }
    }
}

void qt_customers_restart(qt_customers *sim, const qt_design *design, uint64_t key) {
    const qt_model *model = sim->model;
    sim->whole_design = design;
    sim->period = 1;
    sim->closed = false;
    sim->anchor = design->periods ? NULL : sim->anchor;
    for (int i = 0; i < qt_time_count(model); i++) {
        sim->timers[i].phase = -1;
    }
    for (int t = 0; t < model->table_count; t++) {
        reset_router(&sim->routers[t]);
    }
    empty(sim, key);
    qt_take_design(sim);
    if (model->horizon.kind == QT_TIME) {
        qt_set_clock(sim);
    }
    sim->unfinished = model->horizon.kind == QT_ARRIVALS
                          ? model->horizon.count * model->source_count
                          : QT_ENDLESS;
    for (int c = 0; c < model->class_count; c++) {
        sim->unfinished += model->classes[c].closed ? 0 : model->classes[c].population;
    }
    for (qt_centre *centre = sim->centres; centre < sim->centres + model->station_count; centre++) {
        if (centre->source) {
            qt_schedule_source(sim, centre);
        } else if (centre->feeds) {
            qt_fill_servers(sim, centre);
        }
        for (int c = 0; c < model->class_count && !centre->source; c++) {
            populate(sim, centre, c);
        }
    }
    qt_settle(sim);
}

void qt_customers_anchor(qt_customers *sim, const double *probability) {
    sim->anchor = probability;
}

void qt_customers_pause_after(qt_customers *sim, int node, int64_t count) {
    sim->centres[sim->model->nodes[node].first_station].countdown = count;
}

static void shift_centre(qt_customers *sim, qt_centre *centre, double by) {
    centre->due = fmax(centre->due - by, 0);
    centre->paced_until = 0;
    for (int k = 0; k < centre->lane_count; k++) {
        qt_heap_shift(&centre->lanes[k].jobs, centre->paced ? centre->lanes[k].clock : by);
        centre->lanes[k].clock = 0;
    }
    qt_set_due(sim, centre->slot, centre->due, centre->source);
}

void qt_customers_reset_clock(qt_customers *sim) {
    double by = sim->now;
    for (int64_t k = 0; k < sim->customers.used; k++) {
        qt_customer *customer = qt_records_at(&sim->customers, k);
        if (customer->standing != QT_GONE) {
            customer->arrived -= by;
            customer->since -= by;
            customer->deadline = customer->deadline > by ? customer->deadline - by : 0;
            customer->entered -= by;
            for (qt_ticket *ticket = customer->tickets; ticket; ticket = ticket->next) {
                ticket->admitted -= by;
            }
        }
    }
    for (int j = 0; j < sim->model->station_count; j++) {
        shift_centre(sim, &sim->centres[j], by);
    }
    qt_patience_shift(sim, by);
    qt_heap_shift(&sim->wear, by);
    qt_schedule_wear(sim);
    qt_ledger_clear(&sim->ledger, true, by);
    qt_marks_clear(sim);
    sim->ledger.past_span = by;
    sim->origin -= by;
    sim->now = 0;
}

qt_customers_state qt_customers_status(const qt_customers *sim) {
    return sim->state;
}

void qt_halt(qt_customers *sim, qt_status status, qt_where where, const char *format, ...) {
    if (sim->state == QT_CUSTOMERS_FAILED) {
        return;
    }
    char text[sizeof sim->error.message];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    qt_error_set(&sim->error, status, where, "%s", text);
    sim->state = QT_CUSTOMERS_FAILED;
}
