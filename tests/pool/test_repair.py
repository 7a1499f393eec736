"""Decoding from reads of which few or none are exact."""

import hashlib
import io
import os
import random
import signal
import subprocess
import sys
import tempfile
import tracemalloc

import noisy_cases as cases
import pytest
from noisy_cases import noisy_pairs, noisy_reads, with_errors
from sequencing import ADAPTER, PRIMERS, letters, some_bytes

import covseq
from covseq.pool.decode import spool
from covseq.reads import _noisy, options

POOL, DATA = covseq.Pool(), some_bytes(3000)
STRANDS = list(POOL.encode(DATA))


def report_of(pool, reads, data=DATA, **options):
    file = io.BytesIO()
    report = pool.decode_to(reads, file, **options)
    assert file.getvalue() == data
    return report


@pytest.mark.parametrize("name", cases.SIMULATED)
def test_the_file_comes_back(name):
    assert cases.successes(cases.SIMULATED[name], 2000, [100]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.SIMULATED)
def test_the_file_comes_back_in_19_of_20_trials(name):
    assert cases.successes(cases.SIMULATED[name], 5000, range(100, 120)) >= 19


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.REPLAYED)
def test_the_file_comes_back_from_real_errors_in_19_of_20_trials(name, outside_data):
    assert cases.successes(cases.REPLAYED[name], 5000, range(100, 120), outside_data) >= 19


@pytest.mark.slow
@pytest.mark.parametrize(("accuracy", "depth"), cases.BADREAD)
def test_raw_nanopore_reads_decode(accuracy, depth, outside_data):
    pool, digest, reads = cases.badread(outside_data, accuracy, depth)
    assert hashlib.sha256(pool.decode(reads)).hexdigest() == digest


@pytest.mark.parametrize("check", [16, 32])
def test_many_reads_of_one_faulty_molecule_do_not_outvote_the_others(check):
    """Each strand has three molecules with deletions. One got most reads, each with a PCR error."""
    pool, rng, reads = covseq.Pool.fit(len(DATA), length=150, check=check), random.Random(100), []
    for strand in pool.encode(DATA):
        places = rng.sample(range(5, 145, 10), 6)
        for copies, gaps in zip((20, 2, 2), (places[:3], places[3:4], places[4:]), strict=True):
            molecule = "".join(letter for at, letter in enumerate(strand) if at not in {*gaps, gaps[0] + 1})
            for at in rng.sample(range(len(molecule)), copies):
                reads.append(molecule[:at] + rng.choice("ACGT") + molecule[at + 1 :])
    assert pool.decode(reads) == DATA


@pytest.mark.parametrize("trials", [range(10), pytest.param(range(10, 250), marks=pytest.mark.slow)], ids=len)
def test_no_byte_is_wrong_on_either_side_of_the_threshold(trials):
    pools = cases.hostile_pools()
    assert 0.1 < sum(cases.hostile_trial(pools, seed) for seed in trials) / len(trials) < 0.9


def junk(rng, most):
    return letters(rng, rng.randrange(most))


@pytest.mark.kernel
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda read, rng: junk(rng, 40) + read + junk(rng, 40), id="random letters around"),
        pytest.param(lambda read, rng: letters(rng, 10) + read + ADAPTER, id="a molecular identifier"),
        pytest.param(lambda read, rng: "GG" + read, id="two letters before"),
        pytest.param(lambda read, rng: read[:150], id="one end only"),
        pytest.param(lambda read, rng: read[rng.choice([0, 60]) : rng.randrange(140, 260)], id="cut short"),
        pytest.param(lambda read, rng: "".join(rng.choice([x] * 30 + ["N"]) for x in read).lower(), id="N"),
        pytest.param(lambda read, rng: rng.choice([read, read, read, junk(rng, 900), "G" * 200]), id="junk"),
    ],
)
def test_raw_reads_decode(change):
    rng = random.Random(0)
    reads = [change(read, rng) for read in noisy_reads(STRANDS, 8, 0.04, 0)]
    assert report_of(POOL, reads).repaired_strands > 70


@pytest.mark.kernel
@pytest.mark.parametrize(
    "arguments",
    [
        {"alphabet": "01", "length": 300},
        {"alphabet": "TCAG", "rules": None},
        {"alphabet": "wxyz"},
        {"length": 60, "ell": 2},
        {"length": 10_000, "rules": None},
    ],
    ids=str,
)
def test_every_pool_is_served(arguments):
    pool, data = covseq.Pool(**arguments), some_bytes(500)
    reads = with_errors(list(pool.encode(data)) * 8, 0.05, 0, pool.alphabet)
    assert report_of(pool, reads, data).repaired_strands > 0


def test_primers_are_cut_off_molecules_that_were_read_as_one_and_off_pairs():
    pool, rng = covseq.Pool(primers=PRIMERS), random.Random(1)
    strands = list(pool.encode(DATA))
    reads = noisy_reads(strands, 6, 0.06, 1)
    report_of(pool, [junk(rng, 30).join(reads[start : start + 4]) for start in range(0, len(reads), 4)])
    report_of(pool, noisy_pairs(strands, 6, 0.04, 1, length=120))


def test_an_adapter_is_learned_although_all_words_start_alike():
    pool = covseq.Pool(length=100, ell=1, rules=None, loss=0.3)
    strands = list(pool.encode(DATA))
    assert len({strand[:3] for strand in strands}) == 1
    report_of(pool, [cases.START_ADAPTER + read + ADAPTER for read in with_errors(strands * 2, 0.03, 2)])


def test_the_tag_is_found_where_no_read_is_exact_and_no_cluster_is_easy():
    reads = [read for read in noisy_reads(STRANDS[:24], 2, 0.045, 3) if len(read) != 200]
    with pytest.raises(covseq.NotEnoughReads) as error:
        POOL.decode(reads)
    assert error.value.report.repaired_strands == error.value.report.strands_found > 0


def test_two_noisy_files_are_refused_even_one_after_the_other(monkeypatch):
    monkeypatch.setattr(options, "FIRST_ROUND_LETTERS", 1 << 19)
    other = POOL.encode(some_bytes(3000, 1))
    with pytest.raises(covseq.NotEnoughReads, match="mixed"):
        POOL.decode(noisy_reads(STRANDS, 30, 0.06, 4) + noisy_reads(other, 30, 0.06, 5))


def test_two_files_are_refused_where_only_the_wide_searches_would_find_one():
    with pytest.raises(covseq.NotEnoughReads, match="mixed"):
        POOL.decode(noisy_reads([*STRANDS, *POOL.encode(some_bytes(3000, 1))], 2, 0.02, 4))


def test_a_useless_temporary_folder_matters_only_if_repair_is_needed(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "_BYTES_IN_MEMORY", 100)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    reads = noisy_reads(STRANDS, 5, 0.05, 5)
    assert POOL.decode(reads + STRANDS) == DATA
    with pytest.raises(OSError, match="set TMPDIR"):
        POOL.decode(reads)


def test_deep_reads_are_spooled_and_repair_stops_when_the_file_is_whole(monkeypatch):
    monkeypatch.setattr(options, "FIRST_ROUND_LETTERS", 1 << 16)
    monkeypatch.setattr(options, "MASK_SAMPLE_LETTERS", 1 << 14)
    monkeypatch.setattr(spool, "_BYTES_IN_MEMORY", 1 << 16)
    reads, peaks = noisy_reads(STRANDS, 150, 0.07, 6), []
    for count in len(reads) // 10, len(reads):
        tracemalloc.start()
        report = report_of(POOL, iter(reads[:count]))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert report.reads == len(reads) > 10 * report.usable_reads
    assert peaks[1] < 1.2 * peaks[0]


def test_clusters_grow_from_batch_to_batch(monkeypatch):
    monkeypatch.setattr(options, "FIRST_ROUND_LETTERS", 1)
    data = some_bytes(40_000)
    assert report_of(POOL, noisy_reads(POOL.encode(data), 5, 0.05, 7), data).repaired_strands > 1000


def outcome(threads):
    reads = noisy_reads(STRANDS[:50], 3, 0.08, 8) + noisy_reads(STRANDS[50:60], 60, 0.25, 8)
    try:
        return str(POOL.decode_to(reads, io.BytesIO(), threads=threads))
    except covseq.NotEnoughReads as error:
        return str(error)


@pytest.mark.slow
def test_the_counts_depend_neither_on_the_threads_nor_on_the_processor():
    script = "import test_repair as t; print(t._noisy.vector_path(), t.outcome(1))"
    environment = os.environ | {"COVSEQ_PORTABLE": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    portable = subprocess.check_output([sys.executable, "-c", script], env=environment, encoding="utf-8")
    assert "repaired" in portable
    assert portable == f"portable {outcome(1)}\n" == f"portable {outcome(2)}\n"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_long_search_within_its_kernel(threads, monkeypatch):
    finished, search = [], _noisy.search

    def watched(*arguments):
        if arguments[5].width < 256 or arguments[5].stray:
            return search(*arguments)
        if not signal.getitimer(signal.ITIMER_REAL)[0] and not started:
            started.append(signal.setitimer(signal.ITIMER_REAL, 0.005))
        return finished.append(search(*arguments))

    # A helper hears of it once the main thread has left its kernel, so a search must last many pulses.
    started, pool = [], covseq.Pool(length=6000, rules=None)
    reads = noisy_reads(list(pool.encode(b"data"))[:2], 24, 0.3, 9)
    monkeypatch.setattr(_noisy, "search", watched)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pool.decode([*reads, list(pool.encode(b"data"))[-1]], threads=threads)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert finished == []
