#include "config/names.h"

#include <stdlib.h>
#include <string.h>

#include "config/text/encoding.h"

/* The slot that holds the name, or the empty one where it belongs. */
static qt_name *slot_of(const qt_names *names, int space, const char *name) {
    for (size_t at = qt_hash((uint64_t)space, name, strlen(name));; at++) {
        qt_name *slot = &names->slots[at & (names->capacity - 1)];
        if (!slot->name || (slot->space == space && strcmp(slot->name, name) == 0)) {
            return slot;
        }
    }
}

int qt_names_find(const qt_names *names, int space, const char *name) {
    const qt_name *slot = names->count ? slot_of(names, space, name) : NULL;
    return slot && slot->name ? slot->index : -1;
}

static bool grow(qt_names *names) {
    qt_names larger = {.count = names->count,
                       .capacity = names->capacity ? 2 * names->capacity : 64};
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots) {
        return false;
    }
    for (size_t i = 0; i < names->capacity; i++) {
        const qt_name *old = &names->slots[i];
        if (old->name) {
            *slot_of(&larger, old->space, old->name) = *old;
        }
    }
    free(names->slots);
    *names = larger;
    return true;
}

bool qt_names_add(qt_names *names, int space, const char *name, int index, qt_error *error) {
    if (2 * names->count >= names->capacity && !grow(names)) {
        return qt_fail_memory(error);
    }
    *slot_of(names, space, name) = (qt_name){name, space, index};
    names->count++;
    return true;
}

void qt_names_free(qt_names *names) {
    free(names->slots);
    *names = (qt_names){0};
}
