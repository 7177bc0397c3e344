#include "sim/customers/heap.h"

#include <stdlib.h>

static void vacate(qt_heap *heap, int32_t from, int32_t end) {
    for (int32_t at = from; at < end; at++) {
        heap->entries[at] = (qt_entry){INFINITY, 0, heap->nobody};
    }
}

/* There is room to read a whole family beyond the last entry, and then comes `nobody`. */
bool qt_heap_grow(qt_heap *heap) {
    int32_t capacity = heap->capacity > 0 ? 2 * heap->capacity : 1 + QT_HEAP_WIDTH;
    int32_t room = capacity + QT_HEAP_WIDTH;
    qt_entry *entries = realloc(heap->entries, (size_t)room * sizeof *entries + sizeof(int32_t));
    if (entries) {
        heap->entries = entries;
        heap->capacity = capacity;
        heap->nobody = (int32_t *)(entries + room);
        vacate(heap, heap->count, room);
    }
    return entries != NULL;
}

void qt_heap_clear(qt_heap *heap) {
    vacate(heap, 0, heap->count);
    heap->count = 0;
}

static inline bool precedes(const qt_entry *a, const qt_entry *b) {
    return QT_RARELY(a->key == b->key) ? a->order < b->order : a->key < b->key;
}

static inline void put(qt_heap *heap, int32_t at, qt_entry entry) {
    heap->entries[at] = entry;
    *entry.position = at;
}

static inline void rise(qt_heap *heap, int32_t at, qt_entry entry) {
    while (at > 0 && precedes(&entry, &heap->entries[(at - 1) / QT_HEAP_WIDTH])) {
        put(heap, at, heap->entries[(at - 1) / QT_HEAP_WIDTH]);
        at = (at - 1) / QT_HEAP_WIDTH;
    }
    put(heap, at, entry);
}

bool qt_heap_insert(qt_heap *heap, qt_entry entry) {
    if (heap->count == heap->capacity && !qt_heap_grow(heap)) {
        return false;
    }
    rise(heap, heap->count++, entry);
    return true;
}

static inline int32_t first_of_family(const qt_heap *heap, int32_t eldest) {
    uint64_t least = 0;
    unsigned leaders = qt_heap_leaders(&heap->entries[eldest], &least);
    int32_t best = eldest + __builtin_ctz(leaders);
    while (QT_RARELY(leaders &= leaders - 1)) {
        int32_t other = eldest + __builtin_ctz(leaders);
        best = other < heap->count && precedes(&heap->entries[other], &heap->entries[best]) ? other
                                                                                            : best;
    }
    return best;
}

/* The last entry fills the hole. It mostly belongs at the bottom again, so the hole goes all the
 * way down first. */
void qt_heap_remove(qt_heap *heap, int32_t *position) {
    int32_t at = *position;
    *position = -1;
    if (at < 0) {
        return;
    }
    qt_entry last = heap->entries[--heap->count];
    vacate(heap, heap->count, heap->count + 1);
    if (at == heap->count) {
        return;
    }
    while (QT_HEAP_WIDTH * at + 1 < heap->count) {
        int32_t child = first_of_family(heap, QT_HEAP_WIDTH * at + 1);
        put(heap, at, heap->entries[child]);
        at = child;
    }
    rise(heap, at, last);
}

bool qt_bag_add(qt_heap *bag, int32_t *position) {
    if (bag->count == bag->capacity && !qt_heap_grow(bag)) {
        return false;
    }
    put(bag, bag->count++, (qt_entry){.position = position});
    return true;
}

void qt_bag_remove(qt_heap *bag, int32_t *position) {
    put(bag, *position, bag->entries[--bag->count]);
    *position = -1;
}

void qt_heap_shift(qt_heap *heap, double by) {
    for (int32_t at = 0; at < heap->count; at++) {
        double key = heap->entries[at].key - by;
        heap->entries[at].key = key > 0 ? key : 0;
    }
}

void qt_heap_free(qt_heap *heap) {
    free(heap->entries);
    *heap = (qt_heap){0};
}
