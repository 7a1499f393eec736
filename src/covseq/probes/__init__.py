"""The shortest sequence, or the fewest probes, that hold a set of tuples.

A tuple is an edge between its first and its last ℓ − 1 letters, and a sequence is a walk.

- `covering` checks the arguments, and `job` lists the edges that are wanted.
- `links` finds the cheapest windows to add so that the edges form trails, and with them the lower bound.
  Where rules bar some links, it asks `detours`, which solves a least-cost `flow`.
- `trails` has `_tour` pair the edges at random and mend what breaks a rule, and `_evening` make probes fit.
- `joining` makes one sequence of the trails, and `packing` makes probes. Both add letters by `filling`.
- `solving` keeps the best of its tries, and hands a small job that misses its bound to `exhaustive`.
- `tuples` holds tuples as numbers, `gathering` takes them from sequences, and `limits` holds the rules.
- `within` is for probes that must be stretches of given sequences, which is a set cover and no tour.
"""

from covseq.probes.covering import CoveringSet, cover
from covseq.probes.gathering import breaks_of, windows_in, windows_outside

__all__ = ["CoveringSet", "breaks_of", "cover", "windows_in", "windows_outside"]
