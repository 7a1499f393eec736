"""What real runs hold beside the oligos, and what a failure says of them."""

import io
import random
import re

import pytest
from noisy_cases import molecules, noisy_reads, with_errors
from real_runs import (
    CASES,
    POOL,
    REAL_CASES,
    Run,
    amplicons,
    concatenated_mates,
    oligos_of,
    pairs_with_umis,
    recovered_fraction,
    versions,
)
from sequencing import ADAPTER, letters, reverse_complement, some_bytes

from covseq import Channel, NotEnoughReads, Pool

DATA = some_bytes(3000)
OLIGOS = list(POOL.encode(DATA))


@pytest.mark.kernel
@pytest.mark.parametrize("name", CASES)
def test_a_small_file_comes_back(name):
    data = some_bytes(700, 100)
    assert POOL.decode(CASES[name][0](Run(list(POOL.encode(data)), 100))) == data


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_5_reads_of_each_of_1000_oligos_bring_nearly_all_back(name):
    make_reads, least = CASES[name]
    oligos = oligos_of(1000, 101)
    assert recovered_fraction(oligos, make_reads(Run(oligos, 101))) >= least


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_CASES)
def test_so_they_do_between_real_ends(name, outside_data):
    make_reads, least = REAL_CASES[name]
    oligos = oligos_of(1000, 101)
    assert recovered_fraction(oligos, make_reads(Run(oligos, 101, outside_data=outside_data))) >= least


@pytest.mark.slow
@pytest.mark.parametrize("order", [sorted, lambda reads: sorted(reads, key=len)], ids=["letters", "length"])
def test_the_order_of_the_reads_does_not_matter(order):
    oligos = oligos_of(1000, 102)
    run = Run(oligos, 102)
    assert recovered_fraction(oligos, order(run.barcoded(96))) >= 0.95
    assert recovered_fraction(oligos, order(run.with_all_g(ADAPTER + "G" * 30))) >= 0.95


@pytest.mark.parametrize(("count", "depth"), [(14, 5), (14, 300), (100, 40)])
def test_adapters_are_masked_in_tiny_pools_and_deep_runs(count, depth):
    oligos = oligos_of(count, 103)
    assert recovered_fraction(oligos, Run(oligos, 103, depth).through_the_adapter("G" * 30)) >= 0.95


def test_primers_that_are_in_a_read_twice_are_no_overlap_of_mates(caplog):
    caplog.set_level("INFO", "covseq")
    for seed in range(298, 306):
        oligos = oligos_of(20, seed)
        assert recovered_fraction(oligos, Run(oligos, seed).ligated(2, primers=True)) >= 0.9
    assert "concatenated" not in caplog.text


@pytest.mark.parametrize("count", [8, pytest.param(40, marks=pytest.mark.slow)])
def test_reads_that_lose_a_quarter_of_their_letters_are_whole_in_a_sample_of_any_size(count):
    oligos = oligos_of(count, 105)
    assert recovered_fraction(oligos, Channel(deletions=0.24, depth=30).reads(oligos, rng=1)) > 0.7


def test_uneven_depth_is_not_taken_for_an_adapter():
    oligos = oligos_of(200, 104)
    channel = Channel(0.017, 0.017, 0.017, depth=30, spread=1)
    bare = recovered_fraction(oligos, channel.reads(oligos + oligos[:1] * 30, rng=1))
    assert recovered_fraction(oligos, channel.reads(amplicons(oligos), rng=1)) > bare - 0.03 > 0.9


@pytest.mark.parametrize("umi", [8, 10])
def test_pairs_that_hardly_overlap_for_their_umis_decode(umi):
    pool = Pool(length=280)
    assert pool.decode(pairs_with_umis(list(pool.encode(DATA)), 5, 0.01, 100, umi)) == DATA


@pytest.mark.parametrize("same_strand", [False, True])
@pytest.mark.parametrize(
    ("sizes", "spacer"),
    [((150, 150), ""), ((100, 100), ""), ((151, 76), ""), ((120, 151), ""), ((151, 120), "N" * 5)],
)
def test_mates_written_as_one_read_decode_despite_substitutions(sizes, spacer, same_strand):
    pool = Pool()
    reads = concatenated_mates(list(pool.encode(DATA)), 5, 100, sizes, spacer, same_strand=same_strand)
    assert pool.decode(reads) == DATA


@pytest.mark.parametrize("errors", [0.005, pytest.param(0.05, marks=pytest.mark.slow)])
def test_words_that_pass_a_short_crc_beside_the_oligos_are_not_counted(errors):
    pool, rng = Pool.fit(len(DATA), length=60, ell=1, rules=None, check=16, loss=0.02), random.Random(100)
    oligos = list(pool.encode(DATA))

    def reads(some):
        return with_errors([x + ADAPTER + letters(rng, 400) for x in molecules(some, 12, 100)], errors, 100)

    file = io.BytesIO()
    assert pool.decode_to(reads(oligos), file).strands_found <= len(oligos)
    assert file.getvalue() == DATA
    with pytest.raises(NotEnoughReads) as failure:
        pool.decode(reads(oligos[:200]))
    assert 190 < failure.value.report.strands_found <= 202


@pytest.mark.parametrize("count", [2, pytest.param(5, marks=pytest.mark.slow)])
def test_each_version_of_a_file_decodes_by_its_label(count):
    files, pools = versions(count, 1500, 100)
    tube = [oligo for file, pool in zip(files, pools, strict=True) for oligo in pool.encode(file)]
    reads = noisy_reads(tube, 6, 0.05, 100)
    assert [pool.decode(reads) for pool in pools] == files


def failure(pool, reads, **options):
    with pytest.raises(NotEnoughReads) as error:
        pool.decode(reads, **options)
    return str(error.value)


@pytest.mark.parametrize("length", [120, 180])
def test_a_failure_gives_the_length_that_the_reads_suggest(length):
    message = failure(Pool(length=length), Run(OLIGOS[:30], 100, errors=0.01).nextera())
    assert f"suggest a length of about 150 nt, not {length}" in message


def test_too_few_reads_between_long_flanks_are_not_blamed_on_the_spec():
    message = failure(POOL, Run(OLIGOS[:30], 100, errors=0.02).between_long_flanks())
    assert "oligos were lost" in message
    assert "other parameters" not in message


def test_mates_that_do_not_meet_are_named():
    pool = Pool(length=280)
    message = failure(pool, pairs_with_umis(list(pool.encode(DATA))[:20], 4, 0.005, 100, umi=30))
    assert "R1 and R2 do not overlap" in message
    assert "More reads" not in message


def test_repair_is_called_turned_off_only_if_it_is():
    few = [*OLIGOS[:5], *[""] * 20]
    assert "turned off" not in failure(POOL, few)
    assert "turned off" in failure(POOL, OLIGOS[:5] + noisy_reads(OLIGOS, 1, 0.1, 100), repair=False)


@pytest.mark.parametrize("kept", [60, 100, 117])
def test_the_counts_of_a_failure_add_up(kept):
    pattern = (
        r"(\d+) strands found, \d+ needed\): (\d+) of those found only repeat the header.*least (\d+) more"
    )
    found, spare, more = map(int, re.search(pattern, failure(POOL, OLIGOS[:kept])).groups())
    header_pieces = 2
    assert (found, found - spare + more) == (kept, POOL.plan(len(DATA)).data_strands + header_pieces)


def test_more_reads_are_advised_only_where_they_would_help():
    half = OLIGOS[: len(OLIGOS) // 2]
    assert "More reads" in failure(POOL, Channel(depth=0.7).reads(OLIGOS, rng=1))
    assert "will not help" in failure(POOL, Channel(depth=30).reads(half, rng=1))
    assert "will not help" in failure(POOL, Channel(0.02, 0.02, depth=30).reads(half, rng=1))
    cut = [reverse_complement(oligo)[:40] for oligo in OLIGOS * 3]
    assert "More reads" not in failure(POOL, OLIGOS[:5] + cut)
