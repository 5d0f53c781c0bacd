/* Four floats in one register: SSE2, NEON or WebAssembly SIMD, through the vector types of GCC and Clang.
 * Other compilers, and a build with ISS_PORTABLE, get plain C that does the same arithmetic.
 *
 * Audio stays interleaved throughout the library, so the four are mostly two frames of stereo.
 */
#ifndef ISS_DSP_LANES_H
#define ISS_DSP_LANES_H

#include <string.h>

#include "base.h"

enum { LANES = 4 };

typedef struct {
    float left, right;
} Stereo;

#if defined(ISS_WIDE_LANES) /* in wide.c: two sets of four, which every operation treats alike */

typedef float Lanes __attribute__((vector_size(32), aligned(4)));

#define SHUFFLE(a, b, i, j, k, l) _mm256_shuffle_ps(a, b, _MM_SHUFFLE(l % 4, k % 4, j % 4, i % 4))

ALWAYS_INLINE Lanes lanes_of(float a, float b, float c, float d) { return (Lanes){a, b, c, d, a, b, c, d}; }
ALWAYS_INLINE Lanes add(Lanes a, Lanes b) { return a + b; }
ALWAYS_INLINE Lanes subtract(Lanes a, Lanes b) { return a - b; }
ALWAYS_INLINE Lanes multiply(Lanes a, Lanes b) { return a * b; }

#elif defined(ISS_VECTORS)

typedef float Lanes __attribute__((vector_size(16), aligned(4)));
typedef int32_t IntLanes __attribute__((vector_size(16), aligned(4)));

/* Lanes 0 to 3 are those of `a`, and 4 to 7 those of `b`. */
#ifdef __clang__
#define SHUFFLE(a, b, i, j, k, l) __builtin_shufflevector(a, b, i, j, k, l)
#else
#define SHUFFLE(a, b, i, j, k, l) __builtin_shuffle(a, b, (IntLanes){i, j, k, l})
#endif

ALWAYS_INLINE Lanes lanes_of(float a, float b, float c, float d) { return (Lanes){a, b, c, d}; }
ALWAYS_INLINE Lanes add(Lanes a, Lanes b) { return a + b; }
ALWAYS_INLINE Lanes subtract(Lanes a, Lanes b) { return a - b; }
ALWAYS_INLINE Lanes multiply(Lanes a, Lanes b) { return a * b; }

/* Four integers times `scale`, with `fallback` in the place of each 0. */
ALWAYS_INLINE Lanes scaled_or(const int32_t *integers, Lanes scale, Lanes fallback) {
    IntLanes values;
    memcpy(&values, integers, sizeof values);
    return __builtin_convertvector(values, Lanes) * scale + (Lanes)((IntLanes)fallback & (values == 0));
}

#else

typedef struct {
    float lane[LANES];
} Lanes;

static inline Lanes lanes_of(float a, float b, float c, float d) { return (Lanes){{a, b, c, d}}; }

static inline float lane_of(Lanes a, Lanes b, int i) { return (i < LANES ? a : b).lane[i % LANES]; }

#define SHUFFLE(a, b, i, j, k, l) lanes_of(lane_of(a, b, i), lane_of(a, b, j), lane_of(a, b, k), lane_of(a, b, l))

static inline Lanes add(Lanes a, Lanes b) {
    for (int i = 0; i < LANES; i++) a.lane[i] += b.lane[i];
    return a;
}

static inline Lanes subtract(Lanes a, Lanes b) {
    for (int i = 0; i < LANES; i++) a.lane[i] -= b.lane[i];
    return a;
}

static inline Lanes multiply(Lanes a, Lanes b) {
    for (int i = 0; i < LANES; i++) a.lane[i] *= b.lane[i];
    return a;
}

static inline Lanes scaled_or(const int32_t *integers, Lanes scale, Lanes fallback) {
    for (int i = 0; i < LANES; i++)
        if (integers[i]) fallback.lane[i] = (float)integers[i] * scale.lane[i];
    return fallback;
}

#endif

#ifdef ISS_WIDE_LANES /* GCC would copy these in halves, through the stack */
ALWAYS_INLINE Lanes load(const void *from) { return _mm256_loadu_ps(from); }
ALWAYS_INLINE Lanes load_four(const void *from) { return _mm256_loadu2_m128(from, from); }
ALWAYS_INLINE void store(void *to, Lanes lanes) { _mm256_storeu_ps(to, lanes); }
#else
ALWAYS_INLINE Lanes load(const void *from) {
    Lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

ALWAYS_INLINE Lanes load_four(const void *from) { return load(from); }
ALWAYS_INLINE void store(void *to, Lanes lanes) { memcpy(to, &lanes, sizeof lanes); }
#endif

ALWAYS_INLINE Lanes splat(float x) { return lanes_of(x, x, x, x); }
ALWAYS_INLINE Lanes multiply_add(Lanes a, Lanes b, Lanes sum) { return add(multiply(a, b), sum); }
ALWAYS_INLINE Lanes swap_halves(Lanes a) { return SHUFFLE(a, a, 2, 3, 0, 1); }

/* The sum of the two frames. */
ALWAYS_INLINE Stereo sum_of_halves(Lanes a) {
    Stereo frames[sizeof a / sizeof(Stereo)];
    store(frames, add(a, swap_halves(a)));
    return frames[0];
}

#endif
