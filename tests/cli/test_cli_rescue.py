"""`covseq rescue`."""

import hashlib
from pathlib import Path

from command_line import PRIMERS, fastq, run_fixture, save  # noqa: F401
from sequencing import pair

from covseq import Pool

DATA = b"Thirty years on. " * 10
FILE = Path("out", hashlib.sha256(DATA).hexdigest())


def oligos():
    return list(Pool.fit(len(DATA), length=120, primers=PRIMERS, label="gone").encode(DATA))


def test_files_are_named_by_their_hash_and_what_was_learned_is_printed(run):
    for name, mates in zip(
        ["R1.fq", "R2.fq"], zip(*(pair(oligo, 110, 110) for oligo in oligos()), strict=True), strict=True
    ):
        save(name, fastq(mates))
    code, out, err = run("rescue", "R1.fq", "R2.fq", "--paired", "-o", "out")
    assert (code, list(Path("out").iterdir()), FILE.read_bytes()) == (0, [FILE], DATA)
    assert all(fact in out for fact in (str(FILE), "170 bytes", "120 nt", " ".join(PRIMERS)))
    assert "Rescued 1 file" in err


def test_only_other_bytes_under_the_name_need_force(run):
    arguments = "rescue", save("reads.fq", fastq(oligos())), "-o", "out"
    assert run(*arguments).code == run(*arguments).code == 0
    FILE.write_bytes(b"edited")
    assert (run(*arguments).code, FILE.read_bytes()) == (2, b"edited")
    assert (run(*arguments, "--force").code, FILE.read_bytes()) == (0, DATA)


def test_reads_without_their_primers_get_a_clean_no(run):
    trimmed = [oligo[len(PRIMERS[0]) : -len(PRIMERS[1])] for oligo in oligos()]
    code, _, err = run("rescue", save("reads.fq", fastq(trimmed)), "-o", "out")
    assert (code, list(Path("out").iterdir())) == (1, [])
    assert "the reads do not hold both of them" in err


def test_foreign_reads_get_a_clean_no(run):
    code, out, err = run("rescue", save("reads.fq", fastq(["ACGGT" * 20])), "-o", "out")
    assert (code, out) == (1, "")
    assert "no pool of covseq shows" in err


def test_the_output_must_be_a_folder(run):
    code, _, err = run("rescue", save("reads.fq", fastq(["ACGT"])), "-o", "reads.fq")
    assert code == 2
    assert "is no folder" in err
