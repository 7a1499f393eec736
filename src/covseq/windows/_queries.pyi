from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from covseq.alphabet import Reader
from covseq.alphabet._spans import Spans

@disjoint_base
class Query:
    def of_one(self, given: object, packed: object, n: object) -> Any: ...
    def of_rows(
        self, spans: Spans, start: int, stop: int, packed: bool, n: int, bad: list[int]
    ) -> NDArray[np.int64]: ...

@final
class Covering(Query):
    def __new__(cls, reader: Reader, ell: int, partner: int, skips_unknown: bool) -> Covering: ...

@final
class Repeated:
    def __new__(cls, function: Callable[..., Query]) -> Repeated: ...
    def get(self, a: object, b: object, c: object, d: object, e: object, f: object) -> Query: ...

@final
class Period(Query):
    def __new__(cls, reader: Reader) -> Period: ...

@final
class Rightmost(Query):
    def __new__(cls, reader: Reader, symbols: bytes, packed: object) -> Rightmost: ...
