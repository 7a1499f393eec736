/* The compiler and the processor. A build has at most one vector path, AVX2 or NEON, beside the portable one.
 *
 * Write vector code over simd/simd.h inside `#if CS_VECTORS`, mark it CS_VECTOR, and call it only if cs_has_vectors.
 * On x86 that mark also lets the compiler use AVX2 and BMI2 for plain C, so some functions have a twin inside
 * `#if CS_X86`. COVSEQ_PORTABLE=1 in the environment forces the portable path.
 */
#ifndef COVSEQ_CPU_H
#define COVSEQ_CPU_H

#include <stdlib.h>
#include <string.h>

#if defined(_MSC_VER)
#include <intrin.h>
/* What -ffp-contract=off does for the other compilers. */
#pragma fp_contract(off)
#define CS_INLINE static __forceinline
#define CS_FLATTEN
#else
#define CS_INLINE static inline __attribute__((always_inline))
#define CS_FLATTEN __attribute__((flatten))
#endif

#if defined(__x86_64__) && defined(__GNUC__)
#include <cpuid.h>
#define CS_X86 1
#define CS_VECTOR __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define cs_cpuid(leaf, out) __cpuid_count(leaf, 0, (out)[0], (out)[1], (out)[2], (out)[3])
static inline unsigned cs_saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#elif defined(_M_X64) && !defined(_M_ARM64EC) && !defined(__clang__)
/* MSVC takes any intrinsic in any function. */
#define CS_X86 1
#define CS_VECTOR
#define cs_cpuid(leaf, out) __cpuidex(out, leaf, 0)
#define cs_saved_registers() _xgetbv(0)
#else
#define CS_X86 0
#define CS_VECTOR
#endif

#if CS_X86
#define CS_VECTORS 1
#define CS_VECTOR_NAME "avx2"
static inline int cs_processor_has_vectors(void) {
    enum { EAX, EBX, ECX, EDX };
    const int popcnt_xgetbv_avx = 1 << 23 | 1 << 27 | 1 << 28, bmi_avx2_bmi2 = 1 << 3 | 1 << 5 | 1 << 8;
    const unsigned xmm_ymm = 6;
    int answer[4];
    cs_cpuid(0, answer);
    if (answer[EAX] < 7) return 0;
    cs_cpuid(1, answer);
    if ((answer[ECX] & popcnt_xgetbv_avx) != popcnt_xgetbv_avx) return 0;
    if ((cs_saved_registers() & xmm_ymm) != xmm_ymm) return 0;
    cs_cpuid(7, answer);
    return (answer[EBX] & bmi_avx2_bmi2) == bmi_avx2_bmi2;
}
#elif defined(__AARCH64EL__) || defined(_M_ARM64)
#define CS_VECTORS 1
#define CS_VECTOR_NAME "neon"
#define cs_processor_has_vectors() 1
#else
#define CS_VECTORS 0
#define CS_VECTOR_NAME ""
#define cs_processor_has_vectors() 0
#endif

static int cs_has_vectors;

/* The path is chosen once, when an extension is loaded. */
#if defined(_MSC_VER)
static void cs_choose_path(void);
#pragma section(".CRT$XCU", read)
__declspec(allocate(".CRT$XCU")) void (*cs_at_load)(void) = cs_choose_path;
#if !defined(_M_IX86)
/* Or else the optimising linker drops it. */
#pragma comment(linker, "/include:cs_at_load")
#endif
#else
__attribute__((constructor))
#endif
static void cs_choose_path(void) {
    const char *portable = getenv("COVSEQ_PORTABLE");
    const int forced = portable && *portable && strcmp(portable, "0") != 0;
    cs_has_vectors = !forced && cs_processor_has_vectors();
}

static inline const char *cs_path_name(void) { return cs_has_vectors ? CS_VECTOR_NAME : "portable"; }

#endif
