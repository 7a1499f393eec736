"""The choice of a code for given parameters and rules, and advice where there is none."""

import functools
from collections.abc import Iterator
from typing import Literal, NamedTuple, SupportsIndex, overload

from covseq._checks import as_bool, as_ell, as_int, shown
from covseq.alphabet import Alphabet, Letters
from covseq.codes.base import Code
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.rule_tables import RuleTables
from covseq.codes.rules import Rules
from covseq.codes.scrambling.choose import MAX_SAMPLED_N, Chooser, usable_effort
from covseq.codes.scrambling.code import ScramblingCode, check_room
from covseq.codes.scrambling.layout import max_length
from covseq.errors import CovseqError

# These belong to version 1, whatever a code comes to accept later.
MAX_N = 1 << 36
MAX_TUPLES = 1 << 28
DEFAULT_EFFORT, MAX_EFFORT = 64, 16384

# Advice names only what it has tried, and it tries only what is quick.
_MAX_ADVISED_N = 1 << 12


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
    n: SupportsIndex, ell: SupportsIndex, *, alphabet: Alphabet, rules: Rules | None, least_k: int = 1
) -> tuple[ScramblingCode, int]:
    """The direct code at the first of the efforts 64, 128, … at which k ≥ least_k, and that effort."""
    request = _checked_request(n, ell, alphabet, rules, DEFAULT_EFFORT, direct=True)._replace(least_k=least_k)
    for harder in (request, *request.harder()):
        if isinstance(code := _fitting_code(harder), ScramblingCode):
            return code, harder.effort
    raise _refusal(request, any_effort=True)


class _Request(NamedTuple):
    n: int
    ell: int
    q: int
    letters: Letters
    rules: Rules | None
    effort: int
    direct: bool
    least_k: int = 1

    @property
    def alphabet(self) -> Alphabet:
        return Alphabet.of(self.q, self.letters)

    @property
    def has_rules(self) -> bool:
        return RuleTables(self.rules, self.n, self.ell, self.alphabet).rejects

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


@functools.lru_cache(maxsize=128)
def _best_code(request: _Request) -> Code | None:
    n, ell, q, letters, rules, effort, direct, _ = request
    proved: Code | None = None
    if not direct and not request.has_rules:
        if n >= CompressionCode.min_length(ell, q=q):
            return CompressionCode(n, ell, q=q, alphabet=letters)
        proved = DeBruijnCode(n, ell, q=q, alphabet=letters)
    if n > max_length(q):
        return proved
    chooser = Chooser(n, ell, request.alphabet, rules, effort=effort, direct=direct)
    layout = chooser.best(most_redundancy=(proved.redundancy if proved else n) - 1)
    if layout is None:
        return proved
    seed, tail = layout.seed_length, layout.tail_length
    return ScramblingCode(
        n, ell, seed_length=seed, tail_length=tail, direct=direct, rules=rules, q=q, alphabet=letters
    )


def _fitting_code(request: _Request) -> Code | None:
    try:
        check_room(request.n, request.ell, request.q)
        code = _best_code(request._replace(least_k=1))
    except CovseqError:
        # At another length the rules may contradict covering.
        return None
    return code if code and code.k >= request.least_k else None


def _refusal(request: _Request, *, any_effort: bool = False) -> CovseqError:
    n, ell, alphabet = request.n, request.ell, request.alphabet
    kind = "direct code" if request.direct else "code"
    size = f" with k ≥ {request.least_k}" if request.least_k > 1 else ""
    effort = "any effort" if any_effort else f"effort = {request.effort}"
    if request.has_rules and (n > _MAX_ADVISED_N or _fitting_code(request._replace(rules=None, direct=True))):
        cause = "too few covering words of this length obey the rules"
    else:
        cause = f"the word is too short, or nearly so, for its {request.q**ell} tuples"
    remedies = list(_remedies(request, any_effort))
    advice = f"What works: {'; or '.join(remedies)}" if remedies else "Try a smaller ell, or looser rules"
    return CovseqError(
        f"there is no {kind}{size} for n = {n}, ell = {ell}, {alphabet.argument} at {effort}: "
        f"{cause}. {advice}"
    )


def _remedies(request: _Request, any_effort: bool) -> Iterator[str]:
    """Single changes that give a code."""
    quick = request.n <= _MAX_ADVISED_N
    if quick and not any_effort:
        harder = next(filter(_fitting_code, request.harder()), None)
        if harder:
            yield f"effort={harder.effort}"
    easy = request._replace(effort=min(request.effort, DEFAULT_EFFORT))
    if length := _nearest_length(easy):
        yield f"a length of {length}"
    if request.rules and request.has_rules:
        for name in ("max_run", "gc", "forbid"):
            looser = request.rules._replace(**{name: None})
            if quick and looser != request.rules and _fitting_code(easy._replace(rules=looser)):
                yield f"leaving out {name}"
    elif request.least_k == 1 and not any_effort:
        yield "direct=False"
    if quick and request.ell > 1 and _fitting_code(easy._replace(ell=request.ell - 1)):
        yield f"ell={request.ell - 1}"


def _nearest_length(request: _Request) -> int | None:
    """A length that works, within 2% of one that does not. Doubling and halving find the side to look on."""
    n = request.n
    shorter = [min(n, 2 * _MAX_ADVISED_N) >> halvings for halvings in range(1, 12)]
    longer = [n + (n << doublings) // 4 + 1 for doublings in range(8)]
    near = sorted(
        (length for length in shorter + longer if length <= _MAX_ADVISED_N), key=lambda m: abs(m - n)
    )
    good = next((length for length in near if _fitting_code(request._replace(n=length))), None)
    if good is None:
        return None
    bad = min(n, 2 * good)
    while abs(good - bad) > max(1, good // 50):
        middle = (good + bad) // 2
        good, bad = (middle, bad) if _fitting_code(request._replace(n=middle)) else (good, middle)
    return good
