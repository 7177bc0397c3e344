/* The what-if of a .jsimg or .jsimw file, with the values that JMT would take. */
#include <math.h>

#include "config/input_limits.h"
#include "config/jmt/jsim.h"
#include "model/words.h"

typedef struct {
    const qt_xml *xml;
    const char *type;
    double from, to, steps; /* NaN where the file has none */
    int node, class_index;  /* or QT_NONE */
} plan;

static bool mentions(const char *text, const char *word) {
    for (; *text; text++) {
        size_t k = 0;
        while (word[k] && qt_lower(text[k]) == word[k]) {
            k++;
        }
        if (!word[k]) {
            return true;
        }
    }
    return false;
}

static plan read_plan(const qt_jmt_network *net, const qt_xml *xml) {
    plan self = {xml, qt_jsim_type(xml), NAN, NAN, NAN, QT_NONE, QT_NONE};
    bool all = false;
    for (const qt_xml *at = qt_xml_child(xml, "field"); at; at = qt_xml_sibling(at)) {
        const char *name = qt_xml_attribute(at, "name");
        const char *value = qt_xml_attribute(at, "value");
        double number = qt_jmt_plain_number(value);
        self.type = qt_is_word(name, "type") ? value : self.type;
        self.from = qt_is_word(name, "from") ? number : self.from;
        self.to = qt_is_word(name, "to") ? number : self.to;
        self.steps = qt_is_word(name, "steps") ? floor(number) : self.steps;
        if (mentions(name, "single")) {
            all = qt_is_word(value, "false");
        } else if (mentions(name, "class")) {
            self.class_index = qt_names_find(&net->names, QT_JMT_CLASSES, value);
        } else if (mentions(name, "station")) {
            self.node = qt_names_find(&net->names, QT_JMT_NODES, value);
        }
    }
    self.class_index = all ? QT_NONE : self.class_index;
    return self;
}

static double step_of(const plan *self, double start, int k) {
    double from = isnan(self->from) ? start : self->from;
    return from + (self->to - from) * k / fmax(self->steps - 1, 1);
}

static double mean_time(qt_jmt_network *net, int node, int class_index) {
    const qt_jmt_node *own = &net->nodes[node];
    const qt_xml *section =
        qt_jsim_section(own, own->kind == QT_JMT_SOURCE ? QT_JSIM_INPUT : QT_JSIM_SERVICE);
    const qt_xml *strategy =
        qt_jsim_of_class(net, qt_jsim_find(section, "ServiceStrategy"), class_index);
    return qt_jsim_read_time(net, &own->steps[class_index], strategy, false).mean;
}

static double *vary_times(qt_jmt_network *net, const plan *self, bool of_arrivals) {
    bool all = self->class_index == QT_NONE;
    double base = all ? 100 : NAN;
    for (int n = 0; n < net->node_count && isnan(base); n++) {
        if (of_arrivals ? net->nodes[n].kind == QT_JMT_SOURCE : n == self->node) {
            base = pow(mean_time(net, n, self->class_index), of_arrivals ? -1 : 1);
        }
    }
    const char *name = of_arrivals ? all ? "arrival_percent" : "arrival_rate"
                       : all       ? "service_percent"
                                   : "service_time";
    double *values = base > 0 && (of_arrivals || self->node != QT_NONE)
                         ? qt_jmt_open_what_if(net, self->xml, name, base, self->steps)
                         : NULL;
    for (int k = 0; values && k < self->steps; k++) {
        values[k] = qt_jmt_plain_number(qt_jmt_number_of(net, step_of(self, base, k)).text);
    }
    net->stretch =
        (qt_jmt_stretch){net->jmt->what_if.name, of_arrivals, self->node, self->class_index, base};
    return values;
}

/* The least step of the total population at which every class stays whole. */
static double population_step(const qt_jmt_network *net, double total) {
    double divisor = total;
    for (int c = 0; c < net->class_count && isfinite(total); c++) {
        for (double rest = fabs(net->classes[c].population.value); rest >= 1;) {
            double next = fmod(divisor, rest);
            divisor = rest;
            rest = next;
        }
    }
    return total / divisor;
}

/* For one class, JMT counts the others' customers into its range too. */
static double *vary_population(qt_jmt_network *net, const plan *self) {
    double total = qt_jmt_total_population(net);
    bool all = self->class_index == QT_NONE;
    double unit = all ? population_step(net, total) : 1;
    double others = all ? 0 : total - net->classes[self->class_index].population.value;
    double from = isnan(self->from) ? total - others : self->from;
    double to = isnan(self->from) ? self->to - others : self->to;
    double first = ceil(from / unit);
    double span = floor(to / unit) - first;
    double steps = fmin(self->steps, fabs(span) + 1);
    double *values = isfinite(span)
                         ? qt_jmt_vary_population(net, self->xml, self->class_index, false, steps)
                         : NULL;
    for (int k = 0; values && k < steps; k++) {
        values[k] = unit * (first + floor(span * k / fmax(steps - 1, 1) + 1e-9));
    }
    return values;
}

static double *vary_mix(qt_jmt_network *net, const plan *self) {
    double total = qt_jmt_total_population(net);
    double *values = qt_jmt_vary_population(net, self->xml, self->class_index, true, self->steps);
    for (int k = 0; values && k < self->steps; k++) {
        values[k] = round(total * step_of(self, net->jmt->what_if_start / total, k));
    }
    return values;
}

static double *vary_count(qt_jmt_network *net, const plan *self, const char *name,
                          const char **count) {
    double start = *count ? qt_jmt_plain_number(*count) : self->from;
    double *values = qt_jmt_open_what_if(net, self->xml, name, start, self->steps);
    for (int k = 0; values && k < self->steps; k++) {
        values[k] = round(step_of(self, start, k));
    }
    *count = values ? net->jmt->what_if.name : *count;
    return values;
}

static double *vary(qt_jmt_network *net, const plan *self) {
    const char *type = self->type;
    bool at_station = self->node != QT_NONE && net->nodes[self->node].kind == QT_JMT_STATION;
    if (mentions(type, "arrival") || mentions(type, "service")) {
        return vary_times(net, self, mentions(type, "arrival"));
    }
    if (mentions(type, "customer") || mentions(type, "mix")) {
        return (mentions(type, "mix") ? vary_mix : vary_population)(net, self);
    }
    if (at_station && mentions(type, "servers")) {
        return vary_count(net, self, "servers", &net->nodes[self->node].servers);
    }
    return at_station && mentions(type, "capacity") && net->nodes[self->node].capacity
               ? vary_count(net, self, "capacity", &net->nodes[self->node].capacity)
               : NULL;
}

void qt_jsim_read_what_if(qt_jmt_network *net, const qt_xml *parametric) {
    plan self = read_plan(net, parametric);
    if (!(fabs(self.to) <= 1e15 && self.steps >= 1) || fabs(self.from) > 1e15 ||
        !vary(net, &self)) {
        qt_note(net->warnings,
                "%s:%d: the what-if '%s' is left out, as qtune cannot vary that; the model runs as "
                "it was saved",
                net->path, parametric->line, qt_excerpt(self.type).text);
    }
}
