"""Pool.plan against the binomial distribution, worked out in another way."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from covseq import Pool
from covseq.pool.erasure import raptorq as erasure
from covseq.pool.planning import block_oligos


def block_risk(strands, needed, loss):
    def chance(arrived):
        ways = math.lgamma(strands + 1) - math.lgamma(arrived + 1) - math.lgamma(strands - arrived + 1)
        return math.exp(ways + arrived * math.log1p(-loss) + (strands - arrived) * math.log(loss))

    return sum(
        chance(arrived) * 0.01 ** max(arrived - needed + 1, 0)
        for arrived in range(min(strands, needed + 12) + 1)
    )


@pytest.mark.parametrize("loss", [0.001, 0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    ("length", "size"), [(200, 1), (200, 4000), (200, 10**6), (200, 5 * 10**8), (100, 777)]
)
def test_the_whole_file_is_lost_less_than_once_in_a_million_and_no_strand_is_wasted(length, size, loss):
    plan = Pool(length=length, loss=loss).plan(size)
    blocks, pieces = (
        math.ceil(size / (8192 * plan.bytes_per_strand - 8)),
        math.ceil(40 / plan.bytes_per_strand),
    )
    needed, strands = plan.data_strands // blocks, (plan.data_strands + plan.repair_strands) // blocks
    header_risk = pieces * loss ** (plan.header_strands // pieces)
    assert blocks * block_risk(strands, needed, loss) + header_risk < 1e-6
    assert blocks * block_risk(strands - 1, needed, loss) > 0.89e-6
    assert plan.strands == plan.data_strands + plan.repair_strands + plan.header_strands


def test_an_empty_file_is_as_safe():
    plan = Pool().plan(0)
    assert (plan.strands, plan.header_strands, plan.bits_per_letter) == (7, 7, 0)


def test_the_greatest_loss_fits_every_block():
    for shares in [*range(1, 60), 200, 8192]:
        assert 10 * shares < block_oligos(shares, 2047 if shares == 8192 else 1, Fraction(9, 10)) < 2**17


def test_a_megabyte_takes_at_least_1_40_bits_a_letter():
    for size in (10**6, 2**20):
        strands = Pool().encode(bytes(size))
        assert Pool().plan(size).bits_per_letter == 8 * size / (200 * len(strands)) >= 1.40
    assert Pool().plan(0).max_size >= 500 * 2**20


@pytest.mark.parametrize("needed", [1, 2, 9, 10, 11, 50])
def test_raptorq_fails_no_more_often_than_the_plan_assumes(needed):
    rng = random.Random(needed)
    source = np.frombuffer(rng.randbytes(needed * 3), np.uint8).reshape(needed, 3)
    symbols = erasure.Encoder(source).symbols(np.arange(16 * needed + 256, dtype=np.uint32))
    failures = 0
    for _ in range(600):
        numbers = np.array(rng.sample(range(len(symbols)), needed), np.uint32)
        solved = erasure.decode(numbers, symbols[numbers], needed)
        failures += solved is None
        assert solved is None or (solved == source).all()
    assert failures <= 12
