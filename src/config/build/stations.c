/* Sources and nodes: their names, their servers and their own times. */
#include "config/build/builder.h"
#include "config/input_limits.h"
#include "model/distribution/families.h"

#define CLASS_KEYS "service", QT_ROUTING_KEYS, "becomes", "initial", "patience", "balk", "weight"

static const char *const source_keys[] = {"rate",  "interarrival", "trace", QT_ROUTING_KEYS,
                                          "class", "batch",        "label", NULL};
static const char *const class_keys[] = {CLASS_KEYS, NULL};
static const char *const node_keys[] = {CLASS_KEYS, "servers",   "stages",   "discipline",
                                        "capacity", "when_full", "overflow", "abandon_to",
                                        "speed",    "failures",  "teams",    "join",
                                        "classes",  "label",     NULL};

/* Keys that belong elsewhere get their place shown, rather than a list of those that belong here.
 */
static bool check_keys(const qt_builder *b, const config_setting_t *group,
                       const char *const *keys) {
    static const struct {
        const char *const *among;
        const char *key, *remedy;
    } strays[] = {
        {node_keys, "batch", "customers arrive in batches; write batch = N in a source"},
        {node_keys, "rate", "write service = \"exponential(rate = ...)\""},
        {node_keys, "class", "a source has a class; here, write classes = { NAME = { ... }; }"},
        {node_keys, "limit", "write capacity = K, or cap several nodes in 'regions'"},
        {node_keys, "buffer", "write capacity = K, which counts those in service too"},
        {NULL, "priority",
         "a class has a priority, as in classes = { NAME = { priority = 2; }; }; at the top, and a "
         "node heeds it with discipline = \"priority\""},
    };
    for (size_t k = 0; config_setting_is_group(group) && k < sizeof strays / sizeof *strays; k++) {
        const config_setting_t *stray = qt_member(group, strays[k].key);
        if (stray && (!strays[k].among || strays[k].among == keys)) {
            return qt_fail_setting(b->error, stray, "unknown key '%s' in %s; %s", strays[k].key,
                                   qt_setting_key(group), strays[k].remedy);
        }
    }
    return qt_setting_group(group, keys, b->error);
}

static bool check_one_of(const qt_builder *b, const config_setting_t *group, const char *first,
                         const char *second, const char *example) {
    bool has_first = config_setting_get_member(group, first) != NULL;
    bool has_second = config_setting_get_member(group, second) != NULL;
    if (has_first && has_second) {
        return qt_fail_setting(b->error, group, "'%s' has both '%s' and '%s'; keep one",
                               qt_setting_key(group), first, second);
    }
    return has_first || has_second ||
           qt_fail_setting(b->error, group, "'%s' has neither '%s' nor '%s'; add, say, %s = %s;",
                           qt_setting_key(group), first, second, first, example);
}

/* The stations that a node needs, or 0 on an error. */
static int count_stages(qt_builder *b, const config_setting_t *group) {
    if (!check_keys(b, group, node_keys) ||
        !qt_builder_check_classes(b, qt_member(group, "classes"), class_keys)) {
        return 0;
    }
    const config_setting_t *stages = qt_member(group, "stages");
    bool timed_elsewhere = !stages && (qt_member(group, "classes") || qt_member(group, "teams"));
    const char *example = qt_member(group, "join") ? "\"none\"" : "\"exponential(mean = 1)\"";
    if ((!timed_elsewhere && !check_one_of(b, group, "service", "stages", example)) ||
        !qt_setting_list(stages, b->error)) {
        return 0;
    }
    if (stages && qt_setting_count(stages) == 0) {
        return qt_fail_setting(b->error, stages, "'stages' is empty; list a distribution for each");
    }
    return stages ? qt_setting_count(stages) : 1;
}

static bool add_stations(qt_builder *b, const config_setting_t *group, int node, int count) {
    qt_model *model = b->model;
    const char *name = qt_setting_key(group);
    const char *label = name;
    if (qt_is_word(name, "exit")) {
        return qt_fail_setting(b->error, group,
                               "'%s' stands for leaving the network; choose another name", name);
    }
    if (qt_names_find(&b->names, QT_SOURCES, name) >= 0) {
        return qt_fail_setting(b->error, group, "'%s' is both a source and a node; rename one",
                               name);
    }
    if ((node != QT_NONE && !qt_builder_check_name(b, group, "node")) ||
        !qt_builder_label(b, group, &label)) {
        return false;
    }
    qt_station station = {.name = qt_arena_string(&model->arena, name),
                          .label = label,
                          .node = node,
                          .servers = 1,
                          .batch = 1,
                          .where = qt_builder_where(b, group)};
    int first = model->station_count;
    while (model->station_count < first + count) {
        int index = model->station_count++;
        model->stations[index] = station;
        model->tables[model->table_count++] = (qt_route_table){index, QT_NONE};
        for (int c = 0; c < model->class_count; c++) {
            *qt_treatment_of(model, index, c) = (qt_treatment){
                .service = index, .patience = QT_NONE, .table = index, .join = QT_NONE};
        }
    }
    b->routings[model->station_count - 1].group = group;
    if (node == QT_NONE) {
        return qt_names_add(&b->names, QT_SOURCES, name, first, b->error);
    }
    model->nodes[node] = (qt_node){station.name, station.label, first, count};
    return qt_names_add(&b->names, QT_NODES, name, node, b->error);
}

static bool allocate(qt_builder *b, const config_setting_t *nodes) {
    qt_model *model = b->model;
    int count = model->source_count;
    int class_tables = 0;
    if (model->node_count == 0) {
        return qt_fail_at(b->error, QT_BAD_INPUT, ((qt_where){.file = model->path}),
                          "the model has no nodes; add, say, nodes = { server = { service = "
                          "\"exponential(mean = 1)\"; }; };");
    }
    for (int i = 0; i < model->node_count; i++) {
        int stages = count_stages(b, qt_setting_at(nodes, i));
        if (stages == 0) {
            return false;
        }
        count += stages;
        class_tables += qt_setting_count(qt_member(qt_setting_at(nodes, i), "classes"));
    }
    if (count > QT_MAX_STATIONS) {
        return qt_fail_setting(b->error, nodes,
                               "the model is over the limit of %d sources, nodes and stages; make "
                               "it smaller",
                               QT_MAX_STATIONS);
    }
    if (count * model->class_count > QT_MAX_TREATMENTS) {
        return qt_fail_setting(b->error, nodes,
                               "the classes times the sources, nodes and stages are over the limit "
                               "of %d; make the model smaller",
                               QT_MAX_TREATMENTS);
    }
    model->treatments = qt_new(&model->arena, qt_treatment, count * model->class_count);
    model->tables = qt_new(&model->arena, qt_route_table, count + class_tables);
    model->stations = qt_new(&model->arena, qt_station, count);
    model->nodes = qt_new(&model->arena, qt_node, model->node_count);
    b->routings = qt_new(&b->scratch, qt_routing, count + class_tables);
    return qt_builder_has_memory(b);
}

bool qt_declare_stations(qt_builder *b) {
    qt_model *model = b->model;
    const config_setting_t *sources = qt_builder_section(b, "sources");
    const config_setting_t *nodes = qt_builder_section(b, "nodes");
    model->source_count = qt_setting_count(sources);
    model->node_count = qt_setting_count(nodes);
    bool ok = qt_setting_group(sources, NULL, b->error) &&
              qt_setting_group(nodes, NULL, b->error) && allocate(b, nodes);
    for (int i = 0; ok && i < model->source_count; i++) {
        const config_setting_t *group = qt_setting_at(sources, i);
        ok = check_keys(b, group, source_keys) &&
             check_one_of(b, group, "rate", qt_member(group, "trace") ? "trace" : "interarrival",
                          "2") &&
             (!qt_member(group, "trace") || check_one_of(b, group, "interarrival", "trace", "")) &&
             add_stations(b, group, QT_NONE, 1);
    }
    for (int i = 0; ok && i < model->node_count; i++) {
        const config_setting_t *group = qt_setting_at(nodes, i);
        ok = add_stations(b, group, i, count_stages(b, group));
    }
    return ok && qt_builder_has_memory(b);
}

static bool read_rate(qt_builder *b, const config_setting_t *group, qt_station *station) {
    const config_setting_t *rate = qt_member(group, "rate");
    if (!rate) {
        return qt_builder_own_time(b, qt_member(group, "interarrival"), station);
    }
    b->scope.terms.where = station->time_where = qt_builder_where(b, rate);
    station->time.family = &qt_exponential_by_rate;
    station->arguments[0] = qt_expr_create(&b->scope.terms, qt_builder_term(b, rate));
    return station->arguments[0] != NULL;
}

static bool read_source(qt_builder *b, int index) {
    qt_model *model = b->model;
    qt_station *station = &model->stations[index];
    const config_setting_t *group = b->routings[index].group;
    const config_setting_t *own_class = qt_member(group, "class");
    const config_setting_t *trace = qt_member(group, "trace");
    const config_setting_t *by_row = qt_member(trace, "class");
    int64_t batch = 1;
    if ((by_row && own_class) || (trace && qt_member(group, "batch"))) {
        return qt_fail_setting(
            b->error, group, "the rows of its trace give source '%s' its %s; remove '%s' from it",
            station->name, by_row && own_class ? "classes" : "customers, one each",
            by_row && own_class ? "class" : "batch");
    }
    if (!own_class && !by_row && model->class_count > 1) {
        return qt_fail_setting(b->error, group,
                               "source '%s' has no class, and the model has several; add, say, "
                               "class = \"%s\";",
                               station->name, model->classes[0].name);
    }
    if ((own_class && !qt_builder_find_class(b, own_class, false, &station->source_class)) ||
        !qt_builder_count(b, qt_member(group, "batch"), (qt_count_form){1, QT_MAX_BATCH, true},
                          &batch) ||
        !(trace ? qt_builder_trace(b, index) : read_rate(b, group, station))) {
        return false;
    }
    if (batch > 1) {
        qt_builder_extend(b, qt_member(group, "batch"), "batches");
    }
    station->batch = (int)batch;
    station->initial = QT_INFINITE;
    for (int c = 0; c < model->class_count; c++) {
        if (trace ? station->trace->shares[c] > 0 : c == station->source_class) {
            qt_treatment_of(model, index, c)->initial = QT_INFINITE;
            model->classes[c].enters = true;
        }
    }
    return true;
}

static bool read_servers(qt_builder *b, const config_setting_t *group, qt_station *first) {
    const config_setting_t *servers = qt_member(group, "servers");
    int64_t count = 1;
    if (!qt_builder_count(
            b, servers, (qt_count_form){1, QT_MAX_SERVERS, .schedule = &first->staffing}, &count)) {
        return false;
    }
    first->servers = (int)count;
    return (count == 1 && !first->staffing) || !qt_member(group, "stages") ||
           qt_fail_setting(b->error, servers,
                           "each stage of '%s' is a single server; remove 'servers', or make each "
                           "stage a node",
                           first->name);
}

static bool read_node(qt_builder *b, int index) {
    const qt_node *node = &b->model->nodes[index];
    qt_station *stations = &b->model->stations[node->first_station];
    const config_setting_t *group = qt_builder_node_group(b, index);
    const config_setting_t *service = qt_member(group, "service");
    const config_setting_t *stages = qt_member(group, "stages");
    bool ok = read_servers(b, group, stations);
    if (ok && !stages && (!service || qt_setting_is_none(service))) {
        stations->time.family = &qt_deterministic;
        b->scope.terms.where = stations->time_where = stations->where;
        stations->arguments[0] =
            qt_expr_create(&b->scope.terms, qt_term_number(&b->scope.terms, 0));
        qt_builder_extend(b, group,
                          service                     ? "a node that takes no time"
                          : qt_member(group, "teams") ? "teams"
                                                      : "classes");
        return stations->arguments[0] != NULL;
    }
    for (int k = 0; ok && k < node->station_count; k++) {
        ok = qt_builder_own_time(b, service ? service : qt_setting_at(stages, k), &stations[k]);
    }
    return ok;
}

bool qt_build_stations(qt_builder *b) {
    qt_model *model = b->model;
    b->samples = qt_new(&b->scratch, qt_samples, b->document->dataset_count);
    bool ok = qt_builder_has_memory(b);
    for (int i = 0; ok && i < model->source_count; i++) {
        ok = read_source(b, i);
    }
    for (int i = 0; ok && i < model->node_count; i++) {
        ok = read_node(b, i);
    }
    return ok && qt_builder_has_memory(b);
}
