#include "sim/customers/storage.h"

#include <stdlib.h>

enum { FIRST_BLOCK = 64, CACHE_LINE = 64 };

/* Block b holds FIRST_BLOCK * 2^b records. */
static int block_of(int64_t index) {
    return 63 - __builtin_clzll((unsigned long long)index / FIRST_BLOCK + 1);
}

void *qt_records_at(const qt_records *pool, int64_t index) {
    int block = block_of(index);
    return pool->blocks[block] +
           (size_t)(index - FIRST_BLOCK * ((INT64_C(1) << block) - 1)) * pool->size;
}

void *qt_records_from(const qt_records *pool, int64_t index, int64_t *count) {
    int64_t end = FIRST_BLOCK * ((INT64_C(2) << block_of(index)) - 1);
    *count = (end < pool->used ? end : pool->used) - index;
    return qt_records_at(pool, index);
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
