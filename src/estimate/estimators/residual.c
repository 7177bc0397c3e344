/* Its sums are the number of probes, then for each adjoint a derivative for each varying route and
 * each varying argument. */
#include "estimate/estimators/residual.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/scale.h"

#define SHARE 0.4 /* of the events */

/* Probes of fewer of the network's memories in all would not show it. */
#define SHORTEST_PROBES 32

/* A share changes by at most twice this fraction of itself, so it stays positive. */
#define WIDEST 0.45
#define WIDEST_IF_REGULAR 0.1 /* see qt_regular_station() */

/* A worker's scratch. The numbers are the varying routes, then the arguments. */
typedef struct {
    double *step;       /* per number: its change on the upper side */
    double *credit;     /* per number: what turns a difference into its derivative */
    double *time_scale; /* per station */
    double *queue;      /* per station: its upper queue length minus its lower */
    double *adjoint;    /* the same for each adjoint */
} perturbation;

static int number_count(const qt_residual *residual) {
    return residual->structure.varying_count + residual->argument_count;
}

static perturbation probe_in(const qt_residual *residual, double *scratch) {
    int numbers = number_count(residual);
    int stations = residual->sampler->model->station_count;
    return (perturbation){scratch, scratch + numbers, scratch + 2 * numbers,
                          scratch + 2 * numbers + stations, scratch + 2 * numbers + 2 * stations};
}

/* Moves the logarithms of one station's varying shares, `first` to `end` in the list, by z each,
 * and keeps their sum. Two shares always move apart, or half of the probes would be wasted. */
static void perturb_shares(const qt_residual *residual, int first, int end, qt_stream *stream,
                           perturbation *probe) {
    const int *routes = residual->structure.varying;
    const qt_design *design = residual->sampler->design;
    bool pair = end - first == 2;
    double total = 0;
    double mean = 0;
    double squares = 0;
    for (int k = first; k < end; k++) {
        double share = design->probability[routes[k]];
        probe->step[k] = !pair        ? qt_random_sign(stream)
                         : k == first ? qt_random_sign(stream) / 2
                                      : -probe->step[first];
        total += share;
        mean += share * probe->step[k];
        squares += share * share;
    }
    bool separate = first < residual->structure.split_count;
    for (int k = first; k < end; k++) {
        double share = design->probability[routes[k]];
        double z = probe->step[k];
        double size = residual->width * share;
        if (share <= 0 || share >= total) {
            probe->step[k] = probe->credit[k] = 0;
            continue;
        }
        double part = share / total;
        double variance =
            qt_square(1 - part) + (pair ? 0 : squares / (total * total) - part * part);
        probe->step[k] = size * (z - mean / total);
        probe->credit[k] = separate ? probe->step[k] / (2 * size * size * variance)
                                    : (pair ? 2 : 1) * z / (2 * size);
        /* A search is better off without the noise that a tiny share gets from all the others. */
        if (residual->sampler->options.searching && !separate) {
            probe->credit[k] /= 1 + qt_square(0.2 / ((end - first) * part));
        }
    }
}

/* Scaling every source's times alike only changes the unit of time. */
static bool argument_matters(const qt_residual *residual, int place) {
    const qt_family *family = residual->sampler->design->times[place / QT_MAX_ARGUMENTS].family;
    bool scales =
        family->argument_count == 1 || family->roles[place % QT_MAX_ARGUMENTS] != QT_ROLE_SHAPE;
    return !scales || (residual->feeder_count > 1 && !residual->loads_suffice);
}

static void choose_steps(const qt_residual *residual, uint64_t key, perturbation *probe) {
    const qt_design *design = residual->sampler->design;
    const qt_route *routes = design->model->routes;
    const int *varying = residual->structure.varying;
    int count = residual->structure.varying_count;
    qt_stream stream = {qt_mix(key)};
    for (int first = 0, end = 0; first < count && !residual->loads_suffice; first = end) {
        while (end < count && routes[varying[end]].from == routes[varying[first]].from) {
            end++;
        }
        perturb_shares(residual, first, end, &stream, probe);
    }
    for (int k = 0; k < residual->argument_count; k++) {
        int place = residual->arguments[k];
        double size =
            qt_argument_size(&design->times[place / QT_MAX_ARGUMENTS], place % QT_MAX_ARGUMENTS);
        probe->step[count + k] = argument_matters(residual, place) * qt_random_sign(&stream) *
                                 residual->width * size / 2;
    }
}

/* Moves an argument by `step`, or by as much less as keeps it valid, and returns how far. */
static double move_argument(qt_distribution *time, int argument, double step) {
    for (int halving = 0; halving < 4 && step != 0; halving++, step /= 2) {
        qt_distribution moved = *time;
        moved.arguments[argument] += step;
        if (!qt_distribution_prepare(&moved) && moved.mean > 0) {
            *time = moved;
            return step;
        }
    }
    return 0;
}

/* Sets `moved` to one side of the probe. An argument's credit gathers the distance that it spans.
 */
static void take_side(const qt_residual *residual, double side, perturbation *probe,
                      qt_design *moved) {
    const qt_design *design = residual->sampler->design;
    const qt_model *model = design->model;
    int count = residual->structure.varying_count;
    memcpy(moved->times, design->times, (size_t)model->station_count * sizeof *moved->times);
    memcpy(moved->probability, design->probability, (size_t)model->route_count * sizeof(double));
    for (int k = 0; k < count; k++) {
        moved->probability[residual->structure.varying[k]] += side * probe->step[k];
    }
    for (int k = 0; k < residual->argument_count; k++) {
        int place = residual->arguments[k];
        probe->credit[count + k] +=
            side * move_argument(&moved->times[place / QT_MAX_ARGUMENTS], place % QT_MAX_ARGUMENTS,
                                 side * probe->step[count + k]);
    }
    qt_design_balance(moved);
    for (int j = 0; j < model->station_count; j++) {
        bool kept = qt_station_feeds(&model->stations[j]) || moved->flow[j] <= 0;
        probe->time_scale[j] = kept ? 1 : design->flow[j] / moved->flow[j];
    }
}

static void observe(const qt_residual *residual, const qt_replication *replication, double side,
                    perturbation *probe) {
    const qt_adjoints *adjoints = residual->adjoints;
    const qt_tally *tally = &replication->tally;
    if (tally->span <= 0) {
        return;
    }
    for (int j = 0; j < replication->model->station_count; j++) {
        if (adjoints->adjoint[j] != QT_NONE) {
            double queue = (tally->stations[j].area - tally->stations[j].busy) / tally->span;
            probe->queue[j] += side * adjoints->weight[j] * queue;
            probe->adjoint[adjoints->adjoint[j]] += side * adjoints->weight[j] * queue;
        }
    }
    probe->adjoint[adjoints->queue_adjoints] +=
        side * (double)replication->window.length / tally->span;
}

static void add_credits(const qt_residual *residual, const perturbation *probe, double *sums) {
    const qt_model *model = residual->sampler->model;
    const qt_structure *structure = &residual->structure;
    int numbers = number_count(residual);
    sums[0]++;
    sums++;
    for (int k = 0; k < numbers; k++) {
        bool route = k < structure->varying_count;
        if (probe->credit[k] == 0 || k < structure->split_count) {
            continue;
        }
        for (int adjoint = 0; adjoint < residual->adjoints->count; adjoint++) {
            sums[adjoint * numbers + k] +=
                probe->adjoint[adjoint] * (route ? probe->credit[k] : 1 / probe->credit[k]);
        }
    }
    for (int j = 0; j < model->station_count; j++) {
        int k = structure->branch[j];
        int adjoint = residual->adjoints->adjoint[j];
        if (k != QT_NONE && adjoint != QT_NONE) {
            sums[adjoint * numbers + k] += probe->queue[j] * probe->credit[k];
        }
    }
}

static bool run_probe(void *context, qt_assignment *assignment, qt_error *error) {
    const qt_residual *residual = context;
    qt_worker *worker = assignment->worker;
    memset(worker->scratch, 0, residual->replicator.scratch * sizeof(double));
    perturbation probe = probe_in(residual, worker->scratch);
    choose_steps(residual, assignment->key, &probe);
    for (int side = -1; side <= 1; side += 2) {
        take_side(residual, side, &probe, worker->probe);
        qt_replication_use(worker->replication, worker->probe, probe.time_scale);
        if (!qt_assignment_run(assignment, error)) {
            return false;
        }
        observe(residual, worker->replication, side, &probe);
    }
    add_credits(residual, &probe, assignment->sums + residual->offset);
    return true;
}

size_t qt_residual_start(qt_residual *residual, qt_sampler *sampler, const qt_adjoints *adjoints,
                         size_t offset) {
    const qt_model *model = sampler->model;
    *residual = (qt_residual){
        .sampler = sampler,
        .adjoints = adjoints,
        .structure = qt_structure_create(model, &sampler->arena),
        .arguments = qt_new(&sampler->arena, int, model->station_count *QT_MAX_ARGUMENTS),
        .offset = offset,
    };
    for (int j = 0; j < model->station_count && !sampler->arena.failed; j++) {
        const qt_station *station = &model->stations[j];
        residual->feeder_count += qt_station_feeds(station);
        for (int k = 0; k < station->time.family->argument_count; k++) {
            if (qt_station_feeds(station) && qt_expr_varies(station->arguments[k])) {
                residual->arguments[residual->argument_count++] = j * QT_MAX_ARGUMENTS + k;
            }
        }
    }
    size_t numbers = (size_t)number_count(residual);
    residual->replicator = (qt_replicator){
        .run = run_probe,
        .context = residual,
        .mode = qt_replication_common_mode(model),
        .probes = true,
        .scratch = 2 * numbers + 2 * (size_t)model->station_count + (size_t)adjoints->count + 1,
        .runs = 2,
        .key = qt_key(sampler->options.key, 1),
    };
    return 1 + (size_t)adjoints->count * numbers;
}

void qt_residual_move(qt_residual *residual) {
    const qt_sampler *sampler = residual->sampler;
    residual->loads_suffice = qt_structure_loads_suffice(&residual->structure, sampler->design);
    residual->needed = !residual->loads_suffice && residual->structure.varying_count > 0;
    for (int k = 0; k < residual->argument_count; k++) {
        residual->needed |= argument_matters(residual, residual->arguments[k]);
    }
    residual->needed &= residual->adjoints->count > 0;

    /* The bias of a difference grows as the square of its width and its noise falls as the width,
     * so this keeps the bias at a fixed, small part of the standard error. */
    double noise = sqrt(4 * sampler->plan.typical / sampler->options.expected);
    residual->width = sampler->options.searching ? 0.8 * WIDEST : fmin(1.3 * cbrt(noise), WIDEST);
    if (residual->needed && qt_regular_station(sampler->design) != QT_NONE) {
        residual->width = fmin(residual->width, WIDEST_IF_REGULAR);
    }
    residual->owed = 0;
}

double qt_residual_shortest_batch(void) {
    return (SHORTEST_PROBES + 1) / SHARE;
}

bool qt_residual_advance(qt_residual *residual, int64_t events, qt_error *error) {
    qt_sampler *sampler = residual->sampler;
    qt_replicator *replicator = &residual->replicator;
    if (!residual->needed) {
        return true;
    }
    residual->owed += (double)events * SHARE;
    if (sampler->options.searching) {
        if (residual->owed < SHORTEST_PROBES * sampler->plan.typical) {
            return true;
        }
        qt_replicator_fit(replicator, sampler, 6, residual->owed, 2);
    } else {
        qt_replicator_fit(replicator, sampler, 8, SHARE * sampler->options.expected,
                          sampler->groups.count);
    }
    int64_t cost = qt_replicator_cost(replicator);
    int64_t spend = qt_least((int64_t)residual->owed, events) / cost * cost;
    residual->owed -= (double)spend;
    int64_t streams = sampler->streams;
    bool ok = spend == 0 || qt_replicate(replicator, sampler, qt_events(spend), error);
    sampler->exhausted = false; /* the chains can use whatever is left */
    sampler->streams = streams;
    return ok;
}

void qt_residual_add(const qt_residual *residual, const double *sums, int adjoint, double weight,
                     qt_sensitivity *sensitivity) {
    sums += residual->offset;
    if (sums[0] <= 0) {
        return;
    }
    int count = residual->structure.varying_count;
    const double *derivatives = sums + 1 + adjoint * number_count(residual);
    for (int k = 0; k < count; k++) {
        sensitivity->probability[residual->structure.varying[k]] +=
            weight * derivatives[k] / sums[0];
    }
    for (int k = 0; k < residual->argument_count; k++) {
        sensitivity->argument[residual->arguments[k]] += weight * derivatives[count + k] / sums[0];
    }
}
