/* What one thread needs to try slots, and the functions by which a code makes their words. */
#ifndef COVSEQ_SLOT_SEARCH_H
#define COVSEQ_SLOT_SEARCH_H

#include "messages.h"
#include "rules/obey.h"

typedef struct cs_search {
    cs_shape shape;
    cs_rules rules;
    cs_pulse pulse;
    uint64_t *message, *word; /* each holds two limbs more than a word has */
    const void *tables;       /* of the code, shared by all its searches */
    void *scratch;
    /* Returns the bytes of `scratch`. Unless that is NULL, it is that many zeros, and is set up. */
    int64_t (*prepare)(struct cs_search *search);
    /* The first valid slot in slot..stop − 1, with its word in `word`; `stop` if there is none; −1 on Ctrl-C. */
    int64_t (*next_valid)(struct cs_search *search, int64_t slot, int64_t stop);
    /* NULL if a word starts with its slot. Otherwise it returns a row that does, or NULL on Ctrl-C and for a word
     * that is no valid slot's. */
    const uint8_t *(*read_body)(struct cs_search *search, const uint8_t *word);
} cs_search;

#endif
