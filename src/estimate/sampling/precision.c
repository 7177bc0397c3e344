#include "estimate/sampling/precision.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"

/* Events without a budget: for the default precision, and for one that the user asked for. */
#define DEFAULT_CAP INT64_C(100000000)
#define PRECISION_CAP INT64_C(2000000000)

/* Events between two calls of the progress function. The edges of these rounds affect rounding, so
 * their length does not depend on the threads. */
#define ROUND INT64_C(8000000)

/* A steady-state run should span this many relaxation times. */
enum { TRUSTED_FOR_VALUES = 300, TRUSTED_FOR_GRADIENTS = 600, FEWEST_RUNS = 30 };

/* See allow_for_skew(). */
#define SKEW_OF_VALUES 40.0
#define SKEW_OF_GRADIENTS 120.0

static bool has_budget(const qt_settings *settings) {
    return settings->events > 0 || settings->replications > 0;
}

bool qt_sampling_options(const qt_model *model, const qt_settings *settings, qt_sampling *options,
                         qt_error *error) {
    return qt_model_check_continuous(model, error) && qt_model_check_formulas(model, error) &&
           qt_simulation_options(model, settings, options, error);
}

bool qt_simulation_options(const qt_model *model, const qt_settings *settings, qt_sampling *options,
                           qt_error *error) {
    if (settings->replications > 0 && qt_is_steady(model)) {
        return qt_fail_at(error, QT_BAD_INPUT, ((qt_where){model->path, 0}),
                          "replications count the runs of a finite horizon, and this model is in "
                          "steady state; give the budget in events, or add a horizon");
    }
    int64_t cap = settings->replications > 0 ? QT_UNLIMITED
                  : settings->precision > 0  ? PRECISION_CAP
                                             : DEFAULT_CAP;
    if (!qt_is_steady(model)) { /* a long horizon needs room for a few runs */
        double runs = 64.0 * (double)(model->horizon.count + model->horizon.skip) *
                      (model->replays ? model->station_count : 1);
        cap = qt_most(cap, (int64_t)fmin(runs, 4.0 * PRECISION_CAP));
    }
    *options = (qt_sampling){
        .key = settings->seed,
        .threads = settings->threads,
        .budget = {settings->events > 0 ? settings->events : cap,
                   settings->replications > 0 ? settings->replications : QT_UNLIMITED},
        .expected = has_budget(settings) && settings->precision <= 0 ? INFINITY : 0,
    };
    return true;
}

int qt_heaviest_tail(const qt_design *design) {
    int heaviest = 0;
    for (int j = 1; j < design->model->station_count; j++) {
        bool reached = design->flow[j] > 0 || !design->balanced || design->model->extended;
        if (reached && design->times[j].tail_index < design->times[heaviest].tail_index) {
            heaviest = j;
        }
    }
    return heaviest;
}

/* Whether a long service at the station holds up all who come after it, however many they are. */
static bool holds_up_queue(const qt_model *model, int index) {
    const qt_station *station = &model->stations[index];
    if (!qt_is_steady(model) || model->closed || qt_station_feeds(station) ||
        station->servers != 1) {
        return false;
    }
    const qt_policy *policy = qt_policy_of(model, index);
    return policy->capacity == QT_INFINITE && !policy->abandons && !policy->balks &&
           !(qt_discipline_traits(policy->discipline) & QT_SHARES);
}

/* A mean wait needs two moments of the service times, and its variance four. */
static void warn_of_tails(const qt_sampler *sampler, qt_notes *warnings) {
    const qt_model *model = sampler->model;
    const qt_distribution *times = sampler->design->times;
    int j = qt_heaviest_tail(sampler->design);
    double index = times[j].tail_index;
    for (int i = 0; i < model->timing_count; i++) {
        if (times[model->station_count + i].tail_index < index &&
            qt_policy_of(model, model->timings[i].station)->uptime != model->station_count + i) {
            j = model->timings[i].station;
            index = times[model->station_count + i].tail_index;
        }
    }
    const qt_station *station = &model->stations[j];
    bool queues = holds_up_queue(model, j);
    if (index <= 2 && queues) {
        qt_note(warnings,
                "the service times at '%s' have infinite variance, so the mean wait there is "
                "infinite: estimates of times and counts grow with the run and cannot be trusted",
                station->name);
    } else if (index <= (queues ? 4 : 2)) {
        qt_note(warnings,
                "the times at '%s' have a heavy tail (index %.3g), so estimates converge slowly "
                "and their intervals may be too narrow; compare several seeds",
                station->name, index);
    }
}

static void warn_of_model(const qt_sampler *sampler, qt_notes *warnings) {
    const qt_model *model = sampler->model;
    if (qt_is_steady(model) && !qt_design_is_random(sampler->design)) {
        qt_note(warnings,
                "nothing in this network is random, so all runs are alike, and the intervals do "
                "not show what their finite length leaves out; compare with a larger --events");
    }
    if (model->horizon.kind == QT_COMPLETIONS) {
        const qt_station *watched =
            &model->stations[model->nodes[model->horizon.node].first_station];
        if (!sampler->type->follows_customers && watched->servers != 1 &&
            model->horizon.count < 100 * (int64_t)abs(watched->servers)) {
            qt_note(warnings,
                    "node '%s' has parallel servers, so the first services to start, whose times "
                    "the paper's criteria count, are not the first to end; on so short a horizon "
                    "that lowers the waiting time, even below 0, and raises the utilisation",
                    watched->name);
        }
    }
}

/* Every run of a horizon in time without chance is the same, so one gives the exact answer. */
static bool is_certain(const qt_sampler *sampler) {
    return sampler->model->horizon.kind == QT_TIME && !qt_design_is_random(sampler->design);
}

static void warn_of_length(const qt_precision_goal *goal, const qt_sampler *sampler,
                           qt_notes *warnings) {
    const qt_plan *plan = &sampler->plan;
    if (!qt_is_steady(sampler->model)) {
        if (sampler->streams < FEWEST_RUNS && !is_certain(sampler)) {
            qt_note(warnings,
                    "the budget is too short to trust the intervals, which rest on %lld "
                    "replication%s; allow for at least %d",
                    (long long)sampler->streams, sampler->streams == 1 ? "" : "s", FEWEST_RUNS);
        }
        return;
    }
    double needed =
        plan->relaxation * (goal->gradients ? TRUSTED_FOR_GRADIENTS : TRUSTED_FOR_VALUES);
    if ((double)sampler->used.events < needed || sampler->unsettled) {
        char load[48] = "";
        if (!sampler->type->follows_customers && sampler->approximation.load[plan->slowest] > 0) {
            qt_format(load, sizeof load, ", at utilisation %.3g,",
                      fmin(sampler->approximation.load[plan->slowest], 1));
        }
        qt_note(
            warnings,
            "the run is too short to trust: node '%s'%s is slow to settle%s, so estimates may be "
            "biased and intervals too narrow; use --events %.0e or more",
            sampler->model->stations[plan->slowest].name, load,
            sampler->unsettled && sampler->model->extended && !sampler->model->closed
                ? ", if it ever does"
                : "",
            2 * fmax(needed, 2 * (double)sampler->used.events));
    }
}

/* Simulates until `target` events are spent in all, the budget ends or the caller cancels. */
static bool run_to(const qt_precision_goal *goal, qt_sampler *sampler, int64_t target,
                   qt_effort *effort, qt_error *error) {
    const qt_sampling *options = &sampler->options;
    int64_t round = qt_most(ROUND, 2000 * (int64_t)sampler->model->station_count);
    bool last = false;
    while (!last && !sampler->exhausted && !effort->cancelled) {
        int64_t left = target - sampler->used.events;
        last = left <= round && target < options->budget.events;
        if (!qt_sampler_advance(sampler, qt_events(qt_least(left, round)), error)) {
            return false;
        }
        double planned = (double)target;
        if (sampler->used.runs > 0) {
            planned = fmin(planned, (double)options->budget.runs * (double)sampler->used.events /
                                        (double)sampler->used.runs);
        }
        effort->cancelled = goal->progress.call &&
                            !goal->progress.call(goal->progress.context, sampler->used.events,
                                                 qt_most(llround(planned), sampler->used.events));
    }
    return true;
}

/* A queue's averages are skewed, and a low one comes with a low standard error. The coverage that
 * this costs is proportional to the network's memory over the run's length. */
static void allow_for_skew(const qt_precision_goal *goal, const qt_sampler *sampler, size_t count,
                           qt_estimate *estimates) {
    double memories = (double)sampler->used.events / sampler->plan.typical;
    double widening = fmin((goal->gradients ? SKEW_OF_GRADIENTS : SKEW_OF_VALUES) / memories, 0.5);
    for (size_t k = 0; k < count && qt_is_steady(sampler->model); k++) {
        double more = widening * (estimates[k].high - estimates[k].mean);
        estimates[k].low -= more;
        estimates[k].high += more;
    }
}

static bool summarise(const qt_precision_goal *goal, qt_sampler *sampler, qt_estimate *estimates) {
    bool own = !goal->statistic;
    size_t count = own ? sampler->output_count : goal->count;
    if (!qt_groups_jackknife(&sampler->groups, own ? qt_sampler_outputs : goal->statistic,
                             own ? sampler : goal->context, count, estimates)) {
        return false;
    }
    allow_for_skew(goal, sampler, count, estimates);
    if (is_certain(sampler)) {
        for (size_t k = 0; k < count; k++) {
            estimates[k] = qt_estimate_of(estimates[k].mean, 0, 0);
        }
        return true;
    }
    return !goal->adjust || goal->adjust(goal->context, estimates);
}

bool qt_run_to_precision(const qt_precision_goal *goal, qt_sampler *sampler, qt_estimate *estimates,
                         qt_effort *effort, qt_error *error) {
    const qt_settings *settings = goal->settings;
    int64_t budget = sampler->options.budget.events;
    double precision = settings->precision > 0 ? settings->precision
                       : has_budget(settings)  ? 0
                                               : goal->precision;
    double target = precision > 0 ? sampler->options.expected : (double)budget;
    double reached = 0;
    if (is_certain(sampler) && !goal->gradients) {
        sampler->options.budget.runs = 1;
    }
    do {
        if (!run_to(goal, sampler, (int64_t)fmin(target, (double)budget), effort, error)) {
            return false;
        }
        if (!summarise(goal, sampler, estimates)) {
            return qt_fail_memory(error);
        }
        /* Aiming a little beyond the precision, in few steps, keeps a lucky standard error from
         * ending the run. */
        reached = precision > 0 ? goal->imprecision(goal->context, estimates) : 0;
        target =
            (double)sampler->used.events * qt_clamp(1.25 * qt_square(reached / precision), 1.5, 16);
        target = fmax(target, fmin(sampler->wanted, 16 * (double)sampler->used.events));
    } while ((reached > precision || (double)sampler->used.events < sampler->wanted) &&
             !sampler->exhausted && !effort->cancelled);

    effort->events = sampler->used.events;
    effort->replications = qt_is_steady(sampler->model) ? sampler->streams : sampler->used.runs;
    effort->warmup = sampler->warmup;
    warn_of_length(goal, sampler, &effort->warnings);
    warn_of_tails(sampler, &effort->warnings);
    warn_of_model(sampler, &effort->warnings);
    if (reached > (settings->precision > 0 ? 1 : 5) * precision && !effort->cancelled) {
        qt_note(&effort->warnings,
                "the run stopped at its cap of %.3g events, with a relative precision of %.2g "
                "instead of %.2g; allow more with --events",
                (double)sampler->used.events, reached, precision);
    }
    return true;
}
