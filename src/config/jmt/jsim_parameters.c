#include "config/jmt/jsim.h"
#include "model/words.h"

const qt_xml *qt_jsim_section(const qt_jmt_node *node, qt_jsim_part part) {
    const qt_xml *section = qt_xml_child(node->xml, "section");
    for (int k = 0; k < (int)part; k++) {
        section = qt_xml_sibling(section);
    }
    return section;
}

const char *qt_jsim_type(const qt_xml *element) {
    const char *path = qt_xml_attribute(element, "classPath");
    path = *path ? path : qt_xml_attribute(element, "className");
    const char *dot = strrchr(path, '.');
    return dot ? dot + 1 : path;
}

bool qt_jsim_is(const qt_xml *element, const char *type) {
    return strcmp(qt_jsim_type(element), type) == 0;
}

const qt_xml *qt_jsim_at(const qt_xml *parent, int place) {
    const qt_xml *at = qt_xml_child(parent, "subParameter");
    at = at ? at : qt_xml_child(parent, "parameter");
    for (int k = 0; k < place; k++) {
        at = qt_xml_sibling(at);
    }
    return at;
}

const qt_xml *qt_jsim_find(const qt_xml *parent, const char *key) {
    const qt_xml *at = qt_jsim_at(parent, 0);
    while (at && strcmp(qt_xml_attribute(at, "name"), key) != 0 && !qt_jsim_is(at, key)) {
        at = qt_xml_sibling(at);
    }
    return at;
}

/* An element's text has lost the space around it, which a name may have. */
static bool is_label(const char *label, const char *text) {
    label = qt_skip_space(label);
    return qt_starts_with(label, text) && !*qt_skip_space(label + strlen(text));
}

/* Several classes in a row share the entry after them. Without any, entries go by position. */
const qt_xml *qt_jsim_of_class(const qt_jmt_network *net, const qt_xml *array, int class_index) {
    const qt_xml *at = qt_xml_child(array, "refClass");
    if (!at) {
        return qt_jsim_at(array, class_index);
    }
    while (at && !is_label(net->classes[class_index].label, at->text)) {
        at = qt_xml_sibling(at);
    }
    while (at && strcmp(at->tag, "subParameter") != 0) {
        at = at->next;
    }
    return at;
}

const char *qt_jsim_value(const qt_xml *parameter) {
    const qt_xml *value = qt_xml_child(parameter, "value");
    return value && strcmp(value->text, "null") != 0 ? value->text : "";
}

qt_jmt_number qt_jsim_number(qt_jmt_network *net, const qt_xml *parent, const qt_xml *parameter) {
    return qt_jmt_read_number(net, parameter ? parameter : parent, qt_jsim_value(parameter));
}

const char *qt_jsim_limit(qt_jmt_network *net, const qt_xml *xml, const char *text) {
    return !*text || qt_jmt_plain_number(text) < 0 ? NULL : qt_jmt_read_number(net, xml, text).text;
}

void qt_jsim_refuse(qt_jmt_network *net, const qt_jmt_step *step, const qt_xml *xml,
                    const char *feature) {
    const qt_jmt_node *node = &net->nodes[step->node];
    qt_jmt_refuse(net, xml ? xml : node->xml, node->label, feature);
}
