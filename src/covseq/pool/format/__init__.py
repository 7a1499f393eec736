"""The stored formats of pools, which docs/formats.md fixes.

A `base.Format` is all in which two formats differ: `v1` and `v2` are the released ones. Both cut a file into
a header and blocks (`layout`), and put each encoding symbol into a frame with an index and a CRC (`framing`).
"""
