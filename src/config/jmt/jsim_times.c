/* JMT's laws of times, as qtune's distributions. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/jmt/jsim.h"
#include "config/text/prepare.h"
#include "model/words.h"

enum { MOST_ARGUMENTS = 4 };

typedef struct {
    qt_jmt_network *net;
    const qt_jmt_step *step;
    const qt_xml *parameters;
    bool stretches;
    qt_jmt_number x[MOST_ARGUMENTS];
} law;

static const qt_jmt_number one = {1, "1"};

static const char *as_time(const law *self, qt_jmt_number number) {
    return self->stretches ? qt_jmt_stretched(self->net, self->step, number, false).text
                           : number.text;
}

static const char *as_rate(const law *self, qt_jmt_number number) {
    return self->stretches ? qt_jmt_stretched(self->net, self->step, number, true).text
                           : number.text;
}

#define TIME(mean, ...) ((qt_jsim_time){qt_jmt_text(self->net, __VA_ARGS__), NULL, (mean)})

/* By its mean or its rate, whichever the author is likely to have typed. */
static qt_jsim_time exponential(const law *self) {
    qt_jmt_number mean = qt_jmt_ratio(self->net, one, self->x[0]);
    const char *rate = as_rate(self, self->x[0]);
    qt_jsim_time time = strlen(as_time(self, mean)) <= strlen(rate)
                            ? TIME(mean.value, "exponential(mean = %s)", as_time(self, mean))
                            : TIME(mean.value, "exponential(rate = %s)", rate);
    time.rate = rate;
    return time;
}

static qt_jsim_time deterministic(const law *self) {
    return TIME(self->x[0].value, "deterministic(value = %s)", as_time(self, self->x[0]));
}

static qt_jsim_time uniform(const law *self) {
    return TIME((self->x[0].value + self->x[1].value) / 2, "uniform(min = %s, max = %s)",
                as_time(self, self->x[0]), as_time(self, self->x[1]));
}

static qt_jsim_time erlang(const law *self) {
    qt_jmt_number mean = qt_jmt_ratio(self->net, self->x[1], self->x[0]);
    return TIME(mean.value, "erlang(k = %s, mean = %s)", self->x[1].text, as_time(self, mean));
}

static qt_jsim_time gamma_law(const law *self) {
    return TIME(self->x[0].value * self->x[1].value, "gamma(shape = %s, scale = %s)",
                self->x[0].text, as_time(self, self->x[1]));
}

static qt_jsim_time hyperexponential(const law *self) {
    const qt_jmt_number *x = self->x;
    return TIME(x[0].value / x[1].value + (1 - x[0].value) / x[2].value,
                "hyperexponential(p = %s, rate1 = %s, rate2 = %s)", x[0].text, as_rate(self, x[1]),
                as_rate(self, x[2]));
}

/* The value if it is known, and else the formula. */
static qt_jmt_number worked_out(const law *self, double value, const char *formula) {
    return isfinite(value) ? qt_jmt_number_of(self->net, value) : (qt_jmt_number){NAN, formula};
}

static qt_jsim_time lognormal(const law *self) {
    const qt_jmt_number *x = self->x;
    double variance = x[1].value * x[1].value;
    qt_jmt_number mean =
        worked_out(self, exp(x[0].value + variance / 2),
                   qt_jmt_text(self->net, "exp(%s + (%s)^2 / 2)", x[0].text, x[1].text));
    qt_jmt_number cv = worked_out(self, sqrt(expm1(variance)),
                                  qt_jmt_text(self->net, "sqrt(exp((%s)^2) - 1)", x[1].text));
    return TIME(mean.value, "lognormal(mean = %s, cv = %s)", as_time(self, mean), cv.text);
}

static qt_jsim_time weibull(const law *self) {
    return TIME(self->x[0].value * tgamma(1 + 1 / self->x[1].value),
                "weibull(shape = %s, scale = %s)", self->x[1].text, as_time(self, self->x[0]));
}

static qt_jsim_time pareto(const law *self) {
    const qt_jmt_number *x = self->x;
    qt_jmt_number mean =
        worked_out(self, x[0].value * x[1].value / (x[0].value - 1),
                   qt_jmt_text(self->net, "%s * %s / (%s - 1)", x[0].text, x[1].text, x[0].text));
    return TIME(mean.value, "pareto(shape = %s, mean = %s)", x[0].text, as_time(self, mean));
}

static qt_jsim_time normal(const law *self) {
    return TIME(self->x[0].value, "normal(mean = %s, sd = %s)", as_time(self, self->x[0]),
                as_time(self, self->x[1]));
}

/* JMT gives the chance of stopping after the first phase. */
static qt_jsim_time coxian(const law *self) {
    const qt_jmt_number *x = self->x;
    qt_jmt_number p = worked_out(self, 1 - x[2].value, qt_jmt_text(self->net, "1 - %s", x[2].text));
    return TIME(1 / x[0].value + p.value / x[1].value, "coxian(rate1 = %s, rate2 = %s, p = %s)",
                as_rate(self, x[0]), as_rate(self, x[1]), p.text);
}

static qt_jsim_time mmpp(const law *self) {
    const qt_jmt_number *x = self->x;
    return TIME((x[2].value + x[3].value) / (x[0].value * x[3].value + x[1].value * x[2].value),
                "mmpp(rate1 = %s, rate2 = %s, switch1 = %s, switch2 = %s)", as_rate(self, x[0]),
                as_rate(self, x[1]), as_rate(self, x[2]), as_rate(self, x[3]));
}

static qt_jsim_time refuse(const law *self, const char *feature) {
    qt_jsim_refuse(self->net, self->step, self->parameters, feature);
    return (qt_jsim_time){"", NULL, NAN};
}

/* The entries of a vector or a matrix, row by row. False unless there are `count` plain numbers. */
static bool read_entries(const qt_xml *matrix, int count, double *entries) {
    int found = 0;
    bool plain = true;
    for (const qt_xml *at = matrix; at; at = qt_xml_walk(at, matrix)) {
        if (strcmp(at->tag, "value") == 0 && found++ < count) {
            entries[found - 1] = qt_jmt_plain_number(at->text);
            plain &= isfinite(entries[found - 1]);
        }
    }
    return plain && found == count;
}

/* Any two phases make a Coxian, whose rates are the eigenvalues and whose p gives the same mean. */
static qt_jsim_time phase_type(const law *self) {
    double a[2];
    double t[4];
    if (!read_entries(qt_jsim_at(self->parameters, 0), 2, a) ||
        !read_entries(qt_jsim_at(self->parameters, 1), 4, t) || fabs(a[0] + a[1] - 1) > 1e-6) {
        return refuse(self, "a phase-type distribution with other than two phases");
    }
    double determinant = t[0] * t[3] - t[1] * t[2];
    double mean = (a[0] * (t[1] - t[3]) + a[1] * (t[2] - t[0])) / determinant;
    double fast = (sqrt((t[0] - t[3]) * (t[0] - t[3]) + 4 * t[1] * t[2]) - t[0] - t[3]) / 2;
    double slow = determinant / fast;
    law same = *self;
    same.x[0] = qt_jmt_number_of(self->net, fast);
    same.x[1] = qt_jmt_number_of(self->net, slow);
    same.x[2] = qt_jmt_number_of(self->net, fmin(fmax(1 - (mean - 1 / fast) * slow, 0), 1));
    return isfinite(mean) && slow > 0 ? coxian(&same)
                                      : refuse(self, "a phase-type distribution that never ends");
}

static qt_jsim_time markovian(const law *self) {
    double hidden[4];
    double seen[4];
    if (!read_entries(qt_jsim_at(self->parameters, 0), 4, hidden) ||
        !read_entries(qt_jsim_at(self->parameters, 1), 4, seen) || seen[1] != 0 || seen[2] != 0) {
        return refuse(self, "a Markovian arrival process (MAP) that is no MMPP2");
    }
    law same = *self;
    const double values[] = {seen[0], seen[3], hidden[1], hidden[2]};
    for (int k = 0; k < MOST_ARGUMENTS; k++) {
        same.x[k] = qt_jmt_number_of(self->net, values[k]);
    }
    return mmpp(&same);
}

/* The path is its author's, so the file is looked for beside the model. */
static qt_jsim_time replayer(const law *self) {
    qt_jmt_network *net = self->net;
    const char *name = qt_jsim_value(qt_jsim_at(self->parameters, 0));
    while (strpbrk(name, "/\\")) {
        name = strpbrk(name, "/\\") + 1;
    }
    const char *path = qt_path_beside(&net->arena, net->path, name);
    char *absolute = path && *name ? realpath(path, NULL) : NULL;
    if (!absolute) {
        return refuse(self, qt_jmt_text(net, "a Replayer whose file '%s' is not beside the model",
                                        qt_excerpt(name).text));
    }
    qt_text quoted = {0};
    for (const char *at = net->purpose == QT_JMT_TO_EDIT ? absolute : name; *at; at++) {
        qt_text_printf(&quoted, "%s%c", *at == '\'' ? "'" : "", *at);
    }
    free(absolute);
    qt_note(net->warnings,
            "'%s': JMT replays the times of '%s' in order, and qtune draws from them at random; if "
            "long or short ones come in runs, the real waits are longer",
            qt_excerpt(net->nodes[self->step->node].label).text, qt_excerpt(name).text);
    const char *scale = as_time(self, one);
    bool scaled = strcmp(scale, "1") != 0;
    return TIME(NAN, "empirical(file = '%s'%s%s)", qt_jmt_keep_text(net, &quoted),
                scaled ? ", scale = " : "", scaled ? scale : "");
}

static const struct {
    const char *type;
    int count; /* of the numbers that it takes, in order */
    qt_jsim_time (*make)(const law *self);
} laws[] = {
    {"Exponential", 1, exponential},
    {"DeterministicDistr", 1, deterministic},
    {"ConstantDistr", 1, deterministic},
    {"Uniform", 2, uniform},
    {"Erlang", 2, erlang},
    {"GammaDistr", 2, gamma_law},
    {"HyperExp", 3, hyperexponential},
    {"Lognormal", 2, lognormal},
    {"Weibull", 2, weibull},
    {"Pareto", 2, pareto},
    {"Normal", 2, normal},
    {"CoxianDistr", 3, coxian},
    {"MMPP2Distr", 4, mmpp},
    {"PhaseTypeDistr", 0, phase_type},
    {"MAPDistr", 0, markovian},
    {"Replayer", 0, replayer},
};

qt_jsim_time qt_jsim_read_time(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *strategy,
                               bool stretches) {
    const qt_xml *kind = qt_jsim_at(strategy, 0);
    law self = {net, step, qt_jsim_at(strategy, 1), stretches};
    if (qt_jsim_is(strategy, "ZeroServiceTimeStrategy")) {
        return (qt_jsim_time){"deterministic(value = 0)", NULL, 0};
    }
    if (!kind) {
        return (qt_jsim_time){NULL, NULL, NAN};
    }
    if (qt_jsim_is(strategy, "LoadDependentStrategy")) {
        return refuse(&self, "a load-dependent service time");
    }
    for (size_t k = 0; k < sizeof laws / sizeof *laws; k++) {
        if (qt_jsim_is(kind, laws[k].type)) {
            for (int i = 0; i < laws[k].count; i++) {
                self.x[i] = qt_jsim_number(net, strategy, qt_jsim_at(self.parameters, i));
            }
            return laws[k].make(&self);
        }
    }
    return refuse(&self,
                  qt_jmt_text(net, "the distribution %s", qt_excerpt(qt_jsim_type(kind)).text));
}
