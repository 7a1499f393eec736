"""The reads that no word explains yet, and their clusters, from round to round."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._noisy import MOST_READS
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers, chain, ends_of, from_rows
from covseq.reads.consensus import CONSENSUS, WORD, Effort, ListDecoder
from covseq.reads.groups import groups_of
from covseq.reads.linking import NO_LINK, is_reversed, link_to, nearest, roots_of, row_of, verified
from covseq.reads.words import WordShape

# Depth beyond this would only cost memory.
_MOST_MEMBERS = 2 * MOST_READS
# Its end, number, name and link.
_BYTES_PER_READ = 32


class Words(NamedTuple):
    """Words that were found, and how many reads gave each."""

    rows: ByteArray
    reads: Integers


class Clusters:
    """A round is `add` or `cluster_anew`, and then any number of searches.

    The words that were found absorb their reads. The consensus of a cluster that failed is nearer to its
    oligo than any read is, and so gathers more of them in the next round.
    """

    def __init__(self, shape: WordShape, known: ByteArray, threads: int, load: float = 1) -> None:
        self._shape = shape
        self._threads = threads
        self._load = load
        self._words = [known]
        self._known = len(known)
        # The words and consensuses of the last clustering, and then the reads.
        self._sequences = chain([])
        self._waiting = np.zeros(0, np.bool_)
        # A random name for each read lets a cluster be known again, so that no search is made twice.
        self._names = np.zeros(0, np.uint64)
        self._rng = np.random.PCG64(0)
        self._tried: dict[Effort, NDArray[np.uint64]] = {}
        # Cluster c has the links members[ends[c] : ends[c + 1]].
        self._members = np.zeros(0, np.int64)
        self._ends = np.zeros(1, np.int64)
        self._open = np.zeros(0, np.bool_)
        self._consensuses = known[:0]
        self._has_consensus = np.zeros(0, np.bool_)
        self._most_links = 0
        # For each word, the reads that it absorbed after it was found.
        self._later_reads = np.zeros(0, np.int64)
        self.distance: float | None = None
        """The median fraction of letters by which a linked read differed, in the round with most links."""
        self.explained = 0
        """The reads that were absorbed by a word."""
        self.explained_by_known = 0
        """Those of them whose word was known from the start."""

    def __len__(self) -> int:
        """The reads that wait."""
        return int(np.count_nonzero(self._waiting))

    @property
    def sizes(self) -> Integers:
        """The reads of each cluster, or 0 if its word has been found."""
        return np.diff(self._ends) * self._open

    @property
    def words(self) -> int:
        return sum(map(len, self._words))

    @property
    def oligos_seen(self) -> int:
        """A bound: the words, the open clusters and the lone reads."""
        return self.words + len(self) - int(np.maximum(self.sizes - 1, 0).sum())

    @property
    def consensuses(self) -> ByteArray:
        return self._consensuses[self._has_consensus & (self.sizes >= options.READS_FOR_A_CONSENSUS)]

    @property
    def letters(self) -> int:
        """Those of the words, and of the reads that wait."""
        return self.words * self._shape.n + int(self._sequences.lengths[self._waiting].sum())

    @property
    def size_in_memory(self) -> int:
        """Between rounds."""
        return len(self._sequences.letters) + self._consensuses.size + _BYTES_PER_READ * len(self._sequences)

    def waiting_reads(self) -> ReadBatch:
        return self._sequences.take(np.flatnonzero(self._waiting))

    def absorbed_later(self) -> Words:
        """The words that absorbed reads after they were found, and how many."""
        chosen = np.flatnonzero(self._later_reads)
        return Words(self._words[0][chosen], self._later_reads[chosen])

    def are_loose(self) -> NDArray[np.bool_]:
        """Which clusters may have letters around the word, or lack its ends."""
        lengths = self._sequences.lengths[row_of(self._members)]
        odd = (lengths > self._shape.n) | (lengths < self._shape.whole[0])
        return 2 * _sums(odd, self._ends) > self.sizes

    def add(self, fresh: list[ReadBatch]) -> None:
        """Links new reads quickly to each other, to the words, and to one leader of each cluster.

        It empties the list.
        """
        places = np.flatnonzero(self._waiting[row_of(self._members)])
        members = self._members[places]
        leads = np.diff(self._ends.searchsorted(places, "right"), prepend=-1) != 0
        followers = members[~leads]
        leaders = members[leads][np.cumsum(leads) - 1][~leads]

        self._waiting[row_of(followers)] = False
        ahead = np.flatnonzero(self._waiting)
        first_read = self._arrange(self._consensuses[:0], ahead, fresh, row_of(followers))
        asked = range(first_read + len(ahead), len(self._sequences) - len(followers))
        links = self._nearest(asked, thorough=False)
        leader_rows = first_read + ahead.searchsorted(row_of(leaders))
        links[asked.stop :] = link_to(leader_rows, is_reversed(leaders ^ followers))
        self._settle(links)

    def cluster_anew(self) -> None:
        """Links all reads thoroughly: to each other, to the words, and to the consensuses."""
        kept = np.flatnonzero(self._waiting)
        self._arrange(self.consensuses, kept, [], kept[:0])
        asked = range(self.words, len(self._sequences))
        self._settle(self._nearest(asked, thorough=True))

    def search(
        self, decoder: ListDecoder, effort: Effort, clusters: Integers, *, keep_consensus: bool = False
    ) -> Words:
        """Searches these clusters. Unless their consensus is wanted, it skips those that failed alike."""
        clusters = clusters[self._open[clusters]]
        if not keep_consensus:
            clusters = self._untried(clusters, effort)
        rows, found = decoder.search(self._sequences, *self._members_of(clusters), effort)
        if keep_consensus:
            failed = found == CONSENSUS
            self._consensuses[clusters[failed]] = rows[failed]
            self._has_consensus[clusters[failed]] = True
        return self._accept(rows[found == WORD], clusters[found == WORD])

    def search_groups(self, decoder: ListDecoder, effort: Effort, clusters: Integers) -> Words:
        """Searches each group of like reads by itself, in those of these clusters that have a consensus."""
        groups: list[Integers] = []
        parents: list[int] = []
        for cluster in clusters[self._has_consensus[clusters]].tolist():
            members = self._members[self._ends[cluster] : self._ends[cluster + 1]]
            own = groups_of(self._shape, self._sequences, members, self._consensuses[cluster])
            groups += own[: decoder.budget // effort.candidates]
            parents += [cluster] * (len(groups) - len(parents))
        ends = ends_of(np.array([len(group) for group in groups], np.int64))
        rows, found = decoder.search(self._sequences, np.concatenate([ends[:0], *groups]), ends, effort)
        words, firsts = np.unique(rows[found == WORD], axis=0, return_index=True)
        return self._accept(words, np.array(parents, np.int64)[found == WORD][firsts])

    def search_rotations(self, decoder: ListDecoder, clusters: Integers) -> Words:
        """Tries each rotation of a cluster's consensus: reads of a circle start anywhere."""
        clusters = clusters[self._has_consensus[clusters] & (2 * self._shape.n <= decoder.budget)]
        rows, found = decoder.rotate(self._consensuses[clusters])
        return self._accept(rows[found == WORD], clusters[found == WORD])

    def mendable(self, edits: int) -> Integers:
        """The reads whose length allows so few edits."""
        return np.flatnonzero(self._waiting & (np.abs(self._sequences.lengths - self._shape.n) <= edits))

    def mend(self, decoder: ListDecoder, edits: int, reads: Integers) -> Words:
        """Corrects each of these reads by itself."""
        rows, found = decoder.mend(self._sequences, reads, edits)
        words = rows[found == WORD]
        self._absorb(reads[found == WORD])
        self._open &= _sums(~self._waiting[row_of(self._members)], self._ends) == 0
        self._words.append(words)
        return Words(words, np.ones(len(words), np.int64))

    def _nearest(self, asked: range, *, thorough: bool) -> Integers:
        links, distances = nearest(
            self._shape, self._sequences, asked, self._threads, thorough=thorough, load=self._load
        )
        if len(distances) > self._most_links:
            self._most_links = len(distances)
            self.distance = float(np.median(distances))
        return links

    def _arrange(
        self, consensuses: ByteArray, ahead: Integers, fresh: list[ReadBatch], behind: Integers
    ) -> int:
        """Lines up the words, the consensuses, and old, new and old reads. Returns where the reads start."""
        words = self.words
        first_read = words + len(consensuses)
        new_names = self._rng.random_raw(sum(map(len, fresh)))
        names = [np.zeros(first_read, np.uint64), self._names[ahead], new_names, self._names[behind]]
        parts = [from_rows(rows) for rows in [*self._words, consensuses]]
        parts += [self._sequences.take(ahead), *fresh, self._sequences.take(behind)]

        # At most two copies of anything are alive at a time.
        fresh.clear()
        self._words = []
        self._sequences = chain([])
        self._sequences = chain(parts)
        self._names = np.concatenate(names)
        self._words = [self._sequences.letters[: words * self._shape.n].reshape(words, self._shape.n)]
        self._waiting = np.arange(len(self._sequences)) >= first_read
        return first_read

    def _settle(self, links: Integers) -> None:
        """Words absorb the reads that are near them. What hangs on by a false link is a cluster itself."""
        roots = roots_of(links)
        claimed = (row_of(roots) < self.words) & (links != NO_LINK)
        absorbed = verified(self._shape, self._sequences, np.where(claimed, roots, NO_LINK), self._threads)
        reads = np.flatnonzero(absorbed & self._waiting)
        self._absorb(reads)
        self.explained_by_known += int(np.count_nonzero(row_of(roots[reads]) < self._known))
        later_reads = np.bincount(row_of(roots[reads]), minlength=self.words)
        later_reads[: len(self._later_reads)] += self._later_reads
        self._later_reads = later_reads
        absorbed[: self.words] = True
        links[claimed & ~absorbed & absorbed[row_of(links)]] = NO_LINK
        self._list_members(roots_of(links))

    def _list_members(self, roots: Integers) -> None:
        """In each cluster, the reads of the most usual length come first."""
        root_rows = row_of(roots)
        reads = np.flatnonzero(self._waiting)
        reads = reads[np.bincount(root_rows[reads])[root_rows[reads]] > 1]
        oddness = np.abs(2 * self._sequences.lengths[reads] - sum(self._shape.whole))
        reads = reads[np.argsort(root_rows[reads] << 20 | oddness, kind="stable")]

        starts = np.flatnonzero(np.diff(root_rows[reads], prepend=-1))
        sizes = np.diff(starts, append=len(reads))
        kept = np.arange(len(reads)) - np.repeat(starts, sizes) < _MOST_MEMBERS
        self._waiting[reads[~kept]] = False
        self._members = link_to(reads[kept], is_reversed(roots[reads[kept]]))
        self._ends = ends_of(np.minimum(sizes, _MOST_MEMBERS))
        self._open = np.ones(len(starts), np.bool_)
        self._has_consensus = np.zeros(len(starts), np.bool_)
        self._consensuses = np.zeros((len(starts), self._shape.n), np.uint8)

    def _members_of(self, clusters: Integers) -> tuple[Integers, Integers]:
        sizes = self._ends[clusters + 1] - self._ends[clusters]
        ends = ends_of(sizes)
        places = np.arange(ends[-1]) + np.repeat(self._ends[clusters] - ends[:-1], sizes)
        return self._members[places], ends

    def _untried(self, clusters: Integers, effort: Effort) -> Integers:
        """Those that have not been searched at this effort with these very reads. From now on they have."""
        members, ends = self._members_of(clusters)
        names = np.diff(np.append(np.uint64(0), np.cumsum(self._names[row_of(members)]))[ends])
        tried = self._tried.get(effort, names[:0])
        new = ~np.isin(names, tried)
        self._tried[effort] = np.append(tried, names[new])
        return clusters[new]

    def _accept(self, words: ByteArray, clusters: Integers) -> Words:
        """A member that is not near the word came by a false link, and waits on."""
        members, ends = self._members_of(clusters)
        self._open[clusters] = False
        self._words.append(words)

        sequences = chain([from_rows(words), self._sequences.take(row_of(members))])
        to_words = link_to(np.repeat(np.arange(len(words)), np.diff(ends)), is_reversed(members))
        links = np.append(np.full(len(words), NO_LINK), to_words)
        near = verified(self._shape, sequences, links, self._threads)
        # The word may be the cluster's reverse complement.
        if self._shape.complement is not None:
            other_strand = np.where(near | (links == NO_LINK), NO_LINK, links ^ 1)
            near |= verified(self._shape, sequences, other_strand, self._threads)
        near = near[len(words) :]
        self._absorb(row_of(members[near]))
        return Words(words, np.maximum(_sums(near, ends), 1))

    def _absorb(self, reads: Integers) -> None:
        self._waiting[reads] = False
        self.explained += len(reads)


def _sums(values: NDArray[np.bool_], ends: Integers) -> Integers:
    """The sum of values[ends[c] : ends[c + 1]] for each c."""
    return np.diff(np.append([0], np.cumsum(values))[ends])
