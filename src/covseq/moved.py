"""Stands in for the inner modules that pickles of earlier releases name, and that have moved since."""

import importlib
import sys
import types
from typing import Any

_MOVED = {
    "covseq.codes.rules": "covseq.rules",
    "covseq.debruijn._family": "covseq.debruijn",
    "covseq.debruijn._least": "covseq.debruijn",
}


class _Forwarder(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        # Tools ask every loaded module for __file__ and the like, which must not import anything.
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module(_MOVED[self.__name__]), name)


sys.modules.update({name: _Forwarder(name) for name in _MOVED})
