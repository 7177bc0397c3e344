/* The network as the text of a model file. What all classes at a node have alike is written once,
 * and defaults are left out. */
#include <math.h>

#include "base/number.h"
#include "config/jmt/network.h"
#include "config/text/token.h"
#include "model/words.h"

enum { WIDTH = 100, LARGEST_DENOMINATOR = 60, MOST_HINTS = 8 };

typedef struct {
    qt_jmt_network *net;
    qt_jmt_translation *out;
    bool edits;
    int origin; /* the line of the XML that is being written out */
    size_t line_start;
    int indent;
    qt_text hints;
    int hint_count;
} writer;

static void end_line(writer *w) {
    qt_text_add(&w->out->text, "\n");
    qt_text_append(&w->out->lines, (const char *)&w->origin, sizeof w->origin);
    w->line_start = w->out->text.length;
}

static void new_line(writer *w, int indent) {
    end_line(w);
    qt_text_printf(&w->out->text, "%*s", indent, "");
}

static void say(writer *w, const char *line) {
    for (; *line; line++) {
        if (*line == '\n') {
            end_line(w);
        } else {
            qt_text_append(&w->out->text, line, 1);
        }
    }
}

/* Users' text in a comment stays on its line. */
static const char *plain(writer *w, const char *text) {
    qt_text line = {0};
    for (; *text; text++) {
        qt_text_append(&line, (unsigned char)*text < ' ' ? " " : text, 1);
    }
    return qt_jmt_keep_text(w->net, &line);
}

static void put(writer *w, const char *piece) {
    qt_text *text = &w->out->text;
    if (text->length - w->line_start + 1 + strlen(piece) > WIDTH &&
        text->length - w->line_start > (size_t)w->indent) {
        new_line(w, w->indent - 1);
    }
    qt_text_printf(text, " %s", piece);
}

static const char *quoted(writer *w, const char *text) {
    qt_text out = {0};
    qt_text_add_quoted(&out, text);
    return qt_jmt_keep_text(w->net, &out);
}

static const char *value_of(writer *w, const char *text) {
    return isfinite(qt_jmt_plain_number(text)) || strcmp(text, "true") == 0 ? text
                                                                            : quoted(w, text);
}

/* "KEY = VALUE;", or NULL without a value. */
static const char *setting(writer *w, const char *key, const char *value) {
    return value ? qt_jmt_text(w->net, "%s = %s;", key, value_of(w, value)) : NULL;
}

static void put_setting(writer *w, const char *key, const char *value) {
    if (value) {
        put(w, setting(w, key, value));
    }
}

static void open_entry(writer *w, const qt_xml *xml, const char *name, const char *label) {
    w->origin = xml ? xml->line : 0;
    w->indent = 4;
    qt_text_printf(&w->out->text, "  %s = {", name);
    if (strcmp(name, label) != 0) {
        put(w, qt_jmt_text(w->net, "label = %s;", quoted(w, label)));
    }
}

static const char *share_text(writer *w, qt_jmt_number share) {
    for (int below = 3; below <= LARGEST_DENOMINATOR && strlen(share.text) > 10; below++) {
        if (fabs(share.value * below - round(share.value * below)) < 1e-12 &&
            share.value * below > 0.5) {
            return qt_jmt_text(w->net, "\"%.0f / %d\"", share.value * below, below);
        }
    }
    return value_of(w, share.text);
}

static const char *routing_text(writer *w, const qt_jmt_routing *routing, qt_rule rule,
                                bool names_exit) {
    bool listed = rule != QT_RULE_routes && rule != QT_RULE_tune_routes;
    qt_text text = {0};
    int count = 0;
    qt_text_printf(&text, "%s = %c", qt_rule_name((int)rule), listed ? '[' : '{');
    for (int k = 0; k < routing->count; k++) {
        int to = routing->ways[k].to;
        const char *name = to == QT_EXIT ? "exit" : w->net->nodes[to].name;
        if (listed) {
            qt_text_printf(&text, "%s \"%s\"", count++ > 0 ? "," : "", name);
        } else if (to != QT_EXIT || names_exit || rule == QT_RULE_tune_routes) {
            qt_text_printf(&text, " %s = %s;", name, share_text(w, routing->ways[k].share));
            count++;
        }
    }
    qt_text_printf(&text, " %c;%s%s", listed ? ']' : '}', routing->choices ? " " : "",
                   routing->choices ? setting(w, "choices", routing->choices) : "");
    const char *kept = qt_jmt_keep_text(w->net, &text);
    return count > 0 ? kept : NULL;
}

static bool is_tunable(const writer *w, const qt_jmt_step *step) {
    return step->departs && step->routing.rule == QT_RULE_routes && step->routing.count > 1 &&
           w->net->objective;
}

static const char *routes_of(writer *w, const qt_jmt_step *step) {
    bool tuned = is_tunable(w, step) && !w->edits;
    w->net->jmt->tunes |= is_tunable(w, step);
    return routing_text(w, &step->routing, tuned ? QT_RULE_tune_routes : step->routing.rule,
                        w->net->nodes[step->node].kind == QT_JMT_SOURCE);
}

static void add_hint(writer *w, const qt_jmt_step *step, const char *place, bool for_all) {
    if (w->edits && is_tunable(w, step) && w->hint_count++ < MOST_HINTS) {
        qt_text_printf(&w->hints, "#   in %s%s%s:  %s\n", place, for_all ? "" : ", class ",
                       for_all ? "" : w->net->classes[step->class_index].name,
                       routing_text(w, &step->routing, QT_RULE_tune_routes, true));
    }
}

static const char *becomes_of(writer *w, const qt_jmt_step *step) {
    qt_text text = {0};
    for (int k = 0; k < step->becomes.count; k++) {
        const qt_jmt_way *way = &step->becomes.ways[k];
        if (way->to != step->class_index) {
            qt_text_printf(&text, " %s = %s;", w->net->classes[way->to].name,
                           share_text(w, way->share));
        }
    }
    return text.data ? qt_jmt_text(w->net, "becomes = {%s };", qt_jmt_keep_text(w->net, &text))
                     : NULL;
}

typedef enum { SERVICE, WEIGHT, PATIENCE, BALK, INITIAL, BECOMES, ROUTING, KEY_COUNT } class_key;

static bool applies(const qt_jmt_step *step, class_key key) {
    return key == ROUTING ? step->departs : step->arrives;
}

static const char *text_of(writer *w, const qt_jmt_step *step, class_key key) {
    static const char *const names[] = {"service", "weight", "patience", "balk", "initial"};
    const char *values[] = {step->time ? step->time : "none", step->weight, step->patience,
                            step->balk, step->initial};
    return !applies(step, key) ? NULL
           : key == ROUTING    ? routes_of(w, step)
           : key == BECOMES    ? becomes_of(w, step)
                               : setting(w, names[key], values[key]);
}

/* A node's `initial` would count for every class, and JMT has a round robin for each. */
static bool is_common(writer *w, const qt_jmt_node *node, class_key key, const char **text) {
    int count = 0;
    for (const qt_jmt_step *step = node->steps; step < node->steps + w->net->class_count; step++) {
        if (!applies(step, key)) {
            continue;
        }
        const char *own = text_of(w, step, key);
        bool personal = key == ROUTING && (step->routing.rule == QT_RULE_route_cycle ||
                                           (is_tunable(w, step) && !w->edits));
        if (count++ > 0 && (personal || strcmp(own ? own : "", *text ? *text : "") != 0)) {
            return false;
        }
        *text = own;
    }
    return key != INITIAL || w->net->used_classes == 1 || !*text;
}

static void write_classes_at(writer *w, const qt_jmt_node *node, const bool *common) {
    bool open = false;
    for (int c = 0; c < w->net->class_count; c++) {
        bool any = false;
        for (int key = 0; key < KEY_COUNT; key++) {
            const char *text = common[key] ? NULL : text_of(w, &node->steps[c], (class_key)key);
            if (text && !open) {
                say(w, "\n    classes = {");
                open = true;
            }
            if (text && !any) {
                say(w, qt_jmt_text(w->net, "\n      %s = {", w->net->classes[c].name));
                w->indent = 8;
                any = true;
            }
            if (text) {
                put(w, text);
            }
        }
        say(w, any ? " };" : "");
    }
    say(w, open ? "\n    };\n  };\n" : " };\n");
}

static void write_node(writer *w, const qt_jmt_node *node) {
    const qt_jmt_network *net = w->net;
    const char *texts[KEY_COUNT] = {0};
    bool common[KEY_COUNT];
    open_entry(w, node->xml, node->name, node->label);
    put_setting(w, "servers",
                node->servers && strcmp(node->servers, "1") != 0 ? node->servers : NULL);
    put_setting(w, "discipline",
                node->discipline != QT_DISCIPLINE_fcfs ? qt_discipline_name((int)node->discipline)
                                                       : NULL);
    put_setting(w, "capacity", node->capacity);
    put_setting(w, "when_full", node->blocks ? "block" : NULL);
    put_setting(w, "overflow", node->orbit != QT_NONE ? net->nodes[node->orbit].name : NULL);
    put_setting(w, "speed", node->speed);
    put_setting(w, "join", node->join);
    for (int key = 0; key < KEY_COUNT; key++) {
        common[key] = is_common(w, node, (class_key)key, &texts[key]);
        if (common[key] && texts[key]) {
            put(w, texts[key]);
        }
    }
    write_classes_at(w, node, common);
    for (int c = 0; c < net->class_count; c++) {
        add_hint(w, &node->steps[c], node->name, common[ROUTING]);
        if (common[ROUTING] && node->steps[c].departs) {
            break;
        }
    }
}

/* One of JMT's sources may emit several classes. */
static void write_source(writer *w, const qt_jmt_node *node) {
    qt_jmt_network *net = w->net;
    int count = 0;
    for (int c = 0; c < net->class_count; c++) {
        count += node->steps[c].arrives;
    }
    for (int c = 0; c < net->class_count; c++) {
        const qt_jmt_step *step = &node->steps[c];
        if (step->arrives) {
            const char *name = count == 1
                                   ? node->name
                                   : qt_jmt_name(net, qt_jmt_text(net, "%.19s %s", node->name,
                                                                  net->classes[c].name));
            const char *routes = routes_of(w, step);
            open_entry(w, node->xml, name, node->xml ? node->label : name);
            put_setting(w, "class", net->used_classes > 1 ? net->classes[c].name : NULL);
            put_setting(w, step->rate ? "rate" : "interarrival",
                        step->rate ? step->rate : step->time);
            put(w, routes ? routes : "");
            say(w, " };\n");
            add_hint(w, step, name, true);
        }
    }
}

static void write_stations(writer *w, bool sources) {
    bool open = false;
    for (const qt_jmt_node *node = w->net->nodes; node < w->net->nodes + w->net->node_count;
         node++) {
        if (node->reached && (node->kind == QT_JMT_SOURCE) == sources) {
            say(w, open ? "" : sources ? "\nsources = {\n" : "\nnodes = {\n");
            (sources ? write_source : write_node)(w, node);
            open = true;
        }
    }
    w->origin = 0;
    say(w, open ? "};\n" : "");
}

static void write_classes(writer *w) {
    const qt_jmt_network *net = w->net;
    bool heeded = false;
    for (int n = 0; n < net->node_count; n++) {
        heeded |= net->nodes[n].reached &&
                  (qt_discipline_traits(net->nodes[n].discipline) & QT_BY_PRIORITY);
    }
    say(w, "\nclasses = {\n");
    for (const qt_jmt_class *own = net->classes; own < net->classes + net->class_count; own++) {
        if (own->used) {
            open_entry(w, own->xml, own->name, own->label);
            put_setting(w, "priority",
                        heeded && own->priority.value != 0 ? own->priority.text : NULL);
            say(w, " };\n");
        }
    }
    say(w, "};\n");
}

static bool enters(const qt_jmt_network *net, const qt_jmt_region *region, int class_index) {
    bool found = false;
    for (int n = 0; n < net->node_count && !found; n++) {
        found = region->holds[n] && net->nodes[n].steps[class_index].arrives;
    }
    return found;
}

static void write_limits(writer *w, const qt_jmt_region *region) {
    qt_jmt_network *net = w->net;
    const char *limit = region->limit;
    int limited = 0;
    int dropped = 0;
    for (int c = 0; c < net->class_count; c++) {
        const char *own = region->class_limits[c];
        if (enters(net, region, c) && (region->limit || own)) {
            limited++;
            dropped += region->drops[c];
            limit = net->used_classes > 1 || !own ? limit
                    : !limit                      ? own
                                                  : qt_jmt_text(net, "min(%s, %s)", limit, own);
        }
    }
    put_setting(w, "limit", limit);
    put_setting(w, "when_full", limited > 0 && dropped == limited ? "drop" : NULL);
    bool open = false;
    for (int c = 0; c < net->class_count && net->used_classes > 1; c++) {
        const char *own = region->class_limits[c];
        bool drops = dropped < limited && region->drops[c] && (limit || own);
        if (enters(net, region, c) && (own || drops)) {
            put(w, qt_jmt_text(net, "%s%s = {%s%s%s };", open ? "" : "classes = { ",
                               net->classes[c].name, own ? " " : "",
                               own ? setting(w, "limit", own) : "",
                               drops ? " when_full = \"drop\";" : ""));
            open = true;
        }
    }
    say(w, open ? " }; };\n" : " };\n");
}

static void write_regions(writer *w) {
    qt_jmt_network *net = w->net;
    bool open = false;
    for (const qt_jmt_region *region = net->regions; region < net->regions + net->region_count;
         region++) {
        qt_text list = {0};
        for (int n = 0; n < net->node_count; n++) {
            if (region->holds[n] && net->nodes[n].reached) {
                qt_text_printf(&list, "%s \"%s\"", list.length > 0 ? "," : "", net->nodes[n].name);
            }
        }
        if (list.data) {
            say(w, open ? "" : "\nregions = {\n");
            open_entry(w, region->xml, region->name, region->label);
            put(w, qt_jmt_text(net, "nodes = [%s ];", qt_jmt_keep_text(net, &list)));
            write_limits(w, region);
            open = true;
        }
    }
    w->origin = 0;
    say(w, open ? "};\n" : "");
}

/* A person needs only those that a simulation does not show anyway. */
static void write_measures(writer *w) {
    qt_jmt_network *net = w->net;
    qt_names seen = {0};
    for (int k = 0; k < net->jmt->request_count; k++) {
        const char *text = net->jmt->requests[k].expression;
        if (!text || qt_names_find(&seen, 0, text) >= 0 || (w->edits && !strpbrk(text, "+*/"))) {
            continue;
        }
        say(w, seen.count == 0 ? "\nmeasures = [\n" : "");
        say(w, qt_jmt_text(net, "  %s,  # %s\n", quoted(w, text),
                           plain(w, net->jmt->requests[k].title)));
        net->arena.failed |= !qt_names_add(&seen, 0, text, k, NULL);
    }
    say(w, seen.count > 0 ? "];\n" : "");
    qt_names_free(&seen);
}

static void write_constants(writer *w) {
    qt_jmt_network *net = w->net;
    const qt_sweep *sweep = &net->jmt->what_if;
    if (net->blank_count + sweep->count == 0) {
        return;
    }
    say(w, net->blank_count > 0
               ? "\n# Replace each \"?\" by a number, or give it one with --set NAME=VALUE."
               : "");
    if (sweep->count > 0) {
        say(w,
            qt_jmt_text(net, "\n# JMT's what-if is: qtune simulate FILE --sweep %s=", sweep->name));
    }
    for (int k = 0; k < sweep->count; k++) {
        say(w, qt_jmt_text(net, "%s%.6g", k > 0 ? "," : "", sweep->values[k]));
    }
    say(w, "\nconstants = {\n");
    for (int k = 0; k < net->blank_count; k++) {
        say(w, qt_jmt_text(net, "  %s = \"?\";\n", net->blanks[k]));
    }
    if (sweep->count > 0) {
        say(w, qt_jmt_text(net, "  %s = %.14g;\n", sweep->name, net->jmt->what_if_start));
    }
    say(w, "};\n");
}

static void write_header(writer *w) {
    qt_jmt_network *net = w->net;
    const char *slash = strrchr(net->path, '/');
    say(w, qt_jmt_text(net, "# From JMT's %s.\n", plain(w, slash ? slash + 1 : net->path)));
    if (net->of_jmva) {
        say(w, "# Each class goes once round its stations, with its visits times its service time "
               "at each.\n");
    }
    for (int k = 0; k < net->warnings->count; k++) {
        say(w, qt_jmt_text(net, "# Note: %s.\n", plain(w, net->warnings->text[k])));
    }
    for (const qt_jmt_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        if (!node->reached && node->kind == QT_JMT_STATION) {
            say(w, qt_jmt_text(net, "# Nobody reaches '%s', so it is left out.\n",
                               plain(w, node->label)));
        }
    }
}

static void write_goal(writer *w) {
    qt_jmt_network *net = w->net;
    const char *objective = net->objective ? net->objective : "system_time";
    const qt_jmt_node *queue = net->nodes;
    while (queue < net->nodes + net->node_count &&
           !(queue->reached && queue->servers && qt_jmt_plain_number(queue->servers) > 0)) {
        queue++;
    }
    if (!w->edits) {
        say(w, net->jmt->tunes ? qt_jmt_text(net, "minimize = \"%s\";\n", objective) : "");
    } else if (net->jmt->tunes) {
        say(w, "\n# To have 'qtune optimize' choose the shares, write tune_routes in place of "
               "routes,\n");
        say(w, qt_text_string(&w->hints));
        say(w, qt_jmt_text(net, "# and say what to aim for:\n# minimize = \"%s\";\n", objective));
    } else if (queue < net->nodes + net->node_count) {
        const char *name = qt_jmt_name(net, "staff");
        say(w, qt_jmt_text(net,
                           "\n# To have 'qtune optimize' tune the number of servers at %s, write "
                           "servers = \"%s\"\n"
                           "# there, and put a price on each:\n"
                           "# parameters = { %s = { start = %s; min = 1; integer = true; }; };\n"
                           "# minimize = \"%s + 0.1 * %s\";\n",
                           queue->name, name, name, queue->servers, objective, name));
    }
}

void qt_jmt_write(qt_jmt_network *net, qt_jmt_translation *out) {
    writer w = {net, out, net->purpose == QT_JMT_TO_EDIT};
    write_header(&w);
    write_constants(&w);
    if (net->used_classes > 1) {
        write_classes(&w);
    }
    write_stations(&w, true);
    write_stations(&w, false);
    write_regions(&w);
    write_measures(&w);
    write_goal(&w);
    out->text.failed |= w.hints.failed;
    qt_text_free(&w.hints);
}
