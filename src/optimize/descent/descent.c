/* Robbins and Monro's recursion, in its dual form. Each batch's difference from the formulas joins
 * a running mean with the classical gain c / n, counted in events, and the next iterate is the
 * optimum of the formulas so corrected. Where they are quadratic, that is the damped Newton step
 * theta - gain * H^-1 * gradient. */
#include "optimize/descent/descent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"
#include "model/influence.h"

/* The gain's constant. Above 1/2 the iterates converge at the full rate, so the formulas may
 * overstate the curvature sixfold before a probe has to correct them. */
#define GAIN 3.0
#define BATCH_GROWTH 0.04
#define SHORTEST_BATCH 5000.0
#define AVERAGED 0.95

/* Where the surrogate is flat a step goes to the end of its radius, so that falls with the gain. */
#define WIDEST_RADIUS 0.5
#define RADIUS_PER_GAIN 3

#define KEPT_SPARE 0.25

/* A batch keeps the routes open by this part of their scale, to see whether they should come back.
 * In an open network the traffic equations show what an empty route would cost; the other cases
 * must see customers take it. */
#define MARGIN 1e-6
#define MARGIN_FOR_VISITORS 0.02
#define FEWEST_VISITORS 5

/* A route stays shut if opening it wholly would, at its present slope, cost this many objectives.
 */
#define HOPELESS 10

enum { FEWEST_BATCHES = 40, STEPS = 6 };

static bool allocate(qt_descent *self) {
    qt_arena *arena = &self->solver.arena;
    double averaging = self->search->settings->averaging;
    self->evidence = qt_evidence_create(&self->solver, self->sampler, self->source.known_flows,
                                        averaging > 0 ? averaging : AVERAGED);
    self->correction = qt_correction_create(&self->solver.surrogate.outline, arena);
    self->solver.surrogate.correction = &self->correction;
    self->flows = qt_new(arena, double, self->model->station_count);
    self->other = qt_new(arena, double, self->evidence.width);
    double **lists[] = {&self->multipliers, &self->errors, &self->functions};
    for (size_t k = 0; k < sizeof lists / sizeof lists[0]; k++) {
        *lists[k] = qt_new(arena, double, 1 + self->model->constraint_count);
    }
    double **vectors[] = {
        &self->iterate, &self->radius, &self->last_step, &self->answer, &self->heading,
        &self->point,   &self->trust,  &self->resampled, &self->margin, &self->euclidean.diagonal};
    for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
        *vectors[k] = qt_new(arena, double, self->size);
    }
    return !arena->failed;
}

qt_descent *qt_descent_create(qt_search_state *search, qt_gradient_source source,
                              const double *origin, int index, qt_error *error) {
    qt_descent *self = calloc(1, sizeof *self);
    if (!self) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    const qt_model *model = search->model;
    *self = (qt_descent){.search = search,
                         .model = model,
                         .size = model->parameter_count,
                         .source = source,
                         .widest = WIDEST_RADIUS};
    qt_sampling sampling = search->sampling;
    sampling.key = index > 0 ? qt_key(qt_key(sampling.key, QT_KEY_BASINS), index) : sampling.key;
    if (qt_solver_create(&self->solver, search->region, origin, error)) {
        self->sampler = qt_sampler_create(source.type, &self->solver.surrogate.outline.sampled,
                                          origin, sampling, error);
    }
    if (!self->sampler || (!allocate(self) && !qt_fail_memory(error))) {
        qt_descent_free(self);
        return NULL;
    }
    qt_descent_jump(self, origin);
    return self;
}

void qt_descent_free(qt_descent *descent) {
    if (descent) {
        qt_sampler_free(descent->sampler);
        qt_solver_free(&descent->solver);
        free(descent);
    }
}

void qt_descent_jump(qt_descent *descent, const double *theta) {
    qt_descent *self = descent;
    for (int i = 0; i < self->size; i++) {
        self->iterate[i] = self->answer[i] = self->point[i] = theta[i];
        self->radius[i] = self->widest;
        self->last_step[i] = 0;
    }
    self->losses = (qt_losses){NAN, NAN, NAN, NAN};
    qt_evidence_forget(&self->evidence, 1);
    /* Only for the multipliers, on which the metric rests. */
    qt_descent_confine(self, theta, theta);
    qt_solver_solve(&self->solver, self->point, 1, 0);
    qt_solver_inspect(&self->solver, self->iterate);
}

void qt_descent_confine(qt_descent *descent, const double *one, const double *other) {
    qt_solver *solver = &descent->solver;
    for (int i = 0; i < descent->size; i++) {
        double radius = descent->radius[i] * solver->surrogate.stride[i];
        solver->lowest[i] = fmin(one[i] - radius, other[i]);
        solver->highest[i] = fmax(one[i] + radius, other[i]);
    }
}

static qt_step plain_step(qt_descent *self, const double *centre) {
    const double *scale = self->solver.surrogate.scale;
    for (int i = 0; i < self->size; i++) {
        self->euclidean.diagonal[i] = 1 / qt_square(scale[i]);
    }
    return (qt_step){
        .centre = centre, .metric = &self->euclidean, .trust = scale, .kept_spare = KEPT_SPARE};
}

bool qt_descent_project(qt_descent *descent, const double *centre, double *theta) {
    qt_step step = plain_step(descent, centre);
    return qt_region_step(descent->search->region, &step, theta);
}

static bool needs_visitors(const qt_descent *self) {
    return self->source.known_flows ? self->model->closed
                                    : self->source.scores || self->source.differences;
}

/* Sets `point` to the iterate with its routes opened. */
static void open_routes(qt_descent *self) {
    const qt_solver *solver = &self->solver;
    bool visitors = needs_visitors(self) || self->source.scores;
    qt_solver_inspect(&self->solver, self->iterate);
    for (int j = 0; j < self->model->station_count; j++) {
        self->flows[j] =
            qt_approximation_flow(&solver->surrogate.approximation, solver->surrogate.design, j);
    }
    for (int i = 0; i < self->size; i++) {
        double cost = fabs(solver->slope[i]) * solver->surrogate.stride[i];
        double part = !visitors                             ? MARGIN
                      : cost > HOPELESS * solver->magnitude ? 0
                                                            : MARGIN_FOR_VISITORS;
        self->margin[i] = part * solver->surrogate.scale[i];
    }
    qt_step step = plain_step(self, self->iterate);
    step.margin = self->margin;
    qt_region_step(self->search->region, &step, self->point);
}

static double sampled_flow(const qt_descent *self, int station) {
    return qt_approximation_flow(&self->sampler->approximation, self->sampler->design, station);
}

/* What a station's times do is in proportion to its flow, some of which the margins have sent. */
static void weigh_input(void *context, qt_input input) {
    const qt_descent *self = context;
    double *relevance = self->evidence.relevance;
    double own = self->flows[input.station];
    double part =
        own < sampled_flow(self, input.station) / 2 ? own / sampled_flow(self, input.station) : 1;
    const qt_expr_uses *uses = qt_expr_inputs(input.expr);
    for (int n = 0; n < uses->parameter_count && input.kind != QT_INPUT_CHANCE; n++) {
        relevance[uses->parameters[n]] = fmax(relevance[uses->parameters[n]], part);
    }
}

static void set_relevance(qt_descent *self) {
    double *relevance = self->evidence.relevance;
    for (int i = 0; i < self->size; i++) {
        relevance[i] = -1;
    }
    qt_visit_inputs(self->model, weigh_input, self);
    for (int i = 0; i < self->size; i++) {
        relevance[i] = relevance[i] < 0 || self->point[i] > 2 * self->iterate[i] ? 1 : relevance[i];
    }
}

/* A batch says nothing of a route that hardly anyone was expected to take. */
static void mark_blind(qt_descent *self, double events) {
    const qt_design *design = self->sampler->design;
    const qt_model *model = self->model;
    double all = 0;
    for (int j = 0; j < model->station_count; j++) {
        all += sampled_flow(self, j);
    }
    memset(self->evidence.blind, 0, (size_t)self->size * sizeof(bool));
    for (int r = 0; r < model->route_count && needs_visitors(self); r++) {
        const qt_expr_uses *uses = qt_expr_inputs(model->routes[r].probability);
        double flow = sampled_flow(self, model->routes[r].from) * design->probability[r];
        for (int k = 0; k < uses->parameter_count && events * flow < FEWEST_VISITORS * all; k++) {
            self->evidence.blind[uses->parameters[k]] = true;
        }
    }
}

/* The network's, unless the pieces owe little to its slowest parts. */
static double memory_of(qt_descent *self) {
    qt_surrogate *surrogate = &self->solver.surrogate;
    double longest = 0;
    for (int p = 0; p < surrogate->outline.simulated_count; p++) {
        qt_guess guess = qt_surrogate_guess(surrogate, p, self->source.known_flows);
        longest = fmax(longest, guess.noise.aligned / qt_square(guess.size));
    }
    double typical = self->sampler->plan.typical;
    return qt_needs_stability(self->model) && !self->model->extension ? fmin(longest, typical)
                                                                      : typical;
}

/* A batch should outlast the network's memory, and give a score's baseline some runs to rest on.
 * Yet the budget must pay for enough steps to get anywhere. */
static qt_quota next_batch(const qt_descent *self) {
    const qt_sampler *sampler = self->sampler;
    int64_t given = self->search->settings->batch;
    bool steady = qt_is_steady(self->model);
    if (given > 0) {
        return steady ? qt_events(given) : (qt_quota){QT_UNLIMITED, given};
    }
    double budget = qt_search_budget(self->search);
    double run = steady ? self->memory : qt_sampler_run_length(sampler);
    double least = fmax(SHORTEST_BATCH, (steady ? 20 : self->source.scores ? 8 : 2) * run);
    least = fmax(least, self->source.memories * sampler->plan.typical);
    least = fmax(fmin(least, budget / FEWEST_BATCHES), steady ? 64 : 2 * run);
    double batch = fmax(least, BATCH_GROWTH * (double)sampler->used.events);
    double left = budget - (double)self->search->result->events;
    return qt_events(left < 1.5 * batch ? (int64_t)(2 * batch) : llround(batch));
}

/* Where the formulas see too little curvature, steps swing from one end of their radius to the
 * other. It is then halved, and grows again while they keep their direction. */
static void adapt_radii(qt_descent *self, const double *from, double gain) {
    const qt_solver *solver = &self->solver;
    for (int i = 0; i < self->size; i++) {
        double move = self->iterate[i] - from[i];
        double step = move / (solver->highest[i] - from[i]);
        bool swings =
            step * self->last_step[i] < 0 && fmax(fabs(step), fabs(self->last_step[i])) > 0.9;
        self->radius[i] = qt_clamp(self->radius[i] * (swings ? 0.5 : 1.15), 1e-6,
                                   self->widest * fmin(RADIUS_PER_GAIN * gain, 1));
        self->last_step[i] = step;
    }
}

static void take_step(qt_descent *self, double gain) {
    qt_evidence *evidence = &self->evidence;
    qt_evidence_weigh(evidence, evidence->running, &self->correction);
    qt_copy(self->point, self->iterate, (size_t)self->size);
    qt_descent_confine(self, self->point, self->point);
    qt_solver_solve(&self->solver, self->iterate, STEPS, 1e-6);
    adapt_radii(self, self->point, gain);
}

/* The user's gain on the batch's own gradient, in the model's units. */
static void take_classical_step(qt_descent *self) {
    const qt_settings *settings = self->search->settings;
    qt_evidence *evidence = &self->evidence;
    qt_solver *solver = &self->solver;
    double gain = settings->gain.a /
                  pow((double)self->iterations + settings->gain.offset, settings->gain.alpha);
    qt_evidence_believe(evidence, evidence->record, &self->correction);
    if (!qt_solver_inspect(solver, self->iterate)) {
        return;
    }
    qt_step step = plain_step(self, self->point);
    for (int i = 0; i < self->size; i++) {
        self->point[i] = self->iterate[i];
        self->heading[i] = gain * solver->rows[1 + i];
        self->trust[i] = solver->surrogate.scale[i] + 2 * fabs(self->heading[i]);
        self->euclidean.diagonal[i] = 1;
    }
    qt_evidence_weigh(evidence, evidence->running, &self->correction);
    qt_solver_inspect(solver, self->point);
    step.gradient = self->heading;
    step.trust = self->trust;
    step.rows = solver->rows;
    step.prices = solver->prices;
    qt_region_step(self->search->region, &step, self->iterate);
}

/* Returns a function that is not finite by the last record, or QT_NONE. */
static int broken_function(qt_descent *self, bool recorded) {
    qt_solver *solver = &self->solver;
    if (recorded) {
        qt_evidence_believe(&self->evidence, self->evidence.record, &self->correction);
    }
    bool finite = qt_solver_inspect(solver, self->evidence.record);
    for (int k = 0; k <= self->model->constraint_count && !finite; k++) {
        if (!isfinite(solver->surrogate.values[k])) {
            return k;
        }
    }
    return finite && recorded ? QT_NONE : 0;
}

bool qt_descent_iterate(qt_descent *descent, qt_error *error) {
    qt_descent *self = descent;
    qt_sampler *sampler = self->sampler;
    qt_evidence *evidence = &self->evidence;
    int64_t before = sampler->used.events;
    open_routes(self);
    if (!qt_sampler_move(sampler, self->point, error)) {
        return false;
    }
    self->memory = memory_of(self);
    if (!qt_search_spend(self->search, sampler, next_batch(self), error)) {
        return false;
    }
    if (!qt_sampler_has_data(sampler)) {
        return true;
    }
    double events = (double)(sampler->used.events - before);
    mark_blind(self, events);
    set_relevance(self);
    bool recorded = qt_evidence_read(evidence, sampler, self->iterate, events);
    /* If the formulas have no value either, it is not the noise of a short batch. */
    if (self->iterations == 0 && (!recorded || !qt_solver_inspect(&self->solver, self->point))) {
        int broken = broken_function(self, recorded);
        if (broken != QT_NONE) {
            return qt_fail_not_finite(self->model, broken, error);
        }
    }
    if (!recorded) { /* back to the last iterate where all was well */
        qt_copy(self->iterate, qt_evidence_iterate(evidence, evidence->previous),
                (size_t)self->size);
        for (int i = 0; i < self->size; i++) {
            self->radius[i] /= 2;
        }
        return true;
    }
    double gain = GAIN * events / (evidence->history.total + events);
    qt_evidence_keep(evidence, events, fmin(gain, 1));
    self->iterations++;
    qt_descent_set_margins(self);
    qt_is_classical(self) ? take_classical_step(self) : take_step(self, gain);
    qt_descent_answer(self);
    return true;
}
