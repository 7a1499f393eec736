/* Counts work, so that loops in C look for Ctrl-C every few tens of milliseconds. */
#ifndef COVSEQ_PACE_H
#define COVSEQ_PACE_H

#include "bits.h"

/* Work is counted in symbols read. */
#define CS_WORK_BETWEEN_POLLS (1 << 24)

typedef struct {
    int64_t work;
    int (*poll)(void);
    int stopped; /* `poll` has failed and set a Python error: results mean nothing from here on. */
} cs_pace;

/* Returns whether to stop. */
CS_INLINE int cs_spend(cs_pace *pace, int64_t work) {
    if ((pace->work += work) >= CS_WORK_BETWEEN_POLLS && !pace->stopped) {
        pace->work = 0;
        pace->stopped = pace->poll() < 0;
    }
    return pace->stopped;
}

#endif
