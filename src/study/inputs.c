#include "study/inputs.h"

#include <inttypes.h>

#include "base/file.h"
#include "base/number.h"
#include "study/schedule.h"
#include "study/tables.h"

/* Those that are set, spelt as in a file. */
static void put_settings(json_t **object, const qt_settings *settings) {
    if (settings->method) {
        qt_json_put(object, "method", qt_json_string(settings->method));
    }
    if (settings->estimator) {
        qt_json_put(object, "estimator", qt_json_string(settings->estimator));
    }
    qt_json_put_count(object, "events", settings->events);
    qt_json_put_count(object, "replications", settings->replications);
    qt_json_put_count(object, "batch", settings->batch);
    if (settings->precision > 0) {
        qt_json_put(object, "precision", json_real(settings->precision));
    }
    if (settings->confidence > 0) {
        qt_json_put(object, "confidence", json_real(settings->confidence));
    }
    if (settings->gain.a > 0) {
        qt_json_put(object, "gain",
                    json_pack("{sf sf sf}", "a", settings->gain.a, "A", settings->gain.offset,
                              "alpha", settings->gain.alpha));
    }
    if (settings->averaging != 0) {
        qt_json_put(object, "averaging",
                    settings->averaging > 0 ? json_real(settings->averaging) : json_false());
    }
}

static json_t *sweep_values(const qt_sweep *sweep) {
    json_t *values = json_array();
    for (int i = 0; i < sweep->count; i++) {
        qt_json_push(&values, json_real(sweep->values[i]));
    }
    return values;
}

typedef struct {
    char text[32];
} file_name;

static file_name copy_name(int model) {
    file_name name;
    qt_format(name.text, sizeof name.text, "model-%d.cfg", model + 1);
    return name;
}

/* The model at the first point of the sweep. */
static qt_model *build_first(const qt_campaign *campaign, int model, qt_error *error) {
    int points = qt_schedule_problem_count(campaign) / campaign->model_count;
    qt_problem problem = qt_schedule_problem(campaign, model * points);
    return qt_problem_build(campaign, &problem, error);
}

/* The three outputs differ only in what they say of a model and of the sweep. */
typedef enum { IDENTITY, DESCRIPTION, CAMPAIGN_FILE } purpose;

static json_t *model_entry(const qt_campaign *campaign, int index, purpose use) {
    const qt_campaign_model *entry = &campaign->models[index];
    json_t *set = json_object();
    for (int i = 0; i < entry->override_count; i++) {
        qt_json_put(&set, entry->overrides[i].name, json_real(entry->overrides[i].value));
    }
    json_t *json = json_pack("{so so}", "label", qt_json_string(entry->label), "set", set);
    if (use == CAMPAIGN_FILE) {
        qt_json_put(&json, "file", json_string(copy_name(index).text));
        return json;
    }
    qt_json_put(&json, "fingerprint",
                qt_json_fingerprint(qt_document_fingerprint(entry->document)));
    if (use == DESCRIPTION) {
        qt_model *model = build_first(campaign, index, NULL);
        qt_json_put(&json, "file", qt_json_string(entry->file));
        qt_json_put(&json, "copy", json_sprintf("inputs/%s", copy_name(index).text));
        qt_json_put(&json, "objective", model ? qt_json_string(model->objective_text) : NULL);
        qt_json_put(&json, "maximize", json_boolean(model && model->maximize));
        qt_model_free(model);
    }
    return json;
}

/* In JSON a list, because the order of the constants decides that of the runs. */
static json_t *sweep_entries(const qt_campaign *campaign, purpose use) {
    json_t *entries = use == CAMPAIGN_FILE ? json_object() : json_array();
    for (int i = 0; i < campaign->sweep_count; i++) {
        const qt_sweep *sweep = &campaign->sweeps[i];
        if (use == CAMPAIGN_FILE) {
            qt_json_put(&entries, sweep->name, sweep_values(sweep));
            continue;
        }
        qt_text column = {0};
        qt_tables_heading(sweep->name, &column);
        qt_json_push(&entries, json_pack("{ss ss so}", "name", sweep->name, "column", column.data,
                                         "values", sweep_values(sweep)));
        qt_text_free(&column);
    }
    return entries;
}

static json_t *plan(const qt_campaign *campaign, purpose use) {
    json_t *models = json_array();
    for (int i = 0; i < campaign->model_count; i++) {
        qt_json_push(&models, model_entry(campaign, i, use));
    }
    json_t *methods = json_array();
    for (int i = 0; i < campaign->method_count; i++) {
        json_t *method = json_pack("{so}", "label", qt_json_string(campaign->methods[i].label));
        put_settings(&method, &campaign->methods[i].settings);
        qt_json_push(&methods, method);
    }
    json_t *json = json_pack("{so so so sI sI}", "models", models, "methods", methods, "sweep",
                             sweep_entries(campaign, use), "runs", (json_int_t)campaign->runs,
                             "seed", (json_int_t)campaign->settings.seed);
    put_settings(&json, &campaign->settings);
    qt_json_put_count(&json, "evaluation_events", campaign->evaluation_events);
    return json;
}

json_t *qt_inputs_identify(const qt_campaign *campaign) {
    json_t *json = qt_json_result(campaign->comparison ? "compare" : "campaign");
    qt_json_merge(&json, plan(campaign, IDENTITY));
    return json;
}

json_t *qt_inputs_describe(const qt_campaign *campaign) {
    json_t *json = json_pack("{so}", "file", qt_json_string(campaign->path));
    qt_json_merge(&json, plan(campaign, DESCRIPTION));
    return json;
}

static void write_quoted(const char *text, qt_text *out) {
    qt_text_add(out, "\"");
    for (; *text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte < ' ') {
            qt_text_printf(out, "\\x%02x", byte);
        } else {
            qt_text_printf(out, "%s%c", byte == '"' || byte == '\\' ? "\\" : "", byte);
        }
    }
    qt_text_add(out, "\"");
}

/* A value in libconfig's syntax. Groups in it are written on one line. */
static void write_value(json_t *value, qt_text *out) {
    if (json_is_object(value)) {
        qt_text_add(out, "{");
        for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
            qt_text_printf(out, " %s = ", json_object_iter_key(at));
            write_value(json_object_iter_value(at), out);
            qt_text_add(out, ";");
        }
        qt_text_add(out, " }");
    } else if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++) {
            qt_text_add(out, i == 0 ? "(" : ",");
            qt_text_add(out, json_is_object(json_array_get(value, i)) ? "\n    " : " ");
            write_value(json_array_get(value, i), out);
        }
        qt_text_add(out, " )");
    } else if (json_is_string(value)) {
        write_quoted(json_string_value(value), out);
    } else if (json_is_integer(value)) {
        qt_text_printf(out, "%" PRId64, (int64_t)json_integer_value(value));
    } else {
        qt_text_add(out,
                    json_is_real(value) ? qt_exact_digits(json_real_value(value)).text : "false");
    }
}

static bool save_campaign(const qt_campaign *campaign, const char *folder, qt_error *error) {
    json_t *json = plan(campaign, CAMPAIGN_FILE);
    qt_json_put(&json, "tolerance", json_real(campaign->tolerance));
    qt_text text = {.failed = !json};
    qt_text_add(&text, "# With qtune " QTUNE_VERSION_TEXT ", this gives the same results again.\n"
                       "campaign = {\n");
    for (void *at = json_object_iter(json); at; at = json_object_iter_next(json, at)) {
        qt_text_printf(&text, "  %s = ", json_object_iter_key(at));
        write_value(json_object_iter_value(at), &text);
        qt_text_add(&text, ";\n");
    }
    qt_text_add(&text, "};\n");
    bool ok = qt_file_write(folder, "campaign.cfg", &text, true, error);
    qt_text_free(&text);
    json_decref(json);
    return ok;
}

static bool save_model(const qt_campaign *campaign, int index, const char *folder,
                       qt_error *error) {
    qt_model *model = build_first(campaign, index, error);
    qt_text text = {0};
    bool ok = model &&
              qt_model_write(campaign->models[index].document, model, NULL, folder, &text, error) &&
              qt_file_write(folder, copy_name(index).text, &text, true, error);
    qt_text_free(&text);
    qt_model_free(model);
    return ok;
}

bool qt_inputs_save(const qt_campaign *campaign, const char *folder, qt_error *error) {
    qt_text inputs = {0};
    qt_text_printf(&inputs, "%s/inputs", folder);
    bool ok = inputs.failed ? qt_fail_memory(error) : qt_folder_create(inputs.data, error);
    for (int i = 0; ok && i < campaign->model_count; i++) {
        ok = save_model(campaign, i, inputs.data, error);
    }
    ok = ok && (campaign->comparison || save_campaign(campaign, inputs.data, error));
    qt_text_free(&inputs);
    return ok;
}
