"""The fewest probes that are stretches of given sequences: a set cover.

`sources` reads the sequences. `stretches` finds those that may be probes, and makes each a set of tuples.
`setcover` chooses among the sets and proves the bound, with the loops of `_setcover`.
"""
