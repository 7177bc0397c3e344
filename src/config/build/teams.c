/* Teams: unlike servers on one queue. */
#include "base/number.h"
#include "config/build/builder.h"
#include "config/input_limits.h"

static bool declare_team(qt_builder *b, const config_setting_t *group, int node) {
    static const char *const keys[] = {"servers", "service", "serves", "classes", NULL};
    static const char *const class_keys[] = {"service", NULL};
    qt_model *model = b->model;
    const char *name = qt_setting_key(group);
    if (!qt_setting_group(group, keys, b->error) || !qt_builder_check_name(b, group, "team") ||
        !qt_builder_check_classes(b, qt_member(group, "classes"), class_keys)) {
        return false;
    }
    qt_phrase full;
    qt_format(full.text, sizeof full.text, "%s.%s", model->nodes[node].name, name);
    int index = model->team_count++;
    qt_team *team = &model->teams[index];
    *team =
        (qt_team){qt_arena_string(&model->arena, name), qt_arena_string(&model->arena, full.text),
                  node, .service = qt_new(&model->arena, int, model->class_count)};
    int namesake = qt_names_find(&b->names, QT_TEAMS, name);
    if (namesake >= 0) {
        team->name = team->full_name;
        model->teams[namesake].name = model->teams[namesake].full_name;
    }
    return qt_builder_has_memory(b) &&
           qt_names_add(&b->names, QT_TEAMS, team->full_name, index, b->error) &&
           (namesake >= 0 || qt_names_add(&b->names, QT_TEAMS, name, index, b->error));
}

bool qt_declare_teams(qt_builder *b) {
    qt_model *model = b->model;
    int64_t count = 0;
    for (int n = 0; n < model->node_count; n++) {
        const config_setting_t *teams = qt_member(qt_builder_node_group(b, n), "teams");
        if (!qt_setting_group(teams, NULL, b->error)) {
            return false;
        }
        if (teams && qt_setting_count(teams) == 0) {
            return qt_fail_setting(b->error, teams,
                                   "'teams' is empty; add, say, NAME = { servers = 3; service = "
                                   "\"exponential(mean = 1)\"; };");
        }
        count += qt_setting_count(teams);
        if (count * model->class_count > QT_MAX_TREATMENTS) {
            return qt_fail_setting(b->error, teams,
                                   "the classes times the teams are over the limit of %d; make the "
                                   "model smaller",
                                   QT_MAX_TREATMENTS);
        }
    }
    model->teams = qt_new(&model->arena, qt_team, count);
    bool ok = qt_builder_has_memory(b);
    for (int n = 0; ok && n < model->node_count; n++) {
        const config_setting_t *teams = qt_member(qt_builder_node_group(b, n), "teams");
        model->nodes[n].policy.first_team = model->team_count;
        model->nodes[n].policy.team_count = qt_setting_count(teams);
        for (int k = 0; ok && k < qt_setting_count(teams); k++) {
            qt_builder_extend(b, teams, "teams");
            ok = declare_team(b, qt_setting_at(teams, k), n);
        }
    }
    return ok;
}

/* Marks the classes that a team serves with 0, and the others with QT_NONE. */
static bool read_skills(qt_builder *b, const config_setting_t *serves, qt_team *team) {
    bool ok = qt_setting_list(serves, b->error);
    for (int c = 0; c < b->model->class_count; c++) {
        team->service[c] = serves ? QT_NONE : 0;
    }
    for (int k = 0, own = 0; ok && k < qt_setting_count(serves); k++) {
        ok = qt_builder_find_class(b, qt_setting_at(serves, k), false, &own);
        if (ok) {
            team->service[own] = 0;
        }
    }
    return ok;
}

/* A team's time for a class is its own for that class, or its own for all, or else the node's. */
static bool read_time(qt_builder *b, const config_setting_t *group, qt_team *team, int own,
                      int for_all) {
    const qt_model *model = b->model;
    const char *name = model->classes[own].name;
    int station = model->nodes[team->node].first_station;
    int at_node = qt_treatment_of(model, station, own)->service;
    const config_setting_t *special =
        qt_member(qt_member(qt_member(group, "classes"), name), "service");
    if (team->service[own] == QT_NONE || at_node == QT_INSTANT) {
        team->service[own] = QT_NONE;
        return !special || qt_fail_setting(b->error, special,
                                           "team '%s' has a time for class '%s', which it never "
                                           "serves; add the class to 'serves', or remove the time",
                                           team->name, name);
    }
    if (!special && for_all != QT_NONE && at_node >= model->station_count) {
        return qt_fail_setting(b->error, group,
                               "team '%s' has a service time, and so has class '%s' at its node; "
                               "say which holds with classes = { %s = { service = ...; }; }; in "
                               "the team",
                               team->name, name, name);
    }
    team->service[own] = for_all != QT_NONE ? for_all : at_node;
    return qt_builder_timing(b, special, station, &team->service[own]) &&
           (team->service[own] != QT_NONE || !qt_member(group, "serves") ||
            qt_fail_setting(b->error, group,
                            "team '%s' has no service time for class '%s'; add 'service' to it",
                            team->name, name));
}

static bool read_team(qt_builder *b, const config_setting_t *group, qt_team *team) {
    qt_station *station = &b->model->stations[b->model->nodes[team->node].first_station];
    int64_t servers = 1;
    int for_all = QT_NONE;
    bool ok = qt_builder_count(b, qt_member(group, "servers"),
                               (qt_count_form){0, QT_MAX_SERVERS, .schedule = &team->staffing},
                               &servers) &&
              qt_builder_timing(b, qt_member(group, "service"),
                                b->model->nodes[team->node].first_station, &for_all) &&
              read_skills(b, qt_member(group, "serves"), team);
    bool works = false;
    for (int c = 0; ok && c < b->model->class_count; c++) {
        ok = read_time(b, group, team, c, for_all);
        works |= team->service[c] != QT_NONE;
    }
    team->servers = (int)servers;
    bool endless = servers == QT_INFINITE || station->servers == QT_INFINITE;
    station->servers = endless ? QT_INFINITE : station->servers + team->servers;
    if (ok && (station->servers > QT_MAX_SERVERS || (endless && qt_station_feeds(station)))) {
        return qt_fail_setting(b->error, group,
                               "the teams of '%s' are over the limit of %d servers; lower them",
                               station->name, QT_MAX_SERVERS);
    }
    return ok && (works || qt_fail_setting(b->error, group,
                                           "team '%s' serves nobody; give it a 'service' time, and "
                                           "any classes in 'serves'",
                                           team->name));
}

/* A team may be empty, unless that leaves one of its classes with nobody. */
static bool check_staffed(const qt_builder *b, const config_setting_t *group, const qt_team *teams,
                          int count) {
    const qt_model *model = b->model;
    for (int c = 0; c < model->class_count; c++) {
        const qt_team *empty = NULL;
        bool staffed = false;
        for (const qt_team *team = teams; team < teams + count; team++) {
            empty = team->service[c] != QT_NONE ? team : empty;
            staffed |= team->service[c] != QT_NONE && team->servers != 0;
        }
        if (empty && !staffed) {
            return qt_fail_setting(b->error,
                                   qt_setting_at(qt_member(group, "teams"), (int)(empty - teams)),
                                   "team '%s' has no servers, and no other serves %s%s%s; give one "
                                   "of them at least 1",
                                   empty->name, model->has_classes ? "class '" : "its customers",
                                   model->classes[c].name, model->has_classes ? "'" : "");
        }
    }
    return true;
}

/* A node's schedule is the sum of its teams'. */
static bool add_schedules(qt_builder *b, qt_station *station, const qt_team *teams, int count) {
    bool any = false;
    for (int k = 0; k < count; k++) {
        any |= teams[k].staffing != NULL;
    }
    if (!any || station->servers == QT_INFINITE) {
        return true;
    }
    double *sums = qt_new(&b->model->arena, double, 1 + b->scope.periods);
    station->staffing = sums;
    station->servers = 0;
    for (int p = 0; sums && p <= b->scope.periods; p++) {
        for (int k = 0; k < count; k++) {
            sums[p] += qt_count_in(teams[k].staffing, p, teams[k].servers);
        }
        station->servers = sums[p] > station->servers ? (int)sums[p] : station->servers;
    }
    return qt_builder_has_memory(b);
}

static bool read_teams(qt_builder *b, int index) {
    qt_model *model = b->model;
    const qt_node *node = &model->nodes[index];
    const config_setting_t *group = qt_builder_node_group(b, index);
    const config_setting_t *rival =
        qt_member(group, "servers") ? qt_member(group, "servers") : qt_member(group, "stages");
    if (rival) {
        return qt_fail_setting(b->error, rival,
                               "node '%s' has both 'teams' and '%s'; give each team its servers "
                               "and its service time",
                               node->name, qt_setting_key(rival));
    }
    model->stations[node->first_station].servers = 0;
    qt_team *teams = &model->teams[node->policy.first_team];
    bool ok = true;
    bool inherited = false;
    for (int k = 0; ok && k < node->policy.team_count; k++) {
        ok = read_team(b, qt_setting_at(qt_member(group, "teams"), k), &teams[k]);
        for (int c = 0; c < model->class_count; c++) {
            inherited |= teams[k].service[c] == node->first_station;
        }
    }
    for (int c = 0; c < model->class_count; c++) {
        qt_treatment *own = qt_treatment_of(model, node->first_station, c);
        inherited |= own->service == QT_INSTANT && qt_setting_is_none(qt_member(group, "service"));
        own->service = own->service == QT_INSTANT ? QT_INSTANT : QT_NONE;
    }
    if (ok && !inherited && qt_member(group, "service")) {
        qt_builder_warn(b, qt_setting_where(qt_member(group, "service")),
                        "every team of '%s' has its own times, so the node's 'service' has no "
                        "effect",
                        node->name);
    }
    return ok && check_staffed(b, group, teams, node->policy.team_count) &&
           add_schedules(b, &model->stations[node->first_station], teams, node->policy.team_count);
}

bool qt_build_teams(qt_builder *b) {
    bool ok = true;
    for (int n = 0; ok && n < b->model->node_count; n++) {
        ok = b->model->nodes[n].policy.team_count == 0 || read_teams(b, n);
    }
    return ok;
}
