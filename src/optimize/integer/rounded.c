/* The baselines on whole numbers: NLopt's methods see the simulation at the rounded point, on one
 * set of random numbers, with a penalty for every violation. */
#include <math.h>
#include <nlopt.h>
#include <strings.h>

#include "base/number.h"
#include "optimize/integer/lattice.h"

/* A violation as large as its limit costs this many times the objective at the start. */
#define PENALTY 100.0

enum { EVALUATIONS_PER_PARAMETER = 25, CALLS_PER_EVALUATION = 20 };

static const struct {
    const char *name;
    nlopt_algorithm algorithm;
} baselines[] = {{"cobyla", NLOPT_LN_COBYLA},
                 {"bobyqa", NLOPT_LN_BOBYQA},
                 {"neldermead", NLOPT_LN_NELDERMEAD},
                 {"subplex", NLOPT_LN_SBPLX},
                 {"direct", NLOPT_GN_DIRECT_L}};

static int find(const char *method) {
    for (int k = 0; k < (int)(sizeof baselines / sizeof *baselines); k++) {
        if (strcasecmp(method, baselines[k].name) == 0) {
            return k;
        }
    }
    return QT_NONE;
}

bool qt_has_rounded(const char *method) {
    return find(method) != QT_NONE;
}

typedef struct {
    uint64_t key;
    double value;
} memo;

typedef struct {
    qt_lattice *lattice;
    nlopt_opt optimizer;
    qt_assay assay;
    double size, first; /* of the objective at the start */
    memo *memos;
    int count, room;
    bool failed;
} rounding;

static uint64_t place_trial(const qt_lattice *self, const double *x) {
    const qt_model *model = self->model;
    double *theta = self->trial->theta;
    uint64_t key = 0;
    for (int k = 0; k < model->parameter_count; k++) {
        const qt_parameter *own = &model->parameters[k];
        theta[k] = qt_clamp(own->integer ? round(x[k]) + 0 : x[k], own->min, own->max);
        key = qt_key(key, qt_bits_of(theta[k]));
    }
    for (const qt_share_set *set = model->share_sets;
         set < model->share_sets + model->share_set_count; set++) {
        double sum = 0;
        for (int k = set->first; k < set->first + set->count; k++) {
            sum += theta[k];
        }
        for (int k = set->first; k < set->first + set->count; k++) {
            theta[k] = sum > 0 ? theta[k] / sum : 1.0 / set->count;
        }
    }
    return key;
}

/* A point that has been seen costs no events. */
static double evaluate(unsigned dimension, const double *x, double *gradient,
                       void *context) { // NOLINT(readability-non-const-parameter): NLopt's type
    (void)dimension;
    (void)gradient;
    rounding *self = context;
    qt_lattice *lattice = self->lattice;
    uint64_t key = place_trial(lattice, x);
    for (int k = 0; k < self->count; k++) {
        if (self->memos[k].key == key) {
            return self->memos[k].value;
        }
    }
    self->failed = !qt_assess(lattice, lattice->trial, self->assay);
    if (self->failed || qt_lattice_is_over(lattice) || self->count == self->room) {
        nlopt_force_stop(self->optimizer);
        return HUGE_VAL;
    }
    double merit[QT_RANKS];
    qt_merit(lattice, lattice->trial->rows, merit);
    double value = (lattice->trial->measured ? merit[QT_RANK_OBJECTIVE] : self->first) +
                   PENALTY * self->size * (merit[QT_RANK_SIMULATED] + merit[QT_RANK_EXACT]);
    self->memos[self->count++] = (memo){key, value};
    if (qt_is_better(lattice, lattice->trial, lattice->best)) {
        qt_adopt_trial(lattice);
    }
    return value;
}

/* Starts again from the best point, with ever shorter first steps. */
static void run(rounding *self, double *x) {
    const qt_model *model = self->lattice->model;
    int count = model->parameter_count;
    double *low = x + count;
    double *high = low + count;
    double *step = high + count;
    for (int restart = 0; restart < 6 && !self->failed && !qt_lattice_is_over(self->lattice);
         restart++) {
        for (int k = 0; k < count; k++) {
            const qt_parameter *own = &model->parameters[k];
            double span = 10 * fmax(fabs(self->lattice->best->theta[k]), 1);
            x[k] = self->lattice->best->theta[k];
            low[k] = fmax(own->min, x[k] - span);
            high[k] = fmin(own->max, x[k] + span);
            step[k] = fmax(ldexp(high[k] - low[k], -2 - restart), own->integer);
            step[k] = high[k] > low[k] ? fmin(step[k], (high[k] - low[k]) / 2) : 1;
        }
        double found = 0;
        nlopt_set_lower_bounds(self->optimizer, low);
        nlopt_set_upper_bounds(self->optimizer, high);
        nlopt_set_initial_step(self->optimizer, step);
        nlopt_optimize(self->optimizer, x, &found);
    }
}

bool qt_run_rounded(qt_lattice *self, const char *method) {
    int count = self->model->parameter_count;
    int room = EVALUATIONS_PER_PARAMETER * (count + 1);
    rounding own = {self,
                    nlopt_create(baselines[find(method)].algorithm, (unsigned)count),
                    {QT_BY_SIMULATION,
                     fmax(self->budget / room, qt_fewest_events(self) / (self->nested ? 8 : 1)),
                     qt_key(self->settings->seed, QT_KEY_SEARCH)},
                    .memos = qt_new(&self->arena, memo, room),
                    .room = room};
    double *x = qt_new(&self->arena, double, 4 * count);
    bool ok = (own.optimizer && !self->arena.failed) || qt_fail_memory(self->error);
    if (ok && (ok = qt_assess(self, self->best, own.assay))) {
        own.first = self->best->rows[0];
        own.size = own.first != 0 ? fabs(own.first) : 1;
        nlopt_set_min_objective(own.optimizer, evaluate, &own);
        nlopt_set_maxeval(own.optimizer, CALLS_PER_EVALUATION * room);
        nlopt_set_xtol_rel(own.optimizer, 1e-3);
        run(&own, x);
    }
    nlopt_destroy(own.optimizer);
    return ok && !own.failed;
}
