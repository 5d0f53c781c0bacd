#include "base.h"

#include <stdlib.h>

union PoolLink {
    union PoolLink *older;
    long double alignment;
};

void *iss_pool_take(Pool *pool, int64_t count, size_t item_size) {
    bool fits = count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - sizeof(union PoolLink)) / item_size;
    union PoolLink *link = fits ? calloc(1, sizeof *link + (size_t)count * item_size) : NULL;
    if (!link) {
        pool->exhausted = true;
        return NULL;
    }
    link->older = pool->newest;
    pool->newest = link;
    return link + 1;
}

void iss_pool_free(Pool *pool) {
    union PoolLink *link = pool->newest;
    *pool = (Pool){0}; /* now, since a pool may lie in memory of its own */
    while (link) {
        union PoolLink *older = link->older;
        free(link);
        link = older;
    }
}
