/* Vector types, and the few operations that differ between CPUs.
 * Each is exact or correctly rounded, so every path gives the same bits. */
#include <stdint.h>
#include <string.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define WIDTH 16
#elif defined(__AVX2__)
#define WIDTH 8
#else
#define WIDTH 4
#endif

#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE(i) for (int i = 0; i < WIDTH; i++)

typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef int32_t ints __attribute__((vector_size(4 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(4 * WIDTH))); /* half the lanes */

INLINE floats all(float value) { return value - (floats){0}; }
INLINE floats to_floats(ints a) { return __builtin_convertvector(a, floats); }
INLINE ints truncated(floats a) { return __builtin_convertvector(a, ints); }
INLINE floats absolute(floats a) { return (floats)((ints)a & INT32_MAX); }

/* A mask has all bits set in the lanes where it holds. */
INLINE ints negative(floats a) { return (ints)a >> 31; }
INLINE floats where(ints mask, floats yes, floats no) {
    return (floats)((ints)no ^ (mask & ((ints)yes ^ (ints)no)));
}

/* Lane i of a vector of floats belongs to word SLOT(i) of vector HALF(i) of a pair.
 * This order lets x86 split words with its cheapest shuffle. */
#define HALF(i) ((i) / 2 % 2)
#define SLOT(i) ((i) / 4 * 2 + (i) % 2)

#if WIDTH > 4
#if WIDTH == 16
#define X86(name) _mm512_##name
typedef __m512i x86_ints;
#else
#define X86(name) _mm256_##name
typedef __m256i x86_ints;
#endif

INLINE floats fused(floats a, floats b, floats c) { return X86(fmadd_ps)(a, b, c); }
INLINE floats root(floats a) { return X86(sqrt_ps)(a); }
INLINE ints least(ints a, ints b) { return (ints)X86(min_epi32)((x86_ints)a, (x86_ints)b); }
INLINE ints most(ints a, ints b) { return (ints)X86(max_epi32)((x86_ints)a, (x86_ints)b); }
INLINE ints low_halves(words a, words b) { return (ints)X86(shuffle_ps)((floats)a, (floats)b, 0x88); }
INLINE ints high_halves(words a, words b) { return (ints)X86(shuffle_ps)((floats)a, (floats)b, 0xdd); }

#else

#ifdef __x86_64__
/* SSE2 has no fused multiply-add, but the product is exact in double precision. Rounding
 * twice can go wrong only on a tie, and rounding the sum to odd first settles that. */
static __attribute__((noinline)) __m128 tied_pair(__m128d product, __m128d addend) {
    __m128d sum = product + addend, part = sum - product;
    __m128d error = (product - (sum - part)) + (addend - part);
    words inexact = (words)_mm_cmpneq_pd(error, _mm_setzero_pd()) >> 63;
    words too_far = ((words)sum ^ (words)error) >> 63 & inexact;
    return _mm_cvtpd_ps((__m128d)(((words)sum - too_far) | inexact));
}
INLINE __m128 fused_pair(floats a, floats b, floats c) {
    __m128d product = _mm_cvtps_pd(a) * _mm_cvtps_pd(b), addend = _mm_cvtps_pd(c);
    __m128d sum = product + addend;
    ints tie = ((ints)sum & (ints){0x1fffffff, 0, 0x1fffffff, 0}) == 0x10000000;
    return _mm_movemask_ps((floats)tie) ? tied_pair(product, addend) : _mm_cvtpd_ps(sum);
}
INLINE floats fused(floats a, floats b, floats c) {
    floats upper = fused_pair(_mm_movehl_ps(a, a), _mm_movehl_ps(b, b), _mm_movehl_ps(c, c));
    return _mm_movelh_ps(fused_pair(a, b, c), upper);
}
#else
INLINE floats fused(floats a, floats b, floats c) {
    EACH_LANE(i) c[i] = __builtin_fmaf(a[i], b[i], c[i]);
    return c;
}
#endif
INLINE floats root(floats a) {
    EACH_LANE(i) a[i] = __builtin_sqrtf(a[i]);
    return a;
}
INLINE ints least(ints a, ints b) { return b ^ ((a < b) & (a ^ b)); }
INLINE ints most(ints a, ints b) { return b ^ ((a > b) & (a ^ b)); }
INLINE ints low_halves(words a, words b) { return (ints){a[0], a[1], b[0], b[1]}; }
INLINE ints high_halves(words a, words b) { return low_halves(a >> 32, b >> 32); }

#endif

INLINE float fused_one(float a, float b, float c) {
#if defined(__x86_64__) && WIDTH == 4
    return fused_pair(all(a), all(b), all(c))[0];
#else
    return __builtin_fmaf(a, b, c);
#endif
}

#define ROTATED(a) (a << 24 | a >> 40)

INLINE words rotated(words a) {
#if WIDTH == 8 /* AVX2 cannot rotate, but this moves whole bytes */
    const uint64_t low = 0x0403020100070605, high = low + 0x0808080808080808;
    return (words)_mm256_shuffle_epi8((x86_ints)a, (x86_ints)(words){low, high, low, high});
#else
    return ROTATED(a);
#endif
}

/* Bit i is set if lane i of the mask is. */
INLINE unsigned lane_bits(ints mask) {
#if WIDTH == 16
    return _mm512_movepi32_mask((x86_ints)mask);
#elif WIDTH == 8
    return _mm256_movemask_ps((floats)mask);
#else
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
#endif
}

#define EACH_LANE_OF(i, mask) \
    for (unsigned bits = lane_bits(mask), i; bits && (i = __builtin_ctz(bits), 1); bits &= bits - 1)

INLINE uint64_t pair_at(const float *table, uint64_t stride, uint32_t row) {
    uint64_t pair;
    memcpy(&pair, table + stride * row, sizeof pair);
    return pair;
}

/* Plain loads beat gather instructions. Their row numbers come fastest in pairs from a narrow
 * register, and from a wide one through memory, in short stores, on which `volatile` insists. */
#if WIDTH == 16
#define TAKE_ROWS(rows)                                             \
    volatile union { __m256i half[2]; uint32_t lane[WIDTH]; } row;  \
    row.half[0] = _mm512_castsi512_si256((x86_ints)rows);           \
    row.half[1] = _mm512_extracti64x4_epi64((x86_ints)rows, 1)
#define ROW(i) row.lane[i]
#define PAIRS(i) {TWO(i), TWO(i + 4), TWO(i + 8), TWO(i + 12)}
#else
#define TAKE_ROWS(rows) words row = (words)rows
#define ROW(i) (uint32_t)(row[(i) / 2] >> 32 * ((i) % 2))
#if WIDTH == 8
#define PAIRS(i) {TWO(i), TWO(i + 4)}
#else
#define PAIRS(i) {TWO(i)}
#endif
#endif
#define TWO(i) pair_at(table, stride, ROW(i)), pair_at(table, stride, ROW(i + 1))

/* Reads the two floats at stride * rows[i] for each lane i. */
INLINE void look_up(const float *table, int stride, ints rows, floats *first, floats *second) {
    TAKE_ROWS(rows);
    words a = PAIRS(0), b = PAIRS(2);
    *first = (floats)low_halves(a, b);
    *second = (floats)high_halves(a, b);
}

INLINE floats look_up_one(const float *table, ints rows) {
    TAKE_ROWS(rows);
    floats values = {0};
#pragma GCC unroll 16
    EACH_LANE(i) values[i] = table[ROW(i)];
    return values;
}
