"""Sequence files. Chunks flow through `text` (compression, encoding), `_parse` and `records` (faults)."""

from covseq.seqfile.records import Batch, SequenceFile
from covseq.seqfile.text import Progress, open_binary, total_size
from covseq.seqfile.writing import write_fasta

__all__ = ["Batch", "Progress", "SequenceFile", "open_binary", "total_size", "write_fasta"]
