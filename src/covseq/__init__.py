"""Covering sequences: words in which every tuple of length ℓ appears as a window.

The public names are those in `__all__` here, in `covseq.debruijn` and in `covseq.theory`.
Every other module is private.
"""

import importlib
import sys
from typing import TYPE_CHECKING

from covseq import moved

if TYPE_CHECKING:
    from covseq import debruijn, theory
    from covseq.channel import Channel
    from covseq.codes.base import Code
    from covseq.codes.compression import AvoidingCompressor, CompressionCode
    from covseq.codes.debruijn_code import DeBruijnCode
    from covseq.codes.design import design
    from covseq.codes.guided import GuidedCode
    from covseq.codes.ranking import RankingCode
    from covseq.codes.registry import from_spec
    from covseq.codes.scrambling import ScramblingCode
    from covseq.errors import CovseqError, DecodeError, EncodeError
    from covseq.pool import Decoder, NotEnoughReads, Pool, PoolPlan, PoolReport, Quality, Salvage, measure
    from covseq.pool.rescue import rescue
    from covseq.probes import CoveringSet, cover
    from covseq.rules import Rules, Violation
    from covseq.seqfile import Record, read_sequences
    from covseq.windows import Coverage, coverage, is_covering, period, rfind

__version__ = "1.2.0"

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
    "Decoder",
    "EncodeError",
    "GuidedCode",
    "NotEnoughReads",
    "Pool",
    "PoolPlan",
    "PoolReport",
    "Quality",
    "RankingCode",
    "Record",
    "Rules",
    "Salvage",
    "ScramblingCode",
    "Violation",
    "cover",
    "coverage",
    "debruijn",
    "design",
    "from_spec",
    "is_covering",
    "measure",
    "period",
    "read_sequences",
    "rescue",
    "rfind",
    "theory",
]

# A name is imported at its first use. So the command starts quickly, and can catch Ctrl-C while NumPy loads.
_MODULES = {
    "AvoidingCompressor": "codes.compression",
    "Channel": "channel",
    "Code": "codes.base",
    "CompressionCode": "codes.compression",
    "Coverage": "windows",
    "CoveringSet": "probes",
    "CovseqError": "errors",
    "DeBruijnCode": "codes.debruijn_code",
    "DecodeError": "errors",
    "Decoder": "pool",
    "EncodeError": "errors",
    "GuidedCode": "codes.guided",
    "NotEnoughReads": "pool",
    "Pool": "pool",
    "PoolPlan": "pool",
    "PoolReport": "pool",
    "Quality": "pool",
    "RankingCode": "codes.ranking",
    "Record": "seqfile",
    "Rules": "rules",
    "Salvage": "pool",
    "ScramblingCode": "codes.scrambling",
    "Violation": "rules",
    "cover": "probes",
    "coverage": "windows",
    "design": "codes.design",
    "from_spec": "codes.registry",
    "is_covering": "windows",
    "measure": "pool",
    "period": "windows",
    "read_sequences": "seqfile",
    "rescue": "pool.rescue",
    "rfind": "windows",
    # Private types that pickles name. Their modules may change, but the names must stay.
    "_Alphabet": "alphabet.letters",
    "_ChosenGaps": "windows.missing",
    "_Form": "alphabet.forms",
    "_Gaps": "windows.missing",
    "_ListedGaps": "windows.missing",
    "_MissingTuples": "windows.missing",
    "_RoundsCode": "codes.rounds",
    "_SlotCode": "codes.slots.code",
    "_Totals": "windows.counts",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("debruijn", "theory"):
            return importlib.import_module(f"covseq.{name}")
        if name not in _MODULES:
            raise AttributeError(f"module 'covseq' has no attribute {name!r}")
        importlib.import_module(f"covseq.{_MODULES[name]}")
        _adopt_loaded_names()
        return globals()[name]


def _adopt_loaded_names() -> None:
    """All of them, since a call returns types that its user never names, and those are pickled too."""
    for name, module in _MODULES.items():
        loaded = sys.modules.get(f"covseq.{module}")
        value = getattr(loaded, name, None) or getattr(loaded, name.removeprefix("_"), None)
        if value is not None and name not in globals():
            moved.publish(value, __name__, name)
            globals()[name] = value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
