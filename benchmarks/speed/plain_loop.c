/* The plain compiled loop that is_covering is measured against: one store for each window. */
#include <stdint.h>

void mark_windows(const uint8_t *packed, int64_t size, int ell, uint8_t *seen) {
    uint64_t bits = 0, mask = ((uint64_t)1 << ell) - 1;
    int head = (ell + 7) / 8;
    for (int i = 0; i < head; i++) bits = bits << 8 | packed[i];
    for (int shift = 0; shift <= 8 * head - ell; shift++) seen[bits >> shift & mask] = 1;
    for (int64_t i = head; i < size; i++) {
        bits = bits << 8 | packed[i];
        for (int shift = 0; shift < 8; shift++) seen[bits >> shift & mask] = 1;
    }
}
