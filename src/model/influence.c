#include "model/influence.h"

typedef struct {
    void (*visit)(void *context, qt_input input);
    void *context;
} visitor;

static void offer(visitor v, qt_input input) {
    if (input.expr && qt_expr_varies(input.expr)) {
        v.visit(v.context, input);
    }
}

static void visit_treatment(const qt_model *model, int index, visitor v) {
    const qt_treatment *own = &model->treatments[index];
    int station = index / model->class_count;
    offer(v, (qt_input){own->balk, station, QT_INPUT_CHANCE});
    offer(v, (qt_input){own->weight, station, QT_INPUT_FACTOR});
    for (int k = own->first_change; k < own->first_change + own->change_count; k++) {
        offer(v, (qt_input){model->changes[k].probability, station, QT_INPUT_CHANCE});
    }
}

void qt_visit_inputs(const qt_model *model, void (*visit)(void *context, qt_input input),
                     void *context) {
    visitor v = {visit, context};
    for (int i = 0; i < qt_time_count(model); i++) {
        int station = i;
        const qt_expr *const *arguments = qt_time_arguments(model, i, &station);
        for (int k = 0; k < qt_time_family(model, i)->argument_count; k++) {
            offer(v, (qt_input){arguments[k], station, QT_INPUT_TIME, i, k});
        }
    }
    for (const qt_route_table *table = model->tables; table < model->tables + model->table_count;
         table++) {
        bool weighted = qt_rule_form(table->rule) == QT_FORM_WEIGHTS;
        for (int r = table->first_route; r < table->first_route + table->route_count; r++) {
            offer(v, (qt_input){model->routes[r].probability, table->station,
                                weighted ? QT_INPUT_FACTOR : QT_INPUT_CHANCE});
        }
    }
    for (int t = 0; t < model->station_count * model->class_count; t++) {
        visit_treatment(model, t, v);
    }
    for (int n = 0; n < model->node_count; n++) {
        offer(v, (qt_input){model->nodes[n].policy.speed, model->nodes[n].first_station,
                            QT_INPUT_FACTOR});
    }
}

/* Lists are counted in a first pass, and filled in a second. */
static void append(qt_indices *list, int item) {
    if (list->items) {
        ((int *)list->items)[list->count] = item;
    }
    list->count++;
}

static void make_room(qt_indices *lists, int count, qt_arena *arena) {
    int total = 0;
    for (int k = 0; k < count; k++) {
        total += lists[k].count;
    }
    int *room = qt_new(arena, int, total);
    for (int k = 0; k < count && room; k++) {
        int size = lists[k].count;
        lists[k] = (qt_indices){room, 0};
        room += size;
    }
}

static void note_input(void *context, qt_input input) {
    qt_influence *self = context;
    const qt_expr_uses *uses = qt_expr_inputs(input.expr);
    self->passive[input.station] &= input.kind != QT_INPUT_CHANCE;
    for (int k = 0; k < uses->parameter_count; k++) {
        qt_indices *list = &self->touched[uses->parameters[k]];
        self->of_times[uses->parameters[k]] |= input.kind != QT_INPUT_CHANCE;
        if (!list->items || !qt_indices_have(*list, input.station)) {
            append(list, input.station);
        }
    }
}

static void link_to(qt_influence *self, int from, int to, bool both_ways) {
    if (to == QT_EXIT) {
        return;
    }
    append(&self->after[from], to);
    append(&self->before[to], from);
    if (both_ways) {
        append(&self->after[to], from);
        append(&self->before[from], to);
        self->passive[from] = self->passive[to] = false;
    }
}

static bool is_passage(const qt_model *model, int station) {
    bool instant = false;
    for (int c = 0; c < model->class_count; c++) {
        instant |= qt_treatment_of(model, station, c)->service == QT_INSTANT;
    }
    return instant;
}

/* Whether a customer who is sent to a station may be held back. */
static bool may_hold(const qt_model *model, int station, bool any_blocks) {
    return any_blocks && station != QT_EXIT &&
           (qt_policy_of(model, station)->blocks || is_passage(model, station) ||
            qt_policy_of(model, station)->overflow != QT_EXIT);
}

static void link_stations(qt_influence *self) {
    const qt_model *model = self->model;
    bool blocks = false;
    for (int n = 0; n < model->node_count; n++) {
        blocks |= model->nodes[n].policy.blocks;
    }
    for (const qt_route_table *table = model->tables; table < model->tables + model->table_count;
         table++) {
        bool looks = qt_rule_form(table->rule) == QT_FORM_WEIGHTS;
        for (int r = table->first_route; r < table->first_route + table->route_count; r++) {
            int to = model->routes[r].to;
            bool next_stage = model->extended && to == table->station + 1 &&
                              model->stations[to].node == model->stations[table->station].node;
            link_to(self, table->station, to, looks || next_stage || may_hold(model, to, blocks));
        }
    }
    for (int n = 0; n < model->node_count && model->extended; n++) {
        const qt_policy *policy = &model->nodes[n].policy;
        int station = model->nodes[n].first_station;
        link_to(self, station, policy->overflow, may_hold(model, policy->overflow, blocks));
        link_to(self, station, policy->abandon_to, may_hold(model, policy->abandon_to, blocks));
        for (int k = 0; k < policy->regions.count; k++) {
            link_to(self, station,
                    qt_station_of_place(model, qt_first_region(model) + policy->regions.items[k]),
                    true);
        }
    }
}

static void describe_stations(qt_influence *self) {
    const qt_model *model = self->model;
    bool circulates = model->closed;
    for (int c = 0; c < model->class_count; c++) {
        circulates |= model->classes[c].closed;
    }
    for (int j = model->source_count; j < model->station_count; j++) {
        const qt_policy *policy = qt_policy_of(model, j);
        self->passive[j] = policy->quorum == 0 && !circulates;
        self->sheds[j] = model->extended &&
                         (policy->balks || policy->abandons || policy->capacity != QT_INFINITE);
    }
}

qt_influence qt_influence_create(const qt_model *model, qt_arena *arena) {
    int stations = model->station_count;
    qt_influence self = {.model = model,
                         .touched = qt_new(arena, qt_indices, model->parameter_count),
                         .of_times = qt_new(arena, bool, model->parameter_count),
                         .before = qt_new(arena, qt_indices, stations),
                         .after = qt_new(arena, qt_indices, stations),
                         .sheds = qt_new(arena, bool, stations),
                         .passive = qt_new(arena, bool, stations),
                         .seen = qt_new(arena, bool, stations)};
    for (int pass = 0; pass < 2 && !arena->failed; pass++) {
        describe_stations(&self);
        qt_visit_inputs(model, note_input, &self);
        link_stations(&self);
        if (pass == 0) {
            make_room(self.touched, model->parameter_count, arena);
            make_room(self.before, stations, arena);
            make_room(self.after, stations, arena);
        }
    }
    return self;
}

int qt_influence_spread(const qt_influence *influence, qt_indices stations, int *list) {
    int count = 0;
    for (int at = -1; at < count; at++) {
        qt_indices next = at < 0 ? stations : influence->after[list[at]];
        for (int k = 0; k < next.count; k++) {
            if (!influence->seen[next.items[k]]) {
                influence->seen[next.items[k]] = true;
                list[count++] = next.items[k];
            }
        }
    }
    for (int k = 0; k < count; k++) {
        influence->seen[list[k]] = false;
    }
    return count;
}

int qt_station_of_place(const qt_model *model, int place) {
    int region = place - qt_first_region(model);
    int node = region >= 0                 ? model->regions[region].nodes.items[0]
               : place < model->node_count ? place
                                           : model->teams[place - model->node_count].node;
    return place == QT_NETWORK ? QT_NONE : model->nodes[node].first_station;
}
