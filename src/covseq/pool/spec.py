"""A pool's parameters, in either format, and its spec string."""

import dataclasses
import functools
import re
from fractions import Fraction
from typing import NamedTuple, Self

from covseq.alphabet import Alphabet
from covseq.checks import as_int, shown
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.pool import arguments
from covseq.pool.format.frames import Framing, share_bytes
from covseq.pool.format.layout import Layout, max_fitted_size, max_size
from covseq.pool.format.shape import MAX_CHECK_BITS, MAX_INDEX_BITS, MIN_CHECK_BITS, Shape
from covseq.pool.planning import PoolPlan, make_plan, plain_plan
from covseq.rules import rule_fields, rules_from_spec, rules_version
from covseq.spec import Spec, format_spec

# Decoding starts with a table of all seeds. `design` needs no more than this at its greatest effort.
MAX_SEED_BITS = 22
# The numbers of a block leave room for this many strands, and for the frames that are skipped among them.
MAX_BLOCK_STRANDS = 100_000

_KIND = "pool"
_NO_ROOM = "its strands have no room for data beside their index and check"


class Fitted(NamedTuple):
    """What a spec of format 2 holds beyond the code. The layout has the file's greatest size."""

    layout: Layout
    strands: int
    index_bits: int
    check_bits: int
    label: str = ""


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Format 1 without `fitted`, and format 2 with it. The primers are the flanks of the code's rules."""

    code: ScramblingCode
    primers: arguments.Primers
    loss: float
    fitted: Fitted | None = None

    @classmethod
    def from_spec(cls, text: str) -> Self:
        spec = Spec(text)
        if spec.kind != _KIND:
            raise spec.error(f"it describes no pool, whose kind is {_KIND}. For a code, use covseq.from_spec")
        letters = arguments.checked_alphabet(spec.take_str("alphabet"))
        given = spec.take_list("primers") if "primers" in spec else None
        if given is not None and len(given) != 2:
            raise spec.error("primers must be FWD+REV")
        primers, loss = arguments.checked_primers(given, letters), spec.take_str("loss")
        if not re.fullmatch(r"[0-9](\.[0-9]{1,30})?(e-[0-9]{1,3})?", loss):
            raise spec.error("loss must be a fraction, such as 0.1")
        code = ScramblingCode(
            arguments.checked_length(spec.take_int("length")),
            spec.take_int("ell"),
            seed_length=as_int(spec.take_int("seed"), "seed", 1, MAX_SEED_BITS // letters.packed_width),
            tail_length=spec.take_int("tail"),
            direct=True,
            rules=arguments.with_primers(rules_from_spec(spec, letters), primers, letters),
            alphabet=letters.given,
        )
        fitted = _take_fitted(spec, code) if spec.version == 2 else None
        spec.finish()
        if rules_version(code.rules, letters) > spec.version:
            raise spec.error("gc_window and ambiguous motifs need a fitted pool, from Pool.fit")
        if not fitted and share_bytes(code) < 1:
            raise spec.error(_NO_ROOM)
        return cls(code, primers, arguments.checked_loss(float(loss)), fitted)

    @functools.cached_property
    def spec(self) -> str:
        code, fitted = self.code, self.fitted
        fields: dict[str, int | str | list[str]] = {"length": code.n, "ell": code.ell}
        fields |= {"alphabet": str(code.alphabet), "seed": code.seed_length, "tail": code.tail_length}
        fields |= rule_fields(code.rules)
        if self.primers:
            fields = {name: value for name, value in fields.items() if name not in ("before", "after")}
            fields["primers"] = list(self.primers)
        if fitted:
            fields |= {"index": fitted.index_bits, "check": fitted.check_bits}
            fields |= {"label": fitted.label} if fitted.label else {}
            fields |= {"size": fitted.layout.size, "strands": fitted.strands}
        return format_spec(_KIND, {**fields, "loss": repr(self.loss)}, 2 if fitted else 1)

    @property
    def identity(self) -> str:
        """Equal for two pools exactly when they read each other's strands."""
        layout = self.fitted and self.fitted.layout
        return f"{self._stamped} {layout.blocks} {layout.source_shares}" if layout else self._stamped

    @functools.cached_property
    def framing(self) -> Framing:
        letters, fitted = Alphabet.of(None, self.code.alphabet), self.fitted
        flanks = arguments.primer_flanks(self.primers, letters) if self.primers else ("", "")
        if not fitted:
            return Framing(self.code, flanks, Shape.plain(self._stamped))
        widths = fitted.index_bits, fitted.check_bits, fitted.layout.blocks
        return Framing(self.code, flanks, Shape.fitted(self._stamped, "+".join(self.primers or ()), *widths))

    def layout(self, size: int, complete: bool = True) -> Layout:
        """That of a file of this size, which may be only the start of a longer one."""
        width, fitted = self.framing.share_bytes, self.fitted
        limit = fitted.layout.size if fitted else max_size(width)
        if size > limit:
            advice = "Use longer strands, or split the file and give each part its own primers"
            raise CovseqError(
                f"a file of {'' if complete else 'at least '}{shown(size)} bytes is too large: a pool with "
                f"these parameters holds at most {limit}. {'Fit a pool to its size' if fitted else advice}"
            )
        return fitted.layout._replace(size=size) if fitted else Layout.of(size, width)

    def plan(self, size: int) -> PoolPlan:
        layout, length = self.layout(size), self.framing.strand_length
        if self.fitted:
            return make_plan(layout, self.fitted.strands, 0, length, self.fitted.layout.size)
        return plain_plan(layout, Fraction(repr(self.loss)), length)

    @property
    def _stamped(self) -> str:
        """The fields that enter every check. Without the version, a later one can be found and named."""
        return self.spec.split(":")[2].rpartition(",size=" if self.fitted else ",loss=")[0]


def _take_fitted(spec: Spec, code: ScramblingCode) -> Fitted:
    index_bits = as_int(spec.take_int("index"), "index", 1, MAX_INDEX_BITS)
    check_bits = as_int(spec.take_int("check"), "check", MIN_CHECK_BITS, MAX_CHECK_BITS)
    label = arguments.checked_label(spec.take_str("label")) if "label" in spec else ""
    width = share_bytes(code, index_bits + check_bits)
    if width < 1:
        raise spec.error(_NO_ROOM)
    layout = Layout.fitted(as_int(spec.take_int("size"), "size", 0, max_fitted_size(width)), width)
    strands, most = spec.take_int("strands"), min(1 << index_bits, layout.blocks * MAX_BLOCK_STRANDS)
    if layout.least_strands > most:
        raise spec.error("its index is too narrow for its size")
    if not layout.least_strands <= strands <= most or strands % layout.blocks:
        multiple = f", and a multiple of {layout.blocks}" if layout.blocks > 1 else ""
        raise spec.error(
            f"strands must be from {layout.least_strands} to {most}{multiple}, for its size and an index of "
            f"{index_bits} bits. For another number, fit a new pool"
        )
    return Fitted(layout, strands, index_bits, check_bits, label)
