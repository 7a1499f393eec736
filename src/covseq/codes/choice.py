"""What `design` is asked for, and the code that each of its versions gives. Both are frozen."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple, SupportsIndex

from covseq.alphabet import Alphabet
from covseq.checks import as_ell, as_int
from covseq.codes.base import Code
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.guided import GuidedCode
from covseq.codes.guided import choose as guided
from covseq.codes.ranking import RankingCode
from covseq.codes.scrambling._tails import TailSlots
from covseq.codes.scrambling.choose import MAX_SAMPLED_N, Chooser, usable_effort
from covseq.codes.scrambling.code import ScramblingCode
from covseq.codes.scrambling.fractions import mean_missing
from covseq.codes.slots.layout import ONE, Caps, Layout, check_room
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# These belong to the versions, whatever a code comes to accept later.
MAX_N = 1 << 36
MAX_TUPLES = 1 << 28
_MAX_RANKED_TUPLES = 1 << 18
DEFAULT_EFFORT, MAX_EFFORT = 64, 16384

# The symbols that rules may add to a tail before more effort is the better price.
_SPARE_TAIL = 8
# The tries of ScramblingCode that take about as long as one of GuidedCode, by the bits a symbol.
_TRIES_A_TRY = {1: 96, 2: 48, 8: 16}


class Request(NamedTuple):
    n: int
    ell: int
    alphabet: Alphabet
    rules: Rules | None
    effort: int
    direct: bool
    version: int = 1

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
    version: int = 1,
) -> Request:
    q, effort = alphabet.q, as_int(effort, "effort", 1, MAX_EFFORT)
    n = as_int(n, "n", 1, _longest_scrambled(q) if direct and version == 1 else MAX_N)
    ell = as_ell(ell, q, MAX_TUPLES, "design")
    check_room(n, ell, q)
    tables = RuleTables(rules, n, ell, alphabet)
    if (
        tables.rejects
        and n > MAX_SAMPLED_N
        and not (version > 1 and guided.serves_any_length(ell, alphabet, tables))
    ):
        these = "rules" if version == 1 else f"these rules at ell = {ell}"
        raise CovseqError(f"n = {n} is too large for design with {these}: the limit is {MAX_SAMPLED_N}")
    return Request(n, ell, alphabet, tables.rules, effort, direct, version)


def checked_proved_request(
    n: SupportsIndex,
    ell: SupportsIndex,
    alphabet: Alphabet,
    rules: Rules | None,
    effort: SupportsIndex,
    direct: bool,
) -> Request:
    request = checked_request(n, ell, alphabet, None, effort, False)
    if direct:
        raise CovseqError("no proved code has a direct mode: leave out either proved or direct")
    if RuleTables(rules, request.n, None, alphabet).rejects:
        raise CovseqError("no proved code obeys rules: leave out either proved or the rules")
    return request


def best_proved_code(request: Request) -> Code:
    """RankingCode has the slowest rounds and the weakest bound on them, so it loses a tie."""
    n, ell, q = request.n, request.ell, request.alphabet.q
    older = _older_proved_code(request)
    if older.redundancy == 1 or q**ell > _MAX_RANKED_TUPLES or n < RankingCode.min_length(ell, q=q):
        return older
    return RankingCode(n, ell, q=q, alphabet=request.alphabet.given)


@functools.lru_cache(maxsize=32)
def best_code(request: Request) -> Code | None:
    proved = _proved_code(request)
    if isinstance(proved, CompressionCode):
        return proved
    if request.version > 1:
        return _best_of_four(request, proved)
    return (
        proved
        if request.n > _longest_scrambled(request.alphabet.q)
        else _scrambled(request, proved) or proved
    )


def _longest_scrambled(q: int) -> int:
    """In version 1."""
    return 1 << 32 if q in (2, 4) else 1 << 28


def _proved_code(request: Request) -> Code | None:
    """The rival of the other codes. Both versions were frozen without RankingCode."""
    if request.direct or request.has_rules:
        return None
    return _older_proved_code(request)


def _older_proved_code(request: Request) -> Code:
    n, ell, q, letters = request.n, request.ell, request.alphabet.q, request.alphabet.given
    kind = CompressionCode if n >= CompressionCode.min_length(ell, q=q) else DeBruijnCode
    return kind(n, ell, q=q, alphabet=letters)


def _scrambled(request: Request, rival: Code | None) -> ScramblingCode | None:
    """The best ScramblingCode, if it beats its rival."""
    layout = request.chooser().best(most_redundancy=(rival.redundancy if rival else request.n) - 1)
    return layout and _scrambling_code(request, layout.seed_length, layout.tail_length)


def _scrambling_code(request: Request, seed: int, tail: int) -> ScramblingCode:
    n, ell, alphabet, rules, _, direct, _ = request
    return ScramblingCode(
        n,
        ell,
        seed_length=seed,
        tail_length=tail,
        direct=direct,
        rules=rules,
        q=alphabet.q,
        alphabet=alphabet.given,
    )


def _best_of_four(request: Request, proved: Code | None) -> Code | None:
    n, ell, alphabet, rules, _, direct, _ = request
    if unbeatable := _unbeatable(request, proved):
        return unbeatable
    choice = guided_choice(request)
    if choice and proved and proved.redundancy <= choice.redundancy:
        choice = None
    # The whole search of version 1 is slow where tails are long. A short one shows whether it can keep up.
    other = None
    if not choice or n > MAX_SAMPLED_N or request.chooser().best(min(choice.redundancy + 2, n - 1)):
        other = _scrambled_at_any_length(request, proved, has_rival=bool(choice))
    if not choice or (other and _is_better(request, other, choice)):
        return other or proved
    seed, k = choice.seed_length, n - choice.redundancy
    return GuidedCode(
        n, ell, seed_length=seed, k=k, direct=direct, rules=rules, q=alphabet.q, alphabet=alphabet.given
    )


def _unbeatable(request: Request, proved: Code | None) -> ScramblingCode | None:
    """A code that would win even against a perfect GuidedCode, so that their slow sample can be skipped.

    This changes no choice: where no seed needs a tail, the short search of `_best_of_four` cannot fail.
    """
    if request.n > MAX_SAMPLED_N or not request.chooser().needs_no_tail():
        return None
    code = _scrambled(request, proved)
    if code and _is_better(request, code, guided.Choice(seed_length=1, redundancy=1, fraction=ONE)):
        return code
    return None


def guided_choice(request: Request) -> guided.Choice | None:
    """None also where nearly all words are covering, so that there is nothing to guide them to."""
    n, ell, alphabet, rules, effort, direct, _ = request
    if not request.has_rules and 64 * mean_missing(n, ell, alphabet.q) < ONE:
        return None
    return guided.choose(n, ell, alphabet, rules, effort=effort, direct=direct)


def _scrambled_at_any_length(
    request: Request, proved: Code | None, *, has_rival: bool
) -> ScramblingCode | None:
    """Beyond the sampled lengths, an estimate gives far longer tails. But without rules, the seed and tail
    that serve the last sampled length serve every greater one."""
    code = _scrambled(request, proved)
    if request.n <= MAX_SAMPLED_N or has_rival or request.has_rules or (code and not code.tail_length):
        return code
    if request.alphabet.q**request.ell + request.ell - 1 > MAX_SAMPLED_N:
        return code
    last = best_code(request._replace(n=MAX_SAMPLED_N, version=1))
    if not isinstance(last, ScramblingCode) or (code and code.redundancy <= last.redundancy):
        return code
    return _scrambling_code(request, last.seed_length, last.tail_length)


def _is_better(request: Request, code: ScramblingCode, choice: guided.Choice) -> bool:
    """Whether it has the greater k, or the same and is the faster."""
    if code.redundancy != choice.redundancy or code.n > MAX_SAMPLED_N:
        return code.redundancy <= choice.redundancy
    layout = Layout(code.n, code.ell, code.q, code.seed_length, code.tail_length)
    tables = RuleTables(request.rules, code.n, code.ell, request.alphabet)
    slots = TailSlots(layout, tables, Caps.of(code.n, direct=False))
    # In the time that the GuidedCode takes to encode and decode 8 words, it must find as many.
    tries = _TRIES_A_TRY[layout.width] * (ONE // choice.fraction + request.direct)
    hits = itertools.accumulate(slots.count_sample(start, start + 8) for start in range(0, 8 * tries, 8))
    return any(count >= 8 for count in hits)


def works_well(request: Request) -> bool:
    """Whether there is a code, and its rules do not strain the effort. For version 2 it is a quick guess.

    A tail breaks rules less often than random symbols do. So where the effort just falls short, a code
    with a tail of half the word may still exist, while twice the effort would need no tail at all.
    """
    try:
        check_room(request.n, request.ell, request.alphabet.q)
        if request.chooser().clearly_finds_one():
            return True
        if request.version > 1:
            return bool(_proved_code(request)) or guided.looks_easy(*request[:4])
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
