#include "record/convergence.h"

#include <inttypes.h>
#include <math.h>

#include "base/file.h"
#include "base/number.h"
#include "record/record.h"
#include "study/trajectory.h"

/* The numbers of a point, which are both columns of convergence.csv and keys of result.json. */
enum { POINT_FIELDS = 9 };

static const char *const point_fields[POINT_FIELDS] = {
    "events", "cpu_seconds", "bias",      "bias_stderr",   "variance",
    "rmse",   "rmse_low",    "rmse_high", "relative_rmse",
};

typedef struct {
    double at[POINT_FIELDS];
} point_values;

static point_values values_of(const qt_convergence *study, const qt_accuracy *point) {
    return (point_values){{point->events, point->cpu_seconds, point->bias, point->bias_error,
                           point->variance, point->rmse.mean, point->rmse.low, point->rmse.high,
                           point->rmse.mean / study->truth_length}};
}

static json_t *record_curve(const qt_convergence *study, const qt_curve *curve) {
    json_t *points = json_array();
    for (int k = 0; k < curve->point_count; k++) {
        json_t *point = json_pack("{sI si}", "budget", (json_int_t)curve->points[k].budget, "runs",
                                  study->runs);
        point_values values = values_of(study, &curve->points[k]);
        for (int f = 0; f < POINT_FIELDS; f++) {
            qt_json_put(&point, point_fields[f], qt_json_number(values.at[f]));
        }
        qt_json_push(&points, point);
    }
    json_t *horizons = json_array();
    for (int k = 0; k < curve->spread_count; k++) {
        const qt_spread *spread = &curve->spreads[k];
        qt_json_push(&horizons, json_pack("{sI sI so}", "horizon", (json_int_t)spread->horizon,
                                          "replications", (json_int_t)spread->replications,
                                          "variance", qt_json_number(spread->variance)));
    }
    return json_pack("{ss ss sb so so so so so}", "name", curve->estimator, "promise",
                     curve->promise, "biased", curve->biased, "rate", qt_json_estimate(curve->rate),
                     "cpu_rate", qt_json_estimate(curve->cpu_rate), "horizon_rate",
                     qt_json_estimate(curve->horizon_rate), "points", points, "horizons", horizons);
}

static json_t *record_truth(const qt_model *model, const qt_convergence *study) {
    return json_pack("{ss so so so ss? so}", "source", study->reference ? "reference" : "given",
                     "gradient", qt_record_derivatives(model, study->truth), "length",
                     qt_json_number(study->truth_length), "error",
                     qt_json_number(study->truth_error), "estimator", study->reference, "events",
                     study->reference ? json_integer(study->reference_events) : json_null());
}

json_t *qt_record_convergence(const qt_model *model, const qt_convergence *study) {
    static const char *const counted[] = {[QT_STEADY_STATE] = NULL,
                                          [QT_COMPLETIONS] = "completions",
                                          [QT_ARRIVALS] = "arrivals",
                                          [QT_TIME] = NULL};
    json_t *curves = json_array();
    for (int c = 0; c < study->curve_count; c++) {
        qt_json_push(&curves, record_curve(study, &study->curves[c]));
    }
    return json_pack("{so so ss? so si sI sb}", "truth", record_truth(model, study), "estimators",
                     curves, "horizon", counted[study->horizon], "parameters",
                     qt_record_parameters(model, model->start), "runs", study->runs, "events",
                     (json_int_t)study->events, "interrupted", study->cancelled);
}

typedef struct {
    qt_text points, components, horizons;
} tables;

static void add_components(const qt_model *model, const qt_convergence *study,
                           const char *estimator, const qt_accuracy *point, qt_text *out) {
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_moments *error = &point->errors[i];
        qt_text_printf(out, "%s,%" PRId64 ",", estimator, point->budget);
        qt_text_csv_cell(out, model->parameters[i].name);
        qt_csv_number(out, study->truth[i].mean);
        qt_csv_number(out, study->truth[i].mean + error->mean);
        qt_csv_number(out, error->mean);
        qt_csv_number(out, hypot(qt_moments_estimate(error).std_error, study->truth[i].std_error));
        qt_csv_number(out, qt_moments_variance(error));
        qt_csv_number(out, sqrt(qt_square(error->mean) + error->squares / error->count));
        qt_text_add(out, "\n");
    }
}

static void add_curve(const qt_model *model, const qt_convergence *study, const qt_curve *curve,
                      tables *out) {
    for (int k = 0; k < curve->point_count; k++) {
        const qt_accuracy *point = &curve->points[k];
        qt_text_printf(&out->points, "%s,%" PRId64 ",%d", curve->estimator, point->budget,
                       study->runs);
        point_values values = values_of(study, point);
        for (int f = 0; f < POINT_FIELDS; f++) {
            qt_csv_number(&out->points, values.at[f]);
        }
        qt_text_add(&out->points, "\n");
        add_components(model, study, curve->estimator, point, &out->components);
    }
    for (int k = 0; k < curve->spread_count; k++) {
        const qt_spread *spread = &curve->spreads[k];
        qt_text_printf(&out->horizons, "%s,%" PRId64 ",%" PRId64, curve->estimator, spread->horizon,
                       spread->replications);
        qt_csv_number(&out->horizons, spread->variance);
        qt_text_add(&out->horizons, "\n");
    }
}

bool qt_save_convergence_tables(const qt_model *model, const qt_convergence *study,
                                const char *folder, qt_error *error) {
    tables out = {0};
    qt_text_add(&out.points, "estimator,budget,runs");
    for (int f = 0; f < POINT_FIELDS; f++) {
        qt_text_printf(&out.points, ",%s", point_fields[f]);
    }
    qt_text_add(&out.points, "\n");
    qt_text_add(&out.components,
                "estimator,budget,parameter,truth,mean,bias,bias_stderr,variance,rmse\n");
    qt_text_add(&out.horizons, "estimator,horizon,replications,variance\n");
    for (int c = 0; c < study->curve_count; c++) {
        add_curve(model, study, &study->curves[c], &out);
    }
    bool ok = qt_file_write(folder, "convergence.csv", &out.points, true, error) &&
              qt_file_write(folder, "components.csv", &out.components, true, error) &&
              qt_file_write(folder, "horizon.csv", &out.horizons, true, error);
    qt_text_free(&out.points);
    qt_text_free(&out.components);
    qt_text_free(&out.horizons);
    return ok;
}
