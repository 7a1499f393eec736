"""The searches for the clusters and reads that a narrow beam left, from the cheapest to the costliest."""

import enum
from typing import NamedTuple

from covseq.reads import Effort, ListDecoder, options


class Method(enum.Enum):
    BEAM = enum.auto()
    # Beams from both ends, whose prefixes and suffixes meet in a hash table.
    BOTH_ENDS = enum.auto()
    # A beam for each group of like reads in a cluster.
    GROUPS = enum.auto()
    # Every rotation of a cluster's consensus.
    ROTATIONS = enum.auto()
    # All words within two edits of a read.
    LONE_READS = enum.auto()


class Search(NamedTuple):
    """`width` is that of the widest beam. A short CRC gets a narrower one, or none."""

    name: str
    method: Method
    width: int = 1
    least_reads: int = 2
    # Only the clusters that have letters around the word, or lack its ends.
    loose: bool = False
    # Reads that differ in a few substitutions are copies of one molecule, and get one vote together.
    one_vote_per_molecule: bool = False
    # So many reads of the most unusual length are left out.
    spared: int = 0

    @property
    def at_once(self) -> int:
        """The clusters or reads in one slice."""
        return options.READS_AT_ONCE if self.method is Method.LONE_READS else options.CLUSTERS_AT_ONCE

    def effort(self, decoder: ListDecoder) -> Effort | None:
        """The widest that the decoder's CRC can bear."""
        n = decoder.shape.n
        effort = Effort(self.width, spared=self.spared, windows=int(self.loose))
        if self.method is Method.BOTH_ENDS:
            effort = effort._replace(cuts=min(n // options.LETTERS_PER_CUT + 1, options.MOST_CUTS))
        if self.one_vote_per_molecule:
            effort = effort._replace(stray=n // options.LETTERS_PER_STRAY + 1)
        while effort.candidates > decoder.budget:
            if effort.width <= 2:
                return None
            effort = effort._replace(width=effort.width // 2)
        return effort


# Wider beams cost ten times as much, and save a tenth of the reads.
WIDEST_CHEAP_BEAM = 32

SEARCHES = [
    Search("one vote per molecule", Method.BEAM, 4, least_reads=3, one_vote_per_molecule=True),
    Search("groups of reads", Method.GROUPS, 4, least_reads=4),
    Search("rotations", Method.ROTATIONS, loose=True),
    Search("lone reads", Method.LONE_READS),
    Search("both ends", Method.BOTH_ENDS, 32),
    Search("both ends, letters around", Method.BOTH_ENDS, 16, loose=True),
    Search("wide, one vote per molecule", Method.BOTH_ENDS, 256, least_reads=3, one_vote_per_molecule=True),
    Search("wide", Method.BOTH_ENDS, 256),
    Search("wide, one read less", Method.BOTH_ENDS, 128, least_reads=3, spared=1),
]

# Where no read is exact and no cluster is easy, this finds the file's id.
SEARCH_FOR_AN_ID = Search("wide, for any file", Method.BOTH_ENDS, 256)
