#include "cli/extended.h"

#include "base/number.h"
#include "cli/digest.h"
#include "model/traffic/demand.h"

qt_figure qt_service_kind(const qt_design *design, int index) {
    const qt_model *model = design->model;
    const qt_node *node = &model->nodes[index];
    if (node->station_count > 1 || node->policy.team_count > 0) {
        return node->station_count > 1 ? qt_figure_plural(node->station_count, "stage")
                                       : qt_figure_plural(node->policy.team_count, "team");
    }
    const char *name = NULL;
    for (int c = 0; c < model->class_count; c++) {
        const qt_treatment *own = qt_treatment_of(model, node->first_station, c);
        const char *family = own->service >= 0 ? design->times[own->service].family->name : "none";
        if (own->arrives) {
            name = !name || strcmp(name, family) == 0 ? family : "by class";
        }
    }
    qt_figure kind;
    qt_format(kind.text, sizeof kind.text, "%s", name ? name : "-");
    return kind;
}

static void add_feature(qt_text *text, bool present, const char *words) {
    if (present) {
        qt_text_printf(text, "%s%s", text->length > 0 ? ", " : "", words);
    }
}

void qt_add_node_features(const qt_model *model, int index, qt_text *text) {
    const qt_node *node = &model->nodes[index];
    const qt_policy *policy = &node->policy;
    bool forks = false;
    for (int c = 0; c < model->class_count; c++) {
        forks |= qt_treatment_of(model, node->first_station + node->station_count - 1, c)->join !=
                 QT_NONE;
    }
    add_feature(text, policy->discipline != QT_DISCIPLINE_fcfs,
                qt_discipline_name((int)policy->discipline));
    if (policy->capacity != QT_INFINITE) {
        add_feature(text, true, "room for ");
        qt_text_add(text, qt_figure_count((double)policy->capacity).text);
        add_feature(text, true,
                    policy->blocks                ? "blocks"
                    : policy->overflow == QT_EXIT ? "drops"
                                                  : "overflows");
    }
    add_feature(text, policy->balks, "balking");
    add_feature(text, policy->abandons, "impatience");
    add_feature(text, policy->speed != NULL, "speed");
    add_feature(text, policy->uptime != QT_NONE, "fails");
    add_feature(text, policy->quorum != 0, "joins");
    add_feature(text, forks, "forks");
}

static double file_order(const void *context, int row) {
    (void)context;
    return -row;
}

static void print_classes(const qt_job *job, const qt_design *design) {
    const qt_model *model = job->model;
    bool ranked = false;
    for (int c = 0; c < model->class_count; c++) {
        ranked |= model->classes[c].priority != 0;
    }
    qt_digest digest = qt_digest_create(job->options, model->class_count, file_order, NULL);
    qt_table table = {.columns = "lllrrrl"};
    qt_table_header(&table, "Class||Kind|Priority|Rate|Population|Reference");
    for (int k = 0, c; (c = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_class *own = &model->classes[c];
        double rate = 0;
        for (int j = 0; j < model->source_count; j++) {
            rate += design->demand->flow[j * model->class_count + c];
        }
        qt_figure priority;
        qt_format(priority.text, sizeof priority.text, "%g", own->priority);
        qt_table_name(&table, own->name, own->label);
        qt_table_text(&table, !own->enters ? "by change" : own->closed ? "closed" : "open");
        qt_table_text(&table, ranked ? priority.text : "");
        qt_table_text(&table, rate > 0 ? qt_figure_number(rate, 4).text : "");
        qt_table_text(&table, own->endless          ? "infinite"
                              : own->population > 0 ? qt_figure_count((double)own->population).text
                                                    : "");
        qt_table_text(&table, own->reference == QT_NONE ? "" : model->nodes[own->reference].name);
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "classes that come first");
}

static void print_regions(const qt_job *job) {
    enum { MOST_NAMED = 6 };
    const qt_model *model = job->model;
    qt_digest digest = qt_digest_create(job->options, model->region_count, file_order, NULL);
    qt_table table = {.columns = "llrll"};
    qt_text nodes = {0};
    qt_table_header(&table, "Region||Limit|When full|Nodes");
    for (int k = 0, r; (r = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_region_limits *region = &model->regions[r];
        qt_text_clear(&nodes);
        for (int n = 0; n < region->nodes.count && n <= MOST_NAMED; n++) {
            add_feature(&nodes, true,
                        n < MOST_NAMED ? model->nodes[region->nodes.items[n]].name : "...");
        }
        qt_table_name(&table, region->name, region->label);
        qt_table_text(&table, region->limit != QT_INFINITE
                                  ? qt_figure_count((double)region->limit).text
                              : region->limited ? "by class"
                                                : "none");
        qt_table_text(&table, !region->limited   ? ""
                              : !region->drops   ? "wait"
                              : region->holds_up ? "by class"
                                                 : "drop");
        qt_table_text(&table, qt_text_string(&nodes));
    }
    qt_text_free(&nodes);
    qt_table_print(&table);
    qt_digest_explain(&digest, "regions that come first");
}

void qt_print_classes_and_regions(const qt_job *job, const qt_design *design) {
    if (job->model->has_classes) {
        print_classes(job, design);
    }
    if (job->model->region_count > 0) {
        print_regions(job);
    }
}
