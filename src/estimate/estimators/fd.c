/* The `fd` estimator: one parameter at a time, on either side where there is room, and else twice
 * on one. And `local`, which does that only with the parameters that have no zone of their own. */
#include <math.h>

#include "base/number.h"
#include "estimate/estimators/estimator.h"
#include "estimate/estimators/rounds.h"
#include "model/formula/probe.h"

/* A pilot takes this part of the events, and aims the bias at this part of the standard error. */
#define PILOT 0.1
#define ALLOWED_BIAS 0.2

enum { FEWEST_IN_PILOT = 5 };

typedef struct {
    qt_differences frame;
    qt_design *scout; /* tries the stencils out */
    bool piloted;
    qt_zoning zoning; /* empty for `fd` */
} central;

static bool is_zoned(const central *self, int parameter) {
    return self->zoning.round_count > 0 && self->zoning.zoned[parameter];
}

static bool set_offset(const qt_design *centre, qt_design *probe, double *point, int parameter,
                       double offset) {
    qt_copy(point, centre->theta, (size_t)centre->model->parameter_count);
    point[parameter] += offset;
    return qt_probe_set(centre, probe, point);
}

/* The longest safe offset up to `offset`, which has a sign. */
static double safe_offset(central *self, int i, double offset) {
    for (int halving = 0; halving < QT_MOST_HALVINGS && offset != 0; halving++, offset /= 2) {
        if (set_offset(self->frame.base.design, self->scout, self->frame.point, i, offset)) {
            return offset;
        }
    }
    return 0;
}

static qt_stencil safe_stencil(central *self, int i) {
    double down = safe_offset(self, i, self->frame.stencils[i].low);
    double up = safe_offset(self, i, self->frame.stencils[i].high);
    double both = fmin(-down, up);
    if (both >= fmax(-down, up) / 4) {
        return (qt_stencil){-both, both};
    }
    return up > -down ? (qt_stencil){up / 2, up} : (qt_stencil){down, down / 2};
}

/* The slope at 0 of the parabola through the centre and both offsets. */
static bool probe_each(const qt_probing *probing, qt_error *error) {
    const qt_differences *self = probing->self;
    const central *whole = (const central *)self;
    const qt_design *centre = self->base.design;
    qt_design *probe = probing->assignment->worker->probe;
    int count = centre->model->parameter_count;
    for (int i = 0; i < count && self->centred; i++) {
        qt_stencil at = self->stencils[i];
        qt_probing_credit(probing, i,
                          at.low != at.high && !is_zoned(whole, i)
                              ? -(at.low + at.high) / (at.low * at.high)
                              : 0);
    }
    for (int k = 0; k < 2 * count; k++) {
        qt_stencil at = self->stencils[k / 2];
        double own = k % 2 ? at.high : at.low;
        double other = k % 2 ? at.low : at.high;
        if (own == other || is_zoned(whole, k / 2)) {
            continue;
        }
        set_offset(centre, probe, probing->point, k / 2, own);
        if (!qt_probing_run(probing, NULL, error)) {
            return false;
        }
        qt_probing_credit(probing, k / 2, other / (own * (other - own)));
    }
    return whole->zoning.round_count == 0 || qt_probe_rounds(probing, &whole->zoning, error);
}

static bool start(qt_sampler *sampler, qt_error *error) {
    central *self = (central *)sampler;
    self->frame.probe = probe_each;
    self->scout = qt_design_create(sampler->model, sampler->design->theta, error);
    int pairs = sampler->model->parameter_count;
    if (sampler->type->marks) {
        self->zoning = qt_zoning_create(sampler->design, &sampler->arena);
        pairs = self->zoning.pairs;
    }
    return self->scout && qt_differences_start(&self->frame, 2 * pairs + 1, error);
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    central *self = (central *)sampler;
    qt_differences *frame = &self->frame;
    qt_differences_move(frame);
    int probed = self->zoning.round_count;
    frame->centred |= probed > 0; /* the values would feel every member's move */
    for (int i = 0; i < sampler->model->parameter_count; i++) {
        if (is_zoned(self, i)) {
            frame->stencils[i] = qt_member_stencil(frame, i);
            continue;
        }
        qt_stencil chosen = frame->stencils[i] = safe_stencil(self, i);
        probed += chosen.low != chosen.high;
        frame->centred |= chosen.low != -chosen.high;
    }
    frame->centred |= probed == 0;
    frame->replicator.runs = frame->centred + 2 * probed;
    return true;
}

/* The first widths assume as much noise as a queue has. Where common random numbers work better
 * than that, the bias would show, so this narrows them. The bias is about the derivative times the
 * squared relative width, and the standard error grows as one over that width's root. */
static bool narrow(central *self, double part, bool *narrowed) {
    qt_differences *frame = &self->frame;
    qt_sampler *sampler = &frame->base;
    size_t size = qt_row_size(sampler->model);
    qt_estimate *row = qt_new(&sampler->arena, qt_estimate, size);
    if (!row || !qt_groups_jackknife(&sampler->groups, qt_differences_measured, frame, size, row)) {
        return false;
    }
    for (int i = 0; i < sampler->model->parameter_count; i++) {
        qt_stencil *stencil = &frame->stencils[i];
        double width = fmax(-stencil->low, stencil->high) / frame->scale[i];
        double bias = fabs(row[1 + i].mean) * width * width * fmax(qt_square(frame->depth) / 6, 1);
        double factor = pow(ALLOWED_BIAS * row[1 + i].std_error * sqrt(part) / bias, 0.4);
        if (factor < 0.8 &&
            !(is_zoned(self, i) && sampler->model->parameters[i].share_set != QT_NONE)) {
            factor = fmax(factor, 0.05);
            *stencil = (qt_stencil){factor * stencil->low, factor * stencil->high};
            *narrowed = true;
        }
    }
    return true;
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    central *self = (central *)sampler;
    qt_quota before = sampler->used;
    if (!sampler->options.searching && !self->piloted) {
        self->piloted = true;
        double events = fmin(sampler->options.expected * PILOT, (double)amount.events / 2);
        bool narrowed = false;
        if (!qt_differences_advance(&self->frame, qt_events((int64_t)events), 2, error)) {
            return false;
        }
        if (sampler->streams >= FEWEST_IN_PILOT && !sampler->exhausted &&
            !narrow(self, (double)sampler->used.events / sampler->options.expected, &narrowed)) {
            return qt_fail_memory(error);
        }
        if (narrowed) {
            qt_groups_clear(&sampler->groups);
            sampler->streams = 0;
        }
    }
    amount.events -= sampler->used.events - before.events;
    amount.runs -= sampler->used.runs - before.runs;
    return sampler->exhausted || qt_differences_advance(&self->frame, amount, 2, error);
}

static void stop(qt_sampler *sampler) {
    qt_design_free(((central *)sampler)->scout);
}

static const char *promise(const qt_design *design) {
    (void)design;
    return "takes central differences on common random numbers, with two runs for each parameter; "
           "their width shrinks with the budget, to keep their bias under the standard error";
}

const qt_estimator qt_fd_estimator = {
    .name = "fd",
    .type = {sizeof(central), start, move, advance, qt_differences_finish, stop},
    .any_model = true,
    .promise = promise,
};

static const char *local_promise(const qt_design *design) {
    qt_survey survey = qt_survey_zones(design);
    if (survey.pairs >= survey.plain_pairs) {
        return "is the same as 'fd' here, as no two parameters act on separate parts of the "
               "network: central differences, with two runs for each";
    }
    return survey.left_out == QT_NONE
               ? "moves all the parameters that act on separate parts of the network in one pair "
                 "of runs, and credits each with its own part; that leaves nothing out, and the "
                 "differences narrow with the budget"
               : "moves many parameters in one pair of runs, and credits each with its own part of "
                 "the network; it leaves out how they change the rhythm of arrivals where the "
                 "flows merge again, and its intervals do not cover that";
}

const qt_estimator qt_local_estimator = {
    .name = "local",
    .type = {sizeof(central), start, move, advance, qt_differences_finish, stop, .marks = true},
    .any_model = true,
    .promise = local_promise,
};
