#include "estimate/sampling/plan.h"

#include <math.h>

#include "base/number.h"

enum { WARMUP_RELAXATIONS = 4, LARGEST_START = 1000000 };

qt_plan qt_plan_create(const qt_model *model, qt_arena *arena) {
    /* Under routing tables, a closed network may never forget where its customers began. */
    bool free_start = qt_is_steady(model) && !model->extension;
    for (int j = 0; j < model->station_count && model->closed; j++) {
        free_start &= !model->stations[j].cycle;
    }
    return (qt_plan){.population =
                         free_start ? qt_new(arena, int64_t, model->station_count) : NULL};
}

static double mean_present(const qt_approximation *approximation, const qt_design *design, int j) {
    if (qt_station_feeds(&design->model->stations[j])) {
        return 0;
    }
    return approximation->congestion.queue[j] +
           approximation->congestion.rate * design->flow[j] * design->times[j].mean;
}

/* Rounds the running total, so that a closed network keeps its population. */
static void place_customers(qt_plan *plan, const qt_approximation *approximation,
                            const qt_design *design, double present) {
    const qt_model *model = design->model;
    bool forgets = qt_design_is_random(design);
    double scale = model->closed ? (double)model->population / present : 1;
    double total = 0;
    int64_t placed = 0;
    for (int j = 0; j < model->station_count; j++) {
        double mean = scale * mean_present(approximation, design, j);
        total += model->closed ? mean : fmin(mean, LARGEST_START);
        plan->population[j] =
            forgets && isfinite(total) ? llround(total) - placed : model->stations[j].initial;
        placed += plan->population[j];
    }
}

/* The integrated autocorrelation time of a queue in heavy traffic, plus a residual service. */
static double station_memory(const qt_approximation *approximation, const qt_design *design, int j,
                             double queue, double entering) {
    const qt_model *model = design->model;
    const qt_station *station = &model->stations[j];
    double revisits = model->closed ? 1 : fmax(design->flow[j] / entering, 1);
    for (int r = station->first_route; r < station->first_route + station->route_count; r++) {
        if (model->routes[r].to == j && design->probability[r] < 1) {
            revisits = fmax(revisits, 1 / (1 - design->probability[r]));
        }
    }
    double k = approximation->variability[j];
    double servers = station->servers == QT_INFINITE ? 1 : station->servers;
    return revisits * design->times[j].mean * (2 * queue * (queue + 2 * k) / (k * servers) + 1 + k);
}

static double events_in_run(const qt_design *design) {
    const qt_model *model = design->model;
    const qt_horizon *horizon = &model->horizon;
    double all = 0;
    double counted = 0;
    for (int j = 0; j < model->station_count; j++) {
        all += design->flow[j];
        counted += j < model->source_count ? design->flow[j] / model->source_count : 0;
    }
    if (horizon->kind == QT_TIME) {
        return horizon->periods + 1 +
               (model->closed ? (double)model->population : all * horizon->length);
    }
    if (horizon->kind == QT_COMPLETIONS) {
        int watched = model->nodes[horizon->node].first_station;
        counted =
            design->flow[watched] / (model->closed ? 1 : fmax(qt_design_load(design, watched), 1));
    }
    return (double)(horizon->count + horizon->skip) *
           (counted > 0 ? all / counted : model->station_count);
}

void qt_plan_guess(qt_plan *plan, const qt_design *design) {
    const qt_model *model = design->model;
    plan->relaxation = plan->typical = 10.0 * model->station_count + (double)model->population;
    plan->run_length = qt_is_steady(model) ? 0 : fmin(events_in_run(design), (double)QT_MAX_EVENTS);
}

/* Sums over the stations. */
typedef struct {
    double event_rate, present, waiting;
    double passing; /* customers per unit of time who enter or, if none do, who go round */
    double growth;  /* of the number present, with the logarithm of that */
    double longest, longest_at_node, weighted; /* of the memories; the last by the number present */
} census;

static census take_census(const qt_approximation *approximation, const qt_design *design) {
    const qt_model *model = design->model;
    census all = {0};
    for (int j = 0; j < model->station_count; j++) {
        double throughput = approximation->congestion.rate * design->flow[j];
        all.event_rate += throughput;
        all.present += mean_present(approximation, design, j);
        all.waiting += approximation->congestion.queue[j];
        if (approximation->circulating) {
            all.passing = fmax(all.passing, throughput);
        } else if (qt_station_feeds(&model->stations[j])) {
            all.passing += throughput;
        }
    }
    return all;
}

/* A network remembers for as long as its slowest station does, or as a surge of customers takes to
 * pass through it: the growth of the number present with the rate at which they pass. */
static void remember(qt_plan *plan, const qt_design *design, census all) {
    double stay = all.passing > 0 ? all.present / all.passing : 0;
    double surge = all.passing > 0 ? all.growth / all.passing : 0;
    plan->relaxation =
        fmin(10 + (stay + fmax(all.longest, surge)) * all.event_rate, (double)QT_MAX_EVENTS);
    plan->typical =
        fmin(10 + (stay + fmax(all.weighted, surge)) * all.event_rate, plan->relaxation);
    plan->warmup = llround(WARMUP_RELAXATIONS * plan->relaxation);
    if (!qt_is_steady(design->model)) {
        plan->run_length = events_in_run(design);
        plan->relaxation = fmin(plan->relaxation, plan->run_length);
        plan->typical = fmin(plan->typical, plan->run_length);
        plan->warmup = 0;
    }
}

static void add_memory(qt_plan *plan, census *all, bool node, int station, double memory,
                       double present) {
    all->weighted += all->present > 0 ? memory * present / all->present : 0;
    all->longest = fmax(all->longest, memory);
    if (node && memory >= all->longest_at_node) {
        all->longest_at_node = memory;
        plan->slowest = station;
    }
}

static census census_of_forecast(qt_plan *plan, const qt_model *model, const qt_outlook *outlooks) {
    census all = {0};
    double busiest = 0;
    for (int j = 0; j < model->station_count; j++) {
        all.event_rate += outlooks[j].flow;
        all.present += outlooks[j].present;
        all.passing += qt_station_feeds(&model->stations[j]) ? outlooks[j].flow : 0;
        all.growth +=
            outlooks[j].present + outlooks[j].queue * outlooks[j].load / outlooks[j].spare;
        busiest = fmax(busiest, outlooks[j].flow);
    }
    all.passing = model->closed ? busiest : all.passing;
    for (int j = 0; j < model->station_count; j++) {
        add_memory(plan, &all, j >= model->source_count, j, outlooks[j].memory,
                   outlooks[j].present);
    }
    return all;
}

void qt_plan_update(qt_plan *plan, const qt_approximation *approximation, const qt_design *design) {
    const qt_model *model = design->model;
    if (approximation->forecast) {
        remember(plan, design,
                 census_of_forecast(plan, model, qt_forecast_outlooks(approximation->forecast)));
        return;
    }
    census all = take_census(approximation, design);
    if (plan->population) {
        place_customers(plan, approximation, design, all.present);
    }
    all.growth = all.present - all.waiting;
    for (int j = 0; j < model->station_count; j++) {
        double queue = approximation->congestion.queue[j];
        /* In a closed network, a queue can grow only as far as the others can shrink. */
        double room = model->closed ? fmin(queue, fmax(all.waiting - queue, 0)) : queue;
        double memory =
            design->flow[j] > 0 ? station_memory(approximation, design, j, room, all.passing) : 0;
        add_memory(plan, &all, j >= model->source_count, j, memory,
                   mean_present(approximation, design, j));
        all.growth += queue > 0 ? approximation->load_slope[j] * approximation->load[j] *
                                      qt_square(room / queue)
                                : 0;
    }
    remember(plan, design, all);
}

double qt_plan_events_at(const qt_model *model, const double *theta, double *run_length) {
    qt_arena arena = {0};
    qt_approximation approximation = qt_approximation_create(model, &arena);
    qt_plan plan = qt_plan_create(model, &arena);
    qt_design *design = arena.failed || !qt_model_check_formulas(model, NULL)
                            ? NULL
                            : qt_design_create(model, theta, NULL);
    if (design) {
        qt_approximation_update(&approximation, design);
        qt_plan_update(&plan, &approximation, design);
    }
    double events = design ? qt_plan_events(&plan) : 0;
    *run_length = plan.run_length;
    qt_design_free(design);
    qt_arena_free(&arena);
    return events;
}
