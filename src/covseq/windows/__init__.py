"""Questions about the windows of a sequence: which tuples it holds, where, and with what period."""

from covseq.windows.counts import Coverage, coverage
from covseq.windows.queries import is_covering, period, rfind

__all__ = ["Coverage", "coverage", "is_covering", "period", "rfind"]
