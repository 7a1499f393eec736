"""Reads that do not fit into memory wait on disk, and are worked through in parts."""

import errno
import io
import os
import random
import re
import subprocess
import sys
import tempfile

import numpy as np
import pytest
import real_runs
from noisy_cases import noisy_reads, with_errors
from sequencing import letters, some_bytes

import covseq
from covseq.pool.decode import jobs, memory, parts, reconstruction, stage
from covseq.reads import options
from covseq.reads.parts import sorting

DATA = some_bytes(30_000, 3)
POOL = covseq.Pool.fit(len(DATA), length=150, check=24, loss=0.25)
OLIGOS = list(POOL.encode(DATA))
NANOPORE = covseq.Channel.named("nanopore", depth=8)
READS = list(NANOPORE.reads(OLIGOS, 1))
# An eighth of READS fits into this.
TINY = 1_800_000


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """No test may leave a temporary file."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield tmp_path
    assert not list(tmp_path.iterdir())


@pytest.fixture
def passes(monkeypatch, caplog):
    """Lets a few MB stand for a real bound. Gives the reads and parts of each pass so far."""
    monkeypatch.setattr(memory, "_BASE_BYTES", 0)
    monkeypatch.setattr(memory, "_LEAST_ROOM", 100_000)
    caplog.set_level("INFO", "covseq")

    def so_far():
        found = re.findall(r"pass: (\d+) reads in (\d+) parts", caplog.text.replace(",", ""))
        return [(int(reads), int(parts)) for reads, parts in found]

    return so_far


def report_of(pool, reads, **keywords):
    try:
        return pool.decode_to(reads, io.BytesIO(), **keywords)
    except covseq.NotEnoughReads as error:
        return error.report


@pytest.mark.parametrize(
    "pool",
    [
        POOL,
        covseq.Pool(length=150, loss=0.25, primers=real_runs.NEXTERA),
        covseq.Pool(length=300, alphabet="01", loss=0.35),
    ],
    ids=["fitted", "format 1 with primers", "bits"],
)
def test_a_file_comes_back_in_parts(pool, passes, caplog):
    assert pool.decode(NANOPORE.reads(pool.encode(DATA), 2), memory=TINY) == DATA
    assert "sorting: " in caplog.text


@pytest.mark.parametrize(
    "channel",
    [
        covseq.Channel.named("illumina", depth=3),
        covseq.Channel.named("nanopore", depth=5),
        covseq.Channel(0.04, 0.04, 0.02, depth=9),
    ],
    ids=["illumina", "nanopore", "10% errors"],
)
def test_parts_give_at_most_one_point_fewer_oligos_and_a_like_report(channel, passes):
    reads = list(channel.reads(OLIGOS[:900], 3))
    at_once = report_of(POOL, reads)
    assert not passes()
    in_parts = report_of(POOL, reads, memory=TINY)
    assert passes()[0][1] >= 4
    assert in_parts.strands_found >= at_once.strands_found - 9 > 450
    assert in_parts.usable_reads == pytest.approx(at_once.usable_reads, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("bound", [TINY, TINY // 2])
def test_fragments_in_parts_give_at_most_one_point_fewer_oligos(bound, passes):
    """Assembly is greedy, so one run of 900 oligos may differ by a point either way."""
    channel, lost = covseq.Channel(0.005, 0.001, 0, depth=20, spread=0.3, breaks=0.03, copies=10), []
    for seed in range(3, 7):
        reads = list(channel.reads(OLIGOS[:900], seed))
        lost.append(report_of(POOL, reads).strands_found - report_of(POOL, reads, memory=bound).strands_found)
    assert passes()[0][1] >= 4
    assert np.mean(lost) <= 9


@pytest.mark.parametrize(
    "case",
    [
        "96 barcodes",
        "half of the reads adapter dimers",
        "oligos ligated in tens",
        "amplicons ligated in twos",
    ],
)
def test_real_runs_come_back_in_parts(case, passes, monkeypatch):
    monkeypatch.setattr(stage.Run, "room", lambda run: 600_000)
    (make, least), oligos = real_runs.CASES[case], real_runs.oligos_of(300, 4)
    assert real_runs.recovered_fraction(oligos, make(real_runs.Run(oligos, 4))) >= least
    assert passes()[0][1] >= 4


def test_the_reads_of_an_oligo_meet_however_far_apart_they_come(passes):
    rng, reads = random.Random(5), []
    for seed in range(4):
        reads += with_errors(OLIGOS, 0.03, seed) + [letters(rng, 150) for _ in range(4000)]
    assert POOL.decode(reads, memory=TINY) == DATA
    assert len(passes()) > 1


def test_without_its_links_sorting_loses_the_file(passes, monkeypatch):
    monkeypatch.setattr(options, "ANCHORS_COMPARED", 0)
    monkeypatch.setattr(jobs.Clustering, "later_levels", ())
    assert report_of(POOL, READS, memory=TINY).strands_found < len(OLIGOS) / 4


@pytest.mark.parametrize("levels", [0, 1])
def test_each_later_pass_finds_more(levels, passes, monkeypatch):
    pool = covseq.Pool(length=150)
    reads, found = noisy_reads(real_runs.oligos_of(60, 6), 2, 0.04, 6), []
    monkeypatch.setattr(reconstruction.Reconstruction, "_may_fit", lambda *_: False)
    for later in (
        (jobs.Level.CHEAP, jobs.Level.WIDEST)[:levels],
        (jobs.Level.CHEAP, jobs.Level.WIDEST)[: levels + 1],
    ):
        monkeypatch.setattr(jobs.Clustering, "later_levels", later)
        found.append(report_of(pool, reads).strands_found)
    assert found[0] < found[1]


def test_a_deep_run_is_sorted_only_as_far_as_the_file_needs(passes, caplog):
    reads = noisy_reads(OLIGOS, 40, 0.05, 7)
    assert POOL.decode(reads, memory=TINY) == DATA
    assert int(re.search(r"sorting: (\d+)", caplog.text.replace(",", ""))[1]) < len(reads) / 3


def test_reads_of_a_file_of_unknown_size_go_to_disk_once_the_memory_is_full(passes, caplog):
    pool = covseq.Pool(length=150, loss=0.25)
    reads = noisy_reads(list(pool.encode(DATA)), 5, 0.06, 8)
    assert pool.decode(reads, memory=2 * TINY) == DATA
    assert "stretches of reads" in caplog.text
    assert "sorting: " in caplog.text


def test_the_result_in_parts_is_the_same_for_any_threads(passes):
    reads = READS[: len(READS) // 2]
    assert report_of(POOL, reads, memory=TINY, threads=1) == report_of(POOL, reads, memory=TINY, threads=2)


def test_two_files_are_not_taken_for_one_in_parts(passes):
    pool = covseq.Pool(length=150)
    tube = [*pool.encode(DATA[:15_000]), *pool.encode(DATA[15_000:])]
    with pytest.raises(covseq.NotEnoughReads, match="mixed"):
        pool.decode(noisy_reads(tube, 6, 0.04, 9), memory=TINY)
    assert passes()


def test_a_decoder_goes_on_in_parts_after_a_failure(passes, temporary):
    with POOL.decoder(memory=TINY) as decoder:
        assert not decoder.add(READS[:3000])
        with pytest.raises(covseq.NotEnoughReads) as failure:
            decoder.finish()
        assert passes()
        assert list(temporary.iterdir())
        assert failure.value.report.more_reads
        assert any(decoder.add(READS[start : start + 500]) for start in range(3000, len(READS), 500))
        assert decoder.finish() == DATA


def test_chains_of_false_links_cannot_fill_a_part(passes, monkeypatch):
    sizes, cluster = [], jobs._cluster

    def measured(given, part):
        sizes.append(sum(stop - start for _, start, stop in part))
        return cluster(given, part)

    monkeypatch.setattr(jobs, "_cluster", measured)
    # Each oligo's reads overlap those of the next, as in a genome.
    genome = letters(random.Random(10), 50_000)
    report_of(POOL, [genome[start : start + 150] for start in range(0, len(genome) - 150, 5)], memory=TINY)
    assert passes()
    assert max(sizes) < 0.2 * 150 * 10_000


def test_clusters_that_an_earlier_stage_keeps_leave_less_room_for_the_next():
    with POOL.decoder(memory=200 * 10**6) as decoder:
        decoder.add(READS[:3000])
        assert decoder.report.repaired_strands
        kept = decoder._exact.room() - decoder._run.room()
    assert kept > 150 * 1000


def unread():
    raise AssertionError("the reads were touched")
    yield


@pytest.mark.parametrize("size", [1000, 200 * 10**6])
def test_a_bound_that_cannot_be_kept_is_refused_before_any_read_with_one_that_can(size):
    pool = covseq.Pool.fit(size)
    with pytest.raises(covseq.CovseqError, match="cannot keep within 100 MB of memory") as refusal:
        pool.decode(unread(), memory=100 * 10**6)
    least = int(re.search(r"at least (\d+) MB", str(refusal.value))[1])
    pool.decoder(memory=least * 10**6).close()
    with pytest.raises(covseq.CovseqError, match="cannot keep within"):
        pool.decoder(memory=(least - 1) * 10**6)


def test_oligos_that_outgrow_the_bound_end_the_reading(passes):
    pool = covseq.Pool()
    oligos = pool.encode(bytes(3_000_000))
    with pytest.raises(covseq.CovseqError, match="for its oligos and the file"):
        pool.decode(oligos, memory=TINY)
    assert next(oligos)


def test_more_open_reads_than_the_bound_can_number_are_refused_and_not_dropped(passes, monkeypatch):
    monkeypatch.setattr(parts, "BYTES_PER_SEQUENCE", 200)
    rows = np.random.default_rng(11).choice(np.frombuffer(b"ACGT", np.uint8), (8000, 150))
    with pytest.raises(covseq.CovseqError, match="for the reads that gave no oligo yet"):
        POOL.decode(map(bytes, rows), memory=TINY)


def test_more_open_reads_than_can_be_numbered_are_refused(passes, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_SEQUENCES", 1000)
    rows = np.random.default_rng(11).choice(np.frombuffer(b"ACGT", np.uint8), (8000, 150))
    with pytest.raises(covseq.CovseqError, match="over 1,000 reads have given no oligo"):
        POOL.decode(map(bytes, rows), memory=TINY)


def test_the_default_goes_to_disk_and_refuses_nothing(passes, monkeypatch, caplog):
    monkeypatch.setattr(memory, "DEFAULT_BYTES", 1)
    monkeypatch.setattr(memory, "_DEFAULT_ROOM", TINY)
    assert POOL.decode(READS) == DATA
    assert "sorting: " in caplog.text


@pytest.mark.parametrize(("bound", "error"), [(-1, ValueError), ("4GB", TypeError), (4e9, TypeError)])
def test_memory_is_a_whole_number_of_bytes(bound, error):
    with pytest.raises(error, match="memory"):
        POOL.decode(unread(), memory=bound)


@pytest.mark.parametrize("files", [0, 8, 16])
def test_a_full_disk_is_named(files, passes, monkeypatch):
    fdopen, opened = os.fdopen, []

    def until_full(descriptor, mode):
        opened.append(descriptor)
        if len(opened) > files:
            os.close(descriptor)
            raise OSError(errno.ENOSPC, "No space left on device")
        return fdopen(descriptor, mode)

    monkeypatch.setattr(os, "fdopen", until_full)
    with pytest.raises(OSError, match=r"\(No space left on device\): set TMPDIR") as failure:
        POOL.decode(READS[:4000], memory=TINY)
    assert failure.value.errno == errno.ENOSPC


def test_ctrl_c_while_sorting_loses_no_read(passes, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with POOL.decoder(memory=TINY) as decoder:
        with monkeypatch.context() as patch:
            patch.setattr(sorting, "_link", interrupt)
            with pytest.raises(KeyboardInterrupt):
                decoder.add(READS)
        assert decoder.finish() == DATA


PEAK = """
import re, sys, covseq.cli
code = covseq.cli.main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(code)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    "channel",
    [covseq.Channel.named("nanopore", depth=10), covseq.Channel(0.005, 0.001, 0, 40, breaks=0.02)],
    ids=["whole reads", "fragments"],
)
def test_the_command_keeps_within_its_bound_where_it_would_not_without(channel, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("bound"), some_bytes(1_200_000, 12)
    pool = covseq.Pool.fit(len(data), length=150, check=24, loss=0.25)
    with (folder / "reads.txt").open("w") as file:
        file.writelines(f"{read}\n" for read in channel.reads(pool.encode(data), 12))

    def peak(*flags):
        words = [
            "decode",
            "reads.txt",
            "--spec",
            pool.spec,
            "-o",
            "file",
            "--force",
            "--threads",
            "2",
            *flags,
        ]
        run = subprocess.run(
            [sys.executable, "-c", PEAK, *words], cwd=folder, capture_output=True, check=True
        )
        assert (folder / "file").read_bytes() == data
        return 1024 * int(run.stdout)

    assert peak("--memory", "140MB") <= 140 * 10**6 < peak()
