"""De Bruijn sequences: the shortest covering words, in which every tuple is exactly one window."""

from covseq.debruijn.family import count, sample
from covseq.debruijn.least import generate, locate, stream, tile
from covseq.moved import publish_all

__all__ = ["count", "generate", "locate", "sample", "stream", "tile"]

publish_all(__name__)
