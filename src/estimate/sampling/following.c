/* In steady state, each group is one long run, and all go forward in step. On a finite horizon the
 * groups are filled with replications. */
#include "estimate/sampling/following.h"

#include <math.h>

#include "base/number.h"
#include "base/parallel.h"
#include "estimate/sampling/follow.h"
#include "estimate/sampling/percentiles.h"
#include "estimate/sampling/watch.h"

enum {
    FEWEST_EVENTS = 100,
    LONGEST_SEGMENT = 1 << 20,
    LONGEST_STALL = 30000,
    GLIMPSES = 16,      /* of the number present, in each epoch */
    LARGE_MODEL = 2000, /* classes times places; more runs of these would only crowd the memory */
    WARMUP_MEMORIES = 4,
    WANTED_MEMORIES = 1000
};

/* A first warm-up grows with the run only up to these events. */
#define AMPLE_WARMUP 1e6

typedef struct {
    qt_readout readout;
    qt_agenda agenda;
    qt_replicator replicator;
    const double *anchor; /* the routes of its first design */

    /* In steady state. Lengths and positions are in events of one run. */
    qt_customers *sims[QT_MAX_GROUPS];
    qt_watch watches[QT_MAX_GROUPS];
    int64_t stalled[QT_MAX_GROUPS];
    int64_t position, epoch_end, warmup_end;
    int64_t shortest_segment;
    int64_t leg; /* what the runs are to simulate next, in all */
    bool drifts;
} following;

const qt_agenda *qt_following_agenda(const qt_sampler *sampler) {
    return &((const following *)sampler)->agenda;
}

static bool replicate(void *context, qt_assignment *assignment, qt_error *error) {
    const following *self = context;
    const qt_sampler *sampler = &self->readout.sampler;
    if (!qt_follow(assignment, (qt_course){&self->agenda, sampler->design, self->anchor}, error)) {
        return false;
    }
    qt_add_totals(sampler->model, &self->agenda, assignment->worker->customers, assignment->sums);
    return true;
}

/* `stalled` counts the latest events in which no time has passed. */
static bool check_segment(const qt_model *model, const qt_customers *sim, int64_t stalled,
                          qt_error *error) {
    if (qt_customers_status(sim) > QT_CUSTOMERS_PAUSED) {
        return qt_customers_error(sim, error);
    }
    int64_t crowd = model->population;
    for (int j = 0; j < model->source_count && stalled > 0; j++) {
        crowd += model->stations[j].batch;
    }
    return qt_customers_check_deadlock(sim, error) &&
           (stalled < LONGEST_STALL + 4 * crowd * model->station_count ||
            qt_fail_at(error, QT_BAD_INPUT, ((qt_where){model->path, 0}),
                       "no time passed in %lld events, as customers go round a loop on which every "
                       "service or patience is zero; give one of them a positive time",
                       (long long)stalled));
}

static bool run_leg(void *context, int index, int thread, qt_error *error) {
    (void)thread;
    following *self = context;
    qt_sampler *sampler = &self->readout.sampler;
    const qt_model *model = sampler->model;
    int runs = sampler->groups.count;
    if (!self->sims[index] && !(self->sims[index] = qt_customers_create(model, &self->agenda))) {
        return qt_fail_memory(error);
    }
    qt_customers *sim = self->sims[index];
    if (self->position == 0) {
        qt_customers_anchor(sim, self->anchor);
        qt_customers_restart(sim, sampler->design,
                             qt_key(qt_key(sampler->options.key, 0), (uint64_t)index));
    }
    int64_t usual =
        qt_most(qt_least(self->position / GLIMPSES, LONGEST_SEGMENT), self->shortest_segment);
    for (int64_t left = self->leg / runs + (index < self->leg % runs); left > 0;) {
        int64_t events = left < 2 * usual ? left : usual;
        left -= events;
        qt_customers_run(sim, events);
        bool still = qt_customers_balance(sim, 0, QT_ALL_CLASSES).span == 0;
        self->stalled[index] = still ? self->stalled[index] + events : 0;
        if (!check_segment(model, sim, self->stalled[index], error)) {
            return false;
        }
        qt_watch_note(&self->watches[index], model, sim);
        if (self->position >= self->warmup_end) {
            qt_add_totals(model, &self->agenda, sim, qt_group(&sampler->groups, index));
        }
        qt_customers_reset_clock(sim);
    }
    return true;
}

static bool can_warm_until(const qt_sampler *sampler, int64_t position) {
    return position <= sampler->options.budget.events / sampler->groups.count / 4;
}

static void end_warmup(following *self) {
    qt_sampler *sampler = &self->readout.sampler;
    sampler->warmup = self->warmup_end = self->position;
    qt_groups_clear(&sampler->groups);
    for (int r = 0; r < sampler->groups.count; r++) {
        qt_watch_end_warmup(&self->watches[r], sampler->model);
    }
}

/* A warm-up is doubled for as long as the runs drift and a quarter of the budget allows. */
static bool end_epoch(following *self, qt_error *error) {
    qt_sampler *sampler = &self->readout.sampler;
    int runs = sampler->groups.count;
    for (int r = 0; r < runs; r++) {
        qt_watch_end_epoch(&self->watches[r], sampler->model);
    }
    self->epoch_end *= 2;
    self->drifts = qt_watch_drifts(self->watches, runs, sampler->model);
    if (self->position == self->warmup_end) {
        if (self->drifts && can_warm_until(sampler, self->epoch_end)) {
            self->warmup_end = self->epoch_end;
        } else {
            end_warmup(self);
        }
    }
    return qt_watch_check_growth(self->watches, runs, sampler->design, false, error);
}

static void judge_memory(following *self) {
    qt_sampler *sampler = &self->readout.sampler;
    const qt_model *model = sampler->model;
    qt_plan *plan = &sampler->plan;
    int runs = sampler->groups.count;
    int slowest = 0;
    double measured = (double)(self->position - self->warmup_end);
    double memory =
        measured > 0 ? qt_watch_memory(self->watches, runs, model, measured, &slowest) : 0;
    plan->relaxation = plan->typical = 10 + memory;
    plan->slowest = model->nodes[slowest].first_station;
    sampler->unsettled = (double)self->warmup_end < plan->relaxation ||
                         (self->drifts && self->epoch_end <= 2 * self->warmup_end);
    sampler->wanted =
        fmax(WANTED_MEMORIES * plan->relaxation, 4.0 * runs * (double)self->warmup_end);
}

static bool advance_runs(following *self, int64_t events, qt_error *error) {
    qt_sampler *sampler = &self->readout.sampler;
    int runs = sampler->groups.count;
    if (sampler->options.budget.events < FEWEST_EVENTS) {
        return qt_fail(error, QT_BAD_INPUT,
                       "the budget is too small to see a steady state; give a much larger one with "
                       "--events, such as 1e6");
    }
    if (self->position > self->warmup_end && can_warm_until(sampler, self->position) &&
        (double)self->warmup_end < WARMUP_MEMORIES * sampler->plan.relaxation) {
        end_warmup(self); /* it has proved too short, so all so far counts as warm-up */
    }
    int64_t room = sampler->options.budget.events - sampler->used.events;
    for (int64_t left = qt_least((events / runs + 1) * runs, room); left > 0; left -= self->leg) {
        self->leg = qt_least(left, (self->epoch_end - self->position) * runs);
        sampler->used.events += self->leg;
        if (!qt_parallel_for(sampler->options.threads, runs, run_leg, self, error)) {
            return false;
        }
        self->position += self->leg / runs;
        if (self->position == self->epoch_end && !end_epoch(self, error)) {
            return false;
        }
    }
    judge_memory(self);
    return sampler->used.events < sampler->options.budget.events ||
           qt_watch_check_growth(self->watches, runs, sampler->design, true, error);
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    following *self = (following *)sampler;
    return qt_is_steady(sampler->model) ? advance_runs(self, amount.events, error)
                                        : qt_replicate(&self->replicator, sampler, amount, error);
}

static int rows_of(const qt_model *model) {
    return (qt_place_count(model) + 1) * model->class_count;
}

/* The first warm-up is an eighth of a short run, and ends with an epoch. */
static bool move(qt_sampler *sampler, qt_error *error) {
    following *self = (following *)sampler;
    const qt_model *model = sampler->model;
    self->replicator.next = 0;
    if (!qt_is_steady(model)) {
        return true;
    }
    double share = sampler->options.expected / sampler->groups.count;
    double ample = fmin(share / 64, AMPLE_WARMUP);
    double warmup = fmin(share / 8, fmax(ample, 1e5 + 1000.0 * rows_of(model)));
    int epochs = 2;
    self->shortest_segment = 256 + 16 * rows_of(model) + 2 * model->population;
    while (ldexp(warmup, -epochs) > (double)self->shortest_segment || epochs < 3) {
        epochs++;
    }
    self->position = 0;
    self->epoch_end = qt_most(llround(ldexp(warmup, -epochs)), 1);
    self->warmup_end = warmup < 8 ? self->epoch_end : self->epoch_end << epochs;
    sampler->streams = sampler->groups.count;
    for (int r = 0; r < sampler->groups.count; r++) {
        qt_watch_restart(&self->watches[r], model, &sampler->arena);
    }
    return !sampler->arena.failed || qt_fail_memory(error);
}

static int run_count(const qt_sampler *sampler) {
    double events = sampler->options.expected / rows_of(sampler->model);
    if (!qt_is_steady(sampler->model)) {
        return QT_MAX_GROUPS;
    }
    return rows_of(sampler->model) > LARGE_MODEL || events < 5e4 ? 8
           : events < 1e7                                        ? 16
                                                                 : QT_MAX_GROUPS;
}

static bool start(qt_sampler *sampler, qt_error *error) {
    following *self = (following *)sampler;
    if (!qt_readout_start(&self->readout, error)) {
        return false;
    }
    self->agenda = qt_agenda_of(&self->readout);
    self->anchor = qt_arena_copy(&sampler->arena, sampler->design->probability,
                                 (size_t)sampler->model->route_count, sizeof(double));
    self->replicator = (qt_replicator){.run = replicate,
                                       .context = self,
                                       .own_simulator = true,
                                       .runs = 1,
                                       .key = qt_key(sampler->options.key, 1)};
    size_t width = qt_readout_width(&self->readout) + qt_histograms_size(&self->agenda);
    return qt_groups_create(&sampler->groups, run_count(sampler), width, &sampler->arena, error);
}

static void finish(qt_sampler *sampler, const double *sums, double *out) {
    const following *self = (const following *)sampler;
    qt_readout_divide(&self->readout, sums);
    qt_percentiles_read(&self->readout, &self->agenda, sums);
    qt_readout_write(&self->readout, out);
}

static void stop(qt_sampler *sampler) {
    for (int r = 0; r < QT_MAX_GROUPS; r++) {
        qt_customers_free(((following *)sampler)->sims[r]);
    }
}

const qt_sampler_type qt_following_sampler = {
    sizeof(following), start, move, advance, finish, stop, .follows_customers = true};
