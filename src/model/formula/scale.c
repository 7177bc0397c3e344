/* The scale is one over the root of the summed squares of many relative derivatives. A pullback
 * with random signs has that sum as its mean square, so a few of them serve all the parameters. */
#include "model/formula/scale.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/influence.h"

enum { PROBES = 8 };

double qt_argument_size(const qt_distribution *time, int argument) {
    double size = fabs(time->arguments[argument]);
    if (time->family->roles[argument] != QT_ROLE_SHAPE) {
        return size;
    }
    /* Beside a scale, a shape is a pure number. Without one, the arguments are all times. */
    for (int k = 0; k < time->family->argument_count; k++) {
        if (time->family->roles[k] != QT_ROLE_SHAPE) {
            return fmax(size, 0.5);
        }
    }
    return fmax(size, time->mean);
}

static void seed_station(qt_approximation *approximation, const qt_design *design, int j,
                         bool loads, qt_stream *stream) {
    const qt_station *station = &design->model->stations[j];
    const qt_distribution *time = &design->times[j];
    qt_sensitivity *sensitivity = &approximation->sensitivity;
    if (loads && qt_station_can_saturate(station)) {
        double spare = qt_spare_capacity(design->model, approximation->load[j]);
        qt_pull_load(design, j, qt_random_sign(stream) * approximation->congestion.rate / spare,
                     sensitivity);
    }
    for (int k = 0; k < time->family->argument_count; k++) {
        double size = qt_argument_size(time, k);
        sensitivity->argument[j * QT_MAX_ARGUMENTS + k] =
            size > 0 ? qt_random_sign(stream) / size : 0;
    }
    for (int k = 0; k < station->route_count; k++) {
        sensitivity->probability[station->first_route + k] = qt_random_sign(stream);
    }
}

/* Feedback can multiply the visits without bound, even where no server is ever short. */
static void seed_visits(const qt_design *design, qt_stream *stream, qt_sensitivity *sensitivity) {
    const qt_model *model = design->model;
    double entering = 0;
    for (int j = 0; j < model->station_count; j++) {
        entering += qt_station_feeds(&model->stations[j]) ? design->flow[j] : 0;
    }
    for (int j = 0; j < model->station_count && entering > 0; j++) {
        if (!qt_station_feeds(&model->stations[j])) {
            sensitivity->flow[j] += qt_random_sign(stream) / fmax(design->flow[j], entering);
        }
    }
}

static void probe_papers(qt_approximation *approximation, qt_design *design, bool loads,
                         qt_stream *stream, double *derivative) {
    qt_sensitivity_clear(design->model, &approximation->sensitivity);
    for (int j = 0; j < design->model->station_count; j++) {
        seed_station(approximation, design, j, loads, stream);
    }
    seed_visits(design, stream, &approximation->sensitivity);
    qt_design_pullback(design, &approximation->sensitivity, derivative);
}

typedef struct {
    const qt_design *design;
    const qt_outlook *outlooks;
    qt_stream *stream;
    double *derivative;
} probing;

static void pull_input(void *context, qt_input input) {
    const probing *self = context;
    const double *theta = self->design->theta;
    double present = ceil(self->outlooks[input.station].present + 0.5);
    double size = input.kind == QT_INPUT_TIME
                      ? qt_argument_size(&self->design->times[input.time], input.argument)
                  : input.kind == QT_INPUT_FACTOR ? fabs(qt_expr_value(input.expr, theta, &present))
                                                  : 1;
    if (size > 0) {
        qt_expr_pullback(input.expr, theta, &present, qt_random_sign(self->stream) / size,
                         self->derivative, NULL);
    }
}

static void probe_forecast(qt_approximation *approximation, const qt_design *design, bool loads,
                           qt_stream *stream, double *derivative) {
    const qt_model *model = design->model;
    const qt_outlook *outlooks = qt_forecast_outlooks(approximation->forecast);
    double *offered = approximation->sensitivity.mean;
    double *flows = approximation->sensitivity.flow;
    double entering = 0;
    for (int j = 0; j < model->station_count; j++) {
        entering += qt_station_feeds(&model->stations[j]) ? outlooks[j].flow : 0;
    }
    for (int j = 0; j < model->station_count; j++) {
        offered[j] = loads ? qt_random_sign(stream) / outlooks[j].spare : 0;
        flows[j] = entering > 0 ? qt_random_sign(stream) / fmax(outlooks[j].flow, entering) : 0;
    }
    qt_forecast_pullback(approximation->forecast,
                         (qt_forecast_weights){.offered = offered, .flows = flows}, derivative);
    qt_visit_inputs(model, pull_input, &(probing){design, outlooks, stream, derivative});
}

/* What one share gains, the others lose in proportion. */
static void take_from_others(const qt_design *design, double *derivative) {
    for (int s = 0; s < design->model->share_set_count; s++) {
        const qt_share_set *set = &design->model->share_sets[s];
        const double *shares = design->theta + set->first;
        double *own = derivative + set->first;
        double mean = qt_dot(shares, own, set->count);
        for (int k = 0; k < set->count; k++) {
            own[k] = shares[k] < 1 - 1e-12 ? (own[k] - mean) / (1 - shares[k]) : own[k];
        }
    }
}

static void find_scales(qt_approximation *approximation, qt_design *design, bool loads,
                        double *scale, double *scratch) {
    const qt_model *model = design->model;
    size_t size = (size_t)model->parameter_count * sizeof(double);
    qt_stream stream = {0};
    memset(scale, 0, size);
    for (int probe = 0; probe < PROBES; probe++) {
        memset(scratch, 0, size);
        if (approximation->forecast) {
            probe_forecast(approximation, design, loads, &stream, scratch);
        } else {
            probe_papers(approximation, design, loads, &stream, scratch);
        }
        take_from_others(design, scratch);
        for (int i = 0; i < model->parameter_count; i++) {
            scale[i] += qt_square(scratch[i]) / PROBES;
        }
    }
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        double dilution =
            parameter->period > 0 ? 1.0 / model->horizon.periods : 1; /* in their mean */
        double range = parameter->max - parameter->min;
        double own = fmax(fabs(design->theta[i]), fabs(parameter->start));
        double fallback = isfinite(range) && range > 0 ? fmin(range, fmax(own, range / 100))
                          : own > 0                    ? own
                                                       : 1;
        scale[i] = scale[i] > 0 && isfinite(scale[i]) ? dilution / sqrt(scale[i]) : fallback;
        scale[i] = range > 0 ? fmin(scale[i], range) : scale[i];
    }
}

void qt_parameter_scales(qt_approximation *approximation, qt_design *design, double *scale,
                         double *scratch) {
    find_scales(approximation, design, true, scale, scratch);
}

void qt_parameter_sizes(qt_approximation *approximation, qt_design *design, double *size,
                        double *scratch) {
    find_scales(approximation, design, false, size, scratch);
}
