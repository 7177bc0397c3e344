#include "config/jmt/xml.h"

#include <expat.h>

#include "config/input_limits.h"
#include "config/text/encoding.h"
#include "model/words.h"

typedef struct {
    XML_Parser parser;
    const char *name;
    int skipped_lines;
    qt_arena *arena;
    qt_error *error;
    bool stopped;
    qt_xml *root, *open, *previous; /* the last is the latest child of the open element */
    qt_text text;
    int depth, count;
} reader;

static qt_where here(const reader *self) {
    return (qt_where){self->name,
                      (int)XML_GetCurrentLineNumber(self->parser) + self->skipped_lines};
}

static void stop(reader *self) {
    self->stopped = true;
    XML_StopParser(self->parser, XML_FALSE);
}

static const char *put_string(char **room, const char *text) {
    size_t size = strlen(text) + 1;
    *room += size;
    return memcpy(*room - size, text, size);
}

/* In one piece, as a file has many. */
static qt_xml *create_element(qt_arena *arena, const char *tag, const char **attributes) {
    size_t count = 0;
    size_t size = sizeof(qt_xml) + sizeof(char *) + strlen(tag) + 1;
    for (; attributes[count]; count++) {
        size += sizeof(char *) + strlen(attributes[count]) + 1;
    }
    qt_xml *element = qt_arena_alloc(arena, 1, size);
    if (element) {
        const char **list = (const char **)(element + 1);
        char *room = (char *)(list + count + 1);
        *element = (qt_xml){put_string(&room, tag), list, ""};
        for (size_t k = 0; k < count; k++) {
            list[k] = put_string(&room, attributes[k]);
        }
    }
    return element;
}

static void on_start(void *context, const char *tag, const char **attributes) {
    reader *self = context;
    if (++self->depth > QT_MAX_XML_DEPTH || ++self->count > QT_MAX_XML_ELEMENTS) {
        qt_error_set(self->error, QT_BAD_INPUT, here(self),
                     "the XML is over the limit of %d levels or %d elements; save the model from "
                     "JMT without its results",
                     QT_MAX_XML_DEPTH, QT_MAX_XML_ELEMENTS);
        stop(self);
        return;
    }
    qt_xml *element = create_element(self->arena, tag, attributes);
    if (!element) {
        (void)qt_fail_memory(self->error);
        stop(self);
        return;
    }
    element->line = here(self).line;
    element->parent = self->open;
    *(self->previous ? &self->previous->next
      : self->open   ? &self->open->first
                     : &self->root) = element;
    self->open = element;
    self->previous = NULL;
    qt_text_clear(&self->text);
}

static void on_text(void *context, const char *text, int length) {
    qt_text_append(&((reader *)context)->text, text, (size_t)length);
}

static void on_end(void *context, const char *tag) {
    (void)tag;
    reader *self = context;
    if (self->stopped) {
        return;
    }
    qt_text *text = &self->text;
    while (text->length > 0 && !*qt_skip_space(text->data + text->length - 1)) {
        text->data[--text->length] = '\0';
    }
    if (!self->open->first && text->length > 0) {
        const char *copy = qt_arena_string(self->arena, qt_skip_space(text->data));
        self->open->text = copy ? copy : "";
    }
    qt_text_clear(text);
    self->depth--;
    self->previous = self->open;
    self->open = self->open->parent;
}

/* Only a document type can declare entities. */
static void on_doctype(void *context, const char *name, const char *system, const char *id,
                       int has_declarations) {
    (void)name, (void)id;
    reader *self = context;
    if (system || has_declarations) {
        qt_error_set(self->error, QT_BAD_INPUT, here(self),
                     "qtune reads no DOCTYPE and no entities, and JMT writes none; remove it");
        stop(self);
    }
}

static bool run(reader *self, const qt_text *text) {
    const char *start = qt_text_string(text);
    for (; *start && start != qt_skip_space(start); start++) {
        self->skipped_lines += *start == '\n';
    }
    XML_SetUserData(self->parser, self);
    XML_SetElementHandler(self->parser, on_start, on_end);
    XML_SetCharacterDataHandler(self->parser, on_text);
    XML_SetStartDoctypeDeclHandler(self->parser, on_doctype);
    if (XML_Parse(self->parser, start, (int)strlen(start), XML_TRUE) == XML_STATUS_OK) {
        return !(self->arena->failed || self->text.failed) || qt_fail_memory(self->error);
    }
    enum XML_Error cause = XML_GetErrorCode(self->parser);
    if (self->stopped || cause == XML_ERROR_NO_MEMORY) {
        return !self->stopped && qt_fail_memory(self->error);
    }
    return qt_fail_at(self->error, QT_BAD_INPUT, here(self),
                      "the XML is damaged or cut short: %s; save the model from JMT again",
                      XML_ErrorString(cause));
}

/* JMT declares Latin-1, and editors save such files as UTF-8 without changing that. So the bytes
 * decide, as for every other file. */
const qt_xml *qt_xml_parse(const char *bytes, size_t count, const char *name, qt_arena *arena,
                           qt_error *error) {
    reader self = {XML_ParserCreate("UTF-8"), name, .arena = arena, .error = error};
    qt_text text = {0};
    bool ok = (self.parser || qt_fail_memory(error)) &&
              (count <= QT_MAX_XML_BYTES ||
               qt_fail_at(error, QT_BAD_INPUT, ((qt_where){.file = name}),
                          "the XML is over the limit of %d MB; save the model from JMT without "
                          "its results",
                          QT_MAX_XML_BYTES >> 20)) &&
              qt_text_decode(bytes, count, name, &text, error) && run(&self, &text);
    XML_ParserFree(self.parser);
    qt_text_free(&self.text);
    qt_text_free(&text);
    return ok ? self.root : NULL;
}

const char *qt_xml_attribute(const qt_xml *element, const char *name) {
    for (size_t k = 0; element && element->attributes[k]; k += 2) {
        if (strcmp(element->attributes[k], name) == 0) {
            return element->attributes[k + 1];
        }
    }
    return "";
}

static const qt_xml *next_with(const qt_xml *element, const char *tag) {
    while (element && strcmp(element->tag, tag) != 0) {
        element = element->next;
    }
    return element;
}

const qt_xml *qt_xml_child(const qt_xml *parent, const char *tag) {
    return parent ? next_with(parent->first, tag) : NULL;
}

const qt_xml *qt_xml_sibling(const qt_xml *element) {
    return element ? next_with(element->next, element->tag) : NULL;
}

int qt_xml_count(const qt_xml *parent, const char *tag) {
    int count = 0;
    for (const qt_xml *at = qt_xml_child(parent, tag); at; at = qt_xml_sibling(at)) {
        count++;
    }
    return count;
}

const qt_xml *qt_xml_walk(const qt_xml *element, const qt_xml *root) {
    if (element && element->first) {
        return element->first;
    }
    while (element && element != root && !element->next) {
        element = element->parent;
    }
    return element && element != root ? element->next : NULL;
}
