/* Lists and pools. Storage doubles when it is outgrown and is kept, so once a run has seen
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

/* The record at `index`, and how many of those used stand in a row from there. */
void *qt_records_from(const qt_records *pool, int64_t index, int64_t *count);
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
