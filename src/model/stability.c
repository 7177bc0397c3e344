/* What the traffic equations say about a design's steady state. */
#include <math.h>
#include <stdlib.h>

#include "model/traffic/demand.h"

/* A utilisation this near to 1 is 1, but for rounding. */
#define ROUNDING 1e-9

static bool refuse_trap(const qt_design *design, qt_status status, qt_error *error) {
    const qt_station *trap = &design->model->stations[design->trap];
    if (design->model->closed) {
        return qt_fail_at(error, status, trap->where,
                          "the network falls into separate parts, one of them around node '%s', so "
                          "it has no single steady state; join the parts with routes, or set a "
                          "horizon",
                          trap->name);
    }
    return qt_fail_at(error, status, trap->where,
                      "customers who reach node '%s' can never leave, so there is no steady state; "
                      "give it a way out with a positive share",
                      trap->name);
}

static bool is_chance(double probability) {
    return probability > 0 && probability < 1;
}

static bool table_is_random(const qt_design *design, const qt_route_table *table) {
    bool random = qt_rule_form(table->rule) == QT_FORM_WEIGHTS && table->route_count > 1;
    for (int r = 0; r < table->route_count && !table->sequence; r++) {
        random |= is_chance(design->probability[table->first_route + r]);
    }
    return random;
}

/* Whether a station leaves anything to chance, apart from its times and routes. */
static bool decides_at_random(const qt_design *design, int station) {
    const qt_model *model = design->model;
    bool random = station >= model->source_count &&
                  qt_policy_of(model, station)->discipline == QT_DISCIPLINE_random;
    for (int c = 0; c < model->class_count; c++) {
        const qt_treatment *treatment = qt_treatment_of(model, station, c);
        random |= treatment->balk != NULL;
        for (int k = 0; k < treatment->change_count; k++) {
            random |= is_chance(design->change[treatment->first_change + k]);
        }
    }
    return random;
}

bool qt_design_is_random(const qt_design *design) {
    const qt_model *model = design->model;
    bool random = false;
    if (design->periods) {
        for (int p = 0; p < model->horizon.periods && !random; p++) {
            random = qt_design_is_random(&design->periods[p]);
        }
        return random;
    }
    for (int i = 0; i < qt_time_count(model); i++) {
        random |=
            design->times[i].scv > 0 && !(design->times[i].family->by_row && model->all_traced);
    }
    for (int t = 0; t < model->table_count; t++) {
        random |= table_is_random(design, &model->tables[t]);
    }
    for (int j = 0; j < model->station_count && model->extended; j++) {
        random |= decides_at_random(design, j);
    }
    return random;
}

/* Marks the stations at which, or on the way to which, chance plays a part. */
static void mark_random(const qt_design *design, bool *random) {
    const qt_model *model = design->model;
    for (int j = 0; j < model->station_count; j++) {
        random[j] = design->times[j].scv > 0 || decides_at_random(design, j);
    }
    for (int i = 0; i < model->timing_count; i++) {
        random[model->timings[i].station] |= design->times[model->station_count + i].scv > 0;
    }
    for (bool spreads = true; spreads;) {
        spreads = false;
        for (int t = 0; t < model->table_count; t++) {
            const qt_route_table *table = &model->tables[t];
            bool passes_on =
                random[table->station] ||
                (qt_rule_form(table->rule) != QT_FORM_WEIGHTS && table_is_random(design, table));
            for (int r = table->first_route;
                 passes_on && r < table->first_route + table->route_count; r++) {
                int to = model->routes[r].to;
                if (to != QT_EXIT && !random[to] && design->probability[r] > 0) {
                    spreads = random[to] = true;
                }
            }
        }
    }
}

double qt_design_proven_load(const qt_design *design, int station) {
    if (qt_station_feeds(&design->model->stations[station])) {
        return 0;
    }
    return design->demand ? design->demand->proven_load[station] : qt_design_load(design, station);
}

/* The most overloaded station, or QT_NONE. */
static int find_overload(const qt_design *design, bool allow_clockwork) {
    const qt_model *model = design->model;
    bool *random = NULL;
    int worst = QT_NONE;
    for (int j = 0; j < model->station_count; j++) {
        double load = qt_design_proven_load(design, j);
        if (load < 1 - ROUNDING ||
            (worst != QT_NONE && load <= qt_design_proven_load(design, worst))) {
            continue;
        }
        bool critical = allow_clockwork && load <= 1 + ROUNDING;
        if (critical && !random &&
            (random = calloc((size_t)model->station_count, sizeof *random))) {
            mark_random(design, random);
        }
        worst = critical && random && !random[j] ? worst : j;
    }
    free(random);
    return worst;
}

static bool check(const qt_design *design, bool allow_clockwork, qt_status status,
                  qt_error *error) {
    const qt_model *model = design->model;
    if (!design->balanced) {
        return refuse_trap(design, status, error);
    }
    if (model->closed) {
        return true;
    }
    if (model->source_count == 0 && !model->has_infinite_population) {
        return qt_fail_at(error, status, ((qt_where){model->path, 0}),
                          "customers leave and none arrive, so the network empties and has no "
                          "steady state; add a source, close the exits, or set a horizon");
    }
    int worst = find_overload(design, allow_clockwork);
    return worst == QT_NONE ||
           qt_fail_at(error, status, model->stations[worst].where,
                      "node '%s' is unstable: its utilisation is %s%.4g, and a steady state needs "
                      "less than 1; send it less work, or give it faster or more servers",
                      model->stations[worst].name,
                      fabs(qt_design_load(design, worst) - qt_design_proven_load(design, worst)) >
                              ROUNDING
                          ? "at least "
                          : "",
                      qt_design_proven_load(design, worst));
}

bool qt_design_check_stable(const qt_design *design, qt_status status, qt_error *error) {
    return check(design, design->model->extended, status, error);
}

bool qt_design_check_bounded(const qt_design *design, qt_error *error) {
    return check(design, true, QT_BAD_INPUT, error);
}

bool qt_design_is_critical(const qt_design *design) {
    return !check(design, false, QT_BAD_INPUT, NULL) && check(design, true, QT_BAD_INPUT, NULL);
}

/* With a way back, even classes that are served in order of arrival can starve one another
 * (Bramson, 1994). */
bool qt_design_is_surely_stable(const qt_design *design) {
    const qt_model *model = design->model;
    bool sure = model->region_count == 0;
    for (int j = model->source_count; j < model->station_count; j++) {
        const qt_policy *policy = qt_policy_of(model, j);
        sure &= !policy->blocks && policy->overflow == QT_EXIT && policy->abandon_to == QT_EXIT &&
                (design->demand->exact[j] || policy->capacity != QT_INFINITE);
    }
    for (int r = 0; r < model->route_count && model->class_count > 1; r++) {
        sure &= model->routes[r].to == QT_EXIT || model->routes[r].to > model->routes[r].from;
    }
    return sure;
}
