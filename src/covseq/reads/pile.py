"""The reads that no word explains yet, from round to round."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._noisy import MOST_READS, Sequences
from covseq.reads.clustering import nearest, roots_of, verified
from covseq.reads.consensus import DRAFT, WORD, Effort, Judge
from covseq.reads.words import Numbers, Shape, chain, from_rows

_READS_FOR_A_DRAFT = 3


class Words(NamedTuple):
    """Words that were found, and how many reads gave each."""

    rows: ByteArray
    reads: Numbers


class Pile:
    """A round is `add` or `cluster_anew`, and then any number of `search` and `mend`.

    The words that were found absorb their reads. The draft of a cluster that failed is nearer to its strand
    than any read is, and so gathers more of them in the next round.
    """

    def __init__(self, shape: Shape, known: ByteArray, threads: int) -> None:
        self._shape, self._threads = shape, threads
        self._words = [known]
        # The words and drafts of the last clustering, and then the reads.
        self._sequences = chain([])
        self._waiting = np.zeros(0, bool)
        # A random name for each read lets a cluster be known again, so that no search is made twice.
        self._names, self._rng = np.zeros(0, np.uint64), np.random.PCG64(0)
        self._tried: dict[Effort, NDArray[np.uint64]] = {}
        self._members, self._ends = np.zeros(0, np.int64), np.zeros(1, np.int64)
        self._open, self._drafted = np.zeros((2, 0), bool)
        self._drafts = known[:0]
        self._most_links = 0
        self.distance: float | None = None
        """The median fraction of letters by which a linked read differed, in the round with most links."""
        self.explained = 0
        """The reads that were absorbed by a word."""

    def __len__(self) -> int:
        return int(np.count_nonzero(self._waiting))

    @property
    def sizes(self) -> Numbers:
        """The reads of each cluster, or 0 if its word has been found."""
        return np.diff(self._ends) * self._open

    @property
    def words(self) -> int:
        return sum(map(len, self._words))

    @property
    def groups(self) -> int:
        """The words, the open clusters and the lone reads: a bound on the strands that were seen."""
        return self.words + len(self) - int(np.maximum(self.sizes - 1, 0).sum())

    @property
    def drafts(self) -> ByteArray:
        return self._drafts[self._drafted & (self.sizes >= _READS_FOR_A_DRAFT)]

    def add(self, fresh: list[Sequences], most: int) -> None:
        """Links new reads quickly to each other, to the words, and to one read of each cluster.

        It empties the list, and forgets the oldest reads beyond the `most`.
        """
        self._waiting[np.flatnonzero(self._waiting)[:-most]] = False
        members = self._members[self._waiting[self._members >> 1]]
        clusters = self._ends.searchsorted(np.flatnonzero(self._waiting[self._members >> 1]), "right")
        leads = np.diff(clusters, prepend=-1) != 0
        followers, leaders = members[~leads], members[leads][np.cumsum(leads) - 1][~leads]
        self._waiting[followers >> 1] = False
        ahead = np.flatnonzero(self._waiting)
        first = self._arrange(self._drafts[:0], ahead, fresh, followers >> 1) + len(ahead)
        asked = range(first, len(self._sequences) - len(followers))
        links = self._nearest(asked, thorough=False)
        links[asked.stop :] = (
            2 * (first - len(ahead) + ahead.searchsorted(leaders >> 1)) + (leaders ^ followers) % 2
        )
        self._settle(links)

    def cluster_anew(self) -> None:
        """Links all reads thoroughly: to each other, to the words, and to the drafts."""
        kept = np.flatnonzero(self._waiting)
        self._arrange(self.drafts, kept, [], kept[:0])
        asked = range(len(self._words[0]), len(self._sequences))
        self._settle(self._nearest(asked, thorough=True))

    def _nearest(self, asked: range, *, thorough: bool) -> Numbers:
        links, distances = nearest(self._shape, self._sequences, asked, self._threads, thorough=thorough)
        if len(distances) > self._most_links:
            self._most_links, self.distance = len(distances), float(np.median(distances))
        return links

    def _arrange(self, drafts: ByteArray, ahead: Numbers, fresh: list[Sequences], behind: Numbers) -> int:
        """Lines up the words, the drafts, and old, new and old reads. Returns where the reads start."""
        # At most two copies of anything are alive at a time.
        parts = [
            *map(from_rows, [*self._words, drafts]),
            self._sequences.take(ahead),
            *fresh,
            self._sequences.take(behind),
        ]
        words, new = self.words, sum(map(len, fresh))
        first = words + len(drafts)
        names = np.zeros(first, np.uint64), self._names[ahead], self._rng.random_raw(new), self._names[behind]
        fresh.clear()
        self._words = []
        self._sequences = chain([])
        self._sequences, self._names = chain(parts), np.concatenate(names)
        self._words = [self._sequences.letters[: words * self._shape.n].reshape(words, self._shape.n)]
        self._waiting = np.arange(len(self._sequences)) >= first
        return first

    def _settle(self, links: Numbers) -> None:
        """Words absorb the reads that are near them. What hangs on by a false link is a cluster itself."""
        roots, words = roots_of(links), len(self._words[0])
        claimed = (roots < 2 * words) & (links >= 0)
        absorbed = verified(self._shape, self._sequences, np.where(claimed, roots, -1), self._threads)
        self._absorb(np.flatnonzero(absorbed & self._waiting))
        absorbed[:words] = True
        links[claimed & ~absorbed & absorbed[links >> 1]] = -1
        self._group(roots_of(links))

    def _group(self, roots: Numbers) -> None:
        """Lists the members of each cluster, those of the most usual length first."""
        reads = np.flatnonzero(self._waiting)
        reads = reads[np.bincount(roots[reads] >> 1)[roots[reads] >> 1] > 1]
        oddness = np.abs(2 * self._sequences.lengths[reads] - sum(self._shape.whole))
        reads = reads[np.argsort(roots[reads] >> 1 << 20 | oddness, kind="stable")]
        starts = np.flatnonzero(np.diff(roots[reads] >> 1, prepend=-1))
        # Depth beyond this would only cost memory.
        needed = (
            np.arange(len(reads)) - np.repeat(starts, np.diff(starts, append=len(reads))) < 2 * MOST_READS
        )
        self._waiting[reads[~needed]] = False
        reads = reads[needed]
        self._members = 2 * reads + (roots[reads] & 1)
        self._ends = np.append(np.flatnonzero(np.diff(roots[reads] >> 1, prepend=-1)), len(reads))
        self._open = np.ones(len(starts), bool)
        self._drafted = np.zeros(len(starts), bool)
        self._drafts = np.zeros((len(starts), self._shape.n), np.uint8)

    def loose_clusters(self) -> NDArray[np.bool_]:
        """Which clusters may have letters around the word, or lack its ends."""
        lengths = self._sequences.lengths[self._members >> 1]
        odd = (lengths > self._shape.n) | (lengths < self._shape.whole[0])
        return 2 * np.diff(np.append(0, np.cumsum(odd))[self._ends]) > self.sizes

    def search(self, judge: Judge, effort: Effort, clusters: Numbers, *, drafting: bool = False) -> Words:
        """Searches these clusters. Unless it is `drafting`, it skips those that failed at this effort."""
        clusters = clusters[self._open[clusters]]
        members, ends = self._members_of(clusters)
        if not drafting:
            names = np.diff(np.append(np.uint64(0), np.cumsum(self._names[members >> 1]))[ends])
            tried = self._tried.get(effort, names[:0])
            new = ~np.isin(names, tried)
            self._tried[effort], clusters = np.append(tried, names[new]), clusters[new]
            members, ends = self._members_of(clusters)
        rows, found = judge.search(self._sequences, members, ends, effort)
        if drafting:
            self._drafts[clusters[found == DRAFT]] = rows[found == DRAFT]
            self._drafted[clusters[found == DRAFT]] = True
        return self._accept(rows[found == WORD], clusters[found == WORD])

    def _members_of(self, clusters: Numbers) -> tuple[Numbers, Numbers]:
        sizes = self._ends[clusters + 1] - self._ends[clusters]
        ends = np.append(0, np.cumsum(sizes))
        return self._members[np.arange(ends[-1]) + np.repeat(self._ends[clusters] - ends[:-1], sizes)], ends

    def _accept(self, rows: ByteArray, clusters: Numbers) -> Words:
        """A member that is not near the word came by a false link, and waits on."""
        members, ends = self._members_of(clusters)
        self._open[clusters] = False
        self._words.append(rows)
        sequences = chain([from_rows(rows), self._sequences.take(members >> 1)])
        links = np.append(
            np.full(len(rows), -1), 2 * np.repeat(np.arange(len(rows)), np.diff(ends)) + (members & 1)
        )
        near = verified(self._shape, sequences, links, self._threads)
        # The word may be the cluster's reverse complement.
        if self._shape.complement is not None:
            near |= verified(
                self._shape, sequences, np.where(near | (links < 0), -1, links ^ 1), self._threads
            )
        self._absorb(members[near[len(rows) :]] >> 1)
        return Words(rows, np.maximum(np.diff(np.append(0, np.cumsum(near[len(rows) :]))[ends]), 1))

    def _absorb(self, reads: Numbers) -> None:
        self._waiting[reads] = False
        self.explained += len(reads)

    def mendable(self, edits: int) -> Numbers:
        """The reads whose length allows so few edits."""
        return np.flatnonzero(self._waiting & (np.abs(self._sequences.lengths - self._shape.n) <= edits))

    def mend(self, judge: Judge, edits: int, reads: Numbers) -> Words:
        """Repairs each of these reads by itself."""
        rows, found = judge.mend(self._sequences, reads, edits)
        self._absorb(reads[found == WORD])
        self._open &= np.diff(np.append(0, np.cumsum(~self._waiting[self._members >> 1]))[self._ends]) == 0
        self._words.append(rows[found == WORD])
        return Words(self._words[-1], np.ones(len(self._words[-1]), np.int64))
