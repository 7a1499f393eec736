"""The two algorithms of "Covering Sequences for ℓ-tuples" (arXiv:2206.03711), with corrections."""

from covseq.codes.compression.avoiding import AvoidingCompressor
from covseq.codes.compression.code import CompressionCode

__all__ = ["AvoidingCompressor", "CompressionCode"]
