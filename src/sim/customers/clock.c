/* The numbers that a run follows, and their change at the end of each period. */
#include "model/distribution/families.h"
#include "sim/customers/state.h"

/* A shared processor's lanes stand by falling weight. A lane takes its jobs along. */
static void weigh_lanes(const qt_customers *sim, qt_centre *centre) {
    const double *weights = &sim->design->weight[centre->station * sim->model->class_count];
    const qt_row *rows = centre->steps[0].row;
    for (int k = 0; k < centre->lane_count; k++) {
        qt_lane own = centre->lanes[k];
        own.weight = weights[own.row - rows];
        int at = k;
        for (; at > 0 && centre->lanes[at - 1].weight < own.weight; at--) {
            centre->lanes[at] = centre->lanes[at - 1];
        }
        centre->lanes[at] = own;
    }
    for (qt_lane *lane = centre->lanes; lane < centre->lanes + centre->lane_count; lane++) {
        centre->steps[lane->row - rows].lane = lane;
    }
}

static int64_t count_of(double count) {
    return count == QT_INFINITE ? QT_ENDLESS : (int64_t)count;
}

static void staff(const qt_customers *sim, qt_centre *centre) {
    const qt_policy *policy = centre->policy;
    centre->capacity = count_of(qt_count_in(policy->room, sim->period, (double)policy->capacity));
    centre->speed_for = 0;
    for (qt_crew *crew = centre->crews; crew < centre->crews + centre->crew_count; crew++) {
        int64_t servers = count_of(
            crew->team ? qt_count_in(crew->team->staffing, sim->period, crew->team->servers)
                       : qt_servers_in(sim->model, centre->station, sim->period));
        crew->idle += servers - crew->servers;
        crew->servers = servers;
    }
    centre->per_server = 1 / (double)centre->crews->servers;
    if (centre->discipline->divide) {
        weigh_lanes(sim, centre);
    }
}

static void brief(const qt_customers *sim, qt_step *step) {
    const qt_router *router = step->router;
    step->exponential_mean = step->service ? step->service->exponential_mean : 0;
    step->few_ways = step->exits && router->width <= QT_FEW_WAYS;
    for (int k = 0; step->few_ways && k < QT_FEW_WAYS; k++) {
        bool used = k == 0 || (k < router->width && router->bounds[k - 1] < 2);
        step->ways[k] = step->exits + router->targets[used ? k : 0] * (ptrdiff_t)sim->classes;
        if (k > 0) {
            step->bounds[k - 1] = used ? router->bounds[k - 1] : 2;
        }
    }
}

void qt_take_design(qt_customers *sim) {
    const qt_model *model = sim->model;
    sim->design = qt_design_in(sim->whole_design, sim->period);
    for (int i = 0; i < qt_time_count(model); i++) {
        const qt_distribution *time = &sim->design->times[i];
        bool exponential =
            time->family == &qt_exponential_by_rate || time->family == &qt_exponential_by_mean;
        sim->timers[i].distribution = time;
        sim->timers[i].ziggurat = &sim->ziggurat;
        sim->timers[i].exponential_mean = exponential ? time->mean : 0;
    }
    for (qt_router *router = sim->routers; router < sim->routers + model->table_count; router++) {
        if (router->rule == qt_routes_rule) {
            qt_tabulate_shares(sim, router);
        }
    }
    for (int t = 0; t < model->station_count * model->class_count; t++) {
        brief(sim, &sim->centres->steps[t]);
    }
    for (int j = model->source_count; j < model->station_count; j++) {
        staff(sim, &sim->centres[j]);
    }
}

/* The clock goes before whatever else happens at the same moment, but for rounding. */
void qt_set_clock(qt_customers *sim) {
    uint64_t end = qt_time_bits(qt_period_end(&sim->model->horizon, sim->period));
    sim->next = qt_calendar_set(sim->calendar, sim->depth, (size_t)sim->model->station_count + 2,
                                sim->closed ? QT_NEVER : end - 1024 - (UINT64_C(1) << sim->depth));
}

/* The network's queue is counted as customers leave, so those inside still owe their part. */
static void take_readings(qt_customers *sim) {
    for (int j = 0; j < sim->model->station_count; j++) {
        qt_book_shares(sim, &sim->centres[j]);
    }
    qt_reading *network = qt_ledger_read(&sim->ledger, sim->period, sim->now);
    for (int64_t k = 0; k < sim->customers.used; k++) {
        const qt_customer *own = qt_records_at(&sim->customers, k);
        if (own->standing != QT_GONE && own->standing != QT_SEAT && own->inside) {
            bool visits = own->standing == QT_WAITING || own->standing == QT_SERVED;
            bool waits = own->standing == QT_WAITING || own->standing == QT_OUTSIDE;
            network[own->first_class].queue += own->waited_before + (visits ? own->waited : 0) +
                                               (waits ? sim->now - own->since : 0);
        }
    }
}

/* What is left of a gap passes at the new rate, so Poisson arrivals stay exactly that. */
static void change_rate(qt_customers *sim, qt_centre *source, double before) {
    double after = sim->design->times[source->station].mean;
    if (source->trace || source->held || after == before) {
        return;
    }
    if (isinf(before) || isinf(after)) {
        qt_schedule_source(sim, source);
        return;
    }
    source->due = sim->now + fmax(source->due - sim->now, 0) * (after / before);
    qt_set_due(sim, source->slot, source->due, true);
}

static bool times_differ(const qt_design *before, const qt_design *after) {
    bool differ = false;
    for (int i = before->model->source_count; i < qt_time_count(before->model); i++) {
        for (int k = 0; k < before->times[i].family->argument_count; k++) {
            differ |= before->times[i].arguments[k] != after->times[i].arguments[k];
        }
    }
    return differ;
}

static void begin_period(qt_customers *sim) {
    const qt_model *model = sim->model;
    const qt_design *before = sim->design;
    sim->period++;
    qt_take_design(sim);
    for (int j = 0; j < model->source_count; j++) {
        change_rate(sim, &sim->centres[j], before->times[j].mean);
    }
    bool redraws = times_differ(before, sim->design);
    for (int64_t k = 0; k < sim->customers.used; k++) {
        qt_customer *own = qt_records_at(&sim->customers, k);
        own->onward = NULL;
        if (redraws && own->standing == QT_WAITING && !own->started) {
            qt_draw_work(sim, &sim->centres[own->station], own);
        }
    }
    for (int j = model->source_count; j < model->station_count; j++) {
        qt_centre *centre = &sim->centres[j];
        qt_fill_servers(sim, centre);
        if (!qt_list_is_empty(&centre->blocked)) {
            qt_loosen(sim, j, &centre->loose);
        }
    }
}

/* The rows that a log has left are at this very moment, or were held up. */
static void close_doors(qt_customers *sim) {
    const qt_model *model = sim->model;
    sim->closed = true;
    sim->unfinished = 1;
    for (qt_centre *source = sim->centres; source < sim->centres + model->source_count; source++) {
        if (!source->trace) {
            source->to_emit = 0;
            qt_schedule_source(sim, source);
        }
        sim->unfinished += source->to_emit;
    }
    for (int c = 0; c < model->class_count; c++) {
        sim->unfinished +=
            model->classes[c].closed ? 0 : (int64_t)sim->ledger.rows[c].present.count;
    }
    qt_count_down(sim, &sim->unfinished);
}

void qt_strike(qt_customers *sim) {
    sim->now = fmax(sim->now, qt_period_end(&sim->model->horizon, sim->period));
    take_readings(sim);
    (sim->period < sim->model->horizon.periods ? begin_period : close_doors)(sim);
    qt_set_clock(sim);
}
