import json
from pathlib import Path

import pytest
from command_line import fastq, run_fixture  # noqa: F401
from sequencing import pair, some_bytes

from covseq import Channel, Pool

POOL = Pool.fit(1500, length=120)
STRANDS = list(POOL.encode(some_bytes(1500)))
READS = list(Channel(0.01, depth=20).reads(STRANDS[3:], 1))


@pytest.fixture(autouse=True)
def files(run):
    Path("pool.fasta").write_text("".join(f">1 {POOL.spec}\n{strand}\n" for strand in STRANDS))
    Path("bare.txt").write_text("\n".join(STRANDS))
    Path("reads.fq").write_text(fastq(READS))


def test_the_json_is_a_channel_for_other_commands(run):
    result = run("qc", "pool.fasta", "reads.fq", "--json")
    found = json.loads(result.out)
    assert (result.code, found["reads"], found["missing"]) == (0, len(READS), [1, 2, 3])
    assert (sum(found["depths"]), len(found["substitutions"])) == (len(READS), 120)
    assert found["channel"]["substitutions"] == pytest.approx(0.01, rel=0.1)
    Path("qc.json").write_text(result.out)
    again = run("simulate", "pool.fasta", "--channel", "qc.json", "-o", "again.fq")
    assert str(Channel(**found["channel"])) in again.err


def test_pairs_a_spec_and_a_plot(run):
    for mate in (0, 1):
        Path(f"R{mate + 1}.fq").write_text(fastq(pair(read, 80, 80)[mate] for read in READS))
    result = run("qc", "bare.txt", "R1.fq", "R2.fq", "--paired", "--spec", POOL.spec, "--plot", "qc.PNG")
    assert result.code == 0
    assert f"{len(READS):,}, of which 0% are foreign" in result.out
    assert f"{len(STRANDS)}, of which 3 " in result.out
    assert Path("qc.PNG").read_bytes().startswith(b"\x89PNG")


def test_oligos_need_no_spec(run):
    named, bare = (
        json.loads(run("qc", name, "reads.fq", "--json").out) for name in ("pool.fasta", "bare.txt")
    )
    assert (bare["depths"], bare["recovered"]) == (named["depths"], named["recovered"])
    assert (bare["enough_reads"], named["enough_reads"] > 0) == (None, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"bare.txt reads.fq --spec {Pool().spec} --plot qc.png", "those of this pool have 200"),
        ("reads.fq pool.fasta", "use the spec that they were encoded with"),
        ("pool.fasta empty.fq", "none of the 3 reads"),
        ("bare.txt empty.fq", "none of the 3 reads"),
        ("pool.fasta reads.fq --plot qc.txt", "picture format"),
        ("pool.fasta reads.fq --plot old.png", "add --force"),
        ("pool.fasta none.fq", "none.fq"),
    ],
)
def test_bad_input_is_named_and_leaves_no_plot(run, arguments, message):
    Path("old.png").touch()
    Path("empty.fq").write_text(fastq([""] * 3))
    result = run("qc", *arguments.split())
    assert (result.code, result.out, message in result.err, list(Path().glob("qc.*"))) == (2, "", True, [])
