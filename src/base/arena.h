/* Memory that is allocated piece by piece and freed at once. Failure is sticky, so a constructor
 * can allocate everything and look at `failed` a single time. Not thread-safe. Zero-initialise. */
#ifndef QTUNE_BASE_ARENA_H
#define QTUNE_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct qt_arena_block qt_arena_block;

typedef struct {
    qt_arena_block *blocks;
    bool failed;
} qt_arena;

/* Zeroed room for `count` items, on cache lines of its own; NULL only on failure. */
void *qt_arena_alloc(qt_arena *arena, size_t count, size_t size);
void *qt_arena_copy(qt_arena *arena, const void *items, size_t count, size_t size);
char *qt_arena_string(qt_arena *arena, const char *text);
void qt_arena_free(qt_arena *arena);

#define qt_new(arena, type, count) ((type *)qt_arena_alloc((arena), (size_t)(count), sizeof(type)))

#endif
