/* Lists, heaps and pools. Storage doubles when it is outgrown and is kept, so once a run has seen
 * its largest crowd, it allocates nothing. */
#ifndef QTUNE_SIM_CUSTOMERS_STORAGE_H
#define QTUNE_SIM_CUSTOMERS_STORAGE_H

#include <math.h>
#include <stdbool.h>

#include "sim/calendar.h"

#define QT_RARELY(condition) __builtin_expect((condition) != 0, 0)

/* A ring, whose head is a link that belongs to no item. */
typedef struct qt_link {
    struct qt_link *next, *previous;
} qt_link;

QT_HOT void qt_list_clear(qt_link *head) {
    head->next = head->previous = head;
}

QT_HOT bool qt_list_is_empty(const qt_link *head) {
    return head->next == head;
}

QT_HOT void qt_list_insert(qt_link *after, qt_link *item) {
    *item = (qt_link){after->next, after};
    after->next->previous = item;
    after->next = item;
}

QT_HOT void qt_list_append(qt_link *head, qt_link *item) {
    *item = (qt_link){head, head->previous};
    head->previous->next = item;
    head->previous = item;
}

QT_HOT qt_link *qt_list_remove(qt_link *item) {
    item->previous->next = item->next;
    item->next->previous = item->previous;
    return item;
}

/* An item is known by the member in which the heap keeps its position, which is -1 outside it. */
typedef struct {
    double key;
    uint64_t order; /* of equal keys, the earlier one comes first */
    int32_t *position;
} qt_entry;

/* Zero-initialise. */
typedef struct {
    qt_entry *entries;
    int32_t count, capacity;
    uint64_t pushed;
} qt_heap;

#define qt_owner(position, type, member) ((type *)((char *)(position)-offsetof(type, member)))

bool qt_heap_grow(qt_heap *heap);
void qt_heap_place(qt_heap *heap, int32_t at, qt_entry entry);
void qt_heap_shift(qt_heap *heap, double by); /* subtracts from every key */
void qt_heap_free(qt_heap *heap);

QT_HOT double qt_heap_least(const qt_heap *heap) {
    return heap->count > 0 ? heap->entries[0].key : INFINITY;
}

/* False if memory ran out. */
QT_HOT bool qt_heap_push(qt_heap *heap, double key, int32_t *position) {
    if (QT_RARELY(heap->count == heap->capacity) && !qt_heap_grow(heap)) {
        return false;
    }
    if (heap->count++ == 0) {
        heap->entries[0] = (qt_entry){key, 0, position};
        *position = 0;
    } else {
        qt_heap_place(heap, heap->count - 1, (qt_entry){key, ++heap->pushed, position});
    }
    return true;
}

QT_HOT void qt_heap_remove(qt_heap *heap, int32_t *position) {
    int32_t at = *position;
    *position = -1;
    if (at >= 0 && at != --heap->count) {
        qt_heap_place(heap, at, heap->entries[heap->count]);
    }
}

/* Records of one size, which stay where they are. Start with {.size = ..., .most = ...}. A free
 * record's first bytes hold a pointer. */
typedef struct {
    size_t size;
    int64_t most;
    void *free;
    int64_t used; /* handed out at some time since the pool was emptied */
    char *blocks[32];
} qt_records;

/* NULL if there would be more than `most`, or memory ran out. */
void *qt_records_extend(qt_records *pool);
void *qt_records_at(const qt_records *pool, int64_t index);
void qt_records_free(qt_records *pool);

QT_HOT void *qt_records_take(qt_records *pool) {
    void *record = pool->free;
    if (QT_RARELY(!record)) {
        return qt_records_extend(pool);
    }
    memcpy((void *)&pool->free, record, sizeof pool->free);
    return record;
}

QT_HOT void qt_records_give(qt_records *pool, void *record) {
    memcpy(record, (const void *)&pool->free, sizeof pool->free);
    pool->free = record;
}

static inline void qt_records_empty(qt_records *pool) {
    pool->free = NULL;
    pool->used = 0;
}

#endif
