"""`covseq check`: its counts against the model, `--min-count`, `--counts`, `--each` and their costs."""

import collections
import gzip
import itertools
import json
import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from command_line import run_fixture  # noqa: F401
from sequence_samples import saved_fixture  # noqa: F401

from covseq.seqfile import file, sources
from covseq.survey import Survey

pytestmark = pytest.mark.kernel


def counted(sequences, ell, alphabet, both_strands=False):
    counts = collections.Counter()
    for sequence in sequences:
        strands = [sequence.upper(), sequence.upper().translate(str.maketrans("ACGT", "TGCA"))[::-1]]
        for strand in strands[: 1 + both_strands]:
            counts.update(strand[start : start + ell] for start in range(len(strand) - ell + 1))
    return {window: count for window, count in counts.items() if set(window) <= set(alphabet)}


def verdict(counts, tuples, least):
    enough = sum(count >= least for count in counts.values())
    return tuples - len(counts), tuples - enough, min(counts.values()) if len(counts) == tuples else 0


@pytest.mark.parametrize(
    ("alphabet", "ell", "both_strands"),
    [
        ("ACGT", 1, False),
        ("ACGT", 2, True),
        ("TACG", 3, True),
        ("ACGT", 10, True),
        ("01", 7, False),
        ("01", 20, False),
        ("XYZ", 13, False),
        ("Δ€🧬A", 3, False),
        ("ΔΘΛ", 2, False),
    ],
)
@pytest.mark.parametrize("piece", [50, file.PIECE_LETTERS])
def test_counts_agree_with_the_model(saved, monkeypatch, alphabet, ell, both_strands, piece):
    monkeypatch.setattr(file, "PIECE_LETTERS", piece)
    monkeypatch.setattr(file, "BATCH_BYTES", piece)
    monkeypatch.setattr(sources, "CHUNK_BYTES", 4 * piece + 1)
    rng = random.Random(ell)
    letters = (alphabet + alphabet.lower()) * 20 + "-"
    sequences = ["".join(rng.choices(letters, k=size)) for size in (0, 700, 3, ell, 5000, 900, 14, 14)]
    path = str(saved("".join(f">{number}\n{sequence}\n" for number, sequence in enumerate(sequences))))
    options, tuples = {"both_strands": both_strands, "min_count": 3}, len(alphabet) ** ell

    survey, expected = (
        Survey([path], ell, alphabet, **options),
        counted(sequences, ell, alphabet, both_strands),
    )
    survey.together(threads=2)
    numbers = {
        int("".join(str(alphabet.index(letter)) for letter in window), len(alphabet)): count
        for window, count in expected.items()
    }
    assert {number: survey.counts[number] for number in np.flatnonzero(survey.counts)} == numbers
    assert survey.verdict == verdict(expected, tuples, 3)
    reads, text = survey.reads, "".join(sequences)
    assert (reads.records_read, reads.letters, reads.breaks) == (8, len(text), text.count("-"))

    assert list(itertools.chain(*Survey([path], ell, alphabet, **options).each())) == [
        (str(number), verdict(counted([sequence], ell, alphabet, both_strands), tuples, 3))
        for number, sequence in enumerate(sequences)
    ]


@pytest.mark.parametrize("ell", [3, 10])
def test_large_counts_on_several_threads(saved, ell):
    survey = Survey([str(saved(">a\n" + "AC" * 2_000_000 + "\n>b\n" + "G" * 256 + "G" * (ell - 1)))], ell)
    survey.together(threads=2)
    assert survey.counts[survey.counts > 0].tolist() == [(4_000_002 - ell) // 2, (4_000_001 - ell) // 2, 256]


def test_min_count(run):
    Path("in").write_text(">a\nAAACCCGGT\n>b\nGTACGTACGT\n")
    assert [run("check", "in", "--ell", 1, "--min-count", least).code for least in (1, 4, 5)] == [0, 0, 1]
    result = json.loads(run("check", "in", "--ell", 1, "--min-count", 5, "--json").out)
    expected = {
        "is_covering": False,
        "required_count": 5,
        "min_count": 4,
        "n_missing": 0,
        "n_rare": 1,
        "first_rare": ["T"],
    }
    assert result.items() >= expected.items()
    assert (
        "1 of the 4 tuples of 1 letter occur fewer than 5 times\nrare      T\n"
        in run("check", "in", "--ell", 1, "--min-count", 5).out
    )
    assert run("check", "in", "--ell", 1, "--min-count", 2, "--each").out.startswith(
        "a\tlacks 1\nb\tcovering\n"
    )
    assert "at least 1" in run("check", "in", "--ell", 1, "--min-count", 0).err


def test_counts_are_written_for_every_tuple(run):
    Path("in").write_text("0010\n")
    check = ["check", "in", "--ell", 2, "--alphabet", "01", "--counts"]
    table = "00\t1\n01\t1\n10\t1\n11\t0\n"
    assert (run(*check, "out").code, Path("out").read_text()) == (1, table)
    run(*check, "out.CSV.gz")
    assert gzip.decompress(Path("out.CSV.gz").read_bytes()).decode() == table.replace("\t", ",")
    _, out, err = run(*check, "-")
    assert (out, err.startswith("covering  no")) == (table, True)
    refusals = {
        ("out",): "--force",
        ("in", "--force"): "also the input",
        ("a.xlsx",): ".xlsx",
        ("a", "--each"): "--each",
    }
    for flags, cause in refusals.items():
        code, out, err = run(*check, *flags)
        assert (code, out, cause in err) == (2, "", True)
    assert run(*check, "out", "--force").code == 1


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("ACGT\n\nACGT\n", ["line 1", "line 3"]),
        ("Strand\nACGT\nACGT\n", ["line 2", "line 3"]),
        ("Name;Sequence\nProbe 1;ACGT\nProbe 2;ACGT\n", ["Probe 1", "Probe 2"]),
        (">a first\nACGT\n>b\tsecond\nACxxGT\n", ["a", "b"]),
    ],
)
def test_each_tells_the_records_apart(run, content, labels):
    Path("in").write_text(content)
    assert run("check", "in", "--ell", 1, "--each").out.startswith(
        "".join(f"{label}\tcovering\n" for label in labels)
    )


def test_a_folder_may_hold_empty_files(run, saved):
    saved("", "reads/a.fastq")
    assert "reads holds no sequence" in run("check", "reads", "--ell", 1).err
    saved(">a\nACGT\n", "reads/deeper/b.fasta")
    assert run("check", "reads", "--ell", 1).code == 0


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_each_as_json_holds_no_row_for_long(run, monkeypatch):
    monkeypatch.setattr(file, "BATCH_BYTES", 0)
    Path("in").write_text(f">{'long name ' * 200}\nACGT\n" * 5000)
    assert len(json.loads(run("check", "in", "--ell", 1, "--each", "--json").out)["each"]) == 5000
    with open("out", "w") as out:
        monkeypatch.setattr("sys.stdout", out)
        assert peak_memory(lambda: run("check", "in", "--ell", 1, "--each", "--json")) < 5e6
        monkeypatch.undo()


def test_each_as_json_prints_nothing_before_a_fault(run):
    Path("in").write_text("ACGT\n" * 30_000 + "?\n")
    assert run("check", "in", "--ell", 1, "--each", "--json")[:2] == (2, "")


def test_a_short_record_needs_no_table_of_all_tuples(run):
    Path("in").write_text("ACGGT" * 40)
    assert f"line 1\tlacks {4**15 - 5}\n" in run("check", "in", "--ell", 15, "--each").out
    assert peak_memory(lambda: run("check", "in", "--ell", 15, "--each")) < 2e6
