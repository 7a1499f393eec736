"""Covering sequences: words in which every tuple of length ℓ appears as a window.

The public names are those in `__all__` here, in `covseq.debruijn` and in `covseq.theory`.
Every other module is private.
"""

import importlib
from typing import Any

__version__ = "1.0.0"

_NAMES = {
    "errors": ["CovseqError", "DecodeError", "EncodeError"],
    "windows": ["Coverage", "coverage", "is_covering", "period", "rfind"],
    "codes.base": ["Code"],
    "codes.registry": ["from_spec"],
    "codes.compression": ["AvoidingCompressor", "CompressionCode"],
    "codes.debruijn_code": ["DeBruijnCode"],
    "codes.scrambling": ["ScramblingCode"],
    "codes.rules": ["Rules", "Violation"],
    "codes.design": ["design"],
    "pool": ["NotEnoughReads", "Pool", "PoolPlan", "PoolReport"],
}


def __getattr__(name: str) -> Any:
    if name in ("debruijn", "theory"):
        return importlib.import_module(f"covseq.{name}")
    for module, names in _NAMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"covseq.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'covseq' has no attribute {name!r}")
