/* A parameter's reach is every station that can feel it, and its zone is all of that. Where zones
 * overlap too much to save runs, they are cut short before the stations at which the flows merge
 * unchanged. */
#include "estimate/estimators/zones.h"

#include <math.h>
#include <string.h>

#include "model/influence.h"

enum {
    FEW_PAIRS = 12,       /* up to which nothing is left out */
    MOST_LISTED = 1 << 24 /* stations, in all the reaches together */
};

/* The reach, with the zone first. Empty for a parameter that must be probed alone. */
typedef struct {
    int *stations;
    int count, zone;
} reach;

enum { IN_ZONE = 1, IN_REACH = 2 };

typedef struct {
    const qt_model *model;
    qt_influence influence;
    reach *reaches; /* per parameter */
    int *list, *members;
    unsigned char *flags; /* per station; zero between uses */
    int64_t listed;
    qt_arena scratch;
} planner;

/* The customers of a feeding station have no mark when it changes their number. */
static reach find_reach(planner *p, qt_indices touched) {
    int count = qt_influence_spread(&p->influence, touched, p->list);
    bool apart = count > 0 && (p->listed += count) < MOST_LISTED;
    for (int k = 0; k < count; k++) {
        apart &= !qt_station_feeds(&p->model->stations[p->list[k]]);
    }
    int *stations = apart ? qt_arena_copy(&p->scratch, p->list, (size_t)count, sizeof(int)) : NULL;
    return stations ? (reach){stations, count, count} : (reach){0};
}

static qt_indices touched_by(const planner *p, int parameter) {
    const qt_model *model = p->model;
    if (model->parameters[parameter].share_set == QT_NONE) {
        return p->influence.touched[parameter];
    }
    const qt_share_set *set = &model->share_sets[model->parameters[parameter].share_set];
    const qt_route *route =
        &model->routes[model->tables[set->table].first_route + parameter - set->first];
    bool elsewhere = p->influence.touched[parameter].count > 1 || p->influence.of_times[parameter];
    return (qt_indices){&route->to, route->to != QT_EXIT && !elsewhere};
}

static bool fits(const planner *p, const reach *own) {
    for (int k = 0; k < own->count; k++) {
        if (p->flags[own->stations[k]] & (k < own->zone ? IN_REACH : IN_ZONE)) {
            return false;
        }
    }
    return own->count > 0;
}

static void join(planner *p, int parameter, int *count) {
    const reach *own = &p->reaches[parameter];
    for (int k = 0; k < own->count; k++) {
        p->flags[own->stations[k]] |= k < own->zone ? IN_ZONE | IN_REACH : IN_REACH;
    }
    p->members[(*count)++] = parameter;
}

static void add_round(const planner *p, int count, int credited, qt_zoning *zoning,
                      qt_arena *arena) {
    qt_round round = {qt_arena_copy(arena, p->members, (size_t)count, sizeof(int)), count, credited,
                      qt_new(arena, int, p->model->station_count)};
    for (int m = 0; m < count && !arena->failed; m++) {
        const reach *own = &p->reaches[p->members[m]];
        for (int k = 0; k < own->zone; k++) {
            round.marks[own->stations[k]] = m + 1;
        }
        zoning->zoned[p->members[m]] = true;
    }
    zoning->rounds[zoning->round_count++] = round;
}

/* Fills one round after another with parameters from `first` to `end`. Shares need company, and
 * the rounds must serve all of a set, in fewer runs than it would take alone. */
static void colour(planner *p, int first, int end, bool shares, qt_zoning *zoning,
                   qt_arena *arena) {
    int before = zoning->round_count;
    bool whole = true;
    for (int lead = first; lead < end && (whole || !shares); lead++) {
        if (zoning->zoned[lead]) {
            continue;
        }
        int count = 0;
        for (int i = lead; i < end && p->reaches[lead].count > 0; i++) {
            if (!zoning->zoned[i] && fits(p, &p->reaches[i])) {
                join(p, i, &count);
            }
        }
        int credited = count;
        for (int i = first; i < end && shares && count == 1; i++) {
            if (fits(p, &p->reaches[i])) {
                join(p, i, &count);
            }
        }
        memset(p->flags, 0, (size_t)p->model->station_count);
        whole &= count > 1;
        if (count > 1) {
            add_round(p, count, credited, zoning, arena);
        }
    }
    if (shares && (!whole || zoning->round_count - before >= end - first - 1)) {
        zoning->round_count = before;
        memset(zoning->zoned + first, 0, (size_t)(end - first) * sizeof(bool));
    }
}

static int declared_count(const qt_model *model) {
    return model->share_set_count > 0 ? model->share_sets[0].first : model->parameter_count;
}

static qt_zoning plan(planner *p, bool apart, qt_arena *arena) {
    const qt_model *model = p->model;
    qt_zoning zoning = {.rounds = qt_new(arena, qt_round, model->parameter_count),
                        .zoned = qt_new(arena, bool, model->parameter_count),
                        .left_out = QT_NONE};
    for (int s = QT_NONE; s < model->share_set_count && apart && !arena->failed; s++) {
        int first = s < 0 ? 0 : model->share_sets[s].first;
        colour(p, first, s < 0 ? declared_count(model) : first + model->share_sets[s].count, s >= 0,
               &zoning, arena);
    }
    zoning.pairs = zoning.round_count;
    for (int i = 0; i < model->parameter_count && !arena->failed; i++) {
        int set = model->parameters[i].share_set;
        bool probed =
            set == QT_NONE ? p->influence.touched[i].count > 0 : i > model->share_sets[set].first;
        zoning.plain_pairs += probed;
        zoning.pairs += probed && !zoning.zoned[i];
        if (zoning.zoned[i] && p->reaches[i].zone < p->reaches[i].count) {
            zoning.left_out = p->reaches[i].stations[p->reaches[i].zone];
        }
    }
    return zoning;
}

/* Whether the goal asks about a station's own queue. */
static bool is_watched(const qt_model *model, int station) {
    for (int k = 0; k < model->measure_count; k++) {
        qt_measure measure = model->measures[k];
        if (qt_station_of_place(model, measure.node) ==
                model->nodes[model->stations[station].node].first_station &&
            measure.criterion != QT_THROUGHPUT && measure.criterion != QT_UTILIZATION) {
            return true;
        }
    }
    return false;
}

/* Keeps in the zone the touched stations, and those to which nothing else leads. The rest must be
 * passed by a flow that no queue before it changes. */
static void cut(planner *p, reach *own, int touched) {
    int zone = 0;
    bool plain = true;
    for (int k = 0; k < own->count; k++) {
        int station = own->stations[k];
        qt_indices before = p->influence.before[station];
        bool private = true;
        for (int n = 0; n < before.count && k >= touched; n++) {
            private &= p->flags[before.items[n]] != 0;
        }
        plain &= p->influence.passive[station] &&
                 (private ? !p->influence.sheds[station] : !is_watched(p->model, station));
        if (private) {
            p->flags[station] = IN_ZONE;
            own->stations[k] = own->stations[zone];
            own->stations[zone++] = station;
        }
    }
    for (int k = 0; k < zone; k++) {
        p->flags[own->stations[k]] = 0;
    }
    own->zone = plain ? zone : own->count;
}

/* Whether moving a set's shares leaves the work beyond their zones as it is. */
static bool is_neutral(planner *p, const qt_share_set *set, qt_design *probe) {
    const qt_model *model = p->model;
    double *theta =
        qt_arena_copy(&p->scratch, probe->theta, (size_t)model->parameter_count, sizeof(double));
    double *work = qt_new(&p->scratch, double, model->station_count);
    qt_stream stream = {0};
    bool neutral = !p->scratch.failed;
    for (int trial = 0; trial < 2 && neutral; trial++) {
        for (int i = set->first; i < set->first + set->count; i++) {
            theta[i] = 1 + qt_random_uniform(&stream);
        }
        neutral = qt_design_set(probe, theta, NULL);
        for (const reach *own = &p->reaches[set->first]; own < &p->reaches[set->first + set->count];
             own++) {
            for (int k = own->zone; k < own->count && neutral; k++) {
                int j = own->stations[k];
                double now = probe->flow[j] * (1 + qt_design_load(probe, j));
                neutral = trial == 0 || fabs(now - work[j]) <= 1e-9 * now;
                work[j] = now;
            }
        }
    }
    return neutral;
}

static void cut_all(planner *p, const qt_design *design) {
    const qt_model *model = p->model;
    for (int i = 0; i < model->parameter_count; i++) {
        cut(p, &p->reaches[i], touched_by(p, i).count);
    }
    qt_design *probe = qt_design_create(model, design->theta, NULL);
    for (const qt_share_set *set = model->share_sets;
         set < model->share_sets + model->share_set_count; set++) {
        bool neutral = probe && is_neutral(p, set, probe);
        for (int i = set->first; i < set->first + set->count && !neutral; i++) {
            p->reaches[i].zone = p->reaches[i].count;
        }
    }
    qt_design_free(probe);
}

/* A whole customer who is lost with one of its parts has not met that part's mark. */
static bool can_be_zoned(const qt_model *model) {
    return qt_is_steady(model) && !(model->has_forks && (model->loses || model->abandons));
}

qt_zoning qt_zoning_create(const qt_design *design, qt_arena *arena) {
    const qt_model *model = design->model;
    planner p = {model};
    p.influence = qt_influence_create(model, &p.scratch);
    p.reaches = qt_new(&p.scratch, reach, model->parameter_count);
    p.list = qt_new(&p.scratch, int, model->station_count);
    p.members = qt_new(&p.scratch, int, model->parameter_count);
    p.flags = qt_new(&p.scratch, unsigned char, model->station_count);
    qt_zoning zoning = {0};
    for (int i = 0; i < model->parameter_count && !p.scratch.failed && can_be_zoned(model); i++) {
        p.reaches[i] = find_reach(&p, touched_by(&p, i));
    }
    if (!p.scratch.failed) {
        zoning = plan(&p, can_be_zoned(model), arena);
    }
    if (zoning.pairs > FEW_PAIRS && can_be_zoned(model)) {
        cut_all(&p, design);
        qt_zoning shorter = plan(&p, true, arena);
        zoning = 2 * shorter.pairs <= zoning.pairs ? shorter : zoning;
    }
    arena->failed |= p.scratch.failed;
    qt_arena_free(&p.scratch);
    return zoning;
}

qt_survey qt_survey_zones(const qt_design *design) {
    qt_arena arena = {0};
    qt_zoning zoning = qt_zoning_create(design, &arena);
    qt_survey survey = arena.failed
                           ? (qt_survey){0, 0, QT_NONE}
                           : (qt_survey){zoning.pairs, zoning.plain_pairs, zoning.left_out};
    qt_arena_free(&arena);
    return survey;
}
