#include "config/build/builder.h"

#include "base/number.h"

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
        value->term = qt_builder_term(b, value->setting);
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

qt_phrase qt_builder_nearest_class(const qt_builder *b, const char *name) {
    qt_suggestion suggestion = {.word = name};
    for (int c = 0; c < b->model->class_count && b->model->has_classes; c++) {
        qt_suggestion_offer(&suggestion, b->model->classes[c].name);
    }
    return qt_remedy(&suggestion, "declare it at the top, as in classes = { NAME = { }; };");
}

void *qt_builder_grow(qt_builder *b, void *items, int count, int *capacity, size_t size) {
    if (count < *capacity) {
        return items;
    }
    *capacity = 2 * count + 8;
    void *larger = qt_arena_alloc(&b->model->arena, (size_t)*capacity, size);
    if (larger && count > 0) {
        memcpy(larger, items, (size_t)count * size);
    }
    return qt_builder_has_memory(b) ? larger : NULL;
}

void qt_builder_extend(qt_builder *b, const config_setting_t *setting, const char *what) {
    qt_model *model = b->model;
    if (!model->extension) {
        model->extension = what;
        model->extension_where = qt_builder_where(b, setting);
    }
    model->extended = model->follows_customers = true;
}

void qt_builder_warn(qt_builder *b, qt_where where, const char *format, ...) {
    char text[QT_NOTE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    qt_note(&b->model->warnings, "%s:%d: %s", where.file, where.line, text);
}

const config_setting_t *qt_member(const config_setting_t *group, const char *key) {
    return group && *key ? config_setting_get_member(group, key) : NULL;
}

const config_setting_t *qt_builder_node_group(const qt_builder *b, int node) {
    return qt_setting_at(qt_builder_section(b, "nodes"), node);
}

bool qt_builder_find_node(qt_builder *b, const config_setting_t *setting, int *node) {
    const char *name = "";
    if (!qt_setting_string(setting, &name, b->error)) {
        return false;
    }
    *node = qt_names_find(&b->names, QT_NODES, name);
    return *node >= 0 || qt_fail_setting(b->error, setting, "unknown node '%s' in '%s'; %s",
                                         qt_excerpt(name).text, qt_setting_key(setting),
                                         qt_builder_nearest_node(b, name, NULL).text);
}

bool qt_builder_find_class(qt_builder *b, const config_setting_t *setting, bool by_key,
                           int *index) {
    const char *name = qt_setting_key(setting);
    if (!by_key && !qt_setting_string(setting, &name, b->error)) {
        return false;
    }
    *index = qt_names_find(&b->names, QT_CLASSES, name);
    return *index >= 0 ||
           qt_fail_setting(b->error, setting, "unknown class '%s'; %s", qt_excerpt(name).text,
                           qt_builder_nearest_class(b, name).text);
}

bool qt_builder_check_classes(qt_builder *b, const config_setting_t *group,
                              const char *const *keys) {
    bool ok = qt_setting_group(group, NULL, b->error);
    for (int k = 0, index = 0; ok && k < qt_setting_count(group); k++) {
        const config_setting_t *own = qt_setting_at(group, k);
        ok = qt_builder_find_class(b, own, true, &index) && qt_setting_group(own, keys, b->error);
    }
    return ok;
}

bool qt_builder_check_name(qt_builder *b, const config_setting_t *group, const char *kind) {
    static const struct {
        int space;
        const char *kind;
    } others[] = {{QT_NODES, "node"}, {QT_CLASSES, "class"}, {QT_TEAMS, "team"}};
    const char *name = qt_setting_key(group);
    for (size_t k = 0; k < sizeof others / sizeof *others; k++) {
        if (strcmp(kind, others[k].kind) != 0 &&
            qt_names_find(&b->names, others[k].space, name) >= 0) {
            return qt_fail_setting(b->error, group,
                                   "'%s' is both a %s and a %s, which a measure could not tell "
                                   "apart; rename one",
                                   name, kind, others[k].kind);
        }
    }
    return true;
}

bool qt_builder_choice(qt_builder *b, const config_setting_t *setting,
                       const char *(*name_at)(int index), int *choice) {
    const char *word = "";
    if (!setting || !qt_setting_string(setting, &word, b->error)) {
        return !setting;
    }
    qt_text names = {0};
    for (int k = 0; name_at(k); k++) {
        if (qt_is_word(word, name_at(k))) {
            qt_text_free(&names);
            *choice = k;
            return true;
        }
        qt_text_printf(&names, "%s\"%s\"", k > 0 ? ", " : "", name_at(k));
    }
    (void)qt_fail_setting(b->error, setting, "'%s' cannot be \"%s\" here; choose one of %s",
                          qt_setting_key(setting), qt_excerpt(word).text, qt_text_string(&names));
    qt_text_free(&names);
    return false;
}

bool qt_builder_label(qt_builder *b, const config_setting_t *group, const char **label) {
    const char *text = "";
    if (!qt_setting_string(qt_member(group, "label"), &text, b->error)) {
        return false;
    }
    *label = qt_arena_string(&b->model->arena, *text ? text : qt_setting_key(group));
    return qt_builder_has_memory(b);
}
