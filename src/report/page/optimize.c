/* The page of `optimize`: the answer, then the network, then how the search got there. */
#include <math.h>
#include <string.h>

#include "report/page/graph.h"
#include "report/page/listing.h"
#include "report/page/pages.h"
#include "report/page/parts.h"
#include "report/page/periods.h"
#include "report/page/search_plots.h"

typedef struct {
    qt_estimate before, after;
    double relative; /* NaN where a percentage would mean nothing, as across 0 */
    double noise;    /* half the width of the difference's interval */
    bool significant;
} change;

static change change_of(const json_t *result) {
    qt_estimate before = qt_as_estimate(qt_get(result, "objective_before"));
    qt_estimate after = qt_as_estimate(qt_get(result, "objective"));
    double difference = after.mean - before.mean;

    /* A stored result without an interval for the change had two independent evaluations. */
    qt_estimate paired = qt_as_estimate(qt_get(result, "objective_change"));
    double noise = isnan(paired.mean) ? hypot(before.high - before.mean, after.high - after.mean)
                                      : (paired.high - paired.low) / 2;
    return (change){
        before, after, before.mean * after.mean > 0 ? difference / fabs(before.mean) : NAN, noise,
        isnan(paired.mean) ? fabs(difference) > noise : paired.low > 0 || paired.high < 0};
}

static void put_goal(qt_page *page) {
    const char *expression = qt_get_text(page->result, "goal.expression");
    if (qt_objective_title(expression) == expression) {
        qt_html(&page->html, "<code>%s</code>", expression);
    } else {
        qt_html(&page->html, "the objective");
    }
}

static void put_headline(qt_page *page, change objective) {
    qt_text *html = &page->html;
    qt_figure after = qt_rounded_mean(objective.after);
    bool rose = objective.after.mean > objective.before.mean;
    if (!qt_get_flag(page->result, "feasible")) {
        qt_html(html, "<h1>No setting was found that meets every constraint</h1>\n");
    } else if (isnan(objective.after.mean)) {
        qt_html(html, "<h1>The answer was not evaluated</h1>\n");
    } else if (!objective.significant) {
        qt_html(html, "<h1>After tuning, ");
        put_goal(page);
        qt_html(html, " is %s%s</h1>\n", after.text,
                isnan(objective.before.mean) ? "" : ", with no significant change from the start");
    } else {
        bool worse = rose != qt_get_flag(page->result, "goal.maximize");
        bool constrained = json_array_size(qt_get(page->result, "constraints")) > 0;
        qt_html(html, "<h1>%s %s ",
                !worse        ? "Tuning"
                : constrained ? "Keeping to the constraints, the answer"
                              : "The search did worse than its start: it",
                rose ? "raises" : "lowers");
        put_goal(page);
        qt_html(html, " from %s to %s</h1>\n", qt_rounded_mean(objective.before).text, after.text);
    }
}

static void put_advice(qt_page *page, const qt_tuning *tuning) {
    qt_text *html = &page->html;
    bool feasible = qt_get_flag(page->result, "feasible");
    int count = tuning->parameter_count;
    qt_html(html, "<p class=\"lead\">%s", feasible ? "Set" : "The nearest miss sets");
    for (int i = 0; i < count && count <= 3; i++) {
        const qt_tuned_parameter *parameter = &tuning->parameters[i];
        qt_html(html, "%s <code>%s</code> to <b>%s</b>",
                i == 0          ? ""
                : i + 1 < count ? ","
                                : " and",
                parameter->name, qt_parameter_text(parameter, parameter->after).text);
    }
    if (count > 3) {
        qt_html(html, " the %s as in the table%s", qt_count_of(count, "parameter").text,
                count > QT_SHORT_LISTING ? ", which starts with those that moved most" : "");
    }
    qt_html(html, feasible && count > 3
                      ? ". <code>tuned.cfg</code> is the model with all of them in place.</p>\n"
                      : ".</p>\n");
}

static qt_tile estimate_tile(const char *name, qt_estimate estimate) {
    double half = (estimate.high - estimate.low) / 2;
    return (qt_tile){name, qt_label_printf("%s", qt_rounded_mean(estimate).text),
                     half > 0 ? qt_label_printf("± %s", qt_figure_number(half, 2).text)
                              : qt_label_printf("%s", half == 0 ? "exactly" : "with no interval")};
}

static void put_summary(qt_page *page, change objective) {
    double difference = objective.after.mean - objective.before.mean;
    qt_figure size = isnan(objective.relative) ? qt_figure_number(fabs(difference), 3)
                                               : qt_figure_percent(fabs(objective.relative));
    qt_figure noise = !(objective.noise > 0) ? (qt_figure){""}
                      : isnan(objective.relative)
                          ? qt_figure_number(objective.noise, 2)
                          : qt_figure_percent(objective.noise / fabs(objective.before.mean));
    bool maximize = qt_get_flag(page->result, "goal.maximize");
    qt_put_tiles(
        page,
        (qt_tile[]){
            estimate_tile("Objective before", objective.before),
            estimate_tile("Objective after", objective.after),
            {"Change",
             qt_label_printf("%s%s",
                             difference < 0   ? "−"
                             : difference > 0 ? "+"
                                              : "",
                             size.text),
             qt_label_printf("%s%s%s%s", noise.text[0] ? "± " : "", noise.text,
                             noise.text[0] ? ", " : "",
                             !objective.significant ? "not significant"
                             : maximize             ? "higher is better"
                                                    : "lower is better")},
            {"Search",
             qt_label_printf("%s", qt_figure_count(qt_get_number(page->result, "events")).text),
             qt_label_printf("events, by %s", qt_get_text(page->result, "method"))},
        });
}

static qt_label parameter_note(const qt_tuned_parameter *parameter) {
    if (parameter->is_share) {
        return (qt_label){""};
    }
    const char *place = parameter->min == parameter->max     ? "fixed"
                        : parameter->after <= parameter->min ? "at its minimum"
                        : parameter->after >= parameter->max ? "at its maximum"
                                                             : "";
    if (*place || isnan(parameter->min) || isnan(parameter->max)) {
        return qt_label_printf("%s", place);
    }
    return qt_label_printf("between %g and %g", parameter->min, parameter->max);
}

static qt_label neighbour_text(const json_t *neighbour) {
    qt_estimate effect = qt_as_estimate(qt_get(neighbour, "change"));
    const char *standing = qt_get_text(neighbour, "standing");
    if (isnan(effect.mean)) {
        return qt_label_printf("%s", standing);
    }
    return effect.std_error == 0 ? qt_label_printf("%+.4g: %s", effect.mean, standing)
                                 : qt_label_printf("%s%s: %s", effect.mean > 0 ? "+" : "",
                                                   qt_figure_estimate(effect).text, standing);
}

static void put_parameters(qt_page *page, const qt_tuning *tuning) {
    double largest_share = 0;
    for (int i = 0; i < tuning->parameter_count; i++) {
        const qt_tuned_parameter *parameter = &tuning->parameters[i];
        largest_share = fmax(largest_share, parameter->is_share ? parameter->after : 0);
    }
    double full_bar = fmin(1, 1.5 * largest_share); /* the shares of a large farm are all small */
    const json_t *neighbours = qt_get(page->result, "neighbours");
    qt_listing table = qt_listing_open(
        &page->html, neighbours
                         ? "Parameter|#Before|*After|=|#The objective with one fewer|#With one more"
                         : "Parameter|#Before|*After|=");
    for (int i = 0; i < tuning->parameter_count; i++) {
        const qt_tuned_parameter *parameter = &tuning->parameters[i];
        if (qt_listing_row(&table)) {
            qt_listing_pair(&table, parameter->name, parameter_note(parameter).text);
            qt_listing_cell(&table, qt_parameter_text(parameter, parameter->before).text);
            qt_listing_cell(&table, qt_parameter_text(parameter, parameter->after).text);
            qt_listing_bar(&table, parameter->is_share ? parameter->after / full_bar
                                                       : (parameter->after - parameter->min) /
                                                             (parameter->max - parameter->min));
            for (int way = 0; way < 2 && neighbours; way++) {
                const json_t *own = json_object_get(neighbours, parameter->name);
                qt_listing_cell(&table,
                                neighbour_text(json_object_get(own, way ? "more" : "fewer")).text);
            }
        }
    }
    qt_listing_close(&table, "result.json");
}

/* Those that are not met come first, then those that bind. */
enum { NOT_MET, BINDS, UNCERTAIN, HAS_ROOM, STATE_COUNT };

static int state_of(const json_t *constraint) {
    return !qt_get_flag(constraint, "satisfied")                           ? NOT_MET
           : qt_get_flag(constraint, "binds")                              ? BINDS
           : strcmp(qt_get_text(constraint, "standing"), "uncertain") == 0 ? UNCERTAIN
                                                                           : HAS_ROOM;
}

static void put_constraints(qt_page *page) {
    static const char *const states[STATE_COUNT] = {"NOT MET", "binds", "too uncertain to say",
                                                    "has room"};
    const json_t *constraints = qt_get(page->result, "constraints");
    if (json_array_size(constraints) == 0) {
        return;
    }
    qt_listing table =
        qt_listing_open(&page->html, "Constraint|#Value|#Limit|#Gain if 1% looser|*State");
    for (int state = 0; state < STATE_COUNT; state++) {
        for (size_t c = 0; c < json_array_size(constraints); c++) {
            const json_t *constraint = json_array_get(constraints, c);
            if (state_of(constraint) == state && qt_listing_row(&table)) {
                qt_estimate value = qt_as_estimate(qt_get(constraint, "value"));
                qt_listing_cell(&table, qt_get_text(constraint, "text"));
                qt_listing_cell(&table, qt_figure_estimate(value).text);
                qt_listing_cell(&table,
                                qt_figure_number(qt_get_number(constraint, "limit"), 4).text);
                qt_listing_cell(&table,
                                qt_figure_number(qt_get_number(constraint, "gain"), 2).text);
                qt_listing_cell(&table, states[state]);
            }
        }
    }
    qt_listing_close(&table, "result.json");
}

static void put_network_measures(qt_page *page) {
    static const char *const measures[][2] = {
        {"system_time", "Time from entry to exit"}, {"waiting_time", "Time spent waiting"},
        {"customers", "Customers present"},         {"queue_length", "Customers waiting"},
        {"throughput", "Exits per unit of time"},   {"loss", "Share turned away"},
        {"abandonment", "Share who give up"},
    };
    const json_t *before = qt_get(page->result, "measures_before");
    const json_t *after = qt_get(page->result, "measures");
    if (!qt_get(after, measures[0][0])) {
        return;
    }
    qt_listing table = qt_listing_open(&page->html, "Whole network, on average|#Before|*After");
    for (size_t m = 0; m < sizeof measures / sizeof *measures; m++) {
        const char *key = measures[m][0];
        if (qt_get(after, key) && qt_listing_row(&table)) {
            qt_listing_cell(&table, measures[m][1]);
            qt_listing_cell(&table, qt_figure_estimate(qt_as_estimate(qt_get(before, key))).text);
            qt_listing_cell(&table, qt_figure_estimate(qt_as_estimate(qt_get(after, key))).text);
        }
    }
    qt_listing_close(&table, "result.json");
}

static qt_label occupancy(const qt_tuned_node *node, double mean) {
    if (isnan(node->servers) && !isnan(mean)) {
        return qt_label_printf("%s busy", qt_figure_number(mean, 3).text);
    }
    return qt_label_printf("%s%s", qt_figure_percent(mean).text,
                           node->simulated || isnan(mean) ? "" : " †");
}

static void put_nodes(qt_page *page, const qt_tuning *tuning) {
    const json_t *measures = qt_get(page->result, "measures");
    bool computed = false;
    qt_listing table = qt_listing_open(
        &page->html, "Node|#Utilisation before|*Utilisation after|=|#Time per visit");
    for (int n = 0; n < tuning->node_count; n++) {
        const qt_tuned_node *node = &tuning->nodes[n];
        if (qt_listing_row(&table)) {
            qt_estimate visit = qt_node_measure(measures, "system_time", node->name);
            computed |= !node->simulated && !isnan(node->after);
            qt_listing_pair(&table, node->label, qt_node_summary(node).text);
            qt_listing_cell(&table, occupancy(node, node->before).text);
            qt_listing_cell(&table, occupancy(node, node->after).text);
            qt_listing_bar(&table, isnan(node->servers) ? NAN : node->after);
            qt_listing_cell(&table, qt_figure_estimate(visit).text);
        }
    }
    qt_listing_close(&table, "result.json");
    if (computed) {
        qt_html(&page->html, "<p class=\"aside\">† The long-run load by the traffic equations, "
                             "since this horizon does not measure the node.</p>\n");
    }
}

/* What the picture of a large network cannot show: every node. */
static void put_utilization_plot(qt_page *page, const qt_tuning *tuning) {
    enum { MOST_DOTS = 250 };
    qt_plot plot = {.x = {{"Nodes, from the busiest after tuning"}, .unit = QT_UNIT_COUNT},
                    .y = {{"Utilisation"}, QT_SCALE_FRACTION, QT_UNIT_PERCENT}};
    int after = qt_plot_series(&plot, "after", QT_STYLE_DOTS, 0);
    int before = qt_plot_series(&plot, "before", QT_STYLE_DOTS, -1);
    int stride = (tuning->node_count + MOST_DOTS - 1) / MOST_DOTS;
    for (int n = 0; n < tuning->node_count && !isnan(tuning->nodes[n].servers); n += stride) {
        qt_plot_add(&plot, after, n + 1, tuning->nodes[n].after);
        qt_plot_add(&plot, before, n + 1, tuning->nodes[n].before);
    }
    qt_page_plot(page, &plot, "utilization", "Utilisation across the network",
                 stride == 1 ? "A pair of dots for each node."
                             : qt_label_printf("A pair of dots for one node in %d.", stride).text);
}

static bool put_network(qt_page *page, const qt_tuning *tuning, qt_error *error) {
    qt_sketch sketch;
    if (!qt_sketch_network(qt_get(page->result, "network"), tuning, page->folder, &sketch, error)) {
        return false;
    }
    qt_html(&page->html, "<h2>The network</h2>\n");
    qt_put_graph(page, &sketch, true);
    if (tuning->node_count > QT_SHORT_LISTING) {
        put_utilization_plot(page, tuning);
    }
    put_nodes(page, tuning);
    put_network_measures(page);
    return true;
}

static void put_search(qt_page *page) {
    const json_t *result = page->result;
    const char *estimator = qt_get_text(result, "estimator");
    double gap = qt_get_number(result, "gap");
    qt_html(&page->html, "<h2>The search</h2>\n<p>The method <code>%s</code>",
            qt_get_text(result, "method"));
    if (*estimator) {
        qt_html(&page->html, ", on gradients from <code>%s</code>,", estimator);
    }
    qt_html(&page->html, " took %s. It stopped because %s.",
            qt_count_of(qt_get_number(result, "iterations"), "iteration").text,
            qt_get_text(result, "stop_reason"));
    if (!isnan(gap) && qt_get(result, "neighbours")) {
        qt_html(&page->html, " By its own estimate no nearby point is better by more than %s.",
                qt_figure_percent(gap).text);
    } else if (!isnan(gap) && qt_get_flag(result, "feasible")) {
        qt_html(&page->html, " By its own estimate the answer is %s from the optimum.",
                qt_figure_percent(gap).text);
    } else if (qt_get_flag(result, "feasible")) {
        qt_html(&page->html, " How far the answer is from the optimum is unknown.");
    }
    qt_html(&page->html, "</p>\n");
}

static void put_facts(qt_page *page) {
    const json_t *result = page->result;
    qt_facts_open(page);
    qt_put_fact(page, "Model", qt_get_text(result, "inputs.model"));
    qt_put_assignments(page, "Set", qt_get(result, "inputs.set"));
    qt_put_fact(page, qt_get_flag(result, "goal.maximize") ? "Maximised" : "Minimised",
                qt_get_text(result, "goal.expression"));
    qt_put_fact(page, "Measured over", qt_horizon_text(qt_get(result, "network.horizon")).text);
    qt_put_fact(page, "Effort",
                qt_label_printf("%s to search, and %s to evaluate the start and the answer",
                                qt_count_of(qt_get_number(result, "events"), "event").text,
                                qt_figure_count(qt_get_number(result, "evaluation_events")).text)
                    .text);
    qt_facts_close(page);
}

static void put_missed_limit(qt_page *page) {
    const json_t *constraints = qt_get(page->result, "constraints");
    for (size_t c = 0; c < json_array_size(constraints); c++) {
        if (qt_get_flag(json_array_get(constraints, c), "missed_before")) {
            qt_html(&page->html, "<p class=\"aside\">The start did not meet <code>%s</code>.</p>\n",
                    qt_get_text(json_array_get(constraints, c), "text"));
            return;
        }
    }
}

static void put_answer(qt_page *page, const qt_tuning *tuning) {
    change objective = change_of(page->result);
    const char *repair = qt_get_text(page->result, "repair");
    qt_put_subject(page, qt_get_text(page->result, "inputs.model"));
    put_headline(page, objective);
    put_advice(page, tuning);
    put_summary(page, objective);
    put_missed_limit(page);
    if (strcmp(qt_get_text(page->result, "stop"), "interrupted") == 0) {
        qt_put_warning(page, "the search was interrupted, so this is only its best answer so far");
    }
    put_parameters(page, tuning);
    put_constraints(page);
    if (*repair) {
        qt_html(&page->html, "<p class=\"aside\">“Before” is not the model's own start: %s.</p>\n",
                repair);
    }
    qt_put_warnings(page);
}

bool qt_optimize_page(qt_page *page, qt_error *error) {
    qt_tuning tuning = {0};
    bool ok = qt_result_check(page->result, qt_tuning_keys, page->folder, error) &&
              qt_tuning_gather(page->result, &tuning, error);
    if (ok) {
        put_answer(page, &tuning);
        qt_put_periods(page);
        ok = put_network(page, &tuning, error);
    }
    if (ok) {
        put_search(page);
        ok = qt_put_search_plots(page, &tuning, error);
        put_facts(page);
    }
    qt_arena_free(&tuning.arena);
    return ok;
}
