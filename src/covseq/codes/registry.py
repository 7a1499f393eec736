"""From a spec string to its code."""

import covseq
from covseq.codes.base import Code
from covseq.codes.spec import Spec

_CODES = {"compression": "CompressionCode", "debruijn": "DeBruijnCode", "scrambling": "ScramblingCode"}


def from_spec(spec: str) -> Code:
    """The code whose `spec` this is. It searches nothing, so it is quick."""
    fields = Spec(spec)
    if fields.kind == "pool":
        raise fields.error("it describes a pool: use covseq.Pool.from_spec")
    if fields.kind not in _CODES:
        raise fields.error(f"the kinds of code are {', '.join(_CODES)}")
    code: Code = getattr(covseq, _CODES[fields.kind])._from_spec(fields)
    fields.finish()
    return code
