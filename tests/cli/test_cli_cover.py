"""`covseq cover`, and the example of docs/probes.md."""

import csv
import gzip
import random
import re
import shlex
from pathlib import Path

import pytest
from command_line import records_of, run_fixture, run_process  # noqa: F401
from models.probes import Task, mirror
from places import ROOT

import covseq
from covseq.alphabet import Alphabet
from covseq.probes import gathering

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


def test_it_prints_what_the_call_gives(run):
    rules = covseq.Rules(max_run=3, gc=(0.4, 0.6), gc_window=(12, 0.25, 0.75), forbid=["GANTC"])
    found = covseq.cover(4, times=2, both_strands=True, length=30, rules=rules, rng=5, alphabet="ACGT")
    flags = "--max-run 3 --gc 40:60 --gc-window 12:25:75 --forbid gantc --seed 5"
    code, out, err = run(*f"cover --ell 4 --times 2 --both-strands --length 30 {flags}".split())
    assert (code, out.splitlines()) == (0, found.sequences)
    assert err.startswith(f"{len(found.sequences)} probes of 30 letters.")
    assert err.endswith("\nLeft out 4 tuples that the constraints forbid: AAAA CCCC GGGG TTTT\n")


def test_no_rule_holds_unless_it_is_asked_for(run):
    code, out, err = run("cover", "--ell", 5, "--cyclic")
    task = Task(5, cyclic=True)
    assert (code, err) == (0, "1 sequence of 1,024 letters. That is optimal.\n")
    assert task.is_covered(out.split(), task.asked())


def test_the_summary_gives_a_bound_that_is_not_met(run):
    err = run("cover", "--ell", 4, "--length", 6, "--gc", "50:50").err
    assert re.match(r"\d+ probes of 6 letters. The lower bound is 75 probes.\nLeft out 32 tuples .* …\n", err)


def test_files(run):
    flags = "cover", "--ell", 3, "--length", 20
    probes = run(*flags).out.split()
    for name in ("a.fasta", "a.csv", "a.tsv.gz"):
        assert run(*flags, "-o", name)[:2] == (0, "")
        assert run("check", name, "--ell", 3).code == 0
    assert records_of(Path("a.fasta")) == [(f">{i}", probe) for i, probe in enumerate(probes, 1)]
    rows = [["Name", "Sequence"], *([f"probe_{i}", probe] for i, probe in enumerate(probes, 1))]
    assert list(csv.reader(Path("a.csv").read_text().splitlines())) == rows
    assert [
        line.split("\t") for line in gzip.decompress(Path("a.tsv.gz").read_bytes()).decode().splitlines()
    ] == rows
    assert run(*flags, "-o", "-").out == Path("a.fasta").read_text()
    assert "exists" in run(*flags, "-o", "a.csv").err
    assert run(*flags, "-o", "a.csv", "--force").code == 0


def test_primers_are_flanks(run):
    flags = "--ell 3 --length 12 --max-run 3 --forbid GGTCTC --primers ACGGTCT GATTT"
    code, out, err = run("cover", *flags.split())
    task = Task(3, length=12, max_run=3, forbid=("GGTCTC",), before="ACGGTCT", after=mirror("GATTT"))
    words = [re.fullmatch("ACGGTCT(.{12})AAATC", line)[1] for line in out.split()]
    assert code == 0
    assert "12 letters (24 with the primers)" in err
    assert all(map(task.obeys, words))
    assert task.is_covered(words, task.asked())


def test_tuples_are_the_windows_of_a_file(run):
    Path("p.fasta").write_text(">one\nMKVLAAG\nivg*\n>two\nWYXHPQRS\n>short\nMK\n")
    code, out, _ = run("cover", "--ell", 4, "--alphabet", AMINO_ACIDS, "--tuples", "p.fasta")
    assert code == 0
    assert out.strip() in ("MKVLAAGIVGHPQRS", "HPQRSMKVLAAGIVG")
    assert run_process("cover", "--ell", 3, "--tuples", "-", given=b"gauNNa\nATTAC\n").out == b"GATTAC\n"


@pytest.mark.parametrize("ell", [1, 4, 40])
def test_windows_are_gathered_across_chunks(ell, monkeypatch):
    monkeypatch.setattr(gathering, "_LETTERS_AT_A_TIME", 7)
    draw = random.Random(ell)
    texts = ["".join(draw.choices("0123-", [30, 30, 30, 30, 1], k=size)) for size in (0, 3, 40, 200, 47)]
    windows = {text[i : i + ell] for text in texts for i in range(len(text) - ell + 1)}
    rows = gathering.windows_in(texts, ell, Alphabet.of(4, None))
    assert ["".join(map(str, row)) for row in rows] == sorted(word for word in windows if "-" not in word)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--ell 3 --length 2", "holds no tuple"),
        ("--ell 3 --length 9 --cyclic", "not both"),
        ("--ell 3 --seed -1", "at least 0"),
        ("--ell 20", "too many"),
        ("--ell 3 --alphabet 01 --both-strands", "no complement"),
        ("--ell 3 --alphabet A>", "cannot be a letter"),
        ("--ell 2 --alphabet 01 --forbid 01 --cyclic -o new.fasta", "no way"),
        ("--ell 3 -o new.xlsx", "does not write .xlsx"),
        ("--ell 3 --tuples nowhere.fasta", "nowhere.fasta"),
        ("--ell 3 --tuples p.fasta", "'L'"),
        ("--ell 3 --within p.fasta", "needs their --length"),
        ("--ell 3 --length 5 --within p.fasta", "'L'"),
        ("--ell 3 --length 5 --within - --tuples -", "only once"),
        (f"--ell 3 --length 8 --within p.fasta --alphabet {AMINO_ACIDS} -o new.csv", "8 letters in a row"),
        (
            f"--ell 3 --length 5 --within p.fasta --alphabet {AMINO_ACIDS} -o p.fasta --force",
            "also the input",
        ),
        ("--ell 0 --tuples p.fasta", "at least 1"),
        (f"--ell 9 --tuples p.fasta --alphabet {AMINO_ACIDS}", "no window of 9 letters"),
        (f"--ell 3 --tuples p.fasta --alphabet {AMINO_ACIDS} -o p.fasta --force", "also the input"),
    ],
)
def test_refusals(run, flags, cause):
    Path("p.fasta").write_text(">one\nMKVLAAG\n")
    code, out, err = run("cover", *flags.split())
    assert (code, out) == (2, "")
    assert cause in err
    assert [path.name for path in Path().iterdir()] == ["p.fasta"]


PEPTIDES = "cover", "--ell", 4, "--alphabet", AMINO_ACIDS, "--length", 8


def test_probes_within_a_file_are_named_by_source_and_position(run):
    Path("p.fasta").write_text(">one the first\nMKVLAAG\nivgHPq*\n>tiny\nWYWYW\n>two\nCCXDEFGHIKL\n")
    code, out, err = run(*PEPTIDES, "--within", "p.fasta", "-o", "-")
    assert (code, out) == (0, ">one_1_8\nMKVLAAGI\n>one_6_13\nAGIVGHPQ\n>two_4_11\nDEFGHIKL\n")
    assert err.splitlines() == [
        "3 probes of 8 letters. That is optimal.",
        "No probe comes from 1 sequence with fewer letters than a probe: tiny",
        "Left out 2 tuples that no allowed stretch holds: WYWY YWYW",
    ]
    assert run(*PEPTIDES, "--within", "p.fasta").out == "MKVLAAGI\nAGIVGHPQ\nDEFGHIKL\n"
    Path("wanted.txt").write_text("GHIK\n")
    assert run(*PEPTIDES, "--within", "p.fasta", "--tuples", "wanted.txt", "-o", "a.csv").code == 0
    assert Path("a.csv").read_text() == "Name,Sequence\ntwo_4_11,DEFGHIKL\n"
    assert "fewer than 2 different stretches" in run(*PEPTIDES, "--within", "p.fasta", "--times", 2).err


@pytest.mark.parametrize(
    ("names", "expected"),
    [(("strain A", "strain B"), ("strain_A", "strain_B")), (("x y", "x y"), ("x.1", "x.2"))],
)
def test_sources_that_begin_alike_still_give_different_names(run, names, expected):
    Path("p.fasta").write_text(f">{names[0]}\nMKVLAAGI\n>{names[1]}\nDEFGHIKL\n")
    out = run(*PEPTIDES, "--within", "p.fasta", "-o", "-").out
    assert out.split()[::2] == [f">{name}_1_8" for name in expected]


@pytest.mark.parametrize("options", [{"length": 12}, {"cyclic": True}, {"both_strands": True}], ids=str)
def test_with_tuples_alone_the_summary_counts_the_other_windows(run, options):
    draw = random.Random(26)
    tuples = ["".join(draw.choices("ACGT", k=5)) for _ in range(150)]
    Path("t.txt").write_text("\n".join(tuples))
    flags = [f"--{name.replace('_', '-')}={value}".removesuffix("=True") for name, value in options.items()]
    _, out, err = run("cover", "--ell", 5, "--tuples", "t.txt", *flags)
    task = Task(5, **options)
    counts, wanted = task.counts(out.split()), set(map(task.name, tuples))
    others = sum(count for window, count in counts.items() if window not in wanted)
    assert others > 0
    assert re.search(f"not among the tuples: {others} of {counts.total()}\\. .* use --within", err)


def test_the_library_of_the_manual(run):
    page = (ROOT / "docs" / "probes.md").read_text("utf-8")
    sessions = "".join(re.findall(r"^```console\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    for command, shown in re.findall(r"^\$ covseq (.*)\n([^$]*)", sessions.replace("\\\n", ""), re.MULTILINE):
        code, out, err = run(*shlex.split(command))
        assert (code, out + err) == (0, shown)
    fragments = [row["Sequence"] for row in csv.DictReader(Path("order.csv").read_text().splitlines())]
    task = Task(5, times=10, forbid=("GATATC", "GGATCC"), max_run=5, gc_window=(50, 0.3, 0.7))
    assert list(map(len, fragments)) == [2564] * 4
    assert all(map(task.obeys, fragments))
    assert task.is_covered(fragments, task.asked())
