"""Covering sequences: words in which every tuple of length ℓ appears as a window.

The public names are those in `__all__` here, in `covseq.debruijn` and in `covseq.theory`.
Every other module is private.
"""

from covseq import debruijn, moved, theory  # noqa: F401
from covseq.codes.base import Code
from covseq.codes.compression import AvoidingCompressor, CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.design import design
from covseq.codes.registry import from_spec
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError, DecodeError, EncodeError
from covseq.pool import NotEnoughReads, Pool, PoolPlan, PoolReport
from covseq.rules import Rules, Violation
from covseq.windows import Coverage, coverage, is_covering, period, rfind

__version__ = "1.0.0"

__all__ = [
    "AvoidingCompressor",
    "Code",
    "CompressionCode",
    "Coverage",
    "CovseqError",
    "DeBruijnCode",
    "DecodeError",
    "EncodeError",
    "NotEnoughReads",
    "Pool",
    "PoolPlan",
    "PoolReport",
    "Rules",
    "ScramblingCode",
    "Violation",
    "coverage",
    "debruijn",
    "design",
    "from_spec",
    "is_covering",
    "period",
    "rfind",
    "theory",
]
