#include "config/campaign.h"

#include <stdlib.h>

#include "base/number.h"
#include "config/optimizer.h"
#include "model/words.h"

enum { DEFAULT_RUNS = 10 };
#define DEFAULT_TOLERANCE 0.01

static qt_campaign *create(const char *path, qt_error *error) {
    qt_campaign *campaign = calloc(1, sizeof *campaign);
    if (campaign) {
        campaign->path = qt_arena_string(&campaign->arena, path);
        campaign->models = qt_new(&campaign->arena, qt_campaign_model, QT_MAX_CAMPAIGN_MODELS);
        campaign->methods = qt_new(&campaign->arena, qt_campaign_method, QT_MAX_CAMPAIGN_METHODS);
        campaign->runs = DEFAULT_RUNS;
        campaign->settings.seed = QT_DEFAULT_SEED;
        campaign->tolerance = DEFAULT_TOLERANCE;
    }
    if (!campaign || campaign->arena.failed) {
        qt_campaign_free(campaign);
        (void)qt_fail_memory(error);
        return NULL;
    }
    return campaign;
}

void qt_campaign_free(qt_campaign *campaign) {
    if (campaign) {
        for (int i = 0; i < campaign->model_count; i++) {
            qt_document_free(campaign->models[i].document);
        }
        qt_arena_free(&campaign->arena);
        free(campaign);
    }
}

static const config_setting_t *member(const config_setting_t *group, const char *key) {
    return config_setting_is_group(group) ? config_setting_get_member(group, key) : NULL;
}

/* A place that outlives the tree. Running out of memory here only costs a message its file. */
static qt_where keep_where(qt_campaign *campaign, const config_setting_t *setting) {
    qt_where where = qt_setting_where(setting);
    where.file = where.file ? qt_arena_string(&campaign->arena, where.file) : NULL;
    return where;
}

static bool read_text(qt_campaign *campaign, const config_setting_t *setting, const char **value,
                      qt_error *error) {
    const char *text = NULL;
    if (!qt_setting_string(setting, &text, error) || !text) {
        return !setting;
    }
    if (!*qt_skip_space(text)) {
        return qt_fail_setting(error, setting, "'%s' holds empty text; fill it in or remove it",
                               qt_setting_key(setting));
    }
    *value = qt_arena_string(&campaign->arena, text);
    return *value || qt_fail_memory(error);
}

static bool read_label(qt_campaign *campaign, const config_setting_t *entry, const char **label,
                       qt_error *error) {
    const config_setting_t *setting = member(entry, "label");
    return !setting ||
           (read_text(campaign, setting, label, error) &&
            (strlen(*label) <= QT_MAX_LABEL ||
             qt_fail_setting(error, setting, "'label' is over the limit of %d bytes; shorten it",
                             QT_MAX_LABEL)));
}

static bool check_length(const config_setting_t *setting, int limit, qt_error *error) {
    int count = qt_setting_count(setting);
    if (setting && count == 0) {
        return qt_fail_setting(error, setting, "'%s' is empty; give it at least one entry",
                               qt_setting_key(setting));
    }
    return count <= limit ||
           qt_fail_setting(error, setting,
                           "'%s' has %d entries, over the limit of %d; split the campaign",
                           qt_setting_key(setting), count, limit);
}

static bool read_overrides(qt_campaign *campaign, const config_setting_t *set,
                           qt_campaign_model *model, qt_error *error) {
    if (!qt_setting_group(set, NULL, error)) {
        return false;
    }
    model->override_count = qt_setting_count(set);
    qt_override *overrides = qt_new(&campaign->arena, qt_override, model->override_count);
    model->overrides = overrides;
    for (int i = 0; overrides && i < model->override_count; i++) {
        const config_setting_t *setting = qt_setting_at(set, i);
        const char *name = config_setting_name(setting);
        for (int k = 0; k < campaign->sweep_count; k++) {
            if (strcmp(name, campaign->sweeps[k].name) == 0) {
                return qt_fail_setting(error, setting, "'%s' is both set and swept; keep one",
                                       name);
            }
        }
        overrides[i].name = qt_arena_string(&campaign->arena, name);
        if (!qt_setting_number(setting, NULL, &overrides[i].value, error)) {
            return false;
        }
    }
    return !campaign->arena.failed || qt_fail_memory(error);
}

/* The path is relative to the file that holds the entry. */
static bool read_document(qt_campaign_model *model, qt_error *error) {
    const char *holder = model->where.file ? model->where.file : "";
    const char *slash = model->file[0] == '/' ? NULL : strrchr(holder, '/');
    qt_text path = {0};
    qt_text_append(&path, holder, slash ? (size_t)(slash - holder) + 1 : 0);
    qt_text_add(&path, model->file);
    qt_error cause = {QT_FAILED, "out of memory"};
    model->document = path.failed ? NULL : qt_document_read(path.data, &cause);
    qt_text_free(&path);
    return model->document || qt_fail_at(error, cause.status, model->where, "%s", cause.message);
}

static bool read_model(qt_campaign *campaign, const config_setting_t *entry, qt_error *error) {
    static const char *const keys[] = {"file", "label", "set", NULL};
    qt_campaign_model *model = &campaign->models[campaign->model_count++];
    model->where = keep_where(campaign, entry);
    bool group = config_setting_is_group(entry);
    if ((group && !qt_setting_group(entry, keys, error)) ||
        !read_text(campaign, group ? member(entry, "file") : entry, &model->file, error)) {
        return false;
    }
    if (!model->file) {
        return qt_fail_setting(error, entry, "this entry has no 'file'; name the model's file");
    }
    model->label = model->file;
    if (!read_label(campaign, entry, &model->label, error)) {
        return false;
    }
    for (const qt_campaign_model *other = campaign->models; other < model; other++) {
        if (strcmp(other->label, model->label) == 0) {
            return qt_fail_setting(error, entry,
                                   "two models are called '%s'; remove one, or tell them apart, "
                                   "as in { file = \"...\"; label = \"...\"; }",
                                   model->label);
        }
    }
    return read_overrides(campaign, member(entry, "set"), model, error) &&
           read_document(model, error);
}

/* Without a label of its own an entry is called "rm", or "rm (causal)" if it has an estimator. */
static bool add_entry(qt_campaign *campaign, qt_campaign_method entry, qt_error *error) {
    if (campaign->method_count == QT_MAX_CAMPAIGN_METHODS) {
        return qt_fail_at(error, QT_BAD_INPUT, entry.where,
                          "the methods are over the limit of %d; name fewer",
                          QT_MAX_CAMPAIGN_METHODS);
    }
    if (!entry.label && entry.settings.estimator) {
        char label[QT_MAX_LABEL + 1];
        qt_format(label, sizeof label, "%s (%s)", entry.settings.method, entry.settings.estimator);
        entry.label = qt_arena_string(&campaign->arena, label);
    } else if (!entry.label) {
        entry.label = entry.settings.method;
    }
    if (!entry.label) {
        return qt_fail_memory(error);
    }
    for (int i = 0; i < campaign->method_count; i++) {
        if (strcmp(campaign->methods[i].label, entry.label) == 0) {
            return qt_fail_at(error, QT_BAD_INPUT, entry.where,
                              "two methods are called '%s'; remove one%s", entry.label,
                              campaign->comparison ? "" : ", or give it a 'label' of its own");
        }
    }
    campaign->methods[campaign->method_count++] = entry;
    return true;
}

static bool add_named(qt_campaign *campaign, const char *method, qt_where where, qt_error *error) {
    char *name = qt_arena_string(&campaign->arena, qt_skip_space(method));
    if (!name) {
        return qt_fail_memory(error);
    }
    for (char *at = name; *at; at++) {
        *at = (char)(*qt_skip_space(at) ? qt_lower(*at) : '\0');
    }
    return add_entry(campaign, (qt_campaign_method){.settings.method = name, .where = where},
                     error);
}

bool qt_campaign_add_method(qt_campaign *campaign, const char *method, qt_error *error) {
    return add_named(campaign, method, (qt_where){0}, error);
}

static bool read_method(qt_campaign *campaign, const config_setting_t *setting, qt_error *error) {
    static const char *const keys[] = {QT_OPTIMIZER_KEYS, "label", NULL};
    qt_campaign_method entry = {.where = keep_where(campaign, setting)};
    if (!config_setting_is_group(setting)) {
        const char *name = "";
        return read_text(campaign, setting, &name, error) &&
               add_named(campaign, name, entry.where, error);
    }
    const config_setting_t *shared = member(setting, "seed");
    shared = shared ? shared : member(setting, "threads");
    if (shared) {
        return qt_fail_setting(
            error, shared, "all methods share '%s'; move it out of this entry, beside 'methods'",
            qt_setting_key(shared));
    }
    return qt_setting_group(setting, keys, error) &&
           qt_settings_read(setting, NULL, &campaign->arena, &entry.settings, error) &&
           (entry.settings.method ||
            qt_fail_setting(error, setting,
                            "this entry has no 'method'; add one, as in method = \"rm\";")) &&
           read_label(campaign, setting, &entry.label, error) && add_entry(campaign, entry, error);
}

static int compare_values(const void *a, const void *b) {
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

static bool check_distinct(const qt_sweep *sweep, const config_setting_t *list, qt_error *error) {
    qt_arena arena = {0};
    double *sorted = qt_arena_copy(&arena, sweep->values, (size_t)sweep->count, sizeof *sorted);
    if (!sorted) {
        return qt_fail_memory(error);
    }
    qsort(sorted, (size_t)sweep->count, sizeof *sorted, compare_values);
    bool ok = true;
    for (int i = 1; ok && i < sweep->count; i++) {
        ok = sorted[i] != sorted[i - 1] ||
             qt_fail_setting(error, list,
                             "'%s' takes the value %s twice; remove one, and write decimals with "
                             "a point",
                             sweep->name, qt_exact_digits(sorted[i]).text);
    }
    qt_arena_free(&arena);
    return ok;
}

static bool read_sweep(qt_campaign *campaign, const config_setting_t *list, qt_error *error) {
    if (!qt_setting_list(list, error) || !check_length(list, QT_MAX_PROBLEMS, error)) {
        return false;
    }
    qt_sweep *sweep = &campaign->sweeps[campaign->sweep_count++];
    sweep->name = qt_arena_string(&campaign->arena, config_setting_name(list));
    sweep->count = qt_setting_count(list);
    sweep->values = qt_new(&campaign->arena, double, sweep->count);
    bool ok = !campaign->arena.failed || qt_fail_memory(error);
    for (int i = 0; ok && i < sweep->count; i++) {
        ok = qt_setting_number(qt_setting_at(list, i), NULL, &sweep->values[i], error);
    }
    return ok && check_distinct(sweep, list, error);
}

typedef bool entry_reader(qt_campaign *campaign, const config_setting_t *entry, qt_error *error);

static bool read_entries(qt_campaign *campaign, const config_setting_t *entries, int limit,
                         entry_reader *read, qt_error *error) {
    bool ok = check_length(entries, limit, error);
    for (int i = 0; ok && i < qt_setting_count(entries); i++) {
        ok = read(campaign, qt_setting_at(entries, i), error);
    }
    return ok;
}

static bool read_numbers(qt_campaign *campaign, const config_setting_t *group, qt_error *error) {
    const config_setting_t *tolerance = member(group, "tolerance");
    return qt_settings_read(group, NULL, &campaign->arena, &campaign->settings, error) &&
           qt_setting_whole(member(group, "runs"), NULL, 1, QT_MAX_CAMPAIGN_RUNS, &campaign->runs,
                            error) &&
           qt_setting_whole(member(group, "evaluation_events"), NULL, 1, QT_MAX_EVENTS,
                            &campaign->evaluation_events, error) &&
           qt_setting_number(tolerance, NULL, &campaign->tolerance, error) &&
           ((campaign->tolerance > 0 && campaign->tolerance < 1) ||
            qt_fail_setting(error, tolerance,
                            "'tolerance' is out of range; write a fraction between 0 and 1, such "
                            "as 0.01"));
}

static bool read_campaign(qt_campaign *campaign, const config_setting_t *root, qt_error *error) {
    static const char *const top[] = {"campaign", NULL};
    static const char *const keys[] = {"models",
                                       "methods",
                                       "sweep",
                                       "runs",
                                       "events",
                                       "replications",
                                       "estimator",
                                       "seed",
                                       "threads",
                                       "tolerance",
                                       "evaluation_events",
                                       NULL};
    const config_setting_t *group = member(root, "campaign");
    if (!group && member(root, "nodes")) {
        return qt_fail_setting(error, root,
                               "this is a model, not a campaign; run 'qtune compare' on it, or "
                               "list it in a campaign's 'models'");
    }
    if (!qt_setting_group(root, top, error) || !qt_setting_group(group, keys, error)) {
        return false;
    }
    const config_setting_t *models = group ? member(group, "models") : NULL;
    if (!models) {
        return qt_fail_setting(error, group ? group : root,
                               "there are no 'models' to run; write "
                               "campaign = { models = [ \"FILE\" ]; };");
    }
    const config_setting_t *methods = member(group, "methods");
    const config_setting_t *sweep = member(group, "sweep");
    return read_numbers(campaign, group, error) && qt_setting_group(sweep, NULL, error) &&
           (qt_setting_count(sweep) == 0 ||
            read_entries(campaign, sweep, QT_MAX_SWEEPS, read_sweep, error)) &&
           qt_setting_list(methods, error) &&
           read_entries(campaign, methods, QT_MAX_CAMPAIGN_METHODS, read_method, error) &&
           qt_setting_list(models, error) &&
           read_entries(campaign, models, QT_MAX_CAMPAIGN_MODELS, read_model, error);
}

qt_campaign *qt_campaign_read(const char *path, qt_error *error) {
    qt_tree *tree = qt_tree_read(path, error);
    qt_campaign *campaign = tree ? create(path, error) : NULL;
    if (campaign && read_campaign(campaign, tree->root, error)) {
        campaign->warnings = tree->warnings;
    } else {
        qt_campaign_free(campaign);
        campaign = NULL;
    }
    qt_tree_free(tree);
    return campaign;
}

static bool adopt_model(qt_campaign *campaign, const qt_override *overrides, int override_count,
                        qt_error *error) {
    qt_campaign_model *entry = &campaign->models[campaign->model_count++];
    const char *slash = strrchr(campaign->path, '/');
    qt_override *copies = qt_new(&campaign->arena, qt_override, override_count);
    for (int i = 0; copies && i < override_count; i++) {
        copies[i].name = qt_arena_string(&campaign->arena, overrides[i].name);
        copies[i].value = overrides[i].value;
    }
    if (campaign->arena.failed) {
        return qt_fail_memory(error);
    }
    *entry = (qt_campaign_model){.label = slash ? slash + 1 : campaign->path,
                                 .file = campaign->path,
                                 .document = qt_document_read(campaign->path, error),
                                 .overrides = copies,
                                 .override_count = override_count};
    qt_model *model =
        entry->document ? qt_model_build(entry->document, copies, override_count, error) : NULL;
    if (!model) {
        return false;
    }
    campaign->comparison = true;
    campaign->settings.seed = model->settings.seed;
    campaign->settings.threads = model->settings.threads;
    qt_model_free(model);
    return true;
}

qt_campaign *qt_campaign_of_model(const char *path, const qt_override *overrides,
                                  int override_count, qt_error *error) {
    qt_campaign *campaign = create(path, error);
    if (campaign && !adopt_model(campaign, overrides, override_count, error)) {
        qt_campaign_free(campaign);
        return NULL;
    }
    return campaign;
}
