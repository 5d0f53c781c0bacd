/* The small network that turns features into a symbol's probabilities. Its vector form gives the plain form's integers.
 */
#include "hybrid/hybrid.h"

enum { SCORE_SHIFT = 10, LOWEST_SCORE = 240 /* under the best, in sixteenths of a doubling */ };

/* ceil(2^(15 - (i + 1/2) / 16)). Rounding up twice is rounding up once, so shifts give the rest from these. */
#define DOUBLING_DOWN(n)                                                                                               \
    UP(32066, n), UP(30707, n), UP(29405, n), UP(28158, n), UP(26965, n), UP(25821, n), UP(24727, n), UP(23678, n),    \
        UP(22674, n), UP(21713, n), UP(20793, n), UP(19911, n), UP(19067, n), UP(18259, n), UP(17485, n), UP(16743, n)
#define UP(weight, n) (((weight - 1) >> n) + 1)

static const uint16_t WEIGHTS[LOWEST_SCORE + 1] = {
    DOUBLING_DOWN(0),  DOUBLING_DOWN(1),  DOUBLING_DOWN(2),  DOUBLING_DOWN(3),
    DOUBLING_DOWN(4),  DOUBLING_DOWN(5),  DOUBLING_DOWN(6),  DOUBLING_DOWN(7),
    DOUBLING_DOWN(8),  DOUBLING_DOWN(9),  DOUBLING_DOWN(10), DOUBLING_DOWN(11),
    DOUBLING_DOWN(12), DOUBLING_DOWN(13), DOUBLING_DOWN(14), 1,
};

#if defined(ISS_VECTORS) && (defined(__SSE2__) || defined(__ARM_NEON) || defined(__wasm_simd128__))

typedef int16_t ShortLanes __attribute__((vector_size(16), may_alias));

/* Each lane is the sum of two neighbouring products. */
#if defined(__SSE2__)
#include <emmintrin.h>
ALWAYS_INLINE IntLanes dot_pairs(ShortLanes a, ShortLanes b) {
    return (IntLanes)_mm_madd_epi16((__m128i)a, (__m128i)b);
}
#elif defined(__ARM_NEON)
#include <arm_neon.h>
ALWAYS_INLINE IntLanes dot_pairs(ShortLanes a, ShortLanes b) {
    int32x4_t low = vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b));
    int32x4_t high = vmull_s16(vget_high_s16((int16x8_t)a), vget_high_s16((int16x8_t)b));
    int32x4x2_t products = vuzpq_s32(low, high);
    return (IntLanes)vaddq_s32(products.val[0], products.val[1]);
}
#else
#include <wasm_simd128.h>
ALWAYS_INLINE IntLanes dot_pairs(ShortLanes a, ShortLanes b) {
    return (IntLanes)wasm_i32x4_dot_i16x8((v128_t)a, (v128_t)b);
}
#endif

enum { HIDDEN_VECTORS = HIDDEN / 8, SCORE_VECTORS = NETWORK_SYMBOLS / LANES };

ALWAYS_INLINE void score(const Network *network, const uint8_t *features, int32_t *scores) {
    ShortLanes hidden[HIDDEN_VECTORS] = {{0}};
    for (int i = 0; i < FEATURES; i++)
        for (int v = 0; v < HIDDEN_VECTORS; v++)
            hidden[v] += ((const ShortLanes *)network->embeddings[i][features[i]])[v];
    IntLanes sums[SCORE_VECTORS];
    memcpy(sums, network->biases, sizeof sums);
    for (int v = 0; v < HIDDEN_VECTORS; v++) {
        IntLanes pairs = (IntLanes)(hidden[v] & (hidden[v] > 0));
        for (int i = 0; i < LANES; i++) {
            const ShortLanes *weights = (const ShortLanes *)network->weights[LANES * v + i];
            IntLanes pair = {pairs[i], pairs[i], pairs[i], pairs[i]};
            for (int s = 0; s < SCORE_VECTORS; s++) sums[s] += dot_pairs((ShortLanes)pair, weights[s]);
        }
    }
    for (int s = 0; s < SCORE_VECTORS; s++) sums[s] >>= SCORE_SHIFT;
    memcpy(scores, sums, sizeof sums);
}

#else

static void score(const Network *network, const uint8_t *features, int32_t *scores) {
    int hidden[HIDDEN] = {0};
    for (int i = 0; i < FEATURES; i++)
        for (int unit = 0; unit < HIDDEN; unit++) hidden[unit] += network->embeddings[i][features[i]][unit];
    for (int s = 0; s < NETWORK_SYMBOLS; s++) {
        int32_t sum = network->biases[s];
        for (int unit = 0; unit < HIDDEN; unit++)
            sum += max_int(hidden[unit], 0) * network->weights[unit / 2][s][unit % 2];
        scores[s] = sum >> SCORE_SHIFT;
    }
}

#endif

int iss_read_predicted(RangeDecoder *coder, const Network *network, const uint8_t features[FEATURES]) {
    int32_t scores[NETWORK_SYMBOLS], best = INT32_MIN;
    score(network, features, scores);
    for (int s = 0; s < NETWORK_SYMBOLS; s++) best = max_int(best, scores[s]);
    uint32_t cumulative[NETWORK_SYMBOLS + 1];
    cumulative[0] = 0;
    for (int s = 0; s < NETWORK_SYMBOLS; s++)
        cumulative[s + 1] = cumulative[s] + WEIGHTS[min_int(best - scores[s], LOWEST_SCORE)];
    return read_spread_symbol(coder, cumulative, NETWORK_SYMBOLS);
}
