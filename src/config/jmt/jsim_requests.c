/* The measures that a .jsimg or .jsimw file asks for, and the results that are saved in it. */
#include <math.h>

#include "config/input_limits.h"
#include "config/jmt/jsim.h"
#include "model/words.h"

static double number(const qt_xml *xml, const char *attribute) {
    return qt_jmt_plain_number(qt_xml_attribute(xml, attribute));
}

static bool is_named(const qt_xml *result, const char *attribute, const char *name,
                     const char *all) {
    const char *own = qt_xml_attribute(result, attribute);
    return strcmp(own, name) == 0 || (!*name && qt_is_word(own, all));
}

/* The numbers of the types have changed between versions, but a result's name ends in its type. */
static bool answers(const qt_xml *result, const qt_jmt_request *request) {
    const char *name = qt_xml_attribute(result, "name");
    const char *last = strrchr(name, '_');
    return qt_is_word(last ? last + 1 : name, request->type) &&
           is_named(result, "referenceStation", request->node, "Network") &&
           is_named(result, "referenceClass", request->class_name, "All classes");
}

static qt_estimate estimate_of(double mean, const qt_xml *sample) {
    double low = number(sample, "lowerBound");
    double high = number(sample, "upperBound");
    bool bounded = low <= mean && mean <= high;
    return (qt_estimate){mean, NAN, bounded ? low : NAN, bounded ? high : NAN};
}

static qt_jmt_saved *read_saved(qt_jmt_network *net, const qt_xml *result, bool swept) {
    int count = net->jmt->what_if.count;
    bool final = isfinite(number(result, "finalValue"));
    if (!result || (swept ? final || count != qt_xml_count(result, "sample") : !final) ||
        (swept && count == 0) || (!swept && number(result, "state") == 3)) {
        return NULL;
    }
    qt_jmt_saved *saved = qt_new(net->lasting, qt_jmt_saved, swept ? count : 1);
    const qt_xml *sample = qt_xml_child(result, "sample");
    for (int k = 0; saved && k < count; k++, sample = qt_xml_sibling(sample)) {
        saved[k] = (qt_jmt_saved){estimate_of(number(sample, "meanValue"), sample),
                                  qt_is_word(qt_xml_attribute(sample, "validity"), "true")};
    }
    while (!swept && qt_xml_sibling(sample)) {
        sample = qt_xml_sibling(sample);
    }
    if (saved && !swept) {
        *saved = (qt_jmt_saved){estimate_of(number(result, "finalValue"), sample),
                                number(result, "state") == 1};
    }
    return saved;
}

void qt_jsim_read_requests(qt_jmt_network *net, const qt_xml *sim, const qt_xml *results,
                           bool results_are_swept) {
    qt_jmt *jmt = net->jmt;
    int count = qt_xml_count(sim, "measure");
    if (count > QT_MAX_JMT_MEASURES || qt_xml_count(results, "measure") > QT_MAX_JMT_MEASURES) {
        qt_jmt_fail(net, sim, "the file is over the limit of %d measures; ask for fewer",
                    QT_MAX_JMT_MEASURES);
        return;
    }
    jmt->requests = qt_new(net->lasting, qt_jmt_request, count);
    for (const qt_xml *at = qt_xml_child(sim, "measure"); at && qt_jmt_ok(net);
         at = qt_xml_sibling(at)) {
        qt_jmt_request request = {qt_xml_attribute(at, "type"),
                                  qt_xml_attribute(at, "referenceNode"),
                                  qt_xml_attribute(at, "referenceUserClass")};
        const qt_xml *result = qt_xml_child(results, "measure");
        while (result && !answers(result, &request)) {
            result = qt_xml_sibling(result);
        }
        request.saved = read_saved(net, result, results_are_swept);
        jmt->requests[jmt->request_count++] = request;
    }
}
