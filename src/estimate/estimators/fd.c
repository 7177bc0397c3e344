/* The `fd` estimator: one parameter at a time, on either side where there is room, and else twice
 * on one. */
#include <math.h>

#include "base/number.h"
#include "estimate/estimators/differences.h"
#include "estimate/estimators/estimator.h"
#include "model/formula/probe.h"

/* A pilot takes this part of the events, and aims the bias at this part of the standard error. */
#define PILOT 0.1
#define ALLOWED_BIAS 0.2

enum { FEWEST_IN_PILOT = 5 };

typedef struct {
    qt_differences frame;
    qt_design *scout; /* tries the stencils out */
    bool piloted;
} central;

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
    const qt_design *centre = self->base.design;
    qt_design *probe = probing->assignment->worker->probe;
    int count = centre->model->parameter_count;
    for (int i = 0; i < count && self->centred; i++) {
        qt_stencil at = self->stencils[i];
        qt_probing_credit(probing, i,
                          at.low != at.high ? -(at.low + at.high) / (at.low * at.high) : 0);
    }
    for (int k = 0; k < 2 * count; k++) {
        qt_stencil at = self->stencils[k / 2];
        double own = k % 2 ? at.high : at.low;
        double other = k % 2 ? at.low : at.high;
        if (own == other) {
            continue;
        }
        set_offset(centre, probe, probing->point, k / 2, own);
        if (!qt_probing_run(probing, error)) {
            return false;
        }
        qt_probing_credit(probing, k / 2, other / (own * (other - own)));
    }
    return true;
}

static bool start(qt_sampler *sampler, qt_error *error) {
    central *self = (central *)sampler;
    self->frame.probe = probe_each;
    self->scout = qt_design_create(sampler->model, sampler->design->theta, error);
    return self->scout &&
           qt_differences_start(&self->frame, 2 * sampler->model->parameter_count + 1, error);
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    qt_differences *frame = &((central *)sampler)->frame;
    qt_differences_move(frame);
    int probed = 0;
    for (int i = 0; i < sampler->model->parameter_count; i++) {
        qt_stencil chosen = frame->stencils[i] = safe_stencil((central *)sampler, i);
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
        double bias = fabs(row[1 + i].mean) * width * width;
        double factor = pow(ALLOWED_BIAS * row[1 + i].std_error * sqrt(part) / bias, 0.4);
        if (factor < 0.8) {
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
    .promise = promise,
};
