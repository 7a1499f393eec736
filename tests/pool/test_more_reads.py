"""A failure says how many more reads it needs, or that none would help."""

import dataclasses
import io
import statistics

import pytest
from following import CHANNELS, decodes, more_reads_after, run_of
from sequencing import some_bytes

import covseq
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.store import SymbolStore
from covseq.pool.pool import framing_of

POOL = covseq.Pool(length=150, loss=0.15)
DATA = some_bytes(10_000, 600)
FITTED = covseq.Pool.fit(len(DATA), length=150, loss=0.15)


@pytest.mark.parametrize(
    ("pool", "size", "name", "depth"),
    [
        (POOL, len(DATA), "exact", 0.8),
        (FITTED, len(DATA), "exact", 1.3),
        pytest.param(POOL, len(DATA), "illumina", 2, marks=pytest.mark.slow),
        pytest.param(FITTED, len(DATA), "nanopore", 2.5, marks=pytest.mark.slow),
        pytest.param(POOL, 3000, "fragments", 4, marks=pytest.mark.slow),
    ],
)
def test_so_many_more_suffice_in_nine_of_ten_trials_and_half_as_many_seldom_do(pool, size, name, depth):
    stop = int(depth * pool.plan(size).strands)
    enough, half_is_enough = [], []
    for seed in range(600, 610):
        reads = run_of(pool, DATA[:size], CHANNELS[name], seed)
        more = more_reads_after(pool, reads[:stop])
        enough.append(decodes(pool, reads[: stop + more]))
        half_is_enough.append(decodes(pool, reads[: stop + more // 2]))
    assert statistics.mean(enough) >= 0.9
    assert statistics.mean(half_is_enough) <= 0.2


def test_noisy_reads_get_an_estimate_that_suffices():
    reads = run_of(POOL, DATA, CHANNELS["nanopore"], 600)
    assert decodes(POOL, reads[: 700 + more_reads_after(POOL, reads[:700])])


def test_so_do_fragments():
    reads = run_of(POOL, DATA[:4000], covseq.Channel(substitutions=0.005, breaks=0.02, depth=25), 600)
    more = more_reads_after(POOL, reads[:700])
    assert decodes(POOL, reads[: 700 + more])
    assert not decodes(POOL, reads[: 700 + more // 2])


def test_it_is_zero_on_success_and_no_part_of_a_comparison():
    report = POOL.decode_to(POOL.encode(DATA), io.BytesIO())
    assert report.more_reads == 0
    assert dataclasses.replace(report, more_reads=None) == report


@pytest.mark.parametrize("errors", [0, 0.01])
def test_it_is_none_where_too_many_oligos_have_dropped_out(errors):
    channel = covseq.Channel(substitutions=errors, depth=7, spread=0.3, dropout=0.35)
    assert more_reads_after(POOL, run_of(POOL, DATA, channel, 601)) is None


def test_it_is_none_for_no_reads_another_pool_mixed_files_and_short_reads():
    oligos = list(POOL.encode(DATA))[:100]
    assert more_reads_after(POOL, []) is None
    assert more_reads_after(FITTED, oligos) is None
    assert more_reads_after(POOL, oligos + list(POOL.encode(DATA[1:]))[:100]) is None
    assert more_reads_after(POOL, [oligo[:40] for oligo in oligos]) is None


def test_a_missing_header_is_no_obstacle():
    reads = run_of(POOL, DATA, CHANNELS["exact"], 602)
    start = []
    for read in reads[:400]:
        alone = SymbolStore(framing_of(POOL))
        gather(alone, [read], 1, repair=False)
        if not alone.file.oligos[0]:
            start.append(read)
    with pytest.raises(covseq.NotEnoughReads, match="header is missing") as caught:
        POOL.decode(start)
    assert decodes(POOL, start + reads[400 : 400 + caught.value.report.more_reads])
