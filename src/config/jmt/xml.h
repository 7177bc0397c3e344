/* An XML file as a tree, read by Expat. Entities are refused, and no other file is ever opened. */
#ifndef QTUNE_CONFIG_JMT_XML_H
#define QTUNE_CONFIG_JMT_XML_H

#include "base/arena.h"
#include "base/text.h"

typedef struct qt_xml qt_xml;
struct qt_xml {
    const char *tag;
    const char *const *attributes; /* names and values in turn, then NULL */
    const char *text;              /* without the space around it; empty if it has children */
    qt_xml *first, *next, *parent;
    int line;
};

/* The root, which belongs to `arena`; or NULL. `name` is for messages. */
const qt_xml *qt_xml_parse(const char *bytes, size_t count, const char *name, qt_arena *arena,
                           qt_error *error);

/* These accept NULL, and give NULL or the empty string for what is not there. */
const char *qt_xml_attribute(const qt_xml *element, const char *name);
const qt_xml *qt_xml_child(const qt_xml *parent, const char *tag); /* the first */
const qt_xml *qt_xml_sibling(const qt_xml *element);               /* the next with its tag */
int qt_xml_count(const qt_xml *parent, const char *tag);

/* The element after `element` in the order of the file, or NULL at the end of `root`. */
const qt_xml *qt_xml_walk(const qt_xml *element, const qt_xml *root);

#endif
