#include "config/jmt/jmt.h"

#include "config/input_limits.h"
#include "config/jmt/network.h"
#include "config/text/json.h"

bool qt_jmt_recognises(const qt_held_file *file) {
    return qt_first_symbol(file->bytes, file->size) == '<' ||
           qt_has_extension(file->name, ".jsimg") || qt_has_extension(file->name, ".jsimw") ||
           qt_has_extension(file->name, ".jmva");
}

static void read_network(qt_jmt_network *net, const qt_xml *root) {
    if (strcmp(root->tag, "sim") == 0 || qt_xml_child(root, "sim")) {
        qt_jmt_read_jsim(net, root);
    } else if (qt_xml_child(qt_xml_child(root, "parameters"), "stations")) {
        qt_jmt_read_jmva(net, root);
    } else {
        qt_jmt_fail(net, root,
                    "this XML is no model of JMT's; name a .jsimg, .jsimw or .jmva file");
    }
    if (qt_jmt_report_refusals(net) && net->used_classes == 0) {
        qt_jmt_fail(net, root,
                    "the model has no customers; in JMT, give a class a source or a population");
    }
}

bool qt_jmt_translate(const qt_held_file *file, qt_jmt_purpose purpose, qt_arena *arena,
                      qt_jmt_translation *out, qt_error *error) {
    qt_jmt_network net = {.path = file->name,
                          .purpose = purpose,
                          .jmt = qt_new(arena, qt_jmt, 1),
                          .warnings = &out->warnings,
                          .error = error,
                          .lasting = arena};
    const qt_xml *root = qt_xml_parse(file->bytes, file->size, file->name, &net.arena, error);
    net.failed = !root;
    net.classes = qt_new(&net.arena, qt_jmt_class, QT_MAX_CLASSES);
    net.nodes = qt_new(&net.arena, qt_jmt_node, QT_MAX_JMT_NODES);
    net.regions = qt_new(&net.arena, qt_jmt_region, QT_MAX_JMT_NODES);
    net.blanks = qt_new(&net.arena, const char *, QT_MAX_JMT_NODES);
    net.refusals = qt_new(&net.arena, qt_jmt_refusal, QT_MAX_JMT_NODES);
    if (root && qt_jmt_ok(&net)) {
        read_network(&net, root);
    }
    static void (*const stages[])(qt_jmt_network *) = {qt_jmt_express_measures, qt_jmt_fold};
    for (size_t k = 0; k < sizeof stages / sizeof *stages && qt_jmt_ok(&net); k++) {
        stages[k](&net);
    }
    if (qt_jmt_ok(&net)) {
        qt_jmt_write(&net, out);
        net.jmt->has_blanks = net.blank_count > 0;
        net.arena.failed |= out->text.failed || out->lines.failed;
    }
    bool ok = qt_jmt_ok(&net);
    out->jmt = net.jmt;
    qt_names_free(&net.names);
    qt_arena_free(&net.arena);
    return ok;
}
