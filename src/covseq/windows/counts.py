"""coverage: how often each tuple occurs in some sequences, taken together."""

import functools
from collections.abc import Iterable, Sequence
from typing import (
    TYPE_CHECKING,
    Any,
    Generic,
    Literal,
    NamedTuple,
    SupportsIndex,
    TypedDict,
    TypeVar,
    Unpack,
    overload,
)

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, Letters, Symbols
from covseq.alphabet.batches import BadRows, Packing, make_plain, open_stream, skips_unknown
from covseq.alphabet.rows import read_tuples
from covseq.alphabet.types import Buffer, ByteArray, Foreign, Values
from covseq.checks import as_bool, as_ell, as_int
from covseq.errors import CovseqError
from covseq.windows.counter import MAX_TUPLES, AllTuples, ChosenTuples, Counter
from covseq.windows.missing import AnyGaps, ChosenGaps, Gaps, ListedGaps, MissingTuples

if TYPE_CHECKING:
    import typing_extensions

    # The default lets an annotation say just Coverage.
    _Tuple = typing_extensions.TypeVar("_Tuple", covariant=True, default=Any)
else:
    _Tuple = TypeVar("_Tuple", covariant=True)


class _Counting(TypedDict, total=False):
    tuples: Symbols | Iterable[Symbols] | None
    both_strands: bool
    joined: bool
    cyclic: bool
    unknown: Literal["error", "skip"]
    n: SupportsIndex | None
    q: SupportsIndex | None
    alphabet: Letters


class _Totals(NamedTuple):
    sequences: int
    letters: int
    unknown: int


class Coverage(Generic[_Tuple]):
    """What `coverage` found. It is true if `is_covering` is. A tuple's number reads its symbols as digits.

    >>> report = covseq.coverage("0010", 2)
    >>> report
    <Coverage of 1 sequence at ell = 2: 1 of 4 tuples missing>
    >>> report.counts.tolist(), report.missing[0]
    ([1, 1, 1, 0], '11')
    """

    __slots__ = ("_both_strands", "_gaps", "_min_count", "_totals")

    def __init__(self, gaps: AnyGaps, totals: _Totals, both_strands: bool) -> None:
        self._gaps, self._totals, self._both_strands = gaps, totals, both_strands
        self._min_count = 0 if gaps.total else int(gaps.all_counts().min())

    @property
    def is_covering(self) -> bool:
        """Whether every tuple occurs."""
        return self._gaps.total == 0

    @property
    def n_missing(self) -> int:
        """How many tuples do not occur."""
        return self._gaps.total

    @property
    def min_count(self) -> int:
        """How often the rarest tuple occurs."""
        return self._min_count

    @property
    def counts(self) -> NDArray[np.uint64]:
        """How often each tuple occurs, by its number or in the order of `tuples=`. It is read-only."""
        view = self._gaps.all_counts().view()
        view.flags.writeable = False
        return view

    @property
    def missing(self) -> Sequence[_Tuple]:
        """The missing tuples in rising order, in the form of the first sequence, and never packed.

        It is lazy: `len`, indexing, slicing and `in` are quick, however many there are.
        """
        return MissingTuples(self._gaps, range(self._gaps.total))

    @property
    def ell(self) -> int:
        """The length of the tuples."""
        return self._gaps.ell

    @property
    def n_sequences(self) -> int:
        """How many sequences were read."""
        return self._totals.sequences

    @property
    def n_letters(self) -> int:
        """How many letters they have, the unknown ones included. The other strand adds none."""
        return self._totals.letters

    @property
    def n_unknown(self) -> int:
        """How many letters were outside the alphabet, and were skipped."""
        return self._totals.unknown

    @property
    def both_strands(self) -> bool:
        """Whether the counts include the reverse complements."""
        return self._both_strands

    def __bool__(self) -> bool:
        return self.is_covering

    def __repr__(self) -> str:
        sequences = f"{self.n_sequences} sequence{'' if self.n_sequences == 1 else 's'}"
        strands = ", both strands" if self._both_strands else ""
        found = f"{self.n_missing} of {self._gaps.size} tuples missing"
        return f"<Coverage of {sequences} at ell = {self._gaps.ell}{strands}: {found}>"


@overload
def coverage(  # type: ignore[overload-overlap]
    seqs: Buffer | Iterable[Buffer],
    ell: SupportsIndex,
    *,
    packed: Literal[False] = False,
    **options: Unpack[_Counting],
) -> Coverage[bytes]: ...
@overload
def coverage(
    seqs: Foreign | Iterable[str | Foreign],
    ell: SupportsIndex,
    *,
    packed: Literal[False] = False,
    **options: Unpack[_Counting],
) -> Coverage[str]: ...
@overload
def coverage(
    seqs: Values | Buffer | Iterable[Values | Buffer],
    ell: SupportsIndex,
    *,
    packed: bool = False,
    **options: Unpack[_Counting],
) -> Coverage[ByteArray]: ...
def coverage(
    seqs: Symbols | Iterable[Symbols],
    ell: SupportsIndex,
    *,
    tuples: Symbols | Iterable[Symbols] | None = None,
    both_strands: bool = False,
    joined: bool = False,
    cyclic: bool = False,
    unknown: Literal["error", "skip"] = "error",
    packed: bool = False,
    n: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Coverage[Any]:
    """Counts the windows of one sequence, or of any iterable of sequences, which is read as a stream.

    A window never spans two sequences, unless `joined` makes them the chunks of one. In a `cyclic` sequence,
    windows go on round the end. `both_strands` adds the counts of the reverse complements. With
    `unknown="skip"`, a letter or value outside the alphabet breaks the windows that hold it, and is no error.
    `n` is the length of each packed sequence. The counts take 8·q^ell bytes, and q^ell is limited to 2^30.

    With `tuples`, only those are counted, at any ell and in memory that follows them. They are never packed.

    >>> report = covseq.coverage(["AACAGATCC", "CGCTNGGTTG"], 2, alphabet="ACGT", unknown="skip")
    >>> report.is_covering, list(report.missing), report.n_unknown
    (False, ['TA'], 1)
    >>> covseq.coverage(["00", "11"], 2, joined=True, cyclic=True).counts.tolist()
    [1, 1, 1, 1]
    >>> covseq.coverage("GATTACAGATT", 4, tuples=["TTAC", "CCCC", "GATT"], alphabet="ACGT").counts.tolist()
    [1, 0, 2]
    """
    letters = Alphabet.of(q, alphabet)
    partner, packing = letters.partner(both_strands), Packing.of(letters, packed, n)
    joined, cyclic, skips = as_bool(joined, "joined"), as_bool(cyclic, "cyclic"), skips_unknown(unknown)
    wanted: AllTuples | ChosenTuples
    if tuples is None:
        wanted = AllTuples(letters.reader, as_ell(ell, letters.q, MAX_TUPLES, "coverage"), partner)
    else:
        rows = _read_tuples(tuples, letters, as_int(ell, "ell", 1, MAX_TUPLES))
        wanted = ChosenTuples(letters.reader, rows.shape[1], partner, rows)

    stream = open_stream(seqs, letters, packed=packing.packed)
    counter, bad_rows = Counter(wanted, joined, cyclic), BadRows(letters, packing)
    on_bad = bad_rows.add if packing.packed or not skips else None
    convert = functools.partial(make_plain, letters, packing.packed)
    counter.add(stream.sequences, packing.packed, packing.length, convert, on_bad)
    bad_rows.raise_if_any(batch=stream.batch)

    gaps: AnyGaps
    if isinstance(wanted, ChosenTuples):
        gaps = ChosenGaps(rows, wanted.numbers, counter.table(), letters, stream.form)
    elif (windows := counter.listed()) is not None:
        gaps = ListedGaps(windows, wanted.ell, letters, stream.form)
    else:
        gaps = Gaps(counter.table(), wanted.ell, letters, stream.form)
    totals = _Totals(1 if joined else counter.sequences, counter.letters, counter.unknown)
    return Coverage(gaps, totals, bool(partner))


def _read_tuples(given: Any, letters: Alphabet, ell: int) -> ByteArray:
    try:
        return read_tuples(given, letters, ell).data
    except CovseqError as error:
        raise CovseqError(f"in tuples: {error}", rows=error.rows) from None
