"""From the arguments of `Pool` and of `Pool.fit` to the parameters."""

import dataclasses
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from covseq.checks import as_fraction, shown
from covseq.codes.base import Code
from covseq.codes.choice import Request, at_least_effort, best_code, checked_request
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError, advised
from covseq.pool.arguments import Primers
from covseq.pool.fit import fitting
from covseq.pool.fit.advice import pool_code
from covseq.pool.format.layout import BLOCK_CHECK_BYTES, HEADER_BYTES, Layout
from covseq.pool.format.v1 import OVERHEAD_BITS, Format1
from covseq.pool.format.v2 import MAX_BLOCK_OLIGOS, Format2, max_fitted_size
from covseq.pool.planning import block_oligos
from covseq.pool.spec import Parameters
from covseq.rules import changed, rules_version

# A primer that binds with its last letters inside an oligo gives a short product, which PCR favours.
_PRIMER_END = 10
_RATE_DIGITS = 3
# Where no effort is given, a fitted pool may double it this often to save letters.
_EXTRA_DOUBLINGS = 2


class Choice(NamedTuple):
    """With `any_effort`, the request's effort is doubled as often as the rules need."""

    request: Request
    primers: Primers
    any_effort: bool

    def plain(self, loss: float) -> Parameters:
        if rules_version(self.request.rules, self.request.alphabet) > 1:
            raise CovseqError("gc_window and ambiguous motifs need a fitted pool: use Pool.fit")

        def code_for(request: Request) -> Code | None:
            return best_code(self._settled(request))

        code = pool_code(self.request, code_for, overhead_bits=OVERHEAD_BITS, any_effort=self.any_effort)
        return Parameters(code, self.primers, loss, Format1.of(code))

    def fitted_to_loss(self, size: int, label: str, check: int, loss: float) -> Parameters:
        def count(layout: Layout, length: int) -> int:
            return block_oligos(layout.source_symbols, layout.blocks, Fraction(repr(loss)))

        code, fitted = self._fit(size, check, count)
        return Parameters(code, self.primers, loss, dataclasses.replace(fitted, label=label))

    def fitted_to_rate(self, size: int, label: str, check: int, rate: Any) -> Parameters:
        """The most oligos that keep the rate."""
        rate = as_fraction(rate, "rate")
        if not 0 < rate < math.inf:
            raise CovseqError("rate must be a number of bits per nt above 0, such as 1.5")
        if not size:
            raise CovseqError("an empty file has the rate 0 in any pool: give loss instead of rate")
        wanted = nearest = Fraction(repr(rate))

        def asked(layout: Layout, length: int) -> int:
            return 8 * size // (nearest * length * layout.blocks)

        def count(layout: Layout, length: int) -> int:
            least = block_oligos(layout.source_symbols, layout.blocks, Fraction(0))
            return min(max(asked(layout, length), least), MAX_BLOCK_OLIGOS)

        def surplus(code: ScramblingCode, fitted: Format2) -> int:
            return fitted.oligos - fitted.largest.blocks * asked(fitted.largest, code.n)

        while True:
            code, fitted = self._fit(size, check, count, surplus)
            if not surplus(code, fitted):
                break
            # To round the rate changes the oligos, and with them maybe the index: so try it in turn.
            nearest = _rounded(Fraction(8 * size, fitted.oligos * code.n), down=surplus(code, fitted) > 0)
        if nearest != wanted:
            wording = "The least that works is {}"
            if nearest < wanted:
                wording = (
                    "The greatest that works is {}, at which next to no oligo may be lost. Longer oligos, "
                    "a shorter CRC or more effort may raise it"
                )
            cause = f"rate = {rate:g} is out of reach for {size:,} bytes in oligos of {code.n} nt"
            raise advised(cause, [{"rate": float(nearest)}], wording)
        loss = fitting.greatest_loss(fitted.largest, fitted.oligos)
        return Parameters(code, self.primers, loss, dataclasses.replace(fitted, label=label))

    def _fit(
        self,
        size: int,
        check: int,
        count: Callable[[Layout, int], int],
        surplus: Callable[[ScramblingCode, Format2], int] | None = None,
    ) -> tuple[ScramblingCode, Format2]:
        request = self.request
        found: dict[Request, tuple[ScramblingCode, Format2] | None] = {}
        ends = [primer[-_PRIMER_END:] for primer in self.primers or () if len(primer) >= _PRIMER_END]

        def suits(other: Request) -> bool:
            result = found[other]
            return result is not None and (surplus is None or not surplus(*result))

        def code_for(other: Request) -> Code | None:
            rules = other.rules and changed(other.rules, forbid=[*other.rules.forbid, *ends])
            least = self._settled(other._replace(rules=rules))
            efforts = [least, *itertools.islice(least.harder(), _EXTRA_DOUBLINGS * self.any_effort)]
            found[other] = result = fitting.fit(efforts, size, check, lambda layout: count(layout, other.n))
            return result and result[0]

        if size > max_fitted_size(1) and not code_for(request):
            raise CovseqError(
                f"a file of {shown(size)} bytes is too large for one pool of such strands. Use longer ones, "
                "or split the file and give each part its own label"
            )
        # With one byte an oligo, the index must count them all.
        overhead = check + (size + HEADER_BYTES + BLOCK_CHECK_BYTES).bit_length()
        pool_code(request, code_for, overhead_bits=overhead, any_effort=self.any_effort, suits=suits)
        result = found[request]
        assert result
        return result

    def _settled(self, request: Request) -> Request:
        request = checked_request(*request)
        return at_least_effort(request) if self.any_effort else request


def _rounded(rate: Fraction, *, down: bool) -> Fraction:
    """To three decimals, or to three digits if it is small."""
    unit = Fraction(1, 10**_RATE_DIGITS)
    while rate < unit * 10 ** (_RATE_DIGITS - 1):
        unit /= 10
    return (math.floor if down else math.ceil)(rate / unit) * unit
