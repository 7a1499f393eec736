"""De Bruijn sequences: the shortest covering words, in which every tuple is exactly one window."""

from covseq.debruijn._family import count, sample
from covseq.debruijn._least import generate, locate, stream, tile

__all__ = ["count", "generate", "locate", "sample", "stream", "tile"]
