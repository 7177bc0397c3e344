#include "estimate/sampling/watch.h"

#include <math.h>

#include "base/figures.h"
#include "base/number.h"

enum { LATEST = QT_EPOCHS_KEPT - 1 };

/* A change of level counts as drift beyond this many standard errors. */
#define DRIFT 3.5

/* Steady growth is the first power of the time, and the wandering of a queue that is merely slow to
 * settle at most its square root. These powers part them: over all the epochs kept, from each to
 * the next, and in every single run. */
#define POWER_IN_ALL 0.82
#define POWER_IN_EACH 0.58
#define POWER_IN_ANY_RUN 0.33

/* Retries can crowd ever more events into the same time, but not this many. */
#define LEAST_AGEING 1.25

/* The length from which a growing queue is called unstable: at the end of the budget, before it,
 * and where the node may yet check its own growth. */
#define LONG_AT_LAST 100
#define LONG_QUEUE 1000
#define VERY_LONG_QUEUE 30000

/* And the run must have outlasted the longest mean time at any node so many times. */
#define OUTLASTING 20

void qt_watch_restart(qt_watch *watch, const qt_model *model, qt_arena *arena) {
    size_t count = 1 + (size_t)qt_place_count(model);
    *watch = (qt_watch){watch->places ? memset(watch->places, 0, count * sizeof *watch->places)
                                      : qt_new(arena, qt_place_watch, count)};
}

void qt_watch_note(qt_watch *watch, const qt_model *model, const qt_customers *sim) {
    double span = 0;
    for (int place = QT_NETWORK; place < qt_place_count(model); place++) {
        qt_place_watch *own = &watch->places[1 + place];
        qt_balance balance = qt_customers_balance(sim, place, QT_ALL_CLASSES);
        bool region = place >= qt_first_region(model);
        double area = region ? balance.queue : balance.area;
        double present = region ? balance.waiting : balance.present;
        own->epoch_area += area;
        own->area += area;
        own->sum += present;
        own->squares += present * present;
        span = balance.span;
    }
    watch->epoch_span += span;
    watch->age += span;
    watch->span += span;
    watch->glimpses++;
}

void qt_watch_end_epoch(qt_watch *watch, const qt_model *model) {
    for (qt_place_watch *own = watch->places; own <= watch->places + qt_place_count(model); own++) {
        memmove(own->levels, own->levels + 1, LATEST * sizeof(double));
        own->levels[LATEST] = watch->epoch_span > 0 ? own->epoch_area / watch->epoch_span : 0;
        own->epoch_area = 0;
    }
    memmove(watch->ages, watch->ages + 1, LATEST * sizeof(double));
    watch->ages[LATEST] = watch->age - watch->epoch_span / 2;
    watch->epoch_span = 0;
    watch->epochs++;
}

void qt_watch_end_warmup(qt_watch *watch, const qt_model *model) {
    for (qt_place_watch *own = watch->places; own <= watch->places + qt_place_count(model); own++) {
        own->area = own->sum = own->squares = 0;
    }
    watch->span = watch->glimpses = 0;
}

/* The length of the vector of mean counts. Unlike their sum, it also moves in a closed network. */
static double size_in(const qt_watch *run, const qt_model *model, int epoch) {
    double squares = 0;
    for (int place = 0; place < qt_place_count(model); place++) {
        squares += qt_square(run->places[1 + place].levels[epoch]);
    }
    return sqrt(squares);
}

bool qt_watch_drifts(const qt_watch *runs, int count, const qt_model *model) {
    qt_moments change = {0};
    double before = 0;
    for (int r = 0; r < count; r++) {
        before += size_in(&runs[r], model, LATEST - 1) / count;
        qt_moments_add(&change,
                       size_in(&runs[r], model, LATEST) - size_in(&runs[r], model, LATEST - 1));
    }
    return runs->epochs > 1 &&
           fabs(change.mean) > DRIFT * qt_moments_estimate(&change).std_error + 0.01 * before;
}

/* The variance of a mean over n events is that of one glimpse, times the memory, over n. */
double qt_watch_memory(const qt_watch *runs, int count, const qt_model *model, double events,
                       int *slowest) {
    double between = 0;
    double within = 0;
    double most = 0;
    for (int place = 0; place < qt_place_count(model); place++) {
        qt_moments means = {0};
        double sum = 0;
        double squares = 0;
        double glimpses = 0;
        for (int r = 0; r < count && runs[r].span > 0; r++) {
            const qt_place_watch *own = &runs[r].places[1 + place];
            qt_moments_add(&means, own->area / runs[r].span);
            sum += own->sum;
            squares += own->squares;
            glimpses += runs[r].glimpses;
        }
        double spread = means.count > 1 ? qt_moments_variance(&means) : 0;
        between += spread;
        within += glimpses > 0 ? fmax(squares / glimpses - qt_square(sum / glimpses), spread) : 0;
        if (spread > most) {
            most = spread;
            *slowest = place < model->node_count
                           ? place
                           : model->regions[place - qt_first_region(model)].nodes.items[0];
        }
    }
    return between > 1e-12 ? events * between / within : 0;
}

static double level_in(const qt_watch *runs, int count, int place, int epoch) {
    double sum = 0;
    for (int r = 0; r < count; r++) {
        sum += runs[r].places[1 + place].levels[epoch];
    }
    return sum / count;
}

static bool outgrows(const qt_watch *runs, int count, int place, int from, int to, double power) {
    double earlier = 0;
    double later = 0;
    for (int r = 0; r < count; r++) {
        earlier += runs[r].ages[from];
        later += runs[r].ages[to];
    }
    return later > pow(LEAST_AGEING, to - from) * earlier &&
           level_in(runs, count, place, to) >
               pow(later / earlier, power) * level_in(runs, count, place, from);
}

static bool grows(const qt_watch *runs, int count, int place) {
    bool steadily = outgrows(runs, count, place, 0, LATEST, POWER_IN_ALL);
    for (int epoch = 1; epoch <= LATEST && steadily; epoch++) {
        steadily = outgrows(runs, count, place, epoch - 1, epoch, POWER_IN_EACH);
    }
    for (int r = 0; r < count && steadily; r++) {
        steadily = outgrows(&runs[r], 1, place, 0, LATEST, POWER_IN_ANY_RUN);
    }
    return steadily;
}

static double longest_mean(const qt_design *design) {
    double longest = 0;
    for (int i = design->model->source_count; i < qt_time_count(design->model); i++) {
        longest = fmax(longest, design->times[i].mean);
    }
    return longest;
}

static double length_that_tells(const qt_model *model, int place, bool last) {
    const qt_policy *policy = place < model->node_count ? &model->nodes[place].policy : NULL;
    if (policy && policy->capacity != QT_INFINITE) {
        return INFINITY;
    }
    bool may_check =
        policy &&
        (policy->balks || (policy->speed && qt_expr_inputs(policy->speed)->measure_count > 0));
    return fmax(may_check ? VERY_LONG_QUEUE
                : last    ? LONG_AT_LAST
                          : LONG_QUEUE,
                2 * (double)model->population);
}

/* The growth may pass from queue to queue, and then shows only in the network as a whole. */
bool qt_watch_check_growth(const qt_watch *runs, int count, const qt_design *design, bool last,
                           qt_error *error) {
    const qt_model *model = design->model;
    if (runs->epochs <= QT_EPOCHS_KEPT || runs->age < OUTLASTING * longest_mean(design)) {
        return true;
    }
    bool in_all = grows(runs, count, QT_NETWORK);
    int worst = QT_NONE;
    double most = 0;
    for (int place = 0; place < qt_place_count(model); place++) {
        double gain = level_in(runs, count, place, LATEST) - level_in(runs, count, place, 0);
        if (gain > most && (in_all || grows(runs, count, place))) {
            most = gain;
            worst = place;
        }
    }
    double level = worst == QT_NONE ? 0 : level_in(runs, count, worst, LATEST);
    if (worst == QT_NONE || level < length_that_tells(model, worst, last)) {
        return true;
    }
    bool region = worst >= qt_first_region(model);
    return qt_fail_at(error, QT_BAD_INPUT,
                      region ? model->regions[worst - qt_first_region(model)].where
                             : model->stations[model->nodes[worst].first_station].where,
                      "%s '%s' is unstable: the number %s it grew all through the run, to about %s "
                      "customers, so there is no steady state; %s",
                      region ? "region" : "node", qt_place_name(model, worst),
                      region ? "outside" : "at", qt_figure_count(round(level)).text,
                      region ? "send it less work, or raise its limit"
                             : "send it less work, give it faster or more servers, or look for "
                               "blocking, priorities or retries that waste them");
}
