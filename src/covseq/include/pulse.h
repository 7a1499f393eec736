/* Lets Ctrl-C end a long kernel. The kernel reports its work, and now and then `check` is called. */
#ifndef COVSEQ_PULSE_H
#define COVSEQ_PULSE_H

#include <stdint.h>

#include "cpu.h"

/* What a kernel returns when the check failed. */
#define CS_INTERRUPTED (-2)

/* The work between two checks, in symbols marked or counted: 2 to 200 ms, depending on cache misses. */
#define CS_PULSE_WORK ((int64_t)1 << 24)

/* The bytes that are searched or translated for one unit of work. */
#define CS_BYTES_A_WORK 8

typedef struct {
    int (*check)(void);
    int64_t work;
    int stopped; /* `check` has failed and set a Python error: results mean nothing from here on. */
} cs_pulse;

CS_INLINE int cs_interrupted(cs_pulse *pulse, int64_t work) {
    if ((pulse->work += work) >= CS_PULSE_WORK && !pulse->stopped) {
        pulse->work = 0;
        pulse->stopped = pulse->check() != 0;
    }
    return pulse->stopped;
}

CS_INLINE int64_t cs_min(int64_t a, int64_t b) { return a < b ? a : b; }
CS_INLINE int64_t cs_max(int64_t a, int64_t b) { return a > b ? a : b; }

#endif
