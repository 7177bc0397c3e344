/* A descent from each basin that the formulas cannot rule out, and races that choose among them.
 *
 * A descent's own estimate of its gap rests on the surrogate's curvature. So before that is
 * believed, the answer must beat a distant point in the direction that the evidence leans, the
 * other basins' answers and the start. Whichever wins instead is where the search goes on. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "optimize/descent/descent.h"
#include "optimize/race.h"
#include "optimize/surrogate/basins.h"

/* Without a budget, a search ends at this estimated gap, but not before so many events. At a
 * simulated limit or a kink, and between two basins, the gap falls only as the root of the effort.
 */
#define DEFAULT_GAP 2e-4
#define DEFAULT_GAP_ON_A_SLOPE 2e-3
#define SHORTEST_SEARCH 1e6

/* Differences on a real system are noisier. After so many events the gap that is wanted grows with
 * the effort, up to the second figure. */
#define PATIENT_EVENTS 4e6
#define WIDEST_DEFAULT_GAP 2.5e-3

/* The parts of the budget for each basin's first look and for the last race, and the part of the
 * effort so far for any other race. */
#define PILOT 0.04
#define LAST_RACE 0.05
#define RACE 0.15

/* The probe lies where the surrogate rises by this many gaps, which is ten times as far as the
 * optimum is thought to be. If it is no better, the true gap is at most five times the estimate. It
 * lies further if the race needs that to see the rise, at this many standard errors. */
#define PROBE_RISE 100
#define PROBE_ERRORS 5

/* Iterates are under way if their mean loses this many times what noise explains. */
#define DRIFTING 4

enum { FEWEST_ITERATIONS = 24, FEWEST_IN_PILOT = 10, GAP_EVERY = 8 };

typedef struct {
    qt_search_state *search;
    qt_gradient_source source;
    qt_descent *descents[QT_MOST_BASINS]; /* the leader first, then those that it has not beaten */
    double leads[QT_MOST_BASINS], precisions[QT_MOST_BASINS]; /* of the leader over each */
    int count;
    double *probe;
    double
        *incumbent; /* the best point so far at which the leader has rested; at first, its origin */
    double incumbent_value; /* by the leader's evidence then; infinite if there was none */
    bool start_beaten;

    /* By the last race. */
    double raced_at;       /* the effort */
    double probe_variance; /* of its lead, as a part of the objective, times the events */
    double understated, behind;
    bool confirmed;
} contest;

static bool go_on(void *context) {
    return qt_search_poll(context);
}

static double gap_of(const contest *self) {
    qt_losses losses = self->descents[0]->losses;
    return (losses.all - losses.limits) * self->understated + losses.limits + self->behind;
}

static double curved_loss(const qt_descent *descent) {
    return fmax(descent->losses.noise, descent->losses.drift);
}

static bool is_drifting(const qt_descent *descent) {
    return descent->unsolved ||
           descent->losses.drift > DRIFTING * descent->losses.noise + DEFAULT_GAP / 10;
}

/* Then the older half of the evidence is of another place. */
static bool has_travelled(const qt_descent *descent) {
    return descent->losses.drift > 4 * DRIFTING * descent->losses.noise + 5 * DEFAULT_GAP &&
           descent->evidence.history.count >= 2 * GAP_EVERY &&
           descent->search->settings->averaging == 0;
}

/* The gap over the one that is wanted; infinite if the search is to spend its budget. */
static double shortfall(const contest *self) {
    const qt_search_state *search = self->search;
    const qt_descent *leader = self->descents[0];
    if (search->settings->precision > 0 || search->budgeted) {
        return search->settings->precision > 0 ? gap_of(self) / search->settings->precision
                                               : INFINITY;
    }
    double limits = leader->losses.limits;
    double curved = (leader->losses.all - limits) * self->understated;
    double sloping = limits + self->behind + (leader->on_kink ? curved : 0);
    double effort = search->model->extension ? (double)search->result->events / PATIENT_EVENTS : 0;
    double wanted = qt_clamp(effort * DEFAULT_GAP, DEFAULT_GAP, WIDEST_DEFAULT_GAP);
    return (leader->on_kink ? 0 : curved / wanted) / (sloping > 0 ? 2 : 1) +
           qt_square(sloping / fmax(DEFAULT_GAP_ON_A_SLOPE, 2 * wanted));
}

static double least_effort(const contest *self) {
    return fmin(fmax(SHORTEST_SEARCH, 500 * self->descents[0]->memory),
                qt_search_budget(self->search) / 2);
}

static void report(contest *self, bool prices) {
    qt_search_state *search = self->search;
    qt_descent *leader = self->descents[0];
    double planned = qt_search_budget(search);
    double spent = (double)search->result->events;
    if (isfinite(shortfall(self))) {
        planned = fmin(planned, fmax(spent * fmax(shortfall(self), 1), least_effort(self)));
    }
    qt_descent_publish(leader, prices);
    search->result->gap = gap_of(self);
    qt_search_report(search, leader->iterations > 0 ? leader->value : NAN, planned);
}

static bool is_over(const contest *self, const qt_descent *descent) {
    return self->search->interrupted || descent->sampler->exhausted;
}

static void drop(contest *self, int index) {
    qt_descent_free(self->descents[index]);
    self->descents[index] = self->descents[--self->count];
    self->leads[index] = self->leads[self->count];
    self->precisions[index] = self->precisions[self->count];
}

static void promote(contest *self, int index) {
    qt_descent *leader = self->descents[index];
    self->descents[index] = self->descents[0];
    self->descents[0] = leader;
    memset(self->precisions, 0, sizeof self->precisions);
    self->understated = 1;
}

/* Learns from the probe how much of the surrogate's curvature is real. */
static void read_probe(contest *self, const qt_rival *probe, double rise, double events) {
    double curved = curved_loss(self->descents[0]);
    double magnitude = self->descents[0]->magnitude;
    double most = (probe->lead + 2 * probe->std_error) / magnitude + 2 * sqrt(curved * fabs(rise));
    self->understated = rise > 0 && most > 0 ? qt_clamp(rise / most, 1, 1e3) : 1;
    self->confirmed &=
        probe->lead - 2 * probe->std_error > -5 * fmax(curved, DEFAULT_GAP) * magnitude;
    double variance = events * qt_square(probe->std_error / magnitude);
    self->probe_variance = isfinite(variance) && !self->confirmed ? 2 * variance : 0;
}

/* The basins' answers hardly move, so what earlier races showed of them still counts. */
static void pool_basins(contest *self, qt_rival *rivals) {
    for (int k = 1; k < self->count; k++) {
        double precision = 1 / qt_square(rivals[k].std_error);
        if (isfinite(precision) && precision + self->precisions[k] > 0) {
            self->precisions[k] += precision;
            self->leads[k] += precision / self->precisions[k] * (rivals[k].lead - self->leads[k]);
            rivals[k].lead = self->leads[k];
            rivals[k].std_error = 1 / sqrt(self->precisions[k]);
        }
    }
}

/* Unless another basin is clearly ahead, the formulas' order stands. */
static int best_basin(const contest *self, const qt_rival *rivals) {
    int best = 0;
    for (int k = 1; k < self->count; k++) {
        bool ahead = rivals[k].eligible && rivals[k].lead < -2 * rivals[k].std_error;
        best = ahead && rivals[k].lead < rivals[best].lead ? k : best;
    }
    return best;
}

/* Drops the basins that have lost, and notes what the others may yet have to offer. */
static void read_basins(contest *self, const qt_rival *rivals, int best) {
    double magnitude = self->descents[0]->magnitude;
    self->behind = 0;
    const qt_descent *winner = self->descents[best];
    for (int k = self->count - 1; k >= 0; k--) {
        double own = self->descents[k]->losses.all - self->descents[k]->losses.limits;
        double lead = (rivals[k].lead - rivals[best].lead) / magnitude -
                      (own > 0 && rivals[k].std_error > 0 ? own : 0);
        double error = fmax(rivals[k].std_error, rivals[best].std_error) / magnitude;
        if (k > 0 && k != best && lead >= QT_DECISIVE * error) {
            drop(self, k);
        } else if (k != best) {
            self->behind = fmax(self->behind, fmin(2 * error - lead, error - fmin(lead, 0)));
        }
    }
    for (int k = 1; k < self->count; k++) {
        if (self->descents[k] == winner) {
            promote(self, k);
            self->confirmed = false;
            break;
        }
    }
}

static bool is_near(const qt_descent *descent, const double *theta) {
    bool near = true;
    for (int i = 0; i < descent->size; i++) {
        near &= fabs(theta[i] - descent->answer[i]) < 0.1 * descent->solver.surrogate.scale[i];
    }
    return near;
}

static void make_incumbent(contest *self, const qt_descent *descent) {
    qt_copy(self->incumbent, descent->answer, (size_t)descent->size);
    self->incumbent_value = self->search->sign * descent->value;
}

/* The rivals of a race. The basins come first. */
typedef struct {
    qt_rival list[QT_MOST_BASINS + 3];
    int count;
    qt_rival *probe, *incumbent, *start; /* NULL if they do not take part */
    double rise;                         /* of the surrogate, at the probe */
} field;

static qt_rival *enlist(field *rivals, const double *theta, const double *multipliers) {
    rivals->list[rivals->count] = (qt_rival){.theta = theta, .multipliers = multipliers};
    return &rivals->list[rivals->count++];
}

/* What an answer would pay for a limit that it cannot meet is no price. */
static const double *prices_of(const qt_descent *descent) {
    return descent->strained ? NULL : descent->multipliers;
}

static void line_up(contest *self, double events, bool probes, field *rivals) {
    qt_descent *leader = self->descents[0];
    for (int k = 0; k < self->count; k++) {
        enlist(rivals, self->descents[k]->answer, prices_of(self->descents[k]));
    }
    if (!self->start_beaten) {
        rivals->start = enlist(rivals, self->search->result->start, NULL);
    }
    if (qt_is_classical(leader)) {
        return;
    }
    if (!is_near(leader, self->incumbent)) {
        rivals->incumbent = enlist(rivals, self->incumbent, prices_of(leader));
    }
    if (probes && curved_loss(leader) >= 0) {
        double variance = fmax(2 * leader->variance * (rivals->count + 1), self->probe_variance);
        double rise =
            fmax(PROBE_RISE * curved_loss(leader), PROBE_ERRORS * sqrt(variance / events));
        rivals->rise = qt_descent_probe(leader, qt_clamp(rise, 10 * DEFAULT_GAP, 0.25),
                                        !is_drifting(leader), self->probe);
        rivals->probe = isnan(rivals->rise) ? NULL : enlist(rivals, self->probe, prices_of(leader));
    }
}

/* The point that clearly beats the best basin's answer, or NULL. */
static const qt_rival *find_winner(const contest *self, field *rivals, int best) {
    const qt_rival *winner = NULL;
    for (qt_rival *own = rivals->list + self->count; own < rivals->list + rivals->count; own++) {
        own->lead -= rivals->list[best].lead;
        own->std_error = hypot(own->std_error, rivals->list[best].std_error);
        winner = qt_rival_wins(own) && (!winner || own->lead < winner->lead) ? own : winner;
    }
    return winner;
}

/* Races the leader's answer against its rivals, on up to `events`. */
static bool challenge(contest *self, double events, bool probes, qt_error *error) {
    qt_search_state *search = self->search;
    qt_descent *leader = self->descents[0];
    field rivals = {0};
    events = fmin(events, qt_search_room(search));
    line_up(self, events, probes, &rivals);
    if (!qt_race(search, rivals.list, rivals.count, events, error)) {
        return false;
    }
    self->raced_at = (double)search->result->events;
    pool_basins(self, rivals.list);
    int best = best_basin(self, rivals.list);
    const qt_rival *winner = find_winner(self, &rivals, best);
    self->start_beaten |= rivals.start && qt_rival_loses(rivals.start);
    self->confirmed = !winner;
    search->result->kept_start = winner && winner == rivals.start;
    if (winner) {
        leader->widest /= winner == rivals.probe ? 1 : 2; /* the surrogate has led it astray */
        qt_descent_jump(leader, winner->theta);
        qt_copy(self->incumbent, leader->answer, (size_t)leader->size);
        self->incumbent_value = search->sign * leader->value + winner->lead;
        self->understated = 1;
        return true;
    }
    if (best > 0 || (rivals.incumbent && qt_rival_loses(rivals.incumbent))) {
        make_incumbent(self, self->descents[best]);
    }
    if (rivals.probe && best == 0) {
        read_probe(self, rivals.probe, rivals.rise, events);
    }
    read_basins(self, rivals.list, best);
    return true;
}

static bool pilot(contest *self, qt_descent *descent, qt_error *error) {
    double events = PILOT * qt_search_budget(self->search);
    while (!is_over(self, descent) && (double)descent->sampler->used.events < events) {
        if (!qt_descent_iterate(descent, error)) {
            return false;
        }
        if (descent->iterations % FEWEST_IN_PILOT == 0) {
            qt_descent_assess(descent);
            if (descent->losses.all - descent->losses.limits < DEFAULT_GAP &&
                !is_drifting(descent)) {
                break;
            }
        }
        report(self, false);
    }
    return true;
}

static bool open_basins(contest *self, const qt_basins *basins, qt_error *error) {
    qt_search_state *search = self->search;
    int count = basins->count > 1 && qt_search_affords_race(search, PILOT) ? basins->count : 1;
    for (int k = 0; k < count; k++) {
        qt_descent *descent = qt_descent_create(search, self->source, basins->theta[k], k, error);
        if (!descent) {
            return false;
        }
        self->descents[self->count++] = descent;
        if (count > 1 && !pilot(self, descent, error)) {
            if (k == 0 || !error || error->status != QT_BAD_INPUT) {
                return false;
            }
            drop(self, self->count - 1); /* the model cannot be run there */
        }
    }
    search->result->optima = basins->found;
    return self->count < 2 ||
           challenge(self, fmax((double)search->result->events, SHORTEST_SEARCH) / 2, false, error);
}

static bool begin(contest *self, qt_error *error) {
    qt_search_state *search = self->search;
    qt_basins basins = {.found = 1, .count = 1, .theta = {search->result->start}};
    qt_solver solver;
    bool ok = qt_solver_create(&solver, search->region, search->result->start, error);
    if (ok && search->settings->gain.a <= 0 && !search->local) {
        ok = qt_basins_find(&solver, search->result->start, go_on, search, &basins) ||
             qt_fail_memory(error);
    }
    size_t size = (size_t)search->model->parameter_count;
    self->probe = qt_new(&search->result->arena, double, size);
    self->incumbent =
        ok ? qt_arena_copy(&search->result->arena, basins.theta[0], size, sizeof(double)) : NULL;
    ok = ok && (!search->result->arena.failed || qt_fail_memory(error)) &&
         open_basins(self, &basins, error);
    qt_solver_free(&solver);
    return ok;
}

static bool may_stop(contest *self) {
    qt_descent *leader = self->descents[0];
    double understated = self->understated;
    double behind = self->behind;
    self->understated = 1; /* the next race tells these anew */
    self->behind = 0;
    bool near = shortfall(self) <= 1;
    self->understated = understated;
    self->behind = behind;
    return near && leader->iterations >= FEWEST_ITERATIONS && !is_drifting(leader) &&
           (double)leader->sampler->used.events >= least_effort(self) &&
           qt_descent_knows_limits(leader);
}

static bool run(contest *self, qt_error *error) {
    qt_search_state *search = self->search;
    qt_optimum *result = search->result;
    while (!is_over(self, self->descents[0])) {
        qt_descent *leader = self->descents[0];
        if (!qt_descent_iterate(leader, error)) {
            return false;
        }
        result->kept_start &= leader->evidence.history.count == 0;
        bool checks = leader->iterations % GAP_EVERY == 0;
        if (checks) {
            qt_descent_assess(leader);
        }
        if (checks && leader->losses.all >= 0 && !is_drifting(leader) && !leader->strained &&
            search->sign * leader->value <
                self->incumbent_value +
                    2 * leader->magnitude *
                        sqrt(leader->variance / (double)leader->sampler->used.events)) {
            make_incumbent(self, leader);
        }
        double spent = (double)result->events;
        bool stops = checks && spent >= 1.3 * self->raced_at && may_stop(self);
        bool crawls = checks && spent >= 2 * self->raced_at && is_drifting(leader) &&
                      leader->evidence.history.count >= 2 * GAP_EVERY && !qt_is_classical(leader);
        if ((stops || crawls) && !is_over(self, leader)) {
            if (!challenge(self, RACE * spent, true, error)) {
                return false;
            }
            if (stops && self->confirmed && shortfall(self) <= 1) {
                result->stop = QT_STOP_CONVERGED;
                return true;
            }
        }
        if (checks && has_travelled(self->descents[0])) {
            qt_evidence_forget(&self->descents[0]->evidence, 0.5);
        }
        if (!self->descents[0]->sampler->exhausted || search->interrupted) {
            report(self, false); /* the last row waits for the last race */
        }
    }
    return true;
}

/* What the budget's end finds. */
static bool conclude(contest *self, qt_quota allowed, qt_error *error) {
    qt_search_state *search = self->search;
    qt_descent *leader = self->descents[0];
    qt_descent_assess(leader);
    bool races = allowed.events > search->allowed.events && !search->interrupted;
    search->allowed = allowed;
    if (races && !challenge(self, INFINITY, true, error)) {
        return false;
    }
    leader = self->descents[0];
    search->result->improving = leader->evidence.history.count == 0 ||
                                (is_drifting(leader) && !(leader->losses.all < 5 * DEFAULT_GAP));
    return true;
}

bool qt_descend(qt_search_state *search, qt_gradient_source source, qt_error *error) {
    contest self = {
        .search = search, .source = source, .understated = 1, .incumbent_value = INFINITY};
    qt_quota allowed = search->allowed = search->sampling.budget; /* the start is in its races */
    bool ok = begin(&self, error);
    if (ok) {
        qt_search_reserve(search, LAST_RACE);
        ok = run(&self, error) &&
             (search->result->stop == QT_STOP_CONVERGED || conclude(&self, allowed, error));
    }
    if (ok && !search->interrupted) {
        report(&self, true);
    }
    search->start_raced = true;
    while (self.count > 0) {
        drop(&self, self.count - 1);
    }
    return ok;
}
