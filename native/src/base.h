/* What every module uses: small arithmetic, the passing on of errors, and memory that is freed all at once. */
#ifndef ISS_BASE_H
#define ISS_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "isscodec.h"

#define PI 3.14159265358979323846
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Whether the compiler has vector types, and whether the processor is asked at run time for AVX2. On Windows it is not,
 * since GCC misaligns such vectors on the stack there. */
#if !defined(ISS_PORTABLE) && (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 9))
#define ISS_VECTORS
#if defined(__x86_64__) && !defined(_WIN32)
#define ISS_MAY_BE_WIDE
#endif
#endif

static inline bool has_wide_vectors(void) {
#ifdef ISS_MAY_BE_WIDE
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}

/* For a kernel whose loops must see their callers' constants. */
#ifdef __GNUC__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

/* Return from the calling function if `call` gives an error code. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        int tried = (call);                                                                                            \
        if (tried < 0) return tried;                                                                                   \
    } while (0)

_Static_assert(-3 >> 1 == -2, "the format's right shift rounds down");

static inline int min_int(int a, int b) { return a < b ? a : b; }
static inline int max_int(int a, int b) { return a > b ? a : b; }
static inline int clamp_int(int x, int least, int most) { return min_int(max_int(x, least), most); }
static inline int64_t min_int64(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t max_int64(int64_t a, int64_t b) { return a > b ? a : b; }
static inline int64_t clamp_int64(int64_t x, int64_t least, int64_t most) {
    return min_int64(max_int64(x, least), most);
}

/* For a dividend that is not negative. */
static inline int64_t divide_up(int64_t dividend, int64_t divisor) { return (dividend + divisor - 1) / divisor; }

/* The number of binary digits, for `x` that is not negative. */
static inline int bit_length(int x) {
#ifdef __GNUC__
    return 31 - __builtin_clz(2 * (unsigned)x + 1);
#else
    int bits = 0;
    while (x >> bits) bits++;
    return bits;
#endif
}

/* A callback's result as one of the three codes that it may return. */
static inline int callback_status(int status) { return status == ISS_OK || status == ISS_EAGAIN ? status : ISS_EREAD; }

/* All that a handle has allocated. A zeroed pool is empty. */
typedef struct {
    struct PoolLink *newest;
    bool exhausted; /* some allocation has failed, so that a run of them needs only one check */
} Pool;

/* `count` zeroed items, or NULL. */
void *iss_pool_take(Pool *pool, int64_t count, size_t item_size);
void iss_pool_free(Pool *pool);

#define TAKE(pool, count, Type) ((Type *)iss_pool_take(pool, count, sizeof(Type)))

#endif
