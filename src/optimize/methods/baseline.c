/* NLopt's derivative-free methods, each given its best shot. The budget goes to a few stages. Each
 * minimises a new sample path from the last one's answer, with longer runs and shorter steps. */
#include <math.h>
#include <nlopt.h>
#include <stdlib.h>

#include "base/aside.h"
#include "base/number.h"
#include "optimize/methods/sample_average.h"

/* The price of a distance of one scale from the feasible set, in units of the objective. */
#define DISTANCE_PRICE 0.01

/* Without a budget these methods get so many events for each coordinate, and for two more. */
#define DEFAULT_EVENTS 3e6

#define PLAY_OFF 0.15

/* An early stage is left out if its evaluations would span fewer of the network's memories. */
#define SHORTEST_USEFUL 10

/* The part of the last stage that finds the level of the simulated limits. */
#define CALIBRATION 0.3

typedef struct {
    double share; /* of what is left of the budget */
    double
        memories;  /* of the network, in an evaluation, if the budget allows for enough of those */
    double most;   /* evaluations, as a multiple of the fewest */
    double step;   /* a local method's first, in scales */
    double extent; /* a global method's box, as a part of the sensible range */
} stage;

static const stage stages[] = {
    {0.12, 30, 12, 0.5, 1}, {0.25, 200, 5, 0.3, 0.3}, {1, 1500, 2, 0.2, 0.1}};

enum {
    STAGE_COUNT = sizeof stages / sizeof stages[0],
    FEWEST_FOR_PLAY_OFF = 4, /* coordinates */
    MOST_IDLE_STARTS = 4,    /* in a stage */
    SECANT_STEPS = 3         /* at its end, if a constraint is simulated */
};

typedef struct {
    qt_sample_average average;
    nlopt_algorithm algorithm;
    nlopt_opt optimizer;
    double *x;  /* where the last evaluation was asked for */
    bool moved; /* from the centre, since the algorithm began */
    double distance;
    double reserve; /* the part of the budget that is kept for the play-off */

    /* Per function, for BOBYQA: see smooth_merit(). */
    double *multipliers, *next_multipliers;
    double stiffness, least_merit;

    /* For CRS: see optimize_aside(). */
    uint64_t seed;
    qt_aside *aside;
    double *start;
    const double *asked;
    double answer;
    nlopt_result outcome;
} baseline;

static bool is_global(nlopt_algorithm algorithm) {
    return algorithm == NLOPT_GN_DIRECT_L || algorithm == NLOPT_GN_CRS2_LM;
}

static const qt_visit *visit(baseline *self, const double *x) {
    qt_sample_average *average = &self->average;
    bool same = true;

    for (int k = 0; k < average->coordinates.dimension; k++) {
        same &= x[k] == self->x[k];

        self->x[k] = x[k];
    }
    if (same) {
        return self->moved ? &average->last : &average->best;
    }
    self->moved = true;
    qt_coordinates_unfold(&average->coordinates, x, average->last.theta);
    if (!qt_sample_average_evaluate(average, &self->distance)) {
        nlopt_force_stop(self->optimizer);
    }
    return &average->last;
}

static double pull_of(const baseline *self, const qt_visit *found, int function) {
    double pull = self->multipliers[function] + self->stiffness * found->values[function];
    bool equality = self->average.search->model->constraints[function - 1].relation == QT_EQUAL;
    return equality ? pull : fmax(pull, 0);
}

/* BOBYQA fits quadratics, and stalls on the kink of a plain penalty. It gets an augmented
 * Lagrangian, whose multipliers the next start takes from this one's best point. */
static double smooth_merit(baseline *self, const qt_visit *found) {
    const qt_model *model = self->average.search->model;
    double merit = found->values[0];
    for (int k = 1; k <= model->constraint_count; k++) {
        merit += qt_square(pull_of(self, found, k)) / (2 * self->stiffness);
    }
    for (int k = 1; k <= model->constraint_count && merit < self->least_merit; k++) {
        self->next_multipliers[k] = pull_of(self, found, k);
    }
    self->least_merit = fmin(self->least_merit, merit);
    return merit;
}

static double objective(unsigned dimension, const double *x, double *gradient, void *context) {
    (void)dimension;
    (void)gradient;
    baseline *self = context;
    const qt_visit *found = visit(self, x);
    double distance = self->distance;
    return (self->algorithm == NLOPT_LN_COBYLA   ? found->values[0]
            : self->algorithm == NLOPT_LN_BOBYQA ? smooth_merit(self, found)
                                                 : found->merit) +
           DISTANCE_PRICE * distance * distance / (1 + distance);
}

/* COBYLA takes the simulated constraints itself; an equality as two inequalities. */
static void constraints(unsigned count, double *out, unsigned dimension, const double *x,
                        double *gradient, void *context) {
    (void)dimension;
    (void)gradient;
    baseline *self = context;
    const qt_visit *found = visit(self, x);
    for (unsigned k = 0; k < count; k += 2) {
        bool equality = self->average.search->model->constraints[k / 2].relation == QT_EQUAL;
        out[k] = found->values[1 + k / 2];
        out[k + 1] = equality ? -out[k] : -1;
    }
}

static bool configure(baseline *self, double step, double *steps) {
    nlopt_opt optimizer = self->optimizer;
    const qt_coordinates *coordinates = &self->average.coordinates;
    const qt_model *model = self->average.search->model;
    for (int k = 0; k < coordinates->dimension; k++) {
        steps[k] = fmin(step, (coordinates->upper[k] - coordinates->lower[k]) / 4);
    }
    int population = (int)qt_most(2 * coordinates->dimension + 4,
                                  self->average.left / 2 - coordinates->dimension);
    /* The limit on calls only ends a method that keeps asking for the same point. */
    return nlopt_set_min_objective(optimizer, objective, self) > 0 &&
           nlopt_set_lower_bounds(optimizer, coordinates->lower) > 0 &&
           nlopt_set_upper_bounds(optimizer, coordinates->upper) > 0 &&
           nlopt_set_initial_step(optimizer, steps) > 0 &&
           nlopt_set_xtol_abs1(optimizer, 1e-3) > 0 &&
           nlopt_set_maxeval(optimizer, 20 * self->average.left) > 0 &&
           nlopt_set_population(optimizer, (unsigned)population) > 0 &&
           (self->algorithm != NLOPT_LN_COBYLA || !qt_has_simulated_constraint(model) ||
            nlopt_add_inequality_mconstraint(optimizer, 2 * (unsigned)model->constraint_count,
                                             constraints, self, NULL) > 0);
}

static void answer_here(void *context) {
    baseline *self = context;
    self->answer = objective(0, self->asked, NULL, self);
}

static double ask_the_caller(unsigned dimension, const double *x, double *gradient, void *context) {
    (void)dimension;
    (void)gradient;
    baseline *self = context;
    self->asked = x;
    qt_aside_call(self->aside, answer_here, self);
    return self->answer;
}

/* CRS alone draws from NLopt's generator, which belongs to a thread. Seeding the caller's would
 * spoil its own searches; the evaluations, with their callbacks, still happen there. */
static void optimize_aside(qt_aside *aside, void *context) {
    baseline *self = context;
    double found = 0;
    self->aside = aside;
    nlopt_srand((unsigned long)self->seed++);
    nlopt_set_min_objective(self->optimizer, ask_the_caller, self);
    self->outcome = nlopt_optimize(self->optimizer, self->start, &found);
}

static bool optimize(baseline *self, double *start) {
    double found = 0;
    self->start = start;
    return self->algorithm == NLOPT_GN_CRS2_LM
               ? qt_aside_run(optimize_aside, self) && self->outcome != NLOPT_OUT_OF_MEMORY
               : nlopt_optimize(self->optimizer, start, &found) != NLOPT_OUT_OF_MEMORY;
}

/* Runs the algorithm from the coordinate system's centre, which is the path's best point. */
static bool run_algorithm(baseline *self, double step) {
    size_t dimension = (size_t)self->average.coordinates.dimension;
    double *start = calloc(3 * dimension, sizeof *start);
    self->optimizer = nlopt_create(self->algorithm, (unsigned)dimension);
    self->x = start ? start + dimension : NULL;
    self->moved = false;
    self->least_merit = INFINITY;
    self->stiffness = fmax(fabs(self->average.best.values[0]), 1);
    qt_copy(self->multipliers, self->next_multipliers,
            1 + (size_t)self->average.search->model->constraint_count);
    self->distance = 0;
    bool ready = start && self->optimizer && configure(self, step, start + 2 * dimension) &&
                 optimize(self, start);
    nlopt_destroy(self->optimizer);
    free(start);
    return !self->average.failed && (ready || qt_fail_memory(self->average.error));
}

/* What an algorithm needs to take a few steps. */
static int fewest_evaluations(const baseline *self) {
    int dimension = self->average.coordinates.dimension;
    return is_global(self->algorithm)           ? 14 + 8 * dimension
           : self->algorithm == NLOPT_LN_BOBYQA ? 7 + 4 * dimension
                                                : 7 + 5 * dimension;
}

static double distance_from_centre(const qt_sample_average *average) {
    double longest = 0;
    for (int i = 0; i < average->search->model->parameter_count; i++) {
        longest = fmax(longest, fabs(average->best.theta[i] - average->coordinates.centre[i]) /
                                    average->coordinates.scale[i]);
    }
    return longest;
}

/* The local methods never lengthen their steps, and the scales hold only nearby. So a method starts
 * again and again from its best point, with longer steps while it travels and shorter once not. */
static bool restart_until_spent(baseline *self, stage plan) {
    qt_sample_average *average = &self->average;
    int each = is_global(self->algorithm) ? average->left : 2 * fewest_evaluations(self);
    for (int idle = 0;
         idle < MOST_IDLE_STARTS && average->left > 0 && average->coordinates.dimension > 0;) {
        int later = average->left >= each + each / 2 ? average->left - each : 0;
        average->left -= later;
        if (!qt_sample_average_centre(average, plan.extent) || !run_algorithm(self, plan.step)) {
            return false;
        }
        bool over = average->search->interrupted || average->sampler->exhausted;
        bool travels = distance_from_centre(average) > 2 * plan.step;
        average->left = over ? 0 : (int)qt_most(average->left, 0) + later;
        plan.step = travels ? fmin(2 * plan.step, 1) : plan.step / 2;
        plan.extent /= 2;
        idle += !travels;
    }
    return true;
}

static double events_left(const baseline *self) {
    const qt_sample_average *average = &self->average;
    return fmax((1 - self->reserve) * average->planned - (double)average->sampler->used.events, 1);
}

static bool run_stage(baseline *self, int index) {
    qt_sample_average *average = &self->average;
    const qt_model *model = average->search->model;
    stage plan = stages[index];
    plan.extent = is_global(self->algorithm) ? plan.extent : INFINITY;
    if (!qt_sample_average_centre(average, plan.extent)) {
        return false;
    }
    uint64_t key = qt_key(average->sampler->options.key, 2 + (uint64_t)index);
    int kept = qt_has_simulated_constraint(model) ? SECANT_STEPS : 0;
    if (kept > 0 && index == STAGE_COUNT - 1) {
        qt_sample_average_calibrate(average, qt_mix(key), CALIBRATION * events_left(self));
    }
    double events = plan.share * events_left(self);
    double memory = qt_is_steady(model) ? average->sampler->plan.typical : average->run_length;
    double fewest = fewest_evaluations(self);
    if (average->failed || average->search->interrupted ||
        (plan.share < 1 && qt_is_steady(model) && events / fewest < SHORTEST_USEFUL * memory)) {
        return !average->failed;
    }
    double evaluations = qt_clamp(events / (plan.memories * memory), fewest, plan.most * fewest);
    self->seed = key;
    qt_sample_average_renew(average, key, events, (int)evaluations + kept);
    kept = average->left > 2 * kept ? kept : 0;
    average->left -= kept;
    if (!restart_until_spent(self, plan)) {
        return false;
    }
    qt_sample_average_close_in(average, kept);
    return !average->failed;
}

/* With many parameters, the best of many short evaluations is mostly the luckiest, and may be worse
 * than the start. So the stages' starts, the answer and two means of them meet on longer runs. */
static void play_off(qt_sample_average *average, const double *centres) {
    size_t count = (size_t)average->search->model->parameter_count;
    const double *answer = average->coordinates.centre;
    if (!qt_sample_average_centre(average, INFINITY)) {
        return;
    }
    qt_sample_average_renew(average, qt_key(average->sampler->options.key, 2 + STAGE_COUNT),
                            average->planned - (double)average->sampler->used.events,
                            STAGE_COUNT + 3);
    double distance = 0;
    for (int k = 0; k < STAGE_COUNT + 2 && average->left > 0; k++) {
        for (size_t i = 0; i < count; i++) {
            double mean = answer[i] / (STAGE_COUNT + 1);
            for (int index = 0; index < STAGE_COUNT; index++) {
                mean += centres[index * count + i] / (STAGE_COUNT + 1);
            }
            average->last.theta[i] = k < STAGE_COUNT    ? centres[k * count + i]
                                     : k == STAGE_COUNT ? mean
                                                        : (centres[i] + answer[i]) / 2;
        }
        qt_sample_average_evaluate(average, &distance);
    }
}

static bool run(const qt_method *method, qt_search_state *search, qt_error *error) {
    baseline self = {.algorithm = (nlopt_algorithm)method->variant};
    qt_sample_average *average = &self.average;
    size_t count = (size_t)search->model->parameter_count;
    bool ok = qt_sample_average_create(average, search, error);
    double *centres = qt_new(&average->arena, double, STAGE_COUNT *count);
    self.multipliers = qt_new(&average->arena, double, 1 + search->model->constraint_count);
    self.next_multipliers = qt_new(&average->arena, double, 1 + search->model->constraint_count);
    ok = ok && (!average->arena.failed || qt_fail_memory(error));
    self.reserve = average->coordinates.dimension >= FEWEST_FOR_PLAY_OFF ? PLAY_OFF : 0;
    for (int index = 0; ok && index < STAGE_COUNT; index++) {
        average->planned = qt_search_budget(search);
        if (!search->budgeted) {
            average->planned =
                fmin(average->planned, DEFAULT_EVENTS * (average->coordinates.dimension + 2));
        }
        qt_copy(centres + index * count, search->result->theta, count);
        ok = search->interrupted || average->sampler->exhausted || run_stage(&self, index);
    }
    if (ok && self.reserve > 0 && !search->interrupted && !average->sampler->exhausted) {
        play_off(average, centres);
        ok = !average->failed;
    }
    qt_sample_average_free(average);
    return ok;
}

const qt_method qt_cobyla_method = {"cobyla", run, NLOPT_LN_COBYLA};
const qt_method qt_bobyqa_method = {"bobyqa", run, NLOPT_LN_BOBYQA};
const qt_method qt_neldermead_method = {"neldermead", run, NLOPT_LN_NELDERMEAD};
const qt_method qt_subplex_method = {"subplex", run, NLOPT_LN_SBPLX};
const qt_method qt_direct_method = {"direct", run, NLOPT_GN_DIRECT_L};
const qt_method qt_crs_method = {"crs", run, NLOPT_GN_CRS2_LM};
