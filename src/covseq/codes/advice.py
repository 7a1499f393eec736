"""Why `design` has no code, and what would give one."""

from collections.abc import Iterator

from covseq.codes.choice import DEFAULT_EFFORT, MAX_EFFORT, Request, works_well
from covseq.codes.scrambling.choose import MAX_SAMPLED_N
from covseq.errors import CovseqError
from covseq.rules import changed

# Advice names only what it has tried, and it tries only what is quick.
_MAX_ADVISED_N = 1 << 12


def refusal(request: Request, *, any_effort: bool = False) -> CovseqError:
    n, tuples = request.n, request.alphabet.q**request.ell
    plain = request._replace(rules=None, effort=DEFAULT_EFFORT, direct=True)
    hint = "Try a longer word, or a smaller ell"
    if n > MAX_SAMPLED_N:
        cause = f"beyond n = {MAX_SAMPLED_N}, a word must be several times as long as its {tuples} tuples"
    elif request.has_rules and (works_well(plain) if n <= _MAX_ADVISED_N else n >= 2 * tuples):
        cause, hint = "too few covering words of this length obey the rules", "Try looser rules"
    else:
        cause = f"its {tuples} tuples leave too little room"
    remedies = "; or ".join(_remedies(request, any_effort))
    return CovseqError(
        f"there is no {'direct code' if request.direct else 'code'} for n = {n}, ell = {request.ell}, "
        f"{request.alphabet.argument} at {'any effort' if any_effort else f'effort = {request.effort}'}: "
        f"{cause}. {f'What works: {remedies}' if remedies else hint}"
    )


def _remedies(request: Request, any_effort: bool) -> Iterator[str]:
    """Single changes that give a code."""
    quick = request.n <= _MAX_ADVISED_N
    if quick and not any_effort and (harder := next(filter(works_well, request.harder()), None)):
        yield f"effort={harder.effort}"
    easy = request._replace(effort=min(request.effort, DEFAULT_EFFORT))
    if length := _some_length(easy):
        allowed = request._replace(effort=MAX_EFFORT) if any_effort else request
        yield f"a length of {_nearest_length(allowed, length)}"
    if request.rules and request.has_rules:
        for name in ("max_run", "gc", "forbid"):
            looser = changed(request.rules, **{name: None})
            if quick and looser != request.rules and works_well(easy._replace(rules=looser)):
                yield f"leaving out {name}"
    elif not any_effort:
        yield "direct=False"
    if quick and request.ell > 1 and works_well(easy._replace(ell=request.ell - 1)):
        yield f"ell={request.ell - 1}"


def _some_length(request: Request) -> int | None:
    """The nearest length that works among a few on either side."""
    n = request.n
    shorter = [min(n, 2 * _MAX_ADVISED_N) >> halvings for halvings in range(1, 12)]
    longer = [n + 1, n - 1, *(n + (n << doublings) // 4 + 2 for doublings in range(8))]
    lengths = sorted(shorter + longer, key=lambda length: abs(length - n))
    return next((m for m in lengths if m <= _MAX_ADVISED_N and works_well(request._replace(n=m))), None)


def _nearest_length(request: Request, good: int) -> int:
    """Moves a length that works towards the one asked for, to within 2% of one that does not."""
    bad = min(request.n, 4 * good, _MAX_ADVISED_N)
    while abs(good - bad) > max(1, good // 50):
        middle = (good + bad) // 2
        good, bad = (middle, bad) if works_well(request._replace(n=middle)) else (good, middle)
    return good
