"""Runs the searches on some clusters. Its callers decide which are worth their time."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.pool.decode.searches import SEARCH_FOR_AN_ID, Method, Search
from covseq.pool.decode.sought import crc_of
from covseq.pool.format.framing import Framing
from covseq.reads import Clusters, Effort, ListDecoder, Words, WordShape, options
from covseq.reads.batch import Integers

_NARROW_BEAM = Effort(4)
_NARROWEST_BEAM = Effort(2)
# So many of this sample of consensuses must fail the CRC alike to show another label.
_SAMPLE_CONSENSUSES = 256
_FAILING_ALIKE = 4

# Takes the name of a search, its words, and their doubt: the log of the candidates that each was among.
Keep = Callable[[str, Words, int], object]


class Searcher:
    def __init__(
        self, framing: Framing, shape: WordShape, clusters: Clusters, threads: int, keep: Keep
    ) -> None:
        self._framing = framing
        self._shape = shape
        self._clusters = clusters
        self._threads = threads
        self._keep = keep
        # The narrow beam takes any file id, so that it finds the file's, and sees a second file.
        self._any_file = self.decoder_for(None)
        self.solved = 0
        """The clusters that gave a word."""

    def decoder_for(self, file_id: int | None) -> ListDecoder:
        framing = self._framing
        return ListDecoder(self._shape, crc_of(framing, file_id), framing.genuine, self._threads)

    @property
    def error_rate(self) -> float | None:
        """Two reads differ by a little less than their errors together, and none of them is exact."""
        distance = self._clusters.distance
        if distance is None:
            return None
        return max(distance / (2 - 1.5 * distance), 1 / self._shape.n)

    @property
    def is_noisy(self) -> bool:
        """Whether the quick search has likely missed most links."""
        distance = self._clusters.distance
        return distance is None or distance > options.NOISY_DISTANCE

    @property
    def ample_reads(self) -> int:
        ample = options.AMPLE_READS + int(options.AMPLE_READS_PER_ERROR * (self.error_rate or 0))
        return min(ample, _NARROW_BEAM.reads)

    def narrow(self, least_reads: int = 1, *, keep_consensus: bool = True) -> None:
        """Narrow beams, for the clusters of at least so many reads."""
        clusters, ample = self._clusters, self.ample_reads
        # Each window is asked about on both strands and on either side, beside the beam's own candidates.
        windows = max(min(self._any_file.budget // 8, options.MOST_WINDOWS), 2)
        self._narrow(_NARROWEST_BEAM._replace(reads=ample), clusters.sizes >= ample, False)
        self._narrow(_NARROW_BEAM, clusters.sizes >= least_reads, keep_consensus)
        loose = clusters.are_loose() & (clusters.sizes >= least_reads)
        self._narrow(_NARROW_BEAM._replace(windows=windows), loose, keep_consensus)

    def thorough_rounds(self) -> Iterator[int]:
        """Clusters anew and searches, while reads come together. Yields the number of rounds done."""
        clusters = self._clusters
        for done in range(1, options.MOST_THOROUGH_ROUNDS + 1):
            if len(clusters) < 2:
                return
            before = clusters.oligos_seen
            clusters.cluster_anew()
            self.narrow()
            yield done
            if options.GAIN_PER_ROUND * (before - clusters.oligos_seen) <= len(clusters):
                return

    def search_for_an_id(self) -> None:
        effort = SEARCH_FOR_AN_ID.effort(self._any_file)
        if effort:
            largest = np.argsort(-self._clusters.sizes, kind="stable")[: options.CLUSTERS_AT_ONCE]
            self.search(SEARCH_FOR_AN_ID, self._any_file, effort, largest)

    def subjects(self, search: Search, decoder: ListDecoder) -> Integers:
        """The clusters or reads that a search is for."""
        clusters = self._clusters
        if search.method is Method.LONE_READS:
            reads = clusters.mendable(decoder.edits_to_mend)
            return reads if decoder.edits_to_mend else reads[:0]
        chosen = clusters.sizes >= search.least_reads
        if search.loose:
            chosen &= clusters.are_loose()
        return np.flatnonzero(chosen)

    def search(self, search: Search, decoder: ListDecoder, effort: Effort, chosen: Integers) -> int:
        """Returns how many words it found."""
        clusters, candidates = self._clusters, effort.candidates
        match search.method:
            case Method.LONE_READS:
                words = clusters.mend(decoder, decoder.edits_to_mend, chosen)
                return self._found(search.name, words, decoder.neighbours(decoder.edits_to_mend))
            case Method.GROUPS:
                words = clusters.search_groups(decoder, effort, chosen)
            case Method.ROTATIONS:
                words, candidates = clusters.search_rotations(decoder, chosen), 2 * self._shape.n
            case Method.BEAM | Method.BOTH_ENDS:
                words = clusters.search(decoder, effort, chosen)
        self.solved += len(words.rows)
        return self._found(search.name, words, candidates)

    def sees_other_crc(self) -> bool:
        """Whether many consensuses fail the CRC alike, as those of another label would."""
        consensuses = self._shape.both_strands(self._clusters.consensuses[:_SAMPLE_CONSENSUSES])
        syndromes = self._any_file.check.syndromes(np.unique(consensuses, axis=0))
        return bool(np.unique(syndromes, return_counts=True)[1].max(initial=0) >= _FAILING_ALIKE)

    def _narrow(self, effort: Effort, chosen: NDArray[np.bool_], keep_consensus: bool) -> None:
        numbers = np.flatnonzero(chosen)
        words = self._clusters.search(self._any_file, effort, numbers, keep_consensus=keep_consensus)
        self.solved += self._found("narrow beam", words, effort.candidates)

    def _found(self, search: str, words: Words, candidates: int) -> int:
        if len(words.rows):
            self._keep(search, words, candidates.bit_length())
        return len(words.rows)


def slices_of(subjects: Integers, size: int) -> list[Integers]:
    """Each is spread over all, so one that gives nothing speaks for the rest."""
    count = -(-len(subjects) // size)
    return [subjects[place::count].copy() for place in range(count)]
