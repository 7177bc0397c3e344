#include "estimate/estimators/tail_control.h"

#include <math.h>

#include "base/number.h"

qt_tail_control qt_tail_control_create(const qt_design *design, int runs, qt_arena *arena) {
    size_t stations = (size_t)design->model->station_count;
    size_t stride = stations + 16; /* so that threads share no cache line */
    return (qt_tail_control){.design = design,
                             .on_area = qt_new(arena, double, stations),
                             .on_derivative = qt_new(arena, double, stations),
                             .rate = qt_new(arena, double, stations),
                             .squares = qt_new(arena, double, runs *stride),
                             .stride = stride};
}

void qt_tail_control_plan(qt_tail_control *control) {
    const qt_design *design = control->design;
    const qt_model *model = design->model;
    control->any = false;
    for (int j = 0; j < model->station_count; j++) {
        const qt_distribution *time = &design->times[j];
        double load = qt_design_load(design, j);
        bool used = !model->closed && qt_station_can_saturate(&model->stations[j]) &&
                    model->stations[j].servers == 1 && time->scv > 1 && isfinite(time->scv) &&
                    load > 0;
        control->on_area[j] = used ? load * time->mean / (2 * (1 - load)) : 0;
        control->on_derivative[j] = used ? control->on_area[j] * (2 - load) / (1 - load) : 0;
        control->rate[j] = used ? 1 / time->mean : 0;
        control->any |= used;
    }
}

void qt_tail_control_note(qt_tail_control *control, size_t run, const qt_tape *tape, int count) {
    double *squares = control->squares + run * control->stride;
    for (int serial = tape->end - count; control->any && serial < tape->end; serial++) {
        const qt_event *event = &tape->events[serial];
        int j = tape->route_station[event->route];
        squares[j] += qt_square(event->duration * control->rate[j] - 1);
    }
}

double qt_tail_control_take(qt_tail_control *control, size_t run, int station, double served) {
    double *squares = &control->squares[run * control->stride + (size_t)station];
    double sum =
        control->on_area[station] > 0 ? *squares - served * control->design->times[station].scv : 0;
    *squares = 0;
    return sum;
}
