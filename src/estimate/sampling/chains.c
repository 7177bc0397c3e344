#include "estimate/sampling/chains.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/parallel.h"

enum {
    FEWEST_CHAINS = 8,
    LARGE_NETWORK = 2000, /* stations; more chains of these would only crowd the memory */
    FEWEST_EVENTS = 100,
    SHORTEST_TASK = 20000, /* events that are worth handing to a thread */
    LONGEST_SEGMENT = 1 << 22
};

/* A change of level counts as drift beyond this many standard errors. */
#define DRIFT 3.5

/* A warm-up grows with the run only up to these events, as it cannot be interrupted. */
#define AMPLE_WARMUP 1e6

typedef struct {
    qt_chains *chains;
    qt_sampler *sampler;
    int first;      /* the chains from here to the last active one take part */
    int64_t events; /* over all of them */
    bool measured;
} segment;

int qt_chains_count(const qt_sampler *sampler) {
    int most = sampler->model->station_count > LARGE_NETWORK ? FEWEST_CHAINS : QT_MAX_GROUPS;
    int count = FEWEST_CHAINS;
    double needed = 30 * (double)sampler->plan.warmup;
    while (count < most &&
           (sampler->options.searching || sampler->options.expected >= 2 * count * needed)) {
        count *= 2;
    }
    return count;
}

int qt_chains_wanted(const qt_chains *chains, const qt_sampler *sampler, int64_t events) {
    if (!sampler->options.searching) {
        return sampler->groups.count;
    }
    int count = chains->active > 2 ? chains->active : 2;
    double needed = fmax(16 * sampler->plan.typical, SHORTEST_TASK);
    while (count < sampler->groups.count && (double)events >= 2 * count * needed) {
        count *= 2;
    }
    return count;
}

static bool create_chain(const qt_chains *chains, const qt_sampler *sampler, int index,
                         qt_chain *chain) {
    chain->sim = qt_sim_create(sampler->model, false);
    chain->tape =
        chains->adjoints > 0 ? qt_tape_create(sampler->model, chains->adjoints, true) : NULL;
    if (chains->control) {
        chain->accounts = calloc((size_t)sampler->model->station_count, sizeof *chain->accounts);
    }
    if (!chain->sim || (chains->adjoints > 0 && !chain->tape) ||
        (chains->control && !chain->accounts)) {
        return false;
    }
    qt_sim_use(chain->sim, sampler->design, NULL);
    qt_sim_restart(chain->sim, qt_key(qt_key(sampler->options.key, 0), (uint64_t)index),
                   sampler->plan.population);
    return true;
}

static bool simulate(const segment *work, qt_chain *chain, int64_t events) {
    const qt_design *design = work->sampler->design;
    for (int64_t left = events; left > 0;) {
        int64_t done = chain->tape ? qt_tape_record(chain->tape, chain->sim, design, left)
                                   : qt_sim_run(chain->sim, left);
        if (done < 0 || qt_sim_status(chain->sim) != QT_SIM_RUNNING) {
            return false;
        }
        if (work->measured && work->chains->note) {
            work->chains->note(work->sampler, chain, (int)done);
        }
        left -= done;
    }
    return true;
}

/* The control's weights must be fresh against the network's memory, yet cost little. */
static bool simulate_controlled(const segment *work, qt_chain *chain, int64_t events) {
    const qt_control *control = work->chains->control;
    const qt_sampler *sampler = work->sampler;
    const qt_model *model = sampler->model;
    int64_t block = qt_most(32 + 3 * (model->station_count + model->route_count),
                            (int64_t)(sampler->plan.typical / 24));
    qt_control_note(control, chain->sim, true, chain->accounts);
    for (int64_t left = events; left > 0; left -= block) {
        if (!simulate(work, chain, qt_least(left, block))) {
            return false;
        }
        qt_control_note(control, chain->sim, false, chain->accounts);
    }
    return true;
}

/* The length of the vector of mean counts. Unlike their sum, it also moves in a closed network. */
static double level_of(const qt_model *model, const qt_tally *tally) {
    double squares = 0;
    for (int j = 0; j < model->station_count && tally->span > 0; j++) {
        squares += qt_square(tally->stations[j].area / tally->span);
    }
    return sqrt(squares);
}

static bool run_chain(void *context, int index, int thread, qt_error *error) {
    (void)thread;
    const segment *work = context;
    qt_chains *chains = work->chains;
    qt_sampler *sampler = work->sampler;
    qt_chain *chain = &chains->chains[work->first + index];
    if (chain->sim && chain->stale) {
        qt_sim_use(chain->sim, sampler->design, NULL);
    }
    if (!chain->sim && !create_chain(chains, sampler, work->first + index, chain)) {
        return qt_fail_memory(error);
    }
    chain->stale = false;
    int count = chains->active - work->first;
    for (int64_t left = work->events / count + (index < work->events % count); left > 0;) {
        int64_t events = qt_least(left, LONGEST_SEGMENT);
        left -= events;
        qt_sim_reset_clock(chain->sim);
        if (work->measured && chains->open && !chains->open(sampler, chain)) {
            return qt_fail_memory(error);
        }
        bool controlled = work->measured && chains->control && chains->control->any;
        if (controlled ? !simulate_controlled(work, chain, events)
                       : !simulate(work, chain, events)) {
            return qt_fail_stopped(sampler->model, chain->sim, error);
        }
        if (!work->measured) {
            chain->level = level_of(sampler->model, qt_sim_tally(chain->sim));
        } else if (!chains->close(sampler, chain, events, qt_group(&sampler->groups, index))) {
            return qt_fail_memory(error);
        }
    }
    return true;
}

static bool run_from(segment work, qt_error *error) {
    work.sampler->used.events += work.events;
    return qt_parallel_for(work.sampler->options.threads, work.chains->active - work.first,
                           run_chain, &work, error);
}

/* Warms every chain for two more segments of `length`, and tells whether the level changed between
 * them in all chains alike. */
static bool warm(qt_chains *chains, qt_sampler *sampler, int64_t length, bool *drifts,
                 qt_error *error) {
    int count = sampler->groups.count;
    double before[QT_MAX_GROUPS] = {0};
    if (!run_from((segment){chains, sampler, 0, length * count, false}, error)) {
        return false;
    }
    for (int c = 0; c < count; c++) {
        before[c] = chains->chains[c].level;
    }
    if (!run_from((segment){chains, sampler, 0, length * count, false}, error)) {
        return false;
    }
    qt_moments change = {0};
    for (int c = 0; c < count; c++) {
        qt_moments_add(&change, chains->chains[c].level - before[c]);
    }
    *drifts = fabs(change.mean) > DRIFT * qt_moments_estimate(&change).std_error + 0.01 * before[0];
    sampler->warmup += 2 * length;
    return true;
}

/* The formulas give a first warm-up, which grows with the run so that its bias vanishes. It is then
 * doubled for as long as the chains drift and a quarter of the budget allows. */
static bool warm_up(qt_chains *chains, qt_sampler *sampler, qt_error *error) {
    int count = chains->active;
    double share = sampler->options.expected / count;
    double planned = (double)sampler->plan.warmup * (chains->adjoints > 0 ? 1.5 : 1);
    double first = fmin(fmax(planned, fmin(share / 100, AMPLE_WARMUP)), share / 4);
    int64_t longest = sampler->options.budget.events / count / 4;
    bool drifts = false;
    sampler->warmup = 0;
    sampler->streams += count;
    for (int64_t length = qt_most((int64_t)(first / 2), 1);; length = sampler->warmup / 2) {
        if (!warm(chains, sampler, length, &drifts, error)) {
            return false;
        }
        if (!drifts || 2 * sampler->warmup > longest) {
            break;
        }
    }
    sampler->unsettled |= drifts || 2 * sampler->warmup < sampler->plan.warmup;
    return true;
}

static bool recruit(qt_chains *chains, qt_sampler *sampler, int64_t events, qt_error *error) {
    int first = chains->active;
    chains->active = qt_chains_wanted(chains, sampler, events);
    if (first == chains->active) {
        return true;
    }
    if (sampler->options.budget.events < FEWEST_EVENTS) {
        return qt_fail(error, QT_BAD_INPUT,
                       "the budget is too small to see a steady state; give a much larger one with "
                       "--events, such as 1e6");
    }
    if (!sampler->options.searching) {
        return warm_up(chains, sampler, error);
    }
    double warmup = fmin(qt_sampler_warmup(sampler) * (chains->active - first), (double)events / 4);
    return run_from((segment){chains, sampler, first, (int64_t)warmup, false}, error);
}

bool qt_chains_advance(qt_chains *chains, qt_sampler *sampler, int64_t events, qt_error *error) {
    int64_t before = sampler->used.events;
    if (!recruit(chains, sampler, events, error)) {
        return false;
    }
    int64_t wanted = qt_most(events - (sampler->used.events - before), events / 2);
    wanted = qt_least(qt_most(wanted, chains->active),
                      sampler->options.budget.events - sampler->used.events);
    return run_from((segment){chains, sampler, 0, wanted, true}, error);
}

void qt_chains_move(qt_chains *chains) {
    for (int c = 0; c < chains->active; c++) {
        chains->chains[c].stale = true;
    }
}

void qt_chains_free(qt_chains *chains) {
    for (int c = 0; c < QT_MAX_GROUPS; c++) {
        qt_sim_free(chains->chains[c].sim);
        qt_tape_free(chains->chains[c].tape);
        free(chains->chains[c].accounts);
    }
}
