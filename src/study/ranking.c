#include "study/ranking.h"

#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_cdf.h>

#include "base/arena.h"

typedef struct {
    qt_moments objective, gap;
    int solved;
} stage_tally;

typedef struct {
    stage_tally stages[QT_CHECKPOINTS];
    qt_moments shortfall; /* what is ranked: of the feasible answers, behind their rounds' best */
    qt_moments budget, events, cpu_seconds;
    qt_estimate latest; /* the evaluation of the latest feasible answer */
    int failed;
} method_tally;

/* One method against a rival. */
typedef struct {
    qt_moments difference; /* where both are feasible; positive if the rival is better */
    int defeats;           /* rounds where the difference is positive */
    int forfeits;          /* rounds where only the rival is feasible */
} duel;

struct qt_ranking {
    int method_count, rounds;
    double tolerance;
    bool relative;
    method_tally *tallies;
    duel *duels; /* a row per method, a column per rival */
    qt_arena arena;
};

qt_ranking *qt_ranking_create(int method_count, double tolerance, bool relative) {
    qt_ranking *ranking = malloc(sizeof *ranking);
    if (!ranking) {
        return NULL;
    }
    *ranking =
        (qt_ranking){.method_count = method_count, .tolerance = tolerance, .relative = relative};
    ranking->tallies = qt_new(&ranking->arena, method_tally, method_count);
    ranking->duels = qt_new(&ranking->arena, duel, method_count * method_count);
    if (ranking->arena.failed) {
        qt_ranking_free(ranking);
        return NULL;
    }
    return ranking;
}

void qt_ranking_free(qt_ranking *ranking) {
    if (ranking) {
        qt_arena_free(&ranking->arena);
        free(ranking);
    }
}

/* The best feasible answer of a round. No optimum is known, so it stands in for one, as in the data
 * profiles of Moré and Wild (2009). */
typedef struct {
    double best; /* NaN if no answer is feasible */
    double sign; /* -1 when maximising */
    double scale;
} yardstick;

static double answer(const qt_outcome *outcome) {
    return outcome->progress[QT_LAST_CHECKPOINT];
}

static yardstick measure_round(const qt_outcome *round, int method_count, bool maximize) {
    double best = NAN;
    for (int i = 0; i < method_count; i++) {
        best = maximize ? fmax(best, answer(&round[i])) : fmin(best, answer(&round[i]));
    }
    return (yardstick){best, maximize ? -1 : 1, best != 0 ? fabs(best) : 1};
}

static double gap(yardstick stick, double objective) {
    return (stick.sign * objective - stick.sign * stick.best) / stick.scale;
}

double qt_round_gap(const qt_outcome *round, int method_count, int method, bool maximize) {
    return gap(measure_round(round, method_count, maximize), answer(&round[method]));
}

static void add_known(qt_moments *moments, double value) {
    if (!isnan(value)) {
        qt_moments_add(moments, value);
    }
}

static void add_outcome(method_tally *tally, const qt_outcome *outcome, yardstick stick,
                        double tolerance) {
    /* A run must stay solved, or the noise of the brief evaluations would solve early points. */
    bool solved = true;
    for (int k = QT_LAST_CHECKPOINT; k >= 0; k--) {
        double behind = gap(stick, outcome->progress[k]);
        solved &= behind <= tolerance;
        add_known(&tally->stages[k].objective, outcome->progress[k]);
        add_known(&tally->stages[k].gap, behind);
        tally->stages[k].solved += solved;
    }
    if (outcome->budget > 0) {
        qt_moments_add(&tally->budget, (double)outcome->budget);
    }
    qt_moments_add(&tally->events, (double)outcome->events);
    qt_moments_add(&tally->cpu_seconds, outcome->cpu_seconds);
    tally->latest = outcome->status == QT_OK ? outcome->objective : tally->latest;
    tally->failed += outcome->status == QT_FAILED;
}

void qt_ranking_add(qt_ranking *ranking, const qt_outcome *round, bool maximize) {
    int count = ranking->method_count;
    yardstick stick = measure_round(round, count, maximize);
    double unit = ranking->relative ? 1 : stick.scale;
    ranking->rounds++;
    for (int i = 0; i < count; i++) {
        double own = gap(stick, answer(&round[i])) * unit;
        add_outcome(&ranking->tallies[i], &round[i], stick, ranking->tolerance);
        add_known(&ranking->tallies[i].shortfall, own);
        for (int rival = 0; rival < count; rival++) {
            double other = gap(stick, answer(&round[rival])) * unit;
            duel *pair = &ranking->duels[i * count + rival];
            add_known(&pair->difference, own - other);
            pair->defeats += own > other;
            pair->forfeits += isnan(own) && !isnan(other);
        }
    }
}

static bool is_ahead(const method_tally *tally, const method_tally *rival) {
    return tally->shortfall.count != rival->shortfall.count
               ? tally->shortfall.count > rival->shortfall.count
               : tally->shortfall.mean < rival->shortfall.mean;
}

/* An exact sign test. Like the t-test it is two-sided, as the data chose which method is ahead. */
static bool loses_more_often(int lost, int won, double level) {
    return lost > won && 2 * gsl_cdf_binomial_P((unsigned)won, 0.5, (unsigned)(won + lost)) < level;
}

/* A paired t-test on the answers, and McNemar's test on their feasibility. One disastrous run
 * inflates the t-test's variance until it sees nothing, so losing nearly every round counts too; at
 * a stricter level, which adds few false alarms. */
static bool is_worse(const qt_ranking *ranking, int method, int rival) {
    const duel *own = &ranking->duels[method * ranking->method_count + rival];
    const duel *other = &ranking->duels[rival * ranking->method_count + method];
    return qt_moments_estimate(&own->difference).low > 0 ||
           loses_more_often(own->forfeits, other->forfeits, 0.05) ||
           loses_more_often(own->defeats + own->forfeits, other->defeats + other->forfeits, 0.01);
}

static qt_standing summarise(const qt_ranking *ranking, int method) {
    const method_tally *tally = &ranking->tallies[method];
    qt_standing standing = {.method = method,
                            .runs = ranking->rounds,
                            .failed = tally->failed,
                            .events = tally->events.mean,
                            .cpu_seconds = tally->cpu_seconds.mean};
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        const stage_tally *stage = &tally->stages[k];
        standing.stages[k] = (qt_stage){.events = tally->budget.mean * qt_checkpoint_effort(k),
                                        .feasible = (int)stage->objective.count,
                                        .objective = qt_moments_estimate(&stage->objective),
                                        .gap = qt_moments_estimate(&stage->gap),
                                        .solved = (double)stage->solved / ranking->rounds};
    }
    /* One run has no spread, but its evaluation has an interval of its own. */
    if (standing.stages[QT_LAST_CHECKPOINT].feasible == 1) {
        standing.stages[QT_LAST_CHECKPOINT].objective = tally->latest;
    }
    return standing;
}

void qt_ranking_order(const qt_ranking *ranking, qt_standing *standings) {
    const method_tally *tallies = ranking->tallies;
    for (int method = 0; method < ranking->method_count; method++) {
        int place = method;
        for (; place > 0 && is_ahead(&tallies[method], &tallies[standings[place - 1].method]);
             place--) {
            standings[place] = standings[place - 1];
        }
        standings[place] = summarise(ranking, method);
    }
    int best = standings[0].method;
    standings[0].difference = qt_estimate_of(NAN, NAN, NAN);
    for (int place = 1; place < ranking->method_count; place++) {
        qt_standing *standing = &standings[place];
        const duel *against_best = &ranking->duels[standing->method * ranking->method_count + best];
        standing->difference = qt_moments_estimate(&against_best->difference);
        standing->significant = is_worse(ranking, standing->method, best);
        standing->significant_to_previous =
            is_worse(ranking, standing->method, standings[place - 1].method);
    }
}
