/* What a node does with every class: its discipline, its room, its speed, its failures and its
 * join; and the combinations of those that have no meaning. */
#include <math.h>

#include "config/build/builder.h"
#include "config/input_limits.h"

/* The key in the node's group or in that of one of its classes; or NULL. */
static const config_setting_t *find_anywhere(const config_setting_t *group, const char *key) {
    const config_setting_t *found = qt_member(group, key);
    const config_setting_t *classes = qt_member(group, "classes");
    for (int k = 0; !found && k < qt_setting_count(classes); k++) {
        found = qt_member(qt_setting_at(classes, k), key);
    }
    return found;
}

/* Fails if the node has one of the keys, which end with NULL. */
static bool forbid(const qt_builder *b, const config_setting_t *group, const char *const *keys,
                   const char *reason) {
    for (; *keys; keys++) {
        const config_setting_t *found = find_anywhere(group, *keys);
        if (found) {
            return qt_fail_setting(b->error, found,
                                   "'%s' has no meaning at node '%s', %s; remove it", *keys,
                                   qt_setting_key(group), reason);
        }
    }
    return true;
}

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

static const char *full_rule(int index) {
    return index == 0 ? "drop" : index == 1 ? "block" : NULL;
}

/* A node's first station, or the exit. */
static bool read_destination(qt_builder *b, const config_setting_t *setting, int *station) {
    const char *name = "exit";
    int node = 0;
    *station = QT_EXIT;
    if (qt_setting_string(setting, &name, NULL) && qt_is_word(name, "exit")) {
        return true;
    }
    if (!qt_builder_find_node(b, setting, &node)) {
        return false;
    }
    *station = b->model->nodes[node].first_station;
    return true;
}

static bool read_room(qt_builder *b, const config_setting_t *group, qt_node *node) {
    qt_policy *policy = &node->policy;
    const qt_station *station = &b->model->stations[node->first_station];
    const config_setting_t *capacity = qt_member(group, "capacity");
    int blocks = 0;
    policy->capacity = QT_INFINITE;
    if (!qt_builder_count(
            b, capacity,
            (qt_count_form){1, QT_MAX_CAPACITY, .schedule = &policy->room, .by_least = true},
            &policy->capacity) ||
        !qt_builder_choice(b, qt_member(group, "when_full"), full_rule, &blocks) ||
        !read_destination(b, qt_member(group, "overflow"), &policy->overflow)) {
        return false;
    }
    if (policy->capacity == QT_INFINITE) {
        return forbid(b, group, KEYS("when_full", "overflow"),
                      "which has no 'capacity' and so is never full");
    }
    qt_builder_extend(b, capacity, "a finite capacity");
    policy->blocks = blocks;
    if (policy->overflow == node->first_station) {
        return qt_fail_setting(b->error, qt_member(group, "overflow"),
                               "node '%s' overflows into itself; name another node, such as one "
                               "where customers wait before they try again",
                               node->name);
    }
    if (station->initial > policy->capacity) {
        return qt_fail_setting(b->error, capacity,
                               "node '%s' starts with %lld customers and has room for %lld; raise "
                               "'capacity', or start them elsewhere",
                               node->name, (long long)station->initial,
                               (long long)policy->capacity);
    }
    if (policy->capacity < station->servers && !policy->room) {
        qt_builder_warn(b, qt_setting_where(capacity),
                        "'capacity' counts those in service too, so only %lld of the %d servers of "
                        "'%s' can ever work",
                        (long long)policy->capacity, station->servers, node->name);
    }
    return !blocks ||
           forbid(b, group, KEYS("overflow"), "which blocks when full and so turns nobody away");
}

static bool read_speed(qt_builder *b, const config_setting_t *setting, qt_policy *policy) {
    if (!setting) {
        return true;
    }
    qt_builder_extend(b, setting, "a node with a speed");
    b->scope.terms.where = policy->speed_where = qt_builder_where(b, setting);
    b->present_allowed = true;
    policy->speed = qt_expr_create(&b->scope.terms, qt_builder_term(b, setting));
    b->present_allowed = false;
    if (!policy->speed) {
        return false;
    }
    double speed = qt_expr_value(policy->speed, b->model->start, &(double){1});
    bool varies = qt_expr_inputs(policy->speed)->measure_count > 0;
    return (speed >= 1e-100 && speed <= 1e100) || (speed == 0 && varies) ||
           qt_fail_setting(b->error, setting, "'speed' is %g%s; make it positive", speed,
                           varies ? " with one customer present" : "");
}

static bool read_failures(qt_builder *b, const config_setting_t *group, qt_node *node) {
    qt_policy *policy = &node->policy;
    policy->uptime = policy->repair = QT_NONE;
    if (!group || !qt_setting_group(group, KEYS("uptime", "repair"), b->error)) {
        return !group;
    }
    if (qt_setting_count(group) < 2) {
        return qt_fail_setting(b->error, group,
                               "'failures' needs both times; write failures = { uptime = "
                               "\"DISTRIBUTION\"; repair = \"DISTRIBUTION\"; };");
    }
    qt_builder_extend(b, group, "failures");
    return qt_builder_timing(b, qt_member(group, "uptime"), node->first_station, &policy->uptime) &&
           qt_builder_timing(b, qt_member(group, "repair"), node->first_station, &policy->repair);
}

static bool read_join(qt_builder *b, const config_setting_t *setting, qt_policy *policy) {
    int64_t quorum = 0;
    if (setting && config_setting_type(setting) == CONFIG_TYPE_BOOL) {
        quorum = config_setting_get_bool(setting) ? QT_INFINITE : 0;
    } else if (!qt_setting_whole(setting, &b->scope, 1, QT_MAX_VALUES, &quorum, b->error)) {
        return false;
    }
    if (quorum != 0) {
        qt_builder_extend(b, setting, "a join");
    }
    policy->quorum = (int)quorum;
    return true;
}

static bool check_feeder(const qt_builder *b, const config_setting_t *group, const qt_node *node) {
    const qt_policy *policy = &node->policy;
    const char *reason = "whose infinite population is always there";
    if (!policy->takes_time) {
        return qt_fail_setting(b->error, group,
                               "node '%s' has an infinite population, so it would emit customers "
                               "without end at time 0; give it a service time",
                               node->name);
    }
    bool counts = policy->speed && qt_expr_inputs(policy->speed)->measure_count > 0;
    return forbid(b, group, KEYS("patience", "balk"), reason) &&
           (policy->capacity == QT_INFINITE || forbid(b, group, KEYS("capacity"), reason)) &&
           (policy->quorum == 0 || forbid(b, group, KEYS("join"), reason)) &&
           (policy->discipline == QT_DISCIPLINE_fcfs ||
            forbid(b, group, KEYS("discipline"), reason)) &&
           (!counts || forbid(b, group, KEYS("speed"), "where infinitely many are 'present'"));
}

static bool check_combinations(const qt_builder *b, const config_setting_t *group,
                               const qt_node *node, bool instant) {
    const qt_policy *policy = &node->policy;
    const qt_station *station = &b->model->stations[node->first_station];
    bool shares = qt_discipline_traits(policy->discipline) & QT_SHARES;
    if (!policy->takes_time && instant &&
        !forbid(
            b, group,
            KEYS("servers", "discipline", "capacity", "patience", "speed", "failures", "weight"),
            "which takes no time and holds nobody")) {
        return false;
    }
    if (station->servers == QT_INFINITE && policy->team_count <= 1) {
        const char *reason = "where nobody waits, as it has infinite servers";
        if (!forbid(b, group, KEYS("patience"), reason) ||
            (policy->discipline != QT_DISCIPLINE_fcfs &&
             !forbid(b, group, KEYS("discipline"), reason))) {
            return false;
        }
    }
    return (shares ? forbid(b, group, KEYS("patience", "teams"),
                            "where everyone present shares the same servers from the start")
                   : forbid(b, group, KEYS("weight"), "which does not have discipline = \"ps\"")) &&
           (find_anywhere(group, "patience") ||
            forbid(b, group, KEYS("abandon_to"), "where nobody has a 'patience' to run out")) &&
           (!qt_station_feeds(station) || check_feeder(b, group, node));
}

static bool read_policy(qt_builder *b, int index) {
    qt_node *node = &b->model->nodes[index];
    qt_policy *policy = &node->policy;
    const config_setting_t *group = qt_builder_node_group(b, index);
    bool instant = false;
    policy->takes_time = policy->team_count > 0;
    for (int c = 0; c < b->model->class_count; c++) {
        int service = qt_treatment_of(b->model, node->first_station, c)->service;
        policy->takes_time |= service >= 0;
        instant |= service == QT_INSTANT;
    }
    int discipline = QT_DISCIPLINE_fcfs;
    if (!qt_builder_choice(b, qt_member(group, "discipline"), qt_discipline_name, &discipline)) {
        return false;
    }
    policy->discipline = (qt_discipline)discipline;
    if (discipline != QT_DISCIPLINE_fcfs) {
        qt_builder_extend(b, qt_member(group, "discipline"),
                          "a discipline other than first come, first served");
    }
    return read_room(b, group, node) && read_speed(b, qt_member(group, "speed"), policy) &&
           read_destination(b, qt_member(group, "abandon_to"), &policy->abandon_to) &&
           read_failures(b, qt_member(group, "failures"), node) &&
           read_join(b, qt_member(group, "join"), policy) &&
           check_combinations(b, group, node, instant);
}

bool qt_build_policies(qt_builder *b) {
    bool ok = true;
    for (int n = 0; ok && n < b->model->node_count; n++) {
        ok = read_policy(b, n);
    }
    return ok;
}
