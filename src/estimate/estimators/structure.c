#include "estimate/estimators/structure.h"

bool qt_routes_vary(const qt_model *model) {
    for (int route = 0; route < model->route_count; route++) {
        if (qt_expr_varies(model->routes[route].probability)) {
            return true;
        }
    }
    return false;
}

/* Nobody comes back from the exit, or from a station that never runs out of customers. */
static bool leads_on(const qt_model *model, int route) {
    int to = model->routes[route].to;
    return to != QT_EXIT && !qt_station_feeds(&model->stations[to]);
}

/* Marks what `branch` leads to. Returns false if it meets another branch. */
static bool mark_branch(qt_structure *structure, const qt_model *model, int branch) {
    int depth = 0;
    structure->stack[depth++] = branch;
    while (depth > 0) {
        int route = structure->stack[--depth];
        int to = model->routes[route].to;
        if (!leads_on(model, route) || structure->branch[to] == branch) {
            continue;
        }
        if (structure->branch[to] != QT_NONE) {
            return false;
        }
        structure->branch[to] = branch;
        for (int k = 0; k < model->stations[to].route_count; k++) {
            structure->stack[depth++] = model->stations[to].first_route + k;
        }
    }
    return true;
}

static void clear_branches(qt_structure *structure, const qt_model *model) {
    for (int j = 0; j < model->station_count; j++) {
        structure->branch[j] = QT_NONE;
    }
}

static void find_branches(qt_structure *structure, const qt_model *model) {
    clear_branches(structure, model);
    int source = structure->varying_count > 0 ? model->routes[structure->varying[0]].from : 0;
    const qt_station *station = &model->stations[source];
    bool splits = structure->varying_count > 0 && source < model->source_count;
    for (int k = 0; k < station->route_count && splits; k++) {
        splits = mark_branch(structure, model, station->first_route + k);
    }
    if (!splits) {
        clear_branches(structure, model);
        return;
    }
    int *place = structure->stack; /* per route */
    for (int k = 0; k < station->route_count; k++) {
        int route = station->first_route + k;
        bool varies = qt_expr_varies(model->routes[route].probability);
        place[route] = varies ? structure->split_count++ : QT_NONE;
    }
    for (int j = 0; j < model->station_count; j++) {
        structure->branch[j] =
            structure->branch[j] == QT_NONE ? QT_NONE : place[structure->branch[j]];
    }
}

qt_structure qt_structure_create(const qt_model *model, qt_arena *arena) {
    int stations = model->station_count;
    qt_structure structure = {
        .varying = qt_new(arena, int, model->route_count),
        .branch = qt_new(arena, int, stations),
        .stack = qt_new(arena, int, model->route_count + stations),
        .group = qt_new(arena, int, stations),
        .inputs = qt_new(arena, int, stations),
        .irregular = qt_new(arena, bool, stations),
    };
    if (arena->failed) {
        return structure;
    }
    for (int route = 0; route < model->route_count; route++) {
        if (qt_expr_varies(model->routes[route].probability)) {
            structure.varying[structure.varying_count++] = route;
        }
    }
    find_branches(&structure, model);
    return structure;
}

/* Marks the stations that spoil a product form, and all that lies downstream of them. Returns
 * whether there is any. */
static bool mark_irregular(qt_structure *structure, const qt_design *design) {
    const qt_model *model = design->model;
    int depth = 0;
    for (int j = 0; j < model->station_count; j++) {
        const qt_station *station = &model->stations[j];
        structure->irregular[j] =
            station->cycle || !(design->times[j].memoryless || station->servers == QT_INFINITE);
        if (structure->irregular[j]) {
            structure->stack[depth++] = j;
        }
    }
    bool any = depth > 0;
    while (depth > 0) {
        const qt_station *station = &model->stations[structure->stack[--depth]];
        for (int r = station->first_route; r < station->first_route + station->route_count; r++) {
            if (leads_on(model, r) && !structure->irregular[model->routes[r].to]) {
                structure->irregular[model->routes[r].to] = true;
                structure->stack[depth++] = model->routes[r].to;
            }
        }
    }
    return any;
}

static int group_of(qt_structure *structure, int station) {
    int *group = structure->group;
    while (group[station] != station) {
        station = group[station] = group[group[station]];
    }
    return station;
}

bool qt_structure_loads_suffice(qt_structure *structure, const qt_design *design) {
    const qt_model *model = design->model;
    if (!mark_irregular(structure, design)) {
        return true;
    }
    if (model->closed) {
        return false;
    }
    int *entered = structure->stack; /* per station: customers enter its part here */
    for (int j = 0; j < model->station_count; j++) {
        structure->group[j] = j;
        structure->inputs[j] = 0;
        entered[j] = qt_station_feeds(&model->stations[j]);
    }
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if (structure->irregular[route->from] && qt_expr_varies(route->probability)) {
            return false;
        }
        if (leads_on(model, r) && structure->irregular[route->from]) {
            structure->group[group_of(structure, route->from)] = group_of(structure, route->to);
        } else if (leads_on(model, r)) {
            entered[route->to] = true;
        }
    }
    for (int j = 0; j < model->station_count; j++) {
        if (structure->irregular[j] && entered[j] &&
            ++structure->inputs[group_of(structure, j)] > 1) {
            return false;
        }
    }
    return true;
}

bool qt_loads_suffice(const qt_design *design) {
    qt_arena arena = {0};
    qt_structure structure = qt_structure_create(design->model, &arena);
    bool suffice = !arena.failed && qt_structure_loads_suffice(&structure, design);
    qt_arena_free(&arena);
    return suffice;
}

int qt_regular_station(const qt_design *design) {
    const double regular_scv = 0.04;
    const qt_model *model = design->model;
    for (int r = 0; r < model->route_count; r++) {
        int to = model->routes[r].to;
        if (leads_on(model, r) && model->stations[to].servers != QT_INFINITE &&
            design->times[to].scv < regular_scv &&
            design->times[model->routes[r].from].scv < regular_scv) {
            return qt_routes_vary(model) && !qt_loads_suffice(design) ? to : QT_NONE;
        }
    }
    return QT_NONE;
}
