"""`covseq check --tuples`, and proteins."""

import collections
import json
import random
from pathlib import Path

import pytest
from command_line import run_fixture  # noqa: F401

from covseq.seqfile import file

pytestmark = pytest.mark.kernel

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
PROTEINS = ["--alphabet", RESIDUES]


def slices(texts, ell):
    windows = (text[start : start + ell] for text in texts for start in range(len(text) - ell + 1))
    return collections.Counter(window for window in windows if set(window) <= set(RESIDUES))


def save(name, texts):
    Path(name).write_text("".join(f">{number}\n{text}\n" for number, text in enumerate(texts)))


@pytest.mark.parametrize("ell", [3, 9, 20])
@pytest.mark.parametrize("piece", [50, file.PIECE_LETTERS])
def test_proteins_against_slices(run, monkeypatch, ell, piece):
    monkeypatch.setattr(file, "PIECE_LETTERS", piece)
    protein = "".join(random.Random(ell).choices(RESIDUES, k=300))
    wanted, texts = [protein[:100] + "X" + protein[101:] + "*"], [protein[:200] + "*x", protein, protein[:60]]
    save("wanted", wanted)
    save("in", texts)
    tuples = sorted(slices(wanted, ell))
    flags = ["--ell", ell, *PROTEINS, "--tuples", "wanted", "--json"]

    result = run("check", "in", *flags, "--min-count", 2, "--counts", "counts.tsv")
    found, counts = json.loads(result.out), slices(texts, ell)
    rare = [one for one in tuples if counts[one] < 2]
    assert (result.code, found["n_tuples"], found["n_missing"], found["skipped_letters"]) == (
        1,
        len(tuples),
        0,
        2,
    )
    assert (found["n_rare"], found["first_rare"]) == (len(rare), rare[:10])
    assert Path("counts.tsv").read_text().splitlines() == [f"{one}\t{counts[one]}" for one in tuples]

    each = json.loads(run("check", "in", *flags, "--each").out)["each"]
    assert [row["n_missing"] for row in each] == [
        len(set(tuples) - set(slices([text], ell))) for text in texts
    ]


def test_check_confirms_what_cover_designed(run):
    save("wanted", ["MKTAYIAKQRQISFVKSHFSRQXLEERLGLIEVQAPILSRVGDGTQDNLSGAEK*"])
    flags = ["--ell", 9, *PROTEINS, "--tuples", "wanted"]
    assert run("cover", *flags, "--length", 15, "-o", "peptides.csv").code == 0
    result = run("check", "peptides.csv", *flags)
    assert (result.code, "all 37 tuples of 9 letters occur" in result.out) == (0, True)
    Path("fewer.csv").write_text("\n".join(Path("peptides.csv").read_text().splitlines()[:2]))
    assert run("check", "fewer.csv", *flags).code == 1


def test_both_strands_of_long_tuples(run):
    save("wanted", ["AAAAACCCCCGGGGGTTTAC"])
    save("in", ["GTAAACCCCCGGGGGTTTTT"])
    flags = ["in", "--ell", 18, "--tuples", "wanted"]
    assert [run("check", *flags, *more).code for more in ([], ["--both-strands"])] == [1, 0]


def test_other_residues_break_the_windows_of_proteins_only(run):
    save("in", [RESIDUES + "X*"])
    assert run("check", "in", "--ell", 1, *PROTEINS).code == 0
    save("bits", ["01*"])
    assert run("check", "bits", "--ell", 1, "--alphabet", "01").code == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["in", "--ell", 9], "add --tuples FILE"),
        (["in", "--ell", 30, "--tuples", "wanted"], "wanted has no window of 30 letters"),
        (["-", "--ell", 9, "--tuples", "-"], "only once"),
        (["in", "--ell", 9, "--tuples", "wanted", "--counts", "wanted", "--force"], "input"),
    ],
)
def test_refusals(run, flags, cause):
    save("in", [RESIDUES])
    save("wanted", [RESIDUES])
    result = run("check", *flags, *PROTEINS)
    assert (result.code, cause in result.err) == (2, True)
    assert RESIDUES in Path("wanted").read_text()
