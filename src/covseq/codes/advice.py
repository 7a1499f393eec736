"""Why `design` has no code, and what would give one. Advice names only what it has tried."""

import bisect
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from covseq.checks import as_ell, as_int
from covseq.codes.choice import (
    DEFAULT_EFFORT,
    MAX_EFFORT,
    MAX_TUPLES,
    Request,
    best_code,
    checked_request,
    guided_choice,
    works_well,
)
from covseq.codes.guided.choose import sampled_length
from covseq.codes.scrambling.choose import MAX_SAMPLED_N
from covseq.errors import CovseqError, Suggestion, advised, cause_of
from covseq.rules import Rules, RuleTables, changed

# Whether the call that was refused would succeed with these arguments.
Works = Callable[[Request], bool]

# A refusal should be quick. The search for a length tries many codes, and the other changes one or two.
_MAX_ADVISED_N, _MAX_CHANGED_N = 1 << 12, 1 << 14
_MAX_GUIDED_N = 1 << 21
# With more, each try searches among long tails, for a second or so. So few lengths are tried.
_FEW_TUPLES, _SLOW_LENGTHS = 256, 4
_LONGER_RUNS = 16
# A suggested length is within one part in so many of the nearest.
_LENGTH_PARTS = 150


def refusal(request: Request) -> CovseqError:
    """For a checked request that has no code."""
    found = [*_newer_version(request), *remedies(request, _has_code)]
    if request.direct and _needs_no_direct_mode(request):
        found.append({"direct": False})
    return advised(lack_of_code(request), found)


def with_remedies(error: CovseqError, *arguments: Any) -> CovseqError:
    """For arguments that `checked_request` refuses. The bounds that its error names do not always suffice."""
    request = Request(*arguments)
    if (
        (request.direct or request.rules)
        and isinstance(request.rules, Rules | None)
        and contradicts_covering(request)
    ):
        request = request._replace(n=int(request.n), ell=int(request.ell), effort=int(request.effort))
        return advised(cause_of(error), remedies(request, _has_code))
    found = _newer_version(request)
    return advised(cause_of(error), found) if found else error


def contradicts_covering(request: Request) -> bool:
    """Whether the arguments are sound one by one, but no covering word can fit them."""
    q = request.alphabet.q
    try:
        n, ell = as_int(request.n, "n", 1, MAX_SAMPLED_N), as_ell(request.ell, q, MAX_TUPLES, "design")
        as_int(request.effort, "effort", 1, MAX_EFFORT)
        RuleTables(request.rules, n, None, request.alphabet)
    except CovseqError:
        return False
    try:
        RuleTables(request.rules, n, ell, request.alphabet)
    except CovseqError:
        return True
    return bool(n < q**ell + ell - 1)


def lack_of_code(request: Request, *, any_effort: bool = False, length_name: str = "n") -> str:
    n, tuples = request.n, request.alphabet.q**request.ell
    plain = request._replace(rules=None, effort=DEFAULT_EFFORT, direct=True)
    if n > MAX_SAMPLED_N:
        cause = f"beyond n = {MAX_SAMPLED_N}, a word must be several times as long as its {tuples} tuples"
    elif request.has_rules and (works_well(plain) if n <= _MAX_ADVISED_N else n >= 2 * tuples):
        cause = "too few covering words of this length obey the rules"
    else:
        cause = f"its {tuples} tuples leave too little room"
    effort = "any effort" if any_effort else f"effort = {request.effort}"
    return (
        f"there is no {'direct code' if request.direct else 'code'} for {length_name} = {n}, "
        f"ell = {request.ell}, {request.alphabet.argument} at {effort}: {cause}"
    )


def remedies(
    request: Request, works: Works, *, any_effort: bool = False, most_lengths: int | None = None
) -> list[Suggestion]:
    """Changes that give a good code, each confirmed by `works`. They are single ones, if any such help."""
    found = list(_single_changes(request, works, any_effort, most_lengths))
    if found or request.effort >= DEFAULT_EFFORT:
        return found
    usual = request._replace(effort=DEFAULT_EFFORT)
    changes = _single_changes(usual, works, any_effort, most_lengths)
    return [{"effort": usual.effort, **change} for change in changes]


def nearest_length(
    request: Request,
    works: Works,
    *,
    longer_only: bool = False,
    most_tries: int | None = None,
    guess: Works | None = None,
) -> int | None:
    """A length near the request's that works: the one search behind every length that is suggested.

    It tries ever farther lengths, and then bisects the way back. Where `works` is slow, a quicker `guess`
    leads the bisection. Where it is very slow, `most_tries` leaves the bisection out.
    """

    @functools.cache
    def holds(test: Works, length: int) -> bool:
        return test(request._replace(n=length))

    easy = request._replace(effort=min(request.effort, DEFAULT_EFFORT))
    lengths = _lengths_around(request, longer_only=longer_only, neighbours=most_tries is None)
    promising = (length for length in lengths if works_well(easy._replace(n=length)))
    good = next((length for length in itertools.islice(promising, most_tries) if holds(works, length)), None)
    if good is None or most_tries is not None:
        return good

    bad = min(request.n, 4 * good, _MAX_ADVISED_N)
    towards_good = 1 if good > bad else -1
    stride = max(good // _LENGTH_PARTS, 1)
    way = range(good, bad, -towards_good * stride)[::-1]
    test = guess or works

    def near(length: int) -> bool:
        # A narrow GC range may rule out every other length.
        return holds(test, length) or holds(test, length + towards_good)

    if not way:
        return good
    first = way[bisect.bisect_left(way, True, hi=len(way) - 1, key=near)]
    nearest = first if holds(test, first) else first + towards_good
    return nearest if holds(works, nearest) else good


def _lengths_around(request: Request, *, longer_only: bool, neighbours: bool) -> list[int]:
    """The nearest first."""
    n = max(request.n, request.alphabet.q**request.ell)
    lengths = [n + (n << doublings) // 4 + 2 for doublings in range(8)]
    if not longer_only:
        lengths += [min(n, 2 * _MAX_ADVISED_N) >> halvings for halvings in range(1, 12)]
        lengths += [n + 1, n - 1] if neighbours and n == request.n else []
    lengths = [length for length in lengths if length <= _MAX_ADVISED_N]
    return sorted(lengths, key=lambda length: abs(length - n))


def _single_changes(
    request: Request, works: Works, any_effort: bool, most_lengths: int | None
) -> Iterator[Suggestion]:
    def is_good(other: Request) -> bool:
        return other.n <= _MAX_CHANGED_N and works_well(other) and works(other)

    def looks_good(other: Request) -> bool:
        # Constraints strain long words, and there the effort would rise to meet them.
        rises = any_effort and other.n < request.n
        return works_well(other._replace(effort=MAX_EFFORT) if rises else other)

    if request.n <= _MAX_ADVISED_N and not any_effort:
        harder = next(filter(is_good, request.harder()), None)
        if harder:
            yield {"effort": harder.effort}
    if request.alphabet.q**request.ell > _FEW_TUPLES:
        most_lengths = most_lengths or _SLOW_LENGTHS
    if length := nearest_length(request, works, most_tries=most_lengths, guess=looks_good):
        yield {"n": length}
    looser = list(_looser_rules(request, is_good))
    yield from looser
    if ell := _shorter_tuples(request, is_good):
        yield {"ell": ell}
    elif request.rules and not looser and is_good(request._replace(rules=_only_flanks(request))):
        yield {"rules": None}


def _newer_version(request: Request) -> list[Suggestion]:
    """`version=2`, if that has a code and can show so within a second or two."""
    if request.version > 1:
        return []
    try:
        newer = checked_request(*request._replace(version=2))
    except CovseqError:
        return []
    is_quick = sampled_length(newer.n, newer.ell, newer.alphabet.q) <= _MAX_GUIDED_N
    estimated = newer.n > MAX_SAMPLED_N and not newer.has_rules and newer.chooser().best(newer.n - 1)
    return [{"version": 2}] if estimated or (is_quick and guided_choice(newer)) else []


def _has_code(request: Request) -> bool:
    try:
        checked_request(*request)
    except CovseqError:
        return False
    return best_code(request) is not None


def _needs_no_direct_mode(request: Request) -> bool:
    """Without rules, some code covers every length that has room, so no search is needed to know."""
    other = request._replace(direct=False)
    return not other.has_rules or (other.n <= _MAX_ADVISED_N and works_well(other) and _has_code(other))


def _only_flanks(request: Request) -> Rules | None:
    return request.rules and changed(request.rules, max_run=None, gc=None, gc_window=None, forbid=None)


def _looser_rules(request: Request, is_good: Works) -> Iterator[Suggestion]:
    rules = request.rules
    for name in ("max_run", "gc", "gc_window", "forbid"):
        if rules and getattr(rules, name) and is_good(request._replace(rules=changed(rules, **{name: None}))):
            if name == "max_run" and rules.max_run:
                least = max(rules.max_run + 1, request.ell)
                runs = range(least, least + _LONGER_RUNS)
                if run := next(
                    (r for r in runs if is_good(request._replace(rules=changed(rules, max_run=r)))), None
                ):
                    yield {"max_run": run}
            yield {name: None}


def _shorter_tuples(request: Request, is_good: Works) -> int | None:
    """The greatest ell that works, of a few that have room."""
    rules = request.rules
    fitting = [ell for ell in range(request.ell - 1, 0, -1) if request.alphabet.q**ell + ell - 1 <= request.n]
    for ell in fitting[:3]:
        # The usual run limit follows ell, so the caller's may fall with it.
        follows = rules and rules.max_run == request.ell > 3
        variants = [rules, changed(rules, max_run=max(3, ell))] if rules and follows else [rules]
        if all(is_good(request._replace(ell=ell, rules=variant)) for variant in variants):
            return ell
    return None
