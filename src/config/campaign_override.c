/* Changes that the command line makes to a campaign file's plan. */
#include <string.h>

#include "config/campaign.h"

static bool is_among(const char *method, const char *const *methods, int count) {
    for (int i = 0; i < count; i++) {
        if (strcmp(method, methods[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_entry(const qt_campaign *campaign, const char *method) {
    for (int i = 0; i < campaign->method_count; i++) {
        if (strcmp(method, campaign->methods[i].settings.method) == 0) {
            return true;
        }
    }
    return false;
}

bool qt_campaign_select_methods(qt_campaign *campaign, const char *const *methods, int count,
                                qt_error *error) {
    int kept = 0;
    for (int i = 0; i < campaign->method_count; i++) {
        if (is_among(campaign->methods[i].settings.method, methods, count)) {
            campaign->methods[kept++] = campaign->methods[i];
        }
    }
    campaign->method_count = kept;
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        ok = has_entry(campaign, methods[i]) || qt_campaign_add_method(campaign, methods[i], error);
    }
    return ok;
}

static bool set_in_model(qt_arena *arena, qt_campaign_model *model, qt_override override) {
    qt_override *merged = qt_new(arena, qt_override, model->override_count + 1);
    if (!merged) {
        return false;
    }
    int count = 0;
    for (int i = 0; i < model->override_count; i++) {
        if (strcmp(model->overrides[i].name, override.name) != 0) {
            merged[count++] = model->overrides[i];
        }
    }
    merged[count++] = override;
    model->overrides = merged;
    model->override_count = count;
    return true;
}

bool qt_campaign_set(qt_campaign *campaign, qt_override override, qt_error *error) {
    qt_where where = {.file = campaign->path};
    /* No key of a file has a dot, so the stored copy of the campaign could not repeat this. */
    if (strchr(override.name, '.')) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "a campaign cannot set the share '%.200s'; give its start in the "
                          "model's 'tune_routes', as a constant if it is to vary",
                          override.name);
    }
    for (int i = 0; i < campaign->sweep_count; i++) {
        if (strcmp(override.name, campaign->sweeps[i].name) == 0) {
            return qt_fail_at(error, QT_BAD_INPUT, where,
                              "'%s' is both set and swept; drop its --set, or take it out of "
                              "'sweep'",
                              override.name);
        }
    }
    override.name = qt_arena_string(&campaign->arena, override.name);
    bool ok = override.name != NULL;
    for (int i = 0; ok && i < campaign->model_count; i++) {
        ok = set_in_model(&campaign->arena, &campaign->models[i], override);
    }
    return ok || qt_fail_memory(error);
}
