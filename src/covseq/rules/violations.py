"""Where words break the rules: the alphabet that they are likely to have, and the way to the kernel."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from covseq.alphabet import Alphabet, Symbols, is_batch
from covseq.alphabet.batches import Packing, open_batch, refuse_rows
from covseq.alphabet.reading import BUFFERS
from covseq.rules._finder import Finder
from covseq.rules.arguments import Piece
from covseq.rules.automaton import FORBIDDEN, Matcher
from covseq.rules.symbols import AMBIGUOUS, first_run, gc_symbols, named_motifs, symbols_of

# With more states, the table for a byte of symbols at a time would not stay in the cache.
_MAX_LEAPING_STATES = 1024
_ROWS_LOOKED_AT, _LETTERS_LOOKED_AT = 16, 1000

DNA = Alphabet.of(None, "ACGT")


class Violation(NamedTuple):
    """One place where a word breaks a rule: "max_run", "gc", "gc_window" or "forbid".

    The place is word[start:stop]. In the flank before the word, start is negative; in the flank after it,
    stop is beyond the word's length. Windows in a row that all have too few G and C, or all too many, are
    one place.

    >>> covseq.Rules(max_run=3, before="GAA").violations("AACGT")
    [Violation(rule='max_run', start=-2, stop=2, cause='a run of 4, where the limit is 3')]
    """

    rule: str
    start: int
    stop: int
    cause: str


def find(finder: Finder, words: Symbols, alphabet: Alphabet, packed: bool, n: SupportsIndex | None) -> Any:
    packing, batch = Packing.of(alphabet, packed, n), is_batch(words)
    spans = open_batch(words if batch else [words], alphabet, packed=packing.packed)
    found, bad = finder.in_rows(spans, packing.packed, packing.length)
    refuse_rows(bad, spans, alphabet, packing, batch=batch)
    return found if batch else found[0]


def make_finder(
    max_run: int | None,
    gc: tuple[Fraction, Fraction] | None,
    gc_window: tuple[int, Fraction, Fraction] | None,
    forbid: Iterable[Piece],
    flanks: tuple[Piece, Piece],
    alphabet: Alphabet,
) -> Finder:
    before, after = symbols_of(flanks[0], "before =", alphabet), symbols_of(flanks[1], "after =", alphabet)
    finder = Finder(Violation, alphabet.reader, alphabet.q)
    finder.set_runs(max_run or 0, first_run(before[::-1]), first_run(after))
    if gc or gc_window:
        finder.set_gc(gc_symbols(alphabet, "gc" if gc else "gc_window"), gc, gc_window)
    if motifs := named_motifs(forbid, alphabet):
        matcher = Matcher(tuple(motifs), alphabet.q)
        lengths = list(map(len, motifs))
        finder.set_motifs(
            matcher.steps,
            _leaps(matcher, alphabet),
            matcher.longest.astype(np.uint16),
            lambda state: [(lengths[number], number) for number in matcher.ending_in(state)],
            [f"the motif {name}" for name in motifs.values()],
            matcher.state_after(before),
            after[: matcher.depths.max()],
        )
    return finder


def _leaps(matcher: Matcher, alphabet: Alphabet) -> Any:
    """[state, byte]: the state after a byte of packed symbols, or FORBIDDEN if a motif ends in it."""
    if alphabet.q not in (2, 4) or len(matcher.steps) > _MAX_LEAPING_STATES:
        return None
    leaps = matcher.forbidding_steps()
    while leaps.shape[1] < 256:
        twice = leaps.take(leaps, axis=0, mode="clip")
        twice[leaps == FORBIDDEN] = FORBIDDEN
        leaps = twice.reshape(len(leaps), -1)
    return leaps


def guesses(pieces: tuple[Piece, ...], words: Any, packed: bool) -> list[Alphabet]:
    """The alphabets to try where none is named. `pieces` are the motifs, and then the two flanks.

    The digits 0-9a-z take in every letter of DNA, and would read it without an error but on one strand. So
    they are not tried for a word that looks like DNA, where a slip in it or in a motif must be reported.
    """
    text = "".join(piece for piece in pieces if isinstance(piece, str)).upper()
    if text and not text.strip("ACGTU"):
        return [DNA]
    rows = words if is_batch(words) and not isinstance(words, memoryview) else [words]
    texts = [_text_of(row) for row in rows[:_ROWS_LOOKED_AT] if isinstance(row, (str, *BUFFERS))]
    digits = Alphabet.of(2 if packed else 36 if text or texts else 256, None)
    looks_like_dna = not packed and _mostly("".join(texts), "ACGTUN")
    if _mostly(text, "ACGTU" + "".join(AMBIGUOUS)):
        # Runs are the same on both strands, so without motifs a flank may have an N.
        return [DNA] if (looks_like_dna and any(pieces[:-2])) or packed else [DNA, digits]
    values = [value for piece in pieces if isinstance(piece, tuple) for value in piece]
    return [DNA] if looks_like_dna and not text and values and max(values) < 4 else [digits]


def _text_of(word: Any) -> str:
    start = word[:_LETTERS_LOOKED_AT]
    return (start if isinstance(start, str) else bytes(start).decode("latin-1")).upper()


def _mostly(text: str, letters: str) -> bool:
    return 2 * sum(map(text.count, letters)) > len(text)
