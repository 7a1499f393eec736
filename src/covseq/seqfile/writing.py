"""Records as FASTA, FASTQ, bare lines or a sheet, in the format and compression that a name asks for."""

import contextlib
import csv
import gzip
import io
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, Literal, NamedTuple, TypeAlias

from covseq.errors import CovseqError
from covseq.seqfile.compression import zstd_module
from covseq.seqfile.sources import Progress

Kind: TypeAlias = Literal["fasta", "fastq", "lines", "csv", "tsv"]
Entry: TypeAlias = tuple[str, str] | tuple[str, str, str | None]

_COMPRESSIONS = {
    "gz": "gz",
    "gzip": "gz",
    "bz2": "bz2",
    "bzip2": "bz2",
    "xz": "xz",
    "zst": "zst",
    "zstd": "zst",
}
_SUFFIXES: dict[Kind, str] = {
    "fasta": "fasta fa fas fsa fna ffn faa",
    "fastq": "fastq fq",
    "csv": "csv",
    "tsv": "tsv tab",
    "lines": "",
}
_SPREADSHEETS = "xlsx xls xlsm xlsb ods numbers"
_NOT_WRITTEN = (
    f"{_SPREADSHEETS} doc docx odt rtf pdf htm html xml json jsonl yaml parquet npy npz h5 png jpg jpeg svg "
    "zip 7z rar tar tgz tbz2 txz bgz bgzf lz lz4 lzma lzo br z "
    "bam ubam sam cram sra fast5 pod5 2bit ab1 gb gbk genbank embl gff gff3 bed vcf"
)
_RECORDS_AT_ONCE = 1024
# On DNA, the default level takes ten times as long and saves a tenth.
_GZIP_LEVEL = 1
# A spreadsheet cuts a longer cell off.
_CELL_LETTERS = 32_767
# For a record without qualities.
_QUALITY = "I"


class OutputFormat(NamedTuple):
    kind: Kind
    compression: str | None


def output_format(
    name: str,
    default: Kind = "fasta",
    allowed: Sequence[Kind] = ("fasta", "csv", "tsv"),
    chosen: Kind | None = None,
) -> OutputFormat:
    """What the end of a name asks for, unless a kind is `chosen`. It refuses the name of another format."""
    suffixes = os.path.basename(name).lower().split(".")[1:]
    compression = _COMPRESSIONS[suffixes.pop()] if suffixes and suffixes[-1] in _COMPRESSIONS else None
    suffix = suffixes[-1] if suffixes else ""
    kind = chosen or next((kind for kind, known in _SUFFIXES.items() if suffix in known.split()), None)
    if suffix in _NOT_WRITTEN.split() or suffix in _COMPRESSIONS or kind not in (None, default, *allowed):
        choices = ", ".join(
            ".txt" if kind == "lines" else f".{kind}" for kind in dict.fromkeys([default, *allowed])
        )
        hint = ". A spreadsheet opens .csv" if suffix in _SPREADSHEETS.split() and "csv" in allowed else ""
        raise CovseqError(
            f"{name}: this command does not write .{suffix} files. End the name in one of {choices}, "
            f"and add .gz, .bz2, .xz or .zst to compress it{hint}"
        )
    return OutputFormat(kind or default, compression)


def write_numbered(
    file: BinaryIO,
    form: OutputFormat,
    sequences: Iterable[str],
    prefix: str = "strand",
    note: str = "",
    progress: Progress | None = None,
) -> None:
    """Names them `1 NOTE`, or in a sheet `PREFIX_1`: vendors take only short names without spaces."""
    before, after = (f"{prefix}_", "") if form.kind in ("csv", "tsv") else ("", f" {note}".rstrip())
    records = ((f"{before}{number}{after}", sequence) for number, sequence in enumerate(sequences, 1))
    write_records(file, form, records, progress)


def write_records(
    file: BinaryIO, form: OutputFormat, records: Iterable[Entry], progress: Progress | None = None
) -> None:
    """Each sequence on one line. `progress` is told the records."""
    headings = [("Name", "Sequence")] if form.kind in ("csv", "tsv") else []
    _write(file, form, headings, iter(records), progress)


def write_table(file: BinaryIO, form: OutputFormat, rows: Iterable[tuple[str, str]]) -> None:
    """A sheet of two columns without headings."""
    _write(file, form, [], iter(rows), None)


def _write(
    file: BinaryIO,
    form: OutputFormat,
    headings: Sequence[Entry],
    records: Iterator[Entry],
    progress: Progress | None,
) -> None:
    with _compressing(file, form.compression) as out:
        out.write(_as_text(headings, form.kind).encode())
        while some := list(itertools.islice(records, _RECORDS_AT_ONCE)):
            out.write(_as_text(some, form.kind).encode())
            if progress:
                progress(len(some))


def _compressing(file: BinaryIO, compression: str | None) -> contextlib.AbstractContextManager[Any]:
    if compression is None:
        return contextlib.nullcontext(file)
    if compression == "gz":
        # Without a name and a time, the same records give the same file.
        return gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
    if compression == "zst":
        zstd = zstd_module()
        checked: BinaryIO = zstd.open(file, "wb", options={zstd.CompressionParameter.checksum_flag: 1})
        return checked
    # Some builds of Python lack these two.
    if compression == "bz2":
        import bz2

        return bz2.open(file, "wb")
    import lzma

    return lzma.open(file, "wb")


def _as_text(records: Sequence[Entry], kind: Kind) -> str:
    if kind == "lines":
        return "".join([f"{record[1]}\n" for record in records])
    if not "".join([record[0] for record in records]).isprintable():
        # A line end in a name would start another record.
        records = [(" ".join(record[0].split()), *record[1:]) for record in records]  # type: ignore[misc]
    if kind == "fasta":
        return "".join([f">{record[0]}\n{record[1]}\n" for record in records])
    if kind == "fastq":
        return "".join(
            [
                f"@{name}\n{sequence}\n+\n{(rest and rest[0]) or _QUALITY * len(sequence)}\n"
                for name, sequence, *rest in records
            ]
        )
    text = io.StringIO()
    rows = ([_as_cell(record[0]), _as_cell(record[1])] for record in records)
    csv.writer(text, delimiter="," if kind == "csv" else "\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _as_cell(text: str) -> str:
    if len(text) > _CELL_LETTERS:
        raise CovseqError(
            f"a sheet's cell holds {_CELL_LETTERS:,} letters, and one needs {len(text):,}: write .fasta"
        )
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
