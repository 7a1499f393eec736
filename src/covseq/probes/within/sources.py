"""The sequences that probes are taken from, end to end."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from covseq.alphabet import Alphabet, ByteArray, Form, native, read_sequence
from covseq.alphabet.batches import open_stream
from covseq.errors import CovseqError
from covseq.probes.gathering import breaks_of
from covseq.probes.job import MAX_WINDOWS
from covseq.probes.tuples import Indices, Mask


class Sources(NamedTuple):
    """Source i is text[starts[i]:starts[i + 1] − 1], and a break follows it. A break has the symbol 0."""

    text: ByteArray
    is_break: Mask
    starts: Indices
    form: Form

    @staticmethod
    def read(given: Any, alphabet: Alphabet) -> "Sources":
        stream = open_stream(given, alphabet, packed=False)
        text, is_break, starts = bytearray(), bytearray(), [0]
        for number, sequence in enumerate(stream.sequences):
            try:
                symbols, breaks = _symbols_and_breaks(native(sequence), alphabet)
            except CovseqError as error:
                raise CovseqError(f"in sequence {number} of within, {error}") from None
            if len(text) - number + len(symbols) > MAX_WINDOWS:
                raise CovseqError(f"within has more than {MAX_WINDOWS} letters, which is the limit for cover")
            text += symbols.tobytes() + b"\0"
            is_break += breaks.tobytes() + b"\1"
            starts.append(len(text))
        return Sources(
            np.frombuffer(text, np.uint8), np.frombuffer(is_break, np.bool_), np.array(starts), stream.form
        )

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts) - 1

    def unbroken(self, size: int) -> Indices:
        """The places from which so many letters follow without a break."""
        return np.flatnonzero(window_sums(self.is_break, size) == 0)

    def windows(self, size: int) -> ByteArray:
        """A view with a row for each place."""
        return sliding_window_view(self.text, size)

    def origins(self, places: Indices) -> list[tuple[int, int]]:
        numbers = self.starts.searchsorted(places, "right") - 1
        return list(zip(numbers.tolist(), (places - self.starts[numbers]).tolist(), strict=True))


def window_sums(values: Mask | ByteArray, size: int) -> Indices:
    """The sum of values[i : i + size], for each i at which there are so many."""
    totals: Indices = np.append([0], values.cumsum(dtype=np.intp))
    return totals[size:] - totals[:-size]


def _symbols_and_breaks(sequence: Any, alphabet: Alphabet) -> tuple[ByteArray, Mask]:
    if not isinstance(sequence, str | bytes | bytearray):
        symbols = read_sequence(sequence, alphabet).data
        return symbols, np.zeros(len(symbols), np.bool_)
    text = sequence if isinstance(sequence, str) else sequence.decode("latin-1")
    symbols, unknown = alphabet.symbols_of(text)
    if unknown is None:
        return symbols, np.zeros(len(symbols), np.bool_)
    breaks = breaks_of(alphabet)
    for place in np.flatnonzero(unknown).tolist():
        if text[place] not in breaks:
            raise CovseqError(
                f"{text[place]!r} at position {place} is neither a letter of {alphabet.argument}, nor a "
                "gap or an ambiguous letter"
            )
    return symbols * ~unknown, unknown
