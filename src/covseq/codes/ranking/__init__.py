"""The paper's Algorithm 2 with an optimal compressor: a word that lacks a tuple is replaced by its number.

`code` has the loop of rounds, and `_rounds` its steps. `dimensions` finds the gain of a round from the
rounded counts of `counts.h`, and `numbers.h` ranks and unranks with them. docs/paper.md has the proof.
"""

from covseq.codes.ranking.code import RankingCode

__all__ = ["RankingCode"]
