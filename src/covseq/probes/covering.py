"""cover: the public call, and its result."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Generic, SupportsIndex, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Form, Letters
from covseq.alphabet.rows import read_tuples
from covseq.alphabet.types import Buffer, Integers, Text
from covseq.checks import Seed, as_bool, as_generator, as_int
from covseq.errors import CovseqError
from covseq.probes.job import Job, Unplaceable, check_windows
from covseq.probes.limits import Limits
from covseq.probes.solving import size_of, solve
from covseq.probes.tuples import MAX_ELL, TupleNumbers, Tuples, distinct
from covseq.probes.within.sources import Sources
from covseq.probes.within.stretches import choose_stretches
from covseq.rules import Rules, changed

MAX_LENGTH = 1 << 20

Probes = TypeVar("Probes", covariant=True)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CoveringSet(Generic[Probes]):
    """What `cover` found.

    `sequences` holds the one sequence, or the probes, without the flanks. It is proved that no solution has
    fewer letters than `lower_bound`, or with `length` fewer probes, and `is_optimal` says whether this one
    has just so many. `excluded` holds the tuples that the rules forbid, in rising order. Both are lists of
    texts, or 2-D arrays.

    With `within`, `origins` has for each probe the number of its source and its start there, both from 0.
    `excluded` then holds the tuples that no allowed stretch has, and `short_sources` the numbers of the
    sources that are shorter than a probe. Without `within`, both lists are None.

    >>> covseq.cover(3, rules=covseq.Rules(max_run=2), alphabet="ACGT")
    <CoveringSet: 1 sequence of 62 letters, which is optimal; 4 tuples excluded>
    """

    sequences: Probes
    lower_bound: int
    is_optimal: bool
    excluded: Probes
    origins: list[tuple[int, int]] | None = None
    short_sources: list[int] | None = None

    def __eq__(self, other: object) -> bool:
        return self._contents() == other._contents() if isinstance(other, CoveringSet) else NotImplemented

    def _contents(self) -> list[object]:
        values = (getattr(self, field.name) for field in dataclasses.fields(self))
        return [value.tolist() if isinstance(value, np.ndarray) else value for value in values]

    def __repr__(self) -> str:
        found: Any = self
        count, excluded, short = len(found.sequences), len(found.excluded), len(self.short_sources or ())
        return (
            f"<CoveringSet: {count} sequence{'s' * (count != 1)} of {len(found.sequences[0])} letters, "
            + ("which is optimal" if self.is_optimal else f"where the lower bound is {self.lower_bound}")
            + (f"; {excluded} tuple{'s' * (excluded != 1)} excluded" if excluded else "")
            + (f"; {short} source{'s' * (short != 1)} too short>" if short else ">")
        )


class _Options(TypedDict, total=False):
    times: SupportsIndex
    both_strands: bool
    rules: Rules | None
    length: SupportsIndex | None
    cyclic: bool
    rng: Seed
    q: SupportsIndex | None


_Values = Iterable[Integers | NDArray[Any]]


@overload
def cover(
    ell: SupportsIndex, *, tuples: None = None, alphabet: None = None, **options: Unpack[_Options]
) -> CoveringSet[ByteArray]: ...
@overload
def cover(
    ell: SupportsIndex, *, tuples: None = None, alphabet: Text, **options: Unpack[_Options]
) -> CoveringSet[list[Text]]: ...
@overload
def cover(
    ell: SupportsIndex,
    *,
    tuples: NDArray[np.integer[Any]],
    alphabet: Letters = None,
    **options: Unpack[_Options],
) -> CoveringSet[ByteArray]: ...
@overload
def cover(
    ell: SupportsIndex, *, tuples: Iterable[str], alphabet: Letters = None, **options: Unpack[_Options]
) -> CoveringSet[list[str]]: ...
@overload
def cover(  # type: ignore[overload-overlap]
    ell: SupportsIndex, *, tuples: Iterable[Buffer], alphabet: Letters = None, **options: Unpack[_Options]
) -> CoveringSet[list[bytes]]: ...
@overload
def cover(
    ell: SupportsIndex, *, tuples: _Values, alphabet: Letters = None, **options: Unpack[_Options]
) -> CoveringSet[ByteArray]: ...
@overload
def cover(
    ell: SupportsIndex,
    *,
    within: Iterable[str],
    tuples: Iterable[Any] | None = None,
    alphabet: Letters = None,
    **options: Unpack[_Options],
) -> CoveringSet[list[str]]: ...
@overload
def cover(
    ell: SupportsIndex,
    *,
    within: Iterable[Any] | None,
    tuples: Iterable[Any] | None = None,
    alphabet: Letters = None,
    **options: Unpack[_Options],
) -> CoveringSet[Any]: ...
def cover(
    ell: SupportsIndex,
    *,
    tuples: Iterable[Any] | None = None,
    within: Iterable[Any] | None = None,
    times: SupportsIndex = 1,
    both_strands: bool = False,
    rules: Rules | None = None,
    length: SupportsIndex | None = None,
    cyclic: bool = False,
    rng: Seed = 0,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> CoveringSet[Any]:
    """The shortest sequence that holds every tuple of ℓ symbols, or the fewest probes of one `length`.

    With `tuples`, only those are wanted, and the result has their form. Each occurs at least `times` times.
    With `both_strands`, its reverse complement counts too, and an occurrence of a palindrome counts once. The
    result obeys the `rules`, and leaves out the tuples that they forbid. A `cyclic` sequence goes on from its
    end to its start. The order is random, and the same for the same seed `rng`.

    With `within`, each probe is a stretch of one of those sequences, and the result has their form and order.
    All their tuples are wanted, unless `tuples` says which. No stretch is taken twice: each tuple is in
    `times` probes, or else in all the stretches that hold it.

    >>> found = covseq.cover(4, both_strands=True, alphabet="ACGT")
    >>> len(found.sequences[0]), found.is_optimal
    (144, True)
    >>> covseq.cover(6, both_strands=True, length=15, alphabet="ACGT")
    <CoveringSet: 208 sequences of 15 letters, which is optimal>
    >>> covseq.cover(3, tuples=["ATT", "GAT", "ACA", "TTA", "TAC"], alphabet="ACGT").sequences
    ['GATTACA']
    >>> found = covseq.cover(3, within=["GATTACA", "CCTTACA"], length=5, alphabet="ACGT")
    >>> found.sequences, found.origins
    (['GATTA', 'TTACA', 'CCTTA'], [(0, 0), (0, 2), (1, 0)])
    """
    letters, ell = Alphabet.of(q, alphabet), as_int(ell, "ell", 1, MAX_ELL)
    times, cyclic, generator = as_int(times, "times", 1), as_bool(cyclic, "cyclic"), as_generator(rng)
    length = None if length is None else as_int(length, "length", 1, MAX_LENGTH)
    complement = letters.complement if letters.partner(both_strands) else None
    if rules is not None and not isinstance(rules, Rules):
        raise TypeError(f"rules must be a covseq.Rules or None, not {type(rules).__name__}")
    rules = rules or Rules()
    _check_shape(ell, rules, length, cyclic)
    space = Tuples(letters, ell, complement)
    if within is not None:
        return _cover_within(within, tuples, space, times, rules, length, generator)
    asked, form = _asked(tuples, space, times)

    def under(rules: Rules) -> CoveringSet[Any]:
        limits = Limits(rules, letters, ell, length)
        return _cover_freely(Job(space, asked, times, limits, length, cyclic, generator), form)

    if rules.gc_window and not (length or cyclic):
        # A sequence that is shorter than the window has none to obey.
        width, others = rules.gc_window[0], changed(rules, gc_window=None)
        allowed = Limits(others, letters, ell, None).allows(space.rows(asked, ell), None)
        if max(allowed.sum() * times // 2, ell) < width:
            try:
                found = under(others)
                if len(found.sequences[0]) < width:
                    return found
            except CovseqError:
                # The window may exclude the tuple that was in the way, unless it is too wide to try.
                if width > MAX_LENGTH:
                    raise
    return under(rules)


def _cover_within(
    within: Any,
    tuples: Any,
    space: Tuples,
    times: int,
    rules: Rules,
    length: int | None,
    rng: "np.random.Generator",
) -> CoveringSet[Any]:
    if length is None:
        raise CovseqError("within takes probes from the given sequences, so it needs their length")
    asked = None if tuples is None else _asked(tuples, space, times)[0]
    sources = Sources.read(within, space.alphabet)
    places, bound, excluded = choose_stretches(sources, space, asked, times, rules, length, rng)
    return CoveringSet(
        sources.form.write_rows(sources.windows(length)[places], space.alphabet),
        bound,
        len(places) == bound,
        sources.form.write_rows(space.rows(excluded, space.ell), space.alphabet),
        sources.origins(places),
        np.flatnonzero(sources.sizes < length).tolist(),
    )


def _cover_freely(job: Job, form: Form) -> CoveringSet[Any]:
    """The job has all tuples that were asked for, on either strand and whether allowed or not."""
    space, asked, limits, length = job.tuples, job.wanted, job.limits, job.length
    letters, ell = space.alphabet, space.ell
    allowed = limits.allows(space.rows(asked, ell), length) if limits.any else np.ones(len(asked), np.bool_)
    while allowed.any():
        if len(asked) == space.count:
            wanted = asked[allowed & (space.canonical(asked) == asked)]
        else:
            wanted = distinct(space.canonical(asked[allowed]))
        try:
            sequences, bound = solve(dataclasses.replace(job, wanted=wanted))
        except Unplaceable as unplaceable:
            numbers = space.canonical(space.numbers(_rows(unplaceable.tuples)))
            allowed &= ~np.isin(space.canonical(asked), numbers)
        else:
            return CoveringSet(
                form.write_rows(_rows(sequences), letters),
                bound,
                size_of(length, sequences) == bound,
                form.write_rows(space.rows(asked[~allowed], ell), letters),
            )
    shape = f" in a probe of {length} letters" if length else ""
    raise CovseqError(f"the constraints allow none of the tuples{shape}, so there is nothing to cover")


def _check_shape(ell: int, rules: Rules, length: int | None, cyclic: bool) -> None:
    if length and length < ell:
        raise CovseqError(f"a probe of length = {length} holds no tuple: it needs length ≥ ell = {ell}")
    if cyclic and length:
        raise CovseqError(
            "probes are linear, and a cyclic result is one sequence: give length or cyclic, not both"
        )
    if cyclic and (rules.before or rules.after):
        raise CovseqError("a cyclic sequence has no ends for flanks: give flanks or cyclic, not both")
    if cyclic and rules.gc_window and rules.gc_window[0] > MAX_LENGTH:
        raise CovseqError(
            f"a gc_window goes on round a cyclic sequence, and may then have at most {MAX_LENGTH} letters: "
            "use gc for the sequence as a whole"
        )


def _asked(given: Any, space: Tuples, times: int) -> tuple[TupleNumbers, Form]:
    """The numbers of the tuples, each once and in rising order, and the form for the result."""
    if given is None:
        check_windows(space.count, times)
        return np.arange(space.count, dtype=space.dtype), Form.of(space.alphabet)
    rows = read_tuples(given, space.alphabet, space.ell)
    numbers = distinct(space.numbers(rows.data))
    check_windows(len(numbers), times)
    return numbers, rows.form


def _rows(texts: list[bytes]) -> ByteArray:
    return np.frombuffer(bytearray().join(texts), np.uint8).reshape(len(texts), -1)
