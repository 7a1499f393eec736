"""The outer code: RaptorQ (RFC 6330), and blocks from encoding symbols of which some may be wrong.

`raptorq` encodes and decodes one source block. Its kernel follows the RFC: `tables.h`, `generators.h` and
`octets.h` define the code, and `peeling.h` and `solving.h` solve it. `wrong` finds wrong symbols from the
spare ones, through `parity.h`. `blocks` chooses among the symbols received until a block's check matches.
"""
