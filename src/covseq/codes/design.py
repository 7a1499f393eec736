"""The choice of a code for given parameters and rules, and advice where there is none."""

import functools
from collections.abc import Iterator
from typing import Literal, NamedTuple, SupportsIndex, overload

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_bool, as_ell, as_int, shown
from covseq.codes.base import Code
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.scrambling.choose import MAX_SAMPLED_N, Chooser, usable_effort
from covseq.codes.scrambling.code import ScramblingCode, check_room
from covseq.codes.scrambling.layout import max_length
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# These belong to version 1, whatever a code comes to accept later.
MAX_N = 1 << 36
MAX_TUPLES = 1 << 28
DEFAULT_EFFORT, MAX_EFFORT = 64, 16384

# Advice names only what it has tried, and it tries only what is quick.
_MAX_ADVISED_N = 1 << 12
# The symbols that rules may add to a tail before more effort is the better price.
_SPARE_TAIL = 8


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: Literal[True],
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> ScramblingCode: ...


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> Code: ...


def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> Code:
    """The code with the longest message for covering words of n symbols that obey the rules.

    On a tie it takes a code that is proved for every message. `effort`, from 1 to 16,384, bounds the mean
    number of tries that a `ScramblingCode` needs to find a valid slot: more effort saves redundancy and
    costs time, here and in the encoder. `direct=True` asks for a direct `ScramblingCode`, in which a damaged
    symbol after the seed stays one damaged symbol. The same arguments give the same code on every machine
    and in every release; a better chooser would get another `version`.

    >>> covseq.design(200, 3, alphabet="ACGT").redundancy
    3
    >>> rules = covseq.Rules(max_run=3, gc=(0.45, 0.55))
    >>> covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT").k
    191
    >>> covseq.design(100_000, 6)
    CompressionCode(100000, 6, q=2)
    """
    if as_int(version, "version", 1) != 1:
        raise CovseqError(f"version = {shown(int(version))} of design is unknown: this release has version 1")
    request = _checked_request(n, ell, Alphabet.of(q, alphabet), rules, effort, as_bool(direct, "direct"))
    code = _best_code(request)
    if code is None:
        raise _refusal(request)
    return code


def design_at_least_effort(
    n: SupportsIndex, ell: SupportsIndex, *, alphabet: Alphabet, rules: Rules | None
) -> tuple[ScramblingCode, int]:
    """The direct code at the first of the efforts 64, 128, … that works well, and that effort."""
    first = _checked_request(n, ell, alphabet, rules, DEFAULT_EFFORT, direct=True)
    efforts = [first, *first.harder()]
    request = next(filter(_works_well, efforts), efforts[-1])
    code = _best_code(request)
    if not isinstance(code, ScramblingCode):
        raise _refusal(first, any_effort=True)
    return code, request.effort


class _Request(NamedTuple):
    n: int
    ell: int
    q: int
    letters: Letters
    rules: Rules | None
    effort: int
    direct: bool

    @property
    def alphabet(self) -> Alphabet:
        return Alphabet.of(self.q, self.letters)

    @property
    def has_rules(self) -> bool:
        return RuleTables(self.rules, self.n, self.ell, self.alphabet).rejects

    def chooser(self) -> Chooser:
        return Chooser(self.n, self.ell, self.alphabet, self.rules, effort=self.effort, direct=self.direct)

    def harder(self) -> Iterator["_Request"]:
        """The same request at twice the effort, again and again."""
        effort = self.effort
        while effort < usable_effort(self.n, MAX_EFFORT):
            effort = min(2 * effort, MAX_EFFORT)
            yield self._replace(effort=effort)


def _checked_request(
    n: SupportsIndex,
    ell: SupportsIndex,
    alphabet: Alphabet,
    rules: Rules | None,
    effort: SupportsIndex,
    direct: bool,
) -> _Request:
    q, effort = alphabet.q, as_int(effort, "effort", 1, MAX_EFFORT)
    n, ell = as_int(n, "n", 1, max_length(q) if direct else MAX_N), as_ell(ell, q, MAX_TUPLES, "design")
    check_room(n, ell, q)
    tables = RuleTables(rules, n, ell, alphabet)
    if tables.rejects and n > MAX_SAMPLED_N:
        raise CovseqError(f"n = {n} is too large for design with rules: the limit is {MAX_SAMPLED_N}")
    return _Request(n, ell, q, alphabet.given, tables.rules, effort, direct)


@functools.lru_cache(maxsize=32)
def _best_code(request: _Request) -> Code | None:
    n, ell, q, letters, rules, _, direct = request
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


def _works_well(request: _Request) -> bool:
    """Whether there is a code, and its rules do not strain the effort.

    A tail breaks rules less often than random symbols do. So where the effort just falls short, a code
    with a tail of half the word may still exist, while twice the effort would need no tail at all.
    """
    try:
        check_room(request.n, request.ell, request.q)
        if request.chooser().clearly_finds_one():
            return True
        code = _best_code(request)
    except CovseqError:
        # At another length the rules may contradict covering.
        return False
    if not isinstance(code, ScramblingCode) or code.tail_length <= _SPARE_TAIL or not request.has_rules:
        return code is not None
    plain = request._replace(rules=None).chooser().best(most_redundancy=code.n - 1)
    return plain is None or code.tail_length - plain.tail_length <= max(_SPARE_TAIL, plain.tail_length // 4)


def _refusal(request: _Request, *, any_effort: bool = False) -> CovseqError:
    n, tuples = request.n, request.q**request.ell
    plain = request._replace(rules=None, effort=DEFAULT_EFFORT, direct=True)
    hint = "Try a longer word, or a smaller ell"
    if n > MAX_SAMPLED_N:
        cause = f"beyond n = {MAX_SAMPLED_N}, a word must be several times as long as its {tuples} tuples"
    elif request.has_rules and (_works_well(plain) if n <= _MAX_ADVISED_N else n >= 2 * tuples):
        cause, hint = "too few covering words of this length obey the rules", "Try looser rules"
    else:
        cause = f"its {tuples} tuples leave too little room"
    remedies = "; or ".join(_remedies(request, any_effort))
    return CovseqError(
        f"there is no {'direct code' if request.direct else 'code'} for n = {n}, ell = {request.ell}, "
        f"{request.alphabet.argument} at {'any effort' if any_effort else f'effort = {request.effort}'}: "
        f"{cause}. {f'What works: {remedies}' if remedies else hint}"
    )


def _remedies(request: _Request, any_effort: bool) -> Iterator[str]:
    """Single changes that give a code."""
    quick = request.n <= _MAX_ADVISED_N
    if quick and not any_effort and (harder := next(filter(_works_well, request.harder()), None)):
        yield f"effort={harder.effort}"
    easy = request._replace(effort=min(request.effort, DEFAULT_EFFORT))
    if length := _some_length(easy):
        allowed = request._replace(effort=MAX_EFFORT) if any_effort else request
        yield f"a length of {_nearest_length(allowed, length)}"
    if request.rules and request.has_rules:
        for name in ("max_run", "gc", "forbid"):
            looser = request.rules._replace(**{name: None})
            if quick and looser != request.rules and _works_well(easy._replace(rules=looser)):
                yield f"leaving out {name}"
    elif not any_effort:
        yield "direct=False"
    if quick and request.ell > 1 and _works_well(easy._replace(ell=request.ell - 1)):
        yield f"ell={request.ell - 1}"


def _some_length(request: _Request) -> int | None:
    """The nearest length that works among a few on either side."""
    n = request.n
    shorter = [min(n, 2 * _MAX_ADVISED_N) >> halvings for halvings in range(1, 12)]
    longer = [n + 1, n - 1, *(n + (n << doublings) // 4 + 2 for doublings in range(8))]
    lengths = sorted(shorter + longer, key=lambda length: abs(length - n))
    return next((m for m in lengths if m <= _MAX_ADVISED_N and _works_well(request._replace(n=m))), None)


def _nearest_length(request: _Request, good: int) -> int:
    """Moves a length that works towards the one asked for, to within 2% of one that does not."""
    bad = min(request.n, 4 * good, _MAX_ADVISED_N)
    while abs(good - bad) > max(1, good // 50):
        middle = (good + bad) // 2
        good, bad = (middle, bad) if _works_well(request._replace(n=middle)) else (good, middle)
    return good
