"""Fitted pools, repair, sheets and advice in `covseq encode`, `decode` and `plan`."""

import hashlib
import json
import lzma
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import (  # noqa: F401
    DATA,
    PRIMERS,
    encode_fixture,
    fail_fixture,
    fastq,
    records_of,
    recover_fixture,
    run_fixture,
    run_process,
    save,
)
from models import rules as model
from sequencing import reverse_complement

from covseq import Channel, Pool

pytestmark = pytest.mark.usefixtures("run")


def fields(spec):
    return dict(pair.split("=") for pair in spec.split(":")[2].split(","))


@pytest.mark.parametrize(
    "flags",
    ["--fit", "--rate 1.2", "--check 16", "--label 'tube 7'", "--gc-window 50:34:66", "--forbid GGNCC"],
)
def test_each_newer_flag_fits_the_pool(encode, recover, fail, run, flags):
    spec, strands = encode(*shlex.split(flags))
    assert spec.startswith("covseq2:pool:")
    assert json.loads(run("plan", "data", "--json", *shlex.split(flags)).out)["spec"] == spec
    recover("pool.fasta")
    recover(save("reads", fastq(strands)), "--spec", spec)
    assert "give --spec" in fail(2, "reads", *shlex.split(flags))


def test_the_flags_reach_the_fit(encode):
    flags = "--rate 1.25 --check 40 --label one --length 150 --gc-window 30:0.3:0.7 --forbid GANTC"
    spec, strands = encode(*flags.split())
    assert 1.25 <= 8 * len(DATA) / (150 * len(strands)) < 1.26
    assert 40 <= int(fields(spec)["check"]) < 48
    assert fields(spec)["label"] == "one"
    rules = {"gc_window": (30, Fraction(3, 10), Fraction(7, 10)), "forbid": ["GANTC"], "max_run": 3}
    assert not any(model.places(strand, "ACGT", **rules) for strand in strands)


def test_the_label_is_the_start_of_the_hash_also_from_a_pipe(encode):
    spec, _ = encode("--fit")
    assert fields(spec)["label"] == hashlib.sha256(DATA).hexdigest()[:8]
    code, out, err = run_process("encode", "-", "-o", "-", "--fit", given=DATA)
    assert (code, out, err.splitlines()[-1]) == (0, Path("pool.fasta").read_bytes(), spec)
    assert "label" not in fields(encode("--label", "", "--force")[0])


def test_a_file_on_standard_input_is_taken_from_where_it_stands(recover):
    with open(save("data", b"skipped" + DATA), "rb") as file:
        file.seek(7)
        assert run_process("encode", "-", "-o", "pool", "--fit", stdin=file, given=None).code == 0
    recover("pool")


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/zero")
def test_an_endless_input_is_refused(run):
    spec = Pool.fit(1000).spec
    assert "over 1,000 bytes" in run("encode", "/dev/zero", "-o", "pool", "--spec", spec).err


def test_a_channel_is_fitted_and_what_was_assumed_is_said(run, recover):
    flags = ["--channel", "1%:1%:1%", "--depth", 6, "--length", 120]
    code, out, err = run("encode", save("data", DATA), "-o", "pool.fasta", *flags)
    plan = json.loads(run("plan", "data", "--json", *flags).out)
    assert (code, out.strip()) == (0, plan["spec"])
    assert plan["assumed"] in err
    strands = [strand for _, strand in records_of(Path("pool.fasta"))]
    recover(save("reads", fastq(Channel(0.01, 0.01, 0.01, depth=6).reads(strands, 5))), "--spec", out)


def test_plan_takes_the_size_of_a_fitted_spec(run):
    spec = Pool.fit(5000, rate=1, label="x").spec
    plan = json.loads(run("plan", "--spec", spec, "--json").out)
    assert (plan["size"], plan["strands"], plan["rate"], plan["label"]) == (5000, 200, 1, "x")
    assert re.search(r"fitted +1.000 bits/nt .* the label 'x'", run("plan", "--spec", spec).out)


def test_repair_and_the_report_as_json(encode, run):
    spec, strands = encode()
    # One letter of each read is wrong, and in each read another.
    reads = [f"{s[:i]}{'C' if s[i] == 'A' else 'A'}{s[i + 1 :]}" for s in strands for i in (30, 90, 150)]
    save("reads", fastq(reads) + "@cut\nAC")
    code, out, _ = run("decode", "reads", "-o", "back", "--json", "--no-repair")
    report = json.loads(out)
    assert (code, report["recovered"], report["strands_found"], report["size"]) == (1, False, 0, None)
    assert "repair is turned off" in report["error"]
    code, out, _ = run("decode", "reads", "-o", "back", "--json", "--threads", 1)
    report = json.loads(out)
    assert (code, Path("back").read_bytes()) == (0, DATA)
    assert (report["recovered"], report["spec"], report["size"], report["error"]) == (True, spec, 3000, None)
    assert report["repaired_strands"] == report["strands_found"] >= report["strands_needed"]
    assert len(report["warnings"]) == 1
    assert set(report) == {
        *("recovered", "spec", "warnings", "error", "reads", "usable_reads", "stray_reads"),
        *("strands_found", "strands_needed", "size", "repaired_strands", "more_reads"),
    }


def test_json_keeps_out_of_a_file_on_standard_output(encode, run):
    encode(data=b"plain text")
    _, out, err = run("decode", "pool.fasta", "-o", "-", "--json")
    assert (out, json.loads(err.splitlines()[-1])["size"]) == ("plain text", 10)


def test_interleaved_pairs(encode, recover, fail):
    mates = [mate for strand in encode()[1] for mate in (strand[:130], reverse_complement(strand)[:130])]
    save(
        "reads", "".join(f"@r{i // 2}/{i % 2 + 1}\n{mate}\n+\n{'F' * 130}\n" for i, mate in enumerate(mates))
    )
    recover("reads", "--interleaved", "--no-repair")
    fail(1, "reads", "--no-repair")


@pytest.mark.parametrize(("name", "separator"), [("order.csv", ","), ("ORDER.TSV", "\t")])
def test_an_order_sheet(run, recover, name, separator):
    _, spec, err = run("encode", save("data", DATA), "-o", name, "--fit", "--primers", *PRIMERS)
    rows = [line.split(separator) for line in Path(name).read_text().splitlines()]
    assert (rows[0], rows[1][0], {len(row[1]) for row in rows[1:]}) == (
        ["Name", "Sequence"],
        "strand_1",
        {241},
    )
    assert f"To order: {len(rows) - 1} oligos of 241 nt, primers included" in err
    assert "the output does not hold" in err
    assert "oligos of 241 nt, primers included" in run("plan", "--primers", *PRIMERS).out
    recover(name, "--spec", spec)


@pytest.mark.parametrize(
    "pasted", ['"{}"', " {}\r\n", "\ufeff{}", "“{}”", ">17 {}", "spec        {}", "\udcff\udcfe{}", "`{}`"]
)
def test_specs_as_they_are_pasted(run, pasted):
    spec = Pool(length=150).spec
    wrapped = f"{spec[:40]}\n  {spec[40:]}"
    assert json.loads(run("plan", "--json", "--spec", pasted.format(wrapped)).out)["spec"] == spec


@pytest.mark.parametrize(
    ("primers", "warning"),
    [
        (PRIMERS, None),
        ([f"5'-{PRIMERS[0]}-3'", PRIMERS[1].lower()], None),
        (["ACGTC", PRIMERS[1]], "forward primer ACGTC is too short"),
        ([PRIMERS[0], ""], "reverse primer is empty"),
        ([PRIMERS[0], "CAG" * 6 + "CA"], "reverse primer only repeats CAG"),
        ([PRIMERS[0], reverse_complement(PRIMERS[0])], "bind to each other"),
    ],
)
def test_primers_that_cannot_work(run, primers, warning):
    for command in (["plan"], ["encode", save("data", DATA), "-o", "pool"]):
        code, _, err = run(*command, "--primers", *primers)
        assert (code, err.count("warning")) == (0, int(bool(warning)))
        assert (warning or "") in err


@pytest.mark.parametrize(("size", "bits"), [(20_000, 8), (20_000, 7), (20_000, 6), (700_000, 5), (30, 0)])
def test_a_file_that_xz_would_shrink_by_a_fifth(run, size, bits):
    data = random.Random(0).randbytes(size).translate(bytes(value % 2**bits for value in range(256)))
    saving = 1 - len(lzma.compress(data)) / size
    said = re.search(r"xz would make data about (\d+)% smaller", run("plan", save("data", data)).err)
    assert bool(said) == (saving >= 0.2) == (bits in (5, 6))
    assert not said or abs(int(said[1]) / 100 - saving) < 0.02


@pytest.mark.skipif(not (shutil.which("xz") and shutil.which("tar")), reason="needs xz and tar")
@pytest.mark.parametrize("source", ["-my notes", "-my notes/it's.txt"])
def test_the_pipes_that_are_shown_work(run, source):
    text = "a line that comes again\n" * 500
    os.mkdir("-my notes")
    Path("-my notes/it's.txt").write_text(text)
    there, back = re.findall("`(.*?)`", run("encode", "-o", "a pool.fasta", "--", source).err)
    back = back.replace("READS", "'a pool.fasta'")
    script = f'covseq() {{ "{sys.executable}" -m covseq "$@"; }}; {there} && rm -r "./-my notes" && {back}'
    subprocess.run(script, shell=True, check=True, capture_output=True)
    assert Path("FILE" if source.endswith("txt") else "-my notes/it's.txt").read_text() == text
    assert len(records_of(Path("a pool.fasta"))) < 40


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--effort 8", "--effort 16"),
        ("--effort 1 --length 120", "--max-run none --gc none as the only constraint flags"),
        ("--length 450 --effort 64 --fit", "--max-run 4"),
        ("--length 150 --rate 1.9", "--rate 1"),
        ("--length 150 --effort 64 --gc-window 8:30:70", "--fit, leaving out --gc-window"),
        pytest.param("--length 1000", "--max-run 4", marks=pytest.mark.slow),
    ],
)
def test_the_flags_that_a_refusal_suggests_work(run, flags, expected):
    code, _, err = run("plan", "--size", 5000, *flags.split())
    suggested = re.split("What works: |that works is ", err.strip())[1].split("; or ")
    assert code == 2
    assert any(suggestion.startswith(expected) for suggestion in suggested)
    for suggestion in suggested:
        change, _, dropped = suggestion.partition("leaving out ")
        kept = re.sub(rf"{dropped} \S+", "", flags) if dropped else flags
        added = [
            word for flag in re.findall(r"--[a-z-]+(?: [\d.]*\d| none)?", change) for word in flag.split()
        ]
        assert run("plan", "--size", 5000, *kept.split(), *added).code == 0, suggestion


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_measured_channel_may_come_through_a_pipe(run):
    Path("file").write_bytes(DATA)
    reader, writer = os.pipe()
    with open(reader, "rb"):
        with open(writer, "w") as pipe:
            json.dump({"channel": {"depth": 17}}, pipe)
        result = run("plan", "file", "--channel", f"/dev/fd/{reader}", "--json")
    assert "17 reads per oligo" in json.loads(result.out)["assumed"]
