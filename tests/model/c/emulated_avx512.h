/* Makes the AVX-512 path run on AVX2, through SIMDe, for machines that lack it. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#undef _mm512_extracti64x4_epi64
#define _mm512_extracti64x4_epi64(a, i) (((union { __m512i all; __m256i half[2]; }){a}).half[i])
#define __AVX512F__ 1
