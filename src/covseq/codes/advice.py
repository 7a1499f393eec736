"""Why `design` has no code, and what would give one. Advice names only what it has tried."""

import re
from collections.abc import Callable, Iterable, Iterator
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
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables, changed

# Whether the call that was refused would succeed with these arguments.
Works = Callable[[Request], bool]

# A refusal should be quick. The search for a length tries many codes, and the other changes one or two.
_MAX_ADVISED_N, _MAX_CHANGED_N = 1 << 12, 1 << 14
_MAX_GUIDED_N = 1 << 21
# With more, each try searches among long tails, for a second or so.
_FEW_TUPLES = 256
_LONGER_RUNS = 16


def refusal(request: Request) -> CovseqError:
    """For a checked request that has no code."""
    found = [*_newer_version(request), *remedies(request, _has_code)]
    if request.direct and _needs_no_direct_mode(request):
        found.append("direct=False")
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
        return advised(str(error), remedies(request, _has_code))
    found = _newer_version(request)
    return advised(str(error), found) if found else error


def advised(cause: str, found: Iterable[str]) -> CovseqError:
    # A contradiction ends in what would lift it, which need not give a code.
    cause, settings = re.sub(r": (use|forbid only) [^:]*$", "", cause), "; or ".join(found)
    return CovseqError(f"{cause}. What works: {settings}" if settings else cause)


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


def lack_of_code(request: Request, *, any_effort: bool = False) -> str:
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
        f"there is no {'direct code' if request.direct else 'code'} for n = {n}, ell = {request.ell}, "
        f"{request.alphabet.argument} at {effort}: {cause}"
    )


def remedies(request: Request, works: Works, *, any_effort: bool = False) -> list[str]:
    """Changes that give a good code, each confirmed by `works`. They are single ones, if any such help."""
    if (found := list(_single_changes(request, works, any_effort))) or request.effort >= DEFAULT_EFFORT:
        return found
    usual = request._replace(effort=DEFAULT_EFFORT)
    return [f"effort={usual.effort} and {change}" for change in _single_changes(usual, works, any_effort)]


def _single_changes(request: Request, works: Works, any_effort: bool) -> Iterator[str]:
    def is_good(other: Request) -> bool:
        return other.n <= _MAX_CHANGED_N and works_well(other) and works(other)

    if (
        request.n <= _MAX_ADVISED_N
        and not any_effort
        and (harder := next(filter(is_good, request.harder()), None))
    ):
        yield f"effort={harder.effort}"
    if length := _some_length(
        request._replace(effort=min(request.effort, DEFAULT_EFFORT)), works, request.effort
    ):
        if request.alphabet.q**request.ell <= _FEW_TUPLES:
            allowed = request._replace(effort=MAX_EFFORT) if any_effort and length < request.n else request
            nearest = _nearest_length(allowed, length)
            length = nearest if works(request._replace(n=nearest)) else length
        yield f"a length of {length}"
    looser = list(_looser_rules(request, is_good))
    yield from looser
    if ell := _shorter_tuples(request, is_good):
        yield f"ell={ell}"
    elif request.rules and not looser and is_good(request._replace(rules=_only_flanks(request))):
        yield "leaving out all rules"


def _newer_version(request: Request) -> list[str]:
    """`version=2`, if that has a code and can show so within a second or two."""
    if request.version > 1:
        return []
    try:
        newer = checked_request(*request._replace(version=2))
    except CovseqError:
        return []
    is_quick = sampled_length(newer.n, newer.ell, newer.alphabet.q) <= _MAX_GUIDED_N
    estimated = newer.n > MAX_SAMPLED_N and not newer.has_rules and newer.chooser().best(newer.n - 1)
    return ["version=2"] if estimated or (is_quick and guided_choice(newer)) else []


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


def _looser_rules(request: Request, is_good: Works) -> Iterator[str]:
    rules = request.rules
    for name in ("max_run", "gc", "gc_window", "forbid"):
        if rules and getattr(rules, name) and is_good(request._replace(rules=changed(rules, **{name: None}))):
            if name == "max_run" and rules.max_run:
                least = max(rules.max_run + 1, request.ell)
                runs = range(least, least + _LONGER_RUNS)
                if run := next(
                    (r for r in runs if is_good(request._replace(rules=changed(rules, max_run=r)))), None
                ):
                    yield f"max_run={run}"
            yield f"leaving out {name}"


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


def _some_length(easy: Request, works: Works, effort: int) -> int | None:
    """The nearest length that works among a few on either side."""
    n = max(easy.n, easy.alphabet.q**easy.ell)
    shorter = [min(n, 2 * _MAX_ADVISED_N) >> halvings for halvings in range(1, 12)]
    longer = [n + (n << doublings) // 4 + 2 for doublings in range(8)]
    # A narrow GC range may rule out every other length.
    longer += [n + 1, n - 1] if n == easy.n else []
    for length in sorted(shorter + longer, key=lambda length: abs(length - n)):
        other = easy._replace(n=length)
        if length <= _MAX_ADVISED_N and works_well(other) and works(other._replace(effort=effort)):
            return length
    return None


def _nearest_length(request: Request, good: int) -> int:
    """Moves a length that works towards the one asked for, to within 2% of one that does not."""
    bad = min(request.n, 4 * good, _MAX_ADVISED_N)
    while abs(good - bad) > max(1, good // 50):
        middle = (good + bad) // 2
        good, bad = (middle, bad) if works_well(request._replace(n=middle)) else (good, middle)
    return good
