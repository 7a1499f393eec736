"""More reads than fit into memory, dealt into parts that each hold whole clusters.

    segments on disk → `sorting` (anchors, sorted and linked, sweep by sweep) → parts on disk

`files` has the forms in which sequences and anchors wait. Each step is a list of tasks that read and write
only such files, and `workers` runs them on threads or on an executor.
"""

from covseq.reads.parts.files import Extent, Folder, Segment, SegmentWriter, read_part
from covseq.reads.parts.sorting import Sorter
from covseq.reads.parts.workers import Workers

__all__ = ["Extent", "Folder", "Segment", "SegmentWriter", "Sorter", "Workers", "read_part"]
