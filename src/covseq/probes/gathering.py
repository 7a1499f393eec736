"""The tuples that some sequences hold, in memory that follows how many differ."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from covseq.alphabet import Alphabet, ByteArray
from covseq.checks import as_int
from covseq.probes.job import check_windows
from covseq.probes.tuples import MAX_ELL, TupleNumbers, Tuples, distinct, ranks_in

_LETTERS_AT_A_TIME = 1 << 16
_GAPS = "-."
_AMBIGUOUS_BASES = "NRYSWKMBDHVX"
# A stop, and the residues that are unknown, ambiguous or rare.
_OTHER_RESIDUES = "*XBZJUO"


def breaks_of(alphabet: Alphabet) -> str:
    """What real sequences hold besides their letters. It is no error, but no window may span it."""
    others = _OTHER_RESIDUES if alphabet.complement is None else _AMBIGUOUS_BASES
    return _GAPS + others + others.lower()


def windows_in(texts: Iterable[str], ell: int, alphabet: Alphabet) -> ByteArray:
    """Each different window once, as a row. A letter outside the alphabet breaks the windows that hold it."""
    tuples = Tuples(alphabet, as_int(ell, "ell", 1, MAX_ELL), None)
    found: list[TupleNumbers] = [np.empty(0, tuples.dtype)]
    waiting = 0
    for text in texts:
        for start in range(0, len(text) - ell + 1, _LETTERS_AT_A_TIME):
            symbols, unknown = alphabet.symbols_of(text[start : start + _LETTERS_AT_A_TIME + ell - 1])
            windows = sliding_window_view(symbols, ell)
            if unknown is not None:
                windows = windows[~sliding_window_view(unknown, ell).any(axis=1)]
            found.append(distinct(tuples.numbers(windows)))
            waiting += len(found[-1])
            if waiting > len(found[0]):
                found, waiting = [distinct(np.concatenate(found))], 0
                check_windows(len(found[0]), 1)
    return tuples.rows(distinct(np.concatenate(found)), ell)


def windows_outside(
    sequences: ByteArray, wanted: ByteArray, alphabet: Alphabet, *, both_strands: bool, cyclic: bool
) -> tuple[int, int]:
    """How many windows of these rows are none of the wanted tuples, and how many they have in all."""
    ell = wanted.shape[1]
    tuples = Tuples(alphabet, ell, alphabet.complement if both_strands else None)
    if cyclic:
        sequences = np.pad(sequences, ((0, 0), (0, ell - 1)), "wrap")
    # The windows that span two rows are numbered too, and then cut off.
    text = np.append(sequences, np.zeros(ell - 1, np.uint8))
    by_row = tuples.numbers(sliding_window_view(text, ell)).reshape(len(sequences), -1)
    numbers = by_row[:, : sequences.shape[1] - ell + 1].ravel()
    _, is_wanted = ranks_in(distinct(tuples.canonical(tuples.numbers(wanted))), tuples.canonical(numbers))
    return len(numbers) - int(is_wanted.sum()), len(numbers)
