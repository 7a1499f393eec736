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

from covseq import _core
from covseq.alphabet import Alphabet, Letters, Symbols, native, read_sequence
from covseq.alphabet.batches import BadRows, check_packing, open_stream, plain_values
from covseq.alphabet.types import Buffer, ByteArray, Foreign, Values
from covseq.checks import as_bool, as_ell
from covseq.errors import CovseqError
from covseq.windows._scan import Tally
from covseq.windows.missing import Gaps, MissingTuples
from covseq.windows.seams import Seams

# The counts then take 8 GiB.
_MAX_TUPLES = 2**30


if TYPE_CHECKING:
    import typing_extensions

    # The default lets an annotation say just Coverage.
    _Tuple = typing_extensions.TypeVar("_Tuple", covariant=True, default=Any)
else:
    _Tuple = TypeVar("_Tuple", covariant=True)


class _Counting(TypedDict, total=False):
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

    def __init__(self, gaps: Gaps, totals: _Totals, both_strands: bool) -> None:
        self._gaps, self._totals, self._both_strands = gaps, totals, both_strands
        self._min_count = 0 if gaps.total else int(gaps.counts.min())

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
        """How often each tuple occurs, by its number. The array is read-only."""
        view = self._gaps.counts.view()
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
        found = f"{self.n_missing} of {len(self._gaps.counts)} tuples missing"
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

    >>> report = covseq.coverage(["AACAGATCC", "CGCTNGGTTG"], 2, alphabet="ACGT", unknown="skip")
    >>> report.is_covering, list(report.missing), report.n_unknown
    (False, ['TA'], 1)
    >>> covseq.coverage(["00", "11"], 2, joined=True, cyclic=True).counts.tolist()
    [1, 1, 1, 1]
    """
    letters = Alphabet.of(q, alphabet)
    length = as_ell(ell, letters.q, _MAX_TUPLES, "coverage")
    both_strands, packed = as_bool(both_strands, "both_strands"), as_bool(packed, "packed")
    joined, cyclic = as_bool(joined, "joined"), as_bool(cyclic, "cyclic")
    check_packing(letters, packed, n)
    if not isinstance(unknown, str):
        raise TypeError(f"unknown must be 'error' or 'skip', not {type(unknown).__name__}")
    if unknown not in ("error", "skip"):
        raise CovseqError(f"unknown must be 'error' or 'skip', not {unknown!r}")
    complement = letters.complement if both_strands else None
    if both_strands and complement is None:
        raise CovseqError(
            f"both_strands needs the letters of DNA or RNA, and {letters.argument} has no complement: "
            "give alphabet='ACGT'"
        )

    stream = open_stream(seqs, letters, packed=packed)
    counts = np.zeros(letters.q**length, np.uint64)
    bad_rows = BadRows(letters, packed=packed, n=n)
    sequences = stream.sequences

    def make_plain(sequence: Any) -> Any:
        text = native(sequence)
        # A record's text needs no conversion.
        return (
            text if type(text) is str and text.isascii() and letters.letters else plain_values(text, letters)
        )

    if (joined or cyclic) and length > 1:
        count = functools.partial(
            Tally(letters.reader, length, counts).add_all, make_plain=make_plain, on_unknown=None
        )
        sequences = Seams(length, letters, packed, n).watch(sequences, count, joined, cyclic)
    if packed:
        totals = _count_packed(sequences, letters, length, n, counts, bad_rows)
    else:
        tally = Tally(letters.reader, length, counts)
        on_unknown = bad_rows.add if unknown == "error" else None
        tally.add_all(sequences, make_plain, on_unknown)
        totals = _Totals(tally.sequences, tally.letters, tally.unknown)
    bad_rows.raise_if_any(batch=stream.batch)
    if joined:
        totals = totals._replace(sequences=1)
    if complement is not None:
        _core.add_other_strand(counts, length, complement)
    return Coverage(Gaps(counts, length, letters, stream.form), totals, both_strands)


def _count_packed(
    sequences: Iterable[Symbols],
    letters: Alphabet,
    ell: int,
    n: SupportsIndex | None,
    counts: NDArray[np.uint64],
    bad_rows: BadRows,
) -> _Totals:
    rows = symbols = 0
    for given in sequences:
        try:
            sequence = read_sequence(given, letters, packed=True, n=n)
        except CovseqError:
            bad_rows.add(rows, given)
        else:
            _core.count_windows(sequence.data, sequence.n, sequence.width, letters.q, ell, counts)
            symbols += sequence.n
        rows += 1
    return _Totals(rows, symbols, 0)
