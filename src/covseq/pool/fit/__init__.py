"""Choosing a pool's parameters.

`choosing` turns the arguments into parameters, with the frozen arithmetic of `fitting` and the `advice` for
refusals. `for_channel` chooses the CRC and the redundancy by a `trial` of the decoder.
"""
