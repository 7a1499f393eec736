"""Order sheets, written and read, and the other formats that are written."""

import csv
import gzip
import io
import re

import pytest
from sequence_samples import parse, saved_fixture  # noqa: F401

from covseq import CovseqError, read_sequences
from covseq.seqfile import output_format, write_numbered, write_records
from covseq.seqfile.compression import zstd_module

A, B, C = "ACGTTGCAACGGATC", "GGATNCCTTAGACCA", "ttagaccagtacgat"
NAMES = ["first one", "#2", "a"]
ROWS = list(zip(NAMES, [A, B, C], strict=True))
HEADINGS = ("Name", "Sequence")

LAYOUTS = {
    "plain": [HEADINGS, *ROWS],
    "no headings": ROWS,
    "capitals": [("OLIGO ID", "OLIGO"), *ROWS],
    "another language": [("Bezeichnung", "Basenfolge"), *ROWS],
    "swapped": [row[::-1] for row in [HEADINGS, *ROWS]],
    "title": [["Oligo order, batch 7"], [], ["Plate", "A"], ["", ""], HEADINGS, *ROWS],
    "title of letters": [["DNA"], ["Batch"], HEADINGS, *ROWS],
    "empty rows": [["", ""], HEADINGS, [], ROWS[0], ["", ""], *ROWS[1:], ["", ""]],
    "empty first column": [("", *row) for row in [HEADINGS, *ROWS]],
    "comments": [["# made by hand"], HEADINGS, ROWS[0], ["# not this", A], *ROWS[1:]],
    "headings in a comment": [("#name", "seq"), *ROWS],
    "sum": [HEADINGS, *ROWS, ("Total: 3", "")],
    "headings again": [HEADINGS, ROWS[0], HEADINGS, *ROWS[1:]],
    "padded": [[f" {cell} " for cell in row] for row in [HEADINGS, *ROWS]],
    "directions": [("Name", "Sequence (5'-3')"), *((name, f"5'-{letters}-3'") for name, letters in ROWS)],
    "plate": [
        ("#", "Row", "Pool name", "Sequence name", "Sequence", "Notes"),
        *((7, "A", "p", *row, 'a, b;\n"c"') for row in ROWS),
    ],
    "barcodes": [
        ("ID", "Barcode", "Sequence", "Strand"),
        *((name, "ACGTAC", letters, "-") for name, letters in ROWS),
    ],
}


def sheet(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_sheet_in_any_layout_gives_its_rows(saved, layout, delimiter):
    for quoting, encoding in ((csv.QUOTE_MINIMAL, "utf-8-sig"), (csv.QUOTE_ALL, "utf-16")):
        path = saved(sheet(LAYOUTS[layout], delimiter, quoting=quoting).encode(encoding))
        assert parse(path) == (NAMES, [A, B, C], [])
        assert list(read_sequences(path)) == [(*row, None) for row in ROWS]


@pytest.mark.parametrize(
    "above",
    [
        "Strand",
        "STRANDS",
        "dna",
        "Sequence",
        "Tag",
        "Data",
        "Standard",
        "My probes\n\nProbe",
        '"seq"',
        "sep=;\nSequenz",
    ],
)
def test_the_heading_of_one_column_is_no_record(saved, above):
    assert parse(saved(f"{above}\n{A}\n{B}\n"))[1:] == ([A, B], [])


def test_a_heading_alone_is_no_record(saved):
    assert parse(saved("Strand\n")) == parse(saved("Name,Sequence\n")) == ([], [], [])


@pytest.mark.parametrize("first", ["TAG", "tag", "Acgt", "NNNN", "RYSW", "Nacgt", "GAT ACA"])
def test_a_first_line_of_letters_is_a_record(saved, first):
    assert parse(saved(f"{first}\n{A}\n"))[1:] == ([first.replace(" ", ""), A], [])


def test_spaces_may_part_a_name_from_its_sequence(saved):
    path = saved(f"seq1 {A}\nseq2   {B}\n")
    assert parse(path) == (["seq1", "seq2"], [A, B], [])
    assert [record.sequence for record in read_sequences(path)] == [A, B]


@pytest.mark.parametrize("row", ['"{}"', "{},", "{},,", "\t{}", ",{}", "{};"])
def test_one_column_with_quotes_or_empty_cells(saved, row):
    assert parse(saved(f"{row.format(A)}\n{row.format(B)}\n"))[1:] == ([A, B], [])


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ([(A, B)], "number 1 and number 2"),
        ([("Name", "Forward", "Reverse"), ("x", A, B)], "'Forward' and 'Reverse'"),
        ([("Sequence", "Sequence 2"), (A, B)], "'Sequence' and 'Sequence 2'"),
    ],
)
def test_an_ambiguous_column_is_named(saved, rows, named):
    for delimiter in ",;\t":
        with pytest.raises(CovseqError, match=f"ambiguous, since the columns {named}"):
            parse(saved(sheet(rows, delimiter)))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (f"Name,Sequence\nx,ACGT?\ny,{A}\nz,{B}\n", "line 2: '?' is not a letter"),
        (f"x,{A}?\ny,{A}\n", "line 1: '?' is not a letter"),
        (f"x,/5Phos/ACGT\ny,{A}\nz,{B}\n", "line 1: '/' is not a letter"),
        (f"Name,Sequence\nx,{A}\ny,#NAME?\n", "line 3: '#' is not a letter"),
        (f"Name,Sequence\nx,{A}\n{B}\n", "line 3: this row has a sequence that is not under"),
        (f"x,{A}\nName,Sequence\ny,{B}\n", "line 1: this row has a sequence that is not under"),
        (f'Name,Sequence\nx,{A}\n"y,{B}\nz,{C}\n', "line 3: this row of the sheet cannot be read"),
        ("Barcode,Sequence\nACGTAC,/5Phos/ACGT\n", "line 2: '/' is not a letter"),
        (f"hello\n{A}\n{B}\n", "line 1: 'e' is not a letter"),
    ],
)
def test_no_row_is_lost_without_a_word(saved, text, fault):
    assert fault in parse(saved(text))[2][0]


@pytest.mark.parametrize(
    ("alphabet", "letters"), [("01", "0110"), ("ACDEFGHIKLMNPQRSTVWY", "MEEPQSDPSV"), ("αβ", "αββα")]
)
def test_sheets_of_other_alphabets(saved, alphabet, letters):
    path = saved(f"NAME,SEQUENCE\n1,{letters}\n10,{letters}\n")
    assert parse(path, alphabet) == (["1", "10"], [letters] * 2, [])
    assert [record.sequence for record in read_sequences(path)] == [letters] * 2


def test_a_long_sheet(saved):
    rows = [(f"s{number}", A * 9) for number in range(5000)]
    assert [
        record[:2] for record in read_sequences(saved(gzip.compress(sheet([HEADINGS, *rows]).encode())))
    ] == rows


def written(name, records):
    file = io.BytesIO()
    write_records(file, output_format(name, "lines", ["fasta", "fastq", "csv", "tsv"]), records)
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["fa", "FASTQ", "Csv", "tsv", "txt"])
@pytest.mark.parametrize(
    ("packing", "magic"),
    [("", b""), (".GZ", b"\x1f\x8b"), (".bz2", b"BZh"), (".Xz", b"\xfd7zXZ"), (".zst", b"\x28\xb5\x2f\xfd")],
)
def test_what_is_written_is_read(suffix, packing, magic):
    content = written(f"X.{suffix}{packing}", [(*row, "5" * 15) for row in ROWS])
    assert content.startswith(magic)
    names = ["line 1", "line 2", "line 3"] if suffix == "txt" else NAMES
    expected = [
        (name, letters, "5" * 15 if suffix == "FASTQ" else None)
        for name, letters in zip(names, [A, B, C], strict=True)
    ]
    assert list(read_sequences(io.BytesIO(content))) == expected


def test_zstd_is_written_with_a_checksum():
    content = written("x.zst", ROWS)
    assert content[4] & 4
    with pytest.raises(zstd_module().ZstdError, match="checksum"):
        zstd_module().decompress(content[:-1] + bytes([content[-1] ^ 1]))


@pytest.mark.parametrize(
    "name", ["order.xlsx", "A.XLS", "a.fastq", "a.bam", "a.tar.gz", "a.zip", "a.gz.gz", "a.fa.bgz"]
)
def test_a_name_that_promises_another_format_is_refused(name):
    with pytest.raises(
        CovseqError, match=r"does not write \.\w+ files. End the name in one of .fasta, .csv, .tsv"
    ):
        output_format(name)


@pytest.mark.parametrize(
    "name", ["-", "pool", "pool.txt", "v1.2", "x.csv/pool", "/dev/stdout", "photo.jpg.dna"]
)
def test_any_other_name_gets_the_default(name):
    assert output_format(name) == ("fasta", None)


def test_names_suit_vendors_and_no_cell_is_a_formula():
    file = io.BytesIO()
    write_numbered(file, output_format("a.csv"), [A, B], note="covseq1:pool:x=1,y=2")
    assert file.getvalue().decode() == f"Name,Sequence\nstrand_1,{A}\nstrand_2,{B}\n"
    records = [("=1+1", "+-+-"), ("@x\n-y", "--++")]
    content = written("a.tsv", records)
    assert not re.search(rb"(^|[\t\n])[-+=@]", content)
    assert [record[:2] for record in read_sequences(io.BytesIO(content))] == [records[0], ("@x -y", "--++")]
    with pytest.raises(CovseqError, match="32,767 letters"):
        written("a.csv", [("long", "A" * 32_768)])
