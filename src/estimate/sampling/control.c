#include "estimate/sampling/control.h"

#include <math.h>

#include "base/number.h"

/* Below this mean queue, a station forgets too fast for weights that are updated now and then. */
#define SHORTEST_QUEUE 0.4

qt_control qt_control_create(const qt_design *design, qt_arena *arena) {
    const qt_model *model = design->model;
    qt_control control = {
        .design = design,
        .offset = qt_new(arena, double, model->station_count),
        .on_area = qt_new(arena, double, model->station_count),
        .on_derivative = qt_new(arena, double, model->station_count),
        .routed = qt_new(arena, bool, model->station_count),
    };
    for (int j = 0; j < model->station_count && !arena->failed; j++) {
        control.routed[j] = true;
    }
    for (int r = 0; r < model->route_count && !arena->failed; r++) {
        const qt_route *route = &model->routes[r];
        if (route->to != QT_EXIT && model->stations[route->from].cycle) {
            control.routed[route->to] = false;
        }
    }
    return control;
}

/* A queue that drains at rate d carries one more customer for queue / d, and its derivative grows
 * at twice that over the spare capacity. A run too short to see those costs has no such noise to
 * cancel, so the control fades out there. */
void qt_control_plan(qt_control *control, const qt_approximation *approximation, double events) {
    const qt_design *design = control->design;
    const qt_model *model = design->model;
    double event_rate = 0;
    for (int j = 0; j < model->station_count; j++) {
        event_rate += design->flow[j];
    }
    control->any = false;
    for (int j = 0; j < model->station_count; j++) {
        double queue = approximation->congestion.queue[j];
        bool used = !model->closed && queue >= SHORTEST_QUEUE;
        double spare = 1 - approximation->load[j];
        control->offset[j] = fmin(queue, 1);
        double drain_time = used ? design->times[j].mean / (model->stations[j].servers * spare) : 0;
        double memory = 2 * (1 + queue) * drain_time * event_rate;
        control->on_area[j] = drain_time / (1 + qt_square(memory / events));
        control->on_derivative[j] = used ? 2 * control->on_area[j] / spare : 0;
        control->any |= used;
    }
}

void qt_control_note(const qt_control *control, const qt_sim *sim, bool first,
                     qt_account *accounts) {
    const qt_design *design = control->design;
    const qt_model *model = design->model;
    for (int j = 0; j < model->station_count; j++) {
        qt_account *account = &accounts[j];
        bool feeds = qt_station_feeds(&model->stations[j]);
        bool counted = feeds || control->on_area[j] > 0;
        qt_committed_work now = qt_sim_committed(sim, j, counted);
        double served = (double)(now.served - account->last.served);
        double excess = counted ? (now.work - account->last.work) / design->times[j].mean -
                                      (double)(now.started - account->last.started)
                                : 0;
        double arrived = served + (double)(now.present - account->last.present);
        account->surprise = excess + (control->routed[j] ? arrived : 0);
        account->sent = served;
        account->delay = feeds ? excess : 0;
        account->last = now;
    }
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if (route->to != QT_EXIT) {
            const qt_account *from = &accounts[route->from];
            accounts[route->to].surprise -=
                design->probability[r] *
                (from->delay + (control->routed[route->to] ? from->sent : 0));
        }
    }
    for (int j = 0; j < model->station_count; j++) {
        qt_account *account = &accounts[j];
        const qt_committed_work *now = &account->last;
        account->sum = first ? 0 : account->sum + account->weight * account->surprise;
        account->weight =
            control->offset[j] + (double)(now->present - (now->started - now->served));
    }
}
