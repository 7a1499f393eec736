"""Reading FASTA, FASTQ and bare lines."""

import bz2
import collections
import gzip
import io
import itertools
import json
import lzma
import random
import re
import tarfile
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import seqfile as model
from sequence_samples import parse, random_fastq, saved_fixture  # noqa: F401

from covseq import CovseqError, Record, read_sequences
from covseq.seqfile import file, sources
from covseq.seqfile._parse import Parser, is_ascii
from covseq.seqfile.compression import zstd_module
from covseq.seqfile.letters import DNA
from covseq.survey import Survey

pytestmark = pytest.mark.kernel

SEQUENCES = ["ACGTTGCAAC", "GGATNCC", "TTAGA"]
FASTA = ">one\nACGTT\nGCAAC\n>two\nGGATNCC\n>three\nTTAGA\n"
FASTQ = "@one\nACGTTGCAAC\n+\n@IIII+III>\n@two\nGGATNCC\n+two\n;IIIIII\n@three\nTTAGA\n+\n+IIII\n"
BARE = "ACGTTGCAAC\nGGATNCC\nTTAGA\n"


WAYS_TO_SAVE = {
    "clean": lambda s: s,
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "crcrlf": lambda s: s.replace("\n", "\r\r\n"),
    "unicode line separator": lambda s: s.replace("\n", "\u2028"),
    "no final newline": lambda s: s[:-1],
    "blank lines": lambda s: "\n \n" + s.replace("\n", "\n\n"),
    "comments": lambda s: "; 5'->3' >@\n" + s.replace("TTAGA\n", ";GGG\nTTAGA ; checked\n") + ";end",
    "# comments": lambda s: "# a, b\t>c\n" + s.replace("TTAGA\n", "#GGG\nTTAGA # checked\n") + "#end",
    "trailing blanks": lambda s: s.replace("\n", " \t\n"),
    "indented": lambda s: "  " + s.replace("\n", "\n  "),
    "spaced": lambda s: s.replace("GGAT", "G GA  T"),
    "copied from the web": lambda s: s.replace("GGAT", "G\xa0G\u200bA\xadT"),
    "dos end": lambda s: s + "\x1a",
    "names in any script": lambda s: s.replace("one", "配列 один\x85 🧬"),
    "windows-1252": lambda s: s.replace("one", "é…").replace("GGAT", "GG\xa0AT").encode("cp1252"),
    "shift-jis": lambda s: s.replace("one", "配列").encode("shift-jis"),
    "byte-order mark": lambda s: s.encode("utf-8-sig"),
    "two byte-order marks": lambda s: "\ufeff\ufeff" + s,
    **{name: lambda s, name=name: s.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16-be with mark": lambda s: ("\ufeff" + s.replace("\n", "\r\n")).encode("utf-16-be"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "gzip members": lambda s: b"".join(gzip.compress(part.encode()) for part in (s[:9], "", s[9:], "")),
    "gzip of utf-16": lambda s: gzip.compress(s.encode("utf-16")),
    "bzip2": lambda s: bz2.compress(s.encode()),
    "xz": lambda s: lzma.compress(s.encode()),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_every_way_to_save_gives_the_clean_result(saved, way):
    for content in (FASTA, FASTQ, BARE):
        assert parse(saved(WAYS_TO_SAVE[way](content)))[1:] == (SEQUENCES, [])


def test_one_byte_anywhere_makes_a_text_other_than_ascii():
    assert all(is_ascii(b"\x7f" * size) for size in range(300))
    assert not any(is_ascii(bytes(at) + b"\x80" + bytes(299 - at)) for at in range(300))


def test_compression_is_told_by_content(saved):
    assert parse(saved(FASTA, "plain.gz"))[1] == SEQUENCES
    assert parse(saved(zstd_module().compress(FASTA.encode()), "packed.gz"))[1] == SEQUENCES


def test_joined_files_may_each_have_a_byte_order_mark(saved):
    for encoding in ("utf-8-sig", "utf-16"):
        assert parse(saved(FASTA.encode(encoding) * 2))[1:] == (SEQUENCES * 2, [])


def test_a_chunk_may_end_inside_a_character_or_a_line_end(saved, monkeypatch):
    content = FASTQ.replace("one", "ℓ🧬").replace("\n", "\r\n") + "\r\nodd"
    for size, encoding in itertools.product((4, 5, 7), ("utf-8", "utf-16")):
        monkeypatch.setattr(sources, "CHUNK_BYTES", size)
        names, sequences, [fault] = parse(saved(content.encode(encoding)))
        assert (names, sequences) == (["ℓ🧬", "two", "three"], SEQUENCES)
        assert "line 14:" in fault


@pytest.mark.parametrize("name", ["reads.fastq", "reads.fastq.gz", "reads.fasta"])
def test_agrees_with_dnaio(saved, tmp_path, name):
    dnaio = pytest.importorskip("dnaio")
    path = tmp_path / name
    with dnaio.open(saved(random_fastq(1500))) as source, dnaio.open(path, mode="w") as copy:
        expected = list(source)
        for record in expected:
            copy.write(record)
    scored = "fastq" in name
    assert list(read_sequences(path)) == [
        (read.name, read.sequence, read.qualities if scored else None) for read in expected
    ]


LINES = [
    ">a",
    "> b c",
    "@r",
    "+",
    "+r",
    "",
    " ",
    "ACGT",
    "ac gu",
    "N-",
    "AC ;x",
    "A;x",
    ";c",
    "#c",
    "AC #x",
    "AC\tGT",
    "ACGTACGTACG ACGTACGTACG",
    "IIII",
    "@II",
    "é",
]
RECORDS = ["@r\nACGT\n+\n@III", "@r\nAC\nGT\n+r\n+I\n;I", "@e\n\n+\n", ">a\nACGT"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(LINES + RECORDS * 3), max_size=6), st.integers(1, 40), st.integers(0, 9))
def test_agrees_with_the_model_in_chunks_and_pieces_of_any_size(lines, chunk, piece):
    line_ends = itertools.cycle(["\n", "\r\n", "\r"][: 1 + piece % 3])
    content = re.sub("\n", lambda _: next(line_ends), "\n".join(lines))
    parser = Parser("ACGTUacgtu", "N-", piece)
    batches = []
    for start in range(0, len(content), chunk):
        parser.feed(content[start : start + chunk].encode())
        batches.append(parser.take())
    parser.finish()
    found = []
    for batch in [*batches, parser.take()]:
        for at, record in enumerate(batch):
            goes_on = batch.continued and not at
            found.append(
                record._replace(sequence=found.pop().sequence + record.sequence) if goes_on else record
            )
    try:
        expected = model.read(content)
    except model.Malformed:
        assert parser.faults
    else:
        assert (found, parser.faults) == ([Record(*record[: 2 if piece else 3]) for record in expected], {})
        assert (parser.records, parser.letters) == (len(expected), sum(len(record[1]) for record in expected))


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (">a\nACGT\nACZT\n", 3, "'Z' is not a letter of ACGT"),
        (">a\r\n\r\n1 ACGT\r\n", 3, "'1' is not"),
        (">a\rACGT>b\r", 2, "'>' is not"),
        ("ACGT\nAСGT\n", 2, "'С' is not"),
        ("ACGT\nACGT;ACGT\n", 2, "';' is not"),
        ("ACGT\nAC#GT\n", 2, "'#' is not"),
        ('>a\n"ACGT"\n', 2, "'\"' is not"),
        ("AACAGATCC\tGCTGGTTA\n", 1, "ambiguous"),
        ("ACGT;ACGT\n", 1, "ambiguous"),
        ("ACGT\nAACAGATCC\tGCTGGTTA\n", 2, "several columns"),
        ("AACAGATCCGT GCTGGTTAACG\n", 1, "several columns"),
        ("@zero\nACGTACGT\n+\nI\n" + FASTQ, 1, "8 letters, but not as many quality scores"),
        (">a\nAC\x1b[2JGT\n", 2, r"'\x1b' is not"),
        (">a\nAC\0GT\n", 2, r"'\x00' is not"),
        ("ACGT\n>a\nACGT\n", 2, "unlike the first record"),
        (FASTA + FASTQ, 8, "unlike the first record"),
        (FASTQ + "@four\nACGT\n+\nIII", 13, "ends inside"),
        (FASTQ + "@four\nACGT\n", 13, "ends inside"),
        (FASTQ + "@fo", 13, "ends inside"),
        ("@zero\nACGT\n" + FASTQ, 1, "no '+' line"),
        ("@zero\nACGT\n+\nIIIII\n" + FASTQ, 1, "4 letters, but not as many quality scores"),
        (FASTQ + "ACGT\n", 13, "must start here"),
    ],
)
def test_a_fault_is_an_error_with_file_and_line(saved, content, line, cause):
    path = saved(content)
    with pytest.raises(CovseqError) as caught:
        Survey([str(path)], 2).together()
    assert str(caught.value).startswith(f"{path}, line {line}: ")
    assert cause in str(caught.value)


def test_reading_goes_on_after_a_broken_record(saved):
    for cut in range(1, 28):
        _, sequences, faults = parse(saved(FASTQ[:cut] + "\n" + FASTQ * 2))
        assert sequences[-4:] == SEQUENCES[-1:] + SEQUENCES
        assert faults or FASTQ[:cut].rstrip().endswith("III>")


@pytest.mark.parametrize("chunk", [5, 1000])
def test_too_few_scores_cost_no_other_record(saved, monkeypatch, chunk):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk)
    long = "ACGT" * 20
    # With some other counts, the next lines would just make up the scores, as valid FASTQ may have them.
    for kept, rest in itertools.product((2, 9, 30, 57, 71, 79), (FASTQ, FASTQ[:29], "@last one\nAC\n+\nII")):
        faults = []
        path = saved(f"@short\n{long}\n+\n{'I' * kept}\n{rest}".replace("\n", "\r\n"))
        found = list(read_sequences(path, on_fault=faults.append))
        assert found == [("short", long, None), *model.read(rest)]
        assert faults == [f"{path}, line 1: this FASTQ record has 80 letters, but not as many quality scores"]


def archive(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as zipped:
            zipped.writestr("a.fasta", FASTA)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
            tar.addfile(tarfile.TarInfo("a.fasta"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (archive("zip"), "zip archive"),
        (archive("tar"), "archive: unpack it"),
        (gzip.compress(lzma.compress(FASTA.encode())), "compressed twice"),
        (lzma.compress(FASTA.encode(), lzma.FORMAT_ALONE), "unpack it"),
        ("@HD\tVN:1.6\n", "samtools fastq"),
        ("@CO\tmade by hand\n@HD\tVN:1.6\nr\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\t+III\n", "samtools fastq"),
        ("@RG\tSM:x\tID:1\n", "samtools fastq"),
        (gzip.compress(gzip.compress(FASTA.encode())), "compressed twice"),
        (r"{\rtf1\ansi ACGT}", "plain text"),
        ("LOCUS       pUC19\n", "export it as FASTA"),
        (random.Random(1).randbytes(5000), "is not text"),
        (bytes(5000), "is not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(saved, content, advice):
    with pytest.raises(CovseqError, match=advice):
        parse(saved(content))


@pytest.mark.parametrize(
    ("alphabet", "line", "odd"),
    [
        ("01", "01-10", "N"),
        ("αβ", "αΒ.β", "γ"),
        ("aB", "aB", "A"),
        ("+-", "-+", "0"),
        ("UGCA", "ugcanxX", "Z"),
        ("#o", "#o##", "x"),
    ],
)
def test_other_alphabets(saved, alphabet, line, odd):
    _, sequences, [fault] = parse(saved(f"{line}\n{odd}\n"), alphabet)
    assert sequences[0] == line
    assert fault.endswith(f"line 2: {odd!r} is not a letter of {alphabet}")


@pytest.mark.parametrize("alphabet", ["A>", "A@", "A;", "A ", "A\n"])
def test_an_alphabet_that_a_file_cannot_hold_is_refused(saved, alphabet):
    with pytest.raises(CovseqError, match="cannot be a letter"):
        parse(saved("A\n"), alphabet)


@pytest.mark.parametrize("start", [">", ">a\n", "@a\n", "@a\nA\n+\n", ";", ""])
def test_a_huge_line_takes_little_memory(saved, start):
    path = saved(gzip.compress(start.encode()) + gzip.compress(b"A" * 2**20) * 40)
    sizes = []
    tracemalloc.start()
    try:
        collections.deque(file.SequenceFile(sources.Source(str(path)), sizes.append).batches(DNA, 200), 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(sizes) == path.stat().st_size
    assert peak < 10 * 2**20


def test_files_of_other_projects(outside_data):
    folder = outside_data / "formats"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        survey = Survey([str(folder / name)], 4)
        if expected == "error":
            with pytest.raises(CovseqError, match=rf"{name}, line \d+: .*FASTQ record"):
                survey.together()
        else:
            survey.together()
            found = survey.reads.records_read, survey.reads.letters, survey.verdict.n_missing
            assert found == (expected["records"], expected["letters"], expected["missing_4"])
