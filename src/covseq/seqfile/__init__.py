"""Sequence files in and out.

Chunks flow from `sources` (paths, folders) through `compression` and `text` (encodings) to `_parse`,
directly or by way of `bam`, or of `layout`, `cells` and `sheets`. `file` drives that for one file and words
its faults. `reads` makes one stream of many files: `partners` matches files and `pairs` their reads, and
`copies` tells those that a folder holds twice. Records travel in columns, as a `RecordBatch`. `writing` is
the way out.
"""

from covseq.seqfile._batch import RecordBatch
from covseq.seqfile.file import first_text
from covseq.seqfile.letters import FileLetters, check_file_alphabet, file_letters
from covseq.seqfile.reads import Pairing, Reads, batches_of, read_sequences
from covseq.seqfile.record import Record
from covseq.seqfile.sources import Progress, expand_folders, open_binary, total_size
from covseq.seqfile.writing import (
    Kind,
    OutputFormat,
    output_format,
    write_numbered,
    write_records,
    write_table,
)

__all__ = [
    "FileLetters",
    "Kind",
    "OutputFormat",
    "Pairing",
    "Progress",
    "Reads",
    "Record",
    "RecordBatch",
    "batches_of",
    "check_file_alphabet",
    "expand_folders",
    "file_letters",
    "first_text",
    "open_binary",
    "output_format",
    "read_sequences",
    "total_size",
    "write_numbered",
    "write_records",
    "write_table",
]
