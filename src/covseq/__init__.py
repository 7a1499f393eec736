"""Covering sequences: words in which every tuple of length ℓ appears as a window.

The public names are those in `__all__` here, in `covseq.debruijn` and in `covseq.theory`.
Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING

from covseq import moved  # noqa: F401

if TYPE_CHECKING:
    from covseq import debruijn, theory
    from covseq.channel import Channel
    from covseq.codes.base import Code
    from covseq.codes.compression import AvoidingCompressor, CompressionCode
    from covseq.codes.debruijn_code import DeBruijnCode
    from covseq.codes.design import design
    from covseq.codes.guided import GuidedCode
    from covseq.codes.registry import from_spec
    from covseq.codes.scrambling import ScramblingCode
    from covseq.errors import CovseqError, DecodeError, EncodeError
    from covseq.pool import NotEnoughReads, Pool, PoolPlan, PoolReport, Quality
    from covseq.probes import CoveringSet, cover
    from covseq.rules import Rules, Violation
    from covseq.seqfile import Record, read_sequences
    from covseq.windows import Coverage, coverage, is_covering, period, rfind

__version__ = "1.1.0"

__all__ = [
    "AvoidingCompressor",
    "Channel",
    "Code",
    "CompressionCode",
    "Coverage",
    "CoveringSet",
    "CovseqError",
    "DeBruijnCode",
    "DecodeError",
    "EncodeError",
    "GuidedCode",
    "NotEnoughReads",
    "Pool",
    "PoolPlan",
    "PoolReport",
    "Quality",
    "Record",
    "Rules",
    "ScramblingCode",
    "Violation",
    "cover",
    "coverage",
    "debruijn",
    "design",
    "from_spec",
    "is_covering",
    "period",
    "read_sequences",
    "rfind",
    "theory",
]

# A name is imported at its first use, from the first of these that has it. So the command starts quickly,
# and can catch Ctrl-C while NumPy loads.
_HOMES = (
    "errors",
    "windows",
    "seqfile",
    "rules",
    "probes",
    "codes.design",
    "codes.registry",
    "codes.compression",
    "channel",
    "pool",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("debruijn", "theory"):
            return importlib.import_module(f"covseq.{name}")
        for home in _HOMES if name in __all__ else ():
            if value := getattr(importlib.import_module(f"covseq.{home}"), name, None):
                return globals().setdefault(name, value)
        raise AttributeError(f"module 'covseq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
