/* Chooses between the builds of episodes.c, in which meson.build gives ADVANCE these names. */
#include "kernel.h"

void advance_baseline(const workload *), advance_avx2(const workload *), advance_avx512(const workload *);

int cpu_has(int path) {
#ifdef __x86_64__
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (path == AVX2) return avx2;
    if (path == AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
    return path == BASELINE;
}

void advance(int path, const workload *work) {
#ifdef __x86_64__
    if (path == AVX512) advance_avx512(work);
    if (path == AVX2) advance_avx2(work);
#endif
    if (path == BASELINE) advance_baseline(work);
}
