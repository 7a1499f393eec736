"""De Bruijn sequences: the shortest covering words, in which every tuple is exactly one window."""

from covseq.debruijn._least import generate, stream, tile

__all__ = ["generate", "stream", "tile"]
