#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 128 };

/* Each allocation is a block of its own, so that the sanitizers see its ends. */
struct qt_arena_block {
    qt_arena_block *next;
};

void *qt_arena_alloc(qt_arena *arena, size_t count, size_t size) {
    const size_t overhead = sizeof(qt_arena_block) + 2 * (size_t)CACHE_LINE;
    qt_arena_block *block = NULL;
    if (size == 0 || count <= (SIZE_MAX / 2 - overhead) / size) {
        block = calloc(1, count * size + overhead);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    char *start = (char *)(block + 1);
    return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE) % CACHE_LINE;
}

void *qt_arena_copy(qt_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = qt_arena_alloc(arena, count, size);
    if (copy && count > 0) {
        memcpy(copy, items, count * size);
    }
    return copy;
}

char *qt_arena_string(qt_arena *arena, const char *text) {
    return qt_arena_copy(arena, text, strlen(text) + 1, 1);
}

void qt_arena_free(qt_arena *arena) {
    for (qt_arena_block *block = arena->blocks; block;) {
        qt_arena_block *next = block->next;
        free(block);
        block = next;
    }
    *arena = (qt_arena){0};
}
