"""The stages that cluster the noisy reads, and find each cluster's oligo.

Round by round they take more reads, and give every cluster a narrow beam. What is left in the end gets the
table of `searches`. They stop as soon as the file is whole. After further reads they go on with the same
clusters. Reads that do not fit into memory, or are for an executor, go to `parts` instead.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from covseq.pool.decode.jobs import Clustering
from covseq.pool.decode.parts import InParts
from covseq.pool.decode.schedule import Delay, hope_in_clusters, hope_in_lone_reads, oligos_wanted
from covseq.pool.decode.searcher import Searcher, slices_of
from covseq.pool.decode.searches import SEARCHES, WIDEST_CHEAP_BEAM, Method, Search
from covseq.pool.decode.stage import LateStage, Run
from covseq.reads import Clusters, ListDecoder, ReadBatch, Trimmer, Words, options
from covseq.reads.batch import Integers
from covseq.threads import run_in_order

# While more reads may come, a search ends once a slice shows that it cannot complete the file. So its slices
# are smaller.
_EARLY_SLICES = 8
_LEAST_EARLY_SLICE = 32
# A round takes at most one in so many of the letters that fit into memory.
_ROUNDS_IN_MEMORY = 3
# Above this error rate the quick search misses too many links to put off the thorough rounds.
_ERRORS_FOR_THOROUGH_LOOKS = 0.07
# The cheap searches give about this part of what was hoped for.
_SURE_OF_CHEAP_SEARCHES = 0.88
# The wide beams solve at most this part of what could be hoped of the clusters that the others left.
_HOPE_IN_WIDE_BEAMS = 0.6


class _OutOfRoom(Exception):
    pass


class Reconstruction(LateStage):
    name = "cluster and consensus"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._letters_taken = 0
        # The reads that the last thorough rounds left.
        self._left_over = 0
        self._cheap_searches = Delay(sure=_SURE_OF_CHEAP_SEARCHES)
        self._wide_beams = Delay(sure=0)
        self._parts: InParts | None = None

    def work(self) -> None:
        if self.run.trimmer:
            self._reconstruct(self.run.trimmer)

    def _reconstruct(self, trimmer: Trimmer) -> None:
        self.run.kept.pop(self.name, None)
        if not self._parts and self._may_fit(trimmer.shape.n):
            with contextlib.suppress(_OutOfRoom):
                return self._in_memory(trimmer)
        if not self._parts:
            if self._letters_taken:
                del self._clusters, self._searcher
            self._parts = InParts(self, Clustering(self.run, trimmer.shape), trimmer.trim)
        self._parts.work()

    def _may_fit(self, n: int) -> bool:
        store = self.run.store
        reads = min(self.run.waiting.letters, (store.oligos_needed or 0) * n * options.HELD_DEPTH)
        return not self.run.executor and reads + sum(store.file.oligos) * n <= self._most_letters()

    def _most_letters(self) -> int:
        return min(self.run.room() // options.CLUSTERING_BYTES_PER_LETTER, options.MOST_HELD_LETTERS)

    def _in_memory(self, trimmer: Trimmer) -> None:
        run = self.run
        self._trimmer = trimmer
        if not self._letters_taken:
            self._n = trimmer.shape.n
            self._clusters = Clusters(trimmer.shape, run.store.found_words(), run.threads, run.load)
            self._id_of_known = run.store.file.id
            self._searcher = Searcher(run.framing, trimmer.shape, self._clusters, run.threads, self._keep)
        if not self._cluster_all_reads():
            if self._is_worth_searching():
                self._search_what_is_left()
            else:
                run.evidence.promising_oligos += self._promising()
            # A read that was corrected by itself leaves the rest of its cluster, which would count as lone.
            if self.counts["oligos by lone reads"] and not run.expects_more and not run.is_done():
                self._clusters.cluster_anew()
        self._leave_evidence()
        run.kept[self.name] = self._clusters.size_in_memory

    def _cluster_all_reads(self) -> bool:
        """Returns whether the file is whole."""
        run, clusters = self.run, self._clusters
        batches = run.waiting.after(self._letters_taken)
        while self._letters_taken < run.waiting.letters:
            clusters.add(self._next_round(batches))
            is_last = self._letters_taken == run.waiting.letters
            has_grown = len(clusters) > options.LEFT_OVER_GROWTH * self._left_over
            can_wait = run.expects_more and (self._searcher.error_rate or 0) <= _ERRORS_FOR_THOROUGH_LOOKS
            thorough = (is_last and not can_wait) or (self._searcher.is_noisy and (is_last or has_grown))
            if thorough or (is_last and self._is_worth_searching()):
                self._searcher.narrow()
            else:
                self._searcher.narrow(self._least_reads(), keep_consensus=False)
            if self._is_done():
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
        wanted = oligos_wanted(run.store, clusters.oligos_seen)
        return self._cheap_searches.is_over(self._promising(), wanted, self._letters_taken)

    def _promising(self) -> int:
        """About the most oligos that the searches can give."""
        lone_reads = len(self._clusters) - int(self._clusters.sizes.sum())
        in_lone_reads = hope_in_lone_reads(lone_reads, self._searcher.error_rate, self._n)
        return round(self._hope_in_clusters() + in_lone_reads)

    def _hope_in_clusters(self) -> float:
        return hope_in_clusters(self._clusters.sizes, self._searcher.error_rate, self._n)

    def _next_round(self, batches: Iterator[ReadBatch]) -> list[ReadBatch]:
        """The stretches of the next few batches."""
        wanted = self._clusters.oligos_seen * self._n
        wanted = min(max(wanted, options.FIRST_ROUND_LETTERS), options.LARGEST_ROUND_LETTERS)
        most = self._most_letters()
        wanted = min(wanted, most // _ROUNDS_IN_MEMORY, self.run.waiting.letters - self._letters_taken)
        if self._clusters.letters + wanted > most:
            raise _OutOfRoom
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
        """Returns whether the file is whole."""
        self.run.progress("clustering again", 0, options.MOST_THOROUGH_ROUNDS)
        for done in self._searcher.thorough_rounds():
            self.count("thorough rounds", 1)
            if self._is_done():
                return True
            if self.run.expects_more and self._promising() < oligos_wanted(self.run.store):
                break
            self.run.progress("clustering again", done, options.MOST_THOROUGH_ROUNDS)
        return False

    def _is_done(self) -> bool:
        self.run.store.credit(self._id_of_known, self._clusters.explained_by_known)
        return self.run.is_done()

    def _least_reads(self) -> int:
        """While more reads are to come, smaller clusters wait for them, unless they may complete the file."""
        clusters, ample = self._clusters, self._searcher.ample_reads
        needed = self.run.store.oligos_needed or options.NEEDED_FRACTION * clusters.oligos_seen
        promising = np.count_nonzero(clusters.sizes >= options.READS_FOR_A_CONSENSUS)
        if promising + clusters.words >= needed and not self.run.expects_more:
            return 1
        has_room = 2 * len(clusters) * self._n < self._most_letters()
        return ample if has_room else ample // 2 + 1

    def _search_what_is_left(self) -> None:
        run, store = self.run, self.run.store
        if store.file_id is None:
            self._searcher.search_for_an_id()
        if store.settled_id is None:
            return
        decoder = self._searcher.decoder_for(store.file_id)
        put_off = 0
        for search in SEARCHES:
            effort = search.effort(decoder)
            if effort is None:
                continue
            if run.expects_more and search.width > WIDEST_CHEAP_BEAM:
                hope = put_off + round(_HOPE_IN_WIDE_BEAMS * (self._hope_in_clusters() - put_off))
                if not self._wide_beams.is_over(hope, oligos_wanted(store), self._letters_taken):
                    run.evidence.promising_oligos += hope
                    return
            slices = self._slices(search, decoder)
            for place, chosen in enumerate(slices):
                run.progress("searching", place, len(slices))
                found = self._searcher.search(search, decoder, effort, chosen)
                slices_left = len(slices) - place - 1
                # A small slice that gave nothing does not rule out one oligo in each of the others.
                if not found and not (run.expects_more and slices_left >= oligos_wanted(store) > 0):
                    break
                if run.is_done():
                    return
                to_come = max(found, 1) * slices_left
                is_early = run.expects_more and not self._wide_beams.has_begun
                if is_early and search.method is Method.BOTH_ENDS and to_come < oligos_wanted(store):
                    put_off = max(put_off, to_come)
                    break

    def _slices(self, search: Search, decoder: ListDecoder) -> list[Integers]:
        subjects = self._searcher.subjects(search, decoder)
        if not self.run.expects_more or search.method is Method.LONE_READS:
            return slices_of(subjects, search.at_once)
        # The largest clusters give most, so no later slice gives more than the one at hand.
        subjects = subjects[np.argsort(-self._clusters.sizes[subjects], kind="stable")]
        size = max(_LEAST_EARLY_SLICE, min(len(subjects) // _EARLY_SLICES, search.at_once))
        return [subjects[start : start + size] for start in range(0, len(subjects), size)]

    def _keep(self, search: str, words: Words, doubt: int) -> None:
        self.run.store.add_reconstructed(words.rows, words.reads, doubt)
        self.count(f"oligos by {search}", len(words.rows))

    def _leave_evidence(self) -> None:
        clusters, evidence = self._clusters, self.run.evidence
        evidence.open_clusters = int(np.count_nonzero(clusters.sizes))
        evidence.clusters = self._searcher.solved + evidence.open_clusters
        evidence.clustered_reads = clusters.explained + int(clusters.sizes.sum())
        evidence.error_rate = self._searcher.error_rate
        if not self.run.is_done():
            evidence.open_sizes = clusters.sizes[clusters.sizes > 0]
            evidence.lone_reads = len(clusters) - int(evidence.open_sizes.sum())
            evidence.absorbed = [self.run.store.counted(clusters.absorbed_later())]
        self.count("clusters left", evidence.open_clusters)
        if not self._searcher.solved:
            evidence.has_other_crc = self._searcher.sees_other_crc()


class Concatemers(Reconstruction):
    """The same, for runs of long reads in which no primer marks where one oligo ends and the next starts.

    Random letters around one oligo make a read as long, so the reads are tried uncut after this.
    """

    name = "concatemers"

    def work(self) -> None:
        trimmer = self.run.trimmer
        if trimmer and trimmer.may_have_concatemers:
            self._reconstruct(trimmer._replace(splits=True))
