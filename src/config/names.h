/* A hash table from names to indices, so that building a model takes linear time. */
#ifndef QTUNE_CONFIG_NAMES_H
#define QTUNE_CONFIG_NAMES_H

#include "base/text.h"

typedef struct {
    const char *name; /* not owned */
    int space;        /* one name may mean different things in different spaces */
    int index;
} qt_name;

/* Zero-initialise. */
typedef struct {
    qt_name *slots;
    size_t count, capacity;
} qt_names;

/* The name's index, or -1. */
int qt_names_find(const qt_names *names, int space, const char *name);

/* Adds a name that the space does not have yet. Fails only if memory runs out. */
bool qt_names_add(qt_names *names, int space, const char *name, int index, qt_error *error);

void qt_names_free(qt_names *names);

#endif
