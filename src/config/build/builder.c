#include "config/build/builder.h"

const config_setting_t *qt_builder_section(const qt_builder *b, const char *key) {
    return config_setting_get_member(b->document->tree->root, key);
}

qt_where qt_builder_where(qt_builder *b, const config_setting_t *setting) {
    qt_where where = qt_setting_where(setting);
    if (where.file != b->last_file) {
        b->last_file = where.file;
        b->last_file_copy = qt_arena_string(&b->model->arena, where.file);
    }
    return (qt_where){b->last_file_copy, where.line};
}

bool qt_builder_has_memory(const qt_builder *b) {
    return !(b->scratch.failed || b->model->arena.failed) || qt_fail_memory(b->error);
}

const qt_term *qt_builder_resolve(qt_builder *b, qt_deferred *value) {
    if (value->reading) {
        qt_error_set(b->error, QT_BAD_INPUT, qt_setting_where(value->setting),
                     "'%s' is defined in terms of itself; break the circle with a number",
                     qt_setting_key(value->setting));
        return NULL;
    }
    if (!value->term) {
        value->reading = true;
        value->term = qt_setting_term(value->setting, &b->scope);
        value->reading = false;
    }
    return value->term;
}

qt_phrase qt_builder_nearest_node(const qt_builder *b, const char *name, const char *also) {
    if (qt_names_find(&b->names, QT_SOURCES, name) >= 0) {
        return (qt_phrase){"that is a source, so name a node instead"};
    }
    qt_suggestion suggestion = {.word = name};
    for (int i = 0; i < b->model->node_count; i++) {
        qt_suggestion_offer(&suggestion, b->model->nodes[i].name);
    }
    if (also) {
        qt_suggestion_offer(&suggestion, also);
    }
    return qt_remedy(&suggestion, "add it to 'nodes', or correct the name");
}
