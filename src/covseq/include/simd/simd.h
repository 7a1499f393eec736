/* The vector operations over which each kernel is written once. No intrinsic stands outside this folder.
 *
 * simd_bits is 256 bits: 32 bytes, or 4 words of 64 bits. A name ends in the width of its lanes, if it has any.
 *   load, store                     at any address
 *   all8, all64, of64               one value in every lane; four words, the first at the lowest address
 *   and, or, xor, and_not           the last is x & ~y
 *   add64, sub64, left64, right64   a shift is by 0 to 63
 *   right_each64                    each word by its own count
 *   times64, zeros64                x * factor; a bit for each word that is 0. Only with CS_VECTOR_PRODUCTS
 *   equal8                          a mask: 255 where the bytes are equal, and else 0
 *   any8, mask8                     whether a mask has any 255; a bit for each of its bytes
 *   low_nibbles8, high_nibbles8
 *   table8                          16 bytes in both halves, for the next two
 *   look_up8, look_up_or_zero8      table[index] for indices below 16; the same, and 0 for any other index
 *   store_packed8                   32 symbols, as cs_pack writes them at a width of 1 or 2
 *
 * simd_ints is 4 integers of 32 bits.
 *   load, store, all, add, sub, max, and, last
 *   load_int8, load_uint16          four narrower integers
 *   right                           a shift that keeps the sign
 *   select                          x where the mask is -1, and y where it is 0
 *   times                           for factors from 0 to 2^15 - 1
 *   scale                           x * y / 2^bits, unsigned and rounded up; it must fit in 32 bits
 *   running_sums
 *
 * simd_band is CS_BAND floats. Every path rounds alike: a sum has one order, and no product is fused with a sum.
 *   load, store, all, add, mul
 *   up1, up2, down                  moved by so many lanes, with zeros coming in
 *   look_up                         table[letter], for 8 floats and CS_BAND letters below 8
 *   totals                          the sum of each of four bands
 *
 * portable.h has the bands and the words as portable_…, for the kernels that are compiled for both paths. It has no
 * bytes: without a vector shuffle, a loop over a table of 256 entries is the faster way, and is also their tail.
 */
#ifndef COVSEQ_SIMD_H
#define COVSEQ_SIMD_H

#include "bits.h"

enum { CS_BAND = 16 };

#define CS_OPERATION CS_VECTOR CS_INLINE

#include "portable.h"
#if CS_X86
#include "avx2.h"
#elif CS_VECTORS
#include "neon.h"
#else
#define CS_VECTOR_PRODUCTS 0
#endif

#endif
