"""`decode --follow` and `--salvage`. A script stands in for the pauses, so nothing depends on time."""

import gzip
import json
import os
import signal
from pathlib import Path

import pytest
from command_line import (  # noqa: F401
    DATA,
    encode_fixture,
    fail_fixture,
    fastq,
    heed_ctrl_c,
    run_fixture,
    run_process,
    save,
    started,
)
from noisy_cases import noisy_reads
from sequence_samples import bam_record
from sequencing import pair

import covseq
from covseq.cli import arrivals

POOL = covseq.Pool()
OLIGOS = list(POOL.encode(DATA))


@pytest.fixture(name="follow")
def follow_fixture(run, monkeypatch):
    """Each step is a dict of files, which appear three polls after the last. Then comes Ctrl-C."""

    def follow(steps, *flags, reads=("run",)):
        script = iter([files for step in steps for files in (step, {}, {})])

        def pause():
            files = next(script, None)
            if files is None:
                raise KeyboardInterrupt
            for name, content in files.items():
                Path("run", name).parent.mkdir(exist_ok=True)
                save(f"run/{name}", content)

        os.makedirs("run", exist_ok=True)
        monkeypatch.setattr(arrivals, "pause", pause)
        code, out, err = run("decode", *reads, "--follow", "-o", "back", "--json", *flags)
        return code, json.loads(out), err

    return follow


def test_it_ends_once_the_file_is_whole(follow):
    steps = [
        {"report.csv": "run,yield\n1,2\n"},
        {"a.fastq": fastq(OLIGOS[:30])},
        {"barcode01/b.fastq.gz": gzip.compress(fastq(OLIGOS[30:]).encode())},
        {"c.fastq": fastq(OLIGOS)},
    ]
    code, report, err = follow(steps)
    assert (code, Path("back").read_bytes()) == (0, DATA)
    assert (report["reads"], report["more_reads"], report["warnings"]) == (len(OLIGOS), 0, [])
    assert f"30 reads seen, 30 usable; 30 strands found, {report['strands_needed']} needed" in err
    assert not Path("run/c.fastq").exists()


@pytest.mark.parametrize("name", ["a.fastq", "a.fastq.gz", "a.fasta"])
def test_a_half_written_file_gives_each_read_once(follow, name):
    content = fastq(OLIGOS).encode()
    if name.endswith("gz"):
        content = gzip.compress(content)
    if name.endswith("fasta"):
        content = "".join(f">read\n{oligo}\n" for oligo in OLIGOS).encode()
    code, report, _ = follow([{name: content[:cut]} for cut in (0, 5, len(content) // 2, None)])
    assert (code, report["strands_found"], report["usable_reads"]) == (0, len(OLIGOS), len(OLIGOS))
    assert report["warnings"] == []


def as_bam(reads):
    records = (bam_record(f"read{number}", read, "F" * len(read)) for number, read in enumerate(reads))
    return gzip.compress(b"BAM\x01" + bytes(8) + b"".join(records))


@pytest.mark.parametrize("order", [1, -1])
def test_a_read_that_several_files_hold_counts_once(follow, order):
    steps = [
        {"fastq_pass/a.fastq": fastq(OLIGOS[:30]).replace("\n", " ch=7\n", 1)},
        {"bam_pass/a.bam": as_bam(OLIGOS[:40])},
        {"fastq_pass/a.fastq.gz": gzip.compress(fastq(OLIGOS[:30]).encode())},
    ]
    _, report, _ = follow(steps[::order])
    assert (report["reads"], report["strands_found"], report["warnings"]) == (40, 40, [])


def test_reads_that_share_only_their_name_or_their_file_all_count(follow):
    steps = [{"a.fastq": fastq(OLIGOS[:10]), "b.fastq": fastq(OLIGOS[10:20])}]
    steps += [{"c.fasta": f">read\n{OLIGOS[20]}\n" * copies} for copies in (3, 5)]
    assert follow(steps)[1]["reads"] == 25


def test_a_file_that_is_replaced_is_read_from_its_start(follow):
    assert follow([{"a.fastq": fastq(OLIGOS[:40])}, {"a.fastq": fastq(OLIGOS[40:])}])[0] == 0


def test_the_bytes_parsed_grow_only_as_a_growing_file_does(follow, monkeypatch):
    """The file grows in 60 steps, each as large as the allowance of its three polls."""
    step = fastq(OLIGOS[:5])
    monkeypatch.setattr(arrivals, "_BYTES_PER_POLL", len(step) // 3)
    parsed = []
    opened = arrivals.Part.opened
    monkeypatch.setattr(
        arrivals.Part, "opened", lambda part: parsed.append(os.path.getsize(part.paths[0])) or opened(part)
    )
    steps = [{"a.fastq": step * number} for number in range(1, 61)]
    _, report, _ = follow(steps + [{}] * 60)
    assert report["reads"] == 300
    assert sum(parsed) <= 8 * 60 * len(step)


def test_pairs_wait_for_their_mates(follow):
    first, second = zip(*(pair(oligo, 120, 120) for oligo in OLIGOS), strict=True)
    steps = [{"a_R1.fastq": fastq(first)}, {"a_R2.fastq": fastq(second[:40])}, {"a_R2.fastq": fastq(second)}]
    code, report, _ = follow(steps, "--paired")
    assert (code, report["reads"], report["strands_found"]) == (0, len(OLIGOS), len(OLIGOS))


def test_the_spec_comes_from_the_first_names(follow, encode):
    spec, _ = encode("--length", 100)
    content = Path("pool.fasta").read_bytes()
    code, report, _ = follow([{"a.fasta": content[:40]}, {"a.fasta": content}])
    assert (code, report["spec"]) == (0, spec)


def test_a_run_that_has_stopped_gets_the_widest_searches(follow):
    reads = OLIGOS[:65] + noisy_reads(OLIGOS[65:], 2, 0.05, 1)
    with POOL.decoder() as decoder:
        assert not decoder.add(reads)
    assert follow([{"a.fastq": fastq(reads)}])[0] == 0


def test_ctrl_c_gives_the_report_so_far_and_no_file(follow):
    code, report, err = follow([{"a.fastq": fastq(OLIGOS[:30])}])
    assert (code, report["recovered"], report["strands_found"]) == (130, False, 30)
    assert "stopped before the file was whole (30 reads seen" in err
    assert f"about {report['more_reads']:,} more reads" in err
    assert os.listdir() == ["run"]


def test_ctrl_c_before_any_read(follow):
    code, report, _ = follow([])
    assert (code, report["reads"]) == (130, 0)


def test_ctrl_c_salvages_on_request(follow):
    assert follow([{"a.fastq": fastq(OLIGOS[:30])}], "--salvage")[0] == 1
    assert Path("back").read_bytes()[:500] == DATA[:500]


def test_a_missing_folder_is_an_error(follow):
    code, report, _ = follow([], reads=["elsewhere"])
    assert (code, report["error"]) == (2, "elsewhere: No such file or directory")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_pipe_that_stays_open(tmp_path):
    with started("decode", "-", "--follow", "-o", tmp_path / "back") as process:
        process.stdin.write(fastq(OLIGOS).encode())
        process.stdin.flush()
        assert process.wait(120) == 0
    assert (tmp_path / "back").read_bytes() == DATA

    with started("decode", "-", "--follow", "-o", tmp_path / "other", preexec_fn=heed_ctrl_c) as process:
        process.stdin.write(fastq(OLIGOS[:30]).encode())
        process.stdin.flush()
        assert any(b"30 reads seen" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
        assert b"stopped before" in process.stderr.read()


def test_a_pipe_that_ends_too_soon_fails(tmp_path):
    given = fastq(OLIGOS[:30]).encode()[:-50]
    code, _, err = run_process("decode", "-", "--follow", "-o", tmp_path / "back", given=given)
    assert (code, os.listdir(tmp_path)) == (1, [])
    assert "cannot recover the file (30 reads seen" in err
    assert "standard input, line" in err


def test_salvage_writes_the_bytes_and_their_gaps_and_still_fails(run):
    save("few.fastq", fastq(OLIGOS[:20] + OLIGOS[25:50]))
    code, _, err = run("decode", "few.fastq", "-o", "back", "--salvage")
    assert code == 1
    assert "hash does not vouch" in err
    heading, *rows = Path("back.missing").read_text().splitlines()
    expected = bytearray(DATA)
    for start, stop in (map(int, row.split("\t")) for row in rows):
        expected[start:stop] = bytes(stop - start)
    assert (heading, len(rows), Path("back").read_bytes()) == ("start\tstop", 2, expected)

    os.remove("back")
    save("all.fastq", fastq(OLIGOS))
    assert "back.missing exists" in run("decode", "all.fastq", "-o", "back", "--salvage").err
    assert run("decode", "all.fastq", "-o", "back", "--salvage", "--force").code == 0
    assert (Path("back").read_bytes(), Path("back.missing").exists()) == (DATA, False)


def test_salvage_needs_a_file_and_something_to_put_there(run, fail):
    save("junk.fastq", fastq(["ACGT" * 50]))
    assert "nothing can be salvaged" in fail(1, "junk.fastq", "--salvage")
    assert "must be a file" in run("decode", "junk.fastq", "-o", "-", "--salvage").err
