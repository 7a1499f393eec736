# The compiled check of obey.h, for any kernel.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from pulse cimport cs_pulse


cdef extern from "rules/obey.h" nogil:
    ctypedef struct cs_rules:
        int64_t max_run, run_before, run_after, gc_low, gc_high, window, window_low, window_high
        unsigned symbol_before, symbol_after, motif_start
        const uint16_t* motif_steps
        const uint8_t* motif_ends
        bint has_gc, motifs_first

    void cs_set_max_run(cs_rules* rules, int64_t max_run, int width)
    void cs_set_gc_symbols(cs_rules* rules, unsigned g, unsigned c)
    bint cs_obeys(const cs_rules* rules, cs_pulse* pulse, const uint64_t* word, int64_t n, int q, int width)


cdef inline int set_rules(cs_rules* rules, object tables, int q, int width) except -1:
    # Fills a zeroed struct. It then points into the RuleTables, so keep them.
    cs_set_max_run(rules, tables.max_run, width)
    rules.symbol_before, rules.run_before = tables.run_before
    rules.symbol_after, rules.run_after = tables.run_after
    cs_set_gc_symbols(rules, tables.gc_symbols[0], tables.gc_symbols[1])
    rules.has_gc = tables.gc_counts is not None
    rules.gc_low, rules.gc_high = tables.gc_counts or (0, 0)
    rules.window, rules.window_low, rules.window_high = tables.gc_window or (0, 0, 0)
    if tables.automaton:
        steps, ends, rules.motif_start = tables.automaton
        if steps.shape[1] != q:
            raise ValueError("the automaton is for another alphabet")
        rules.motif_steps = <const uint16_t*><size_t>steps.ctypes.data
        rules.motif_ends = <const uint8_t*><size_t>ends.ctypes.data
        rules.motifs_first = tables.motifs_are_likely
    return 0
