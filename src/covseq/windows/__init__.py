"""Questions about the windows of a sequence: which tuples it holds, where, and with what period.

`queries` answers for each sequence by itself, and `counts` counts the windows of many together, through the
one k-mer counter of `counter`. Both read a sequence where it lies. `missing` works out what a report lacks.
"""

from covseq.windows.counts import Coverage, coverage
from covseq.windows.queries import is_covering, period, rfind

__all__ = ["Coverage", "coverage", "is_covering", "period", "rfind"]
