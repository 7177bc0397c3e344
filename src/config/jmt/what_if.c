/* A what-if becomes a constant of the model, and the values to sweep it over. */
#include <math.h>

#include "base/number.h"
#include "config/jmt/network.h"

double *qt_jmt_open_what_if(qt_jmt_network *net, const qt_xml *xml, const char *name, double start,
                            double count) {
    if (count > QT_MAX_POINTS) {
        qt_jmt_fail(net, xml, "the what-if is over the limit of %d steps; take fewer",
                    QT_MAX_POINTS);
    }
    if (!(count >= 1 && isfinite(start)) || !qt_jmt_ok(net)) {
        return NULL;
    }
    qt_sweep sweep = {qt_arena_string(net->lasting, qt_jmt_name(net, name)),
                      qt_new(net->lasting, double, (int)count), (int)count};
    if (!qt_jmt_ok(net)) {
        return NULL;
    }
    net->jmt->what_if = sweep;
    net->jmt->what_if_start = qt_jmt_plain_number(qt_jmt_number_of(net, start).text);
    return sweep.values;
}

double qt_jmt_total_population(const qt_jmt_network *net) {
    double total = 0;
    for (int c = 0; c < net->class_count; c++) {
        total += net->classes[c].population.value;
    }
    return total;
}

double *qt_jmt_vary_population(qt_jmt_network *net, const qt_xml *xml, int class_index,
                               bool fixed_total, double count) {
    double total = qt_jmt_total_population(net);
    int closed = 0;
    for (int c = 0; c < net->class_count; c++) {
        closed += net->classes[c].closed;
    }
    bool all = class_index == QT_NONE;
    if ((all ? fixed_total || !(total > 0) : !net->classes[class_index].closed) ||
        (fixed_total && (closed != 2 || isnan(total)))) {
        return NULL;
    }
    double *values = qt_jmt_open_what_if(
        net, xml,
        all || closed == 1 ? "population"
                           : qt_jmt_text(net, "population %s", net->classes[class_index].name),
        all ? total : net->classes[class_index].population.value, count);
    const char *name = net->jmt->what_if.name;
    for (int c = 0; values && c < net->class_count; c++) {
        qt_jmt_number *own = &net->classes[c].population;
        if (c == class_index || (all && own->value == total)) {
            *own = (qt_jmt_number){NAN, name};
        } else if (all && own->value > 0) {
            *own =
                (qt_jmt_number){NAN, qt_jmt_text(net, "%s * %s / %.14g", name, own->text, total)};
        } else if (fixed_total && net->classes[c].closed) {
            *own = (qt_jmt_number){NAN, qt_jmt_text(net, "(%.14g - %s)", total, name)};
        }
    }
    return values;
}

qt_jmt_number qt_jmt_stretched(qt_jmt_network *net, const qt_jmt_step *step, qt_jmt_number number,
                               bool is_rate) {
    const qt_jmt_stretch *own = &net->stretch;
    bool at_source = net->nodes[step->node].kind == QT_JMT_SOURCE;
    if (!own->constant || (own->of_arrivals ? !at_source : step->node != own->node) ||
        (own->class_index != QT_NONE && step->class_index != own->class_index)) {
        return number;
    }
    qt_jmt_number constant = {NAN, own->constant};
    qt_jmt_number base = qt_jmt_number_of(net, own->base);
    if (is_rate != own->of_arrivals) {
        return qt_jmt_ratio(net, qt_jmt_product(net, number, base), constant);
    }
    return fabs(number.value / own->base - 1) < 1e-13
               ? constant
               : qt_jmt_ratio(net, qt_jmt_product(net, number, constant), base);
}
