"""The rounds in which fragments are assembled, with ever shorter overlaps and ever more doubtful words."""

from collections.abc import Callable, Iterator

from covseq.pool.decode.sought import crc_of
from covseq.pool.format.framing import Framing
from covseq.reads import ListDecoder, ReadBatch, WordShape, options
from covseq.reads.assembly import Assembled, Assembler
from covseq.reads.assembly.library import Library

# So many words show which seeds an encoder takes.
_TYPICAL_WORDS = 2048

# The name of a round, and its words. They are found as they are taken.
Round = tuple[str, Iterator[Assembled]]


class AssemblyRounds:
    """The arguments are those of `Assembler`."""

    def __init__(
        self,
        framing: Framing,
        shape: WordShape,
        fragments: ReadBatch,
        known: int,
        threads: int,
        room: int,
        progress: Callable[[int, int], object] = lambda done, total: None,
        load: float = 1,
        library: Library | None = None,
    ) -> None:
        self._framing, self._shape, self._threads = framing, shape, threads
        samples = framing.samples(_TYPICAL_WORDS)
        self.assembler = Assembler(
            shape, fragments, known, framing.primers, samples, threads, progress, room, load, library
        )

    def first(self) -> Round:
        """It takes any file id, so that it finds the file's, and sees a second file."""
        margin, any_file = options.OVERLAP_MARGINS[0], self._decoder_for(None)
        return "pile-ups", self.assembler.grow(any_file, margin, options.FIRST_ODDS, options.FIRST_CHANCE)

    def later(self, settled_id: Callable[[], int | None]) -> Iterator[Round]:
        """Without a settled file id the reads may be another pool's, so no risky word is taken."""
        assembler = self.assembler
        for margin in options.OVERLAP_MARGINS[1:]:
            file_id = settled_id()
            decoder, pile_odds, last_odds = self._decoder_for(file_id), options.PILE_ODDS, options.LAST_ODDS
            if file_id is None:
                pile_odds = last_odds = options.FIRST_ODDS
            yield "later pile-ups", assembler.grow(decoder, margin, pile_odds, options.PILE_CHANCE)
            yield "doubtful and joined contigs", assembler.salvage(decoder, last_odds)
            if not assembler.used:
                return

    def _decoder_for(self, file_id: int | None) -> ListDecoder:
        return ListDecoder(self._shape, crc_of(self._framing, file_id), self._framing.genuine, self._threads)
