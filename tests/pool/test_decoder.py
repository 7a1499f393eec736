"""A decoder takes reads as they come, and loses nothing by trying early."""

import copy
import io
import itertools

import pytest
from following import CHANNELS, decodes, feed, least_reads, run_of, run_of_concatemers, run_with_dimers
from noisy_cases import noisy_pairs, noisy_reads
from sequencing import some_bytes, substituted

import covseq
from covseq.pool.decode import incremental

POOL = covseq.Pool(length=100, loss=0.15)
DATA = some_bytes(1500, 400)
OLIGOS = list(POOL.encode(DATA))
SHORT_FRAGMENTS = covseq.Channel(substitutions=0.005, breaks=0.04, depth=40, spread=0.3)


def failure(call):
    with pytest.raises(covseq.NotEnoughReads) as caught:
        call()
    return caught.value


@pytest.mark.parametrize("pool", [POOL, covseq.Pool.fit(1500, length=100, check=16)], ids=["plain", "fitted"])
def test_exact_oligos_are_whole_at_the_very_read_that_decode_needs(pool):
    oligos = list(pool.encode(DATA))[::-1]
    taken = feed(pool, oligos, len(oligos))
    assert pool.decode(oligos[:taken]) == DATA
    failure(lambda: pool.decode(oligos[: taken - 1]))


@pytest.mark.parametrize("name", ["illumina", "nanopore", pytest.param("10% errors", marks=pytest.mark.slow)])
def test_add_needs_at_most_three_tenths_more_reads_than_decode(name):
    reads = run_of(POOL, DATA, CHANNELS[name], 400)
    assert feed(POOL, reads[: int(1.3 * least_reads(POOL, reads))], 100)


@pytest.mark.parametrize(
    ("size", "make_run"),
    [
        (20, lambda data: run_of(POOL, data, CHANNELS["illumina"], 403)),
        (300, lambda data: run_of(POOL, data, CHANNELS["nanopore"], 403)),
        (1500, lambda data: run_with_dimers(POOL, data, 403)),
        pytest.param(1500, lambda data: run_of_concatemers(POOL, data, 403), marks=pytest.mark.slow),
        pytest.param(1500, lambda data: run_of(POOL, data, SHORT_FRAGMENTS, 403), marks=pytest.mark.slow),
    ],
    ids=["one oligo", "tiny", "dimers", "concatemers", "fragments"],
)
def test_so_it_does_for_other_runs(size, make_run):
    reads = make_run(DATA[:size])
    taken = feed(POOL, reads, len(reads) // (1 + len(reads) // 300))
    assert not decodes(POOL, reads[: int(taken / 1.3)])


def test_a_wrong_oligo_with_a_great_number_does_not_put_off_the_looks():
    framing = POOL._parameters.framing
    last = framing.payloads(framing.alphabet.symbols_of(OLIGOS[-1])[0][None])[0]
    words, valid = framing.words(last.file_ids, last.blocks + 5, last.numbers + 30_000, last.symbols)
    reads = run_of(POOL, DATA, CHANNELS["nanopore"], 404)
    assert valid.all()
    assert feed(POOL, framing.text(words) + reads[: int(1.3 * least_reads(POOL, reads))], 100)


def test_a_hundred_calls_take_a_few_looks(monkeypatch):
    looks = []
    work_through = incremental.work_through
    monkeypatch.setattr(incremental, "work_through", lambda stages: looks.append(work_through(stages)))
    assert feed(POOL, run_of(POOL, DATA, CHANNELS["nanopore"], 401)[: 6 * len(OLIGOS)], 100)
    assert len(looks) <= 12


def test_pairs_come_a_few_at_a_time():
    pairs = noisy_pairs(OLIGOS, 8, 0.02, 1, length=70)
    assert feed(POOL, pairs, len(pairs) // 3)


def test_a_failed_finish_loses_nothing_and_counts_nothing_twice():
    other = noisy_reads(list(POOL.encode(b"another file"))[:8], 4, 0.03, 2)
    reads = other + run_of(POOL, DATA, CHANNELS["nanopore"], 402)
    with POOL.decoder() as decoder:
        for stop in (100, 150, 200):
            assert not decoder.add(reads[decoder.report.reads : stop])
            report = failure(decoder.finish).report
            at_once = failure(lambda stop=stop: POOL.decode(reads[:stop])).report
            assert report == decoder.report == failure(decoder.finish).report
            assert (report.reads, report.stray_reads) == (stop, at_once.stray_reads)
            assert report.strands_found >= at_once.strands_found
        assert decoder.add(reads[200:])
        assert decoder.finish() == DATA


def test_an_oligo_that_is_read_exactly_later_no_longer_counts_as_reconstructed():
    with POOL.decoder() as decoder:
        decoder.add(OLIGOS[:1] + [substituted(oligo, 50) for oligo in OLIGOS[20:40]])
        assert failure(decoder.finish).report.repaired_strands == 20
        decoder.add(OLIGOS[20:25])
        assert (decoder.report.strands_found, decoder.report.repaired_strands) == (21, 15)


def test_once_the_file_is_whole_reads_are_left_unread():
    with POOL.decoder(repair=False, threads=2) as decoder:
        assert decoder.add(OLIGOS)
        assert decoder.add(itertools.repeat("ACGT"))
    assert (decoder.finish(), decoder.report) == (DATA, POOL.decode_to(OLIGOS, io.BytesIO()))


def test_without_repair_noisy_reads_give_nothing():
    with POOL.decoder(repair=False) as decoder:
        assert not decoder.add([substituted(oligo, 50) for oligo in OLIGOS * 3])
        assert "repair is turned off" in str(failure(decoder.finish))


def test_a_small_file_with_exact_reads_does_not_stand_for_a_large_noisy_one():
    reads = list(POOL.encode(b"small")) + noisy_reads(OLIGOS, 8, 0.05, 3)
    with POOL.decoder() as decoder:
        assert decoder.add(reads)
        assert decoder.finish() == DATA


def test_it_goes_on_after_a_bad_read():
    with POOL.decoder() as decoder:
        decoder.add(OLIGOS[:40])
        with pytest.raises(TypeError, match="read 41 is int"):
            decoder.add(["ACGT", 7])
        with pytest.raises(TypeError, match="iterable of reads"):
            decoder.add(OLIGOS[40])
        assert decoder.add(OLIGOS[40:])


def test_it_goes_on_after_an_interrupted_search():
    def interrupt(*_):
        raise KeyboardInterrupt

    with POOL.decoder() as decoder:
        decoder._exact.progress = interrupt
        with pytest.raises(KeyboardInterrupt):
            decoder.add(noisy_reads(OLIGOS, 8, 0.05, 4))
        decoder._exact.progress = lambda *_: None
        assert decoder.add([])


def test_a_closed_decoder_says_so_and_keeps_its_report():
    with POOL.decoder() as decoder:
        assert "there are no reads" in str(failure(decoder.finish))
        decoder.add(OLIGOS[:5])
    for call in (lambda: decoder.add(OLIGOS), decoder.finish, decoder.salvage):
        with pytest.raises(covseq.CovseqError, match="closed"):
            call()
    assert (decoder.report.reads, decoder.report.strands_found) == (5, 5)
    with pytest.raises(TypeError, match="cannot be pickled"):
        copy.copy(decoder)
