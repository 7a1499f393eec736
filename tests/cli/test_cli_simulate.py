import dataclasses
import gzip
import json
from pathlib import Path

import pytest
from command_line import records_of, run_fixture  # noqa: F401
from sequencing import some_bytes

from covseq import Channel


@pytest.fixture
def strands(run):
    Path("file").write_bytes(some_bytes(1000))
    assert run("encode", "file", "-o", "pool.fasta").code == 0
    return [strand for _, strand in records_of(Path("pool.fasta"))]


def reads_in(name):
    with (gzip.open if name.endswith(".gz") else open)(name, "rt") as file:
        lines = file.read().splitlines()
    return lines[1 :: 2 if name.endswith(".fasta") else 4]


@pytest.mark.parametrize(
    ("flags", "channel", "name"),
    [
        (["Nanopore", "--depth", 5], Channel.named("nanopore", depth=5), "reads.fastq.gz"),
        (["0.01:0.02:0.005"], Channel(0.01, 0.02, 0.005), "reads.fasta"),
        (["0:0:0", "--breaks", "2%", "--copies", 3], Channel(breaks=0.02, copies=3), "old.fq"),
        (["1%:2%:.5%", "--depth", 2.5], Channel(0.01, 0.02, 0.005, 2.5), "reads.fq"),
    ],
)
def test_the_reads_are_those_of_the_channel(run, strands, flags, channel, name):
    result = run("simulate", "pool.fasta", "--channel", *flags, "--seed", 3, "-o", name)
    assert (result.code, result.out) == (0, "")
    assert reads_in(name) == list(channel.reads(strands, 3))
    assert f"Made {len(reads_in(name))} reads of {len(strands)} oligos" in result.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_measured_channel_keeps_its_depth_unless_another_is_given(run, strands, encoding):
    channel = Channel(0.01, depth=3, spread=0.5, dropout=0.2)
    Path("qc.json").write_text(json.dumps({"channel": dataclasses.asdict(channel), "reads": 5}), encoding)
    for flags, expected in [([], channel), (["--depth", 7], dataclasses.replace(channel, depth=7))]:
        run("simulate", "pool.fasta", "--channel", "qc.json", *flags, "--seed", 1, "-o", "r.fq", "--force")
        assert reads_in("r.fq") == list(expected.reads(strands, 1))


def test_the_seed_that_was_drawn_is_told(run, strands):
    first = run("simulate", "pool.fasta", "--channel", "0:0:1%", "-o", "-")
    seed = first.err.split("--seed ")[1].split(":")[0]
    assert run("simulate", "pool.fasta", "--channel", "0:0:1%", "--seed", seed, "-o", "-") == first
    assert set(first.out.splitlines()[3]) == {chr(33 + 20)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pool.fasta --channel pacbio", "illumina, nanopore, three rates"),
        ("pool.fasta --channel 0.1:0.1", "is no file and no channel"),
        ("pool.fasta --channel 1:2:1", "such as 0.1 or 10%"),
        ("pool.fasta --channel 1:1:1", "substitutions must be from 0 to 0.5"),
        ("pool.fasta --channel pool.fasta", "is not what covseq qc --json prints"),
        ("pool.fasta --channel odd.json", "is not what covseq qc --json prints"),
        ("pool.fasta --channel illumina --depth -1", "depth must be"),
        ("pool.fasta --channel illumina --breaks 30%", "breaks must be"),
        ("pool.fasta --channel illumina --copies 0", "copies must be above 0"),
        ("pool.fasta --channel illumina --seed -1", "--seed = -1 is too small"),
        ("empty --channel illumina", "empty holds no oligos"),
        ("pool.fasta", "--channel"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(run, strands, arguments, message):
    Path("odd.json").write_text('{"channel": {"errors": 0.1}}')
    Path("empty").touch()
    result = run("simulate", *arguments.split(), "-o", "reads.fq")
    assert (result.code, message in result.err, Path("reads.fq").exists()) == (2, True, False)


def test_the_pool_is_never_replaced(run, strands):
    result = run("simulate", "pool.fasta", "--channel", "illumina", "-o", "pool.fasta", "--force")
    assert (result.code, "is also the input" in result.err) == (2, True)
