"""A pool's parameters, and its spec string."""

import dataclasses
import functools
import re
from fractions import Fraction
from typing import Self

from covseq.alphabet import Alphabet
from covseq.checks import as_int, shown
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.pool import arguments
from covseq.pool.format.base import Format
from covseq.pool.format.framing import Framing
from covseq.pool.format.layout import Layout
from covseq.pool.format.v1 import Format1
from covseq.pool.format.v2 import Format2
from covseq.pool.planning import PoolPlan, make_plan
from covseq.rules import rule_fields, rules_from_spec, rules_version
from covseq.spec import Spec, format_spec

# Decoding starts with a table of all seeds. `design` needs no more than this at its greatest effort.
MAX_SEED_BITS = 22

_KIND = "pool"
_FORMATS: dict[int, type[Format]] = {Format1.version: Format1, Format2.version: Format2}


@dataclasses.dataclass(frozen=True)
class Parameters:
    """The primers are also the flanks of the code's rules."""

    code: ScramblingCode
    primers: arguments.Primers
    loss: float
    format: Format

    @classmethod
    def from_spec(cls, text: str) -> Self:
        spec = Spec(text)
        if spec.kind != _KIND:
            raise spec.error(f"it describes no pool, whose kind is {_KIND}. For a code, use covseq.from_spec")
        letters = arguments.checked_alphabet(spec.take_str("alphabet"))
        given = spec.take_list("primers") if "primers" in spec else None
        if given is not None and len(given) != 2:
            raise spec.error("primers must be FWD+REV")
        primers = arguments.checked_primers(given, letters)
        loss = spec.take_str("loss")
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
        form = _FORMATS[spec.version].from_spec(spec, code)
        spec.finish()
        if rules_version(code.rules, letters) > spec.version:
            raise spec.error("gc_window and ambiguous motifs need a fitted pool, from Pool.fit")
        return cls(code, primers, arguments.checked_loss(float(loss)), form)

    @functools.cached_property
    def spec(self) -> str:
        fields = {**self._crc_fields, **self.format.size_fields(), "loss": repr(self.loss)}
        return format_spec(_KIND, fields, self.format.version)

    @property
    def identity(self) -> str:
        """Equal for two pools exactly when they read each other's oligos."""
        largest = self.format.layout(self.format.max_size)
        return f"{self._crc_text} {largest.blocks} {largest.source_symbols}"

    @functools.cached_property
    def framing(self) -> Framing:
        around = "", ""
        if self.primers:
            around = arguments.primer_flanks(self.primers, Alphabet.of(None, self.code.alphabet))
        crc = self.format.crc(self._crc_text, "+".join(self.primers or ()))
        return Framing(self.code, around, self.format, crc)

    def layout(self, size: int, complete: bool = True) -> Layout:
        """That of a file of this size, which may be only the start of a longer one."""
        if size > self.format.max_size:
            raise CovseqError(
                f"a file of {'' if complete else 'at least '}{shown(size)} bytes is too large: a pool with "
                f"these parameters holds at most {self.format.max_size}. {self.format.advice_if_too_large}"
            )
        return self.format.layout(size)

    def plan(self, size: int) -> PoolPlan:
        layout = self.layout(size)
        coded, headers = self.format.oligo_counts(layout, Fraction(repr(self.loss)))
        return make_plan(layout, coded, headers, self.framing.oligo_length, self.format.max_size)

    @property
    def _crc_fields(self) -> dict[str, int | str | list[str]]:
        code = self.code
        fields: dict[str, int | str | list[str]] = {
            "length": code.n,
            "ell": code.ell,
            "alphabet": str(code.alphabet),
            "seed": code.seed_length,
            "tail": code.tail_length,
            **rule_fields(code.rules),
        }
        if self.primers:
            fields.pop("before", None)
            fields.pop("after", None)
            fields["primers"] = list(self.primers)
        return {**fields, **self.format.crc_fields()}

    @property
    def _crc_text(self) -> str:
        """The fields that enter every CRC. Without the version, a later one can be found and named."""
        return format_spec(_KIND, self._crc_fields, self.format.version).split(":")[2]
