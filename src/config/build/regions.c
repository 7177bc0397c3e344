/* Regions: limits on the number inside a set of nodes. */
#include "config/build/builder.h"
#include "config/input_limits.h"

static const char *full_rule(int index) {
    return index == 0 ? "wait" : index == 1 ? "drop" : NULL;
}

/* `last` holds, for each node, 1 + the last region that listed it. */
static bool read_nodes(qt_builder *b, const config_setting_t *group, int index, int *last) {
    qt_model *model = b->model;
    const config_setting_t *list = qt_member(group, "nodes");
    if (!qt_setting_list(list, b->error)) {
        return false;
    }
    int count = qt_setting_count(list);
    if (count == 0) {
        return qt_fail_setting(b->error, group,
                               "region '%s' has no nodes; add, say, nodes = [ \"%s\" ];",
                               qt_setting_key(group), model->nodes[0].name);
    }
    int *nodes = qt_new(&model->arena, int, count);
    for (int k = 0; nodes && k < count; k++) {
        const config_setting_t *entry = qt_setting_at(list, k);
        if (!qt_builder_find_node(b, entry, &nodes[k])) {
            return false;
        }
        qt_node *node = &model->nodes[nodes[k]];
        if (last[nodes[k]] == 1 + index) {
            return qt_fail_setting(b->error, entry, "'%s' is listed twice; remove one", node->name);
        }
        if (qt_station_feeds(&model->stations[node->first_station])) {
            return qt_fail_setting(b->error, entry,
                                   "node '%s' has an infinite population, which no region can "
                                   "hold; leave it out",
                                   node->name);
        }
        last[nodes[k]] = 1 + index;
        node->policy.regions.count++;
    }
    model->regions[index].nodes = (qt_indices){nodes, count};
    return qt_builder_has_memory(b);
}

/* Those who start inside could only be dropped at time 0. */
static bool check_start(const qt_builder *b, const qt_region_limits *region) {
    const qt_model *model = b->model;
    int64_t all = 0;
    bool fits = true;
    for (int c = 0; c < model->class_count; c++) {
        int64_t own = 0;
        for (int k = 0; k < region->nodes.count; k++) {
            own += qt_treatment_of(model, model->nodes[region->nodes.items[k]].first_station, c)
                       ->initial;
        }
        fits &= region->class_limits[c] == QT_INFINITE || own <= region->class_limits[c];
        all += own;
    }
    return (fits && (region->limit == QT_INFINITE || all <= region->limit)) ||
           qt_fail_at(b->error, QT_BAD_INPUT, region->where,
                      "more customers start in region '%s' than its limit allows; raise it, or "
                      "start them elsewhere",
                      region->name);
}

static bool read_limits(qt_builder *b, const config_setting_t *group, qt_region_limits *region) {
    static const char *const keys[] = {"limit", "when_full", NULL};
    const qt_model *model = b->model;
    const config_setting_t *classes = qt_member(group, "classes");
    const config_setting_t *when_full = qt_member(group, "when_full");
    int drops = 0;
    bool ok = qt_builder_count(b, qt_member(group, "limit"), (qt_count_form){1, QT_MAX_CAPACITY},
                               &region->limit) &&
              qt_builder_check_classes(b, classes, keys) &&
              qt_builder_choice(b, when_full, full_rule, &drops);
    region->limited = region->limit != QT_INFINITE;
    for (int c = 0; ok && c < model->class_count; c++) {
        region->class_limits[c] = QT_INFINITE;
        ok = qt_builder_count(b, qt_member(qt_member(classes, model->classes[c].name), "limit"),
                              (qt_count_form){1, QT_MAX_CAPACITY}, &region->class_limits[c]);
        region->limited |= region->class_limits[c] != QT_INFINITE;
        const config_setting_t *rule =
            qt_member(qt_member(classes, model->classes[c].name), "when_full");
        int own = drops;
        ok = ok && qt_builder_choice(b, rule, full_rule, &own);
        when_full = when_full ? when_full : rule;
        region->class_drops[c] = own;
        region->drops |= own;
        region->holds_up |= !own;
    }
    if (ok && when_full && !region->limited) {
        return qt_fail_setting(b->error, when_full,
                               "region '%s' has no 'limit', so it is never full; add one",
                               region->name);
    }
    return ok && (!region->drops || check_start(b, region));
}

static bool read_region(qt_builder *b, const config_setting_t *group, int index, int *last) {
    static const char *const keys[] = {"nodes", "limit", "when_full", "classes", "label", NULL};
    qt_model *model = b->model;
    qt_region_limits *region = &model->regions[index];
    *region = (qt_region_limits){qt_arena_string(&model->arena, qt_setting_key(group)),
                                 .limit = QT_INFINITE,
                                 .class_limits = qt_new(&model->arena, int64_t, model->class_count),
                                 .class_drops = qt_new(&model->arena, bool, model->class_count),
                                 .where = qt_builder_where(b, group)};
    qt_builder_extend(b, group, "a region");
    return qt_builder_has_memory(b) && qt_setting_group(group, keys, b->error) &&
           qt_builder_check_name(b, group, "region") &&
           qt_builder_label(b, group, &region->label) &&
           qt_names_add(&b->names, QT_REGIONS, region->name, index, b->error) &&
           read_nodes(b, group, index, last) && read_limits(b, group, region);
}

/* Gives each node the list of its regions, which read_nodes() has counted. */
static bool list_by_node(qt_builder *b) {
    qt_model *model = b->model;
    int **lists = qt_new(&b->scratch, int *, model->node_count);
    for (int n = 0; lists && n < model->node_count; n++) {
        qt_indices *own = &model->nodes[n].policy.regions;
        lists[n] = own->count > 0 ? qt_new(&model->arena, int, own->count) : NULL;
        *own = (qt_indices){lists[n], 0};
    }
    if (!lists || !qt_builder_has_memory(b)) {
        return qt_fail_memory(b->error);
    }
    for (int r = 0; r < model->region_count; r++) {
        for (int k = 0; k < model->regions[r].nodes.count; k++) {
            int n = model->regions[r].nodes.items[k];
            lists[n][model->nodes[n].policy.regions.count++] = r;
        }
    }
    return true;
}

bool qt_build_regions(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *regions = qt_builder_section(b, "regions");
    if (!regions || !qt_setting_group(regions, NULL, b->error)) {
        return !regions;
    }
    model->region_count = qt_setting_count(regions);
    if (model->region_count * model->class_count > QT_MAX_TREATMENTS) {
        return qt_fail_setting(b->error, regions,
                               "the classes times the regions are over the limit of %d; make the "
                               "model smaller",
                               QT_MAX_TREATMENTS);
    }
    model->regions = qt_new(&model->arena, qt_region_limits, model->region_count);
    int *last = qt_new(&b->scratch, int, model->node_count);
    bool ok = qt_builder_has_memory(b);
    for (int r = 0; ok && r < model->region_count; r++) {
        ok = read_region(b, qt_setting_at(regions, r), r, last);
    }
    return ok && list_by_node(b);
}
