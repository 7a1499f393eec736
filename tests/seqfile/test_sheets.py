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
    "comments": [["# made by hand"], HEADINGS, ROWS[0], ["# not this", "one"], *ROWS[1:]],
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
        (f"x,/what/ACGT\ny,{A}\nz,{B}\n", "line 1: '/' is not a letter"),
        (f"Name,Sequence\nx,{A}\ny,#NAME?\n", "line 3: '#' is not a letter"),
        (f"Name,Sequence\nx,{A}\n{B}\n", "line 3: this row has a sequence that is not under"),
        (f"x,{A}\nName,Sequence\ny,{B}\n", "line 1: this row has a sequence that is not under"),
        (f'Name,Sequence\nx,{A}\n"y,{B}\nz,{C}\n', "line 3: this row of the sheet cannot be read"),
        ("Barcode,Sequence\nACGTAC,/what/ACGT\n", "line 2: '/' is not a letter"),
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


@pytest.mark.parametrize("delimiter", " ,;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize(
    "table",
    [
        {"name": ["x", "y", "z"], "sequence": [A, B, C]},
        {"sequence": [A, B, C], "id": ["x", "y", "z"]},
        {"name": ["x", "y", "z"], "oligo": [A, B, C], "length": [15] * 3},
        {"name": ["x", "y", "z"], "V2": [A, B, C]},
        {"id": ["x", "y", "z"], "barcode": [C, A, B], "sequence": [A, B, C]},
        {"sequence": [A, B, C], "barcode": [C, A, B], "name": ["x", "y", "z"]},
        {"sequence": [A, B, C]},
        {"x": [A, B, C]},
    ],
    ids=" ".join,
)
def test_the_headings_of_r_are_one_cell_short(saved, table, delimiter, quoting):
    rows = [list(table), *zip([1, 2, 3], *table.values(), strict=True)]
    path = saved(sheet(rows, delimiter, quoting=quoting))
    names = table.get("name") or table.get("id") or ["1", "2", "3"]
    assert parse(path) == (names, [A, B, C], [])
    assert [record[:2] for record in read_sequences(path)] == list(zip(names, [A, B, C], strict=True))


@pytest.mark.parametrize("letters", ["MEEPQSDPSVEPPL", "011010"])
def test_so_they_are_over_other_alphabets(saved, letters):
    path = saved(f'"name" "sequence"\n"1" "p53" "{letters}"\n"2" "p63" "{letters}"\n')
    assert [record[:2] for record in read_sequences(path)] == [("p53", letters), ("p63", letters)]


@pytest.mark.parametrize("last", ["", "a note", C])
def test_a_last_cell_without_a_heading_moves_none(saved, last):
    assert parse(saved(f"Name,Sequence\nx,{A},{last}\ny,{B},{last}\n")) == (["x", "y"], [A, B], [])


def test_a_comment_with_the_shape_of_a_row_is_skipped_with_a_warning(saved, caplog):
    path = saved(f"#Name,Sequence\n#A1,{A}\nx,{B}\n# a remark, of two cells\n#A3,{C}\n")
    names, sequences, [warning] = parse(path)
    assert (names, sequences) == (["x"], [B])
    assert re.search("line 2: .* skipped as a comment.*lines of this kind: 2", warning)
    assert len(list(read_sequences(path))) == 1
    assert caplog.messages == [warning]
    assert "line 1: this line is skipped" in parse(saved(f"#A1,{A}\n#A2,{B}\n"))[2][0]


@pytest.mark.parametrize(
    ("ordered", "letters"),
    [
        (f"/5Phos/{A}", A),
        (f"5'-/56-FAM//iSp18/{A}/3BHQ_1/-3'", A),
        (f"/5BiotinTEG/ {A} /3AmMO/", A),
        (f"[Phos]{A}[BtnTg]", A),
        (f"{A}/iBiodT/AC/ideoxyI/G/3ddC/", f"{A}TACNGC"),
    ],
)
def test_the_marks_of_vendors_are_dropped(saved, ordered, letters):
    for headings in ("", "Name,Sequence\n"):
        path = saved(f"{headings}/5Phos/x,{ordered}\n5'UTR,{ordered}\n")
        assert parse(path) == (["/5Phos/x", "5'UTR"], [letters] * 2, [])
        assert [record.sequence for record in read_sequences(path)] == [letters] * 2


def test_a_star_is_dropped_only_from_known_dna(saved):
    path = saved(f"Name,Sequence\na*,A*C*{A}*T\n")
    assert parse(path) == parse(path, "ACGU") == (["a*"], [f"AC{A}T"], [])
    assert next(read_sequences(path)).sequence == f"A*C*{A}*T"
    assert parse(path, "ACDEFGHIKLMNPQRSTVWY*")[1] == [f"A*C*{A}*T"]


@pytest.mark.parametrize("delimiter", "|:;,\t ~")
@pytest.mark.parametrize("line", ["sep={}", '"sep={}"', "SEP={},,"])
@pytest.mark.parametrize("headings", [[], [HEADINGS]])
def test_a_first_line_may_declare_any_delimiter(saved, delimiter, line, headings):
    rows = [("a,b;c", A), ("d,e;f", B)]
    path = saved(f"{line.format(delimiter)}\r\n{sheet(headings + rows, delimiter)}".encode("utf-8-sig"))
    assert parse(path) == (["a,b;c", "d,e;f"], [A, B], [])
    assert [record[:2] for record in read_sequences(path)] == rows


@pytest.mark.parametrize("row", [">{}\t{}", ">{}\t{}\t15", ">{},{}", ">{} {}", "> {};{}"])
def test_fasta_with_each_record_on_one_line_is_a_sheet(saved, row):
    path = saved(f"{row.format('x', A)}\n{row.format('y', B)}\n")
    assert parse(path) == (["x", "y"], [A, B], [])
    assert [record[:2] for record in read_sequences(path)] == [("x", A), ("y", B)]


def test_such_a_line_among_true_fasta_is_a_fault(saved):
    assert "line 3: this record has its sequence in the line" in parse(saved(f">x\n{A}\n>y\t{B}\n"))[2][0]
    assert parse(saved(f">x\t{B}\n{A}\n>y {B}\n")) == ([f"x\t{B}", f"y {B}"], [A, ""], [])
    assert parse(saved(">x hypothetical\n>y protein\n")) == (["x hypothetical", "y protein"], ["", ""], [])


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
