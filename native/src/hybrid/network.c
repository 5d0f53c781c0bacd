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

#ifdef ISS_MAY_BE_WIDE
#include <immintrin.h>

#define WIDE __attribute__((target("avx2")))

WIDE ALWAYS_INLINE __m256i load_wide(const void *from) { return _mm256_loadu_si256(from); }

/* The running sums of eight lanes. */
WIDE ALWAYS_INLINE __m256i running_sums(__m256i x) {
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 4));
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 8));
    return _mm256_add_epi32(x, _mm256_shuffle_epi32(_mm256_permute2x128_si256(x, x, 0x08), 0xFF));
}

/* WEIGHTS at eight places, by the shifts that made that table. */
WIDE ALWAYS_INLINE __m256i weights_at(__m256i gaps) {
    __m256i one = _mm256_set1_epi32(1), first = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)WEIGHTS));
    __m256i second = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)WEIGHTS + 1));
    __m256 chosen =
        _mm256_blendv_ps((__m256)_mm256_permutevar8x32_epi32(first, gaps),
                         (__m256)_mm256_permutevar8x32_epi32(second, gaps), (__m256)_mm256_slli_epi32(gaps, 28));
    return _mm256_add_epi32(_mm256_srlv_epi32(_mm256_sub_epi32((__m256i)chosen, one), _mm256_srli_epi32(gaps, 4)), one);
}

/* Each symbol waits for the one before, so this form keeps to registers from the features to the sums. */
WIDE static void accumulate_wide(const Network *network, const uint8_t *features, uint32_t *sums) {
    __m256i zero = _mm256_setzero_si256(), low = load_wide(network->biases), high = load_wide(network->biases + 8);
    __m256i hidden[2] = {zero, zero};
    for (int i = 0; i < FEATURES; i++)
        for (int v = 0; v < 2; v++)
            hidden[v] = _mm256_add_epi16(hidden[v], load_wide(network->embeddings[i][features[i]] + 16 * v));
    for (int v = 0; v < 2; v++) {
        __m256i units = _mm256_max_epi16(hidden[v], zero);
        for (int i = 0; i < 8; i++) {
            __m256i pair = _mm256_permutevar8x32_epi32(units, _mm256_set1_epi32(i));
            low = _mm256_add_epi32(low, _mm256_madd_epi16(pair, load_wide(network->weights[8 * v + i])));
            high = _mm256_add_epi32(high, _mm256_madd_epi16(pair, load_wide(network->weights[8 * v + i] + 8)));
        }
    }
    low = _mm256_srai_epi32(low, SCORE_SHIFT);
    high = _mm256_srai_epi32(high, SCORE_SHIFT);
    __m256i best = _mm256_max_epi32(low, high);
    best = _mm256_max_epi32(best, _mm256_permute2x128_si256(best, best, 1));
    best = _mm256_max_epi32(best, _mm256_shuffle_epi32(best, 0x4E));
    best = _mm256_max_epi32(best, _mm256_shuffle_epi32(best, 0xB1));
    low = running_sums(weights_at(_mm256_sub_epi32(best, low)));
    high = running_sums(weights_at(_mm256_sub_epi32(best, high)));
    _mm256_storeu_si256((__m256i *)sums, low);
    _mm256_storeu_si256((__m256i *)sums + 1,
                        _mm256_add_epi32(high, _mm256_permutevar8x32_epi32(low, _mm256_set1_epi32(7))));
}
#endif

/* `sums` gets the sum of the weights up to and including each symbol. */
static void accumulate(const Network *network, const uint8_t *features, uint32_t *sums) {
#ifdef ISS_MAY_BE_WIDE
    if (has_wide_vectors()) {
        accumulate_wide(network, features, sums);
        return;
    }
#endif
    int32_t scores[NETWORK_SYMBOLS], best = INT32_MIN;
    score(network, features, scores);
    for (int s = 0; s < NETWORK_SYMBOLS; s++) best = max_int(best, scores[s]);
    uint32_t sum = 0;
    for (int s = 0; s < NETWORK_SYMBOLS; s++) sums[s] = sum += WEIGHTS[min_int(best - scores[s], LOWEST_SCORE)];
}

int iss_read_predicted(RangeDecoder *coder, const Network *network, const uint8_t features[FEATURES]) {
    uint32_t cumulative[1 + NETWORK_SYMBOLS];
    cumulative[0] = 0;
    accumulate(network, features, cumulative + 1);
    return read_spread_symbol(coder, cumulative, NETWORK_SYMBOLS);
}
