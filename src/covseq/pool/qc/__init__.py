"""Measuring a sequencing run.

`measuring` sends the reads through the decoder, and the `census` aligns each batch on its way there. What is
not in the reads, `sampling` finds by simulation, and `enough` with it. `any_codec` stands a pool in for
oligos that have no spec, and `plot` shows the result.
"""
