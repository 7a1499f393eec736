"""Fitting a pool to a channel."""

import dataclasses
import math
import pickle
import re
from fractions import Fraction

import challenges
import pytest
from real_edits import illumina_reads
from sequencing import PRIMERS, some_bytes

import covseq
from covseq import Channel, Pool
from covseq.pool.fit.trial import Trial

CROWDED = Channel(0.10, 0.10, 0.08, depth=20)
AGED = Channel(0.005, 0.001, 0, depth=30, spread=0.3, breaks=0.03, copies=10)


def beta(a, b):
    return Fraction(math.factorial(a - 1) * math.factorial(b - 1), math.factorial(a + b - 1))


def binomial_tail(count, needed, chance):
    return sum(math.comb(count, k) * chance**k * (1 - chance) ** (count - k) for k in range(needed))


@pytest.mark.parametrize(
    ("tried", "recovered", "strands", "needed"),
    [(200, 200, 120, 110), (200, 150, 300, 160), (30, 12, 200, 10), (1000, 900, 40, 24)],
)
def test_the_risk_is_a_close_bound_on_the_exact_one(tried, recovered, strands, needed):
    a, b = recovered, tried - recovered + 1
    exact = sum(math.comb(strands, k) * beta(a + k, b + strands - k) for k in range(needed)) / beta(a, b)
    assert 1e-9 < exact < 1e-3
    assert exact <= Trial(1.0, tried, recovered, 0).risk(strands, needed) < 1.3 * exact


def test_the_samples_own_error_raises_the_risk():
    known = binomial_tail(300, 170, 0.9 * 0.8)
    risks = [Trial(0.9, tried, tried * 4 // 5, 0).risk(300, 170) for tried in (10**7, 1000, 100)]
    assert known < risks[0] < 1.1 * known < risks[1] / 5 < risks[2] / 5000


def test_a_pilot_counts_as_a_sample_of_its_size():
    measured = Trial(0.75, 10**6, 10**6, 0, pilot_strands=200).risk(300, 160)
    assert measured == pytest.approx(Trial(1.0, 200, 150, 0).risk(300, 160), rel=0.02)
    losses = [
        Pool.fit(10**5, channel=Channel(dropout=0.25, pilot_strands=n)).loss for n in (None, 10**4, 500)
    ]
    assert 0.25 <= losses[0] < losses[1] < 0.27 < 0.3 < losses[2]


def test_with_dropout_alone_the_pool_is_safe_and_hardly_larger_than_need_be():
    plan = Pool.fit(10_000, channel=Channel(depth=30, dropout=0.4)).plan(10_000)
    risks = [binomial_tail(count, plan.data_strands + 2, 0.6) for count in (plan.strands, plan.strands - 15)]
    assert risks[0] < 1e-6 < risks[1]


@pytest.mark.parametrize(
    ("size", "channel", "arguments"),
    [
        (0, Channel.named("illumina"), {}),
        pytest.param(3000, Channel.named("nanopore"), {"length": 81, "label": "a"}, marks=pytest.mark.slow),
        (3000, Channel(0.002, 0.002, depth=2, dropout=0.1), {"primers": PRIMERS, "check": 40}),
        (1000, Channel(0.002, depth=5), {"alphabet": "01"}),
        (1000, Channel(0.001, depth=8, copies=1), {}),
    ],
)
def test_the_file_comes_back_through_its_channel(size, channel, arguments):
    pool, data = Pool.fit(size, channel=channel, **arguments), some_bytes(size)
    strands = list(pool.encode(data))
    assert all(Pool.from_spec(pool.spec).decode(channel.reads(strands, seed)) == data for seed in range(5))
    assert int(re.search(r"check=(\d+)", pool.spec)[1]) >= arguments.get("check", 24)


def test_it_says_what_it_assumed_and_chooses_the_same_again():
    channel = Channel(0.001, depth=4, dropout=0.2)
    pool = Pool.fit(500, channel=channel)
    assert str(channel) in pool.assumed
    assert f"{1 - 0.8 * (1 - math.exp(-4)):.1%} of the oligos have no read" in pool.assumed
    assert pool == Pool.fit(500, channel=channel) == pickle.loads(pickle.dumps(pool))
    assert Pool().assumed is Pool.fit(500).assumed is Pool.from_spec(pool.spec).assumed is None


def test_the_sample_does_not_grow_with_the_file():
    pool = Pool.fit(10**9, channel=Channel(depth=3), check=32)
    assert int(re.search(r"of ([\d,]+) others", pool.assumed)[1].replace(",", "")) <= 16_000
    assert math.exp(-3) < pool.loss < math.exp(-3) + 0.01


@pytest.mark.parametrize(
    ("channel", "name"),
    [
        (Channel(dropout=0.97), "dropout"),
        (Channel(depth=0.05), "depth"),
        (Channel(depth=0), "depth"),
        pytest.param(Channel(0.5, depth=4), "substitutions", marks=pytest.mark.slow),
    ],
)
def test_an_impossible_channel_is_refused_with_the_nearest_that_works(channel, name):
    with pytest.raises(covseq.CovseqError, match="no pool survives") as refusal:
        Pool.fit(2000, channel=channel, length=100)
    advice = str(refusal.value).split("nearest that works")[1]
    numbers = map(float, re.findall(r"\d[\d.]*", advice)[:6])
    nearest = Channel(
        *(number / unit for number, unit in zip(numbers, (100, 100, 100, 1, 1, 100), strict=True))
    )
    assert dataclasses.replace(channel, **{name: getattr(nearest, name)}) == nearest
    assert advice.endswith(f"What works: depth={nearest.depth:g}") == (name == "depth")
    assert Pool.fit(2000, channel=nearest, length=100).loss > 0.5


def test_a_sample_yields_less_under_a_larger_pools_load():
    pool = Pool.fit(200_000, length=100)._parameters
    alone, loaded = (Trial.run(pool, CROWDED, 60, oligos).fraction for oligos in (60, 30_000))
    assert loaded < alone - 0.1


def test_too_few_copies_are_refused_with_a_number_that_works():
    with pytest.raises(covseq.CovseqError, match="no pool survives") as refusal:
        Pool.fit(100, channel=Channel(depth=20, copies=0.05), length=100)
    copies = float(re.search(r"nearest that works .* ([\d.]+) cop", str(refusal.value))[1])
    assert Pool.fit(100, channel=Channel(depth=20, copies=copies), length=100).loss > 0.3


@pytest.mark.slow
def test_a_pool_fitted_for_age_survives_its_channel_and_that_of_the_challenge():
    data = some_bytes(40_000)
    pool = Pool.fit(len(data), length=150, primers=PRIMERS, channel=AGED)
    strands = list(pool.encode(data))
    # As in the challenge's score, the primers do not count.
    assert 8 * len(data) / (150 * len(strands)) >= 1.1
    assert pool.decode(AGED.reads(strands, 1)) == data
    assert pool.decode(challenges.decay(strands, 1)) == data


def test_bad_arguments():
    with pytest.raises(covseq.CovseqError, match="loss and channel each set"):
        Pool.fit(100, loss=0.1, channel=Channel())
    with pytest.raises(TypeError, match=r"Channel.named\('illumina'\), not str"):
        Pool.fit(100, channel="illumina")


@pytest.mark.slow
def test_a_pool_fitted_to_a_real_pilot_survives_with_few_strands_to_spare(outside_data):
    pilot, data = Pool(length=100), some_bytes(100_000)
    strands = list(pilot.encode(data[:30_000]))
    channel = pilot.measure(strands, illumina_reads(outside_data, strands, 0)).channel
    pool = Pool.fit(len(data), channel=channel, length=100)
    strands = list(pool.encode(data))
    for seed in range(1, 4):
        assert pool.decode(illumina_reads(outside_data, strands, seed)) == data
    with pytest.raises(covseq.NotEnoughReads):
        pool.decode(illumina_reads(outside_data, strands[: int(len(strands) / 1.15)], 4))
