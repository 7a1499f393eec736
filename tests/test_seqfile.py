"""Reading FASTA, FASTQ and bare lines."""

import bz2
import contextlib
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
import zlib

import dnaio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import seqfile as model
from xopen import xopen

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError
from covseq.seqfile import records, text
from covseq.seqfile._parse import Parser
from covseq.seqfile.records import SequenceFile
from covseq.survey import Survey

pytestmark = pytest.mark.kernel

SEQUENCES = ["ACGTTGCAAC", "GGATNCC", "TTAGA"]
FASTA = ">one\nACGTT\nGCAAC\n>two\nGGATNCC\n>three\nTTAGA\n"
FASTQ = "@one\nACGTTGCAAC\n+\n@IIII+III>\n@two\nGGATNCC\n+two\n;IIIIII\n@three\nTTAGA\n+\n+IIII\n"
BARE = "ACGTTGCAAC\nGGATNCC\nTTAGA\n"


def ignore(_):
    pass


def parse(path, alphabet="ACGT"):
    with contextlib.closing(SequenceFile(str(path), ignore)) as file:
        batches = list(file.batches(Alphabet.of(None, alphabet), 1))
    names = [name for batch in batches for name in batch.names]
    return names, [sequence for batch in batches for sequence in batch.sequences], file.faults()


@pytest.fixture
def saved(tmp_path):
    def save(content, name="in.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def random_fastq(count, seed=0):
    rng = random.Random(seed)
    scores = [chr(code) for code in range(33, 127)]
    sizes = (rng.randrange(1, 300) for _ in range(count))
    return "".join(
        f"@r{number} x\n{''.join(rng.choices('ACGTN', k=size))}\n+\n{''.join(rng.choices(scores, k=size))}\n"
        for number, size in enumerate(sizes)
    )


WAYS_TO_SAVE = {
    "clean": lambda s: s,
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "crcrlf": lambda s: s.replace("\n", "\r\r\n"),
    "unicode line separator": lambda s: s.replace("\n", "\u2028"),
    "no final newline": lambda s: s[:-1],
    "blank lines": lambda s: "\n \n" + s.replace("\n", "\n\n"),
    "comments": lambda s: "; 5'->3' >@\n" + s.replace("TTAGA\n", ";GGG\nTTAGA ; checked\n") + ";end",
    "trailing blanks": lambda s: s.replace("\n", " \t\n"),
    "indented": lambda s: "  " + s.replace("\n", "\n  "),
    "spaced": lambda s: s.replace("GGAT", "G GA\tT"),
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


def test_compression_is_told_by_content(saved, tmp_path):
    assert parse(saved(FASTA, "plain.gz"))[1] == SEQUENCES
    with xopen(tmp_path / "packed.gz", "w", threads=0, format="zst") as file:
        file.write(FASTA)
    assert parse(tmp_path / "packed.gz")[1] == SEQUENCES


def test_joined_files_may_each_have_a_byte_order_mark(saved):
    for encoding in ("utf-8-sig", "utf-16"):
        assert parse(saved(FASTA.encode(encoding) * 2))[1:] == (SEQUENCES * 2, [])


def test_a_chunk_may_end_inside_a_character_or_a_line_end(saved, monkeypatch):
    content = FASTQ.replace("one", "ℓ🧬").replace("\n", "\r\n") + "\r\nodd"
    for size, encoding in itertools.product((4, 5, 7), ("utf-8", "utf-16")):
        monkeypatch.setattr(text, "CHUNK_BYTES", size)
        names, sequences, [fault] = parse(saved(content.encode(encoding)))
        assert (names, sequences) == (["ℓ🧬", "two", "three"], SEQUENCES)
        assert "line 14:" in fault


@pytest.mark.parametrize("name", ["reads.fastq", "reads.fastq.gz", "reads.fasta"])
def test_agrees_with_dnaio(saved, tmp_path, name):
    path = tmp_path / name
    with dnaio.open(saved(random_fastq(1500))) as source, dnaio.open(path, mode="w") as copy:
        expected = list(source)
        for record in expected:
            copy.write(record)
    assert parse(path) == ([read.name for read in expected], [read.sequence for read in expected], [])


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
    "IIII",
    "@II",
    "é",
]
RECORDS = ["@r\nACGT\n+\n@III", "@r\nAC\nGT\n+r\n+I\n;I", "@e\n\n+\n", ">a\nACGT"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(LINES + RECORDS * 3), max_size=6), st.integers(1, 40), st.integers(1, 9))
def test_agrees_with_the_model_in_chunks_and_pieces_of_any_size(lines, chunk, piece):
    line_ends = itertools.cycle(["\n", "\r\n", "\r"][: 1 + piece % 3])
    content = re.sub("\n", lambda _: next(line_ends), "\n".join(lines))
    parser = Parser("ACGTUacgtu", "N-", piece)
    batches = [parser.feed(content[start : start + chunk]) for start in range(0, len(content), chunk)]
    found, continued = [], False
    for names, sequences, unfinished in [*batches, parser.finish()]:
        for name, sequence in zip(names, sequences, strict=True):
            found.append((name, found.pop()[1] + sequence if continued else sequence))
            continued = False
        continued = unfinished or continued
    try:
        expected = model.read(content)
    except model.Malformed:
        assert parser.faults
    else:
        assert (found, parser.faults) == (expected, {})
        assert (parser.records, parser.letters) == (len(expected), sum(len(record[1]) for record in expected))


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (">a\nACGT\nACXT\n", 3, "'X' is not a letter of ACGT"),
        (">a\r\n\r\n1 ACGT\r\n", 3, "'1' is not"),
        (">a\rACGT>b\r", 2, "'>' is not"),
        ("ACGT\nAСGT\n", 2, "'С' is not"),
        ("ACGT;ACGT\n", 1, "';' is not"),
        ('"ACGT"\n', 1, "'\"' is not"),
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
        Survey([str(path)], 2, "ACGT", False, ignore).together()
    assert str(caught.value).startswith(f"{path}, line {line}: ")
    assert cause in str(caught.value)


def test_reading_goes_on_after_a_broken_record(saved):
    for cut in range(1, 28):
        _, sequences, faults = parse(saved(FASTQ[:cut] + "\n" + FASTQ * 2))
        assert sequences[-4:] == SEQUENCES[-1:] + SEQUENCES
        assert faults or FASTQ[:cut].rstrip().endswith("III>")


def archive(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as file:
            file.writestr("a.fasta", FASTA)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as file:
            file.addfile(tarfile.TarInfo("a.fasta"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (archive("zip"), "zip archive"),
        (archive("tar"), "archive: unpack it"),
        (gzip.compress(b"BAM\x01" + bytes(40)), "samtools fastq"),
        ("@HD\tVN:1.6\n", "samtools fastq"),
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


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_data_cut_anywhere_is_never_taken_for_whole(saved, compress):
    packed = compress(FASTA.encode())
    for size in range(6, len(packed)):
        assert "the compressed data is cut off" in parse(saved(packed[:size]))[2][0]


def test_damaged_gzip_is_noticed(saved):
    packed = gzip.compress(FASTA.encode())
    for content in (packed[:-6] + b"\0\0" + packed[-4:], packed + b"more than padding"):
        assert "the compressed data is damaged" in parse(saved(content))[2][0]


def test_cut_gzip_gives_up_what_it_holds(saved):
    cut = gzip.compress(random_fastq(300).encode())[:20_000]
    complete = zlib.decompressobj(wbits=31).decompress(cut).decode().count("\n") // 4
    assert complete <= len(parse(saved(cut))[1]) <= complete + 1


@pytest.mark.parametrize(
    ("alphabet", "line", "odd"),
    [("01", "01-10", "N"), ("αβ", "αΒ.β", "γ"), ("aB", "aB", "A"), ("+-", "-+", "0"), ("UGCA", "ugcan", "X")],
)
def test_other_alphabets(saved, alphabet, line, odd):
    _, sequences, [fault] = parse(saved(f"{line}\n{odd}\n"), alphabet)
    assert sequences[0] == line
    assert fault.endswith(f"line 2: {odd!r} is not a letter of {alphabet}")


@pytest.mark.parametrize("alphabet", ["A>", "A@", "A;", "A ", "A\n"])
def test_an_alphabet_that_a_file_cannot_hold_is_refused(saved, alphabet):
    with pytest.raises(CovseqError, match="cannot be a letter"):
        parse(saved("A\n"), alphabet)


@pytest.mark.parametrize("ell", [1, 2, 5])
def test_each_window_of_a_record_in_pieces_counts_once(saved, monkeypatch, ell):
    monkeypatch.setattr(records, "PIECE_LETTERS", 3)
    monkeypatch.setattr(text, "CHUNK_BYTES", 7)
    rng = random.Random(ell)
    sequences = ["".join(rng.choices("ACGTacguN", k=size)) for size in (0, 200, 3, 4, 90, 14)]
    path = str(saved("".join(f">{number}\n{sequence}\n" for number, sequence in enumerate(sequences))))

    def expected(sequences):
        counts = model.window_counts(sequences, ell)
        return [counts["".join(window)] for window in itertools.product("ACGT", repeat=ell)]

    survey = Survey([path], ell, "ACGT", False, ignore)
    assert survey.together().counts.tolist() == expected(sequences)
    assert (survey.records, survey.letters, survey.skipped_letters) == (6, 311, "".join(sequences).count("N"))
    each = [
        (name, report.counts.tolist()) for name, report in Survey([path], ell, "ACGT", False, ignore).each()
    ]
    assert each == [(str(number), expected([sequence])) for number, sequence in enumerate(sequences)]


@pytest.mark.parametrize("start", [">", ">a\n", "@a\n", "@a\nA\n+\n", ";", ""])
def test_a_huge_line_takes_little_memory(saved, start):
    path = saved(gzip.compress(start.encode()) + gzip.compress(b"A" * 2**20) * 40)
    tracemalloc.start()
    try:
        with contextlib.closing(SequenceFile(str(path), ignore)) as file:
            batches = sum(1 for _ in file.batches(Alphabet.of(None, "ACGT"), 200))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert batches > 100
    assert peak < 10 * 2**20


def test_files_of_other_projects(outside_data):
    folder = outside_data / "formats"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        survey = Survey([str(folder / name)], 4, "ACGT", False, ignore)
        if expected == "error":
            with pytest.raises(CovseqError, match=rf"{name}, line \d+: .*FASTQ record"):
                survey.together()
        else:
            missing = survey.together().n_missing
            assert {"records": survey.records, "letters": survey.letters, "missing_4": missing} == expected
