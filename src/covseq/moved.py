"""Keeps pickles loading when inner modules move.

New pickles name only the public modules. Those of earlier releases name inner ones, which get a stand-in here
when they move.
"""

import importlib
import sys
import types
from typing import Any

_MOVED = {
    "covseq.codes.rules": "covseq.rules",
    "covseq.debruijn._family": "covseq.debruijn",
    "covseq.debruijn._least": "covseq.debruijn",
}


def publish(value: Any, module: str, name: str) -> None:
    """Makes pickle find a function, or a class and its methods, as `name` in a public module."""
    inner = value.__module__
    if isinstance(value, type):
        for attribute, member in vars(value).items():
            function = getattr(member, "__func__", member)
            if isinstance(function, types.FunctionType) and function.__module__ == inner:
                publish(function, module, f"{name}.{attribute}")
    value.__module__, value.__qualname__ = module, name


def publish_all(package: str) -> None:
    """The same for each public name of a package."""
    module = sys.modules[package]
    for name in module.__all__:
        publish(getattr(module, name), package, name)


class _Forwarder(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        # Tools ask every loaded module for __file__ and the like, which must not import anything.
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module(_MOVED[self.__name__]), name)


sys.modules.update({name: _Forwarder(name) for name in _MOVED})
