/* A descent on one set of random numbers: survey, plan, try the plan, and try less if it fails. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "optimize/integer/lattice.h"

/* A whole survey costs about this many of the points that are tried. */
#define SURVEY_COST 2.0

/* Events for a point, under which it would show nothing; and if it is to be tuned too. */
#define FEWEST_EVENTS 2e4
#define FEWEST_TUNED 2e5

/* Standard errors beyond which a neighbour is taken to be no better. */
#define DECISIVE 3.0

enum {
    MOST_SURVEYS = 100,
    MOST_ATTEMPTS = 8, /* of plans from one survey */
    MOST_CORRECTIONS = 4,
    FIRST_RADIUS = 2,
    WIDEST_PLAN = 20000, /* the radius times the integers */
    LONGEST_STRIDE = 4096,
    TRADE_DEPTH = 2, /* steps of one number that are traded against many of another */
    FREE_TRADE = 16  /* steps of a number that costs nothing */
};

typedef struct {
    qt_lattice *lattice;
    qt_assay assay, brief;
    double until;
    int radius;
    qt_plan_request plan;
    int *best_steps;
    qt_doubt pairs; /* what those that were tried might gain */
    uint64_t tried[MOST_ATTEMPTS * (1 + MOST_CORRECTIONS)];
    int tried_count;
} descent;

static int pair_count(const qt_lattice *self) {
    return self->count <= QT_FEW_INTEGERS ? 2 * self->count * (self->count - 1) : 0;
}

int qt_survey_size(const qt_lattice *self) {
    return 1 + 2 * self->group_count;
}

double qt_fewest_events(const qt_lattice *self) {
    return self->certain && !self->nested ? self->run_length
                                          : fmax(self->nested ? FEWEST_TUNED : FEWEST_EVENTS,
                                                 (self->nested ? 64 : 8) * self->run_length);
}

qt_assay qt_survey_assay(const qt_lattice *self, qt_assay assay) {
    double events = fmax(SURVEY_COST * assay.events / qt_survey_size(self), qt_fewest_events(self));
    assay.tunes = self->nested && assay.judge == QT_BY_SIMULATION;
    if (assay.judge == QT_BY_SIMULATION && events < assay.events / 2) {
        assay.events = events;
        assay.key = qt_key(assay.key, 1);
    }
    return assay;
}

static bool affords(const descent *self, double events) {
    return !qt_lattice_is_over(self->lattice) &&
           (self->assay.judge != QT_BY_SIMULATION || self->lattice->spent + events <= self->until);
}

void qt_adopt_trial(qt_lattice *self) {
    qt_point *better = self->trial;
    qt_optimum *result = self->result;
    self->trial = self->best;
    self->best = better;
    if (!result || !result->theta) {
        return;
    }
    qt_copy(result->theta, better->theta, (size_t)self->model->parameter_count);
    double objective = (self->model->maximize ? -1 : 1) * better->rows[0];
    qt_iterate row = {++result->iterations,
                      (int64_t)self->spent,
                      (int64_t)self->budget,
                      result->theta,
                      better->parts > 0 || self->certain ? objective : NAN,
                      NAN};
    if (self->observer.iterate && !self->observer.iterate(self->observer.context, &row)) {
        self->interrupted = true;
    }
}

/* Plans from `from`, which lies at the plan's present steps. */
static bool plan_from(descent *self, const qt_point *from, int moves) {
    qt_copy(self->plan.rows, from->rows, (size_t)self->lattice->row_count);
    self->plan.radius = self->radius;
    self->plan.moves = moves;
    return qt_make_plan(self->lattice, &self->plan);
}

static void return_to_best(descent *self) {
    memcpy(self->plan.steps, self->best_steps, (size_t)self->lattice->count * sizeof(int));
}

/* How far the plan goes from the best point in any one integer. */
static int reach(const descent *self) {
    int longest = 0;
    for (int k = 0; k < self->lattice->count; k++) {
        longest = (int)fmax(longest, fabs((double)self->plan.steps[k] - self->best_steps[k]));
    }
    return longest;
}

/* Sets the trial to the plan. Returns whether that is a new point. */
static bool propose(descent *self) {
    qt_lattice *lattice = self->lattice;
    uint64_t key = 0;
    qt_copy(lattice->trial->theta, lattice->best->theta, (size_t)lattice->model->parameter_count);
    for (int k = 0; k < lattice->count; k++) {
        int index = lattice->integers[k];
        lattice->trial->theta[index] =
            lattice->centre[index] + self->plan.steps[k] * lattice->stride;
        key = qt_key(key, (uint64_t)self->plan.steps[k]);
    }
    for (int k = 0; k < self->tried_count; k++) {
        if (self->tried[k] == key) {
            return false;
        }
    }
    self->tried[self->tried_count++] = key;
    return reach(self) > 0;
}

/* Tries the plan. One that just misses simulated limits is repaired from what it showed. */
static bool try_plan(descent *self, bool *won) {
    qt_lattice *lattice = self->lattice;
    *won = false;
    for (int round = 0;
         round <= MOST_CORRECTIONS && affords(self, self->assay.events) && propose(self); round++) {
        double merit[QT_RANKS];
        if (!qt_assess(lattice, lattice->trial, self->assay)) {
            return false;
        }
        if ((*won = !qt_lattice_is_over(lattice) &&
                    qt_is_better(lattice, lattice->trial, lattice->best))) {
            return true;
        }
        qt_merit(lattice, lattice->trial->rows, merit);
        if (merit[QT_RANK_EXACT] > 0 || merit[QT_RANK_SIMULATED] == 0) {
            return true;
        }
        if (!plan_from(self, lattice->trial, 0)) {
            return false;
        }
        if (self->plan.rows[0] >= lattice->best->rows[0] &&
            qt_is_feasible(lattice, lattice->best)) {
            return true;
        }
    }
    return true;
}

/* Returns the next limit on a plan's moves, or QT_NONE if there is no less to try. */
static int try_less(descent *self, int longest, int moves, int lead) {
    if (longest > 1 && self->radius > 1) {
        self->radius = (int)fmin(longest, self->radius) / 2;
        return INT_MAX;
    }
    if (moves == 1) {
        self->plan.barred[lead] = true;
    }
    return moves == 0 ? QT_NONE : moves > 1 ? moves / 2 : 1;
}

/* A repair comes first, and needs no events held back for another. */
static bool follow_plans(descent *self, bool *moved) {
    qt_lattice *lattice = self->lattice;
    memset(self->best_steps, 0, (size_t)lattice->count * sizeof(int));
    memset(self->plan.barred, 0, 2 * (size_t)lattice->count * sizeof(bool));
    self->tried_count = 0;
    for (int attempt = 0, most = INT_MAX; attempt < MOST_ATTEMPTS && most != QT_NONE; attempt++) {
        bool won = false;
        bool short_of_events =
            !qt_is_feasible(lattice, lattice->best) && !affords(self, 4 * self->assay.events);
        return_to_best(self);
        if (!plan_from(self, lattice->best, short_of_events ? 0 : most)) {
            return false;
        }
        qt_plan_request first = self->plan;
        int longest = reach(self);
        if (longest == 0 || !try_plan(self, &won)) {
            return longest == 0;
        }
        if (!won) {
            most = try_less(self, longest, first.moves, first.lead);
            continue;
        }
        *moved = true;
        memcpy(self->best_steps, self->plan.steps, (size_t)lattice->count * sizeof(int));
        qt_adopt_trial(lattice);
        if (longest >= self->radius && (double)self->radius * lattice->count < WIDEST_PLAN) {
            self->radius *= 2;
        }
        if (longest > FIRST_RADIUS) { /* the survey is out of date */
            return true;
        }
    }
    return true;
}

/* What a step does to the objective, by the last survey. */
static double price_of(const qt_lattice *self, int step) {
    const qt_effect *own = &self->effects[self->first[step / 2]];
    return self->first[step / 2] < self->first[step / 2 + 1] && own->row == 0
               ? own->change[step % 2]
               : 0;
}

/* The second steps that make `depth` of the first only just a saving; 0 if they are no trade. Of
 * all the cheaper points on that line, this is the likeliest to meet the limits. */
static double trade_length(const qt_lattice *self, int first, int second, int depth) {
    double saving = -depth * price_of(self, first);
    double price = price_of(self, second);
    const qt_parameter *own = &self->model->parameters[self->integers[second / 2]];
    double value = self->centre[self->integers[second / 2]];
    double length = saving > 0 && price == 0  ? FREE_TRADE
                    : saving > 0 && price > 0 ? ceil(saving / price - 1e-9) - 1
                    : saving < 0 && price < 0 ? floor(saving / price + 1e-9) + 1
                                              : 0;
    return fmin(fmin(length, LONGEST_STRIDE),
                floor(second % 2 ? own->max - value : value - own->min));
}

/* Sets the probe to the centre with two steps or, at a `depth` above 0, with a trade. False if it
 * takes no simulation to rule that out. */
static bool step_pair(qt_lattice *self, const qt_point *centre, int first, int second, int depth) {
    const qt_model *model = self->model;
    double *theta = self->probe->theta;
    double lengths[2] = {fmax(depth, 1), depth > 0 ? trade_length(self, first, second, depth) : 1};
    bool ok = depth > 0 ? first / 2 != second / 2 && lengths[1] > depth : first / 2 < second / 2;
    qt_copy(theta, centre->theta, (size_t)model->parameter_count);
    for (int k = 0; k < 2; k++) {
        int step = k ? second : first;
        int index = self->integers[step / 2];
        theta[index] += step % 2 ? lengths[k] : -lengths[k];
        ok &= theta[index] >= model->parameters[index].min &&
              theta[index] <= model->parameters[index].max;
    }
    for (int row = 1; ok && row < self->failure_row && !self->nested; row++) {
        ok = self->kinds[row].rank != QT_RANK_EXACT ||
             qt_violation(self->kinds[row], qt_row_value(self, row, theta, NULL)) == 0;
    }
    bool priced = qt_expr_inputs(model->objective)->measure_count == 0 && !self->nested;
    return ok && !(priced && qt_is_feasible(self, self->best) &&
                   qt_row_value(self, 0, theta, NULL) >= centre->rows[0]);
}

/* What the probe would gain over the centre if the estimates erred so far in its favour. */
static double gain_of_probe(const qt_lattice *self, const qt_point *centre, double errors) {
    const qt_point *probe = self->probe;
    for (int row = 1; row < self->row_count; row++) {
        double least = probe->rows[row] - (self->margin + errors) * probe->errors[row];
        if (qt_violation(self->kinds[row], self->kinds[row].equality ? probe->rows[row] : least) >
            0) {
            return 0;
        }
    }
    return centre->rows[0] - probe->rows[0] + errors * qt_change_error(self, 0, centre, probe);
}

/* Two steps together may do what neither does alone, and along a simulated limit one step may be
 * worth many of another number. The most promising of these is tried in full. */
static bool try_pairs(descent *self, const qt_point *centre, bool *moved) {
    qt_lattice *lattice = self->lattice;
    int steps = pair_count(lattice) > 0 ? 2 * lattice->count : 0;
    const qt_point *leader = centre;
    self->pairs = (qt_doubt){0};
    bool trades = self->assay.judge != QT_BY_NOTHING &&
                  qt_has_simulated_constraint(lattice->model) &&
                  qt_is_feasible(lattice, lattice->best);
    for (int k = 0; k < steps * steps * (trades ? 1 + TRADE_DEPTH : 1); k++) {
        if (!step_pair(lattice, centre, k / steps % steps, k % steps, k / steps / steps)) {
            continue;
        }
        if (!affords(self, self->brief.events + self->assay.events)) {
            self->pairs.possible = INFINITY;
            break;
        }
        if (!qt_assess(lattice, lattice->probe, self->brief)) {
            return false;
        }
        self->pairs.likely = fmax(self->pairs.likely, gain_of_probe(lattice, centre, 1));
        self->pairs.possible = fmax(self->pairs.possible, gain_of_probe(lattice, centre, DECISIVE));
        if (qt_is_better(lattice, lattice->probe, leader)) {
            qt_point *spare = lattice->trial;
            leader = lattice->trial = lattice->probe;
            lattice->probe = spare;
        }
    }
    if (leader != centre && self->brief.key != self->assay.key &&
        !qt_assess(lattice, lattice->trial, self->assay)) {
        return false;
    }
    *moved = leader != centre && !qt_lattice_is_over(lattice) &&
             qt_is_better(lattice, lattice->trial, lattice->best);
    if (*moved) {
        qt_adopt_trial(lattice);
    }
    return true;
}

/* What the best plan would gain if the estimates erred so many standard errors in its favour. Where
 * the pairs have been tried, adding up the effects of two steps would tell less than they do. */
static double hopeful_gain(descent *self, double errors) {
    qt_lattice *lattice = self->lattice;
    const qt_point *best = lattice->best;
    qt_plan_request plan = self->plan;
    return_to_best(self);
    for (int row = 0; row < lattice->row_count; row++) {
        bool limit = row > 0 && !lattice->kinds[row].equality;
        plan.rows[row] = best->rows[row] - (limit ? lattice->margin * best->errors[row] : 0);
    }
    plan.radius = 1;
    plan.optimism = errors;
    plan.moves = INT_MAX;
    if (lattice->count <= QT_FEW_INTEGERS) {
        return qt_best_single_gain(lattice, &plan);
    }
    return qt_make_plan(lattice, &plan) ? fmax(best->rows[0] - plan.rows[0], 0) : INFINITY;
}

static bool survey(descent *self, double stride, const qt_point **centre) {
    qt_lattice *lattice = self->lattice;
    *centre = lattice->best;
    if (self->brief.key != self->assay.key) {
        qt_assay own = self->brief;
        *centre = lattice->base;
        qt_copy(lattice->base->theta, lattice->best->theta,
                (size_t)lattice->model->parameter_count);
        if (!qt_assess(lattice, lattice->base, own)) {
            return false;
        }
    }
    return qt_survey(lattice, *centre, self->brief, stride);
}

/* Where no step shows a way out of a violation, longer ones may. */
static bool run(descent *self, qt_doubt *doubt) {
    qt_lattice *lattice = self->lattice;
    double cost = qt_survey_size(lattice) * self->brief.events + self->assay.events;
    int stride = 1;
    for (int round = 0; round < MOST_SURVEYS && stride <= LONGEST_STRIDE && affords(self, cost);
         round++) {
        const qt_point *centre = NULL;
        bool moved = false;
        if (!survey(self, stride, &centre) ||
            (!qt_lattice_is_over(lattice) && !follow_plans(self, &moved)) ||
            (!moved && stride == 1 && !try_pairs(self, centre, &moved))) {
            return false;
        }
        if (!moved && !qt_lattice_is_over(lattice) && qt_is_feasible(lattice, lattice->best)) {
            *doubt = (qt_doubt){fmax(hopeful_gain(self, 1), self->pairs.likely),
                                fmax(hopeful_gain(self, DECISIVE), self->pairs.possible), true};
            return true;
        }
        stride = moved ? 1 : 4 * stride;
    }
    return true;
}

bool qt_descend_lattice(qt_lattice *self, qt_assay assay, double until, qt_doubt *doubt) {
    qt_arena arena = {0};
    assay.tunes = self->nested && assay.judge == QT_BY_SIMULATION;
    descent own = {self,
                   assay,
                   qt_survey_assay(self, assay),
                   until,
                   FIRST_RADIUS,
                   {.steps = qt_new(&arena, int, self->count),
                    .rows = qt_new(&arena, double, self->row_count),
                    .barred = qt_new(&arena, bool, 2 * self->count)},
                   qt_new(&arena, int, self->count)};
    *doubt = (qt_doubt){NAN, INFINITY};
    bool ok = arena.failed ? qt_fail_memory(self->error) : run(&own, doubt);
    qt_arena_free(&arena);
    return ok;
}
