/* What each class meets at a station: the classes are pooled into one chain, and its figures are
 * shared out again. */
#include "model/forecast/state.h"

/* Each class is taken to offer at least this load, so that an unused station has figures too. */
#define TRICKLE 1e-9

#define LONG_QUEUE 1e9

static const qt_policy *policy_of(const qt_model *model, int station) {
    static const qt_policy source = {.capacity = QT_INFINITE, .uptime = QT_NONE};
    return station < model->source_count ? &source : qt_policy_of(model, station);
}

/* A period without servers is taken to have one. */
static double count_in(const qt_forecast *f, const double *schedule, double fixed) {
    return fixed == QT_INFINITE ? INFINITY
                                : fmax(round(qt_count_in(schedule, f->design->period, fixed)), 1);
}

static double servers_at(const qt_forecast *f, int station) {
    return count_in(f, f->model->stations[station].staffing, f->model->stations[station].servers);
}

static bool speed_varies(const qt_policy *policy) {
    return policy->speed && qt_expr_inputs(policy->speed)->measure_count > 0;
}

/* A class's service at speed 1, as if all the teams that can shared it. Returns their servers, or 0
 * if it takes no time. */
static double plain_service(const qt_forecast *f, int station, int class_index, qt_spell *service) {
    const qt_model *model = f->model;
    const qt_policy *policy = policy_of(model, station);
    if (policy->team_count == 0) {
        int time = qt_treatment_of(model, station, class_index)->service;
        *service = time >= 0 ? f->times[time] : (qt_spell){0};
        return service->mean.value > 0 ? servers_at(f, station) : 0;
    }
    qt_var rate = qt_fixed(0);
    qt_var squares = qt_fixed(0);
    double servers = 0;
    for (int t = 0; t < policy->team_count; t++) {
        const qt_team *team = &model->teams[policy->first_team + t];
        if (team->service[class_index] >= 0) {
            qt_spell own = f->times[team->service[class_index]];
            double count = fmin(count_in(f, team->staffing, team->servers), LONG_QUEUE);
            qt_var part = qt_div(qt_fixed(count), own.mean);
            rate = qt_add(rate, part);
            qt_gather(&squares, part, qt_add(own.variance, qt_squared(own.mean)));
            servers += count;
        }
    }
    service->mean = qt_div(qt_fixed(servers), rate);
    service->variance =
        qt_within(qt_sub(qt_div(squares, rate), qt_squared(service->mean)), 0, INFINITY);
    return service->mean.value > 0 ? servers : 0;
}

static qt_var speed_with(qt_forecast *f, const qt_policy *policy, double present) {
    return policy->speed ? qt_within(qt_expression(f, policy->speed, present), 1e-12, 1e12)
                         : qt_fixed(1);
}

/* Sets a call's work, its time under repair, and its service with those and the time blocked. */
static double set_service(qt_forecast *f, int station, int class_index, qt_call *call) {
    const qt_policy *policy = policy_of(f->model, station);
    qt_spell plain;
    double servers = plain_service(f, station, class_index, &plain);
    qt_var factor = f->sites[station].jitter;
    factor = speed_varies(policy) ? factor : qt_div(factor, speed_with(f, policy, 1));
    call->work = qt_mul(plain.mean, factor);
    qt_var variance = qt_mul(plain.variance, qt_squared(factor));
    call->down = qt_fixed(0);
    if (policy->uptime != QT_NONE) {
        qt_spell repair = f->times[policy->repair];
        qt_var failures = qt_div(call->work, f->times[policy->uptime].mean);
        call->down = qt_mul(failures, repair.mean);
        variance = qt_mul(variance, qt_squared(qt_shift(qt_div(call->down, call->work), 1)));
        qt_gather(&variance, failures, qt_add(repair.variance, qt_squared(repair.mean)));
    }
    call->service = (qt_spell){qt_add(qt_add(call->work, call->down), call->blocked),
                               qt_add(variance, qt_squared(call->blocked))};
    return servers;
}

qt_var qt_station_ability(qt_forecast *f, int station, int class_index) {
    const qt_policy *policy = policy_of(f->model, station);
    qt_call call = {0};
    double servers = fmin(set_service(f, station, class_index, &call), LONG_QUEUE);
    qt_var rate = qt_div(qt_fixed(servers), call.service.mean);
    return speed_varies(policy) ? qt_mul(rate, speed_with(f, policy, fmax(servers, 1))) : rate;
}

/* The classes that queue at a station, taken together. */
typedef struct {
    qt_var flow, work, squares, impatience; /* as an arrival finds them */
    qt_var patience_scv;                    /* times `impatience` */
    qt_var balking;                         /* the flow of those who may balk */
    qt_var patient_work, all_work;          /* in truth */
    qt_var narrowest;                       /* the highest load of a class on its own teams */
    qt_var *flows;                          /* per class */
    bool closed;
} pool;

static qt_var impatience_of(const qt_forecast *f, int station, int class_index) {
    int patience = qt_treatment_of(f->model, station, class_index)->patience;
    return patience < 0 ? qt_fixed(0)
                        : qt_div(qt_fixed(1), qt_within(f->times[patience].mean, 1e-100, 1e100));
}

/* A customer of a closed class finds only the others (Bard and Schweitzer). */
static pool pool_classes(qt_forecast *f, int station, qt_var *flows) {
    const qt_model *model = f->model;
    pool all = {.flows = flows};
    for (int c = 0; c < model->class_count; c++) {
        const qt_treatment *own = qt_treatment_of(model, station, c);
        qt_call *call = &f->calls[own - model->treatments];
        *call = (qt_call){call->flow, call->closed_flow, .blocked = call->blocked};
        double servers = own->arrives ? set_service(f, station, c, call) : 0;
        flows[c] = qt_fixed(0);
        if (servers == 0) {
            call->service.mean = call->blocked = qt_fixed(0);
            continue;
        }
        qt_var mean = call->service.mean;
        qt_var itself = qt_scale(call->closed_flow, 1 / fmax((double)model->population, 1));
        flows[c] =
            qt_shift(qt_within(qt_sub(call->flow, itself), 0, INFINITY), TRICKLE / mean.value);
        all.closed |= call->closed_flow.value > 0;
        all.flow = qt_add(all.flow, flows[c]);
        qt_gather(&all.work, flows[c], mean);
        qt_gather(&all.squares, flows[c], qt_add(call->service.variance, qt_squared(mean)));
        if (own->patience != QT_NONE) {
            qt_spell patience = f->times[own->patience];
            qt_var impatience = qt_mul(flows[c], impatience_of(f, station, c));
            all.impatience = qt_add(all.impatience, impatience);
            qt_gather(&all.patience_scv, impatience,
                      qt_div(patience.variance, qt_squared(patience.mean)));
        }
        qt_gather(&all.balking, flows[c], qt_fixed(own->balk != NULL));
        qt_gather(&all.all_work, call->flow, mean);
        if (own->patience == QT_NONE) {
            qt_var work = qt_mul(qt_sub(call->flow, call->closed_flow), mean);
            all.patient_work = qt_add(all.patient_work, work);
            all.narrowest = qt_larger(all.narrowest, qt_scale(work, 1 / servers));
        }
    }
    return all;
}

static double blur_of(const qt_forecast *f, int station, const pool *all) {
    const qt_model *model = f->model;
    if (!qt_is_steady(model)) {
        const qt_horizon *horizon = &model->horizon;
        double length = f->design->period > 0 ? 2 * horizon->period : horizon->length;
        return 8 / (1 + (horizon->kind == QT_TIME ? all->flow.value * length
                                                  : (double)(horizon->count + horizon->skip)));
    }
    bool guessed = !f->sites[station].settled || policy_of(model, station)->team_count > 1;
    double width = all->closed ? 0.1 / (double)model->population : guessed ? QT_GUESSED_WALL : 1e-9;
    return width * width;
}

static qt_queue queue_of(qt_forecast *f, int station, const pool *all, qt_var *mix) {
    const qt_model *model = f->model;
    const qt_policy *policy = qt_policy_of(model, station);
    qt_site *site = &f->sites[station];
    bool first = model->nodes[model->stations[station].node].first_station == station;
    bool shared = qt_discipline_traits(policy->discipline) & QT_SHARES;
    qt_var mean = qt_div(all->work, all->flow);
    qt_var scv =
        qt_within(qt_shift(qt_div(all->squares, qt_mul(all->work, mean)), -1), 0, QT_LARGEST_SCV);
    qt_queue queue = {.station = station,
                      .offered = all->work,
                      .variability = qt_fixed(1),
                      .servers = servers_at(f, station),
                      .capacity =
                          first ? count_in(f, policy->room, (double)policy->capacity) : INFINITY,
                      .blur = blur_of(f, station, all),
                      .speed = speed_varies(policy) ? policy->speed : NULL,
                      .mix = first && policy->balks ? mix : NULL};
    for (int c = 0; c < model->class_count && queue.mix; c++) {
        mix[c] = qt_div(all->flows[c], all->flow);
    }
    if (policy->team_count > 1 && isfinite(queue.servers)) {
        queue.offered = qt_larger(queue.offered, qt_scale(all->narrowest, queue.servers));
    }
    site->service_scv = shared ? 1 : scv.value;
    if (!queue.speed && !queue.mix) {
        qt_var both = shared ? qt_fixed(1) : qt_scale(qt_shift(scv, site->arrival_scv), 0.5);
        queue.variability = qt_within(qt_mul(both, site->pooling), QT_LEAST_VARIABILITY, INFINITY);
    }
    if (first && !shared && all->impatience.value > 0) {
        /* A queue's length tells its wait the less well, the fewer arrive within one patience. */
        qt_var own = qt_within(qt_div(all->patience_scv, all->impatience), 0, 4);
        qt_var vague = qt_div(all->impatience, qt_add(all->impatience, qt_squared(all->flow)));
        queue.ageing = fabs(own.value - 1) < 1e-9
                           ? qt_fixed(1)
                           : qt_power(qt_add(own, qt_mul(qt_rest(own), vague)), -0.543);
        queue.impatience = qt_mul(qt_div(all->impatience, all->flow), mean);
    }
    return queue;
}

/* The chance to be blocked is a power of the load, which is right for two like machines and for a
 * bottleneck. Beyond a load of 1 it goes on in a straight line. */
static qt_var hold_of(const qt_queue *queue, qt_var turn) {
    qt_var load = qt_scale(queue->offered, 1 / queue->servers);
    double room = fmax(queue->capacity - queue->servers, 0) + sqrt(queue->servers);
    qt_var places = qt_shift(qt_div(qt_fixed(room), queue->variability), 1);
    qt_var exponent = qt_shift(qt_mul(qt_shift(places, 0.5), qt_log(qt_shift(places, 1))), -1);
    qt_var chance = load.value < 1 ? qt_exp(qt_mul(exponent, qt_log(load)))
                                   : qt_shift(qt_mul(exponent, qt_shift(load, -1)), 1);
    return qt_mul(qt_within(chance, 0, 1e6), turn);
}

/* The longer a class waits and the less patience it has, the more of it give up. */
static void share_out_abandonment(qt_forecast *f, int station, const pool *all, qt_var share) {
    qt_call *calls = &f->calls[station * f->model->class_count];
    qt_var usual = qt_fixed(0);
    for (int c = 0; c < f->model->class_count; c++) {
        calls[c].abandoned = qt_mul(impatience_of(f, station, c), calls[c].wait);
        qt_gather(&usual, qt_div(all->flows[c], all->flow), calls[c].abandoned);
    }
    for (int c = 0; c < f->model->class_count; c++) {
        qt_var own = qt_mul(share, qt_div(calls[c].abandoned, usual));
        calls[c].abandoned = qt_div(own, qt_shift(qt_sub(own, share), 1));
    }
}

static void share_out(qt_forecast *f, const qt_queue *queue, const pool *all, qt_crowding crowd,
                      qt_var *shares) {
    const qt_model *model = f->model;
    qt_call *calls = &f->calls[queue->station * model->class_count];
    qt_var admitted = qt_mul(all->flow, qt_rest(qt_add(crowd.balked, crowd.full)));
    qt_var slower = qt_div(qt_fixed(1), crowd.speed);
    for (int c = 0; c < model->class_count; c++) {
        qt_call *call = &calls[c];
        shares[c] = qt_div(qt_mul(all->flows[c], call->service.mean), all->work);
        if (all->flows[c].value == 0) {
            continue;
        }
        if (qt_treatment_of(model, queue->station, c)->balk) {
            call->balked = qt_within(qt_mul(crowd.balked, qt_div(all->flow, all->balking)), 0, 1);
        }
        call->full = crowd.full;
        call->wait = qt_div(crowd.queue, admitted);
        call->delayed = crowd.delayed;
        call->delay_scv = crowd.scv;
        call->work = qt_mul(call->work, slower);
        call->service = (qt_spell){qt_mul(call->service.mean, slower),
                                   qt_mul(call->service.variance, qt_squared(slower))};
    }
    qt_share_out_waits(f, queue->station, shares, qt_div(qt_fixed(1), crowd.turns),
                       qt_fixed(1 / queue->servers));
    if (queue->impatience.value > 0) {
        share_out_abandonment(f, queue->station, all, qt_within(crowd.abandoned, 0, 1 - 1e-12));
    }
}

void qt_station_forecast(qt_forecast *f, int station) {
    const qt_model *model = f->model;
    qt_site *site = &f->sites[station];
    qt_var *scratch = f->matrix + model->class_count * (model->class_count + 1);
    pool all = pool_classes(f, station, scratch);
    if (qt_station_feeds(&model->stations[station]) || all.work.value == 0) {
        return;
    }
    const qt_policy *policy = qt_policy_of(model, station);
    qt_queue queue = queue_of(f, station, &all, scratch + model->class_count);
    qt_crowding crowd = qt_chain_solve(f, &queue);
    site->spread = crowd.spread;
    site->offered =
        qt_div(qt_scale(all.all_work, 1 / fmin(queue.servers, queue.capacity)), crowd.speed);
    if (qt_has_wall(model, station)) {
        site->load = qt_larger(qt_scale(all.patient_work, 1 / queue.servers), all.narrowest);
        site->load = queue.speed ? qt_div(site->load,
                                          speed_with(f, policy, fmin(queue.capacity, LONG_QUEUE)))
                                 : site->load;
    }
    if (policy->blocks && isfinite(queue.capacity)) {
        qt_queue holding = queue;
        holding.servers = fmin(queue.servers, queue.capacity);
        holding.offered = qt_div(queue.offered, crowd.speed);
        site->hold =
            hold_of(&holding, qt_scale(qt_div(holding.offered, all.flow), 1 / holding.servers));
        crowd.full = qt_fixed(0);
    }
    share_out(f, &queue, &all, crowd, scratch + model->class_count);
}

bool qt_has_wall(const qt_model *model, int station) {
    if (!qt_is_steady(model) || model->closed ||
        !qt_station_can_saturate(&model->stations[station])) {
        return false;
    }
    const qt_policy *policy = qt_policy_of(model, station);
    return !policy->balks && (policy->capacity == QT_INFINITE || policy->blocks);
}
