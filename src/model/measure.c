#include "model/measure.h"

#include "base/number.h"
#include "model/model.h"

const char *qt_criterion_name(qt_criterion criterion) {
    static const char *const names[QT_ALL_CRITERIA] = {
        "system_time", "waiting_time", "throughput", "utilization", "customers",    "queue_length",
        "loss",        "abandonment",  "blocking",   "downtime",    "service_level"};
    return names[criterion];
}

const char *qt_place_name(const qt_model *model, int place) {
    return place < model->node_count        ? model->nodes[place].name
           : place < qt_first_region(model) ? model->teams[place - model->node_count].name
                                            : model->regions[place - qt_first_region(model)].name;
}

void qt_measure_name(const qt_model *model, qt_measure measure, qt_text *name) {
    static const char *const relations[] = {"", ",", " <=", " <", " >=", " >"};
    qt_digits argument = qt_exact_digits(measure.argument);
    const char *inside[] = {
        measure.node != QT_NETWORK ? qt_place_name(model, measure.node) : NULL,
        measure.of_class != QT_ALL_CLASSES ? model->classes[measure.of_class - 1].name : NULL,
        measure.criterion == QT_SERVICE_LEVEL ? argument.text : NULL};
    if (measure.aspect != QT_MEAN) {
        qt_text_add(name, measure.aspect == QT_PERCENTILE ? "percentile(" : "probability(");
    }
    qt_text_add(name, qt_criterion_name(measure.criterion));
    bool open = false;
    for (size_t k = 0; k < sizeof inside / sizeof *inside; k++) {
        if (inside[k]) {
            qt_text_printf(name, "%s%s", open ? ", " : "(", inside[k]);
            open = true;
        }
    }
    qt_text_add(name, open ? ")" : "");
    if (measure.aspect != QT_MEAN) {
        qt_text_printf(name, "%s %s)", relations[measure.aspect], argument.text);
    }
    if (measure.period > 0) {
        qt_text_printf(name, " in period %d", measure.period);
    }
}

int qt_measure_compare(const void *first, const void *second) {
    const qt_measure *a = first;
    const qt_measure *b = second;
    const double differences[] = {a->period - b->period,
                                  a->node - b->node,
                                  a->of_class - b->of_class,
                                  (int)a->aspect - (int)b->aspect,
                                  (int)a->criterion - (int)b->criterion,
                                  a->argument - b->argument};
    for (size_t k = 0; k < sizeof differences / sizeof *differences; k++) {
        if (differences[k] != 0) {
            return differences[k] < 0 ? -1 : 1;
        }
    }
    return 0;
}

bool qt_measure_is_papers(const qt_model *model, qt_measure measure) {
    return measure.criterion < QT_CRITERION_COUNT && measure.node < model->node_count &&
           measure.of_class == QT_ALL_CLASSES && measure.aspect == QT_MEAN && measure.period == 0;
}

bool qt_measure_is_share(qt_measure measure) {
    return measure.criterion == QT_LOSS || measure.criterion == QT_ABANDONMENT ||
           measure.criterion == QT_SERVICE_LEVEL || measure.aspect > QT_PERCENTILE;
}

bool qt_measure_is_per_customer(qt_measure measure) {
    return measure.criterion <= QT_WAITING_TIME || qt_measure_is_share(measure);
}

bool qt_class_counts_in_network(const qt_model *model, int class_index) {
    const qt_class *own = &model->classes[class_index];
    return own->enters && own->closed != model->has_open_class;
}

static bool is_of_servers(qt_criterion criterion) {
    return criterion == QT_UTILIZATION || criterion == QT_BLOCKING || criterion == QT_DOWNTIME;
}

static const char *undefined_for_class(const qt_model *model, qt_measure measure,
                                       const qt_class *own) {
    if (!own->enters) {
        return "for the whole network a customer counts in the class that it entered with, and "
               "nobody enters with this one; name a node too, as in system_time(NODE, CLASS)";
    }
    if (own->closed && own->reference == QT_NONE) {
        return model->has_classes
                   ? "nobody enters or leaves a closed class; name a node, or count its cycles "
                     "with reference = \"NODE\" in the class"
                   : "nobody enters or leaves a closed network; name a node, as in "
                     "throughput(NODE) or system_time(NODE)";
    }
    if (own->endless && measure.criterion != QT_THROUGHPUT && measure.criterion != QT_LOSS &&
        measure.criterion != QT_ABANDONMENT) {
        return "with an infinite population, the network's times and counts are infinite; use "
               "throughput, or a measure of another node";
    }
    return NULL;
}

static const char *undefined_for_network(const qt_model *model, qt_measure measure) {
    if (is_of_servers(measure.criterion)) {
        return measure.criterion == QT_UTILIZATION
                   ? "only a node has a utilisation; write utilization(NODE)"
                   : "it is a share of servers' time; name a node, as in blocking(NODE)";
    }
    if (measure.of_class != QT_ALL_CLASSES) {
        return undefined_for_class(model, measure, &model->classes[measure.of_class - 1]);
    }
    const char *reason = NULL;
    for (int c = 0; c < model->class_count && !reason; c++) {
        reason = qt_class_counts_in_network(model, c)
                     ? undefined_for_class(model, measure, &model->classes[c])
                     : NULL;
    }
    return reason;
}

static bool comes_to(const qt_model *model, int node, int of_class) {
    return of_class == QT_ALL_CLASSES ||
           qt_treatment_of(model, model->nodes[node].first_station, of_class - 1)->arrives;
}

static const char never_there[] = "that class never gets there; name another, or leave it out";

static const char *undefined_for_node(const qt_model *model, int index, qt_measure measure) {
    const qt_node *node = &model->nodes[index];
    if (!comes_to(model, index, measure.of_class)) {
        return never_there;
    }
    if (is_of_servers(measure.criterion) && !node->policy.takes_time) {
        return "the node takes no time, so it has no servers; name a node that has";
    }
    if (qt_discipline_traits(node->policy.discipline) & QT_SHARES) {
        if (measure.criterion == QT_BLOCKING) {
            return "at a shared processor, blocked customers keep their place but hold no server; "
                   "use system_time or customers, which count them";
        }
        if (measure.criterion == QT_DOWNTIME && measure.of_class != QT_ALL_CLASSES) {
            return "a shared processor fails for all classes at once; leave out the class";
        }
    }
    if (qt_station_feeds(&model->stations[node->first_station]) &&
        model->horizon.kind != QT_COMPLETIONS && measure.criterion != QT_THROUGHPUT &&
        !is_of_servers(measure.criterion)) {
        return "a node with an infinite population has an endless queue; use its throughput or "
               "utilization, or a horizon of completions";
    }
    return NULL;
}

static const char *undefined_for_team(const qt_model *model, const qt_team *team,
                                      qt_measure measure) {
    if (measure.criterion > QT_UTILIZATION && !is_of_servers(measure.criterion)) {
        return "the teams of a node share its queue and its arrivals; name the node instead";
    }
    if (measure.of_class != QT_ALL_CLASSES && team->service[measure.of_class - 1] == QT_NONE) {
        return "the team does not serve that class; name another, or leave it out";
    }
    return undefined_for_node(model, team->node, measure);
}

static const char *undefined_for_region(const qt_model *model, const qt_region_limits *region,
                                        qt_measure measure) {
    if (measure.criterion == QT_BLOCKING || measure.criterion == QT_DOWNTIME) {
        return "a region has no servers; name one of its nodes";
    }
    if (measure.criterion == QT_UTILIZATION && region->limit == QT_INFINITE) {
        return "the region has no limit to use; write customers(REGION)";
    }
    for (int k = 0; k < region->nodes.count; k++) {
        if (comes_to(model, region->nodes.items[k], measure.of_class)) {
            return NULL;
        }
    }
    return never_there;
}

const char *qt_measure_undefined(const qt_model *model, qt_measure measure) {
    int place = measure.node;
    const qt_team *team = place >= model->node_count && place < qt_first_region(model)
                              ? &model->teams[place - model->node_count]
                              : NULL;
    if (model->horizon.kind == QT_COMPLETIONS &&
        (team ? team->node : place) != model->horizon.node) {
        return "a horizon of completions measures only the node that it watches; name that "
               "node, as in system_time(NODE), or choose another horizon";
    }
    if (place < model->node_count) {
        return place == QT_NETWORK ? undefined_for_network(model, measure)
                                   : undefined_for_node(model, place, measure);
    }
    return team ? undefined_for_team(model, team, measure)
                : undefined_for_region(model, &model->regions[place - qt_first_region(model)],
                                       measure);
}

static bool can_queue_at(const qt_model *model, const qt_node *node) {
    const qt_policy *policy = &node->policy;
    int servers = model->stations[node->first_station].servers;
    bool scheduled = model->stations[node->first_station].staffing || policy->room;
    if (policy->team_count > 1 ||
        (scheduled && servers != QT_INFINITE &&
         !(qt_discipline_traits(policy->discipline) & QT_SHARES)) ||
        (node->station_count > 1 && !(qt_discipline_traits(policy->discipline) & QT_SHARES))) {
        return true;
    }
    return policy->takes_time && servers != QT_INFINITE &&
           !(qt_discipline_traits(policy->discipline) & QT_SHARES) &&
           (policy->capacity == QT_INFINITE || policy->capacity > servers ||
            qt_discipline_traits(policy->discipline) & QT_PREEMPTS) &&
           (!model->closed || model->has_forks || model->population > servers);
}

static bool happens_at(const qt_model *model, int node, qt_criterion criterion) {
    const qt_policy *policy = &model->nodes[node].policy;
    switch (criterion) {
    case QT_WAITING_TIME:
    case QT_QUEUE_LENGTH:
        return policy->quorum != 0 || can_queue_at(model, &model->nodes[node]);
    case QT_LOSS:
        return policy->balks || (policy->capacity != QT_INFINITE && !policy->blocks);
    case QT_ABANDONMENT:
        return policy->abandons;
    case QT_BLOCKING:
        return model
            ->stations[model->nodes[node].first_station + model->nodes[node].station_count - 1]
            .may_be_blocked;
    case QT_DOWNTIME:
        return policy->uptime != QT_NONE;
    default:
        return true;
    }
}

/* Unless classes change, one meets only what happens where it goes. */
static bool may_meet(const qt_model *model, int node, qt_measure measure) {
    bool patient =
        measure.criterion == QT_ABANDONMENT && measure.of_class != QT_ALL_CLASSES &&
        qt_treatment_of(model, model->nodes[node].first_station, measure.of_class - 1)->patience ==
            QT_NONE;
    return (model->change_count > 0 || (comes_to(model, node, measure.of_class) && !patient)) &&
           happens_at(model, node, measure.criterion);
}

static bool happens_in(const qt_model *model, const qt_region_limits *region, qt_measure measure) {
    bool limited = measure.of_class == QT_ALL_CLASSES || model->change_count > 0
                       ? region->limited
                       : region->limit != QT_INFINITE ||
                             region->class_limits[measure.of_class - 1] != QT_INFINITE;
    if (measure.criterion == QT_WAITING_TIME || measure.criterion == QT_QUEUE_LENGTH) {
        return limited &&
               (measure.of_class == QT_ALL_CLASSES ? region->holds_up
                                                   : !region->class_drops[measure.of_class - 1]);
    }
    bool happens =
        measure.criterion == QT_LOSS &&
        (model->has_forks ? model->loses
                          : limited && (measure.of_class == QT_ALL_CLASSES
                                            ? region->drops
                                            : region->class_drops[measure.of_class - 1]));
    for (int k = 0; k < region->nodes.count; k++) {
        happens = happens || may_meet(model, region->nodes.items[k], measure);
    }
    return happens;
}

static bool happens_anywhere(const qt_model *model, qt_measure measure) {
    if ((measure.criterion == QT_LOSS && !model->loses) ||
        (measure.criterion == QT_ABANDONMENT && !model->abandons)) {
        return false;
    }
    bool waits = measure.criterion == QT_WAITING_TIME || measure.criterion == QT_QUEUE_LENGTH;
    bool happens = measure.criterion == QT_LOSS && model->has_forks;
    for (int n = 0; n < model->node_count; n++) {
        /* For the network, the wait for a fork's other parts is none. */
        happens = happens || (may_meet(model, n, measure) &&
                              (!waits || can_queue_at(model, &model->nodes[n])));
    }
    for (int r = 0; r < model->region_count; r++) {
        happens = happens || happens_in(model, &model->regions[r], measure);
    }
    return happens;
}

bool qt_measure_is_ruled_out(const qt_model *model, qt_measure measure) {
    int place = measure.node;
    if (place == QT_NETWORK) {
        return !happens_anywhere(model, measure);
    }
    if (place >= qt_first_region(model)) {
        return !happens_in(model, &model->regions[place - qt_first_region(model)], measure);
    }
    int node = place < model->node_count ? place : model->teams[place - model->node_count].node;
    if (measure.criterion == QT_ABANDONMENT && measure.of_class != QT_ALL_CLASSES) {
        int station = model->nodes[node].first_station;
        return qt_treatment_of(model, station, measure.of_class - 1)->patience == QT_NONE;
    }
    return !happens_at(model, node, measure.criterion);
}

bool qt_measure_is_usual(const qt_model *model, qt_measure measure) {
    qt_measure of_all = {measure.criterion, measure.node};
    bool by_class = model->has_classes && (measure.period == 0 || measure.node == QT_NETWORK);
    return (by_class || measure.of_class == QT_ALL_CLASSES) &&
           measure.criterion != QT_SERVICE_LEVEL && !qt_measure_undefined(model, measure) &&
           (measure.criterion < QT_CRITERION_COUNT || !qt_measure_is_ruled_out(model, of_all));
}

double qt_place_servers(const qt_model *model, int place, int period) {
    if (place < model->node_count) {
        return qt_count_in(model->stations[model->nodes[place].first_station].staffing, period,
                           qt_stations_of(model, place).servers);
    }
    const qt_team *team =
        place < qt_first_region(model) ? &model->teams[place - model->node_count] : NULL;
    int64_t servers = team ? team->servers : model->regions[place - qt_first_region(model)].limit;
    return servers == QT_INFINITE
               ? 1
               : qt_count_in(team ? team->staffing : NULL, period, (double)servers);
}

qt_station_range qt_stations_of(const qt_model *model, int node) {
    if (node == QT_NETWORK) {
        return (qt_station_range){model->source_count, model->station_count, 1};
    }
    const qt_node *spec = &model->nodes[node];
    int servers = model->stations[spec->first_station].servers;
    return (qt_station_range){spec->first_station, spec->first_station + spec->station_count,
                              servers == QT_INFINITE ? 1 : (double)servers * spec->station_count};
}

qt_formula qt_formula_of(qt_criterion criterion) {
    static const qt_formula formulas[QT_ALL_CRITERIA] = {
        [QT_SYSTEM_TIME] = {.area = 1, .per_visit = true},
        [QT_WAITING_TIME] = {.area = 1, .work = -1, .per_visit = true},
        [QT_THROUGHPUT] = {.visits = 1},
        [QT_UTILIZATION] = {.work = 1, .per_server = true},
        [QT_CUSTOMERS] = {.area = 1},
        [QT_QUEUE_LENGTH] = {.area = 1, .work = -1},
    };
    return formulas[criterion];
}
