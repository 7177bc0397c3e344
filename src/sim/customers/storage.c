#include "sim/customers/storage.h"

#include <stdlib.h>

enum { FIRST_BLOCK = 64, CACHE_LINE = 64 };

bool qt_heap_grow(qt_heap *heap) {
    int32_t capacity = heap->capacity > 0 ? 2 * heap->capacity : 4;
    qt_entry *entries = realloc(heap->entries, (size_t)capacity * sizeof *entries);
    if (entries) {
        heap->entries = entries;
        heap->capacity = capacity;
    }
    return entries != NULL;
}

static inline bool precedes(const qt_entry *a, const qt_entry *b) {
    return QT_RARELY(a->key == b->key) ? a->order < b->order : a->key < b->key;
}

static inline void put(qt_heap *heap, int32_t at, qt_entry entry) {
    heap->entries[at] = entry;
    *entry.position = at;
}

/* Fills the hole at `at`. An entry from the bottom mostly belongs there again, so the hole goes all
 * the way down first, which needs no unpredictable branch. */
void qt_heap_place(qt_heap *heap, int32_t at, qt_entry entry) {
    const qt_entry *entries = heap->entries;
    for (int32_t child = 2 * at + 1; child < heap->count; child = 2 * at + 1) {
        child += child + 1 < heap->count && precedes(&entries[child + 1], &entries[child]);
        put(heap, at, entries[child]);
        at = child;
    }
    for (; at > 0 && precedes(&entry, &entries[(at - 1) / 2]); at = (at - 1) / 2) {
        put(heap, at, entries[(at - 1) / 2]);
    }
    put(heap, at, entry);
}

void qt_heap_shift(qt_heap *heap, double by) {
    for (int32_t at = 0; at < heap->count; at++) {
        heap->entries[at].key = fmax(heap->entries[at].key - by, 0);
    }
}

void qt_heap_free(qt_heap *heap) {
    free(heap->entries);
    *heap = (qt_heap){0};
}

/* Block b holds FIRST_BLOCK * 2^b records. */
static int block_of(int64_t index) {
    return 63 - __builtin_clzll((unsigned long long)index / FIRST_BLOCK + 1);
}

void *qt_records_at(const qt_records *pool, int64_t index) {
    int block = block_of(index);
    return pool->blocks[block] +
           (size_t)(index - FIRST_BLOCK * ((INT64_C(1) << block) - 1)) * pool->size;
}

void *qt_records_extend(qt_records *pool) {
    int block = block_of(pool->used);
    if (pool->used < pool->most && !pool->blocks[block]) {
        pool->blocks[block] =
            aligned_alloc(CACHE_LINE, ((size_t)FIRST_BLOCK << block) * pool->size);
    }
    return pool->used < pool->most && pool->blocks[block] ? qt_records_at(pool, pool->used++)
                                                          : NULL;
}

void qt_records_free(qt_records *pool) {
    for (size_t block = 0; block < sizeof pool->blocks / sizeof *pool->blocks; block++) {
        free(pool->blocks[block]);
    }
}
