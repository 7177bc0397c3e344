/* From a problem to its model file. */
#include "support/check.h"
#include "support/models.h"
#include "support/theory_problem.h"

static void write_time(const theory_station *station, qt_text *text) {
    static const char *const openings[] = {
        [THEORY_EXPONENTIAL] = "exponential(mean",
        [THEORY_DETERMINISTIC] = "deterministic(value",
        [THEORY_GAMMA] = "gamma(mean",
        [THEORY_HYPEREXPONENTIAL] = "hyperexponential(mean",
        [THEORY_LOGNORMAL] = "lognormal(mean",
    };
    qt_text_printf(text, "\"%s = ", openings[station->time.family]);
    if (station->tuned_rate) {
        qt_text_printf(text, "1 / x%d", station->parameter);
    } else {
        qt_text_printf(text, "%.15g", station->time.mean);
    }
    if (station->time.family > THEORY_DETERMINISTIC) {
        qt_text_printf(text, ", cv = %.15g", station->time.cv);
    }
    qt_text_add(text, ")\";");
}

static void write_routes(const theory_problem *problem, int from, qt_text *text) {
    const char *closing = "";
    for (int r = 0; r < problem->network.route_count; r++) {
        const theory_route *route = &problem->network.routes[r];
        if (route->from != from) {
            continue;
        }
        const theory_parameter *parameter = &problem->parameters[route->parameter];
        bool tuned = route->slope != 0 && parameter->set >= 0;
        if (!*closing) {
            qt_text_add(text, tuned ? " tune_routes = {" : " routes = {");
            closing = " };";
        }
        if (tuned || route->slope == 0) {
            qt_text_printf(text, " n%d = %.15e;", route->to,
                           tuned ? parameter->start : route->share);
        } else {
            qt_text_printf(text, " n%d = \"%.15g + (%.15g) * x%d\";", route->to, route->share,
                           route->slope, route->parameter);
        }
    }
    qt_text_add(text, closing);
}

static void write_station(const theory_problem *problem, int index, qt_text *text) {
    const theory_station *station = &problem->network.stations[index];
    int population = problem->network.population;
    qt_text_printf(text, "  n%d = { %s = ", index,
                   index || population ? "service" : "interarrival");
    write_time(station, text);
    if (station->servers == THEORY_INFINITE) {
        qt_text_add(text, " servers = \"infinite\";");
    } else if (station->servers > 1) {
        qt_text_printf(text, " servers = %d;", station->servers);
    }
    if (index == 0 && population > 0) {
        qt_text_printf(text, " initial = %d;", population);
    }
    write_routes(problem, index, text);
    qt_text_add(text, " };\n");
}

void theory_write(const theory_problem *problem, qt_text *text) {
    bool closed = problem->network.population > 0;
    qt_text_printf(text, "# %s\nparameters = {\n", problem->name);
    for (int k = 0; k < problem->parameter_count && problem->parameters[k].set < 0; k++) {
        const theory_parameter *p = &problem->parameters[k];
        qt_text_printf(text, "  x%d = { start = %.15e; min = %.15e; max = %.15e; };\n", k, p->start,
                       p->min, p->max);
    }
    qt_text_printf(text, "};\n%s = {\n", closed ? "nodes" : "sources");
    for (int i = 0; i < problem->network.station_count; i++) {
        write_station(problem, i, text);
        qt_text_add(text, i == 0 && !closed ? "};\nnodes = {\n" : "");
    }
    qt_text_add(text, closed ? "};\nmaximize = \"throughput(n0)" : "};\nminimize = \"system_time");
    for (int k = 0; k < problem->parameter_count; k++) {
        if (problem->parameters[k].price != 0) {
            qt_text_printf(text, " %c %.15g * x%d", closed ? '-' : '+',
                           problem->parameters[k].price, k);
        }
    }
    qt_text_add(text, "\";\n");
}

static qt_model *model_of(const theory_problem *problem) {
    qt_text text = {0};
    theory_write(problem, &text);
    qt_model *model = model_from_text("%s", qt_text_string(&text));
    qt_text_free(&text);
    return model;
}

qt_model *theory_load(const theory_problem *problem) {
    qt_model *model = problem->shipped ? model_from_config(problem->name) : model_of(problem);
    assert_int_equal(model->parameter_count, problem->parameter_count);
    for (int k = 0; k < model->parameter_count; k++) {
        double start = problem->parameters[k].start;
        assert_near(model->start[k], start, 1e-9 * start);
        assert_int_equal(model->parameters[k].share_set >= 0, problem->parameters[k].set >= 0);
    }
    return model;
}
