"""The stages that cluster the noisy reads, and find each cluster's oligo.

Round by round they take more reads, and give every cluster a narrow beam. What is left in the end gets the
table of `searches`. They stop as soon as the file is whole. After further reads they go on with the same
clusters.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.pool.decode.searches import SEARCH_FOR_AN_ID, SEARCHES, Method, Search
from covseq.pool.decode.sought import crc_of
from covseq.pool.decode.stage import LateStage, Run
from covseq.reads import Clusters, Effort, ListDecoder, ReadBatch, Trimmer, Words, options
from covseq.reads.batch import Integers
from covseq.threads import run_in_order

_NARROW_BEAM = Effort(4)
_NARROWEST_BEAM = Effort(2)
# So many of this sample of consensuses must fail the CRC alike to show another label.
_SAMPLE_CONSENSUSES = 256
_FAILING_ALIKE = 4
# While more reads may come, wider beams than this wait until the reads have grown by this factor since the
# file came within reach. They cost ten times as much, and save a tenth of the reads.
_WIDEST_EARLY_BEAM = 32
_GROWTH_FOR_WIDE_BEAMS = 1.5
# Until then a search ends once a slice shows that it cannot complete the file, so its slices are smaller.
_EARLY_SLICES = 8
_LEAST_EARLY_SLICE = 32
# Above this error rate the quick search misses too many links to put off the thorough rounds.
_ERRORS_FOR_THOROUGH_LOOKS = 0.07
# With more errors per read than this, hardly any read can be corrected by itself.
_MOST_ERRORS_TO_MEND = 4


class Reconstruction(LateStage):
    name = "cluster and consensus"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._letters_taken = 0
        self._solved = 0
        # The reads that the last thorough rounds left.
        self._left_over = 0
        # The letters that had been taken when the clusters could first have given the file.
        self._letters_at_reach = 0

    def work(self) -> None:
        if self.run.trimmer:
            self._reconstruct(self.run.trimmer)

    def _reconstruct(self, trimmer: Trimmer) -> None:
        run = self.run
        self._trimmer = trimmer
        if not self._letters_taken:
            self._n = trimmer.shape.n
            self._clusters = Clusters(trimmer.shape, run.store.found_words(), run.threads, run.load)
            self._id_of_known = run.store.file.id
        # The narrow beam takes any file id, so that it finds the file's, and sees a second file.
        self._any_file = self._decoder_for(None)
        if not self._cluster_all_reads():
            if self._is_worth_searching():
                self._search_what_is_left()
            else:
                run.evidence.promising_oligos += self._promising()
        self._leave_evidence()

    def _decoder_for(self, file_id: int | None) -> ListDecoder:
        framing = self.run.framing
        return ListDecoder(self._trimmer.shape, crc_of(framing, file_id), framing.genuine, self.run.threads)

    def _cluster_all_reads(self) -> bool:
        """Returns whether the file is whole."""
        run, clusters = self.run, self._clusters
        batches = run.waiting.after(self._letters_taken)
        while self._letters_taken < run.waiting.letters:
            clusters.add(self._next_round(batches), options.MOST_HELD_LETTERS // self._n)
            is_noisy = clusters.distance is None or clusters.distance > options.NOISY_DISTANCE
            is_last = self._letters_taken == run.waiting.letters
            has_grown = len(clusters) > options.LEFT_OVER_GROWTH * self._left_over
            can_wait = run.expects_more and (self._error_rate() or 0) <= _ERRORS_FOR_THOROUGH_LOOKS
            thorough = (is_last and not can_wait) or (is_noisy and (is_last or has_grown))
            self._narrow_searches(more_to_come=not (thorough or (is_last and self._is_worth_searching())))
            if run.is_done():
                return True
            if thorough:
                if self._cluster_thoroughly():
                    return True
                self._left_over = len(clusters)
            # A larger file would have shown by now.
            run.is_contested = False
            if run.is_done():
                return True
        return False

    def _is_worth_searching(self) -> bool:
        """While more reads may come: whether the clusters and reads that are left could complete the file."""
        run, clusters = self.run, self._clusters
        if not run.expects_more:
            return True
        lacking = run.store.oligos_likely_lacking
        # Lone reads overstate the oligos where many fail to link, so they count only if nothing else tells.
        if not run.store.oligos_needed and not run.store.file.blocks_from(1):
            lacking = max(lacking, clusters.oligos_seen // 2 - clusters.words)
        return self._promising() >= lacking

    def _promising(self) -> int:
        """About the most oligos that the searches can give. A cluster of barely enough reads counts half."""
        clusters = self._clusters
        errors = (self._error_rate() or 0) * self._n
        least = min(1 + int(errors / _MOST_ERRORS_TO_MEND), options.READS_FOR_A_CONSENSUS)
        if least == 1:
            return clusters.oligos_seen - clusters.words
        return int(np.count_nonzero(clusters.sizes > least) + np.count_nonzero(clusters.sizes == least) // 2)

    def _next_round(self, batches: Iterator[ReadBatch]) -> list[ReadBatch]:
        """The stretches of the next few batches."""
        wanted = self._clusters.oligos_seen * self._n
        wanted = min(max(wanted, options.FIRST_ROUND_LETTERS), options.LARGEST_ROUND_LETTERS)
        stretches: list[ReadBatch] = []
        run_in_order(self._trimmer.trim, self._take(batches, wanted), stretches.append, self.run.threads)
        self.count("stretches of reads", sum(map(len, stretches)))
        return stretches

    def _take(self, batches: Iterator[ReadBatch], letters: int) -> Iterator[ReadBatch]:
        stop = self._letters_taken + letters
        for batch in batches:
            self._letters_taken += len(batch.letters)
            self.run.progress("clustering", self._letters_taken, self.run.waiting.letters)
            yield batch
            if self._letters_taken >= stop:
                return

    def _cluster_thoroughly(self) -> bool:
        """Goes on while reads come together. Returns whether the file is whole."""
        clusters = self._clusters
        for done in range(options.MOST_THOROUGH_ROUNDS):
            if len(clusters) < 2:
                break
            self.run.progress("clustering again", done, options.MOST_THOROUGH_ROUNDS)
            before = clusters.oligos_seen
            clusters.cluster_anew()
            self.count("thorough rounds", 1)
            self._narrow_searches(more_to_come=False)
            if self.run.is_done():
                return True
            if options.GAIN_PER_ROUND * (before - clusters.oligos_seen) <= len(clusters):
                break
        return False

    def _narrow_searches(self, *, more_to_come: bool) -> None:
        """While more reads are to come, small clusters wait for them, unless they may complete the file."""
        clusters = self._clusters
        self.run.store.credit(self._id_of_known, clusters.explained_by_known)
        ample = options.AMPLE_READS + int(options.AMPLE_READS_PER_ERROR * (self._error_rate() or 0))
        ample = min(ample, _NARROW_BEAM.reads)
        least = self._least_reads(ample) if more_to_come else 1
        # Each window is asked about on both strands and on either side, beside the beam's own candidates.
        windows = max(min(self._any_file.budget // 8, options.MOST_WINDOWS), 2)

        is_last = not more_to_come
        self._narrow_search(_NARROWEST_BEAM._replace(reads=ample), clusters.sizes >= ample, False)
        self._narrow_search(_NARROW_BEAM, clusters.sizes >= least, is_last)
        loose = clusters.are_loose() & (clusters.sizes >= least)
        self._narrow_search(_NARROW_BEAM._replace(windows=windows), loose, is_last)

    def _narrow_search(self, effort: Effort, chosen: NDArray[np.bool_], keep_consensus: bool) -> None:
        numbers = np.flatnonzero(chosen)
        words = self._clusters.search(self._any_file, effort, numbers, keep_consensus=keep_consensus)
        self._solved += self._keep("narrow beam", words, effort.candidates)

    def _least_reads(self, ample: int) -> int:
        """The size from which a cluster is searched although more reads are to come."""
        clusters = self._clusters
        needed = self.run.store.oligos_needed or options.NEEDED_FRACTION * clusters.oligos_seen
        promising = np.count_nonzero(clusters.sizes >= options.READS_FOR_A_CONSENSUS)
        if promising + clusters.words >= needed and not self.run.expects_more:
            return 1
        has_room = 2 * len(clusters) * self._n < options.MOST_HELD_LETTERS
        return ample if has_room else ample // 2 + 1

    def _search_what_is_left(self) -> None:
        store = self.run.store
        self._letters_at_reach = self._letters_at_reach or self._letters_taken
        growth = self._letters_taken / self._letters_at_reach
        is_early = self.run.expects_more and growth < _GROWTH_FOR_WIDE_BEAMS
        effort = SEARCH_FOR_AN_ID.effort(self._any_file)
        if store.file_id is None and effort:
            largest = np.argsort(-self._clusters.sizes, kind="stable")[: options.CLUSTERS_AT_ONCE]
            self._search(SEARCH_FOR_AN_ID, self._any_file, effort, largest)
        # These take one file id only, and so would hide that two files are mixed.
        if store.file_id is None or store.has_rival():
            return
        decoder = self._decoder_for(store.file_id)
        for search in SEARCHES:
            effort = search.effort(decoder)
            if effort is None or (is_early and search.width > _WIDEST_EARLY_BEAM):
                continue
            slices = self._slices(search, decoder)
            for place, chosen in enumerate(slices):
                self.run.progress("searching", place, len(slices))
                # Each slice is spread over all, so one that gives nothing speaks for the rest.
                found = self._search(search, decoder, effort, chosen)
                if not found:
                    break
                if self.run.is_done():
                    return
                to_come = found * (len(slices) - place - 1)
                if is_early and search.method is Method.BOTH_ENDS and to_come < store.oligos_likely_lacking:
                    self.run.evidence.promising_oligos += to_come
                    break

    def _slices(self, search: Search, decoder: ListDecoder) -> list[Integers]:
        """The clusters or reads that a search is for, in parts."""
        clusters = self._clusters
        if search.method is Method.LONE_READS:
            if not decoder.edits_to_mend:
                return []
            items, size = clusters.mendable(decoder.edits_to_mend), options.READS_AT_ONCE
        else:
            chosen = clusters.sizes >= search.least_reads
            if search.loose:
                chosen &= clusters.are_loose()
            items, size = np.flatnonzero(chosen), options.CLUSTERS_AT_ONCE
            if self.run.expects_more:
                size = max(_LEAST_EARLY_SLICE, min(len(items) // _EARLY_SLICES, size))
        count = -(-len(items) // size)
        return [items[place::count].copy() for place in range(count)]

    def _search(self, search: Search, decoder: ListDecoder, effort: Effort, chosen: Integers) -> int:
        """Returns how many words it found."""
        clusters, candidates = self._clusters, effort.candidates
        match search.method:
            case Method.LONE_READS:
                words = clusters.mend(decoder, decoder.edits_to_mend, chosen)
                return self._keep(search.name, words, decoder.neighbours(decoder.edits_to_mend))
            case Method.GROUPS:
                words = clusters.search_groups(decoder, effort, chosen)
            case Method.ROTATIONS:
                words, candidates = clusters.search_rotations(decoder, chosen), 2 * self._n
            case Method.BEAM | Method.BOTH_ENDS:
                words = clusters.search(decoder, effort, chosen)
        self._solved += len(words.rows)
        return self._keep(search.name, words, candidates)

    def _keep(self, search: str, words: Words, candidates: int) -> int:
        """A word's doubt is the log of the candidates among which it was picked."""
        if len(words.rows):
            self.run.store.add_reconstructed(words.rows, words.reads, candidates.bit_length())
            self.count(f"oligos by {search}", len(words.rows))
        return len(words.rows)

    def _error_rate(self) -> float | None:
        """Two reads differ by a little less than their errors together, and none of them is exact."""
        distance = self._clusters.distance
        if distance is None:
            return None
        return max(distance / (2 - 1.5 * distance), 1 / self._n)

    def _leave_evidence(self) -> None:
        clusters, evidence = self._clusters, self.run.evidence
        evidence.open_clusters = int(np.count_nonzero(clusters.sizes))
        evidence.clusters = self._solved + evidence.open_clusters
        evidence.clustered_reads = clusters.explained + int(clusters.sizes.sum())
        evidence.error_rate = self._error_rate()
        if not self.run.is_done():
            evidence.open_sizes = clusters.sizes[clusters.sizes > 0]
            evidence.lone_reads = len(clusters) - int(evidence.open_sizes.sum())
            evidence.absorbed = clusters.absorbed_later()
        self.count("clusters left", evidence.open_clusters)
        if not self._solved:
            consensuses = self._trimmer.shape.both_strands(clusters.consensuses[:_SAMPLE_CONSENSUSES])
            syndromes = self._any_file.check.syndromes(np.unique(consensuses, axis=0))
            alike = np.unique(syndromes, return_counts=True)[1].max(initial=0)
            evidence.has_other_crc = bool(alike >= _FAILING_ALIKE)


class Concatemers(Reconstruction):
    """The same, for runs of long reads in which no primer marks where one oligo ends and the next starts.

    Random letters around one oligo make a read as long, so the reads are tried uncut after this.
    """

    name = "concatemers"

    def work(self) -> None:
        trimmer = self.run.trimmer
        if trimmer and trimmer.may_have_concatemers:
            self._reconstruct(trimmer._replace(splits=True))
