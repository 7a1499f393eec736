"""Checks of the arguments of `Rules`. None of them needs an alphabet."""

import decimal
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from covseq.alphabet import Alphabet, native, read_sequence
from covseq.alphabet.reading import BUFFERS
from covseq.checks import as_fraction, as_int
from covseq.errors import CovseqError

# A motif or a flank: text, or symbol values.
Piece: TypeAlias = str | tuple[int, ...]
Number: TypeAlias = float | Fraction | decimal.Decimal

MAX_RUN = MAX_WINDOW = 1 << 32
MAX_MOTIF_LETTERS = 1 << 14
MAX_FLANK_LETTERS = 10_000
# A bound is the nearest fraction with at most this denominator, so that 0.55 is 11/20 and 1/3 is a third.
_MAX_DENOMINATOR = 10**6


def checked_gc(gc: Any) -> tuple[Fraction, Fraction]:
    try:
        low, high = gc
    except (TypeError, ValueError):
        raise TypeError("gc must be a pair of fractions, such as (0.45, 0.55)") from None
    return _checked_bounds(low, high, "gc", "0.45, 0.55")


def checked_window(window: Any) -> tuple[int, Fraction, Fraction]:
    try:
        width, low, high = window
    except (TypeError, ValueError):
        raise TypeError("gc_window must be a width and two fractions, such as (50, 0.3, 0.7)") from None
    width = as_int(width, "the width of gc_window", 1, MAX_WINDOW)
    return width, *_checked_bounds(low, high, "gc_window", f"{width}, 0.45, 0.55")


def _checked_bounds(low: Any, high: Any, rule: str, example: str) -> tuple[Fraction, Fraction]:
    numbers = [as_fraction(bound, f"a bound in {rule}") for bound in (low, high)]
    if not all(0 <= number <= 1 for number in numbers):
        raise CovseqError(f"a bound in {rule} must be from 0 to 1: write 45% to 55% as {rule}=({example})")
    least, greatest = (Fraction(number).limit_denominator(_MAX_DENOMINATOR) for number in numbers)
    if least > greatest:
        raise CovseqError(f"{rule} from {low} to {high} is empty: give the least fraction first")
    return least, greatest


def checked_motifs(forbid: Any) -> tuple[Piece, ...]:
    motifs, letters = set(), 0
    for given in _listed(forbid):
        motif = checked_piece(given, "a motif", MAX_MOTIF_LETTERS)
        if not motif:
            raise CovseqError("a forbidden motif is empty, and every word holds that")
        letters += len(motif)
        if letters > MAX_MOTIF_LETTERS:
            raise CovseqError(f"the forbidden motifs are limited to {MAX_MOTIF_LETTERS} letters in all")
        motifs.add(motif)
    return tuple(sorted(motifs, key=lambda motif: (isinstance(motif, str), motif)))


def _listed(forbid: Any) -> Iterable[Any]:
    if isinstance(forbid, Mapping):
        # Names lead to motifs, but motifs that lead to their names, or to nothing, are as plain.
        values = [native(value) for value in forbid.values()]
        are_pieces = all(isinstance(value, (str, list, tuple, np.ndarray, *BUFFERS)) for value in values)
        return values if are_pieces and _count_dna(values) >= _count_dna(forbid) else forbid
    # A Seq would otherwise pass for a list of motifs of one letter.
    if isinstance(forbid := native(forbid), (str, *BUFFERS)):
        return [forbid]
    if not isinstance(forbid, Iterable):
        raise TypeError(f"forbid must be a list of motifs, not {type(forbid).__name__}")
    return forbid


def _count_dna(pieces: Iterable[Any]) -> int:
    return sum(isinstance(piece, str) and not piece.upper().strip("ACGTUN") for piece in pieces)


def checked_piece(given: Any, what: str, limit: int) -> Piece:
    given = native(given)
    if not isinstance(given, (str, list, tuple, np.ndarray, *BUFFERS)):
        raise TypeError(f"{what} must be text or a list of symbol values, not {type(given).__name__}")
    if len(given) > limit:
        raise CovseqError(f"{what} has {len(given)} letters, and the limit is {limit}")
    if isinstance(given, str):
        return str(given)
    if isinstance(given, BUFFERS):
        return bytes(given).decode("latin-1")
    return tuple(read_sequence(given, Alphabet.of(256, None)).data.tolist()) or ""
