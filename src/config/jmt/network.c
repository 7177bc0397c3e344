#include "config/jmt/network.h"

#include <math.h>

#include "base/number.h"
#include "base/utf8.h"
#include "config/input_limits.h"
#include "model/words.h"

enum { LONGEST_STEM = 40, REFUSAL_ROOM = 760, LONGEST_NUMBER = 2000 };

qt_error *qt_jmt_first_error(qt_jmt_network *net) {
    bool first = !net->failed;
    net->failed = true;
    return first ? net->error : NULL;
}

qt_where qt_jmt_where(const qt_jmt_network *net, const qt_xml *xml) {
    return (qt_where){net->path, xml ? xml->line : 0};
}

bool qt_jmt_ok(qt_jmt_network *net) {
    if (net->arena.failed || net->lasting->failed) {
        (void)qt_fail_memory(qt_jmt_first_error(net));
    }
    return !net->failed;
}

void qt_jmt_refuse(qt_jmt_network *net, const qt_xml *xml, const char *name, const char *feature) {
    for (int k = 0; k < net->refusal_count; k++) {
        if (strcmp(net->refusals[k].name, name) == 0 &&
            strcmp(net->refusals[k].feature, feature) == 0) {
            return;
        }
    }
    if (net->refusal_count < QT_MAX_JMT_NODES) {
        net->refusals[net->refusal_count++] = (qt_jmt_refusal){feature, name, xml ? xml->line : 0};
    }
}

/* By feature, with at most `most` names for each. */
static void list_refusals(const qt_jmt_network *net, int most, qt_text *list) {
    const qt_jmt_refusal *all = net->refusals;
    qt_text_clear(list);
    for (int k = 0; k < net->refusal_count && list->length <= REFUSAL_ROOM; k++) {
        int first = 0;
        while (strcmp(all[first].feature, all[k].feature) != 0) {
            first++;
        }
        int count = 0;
        for (int i = k; first == k && i < net->refusal_count; i++) {
            if (strcmp(all[i].feature, all[k].feature) != 0 || count++ >= most) {
                continue;
            }
            if (i == k) {
                qt_text_printf(list, "%s%s at", k > 0 ? "; " : "", all[k].feature);
            }
            qt_text_printf(list, "%s '%s'", i == k ? "" : ",", qt_excerpt(all[i].name).text);
        }
        if (count > most) {
            qt_text_printf(list, " and %d more", count - most);
        }
    }
}

bool qt_jmt_report_refusals(qt_jmt_network *net) {
    if (net->refusal_count > 0) {
        qt_text list = {0};
        for (int most = 100; most > 0 && (!list.data || list.length > REFUSAL_ROOM); most--) {
            list_refusals(net, most, &list);
        }
        qt_error_set(qt_jmt_first_error(net), QT_BAD_INPUT,
                     (qt_where){net->path, net->refusals[0].line},
                     "qtune cannot express %s; replace %s in JMT, and save the model again",
                     qt_text_string(&list), net->refusal_count > 1 ? "these" : "it");
        qt_text_free(&list);
    }
    return qt_jmt_ok(net);
}

const char *qt_jmt_text(qt_jmt_network *net, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = qt_vformat(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = length < 0 ? NULL : qt_new(&net->arena, char, length + 1);
    if (!text) {
        return "";
    }
    va_start(arguments, format);
    qt_vformat(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

const char *qt_jmt_keep_text(qt_jmt_network *net, qt_text *text) {
    const char *kept = qt_jmt_text(net, "%s", qt_text_string(text));
    net->arena.failed |= text->failed;
    qt_text_free(text);
    return kept;
}

static bool is_reserved(const char *name) {
    static const char *const words[] = {
        "exit", "true", "false", "none", "infinite", "inf", "present",    "share",      "exp",
        "log",  "sqrt", "abs",   "min",  "max",      "sum", "percentile", "probability"};
    bool reserved = false;
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        reserved |= qt_is_word(name, words[k]);
    }
    for (int k = 0; k < QT_ALL_CRITERIA; k++) {
        reserved |= strcmp(name, qt_criterion_name((qt_criterion)k)) == 0;
    }
    return reserved;
}

/* Latin-1's letters lose their accents, and whatever else is no letter or digit parts the words. */
static void make_stem(const char *label, char stem[LONGEST_STEM + 1]) {
    static const char plain[] = "AAAAAAACEEEEIIIIDNOOOOO_OUUUUY_saaaaaaaceeeeiiiidnooooo_ouuuuy_y";
    size_t length = 0;
    while (*label && length < LONGEST_STEM) {
        uint32_t code = 0;
        label += qt_utf8_decode(label, &code);
        char c = (char)(code >= 0xC0 && code <= 0xFF ? plain[code - 0xC0]
                        : code < 0x80                ? (char)code
                                                     : '_');
        if (qt_is_letter(c) || qt_is_digit(c)) {
            stem[length++] = c;
        } else if (length > 0 && stem[length - 1] != '_') {
            stem[length++] = '_';
        }
    }
    stem[length - (length > 0 && stem[length - 1] == '_')] = '\0';
}

static void add_name(qt_jmt_network *net, int space, const char *name, int index) {
    net->arena.failed |= !qt_names_add(&net->names, space, name, index, NULL);
}

const char *qt_jmt_name(qt_jmt_network *net, const char *label) {
    char stem[LONGEST_STEM + 1] = "";
    char name[2 * LONGEST_STEM];
    make_stem(label, stem);
    const char *prefix = qt_is_letter(*stem) ? "" : "n";
    qt_format(name, sizeof name, "%s%s", prefix, stem);
    for (int k = 2; is_reserved(name) || qt_names_find(&net->names, QT_JMT_TAKEN, name) >= 0; k++) {
        qt_format(name, sizeof name, "%s%s_%d", prefix, stem,
                  k < 100 ? k : k + (int)net->names.count);
    }
    const char *kept = qt_jmt_text(net, "%s", name);
    add_name(net, QT_JMT_TAKEN, kept, 0);
    return kept;
}

double qt_jmt_plain_number(const char *text) {
    text = qt_skip_space(text);
    double sign = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    size_t length = qt_number_length(text);
    double value = NAN;
    bool whole = length > 0 && !*qt_skip_space(text + length);
    return whole && qt_number_read(text, length, &value) ? sign * value : NAN;
}

/* Fourteen digits drop the noise of 0.7000000000000001. */
qt_jmt_number qt_jmt_number_of(qt_jmt_network *net, double value) {
    return (qt_jmt_number){value, qt_jmt_text(net, "%.14g", value)};
}

/* A word, perhaps between the marks of a templating language, as in ${rate} or {{ rate }}. */
static bool is_blank(const char *text) {
    static const char marks[] = "${}%@#<>[]_ ";
    text += strspn(text, marks);
    size_t length = qt_name_length(text);
    return length > 0 && !text[length + strspn(text + length, marks)] && !qt_is_word(text, "NaN") &&
           !qt_is_word(text, "Infinity") && !qt_is_word(text, "null");
}

qt_jmt_number qt_jmt_read_number(qt_jmt_network *net, const qt_xml *xml, const char *text) {
    double value = qt_jmt_plain_number(text);
    if (isfinite(value)) {
        return qt_jmt_number_of(net, value);
    }
    int known = qt_names_find(&net->names, QT_JMT_BLANKS, text);
    if (known < 0 && is_blank(text) && net->blank_count < QT_MAX_JMT_NODES) {
        known = net->blank_count++;
        net->blanks[known] = qt_jmt_name(net, text);
        add_name(net, QT_JMT_BLANKS, text, known);
    }
    if (known < 0) {
        qt_jmt_fail(net, xml,
                    "a number is needed here, and the file has '%s'; write one with a decimal "
                    "point, or a word that --set gives a value",
                    qt_excerpt(text).text);
    }
    return (qt_jmt_number){NAN, known < 0 ? "1" : net->blanks[known]};
}

static qt_jmt_number combine(qt_jmt_network *net, qt_jmt_number a, char operation, qt_jmt_number b,
                             double value) {
    if (isfinite(value)) {
        return qt_jmt_number_of(net, value);
    }
    if (operation != '+' && b.value == 1) {
        return a;
    }
    if (strlen(a.text) + strlen(b.text) > LONGEST_NUMBER) {
        qt_jmt_fail(net, NULL, "the template has too many words in one place; give some a value");
        return a;
    }
    bool brackets = operation == '/' && strchr(b.text, ' ');
    return (qt_jmt_number){NAN, operation == '+' ? qt_jmt_text(net, "(%s + %s)", a.text, b.text)
                                : brackets
                                    ? qt_jmt_text(net, "%s / (%s)", a.text, b.text)
                                    : qt_jmt_text(net, "%s %c %s", a.text, operation, b.text)};
}

qt_jmt_number qt_jmt_product(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b) {
    return a.value == 1 ? b : combine(net, a, '*', b, a.value * b.value);
}

qt_jmt_number qt_jmt_ratio(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b) {
    return combine(net, a, '/', b, a.value / b.value);
}

qt_jmt_number qt_jmt_sum(qt_jmt_network *net, qt_jmt_number a, qt_jmt_number b) {
    return !a.text || a.value == 0 ? b : combine(net, a, '+', b, a.value + b.value);
}

static const char *const kinds[] = {"class", "node", "region"};

/* Returns the label, or NULL. */
static const char *enlist(qt_jmt_network *net, const qt_xml *xml, const char *invented, int space,
                          int index) {
    const char *label = invented ? invented : qt_xml_attribute(xml, "name");
    int most = space == QT_JMT_CLASSES ? QT_MAX_CLASSES : QT_MAX_JMT_NODES;
    if (index >= most ||
        (space != QT_JMT_CLASSES && (index + 1) * net->class_count > QT_MAX_TREATMENTS)) {
        qt_jmt_fail(net, xml,
                    "the model is over the limit of %d classes, %d nodes or regions, or %d classes "
                    "times nodes; make it smaller",
                    QT_MAX_CLASSES, QT_MAX_JMT_NODES, QT_MAX_TREATMENTS);
    } else if (!invented && (!*label || qt_names_find(&net->names, space, label) >= 0)) {
        qt_jmt_fail(net, xml, "the %s '%s' needs a name of its own; rename it in JMT", kinds[space],
                    qt_excerpt(label).text);
    } else if (!invented) {
        add_name(net, space, label, index);
    }
    return qt_jmt_ok(net) ? label : NULL;
}

bool qt_jmt_add_class(qt_jmt_network *net, const qt_xml *xml, bool closed) {
    const char *label = enlist(net, xml, NULL, QT_JMT_CLASSES, net->class_count);
    if (label) {
        net->classes[net->class_count++] = (qt_jmt_class){label,
                                                          qt_jmt_name(net, label),
                                                          xml,
                                                          closed,
                                                          .population = {0, "0"},
                                                          .priority = {0, "0"},
                                                          .reference = QT_NONE};
    }
    return label != NULL;
}

int qt_jmt_add_node(qt_jmt_network *net, const qt_xml *xml, const char *invented,
                    qt_jmt_kind kind) {
    const char *label = enlist(net, xml, invented, QT_JMT_NODES, net->node_count);
    qt_jmt_step *steps = label ? qt_new(&net->arena, qt_jmt_step, net->class_count) : NULL;
    if (!steps) {
        return QT_NONE;
    }
    for (int c = 0; c < net->class_count; c++) {
        steps[c] = (qt_jmt_step){.mean = NAN, .node = net->node_count, .class_index = c};
    }
    net->nodes[net->node_count] = (qt_jmt_node){
        label, qt_jmt_name(net, label), xml, kind, steps, .orbit = QT_NONE, .fork_region = QT_NONE};
    return net->node_count++;
}

int qt_jmt_add_region(qt_jmt_network *net, const qt_xml *xml, const char *invented) {
    const char *label = enlist(net, xml, invented, QT_JMT_REGIONS, net->region_count);
    if (!label) {
        return QT_NONE;
    }
    net->regions[net->region_count] =
        (qt_jmt_region){label,
                        qt_jmt_name(net, label),
                        xml,
                        qt_new(&net->arena, bool, QT_MAX_JMT_NODES),
                        .class_limits = qt_new(&net->arena, const char *, net->class_count),
                        .drops = qt_new(&net->arena, bool, net->class_count)};
    return qt_jmt_ok(net) ? net->region_count++ : QT_NONE;
}

int qt_jmt_find(qt_jmt_network *net, const qt_xml *xml, int space, const char *label) {
    int index = qt_names_find(&net->names, space, label);
    for (int n = 0; index < 0 && space == QT_JMT_NODES && n < net->node_count; n++) {
        const char *own = qt_skip_space(net->nodes[n].label); /* an element's text is trimmed */
        index = qt_starts_with(own, label) && !*qt_skip_space(own + strlen(label)) ? n : index;
    }
    if (index < 0) {
        qt_jmt_fail(net, xml,
                    "this names the %s '%s', which the file does not have; open the model in JMT, "
                    "and save it again",
                    kinds[space], qt_excerpt(label).text);
    }
    return index < 0 ? QT_NONE : index;
}

qt_jmt_routing qt_jmt_routing_for(qt_jmt_network *net, qt_rule rule, int64_t room) {
    net->way_count += room;
    if (net->way_count > QT_MAX_VALUES) {
        qt_jmt_fail(net, NULL, "the model is over the limit of %d routes; make it smaller",
                    QT_MAX_VALUES);
        return (qt_jmt_routing){rule};
    }
    return (qt_jmt_routing){rule, qt_new(&net->arena, qt_jmt_way, room)};
}

qt_jmt_routing qt_jmt_only_way(qt_jmt_network *net, int to) {
    qt_jmt_routing routing = qt_jmt_routing_for(net, QT_RULE_routes, 1);
    qt_jmt_add_share(net, &routing, to, (qt_jmt_number){1, "1"});
    return routing;
}

void qt_jmt_add_share(qt_jmt_network *net, qt_jmt_routing *routing, int to, qt_jmt_number share) {
    if (!routing->ways || share.value == 0) {
        return;
    }
    int k = 0;
    while (k < routing->count && routing->ways[k].to != to) {
        k++;
    }
    routing->count += k == routing->count;
    routing->ways[k] = (qt_jmt_way){to, qt_jmt_sum(net, routing->ways[k].share, share)};
}

static void arrive(qt_jmt_network *net, int node, int class_index, qt_jmt_step **pending) {
    qt_jmt_step *step = node < 0 ? NULL : &net->nodes[node].steps[class_index];
    if (step && !step->arrives) {
        step->arrives = net->nodes[node].reached = net->classes[class_index].used = true;
        step->next = *pending;
        *pending = step;
    }
}

static void depart(qt_jmt_network *net, qt_jmt_step *step, qt_jmt_visitor *on_departure,
                   qt_jmt_step **pending) {
    if (step->departs) {
        return;
    }
    step->departs = net->classes[step->class_index].used = true;
    if (on_departure) {
        on_departure(net, step);
    }
    for (int k = 0; k < step->routing.count; k++) {
        arrive(net, step->routing.ways[k].to, step->class_index, pending);
    }
}

void qt_jmt_reach(qt_jmt_network *net, qt_jmt_visitor *on_arrival, qt_jmt_visitor *on_departure) {
    qt_jmt_step *pending = NULL;
    for (int n = 0; n < net->node_count; n++) {
        qt_jmt_node *node = &net->nodes[n];
        node->reached = false;
        for (int c = 0; c < net->class_count; c++) {
            qt_jmt_step *step = &node->steps[c];
            step->arrives = step->departs = false;
            if (step->initial || (node->kind == QT_JMT_SOURCE && step->time)) {
                arrive(net, n, c, &pending);
            }
        }
    }
    while (pending && qt_jmt_ok(net)) {
        qt_jmt_step *step = pending;
        qt_jmt_node *node = &net->nodes[step->node];
        pending = step->next;
        if (on_arrival) {
            on_arrival(net, step);
        }
        arrive(net, node->orbit, step->class_index, &pending);
        for (int k = 0; k == 0 || k < step->becomes.count; k++) {
            int c = step->becomes.count > 0 ? step->becomes.ways[k].to : step->class_index;
            net->classes[c].switches |= c != step->class_index;
            net->classes[step->class_index].switches |= c != step->class_index;
            depart(net, &node->steps[c], on_departure, &pending);
        }
    }
    net->used_classes = 0;
    for (int c = 0; c < net->class_count; c++) {
        net->used_classes += net->classes[c].used;
    }
}
