"""The tuples that some sequences hold, in memory that follows how many differ."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from covseq.alphabet import Alphabet, ByteArray
from covseq.checks import as_int
from covseq.probes.job import check_windows
from covseq.probes.tuples import MAX_ELL, TupleNumbers, Tuples, distinct

_LETTERS_AT_A_TIME = 1 << 16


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
