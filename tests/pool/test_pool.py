"""Pool: its parameters, its spec, and round trips."""

import concurrent.futures
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sequencing import PRIMERS, reverse_complement, some_bytes

import covseq
from covseq import CovseqError, Pool, Rules
from covseq.pool import identity_of

pytestmark = pytest.mark.kernel

POOL = Pool()
VARIANTS = {
    "defaults": {},
    "short": {"length": 100},
    "odd length": {"length": 151},
    "longest sold": {"length": 350},
    "primers": {"length": 150, "primers": PRIMERS},
    "one primer": {"primers": (PRIMERS[0], "")},
    "motifs": {"rules": Rules(max_run=4, gc=(0.4, 0.6), forbid=["GGTCTC", "GAATTC"])},
    "flanks": {"rules": Rules(max_run=3, before="GAA", after="TTC")},
    "no rules": {"rules": None, "length": 400},
    "ell 1": {"length": 60, "ell": 1},
    "ell 4": {"length": 1000, "ell": 4, "rules": Rules(gc=(0.45, 0.55))},
    "effort": {"effort": 256},
    "no loss": {"loss": 0},
    "most loss": {"loss": 0.9},
    "tiny loss": {"loss": 1e-9},
    "binary": {"alphabet": "01", "length": 333, "ell": 5},
    "binary runs": {"alphabet": "-+", "length": 128, "rules": Rules(max_run=6)},
    "four digits": {"alphabet": "0123"},
    "RNA in another order": {"alphabet": "UGCA"},
    "longest": {"length": 10_000, "ell": 5, "rules": None},
    "longest binary": {"alphabet": "01", "length": 10_000, "ell": 8},
}


@pytest.mark.parametrize("arguments", VARIANTS.values(), ids=VARIANTS)
def test_every_kind_of_pool_writes_valid_strands_that_its_spec_decodes(arguments):
    pool = Pool(**arguments)
    data = some_bytes(12 * pool.plan(0).bytes_per_strand + 3)
    made = pool.encode(data)
    strands = list(made)
    assert len(set(strands)) == len(strands) == len(made) == pool.plan(len(data)).strands

    forward, reverse = pool.primers or ("", "")
    for strand in strands[:30]:
        word = strand[len(forward) : len(forward) + pool.length]
        assert strand == forward + word + reverse_complement(reverse)
        windows = {word[start : start + pool.ell] for start in range(pool.length - pool.ell + 1)}
        assert len(windows) == len(pool.alphabet) ** pool.ell
        assert not pool.rules or not pool.rules.violations(word, alphabet=pool.alphabet)

    again = Pool.from_spec(pool.spec)
    assert again == pool == pickle.loads(pickle.dumps(pool))
    assert hash(again) == hash(pool)
    assert again.decode(strands) == data
    assert again.decode(strands[:2] + strands[4:]) == data


def test_the_defaults():
    assert (POOL.length, POOL.ell, POOL.alphabet, POOL.primers, POOL.loss) == (200, 3, "ACGT", None, 0.1)
    assert POOL.rules == Rules(max_run=3, gc=(0.45, 0.55))
    assert POOL.code == covseq.design(200, 3, alphabet="ACGT", rules=POOL.rules, direct=True)
    assert POOL.plan(0).bytes_per_strand == 40
    for strand in POOL.encode(some_bytes(5000)):
        assert not re.search(r"(.)\1\1\1", strand)
        assert 90 <= strand.count("G") + strand.count("C") <= 110


def test_no_run_forms_where_a_primer_meets_the_word():
    pool = Pool(primers=("ACGTCAAA", "TGCAGCCC"))
    assert not any(re.search(r"(.)\1\1\1", strand) for strand in pool.encode(some_bytes(5000)))


@pytest.mark.parametrize(
    "data",
    [b"", b"\0", b"x", bytes(1 << 20), b"the same line again\n" * 20_000],
    ids=["empty", "a zero", "one byte", "a megabyte of zeros", "one line repeated"],
)
def test_dull_files_come_back(data):
    assert POOL.decode(POOL.encode(data)) == data


def test_dull_files_take_as_few_tries_as_random_ones():
    """The search stops at the first valid slot, so a strand's seed shows how many tries it took."""

    def seeds(data):
        return [strand[: POOL.code.seed_length] for strand in POOL.encode(data)]

    usual = seeds(some_bytes(200_000))
    common = {seed for seed in set(usual) if usual.count(seed) > len(usual) / 100}
    for data in (bytes(200_000), b"the same line again\n" * 10_000):
        share = np.mean([seed in common for seed in seeds(data)])
        assert share == pytest.approx(np.mean([seed in common for seed in usual]), abs=0.05)


@settings(max_examples=40)
@given(st.binary(max_size=130))
def test_small_files_come_back(data):
    assert POOL.decode(POOL.encode(data)) == data


def test_threads_change_nothing_and_may_share_a_pool():
    data = some_bytes(400_000)
    strands = list(POOL.encode(data))
    assert list(POOL.encode(data, threads=2)) == strands
    assert POOL.decode(strands * 2, threads=None) == data

    pool, files = Pool.from_spec(POOL.spec), [some_bytes(3000, seed) for seed in range(8)]
    with concurrent.futures.ThreadPoolExecutor(8) as workers:
        assert list(workers.map(lambda file: pool.decode(pool.encode(file)), files)) == files


def test_decoding_does_not_need_the_loss():
    assert Pool(loss=0.5) != POOL
    assert identity_of(Pool(loss=0.5)) == identity_of(POOL) != identity_of(Pool(primers=PRIMERS))
    assert POOL.decode(list(Pool(loss=0.5).encode(some_bytes(4000)))[::2]) == some_bytes(4000)


def test_equal_parameters_have_one_spelling():
    pool = Pool(primers=PRIMERS, loss=0.2)
    lower = [primer.lower().replace("t", "u") for primer in PRIMERS]
    assert Pool(length=np.int16(200), primers=lower, loss=np.float32(0.2)) == pool
    assert Pool(rules=pool.rules, primers=pool.primers, loss=Fraction(1, 5)) == pool
    assert Pool(primers=("", "")) == POOL
    assert eval(repr(pool)) == pool
    assert re.fullmatch(r"covseq1:pool:[\w=,.+]{,140}", pool.spec)
    with pytest.raises(AttributeError):
        pool.loss = 0.3


@pytest.mark.parametrize(
    "arguments", [{}, {"ell": 1, "rules": None}, {"ell": 2}, {"effort": 8}, {"alphabet": "01"}], ids=str
)
def test_a_length_too_short_is_refused_with_the_least_that_works(arguments):
    with pytest.raises(CovseqError, match="too short") as refusal:
        Pool(length=20, **arguments)
    least = int(re.search(r"least that works is length=(\d+)", str(refusal.value))[1])
    pool = Pool(length=least, **arguments)
    assert pool.decode(list(pool.encode(b"hello, world"))[3:]) == b"hello, world"
    with pytest.raises(CovseqError, match=f"least that works is length={least}"):
        Pool(length=least - 1, **arguments)


@pytest.mark.slow
def test_all_lengths_that_vendors_sell_work():
    for length in range(100, 351):
        pool = Pool(length=length)
        assert pool.decode(pool.encode(b"hello")) == b"hello"


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"length": 10_001}, CovseqError, "encode_bytes"),
        ({"length": 10**30}, CovseqError, "limited to 10000"),
        ({"length": 5000}, CovseqError, "obey the rules"),
        ({"length": 200.0}, TypeError, "integer"),
        ({"ell": 10**9}, CovseqError, "ell"),
        ({"ell": 0}, CovseqError, "at least 1"),
        ({"alphabet": "012"}, CovseqError, "2 or 4"),
        ({"alphabet": "↑↓"}, CovseqError, "ASCII"),
        ({"alphabet": "AACG"}, CovseqError, "twice"),
        ({"alphabet": b"ACGT"}, TypeError, "str"),
        ({"rules": "none"}, TypeError, "'auto', None or"),
        ({"rules": Rules(max_run=2)}, CovseqError, "run"),
        ({"rules": Rules(before="AC"), "primers": PRIMERS}, CovseqError, "leave before and after out"),
        ({"primers": "AC"}, TypeError, "pair"),
        ({"primers": ("ACGT",)}, TypeError, "pair"),
        ({"primers": ("ACGT", "ACNT")}, CovseqError, "reverse primer, the letter 'N' at position 2"),
        ({"primers": ("AC" * 101, "")}, CovseqError, "limit is 200"),
        ({"primers": ("01", "10"), "alphabet": "01"}, CovseqError, "DNA"),
        ({"loss": 10}, CovseqError, "0 to 0.9"),
        ({"loss": 0.91}, CovseqError, "0 to 0.9"),
        ({"loss": -0.1}, CovseqError, "0 to 0.9"),
        ({"loss": 10**400}, CovseqError, "0 to 0.9"),
        ({"loss": float("nan")}, CovseqError, "0 to 0.9"),
        ({"loss": "0.1"}, TypeError, "number"),
        ({"effort": 0}, CovseqError, "effort"),
        ({"effort": 64, "length": 500}, CovseqError, "effort"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_parameters_are_refused_with_their_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        Pool(**arguments)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("covseq1", "covseq3", "format version 3 is unknown"),
        ("pool", "scrambling", "describes no pool"),
        ("length=200", "length=99999999999", "limited to 10000"),
        ("ell=3", "ell=999999999", "too large"),
        (r"seed=\d+", "seed=12", "limit is 11"),
        (r"tail=\d+", "tail=165", "no room"),
        (r"tail=\d+", "tail=999", "no room"),
        ("loss=0.1", "loss=nan", "loss must be a fraction"),
        ("loss=0.1", "loss=1e-999999999", "loss must be a fraction"),
        ("loss=0.1", "loss=0.95", "0 to 0.9"),
        (",loss=0.1", "", "loss is missing"),
        (",loss", ",mode=spill,loss", "mode does not belong"),
        (",loss", ",primers=ACGT,loss", r"FWD\+REV"),
    ],
)
def test_bad_specs_are_refused_with_their_cause(old, new, words):
    with pytest.raises(CovseqError, match=words):
        Pool.from_spec(re.sub(old, new, POOL.spec))
