/* Sources and nodes, apart from their routes. */
#include "config/build/builder.h"
#include "config/input_limits.h"
#include "model/distribution/families.h"

#define ROUTING_KEYS "routes", "tune_routes", "route_cycle"

static const char *const source_keys[] = {"rate", "interarrival", ROUTING_KEYS, "label", NULL};
static const char *const node_keys[] = {"service",    "servers", "stages", "initial",
                                        ROUTING_KEYS, "label",   NULL};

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
static int count_stages(const qt_builder *b, const config_setting_t *group) {
    if (!qt_setting_group(group, node_keys, b->error) ||
        !check_one_of(b, group, "service", "stages", "\"exponential(mean = 1)\"")) {
        return 0;
    }
    const config_setting_t *stages = config_setting_get_member(group, "stages");
    if (!qt_setting_list(stages, b->error)) {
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
    if (!qt_setting_string(config_setting_get_member(group, "label"), &label, b->error)) {
        return false;
    }
    qt_station station = {.name = qt_arena_string(&model->arena, name),
                          .label = qt_arena_string(&model->arena, *label ? label : name),
                          .node = node,
                          .servers = 1,
                          .where = qt_builder_where(b, group)};
    int first = model->station_count;
    while (model->station_count < first + count) {
        model->stations[model->station_count++] = station;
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
    }
    if (count > QT_MAX_STATIONS) {
        return qt_fail_setting(b->error, nodes,
                               "the model is over the limit of %d sources, nodes and stages; make "
                               "it smaller",
                               QT_MAX_STATIONS);
    }
    model->stations = qt_new(&model->arena, qt_station, count);
    model->nodes = qt_new(&model->arena, qt_node, model->node_count);
    b->routings = qt_new(&b->scratch, qt_routing, count);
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
        ok = qt_setting_group(group, source_keys, b->error) &&
             check_one_of(b, group, "rate", "interarrival", "2") &&
             add_stations(b, group, QT_NONE, 1);
    }
    for (int i = 0; ok && i < model->node_count; i++) {
        const config_setting_t *group = qt_setting_at(nodes, i);
        ok = add_stations(b, group, i, count_stages(b, group));
    }
    return ok && qt_builder_has_memory(b);
}

/* `copies` holds the model's own copy of each data set, made when first needed. */
static void attach_samples(qt_builder *b, int dataset, const double **copies,
                           qt_distribution *time) {
    const qt_samples *samples = &b->document->datasets[dataset].samples;
    if (!copies[dataset]) {
        copies[dataset] =
            qt_arena_copy(&b->model->arena, samples->times, samples->count, sizeof(double));
    }
    time->samples = copies[dataset];
    time->sample_count = samples->count;
    time->sample_mean = samples->mean;
    time->sample_scv = samples->scv;
}

static bool read_time(qt_builder *b, const config_setting_t *setting, const double **copies,
                      qt_station *station) {
    qt_call call;
    int dataset = QT_NONE;
    if (!qt_document_call(b->document, setting, &b->scratch, &call, &dataset, b->error)) {
        return false;
    }
    b->scope.terms.where = station->time_where = qt_builder_where(b, setting);
    station->time.family = call.family;
    if (dataset != QT_NONE) {
        attach_samples(b, dataset, copies, &station->time);
    }
    for (int k = 0; k < call.family->argument_count; k++) {
        station->arguments[k] =
            qt_expr_create(&b->scope.terms, qt_expr_parse(&b->scope, call.arguments[k]));
        if (!station->arguments[k]) {
            return false;
        }
        if (call.family->roles[k] == QT_ROLE_COUNT && qt_expr_varies(station->arguments[k])) {
            return qt_fail_setting(b->error, setting,
                                   "'%s' is a whole number, so it cannot depend on a parameter; "
                                   "use a constant, or tune the shape of a gamma distribution",
                                   call.family->argument_names[k]);
        }
    }
    return true;
}

static bool read_source(qt_builder *b, const config_setting_t *group, const double **copies,
                        qt_station *station) {
    const config_setting_t *rate = config_setting_get_member(group, "rate");
    station->initial = QT_INFINITE;
    if (!rate) {
        return read_time(b, config_setting_get_member(group, "interarrival"), copies, station);
    }
    b->scope.terms.where = station->time_where = qt_builder_where(b, rate);
    station->time.family = &qt_exponential_by_rate;
    station->arguments[0] = qt_expr_create(&b->scope.terms, qt_setting_term(rate, &b->scope));
    return station->arguments[0] != NULL;
}

/* A whole number or "infinite". */
static bool read_count(qt_builder *b, const config_setting_t *setting, int64_t min, int64_t max,
                       int64_t *count) {
    const char *text = "";
    qt_setting_string(setting, &text, NULL);
    if (qt_is_word(text, "infinite")) {
        *count = QT_INFINITE;
        return true;
    }
    qt_suggestion suggestion = {.word = text};
    qt_suggestion_offer(&suggestion, "infinite");
    bool near = suggestion.best || qt_is_word(text, "inf");
    return qt_setting_whole(setting, &b->scope, min, max, count, b->error) ||
           (near &&
            qt_fail_setting(b->error, setting,
                            "'%s' is not a whole number; did you mean \"infinite\"?", text));
}

static bool read_capacity(qt_builder *b, const config_setting_t *group, qt_station *first) {
    qt_model *model = b->model;
    const config_setting_t *servers = config_setting_get_member(group, "servers");
    const config_setting_t *initial = config_setting_get_member(group, "initial");
    int64_t server_count = 1;
    if (!read_count(b, servers, 1, QT_MAX_SERVERS, &server_count) ||
        !read_count(b, initial, 0, QT_MAX_POPULATION, &first->initial)) {
        return false;
    }
    first->servers = (int)server_count;
    if (server_count != 1 && config_setting_get_member(group, "stages")) {
        return qt_fail_setting(b->error, servers,
                               "each stage of '%s' is a single server; remove 'servers', or make "
                               "each stage a node",
                               first->name);
    }
    if (server_count == QT_INFINITE && qt_station_feeds(first)) {
        return qt_fail_setting(b->error, servers,
                               "'%s' has infinite servers and an infinite population, so it would "
                               "serve infinitely many at once; make one of them finite",
                               first->name);
    }
    model->has_infinite_population |= qt_station_feeds(first);
    model->population += qt_station_feeds(first) ? 0 : first->initial;
    return model->population <= QT_MAX_POPULATION ||
           qt_fail_setting(b->error, initial,
                           "the initial populations are over the limit of %d in all; lower them",
                           QT_MAX_POPULATION);
}

static bool read_node(qt_builder *b, const qt_node *node, const double **copies) {
    qt_station *stations = &b->model->stations[node->first_station];
    const config_setting_t *group =
        b->routings[node->first_station + node->station_count - 1].group;
    const config_setting_t *service = config_setting_get_member(group, "service");
    const config_setting_t *stages = config_setting_get_member(group, "stages");
    bool ok = read_capacity(b, group, stations);
    for (int k = 0; ok && k < node->station_count; k++) {
        ok = read_time(b, service ? service : qt_setting_at(stages, k), copies, &stations[k]);
    }
    return ok;
}

bool qt_build_stations(qt_builder *b) {
    qt_model *model = b->model;
    const double **copies = qt_new(&b->scratch, const double *, b->document->dataset_count);
    bool ok = qt_builder_has_memory(b);
    for (int i = 0; ok && i < model->source_count; i++) {
        ok = read_source(b, b->routings[i].group, copies, &model->stations[i]);
    }
    for (int i = 0; ok && i < model->node_count; i++) {
        ok = read_node(b, &model->nodes[i], copies);
    }
    return ok && qt_builder_has_memory(b);
}
