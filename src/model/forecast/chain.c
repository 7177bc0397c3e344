/* A station as a chain of births and deaths, which is exact for exponential times. Otherwise each
 * state of the queue stands for as many customers as the variability says, which gives Allen and
 * Cunneen's formula for a plain queue and carries it over to capacities and patience. */
#include "model/forecast/state.h"

#define NEGLIGIBLE 1e-18
#define HUGE_WEIGHT 1e60

enum { MOST_PLACES = 4000, MOST_STATES = 3 * MOST_PLACES };

/* Sums over the states, by their weights. */
typedef enum {
    ALL,
    BALKED,
    FULL,
    GIVEN_UP,
    DELAYED,
    TURNS,
    TURN_PAIRS,
    QUEUE,
    BUSY,
    DONE,
    SUM_COUNT
} sum;

typedef struct {
    qt_var sums[SUM_COUNT];
    double present, squares;
} totals;

/* One state or, in the end, all the rest. */
typedef struct {
    qt_var weight, balks, room, speed, giving_up;
    qt_var place, scatter; /* in the queue: the mean, and the variance */
    double busy;
} state;

static qt_var balking(qt_forecast *f, const qt_queue *queue, double present) {
    qt_var share = qt_fixed(0);
    for (int c = 0; queue->mix && c < f->model->class_count; c++) {
        const qt_expr *balk = qt_treatment_of(f->model, queue->station, c)->balk;
        if (balk) {
            qt_gather(&share, queue->mix[c], qt_within(qt_expression(f, balk, present), 0, 1));
        }
    }
    return qt_within(share, 0, 1);
}

static qt_var speed_at(qt_forecast *f, const qt_queue *queue, double present) {
    return queue->speed ? qt_within(qt_expression(f, queue->speed, fmax(present, 1)), 1e-12, 1e12)
                        : qt_fixed(1);
}

/* The k-th from the end of the queue has waited for k arrivals (Whitt, 2005). */
static qt_var rate_of_giving_up(const qt_queue *queue, double place) {
    qt_var rate = qt_mul(queue->impatience, qt_scale(queue->variability, place));
    if (rate.value == 0 || (queue->ageing.value == 1 && !queue->ageing.tape)) {
        return rate;
    }
    return qt_mul(queue->offered,
                  qt_exp(qt_mul(queue->ageing, qt_log(qt_div(rate, queue->offered)))));
}

static void add_state(totals *all, const qt_queue *queue, const state *own) {
    qt_var *sums = all->sums;
    qt_var willing = qt_mul(own->weight, qt_rest(own->balks));
    sums[ALL] = qt_add(sums[ALL], own->weight);
    qt_gather(&sums[BALKED], own->weight, own->balks);
    qt_gather(&sums[FULL], willing, qt_rest(own->room));
    if (queue->speed) {
        qt_gather(&sums[BUSY], own->weight, qt_fixed(own->busy));
        qt_gather(&sums[DONE], own->weight, qt_scale(own->speed, own->busy));
    }
    qt_var waiting = qt_within(qt_mul(own->place, queue->variability), 0,
                               fmax(queue->capacity - queue->servers, 0));
    if (own->busy == queue->servers) {
        qt_var admitted = qt_mul(willing, own->room);
        qt_var turns = qt_shift(own->place, 1);
        sums[DELAYED] = qt_add(sums[DELAYED], admitted);
        qt_gather(&sums[TURNS], admitted, turns);
        qt_gather(&sums[TURN_PAIRS], admitted,
                  qt_add(qt_mul(turns, qt_shift(turns, 1)), own->scatter));
        qt_gather(&sums[QUEUE], own->weight, waiting);
        qt_gather(&sums[GIVEN_UP], own->weight, own->giving_up);
    }
    double present = own->busy + (own->busy == queue->servers ? waiting.value : 0);
    double v = queue->variability.value;
    all->present += own->weight.value * present;
    all->squares += own->weight.value * (present * present + v * v * own->scatter.value);
}

/* Passes smoothly into the fluid queue of an overloaded station, as in approximation.c. */
qt_var qt_blurred_spare(qt_var load, double blur) {
    double spare = 1 - load.value;
    double root = sqrt(spare * spare + blur);
    double value = spare > 0 ? (spare + root) / 2 : blur / (2 * (root - spare));
    return qt_applied(value, load, -value / root);
}

/* From this state on, the weights fall by one ratio. */
static void close_chain(totals *all, const qt_queue *queue, state own, qt_var ratio) {
    qt_var spare = qt_blurred_spare(ratio, queue->blur);
    qt_var further = qt_div(ratio, spare);
    own.weight = qt_div(own.weight, spare);
    own.place = qt_add(own.place, further);
    own.scatter = qt_div(further, spare);
    add_state(all, queue, &own);
}

static void shrink(totals *all, qt_var *weight) {
    double factor = 1 / weight->value;
    for (int k = 0; k < SUM_COUNT; k++) {
        all->sums[k] = qt_scale(all->sums[k], factor);
    }
    all->present *= factor;
    all->squares *= factor;
    *weight = qt_scale(*weight, factor);
}

/* With many servers, the emptiest states have no weight to speak of. */
static double first_state(const qt_queue *queue) {
    double usual = fmin(queue->offered.value, fmin(queue->servers, queue->capacity));
    return queue->speed || queue->mix ? 0 : fmax(floor(usual - 10 * sqrt(usual)), 0);
}

static void walk(qt_forecast *f, const qt_queue *queue, totals *all) {
    bool alike =
        isinf(queue->capacity) && !queue->speed && !queue->mix && queue->impatience.value == 0;
    qt_var places =
        isinf(queue->capacity) || isinf(queue->servers)
            ? qt_fixed(INFINITY)
            : qt_within(qt_div(qt_fixed(queue->capacity - queue->servers), queue->variability), 0,
                        MOST_PLACES);
    double first = first_state(queue);
    state own = {.weight = qt_fixed(1), .speed = speed_at(f, queue, first)};
    for (int step = 0;; step++) {
        double n = first + step;
        double place = fmax(n - queue->servers, 0);
        own.busy = fmin(n, queue->servers);
        own.place = qt_fixed(place);
        own.balks = balking(f, queue, n);
        own.room = n < queue->servers ? qt_fixed(n < queue->capacity)
                                      : qt_within(qt_shift(places, -place), 0, 1);
        qt_var speed = speed_at(f, queue, n + 1);
        qt_var giving_up = rate_of_giving_up(queue, fmax(n + 1 - queue->servers, 0));
        qt_var leaving = qt_add(qt_scale(speed, fmin(n + 1, queue->servers)), giving_up);
        qt_var ratio =
            qt_div(qt_mul(queue->offered, qt_mul(qt_rest(own.balks), own.room)), leaving);
        if ((alike && n >= queue->servers) || step == MOST_STATES) {
            close_chain(all, queue, own, ratio);
            return;
        }
        add_state(all, queue, &own);
        own.weight = qt_mul(own.weight, ratio);
        own.speed = speed;
        own.giving_up = giving_up;
        if (!(own.weight.value > NEGLIGIBLE * all->sums[ALL].value)) {
            return;
        }
        if (own.weight.value > HUGE_WEIGHT) {
            shrink(all, &own.weight);
        }
    }
}

qt_crowding qt_chain_solve(qt_forecast *f, const qt_queue *queue) {
    qt_crowding result = {.turns = qt_fixed(1),
                          .scv = qt_fixed(1),
                          .speed = qt_fixed(1),
                          .spread = queue->offered.value};
    if (isinf(queue->servers) && isinf(queue->capacity) && !queue->speed && !queue->mix) {
        return result;
    }
    totals all = {0};
    walk(f, queue, &all);
    const qt_var *sums = all.sums;
    result.balked = qt_div(sums[BALKED], sums[ALL]);
    result.full = qt_div(sums[FULL], sums[ALL]);
    result.abandoned = qt_div(qt_div(sums[GIVEN_UP], sums[ALL]), queue->offered);
    result.queue = qt_div(sums[QUEUE], sums[ALL]);
    result.delayed =
        qt_within(qt_div(sums[DELAYED], qt_sub(sums[ALL], qt_add(sums[BALKED], sums[FULL]))), 0, 1);
    if (sums[DELAYED].value > 0) {
        result.turns = qt_div(sums[TURNS], sums[DELAYED]);
        result.scv = qt_within(
            qt_shift(qt_div(qt_div(sums[TURN_PAIRS], sums[DELAYED]), qt_squared(result.turns)), -1),
            1e-6, 1e6);
    }
    if (queue->speed) {
        result.speed =
            sums[BUSY].value > 0 ? qt_div(sums[DONE], sums[BUSY]) : speed_at(f, queue, 1);
    }
    double mean = all.present / sums[ALL].value;
    result.spread = fmax(all.squares / sums[ALL].value - mean * mean, 0);
    return result;
}
