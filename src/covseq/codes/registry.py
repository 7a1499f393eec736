"""From a spec string to its code."""

import functools

from covseq.codes.base import Code, twin_of
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.guided import GuidedCode
from covseq.codes.ranking import RankingCode
from covseq.codes.scrambling import ScramblingCode
from covseq.spec import Spec

_KINDS = (CompressionCode, DeBruijnCode, GuidedCode, RankingCode, ScramblingCode)
_CODES: dict[str, type[Code]] = {kind._kind: kind for kind in _KINDS}


def from_spec(spec: str) -> Code:
    """The code whose `spec` this is. It searches nothing, so it is quick.

    >>> covseq.from_spec("covseq1:compression:n=2569,ell=3,q=2")
    CompressionCode(2569, 3, q=2)
    """
    # A worker process unpickles its code again for each task, and a pickle may then change what it gets.
    return twin_of(_code_of(spec)) if type(spec) is str else _code_of.__wrapped__(spec)


@functools.lru_cache(maxsize=16)
def _code_of(spec: str) -> Code:
    fields = Spec(spec)
    if fields.kind == "pool":
        raise fields.error("it describes a pool: use covseq.Pool.from_spec")
    if fields.kind not in _CODES:
        raise fields.error(f"the kinds of code are {', '.join(_CODES)}")
    code = _CODES[fields.kind]._from_spec(fields)
    fields.finish()
    if code._spec_version() != fields.version:
        raise fields.error(f"its fields belong to format version {code._spec_version()}")
    return code
