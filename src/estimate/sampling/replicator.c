#include "estimate/sampling/replicator.h"

#include <math.h>

#include "base/parallel.h"

/* Without a budget of events, a run that takes more than this is taken never to end. */
#define LONGEST_RUN INT64_C(4000000000)

enum { SHORTEST_WINDOW = 8 };

/* Consecutive replications, spread over the groups. */
typedef struct {
    qt_replicator *replicator;
    qt_sampler *sampler;
    int64_t count;
    int64_t limit; /* events for each group */
    struct {
        int64_t count, events, longest;
    } done[QT_MAX_GROUPS];
} batch;

bool qt_assignment_run(qt_assignment *assignment, qt_error *error) {
    qt_replication *replication = assignment->worker->replication;
    bool ok = qt_replication_run(replication, assignment->window, assignment->key, error);
    assignment->window.limit -= replication->events;
    return ok;
}

void qt_replicator_fit(qt_replicator *replicator, qt_sampler *sampler, double warmups,
                       double events, int fewest) {
    double warmup = qt_sampler_warmup(sampler);
    double whole = fmin(warmup * (1 + warmups), events / fewest / replicator->runs);
    whole = fmax(whole, SHORTEST_WINDOW);
    replicator->window.population = sampler->plan.population;
    replicator->window.warmup = (int64_t)fmin(warmup, whole / (1 + fmin(warmups, 2)));
    replicator->window.length = (int64_t)whole - replicator->window.warmup;
    if (qt_is_steady(sampler->model)) {
        sampler->warmup = qt_most(sampler->warmup, replicator->window.warmup);
        sampler->unsettled |= 2 * replicator->window.warmup < sampler->plan.warmup;
    }
}

static bool hire(const qt_replicator *replicator, qt_sampler *sampler, int threads,
                 qt_error *error) {
    for (int thread = 0; thread < threads; thread++) {
        qt_worker *worker = &sampler->workers[thread];
        if (worker->scratch) {
            continue;
        }
        worker->scratch = qt_new(&sampler->arena, double, replicator->scratch);
        if (!replicator->own_simulator) {
            worker->replication = qt_replication_create(sampler->model, replicator->mode);
        }
        if (sampler->arena.failed || !(worker->replication || replicator->own_simulator)) {
            return qt_fail_memory(error);
        }
        if (replicator->probes) {
            worker->probe = qt_design_create(sampler->model, sampler->design->theta, error);
            if (!worker->probe) {
                return false;
            }
        }
    }
    return true;
}

static bool fill_group(void *context, int index, int thread, qt_error *error) {
    batch *work = context;
    const qt_replicator *replicator = work->replicator;
    qt_sampler *sampler = work->sampler;
    qt_assignment assignment = {
        .worker = &sampler->workers[thread],
        .window = replicator->window,
        .sums =
            qt_group(&sampler->groups, (int)((replicator->next + index) % sampler->groups.count)),
    };
    if (!replicator->probes && !replicator->own_simulator) {
        qt_replication_use(assignment.worker->replication, sampler->design, NULL);
    }
    int64_t count = 0;
    int64_t events = 0;
    int64_t longest = 0;
    bool ok = true;
    for (int64_t k = index; k < work->count && ok; k += sampler->groups.count) {
        int64_t limit = assignment.window.limit = qt_least(work->limit - events, LONGEST_RUN);
        assignment.key = qt_key(replicator->key, (uint64_t)(replicator->next + k));
        ok = replicator->run(replicator->context, &assignment, error);
        count += ok;
        events += limit - assignment.window.limit;
        longest = qt_most(longest, limit - assignment.window.limit);
    }
    work->done[index].count = count;
    work->done[index].events = events;
    work->done[index].longest = longest;

    /* The budget may end in the middle of a run, which is then left out; but not of the first. */
    bool cut_short = replicator->own_simulator ? assignment.cut_short
                                               : assignment.worker->replication->cut_short;
    return ok || (cut_short && replicator->count > 0 && work->limit < LONGEST_RUN);
}

static bool run_batch(qt_replicator *replicator, qt_sampler *sampler, int64_t count,
                      qt_error *error) {
    int tasks = (int)qt_least(count, sampler->groups.count);
    int threads = (int)qt_least(sampler->options.threads, tasks);
    int64_t room = sampler->options.budget.events - sampler->used.events;
    batch work = {replicator, sampler, count, room / tasks, {{0}}};
    if (!hire(replicator, sampler, threads, error) ||
        !qt_parallel_for(threads, tasks, fill_group, &work, error)) {
        return false;
    }
    replicator->next += count;
    for (int index = 0; index < tasks; index++) {
        replicator->count += work.done[index].count;
        replicator->events += work.done[index].events;
        replicator->longest = qt_most(replicator->longest, work.done[index].longest);
        sampler->used.events += work.done[index].events;
        sampler->streams += work.done[index].count;
        sampler->used.runs += work.done[index].count * replicator->runs;
    }
    return true;
}

/* How many more replications are all but sure to fit into the budget. The length of a finite run
 * is only known from those before it, so their number grows by steps and tapers off. */
static int64_t affordable(const qt_replicator *replicator, const qt_sampler *sampler) {
    int64_t room = sampler->options.budget.events - sampler->used.events;
    if (qt_is_steady(sampler->model)) {
        return room / qt_replicator_cost(replicator);
    }
    int64_t by_runs = (sampler->options.budget.runs - sampler->used.runs) / replicator->runs;
    if (replicator->count == 0) {
        return qt_least(by_runs, 1);
    }
    int64_t fit = room / qt_most(replicator->longest, 1);
    return qt_least(qt_least(by_runs, 32 * replicator->count), (fit + 1) / 2);
}

static bool refuse_budget(const qt_replicator *replicator, const qt_sampler *sampler,
                          qt_error *error) {
    bool steady = qt_is_steady(sampler->model);
    return qt_fail(error, QT_BAD_INPUT,
                   "the budget is too small for a single estimate, which takes %lld %s here; give "
                   "a much larger one with %s",
                   (long long)(steady ? qt_replicator_cost(replicator) : replicator->runs),
                   steady ? "events" : "runs", steady ? "--events" : "--replications");
}

bool qt_replicate(qt_replicator *replicator, qt_sampler *sampler, qt_quota amount,
                  qt_error *error) {
    qt_quota before = sampler->used;
    for (bool first = true;; first = false) {
        int64_t most = affordable(replicator, sampler);
        if (most == 0) {
            sampler->exhausted = true;
            return sampler->used.events > 0 || refuse_budget(replicator, sampler, error);
        }
        double each = qt_is_steady(sampler->model) ? (double)qt_replicator_cost(replicator)
                      : replicator->count > 0
                          ? (double)replicator->events / (double)replicator->count
                          : 1;
        double events = (double)(amount.events - (sampler->used.events - before.events));
        int64_t runs = amount.runs - (sampler->used.runs - before.runs);
        int64_t wanted = qt_least(llround(events / each), runs / replicator->runs);
        if (wanted <= 0 && !first) {
            return true;
        }
        if (!run_batch(replicator, sampler, qt_least(qt_most(wanted, 1), most), error)) {
            return false;
        }
        if (wanted <= most && replicator->count > 1) {
            sampler->exhausted = affordable(replicator, sampler) == 0;
            return true;
        }
    }
}
