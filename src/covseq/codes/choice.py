"""What `design` is asked for, and the code that its version 1 gives."""

import functools
from collections.abc import Iterator
from typing import NamedTuple, SupportsIndex

from covseq.alphabet import Alphabet
from covseq.checks import as_ell, as_int
from covseq.codes.base import Code
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.scrambling.choose import MAX_SAMPLED_N, Chooser, usable_effort
from covseq.codes.scrambling.code import ScramblingCode
from covseq.codes.slots.layout import check_room, max_length
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# These belong to version 1, whatever a code comes to accept later.
MAX_N = 1 << 36
MAX_TUPLES = 1 << 28
DEFAULT_EFFORT, MAX_EFFORT = 64, 16384

# The symbols that rules may add to a tail before more effort is the better price.
_SPARE_TAIL = 8


class Request(NamedTuple):
    n: int
    ell: int
    alphabet: Alphabet
    rules: Rules | None
    effort: int
    direct: bool

    @property
    def has_rules(self) -> bool:
        return RuleTables(self.rules, self.n, self.ell, self.alphabet).rejects

    def chooser(self) -> Chooser:
        return Chooser(self.n, self.ell, self.alphabet, self.rules, effort=self.effort, direct=self.direct)

    def harder(self) -> Iterator["Request"]:
        """The same request at twice the effort, again and again."""
        effort = self.effort
        while effort < usable_effort(self.n, MAX_EFFORT):
            effort = min(2 * effort, MAX_EFFORT)
            yield self._replace(effort=effort)


def checked_request(
    n: SupportsIndex,
    ell: SupportsIndex,
    alphabet: Alphabet,
    rules: Rules | None,
    effort: SupportsIndex,
    direct: bool,
) -> Request:
    q, effort = alphabet.q, as_int(effort, "effort", 1, MAX_EFFORT)
    n, ell = as_int(n, "n", 1, max_length(q) if direct else MAX_N), as_ell(ell, q, MAX_TUPLES, "design")
    check_room(n, ell, q)
    tables = RuleTables(rules, n, ell, alphabet)
    if tables.rejects and n > MAX_SAMPLED_N:
        raise CovseqError(f"n = {n} is too large for design with rules: the limit is {MAX_SAMPLED_N}")
    return Request(n, ell, alphabet, tables.rules, effort, direct)


@functools.lru_cache(maxsize=32)
def best_code(request: Request) -> Code | None:
    n, ell, alphabet, rules, _, direct = request
    q, letters = alphabet.q, alphabet.given
    proved: Code | None = None
    if not direct and not request.has_rules:
        if n >= CompressionCode.min_length(ell, q=q):
            return CompressionCode(n, ell, q=q, alphabet=letters)
        proved = DeBruijnCode(n, ell, q=q, alphabet=letters)
    if n > max_length(q):
        return proved
    layout = request.chooser().best(most_redundancy=(proved.redundancy if proved else n) - 1)
    if layout is None:
        return proved
    seed, tail = layout.seed_length, layout.tail_length
    return ScramblingCode(
        n, ell, seed_length=seed, tail_length=tail, direct=direct, rules=rules, q=q, alphabet=letters
    )


def works_well(request: Request) -> bool:
    """Whether there is a code, and its rules do not strain the effort.

    A tail breaks rules less often than random symbols do. So where the effort just falls short, a code
    with a tail of half the word may still exist, while twice the effort would need no tail at all.
    """
    try:
        check_room(request.n, request.ell, request.alphabet.q)
        if request.chooser().clearly_finds_one():
            return True
        code = best_code(request)
    except CovseqError:
        # At another length the rules may contradict covering.
        return False
    if not isinstance(code, ScramblingCode) or code.tail_length <= _SPARE_TAIL or not request.has_rules:
        return code is not None
    plain = request._replace(rules=None).chooser().best(most_redundancy=code.n - 1)
    return plain is None or code.tail_length - plain.tail_length <= max(_SPARE_TAIL, plain.tail_length // 4)


def at_least_effort(request: Request) -> Request:
    """The request at the first of its effort, twice that, … that works well, or else at the greatest."""
    efforts = [request, *request.harder()]
    return next(filter(works_well, efforts), efforts[-1])
