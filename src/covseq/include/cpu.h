/* Chooses between the AVX2 path and the portable one, once, when an extension is loaded.
 *
 * Write the vector path inside `#if CS_X86`, mark it CS_AVX2, and call it only if cs_has_avx2.
 * COVSEQ_PORTABLE=1 in the environment forces the portable path.
 */
#ifndef COVSEQ_CPU_H
#define COVSEQ_CPU_H

#include <stdlib.h>
#include <string.h>

#if defined(_MSC_VER)
#define CS_INLINE static __forceinline
#else
#define CS_INLINE static inline __attribute__((always_inline))
#endif

#if defined(__x86_64__) && defined(__GNUC__) && !defined(COVSEQ_NO_VECTORS)
#include <immintrin.h>
#define CS_X86 1
#define CS_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

static int cs_has_avx2;

__attribute__((constructor)) static void cs_choose_path(void) {
    const char *portable = getenv("COVSEQ_PORTABLE");
    if (portable && *portable && strcmp(portable, "0") != 0) return;
    __builtin_cpu_init();
    cs_has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                  __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}
#else
#define CS_X86 0
#define cs_has_avx2 0
#endif

#endif
