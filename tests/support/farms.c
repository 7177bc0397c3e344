#include "support/farms.h"

#include <math.h>
#include <string.h>

#include "support/models.h"
#include "support/theory.h"

#define SERVICE_CV 1.3
#define SOURCE_CV 2.0
#define STORE_SPEED 1.2  /* times all the arrivals */
#define SPEED_PRICE 0.08 /* of a line's machine, for the square of its rate */

const char *farm_name(farm_kind kind) {
    static const char *const names[] = {"tail",      "bursty tail",    "loss",
                                        "impatient", "fixed patience", "priority",
                                        "shared",    "fork",           "line"};
    return names[kind];
}

static double between(qt_stream *stream, double low, double high) {
    return low + (high - low) * qt_random_uniform(stream);
}

static bool sheds(farm_kind kind) {
    return kind == FARM_LOSS || kind == FARM_IMPATIENT || kind == FARM_FIXED_PATIENCE;
}

farm farm_draw(farm_kind kind, int nodes, uint64_t seed) {
    qt_stream stream = {qt_key(seed, kind)};
    farm own = {kind, kind == FARM_LINE ? 3 : nodes,
                kind == FARM_PRIORITY || kind == FARM_SHARED ? 2 : 1};
    own.size = own.nodes * own.classes;
    own.unit = pow(10, between(&stream, -3, 3));
    own.percentage = (const double[]){90, 95, 99}[seed % 3];
    double load = sheds(kind) ? between(&stream, 0.8, 1.1) : between(&stream, 0.5, 0.7);
    for (int j = 0; j < own.nodes; j++) {
        own.servers[j] = sheds(kind) ? (int)between(&stream, 1, kind == FARM_LOSS ? 4 : 12) : 1;
        own.capacity[j] = own.servers[j] + (int)between(&stream, 0, kind == FARM_LINE ? 4 : 7);
        own.patience[j] = own.unit * between(&stream, 0.5, 3);
        own.mean[0][j] = own.unit * between(&stream, 0.5, 2);
        own.mean[1][j] = own.mean[0][j] * between(&stream, 1, 2);
    }
    for (int c = 0; c < own.classes; c++) {
        double *shares = own.start + c * own.nodes;
        double sum = 0;
        for (int j = 0; j < own.nodes; j++) {
            own.arrivals[c] += load / own.classes * own.servers[j] / own.mean[c][j];
            sum += shares[j] = between(&stream, 0.9, 1.1) * own.servers[j] / own.mean[c][j];
        }
        for (int j = 0; j < own.nodes && kind != FARM_LINE; j++) {
            shares[j] /= sum;
        }
    }
    return own;
}

static void write_node(const farm *own, int j, qt_text *text) {
    double mean = own->mean[0][j];
    qt_text_printf(text, "s%d = { ", j);
    if (own->classes > 1) {
        qt_text_printf(text,
                       "discipline = \"%s\"; service = \"gamma(mean = %.17g, cv = %g)\"; "
                       "classes = { c1 = { service = \"exponential(mean = %.17g)\"; }; }; ",
                       own->kind == FARM_SHARED ? "ps" : "priority", mean, SERVICE_CV,
                       own->mean[1][j]);
    } else if (own->kind == FARM_FORK) {
        qt_text_printf(text, "service = \"none\"; fork = [ \"a%d\", \"b%d\" ]; };\n", j, j);
        for (int side = 0; side < 2; side++) {
            qt_text_printf(
                text,
                "%c%d = { service = \"exponential(mean = %.17g)\"; routes = { m%d = 1; }; };\n",
                'a' + side, j, mean, j);
        }
        qt_text_printf(text, "m%d = { service = \"none\"; join = true; ", j);
    } else {
        qt_text_printf(text, "service = \"exponential(mean = %.17g)\"; servers = %d; ", mean,
                       own->servers[j]);
    }
    if (own->kind == FARM_LOSS) {
        qt_text_printf(text, "capacity = %d; ", own->capacity[j]);
    } else if (sheds(own->kind)) {
        qt_text_printf(text, "patience = \"%s = %.17g)\"; ",
                       own->kind == FARM_IMPATIENT ? "exponential(mean" : "deterministic(value",
                       own->patience[j]);
    } else if (own->kind == FARM_SHARED) {
        qt_text_printf(text, "routes = { store%d = 1; }; ", j % 2);
    }
    qt_text_add(text, "};\n");
}

static double store_rate(const farm *own) {
    return STORE_SPEED * (own->arrivals[0] + own->arrivals[1]);
}

static void write_farm(const farm *own, qt_text *text) {
    qt_text_add(text, own->classes > 1
                          ? "classes = { c0 = { priority = 2; }; c1 = { priority = 1; }; };\n"
                          : "");
    qt_text_add(text, "sources = {\n");
    for (int c = 0; c < own->classes; c++) {
        qt_text_printf(text, "in%d = { ", c);
        qt_text_printf(text, own->classes > 1 ? "class = \"c%d\"; " : "", c);
        qt_text_printf(text, "interarrival = \"gamma(mean = %.17g, cv = %g)\"; tune_routes = { ",
                       1 / own->arrivals[c], own->kind == FARM_BURSTY_TAIL ? SOURCE_CV : 1);
        for (int j = 0; j < own->nodes; j++) {
            qt_text_printf(text, "s%d = %.17g; ", j, own->start[c * own->nodes + j]);
        }
        qt_text_add(text, "}; };\n");
    }
    qt_text_add(text, "};\nnodes = {\n");
    for (int j = 0; j < own->nodes; j++) {
        write_node(own, j, text);
    }
    for (int k = 0; k < 2 && own->kind == FARM_SHARED; k++) {
        qt_text_printf(text, "store%d = { service = \"exponential(rate = %.17g)\"; };\n", k,
                       store_rate(own));
    }
    qt_text_add(text, "};\nminimize = \"");
    qt_text_printf(text,
                   own->kind <= FARM_BURSTY_TAIL ? "percentile(system_time, %g)"
                   : own->kind == FARM_LOSS      ? "loss"
                   : sheds(own->kind)            ? "abandonment"
                   : own->kind == FARM_PRIORITY  ? "3 * system_time(c0) + system_time(c1)"
                                                 : "system_time",
                   own->percentage);
    qt_text_add(text, "\";\n");
}

static void write_line(const farm *own, qt_text *text) {
    qt_text_add(text, "parameters = { ");
    for (int j = 0; j < 3; j++) {
        qt_text_printf(text, "r%d = { start = %.17g; min = %.17g; max = %.17g; }; ", j,
                       own->start[j], 0.05 / own->unit, 20 / own->unit);
    }
    qt_text_add(
        text,
        "};\nnodes = { s0 = { service = \"exponential(rate = r0)\"; initial = \"infinite\"; ");
    for (int j = 1; j < 3; j++) {
        qt_text_printf(text,
                       "routes = { s%d = 1; }; };\ns%d = { service = \"exponential(rate = r%d)\"; "
                       "capacity = %d; when_full = \"block\"; ",
                       j, j, j, own->capacity[j]);
    }
    qt_text_printf(text,
                   "}; };\nminimize = \"1 / throughput + %.17g * (r0^2 + 2 * r1^2 + 3 * r2^2)\";\n",
                   SPEED_PRICE * pow(own->unit, 3));
}

qt_model *farm_model(const farm *own) {
    qt_text text = {0};
    (own->kind == FARM_LINE ? write_line : write_farm)(own, &text);
    qt_model *model = model_from_text("%s", text.data);
    qt_text_free(&text);
    return model;
}

/* Every stay is exponential. */
static double percentile(const farm *own, const double *shares) {
    double stays[FARM_NODES];
    double high = 0;
    theory_time gap = {THEORY_GAMMA, 1 / own->arrivals[0], own->kind == FARM_TAIL ? 1 : SOURCE_CV};
    for (int j = 0; j < own->nodes; j++) {
        double share = fmax(shares[j], 1e-12);
        double flow = own->arrivals[0] * share;
        stays[j] = (own->kind == FARM_TAIL ? theory_mmc(flow, own->mean[0][j], 1)
                                           : theory_gm1(gap, share, own->mean[0][j])) /
                   flow;
        high = fmax(high, 10 * stays[j]);
    }
    double low = 0;
    for (int step = 0; step < 60 && isfinite(high); step++) {
        double beyond = 0;
        for (int j = 0; j < own->nodes; j++) {
            beyond += shares[j] * exp(-(low + high) / 2 / stays[j]);
        }
        *(beyond > 1 - own->percentage / 100 ? &low : &high) = (low + high) / 2;
    }
    return high;
}

/* The share that is lost or gives up, from a chain of births and deaths. */
static double shed_share(const farm *own, int j, double flow) {
    double rate = 1 / own->mean[0][j];
    double weight = 1;
    double all = 0;
    double served = 0;
    for (int n = 0; weight > 1e-20 * all && (own->kind != FARM_LOSS || n <= own->capacity[j]);
         n++) {
        all += weight;
        served += weight * fmin(n, own->servers[j]) * rate;
        double leaving =
            own->kind == FARM_LOSS ? 0 : fmax(n + 1 - own->servers[j], 0) / own->patience[j];
        weight *= flow / (fmin(n + 1, own->servers[j]) * rate + leaving);
    }
    return 1 - served / all / flow;
}

/* Baccelli and Hebuterne (1981). */
static double share_out_of_patience(const farm *own, int j, double flow) {
    double capacity = own->servers[j] / own->mean[0][j];
    double excess = (flow - capacity) * own->patience[j];
    double integral = own->patience[j] * (fabs(excess) > 1e-12 ? expm1(excess) / excess : 1) +
                      exp(excess) / capacity;
    double inverse_loss = 1;
    for (int n = 1; n < own->servers[j]; n++) {
        inverse_loss = 1 + inverse_loss * n / (flow * own->mean[0][j]);
    }
    return (1 + (flow - capacity) * integral) / (inverse_loss + flow * integral);
}

static double spare_of(double load) {
    return fmax(1 - load, 0);
}

/* One node's part of the objective. */
static double node_cost(const farm *own, int j, const double *theta) {
    double shares[] = {theta[j], own->classes > 1 ? theta[own->nodes + j] : 0};
    double flow = fmax(own->arrivals[0] * shares[0], 1e-12 * own->arrivals[0]);
    double first = flow * own->mean[0][j];
    double load = first + own->arrivals[1] * shares[1] * own->mean[1][j];
    if (sheds(own->kind)) {
        return shares[0] * (own->kind == FARM_FIXED_PATIENCE ? share_out_of_patience
                                                             : shed_share)(own, j, flow);
    }
    if (load >= 1) {
        return INFINITY;
    }
    if (own->kind == FARM_FORK) {
        return shares[0] * (12 - load) / 8 * own->mean[0][j] / (1 - load);
    }
    if (own->kind == FARM_SHARED) {
        return load / (1 - load) / (own->arrivals[0] + own->arrivals[1]);
    }
    double residual = first * own->mean[0][j] * (1 + SERVICE_CV * SERVICE_CV) / 2 +
                      (load - first) * own->mean[1][j];
    return 3 * shares[0] * (own->mean[0][j] + residual / (1 - first)) +
           shares[1] * (own->mean[1][j] + residual / (1 - first) / (1 - load));
}

/* A state counts the parts that one machine has finished and the next has not. One more than the
 * capacity means that the first of them is blocked, and keeps its place. */
double line_throughput(const double *rates, int second, int third) {
    enum { LEVELS = LINE_ROOM + 3 };
    double chance[LEVELS][LEVELS] = {{1}};
    double all = rates[0] + rates[1] + rates[2];
    double busy = 0;
    for (int step = 0; step < 3000; step++) {
        double next[LEVELS][LEVELS] = {{0}};
        busy = 0;
        for (int state = 0; state < (second + 2) * (third + 2); state++) {
            int a = state / (third + 2);
            int b = state % (third + 2);
            bool first_works = a + (b > third) <= second;
            bool second_works = a > 0 && b <= third;
            next[a + first_works][b] += chance[a][b] * rates[0] / all;
            next[a - second_works][b + second_works] += chance[a][b] * rates[1] / all;
            next[a][b - (b > 0)] += chance[a][b] * rates[2] / all;
            busy += b > 0 ? chance[a][b] : 0;
        }
        memcpy(chance, next, sizeof chance);
    }
    return busy * rates[2];
}

double farm_value(const farm *own, const double *theta) {
    if (own->kind <= FARM_BURSTY_TAIL) {
        return percentile(own, theta);
    }
    double value =
        own->kind == FARM_LINE ? 1 / line_throughput(theta, own->capacity[1], own->capacity[2]) : 0;
    double loads[2] = {0, 0};
    for (int j = 0; j < own->nodes; j++) {
        value += own->kind == FARM_LINE
                     ? SPEED_PRICE * pow(own->unit, 3) * (j + 1) * theta[j] * theta[j]
                     : node_cost(own, j, theta);
        for (int c = 0; c < own->classes && own->kind == FARM_SHARED; c++) {
            loads[j % 2] += own->arrivals[c] * theta[c * own->nodes + j] / store_rate(own);
        }
    }
    for (int k = 0; k < 2 && own->kind == FARM_SHARED; k++) {
        value += loads[k] / spare_of(loads[k]) / (own->arrivals[0] + own->arrivals[1]);
    }
    return value;
}

/* By each parameter alone, just above a share of 0. */
static void differentiate(const farm *own, const double *theta, double *slopes,
                          double *curvatures) {
    double point[FARM_PARAMETERS];
    memcpy(point, theta, (size_t)own->size * sizeof *point);
    for (int i = 0; i < own->size; i++) {
        double step = 1e-4 * (own->kind == FARM_LINE ? theta[i] : 1.0 / own->nodes);
        double values[3];
        for (int k = 0; k < 3; k++) {
            point[i] = fmax(theta[i], step) + (k - 1) * step;
            values[k] = farm_value(own, point);
        }
        point[i] = theta[i];
        slopes[i] = (values[2] - values[0]) / (2 * step);
        curvatures[i] = fmax((values[2] - 2 * values[1] + values[0]) / (step * step),
                             1e-5 * fabs(slopes[i]) / step + 1e-300);
    }
}

void farm_gradient(const farm *own, const double *theta, double *gradient) {
    double curvatures[FARM_PARAMETERS];
    differentiate(own, theta, gradient, curvatures);
    for (int first = 0; first < own->size && own->kind != FARM_LINE; first += own->nodes) {
        double mean = 0;
        for (int j = 0; j < own->nodes; j++) {
            mean += gradient[first + j] / own->nodes;
        }
        for (int j = 0; j < own->nodes; j++) {
            gradient[first + j] -= mean;
        }
    }
}

/* A Newton step for each share, at the price that keeps their sum. */
static void step_shares(int count, const double *shares, const double *slopes,
                        const double *curvatures, double length, double *next) {
    double low = INFINITY;
    double high = -INFINITY;
    for (int j = 0; j < count; j++) {
        low = fmin(low, slopes[j]);
        high = fmax(high, slopes[j]);
    }
    double sum = 0;
    for (int round = 0; round < 60; round++) {
        sum = 0;
        for (int j = 0; j < count; j++) {
            sum += next[j] =
                fmax(shares[j] + length * ((low + high) / 2 - slopes[j]) / curvatures[j], 0);
        }
        *(sum > 1 ? &high : &low) = (low + high) / 2;
    }
    for (int j = 0; j < count; j++) {
        next[j] /= sum;
    }
}

static double descend(const farm *own, const double *from) {
    double theta[FARM_PARAMETERS];
    double next[FARM_PARAMETERS];
    double slopes[FARM_PARAMETERS];
    double curvatures[FARM_PARAMETERS];
    memcpy(theta, from, (size_t)own->size * sizeof *theta);
    double value = farm_value(own, theta);
    double gain = INFINITY;
    for (int round = 0; round < 2000 && gain > 1e-8 * value; round++) {
        differentiate(own, theta, slopes, curvatures);
        gain = 0;
        for (int halving = 0; halving < 20 && !(gain > 0); halving++) {
            for (int i = 0; i < own->size; i += own->kind == FARM_LINE ? 1 : own->nodes) {
                if (own->kind == FARM_LINE) {
                    next[i] =
                        fmax(theta[i] - ldexp(slopes[i] / curvatures[i], -halving), theta[i] / 2);
                } else {
                    step_shares(own->nodes, theta + i, slopes + i, curvatures + i,
                                ldexp(1, -halving), next + i);
                }
            }
            gain = value - farm_value(own, next);
        }
        if (gain > 0) {
            value -= gain;
            memcpy(theta, next, (size_t)own->size * sizeof *theta);
        }
    }
    return value;
}

double farm_gap(const farm *own, const double *theta) {
    return farm_value(own, theta) / fmin(descend(own, theta), descend(own, own->start)) - 1;
}
