/* A heap with eight children to each entry. Most queues are short enough for all their entries to
 * be children of the first, and those are handled without a branch that depends on chance. */
#ifndef QTUNE_SIM_CUSTOMERS_HEAP_H
#define QTUNE_SIM_CUSTOMERS_HEAP_H

#include "sim/customers/storage.h"

enum { QT_HEAP_WIDTH = 8 };

/* An item is known by the member in which the heap keeps its position, which is -1 outside it. */
typedef struct {
    double key;     /* not negative */
    uint64_t order; /* of equal keys, the lower goes first */
    int32_t *position;
} qt_entry;

/* Zero-initialise, and grow once. The entries beyond `count` are vacant: their key is infinite, and
 * their position is one that nobody reads. */
typedef struct {
    qt_entry *entries;
    int32_t count, capacity;
    uint64_t pushed;
    int32_t *nobody;
} qt_heap;

#define qt_owner(position, type, member) ((type *)((char *)(position)-offsetof(type, member)))

/* Those that return a bool fail only if memory runs out. */
bool qt_heap_grow(qt_heap *heap);
void qt_heap_clear(qt_heap *heap);
void qt_heap_shift(qt_heap *heap, double by); /* subtracts from every key */
void qt_heap_free(qt_heap *heap);

bool qt_heap_insert(qt_heap *heap, qt_entry entry);
void qt_heap_remove(qt_heap *heap, int32_t *position); /* it need not be in the heap */

/* For a heap that is used as a bag, in no order. */
bool qt_bag_add(qt_heap *bag, int32_t *position);
void qt_bag_remove(qt_heap *bag, int32_t *position);

QT_HOT double qt_heap_least(const qt_heap *heap) {
    return heap->entries[0].key;
}

/* Equal keys come out in the order in which they were pushed. */
QT_HOT bool qt_heap_push(qt_heap *heap, double key, int32_t *position) {
    qt_entry *entries = heap->entries;
    qt_entry entry = {key, ++heap->pushed, position};
    int32_t last = heap->count;
    if (last > QT_HEAP_WIDTH) {
        return qt_heap_insert(heap, entry);
    }
    int32_t at = last & -(int32_t)(qt_time_bits(key) >= qt_time_bits(entries[0].key));
    heap->count++;
    *entries[0].position = last - at;
    entries[last] = entries[0];
    entries[at] = entry;
    *position = at;
    return true;
}

/* A bit for each of QT_HEAP_WIDTH entries that has the least key, whose bits are stored. */
QT_HOT unsigned qt_heap_leaders(const qt_entry *entries, uint64_t *bits) {
    uint64_t keys[QT_HEAP_WIDTH];
    unsigned leaders = 0;
#pragma GCC unroll 8
    for (int k = 0; k < QT_HEAP_WIDTH; k++) {
        keys[k] = qt_time_bits(entries[k].key);
    }
    uint64_t least =
        qt_earlier(qt_earlier(qt_earlier(keys[0], keys[1]), qt_earlier(keys[2], keys[3])),
                   qt_earlier(qt_earlier(keys[4], keys[5]), qt_earlier(keys[6], keys[7])));
#pragma GCC unroll 8
    for (int k = QT_HEAP_WIDTH - 1; k >= 0; k--) {
        leaders += leaders + (keys[k] <= least);
    }
    *bits = least;
    return leaders;
}

/* Removes the first entry, which must exist, and returns the least key that is left. */
QT_HOT double qt_heap_pop(qt_heap *heap) {
    qt_entry *entries = heap->entries;
    int32_t *position = entries[0].position;
    int32_t last = heap->count - 1;
    uint64_t least = 0;
    unsigned leaders = (uint32_t)last > QT_HEAP_WIDTH
                           ? ~0U
                           : qt_heap_leaders(entries + 1, &least) & ((1U << last) - 1);
    if (leaders & (leaders - 1)) {
        qt_heap_remove(heap, position);
        return qt_heap_least(heap);
    }
    int32_t next = __builtin_ctz(leaders << 1U | (last == 0));
    qt_entry first = entries[next];
    *entries[last].position = next;
    entries[next] = entries[last];
    entries[0] = first;
    *first.position = 0;
    entries[last] = (qt_entry){INFINITY, 0, heap->nobody};
    heap->count = last;
    *position = -1;
    return qt_bits_time(least);
}

#endif
