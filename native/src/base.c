#include "base.h"

#include <stdlib.h>

enum { ALIGNMENT = 32 }; /* no wide vector then straddles two cache lines */

struct PoolLink {
    struct PoolLink *older;
};

void *iss_pool_take(Pool *pool, int64_t count, size_t item_size) {
    bool fits = count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - ALIGNMENT) / item_size;
    struct PoolLink *link = fits ? calloc(1, ALIGNMENT + (size_t)count * item_size) : NULL;
    if (!link) {
        pool->exhausted = true;
        return NULL;
    }
    link->older = pool->newest;
    pool->newest = link;
    return (char *)link + (ALIGNMENT - (uintptr_t)link % ALIGNMENT);
}

void iss_pool_free(Pool *pool) {
    struct PoolLink *link = pool->newest;
    *pool = (Pool){0}; /* now, since a pool may lie in memory of its own */
    while (link) {
        struct PoolLink *older = link->older;
        free(link);
        link = older;
    }
}
