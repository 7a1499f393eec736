"""RaptorQ against its plain-Python model, and against the package raptorq where that is installed."""

import hashlib
import random

import numpy as np
import pytest
from models.raptorq import K_PRIMES, Code

import covseq.threads
from covseq.pool.erasure import _raptorq, raptorq

pytestmark = pytest.mark.kernel

# A pool's block has at most 8,192 source symbols. For each K' up to there: the most padding, and the least.
POOL_K_PRIMES = [size for size in K_PRIMES if size <= 8194]
POOL_SIZES = sorted({1, *POOL_K_PRIMES, *(size + 1 for size in POOL_K_PRIMES[:-1])})


def ids(values):
    return np.array(values, np.uint32)


def block(count, width):
    return np.frombuffer(hashlib.shake_128(b"%d" % count).digest(count * width), np.uint8).reshape(
        count, width
    )


def our_repair(source, count):
    return raptorq.Encoder(source).symbols(ids(range(len(source), len(source) + count))).tobytes()


def oracle_packets(source, repair_symbols):
    """Each starts with its ID in four bytes."""
    oracle = pytest.importorskip("raptorq")
    return oracle.Encoder.with_defaults(source.tobytes(), source.shape[1]).get_encoded_packets(repair_symbols)


def oracle_repair(source, count):
    return b"".join(packet[4:] for packet in oracle_packets(source, count)[len(source) :])


@pytest.mark.parametrize("repair", [our_repair, pytest.param(oracle_repair, marks=pytest.mark.slow)])
def test_every_k_prime_of_a_pool_gives_the_repair_symbols_that_the_oracle_gave(repair):
    digest = hashlib.sha256()
    for size in POOL_SIZES:
        digest.update(repair(block(size, 8), 40))
    assert digest.hexdigest() == "178144c51ebf1b919ddeffc8e388757d52c0e6bddf974bd798db2c9d0c86b92c"


def test_every_k_prime_of_a_pool_decodes_the_symbols_of_the_oracle():
    rng = random.Random(1)
    for size in POOL_K_PRIMES:
        source = block(size, 5)
        packets = rng.sample(oracle_packets(source, size // 4 + 5), size + 3)
        table = np.frombuffer(b"".join(packets), np.uint8).reshape(len(packets), -1)
        esis = table[:, :4].copy().view(">u4")[:, 0].astype(np.uint32)
        assert np.array_equal(raptorq.decode(esis, table[:, 4:].copy(), size), source), size


@pytest.mark.parametrize(("size", "count"), [(20, 140_000), (20_000, 50), (56_403, 50)])
def test_high_ids_and_the_largest_blocks_agree_with_the_oracle(size, count):
    assert our_repair(block(size, 8), count) == oracle_repair(block(size, 8), count)


@pytest.mark.parametrize(
    ("size", "width"),
    [(1, 1), (9, 7), (10, 8), (11, 9), (27, 31), (50, 32), (101, 33), (300, 65), (12, 1100)],
)
def test_encoding_agrees_with_the_model(size, width):
    source = block(size, width)
    esis = [*range(size + 20), 2**17 - 1, 2**24 - 1, 2**31, 0]
    expected = Code(size).derive(dict(enumerate(map(bytes, source))), width, esis)
    assert list(map(bytes, raptorq.Encoder(source).symbols(ids(esis)))) == expected


@pytest.mark.parametrize("size", [1, 10, 13, 60, 150])
def test_the_rank_is_the_models_and_decoding_succeeds_just_if_it_is_full(size):
    rng, model, source = random.Random(size), Code(size), block(size, 3)
    encoder = raptorq.Encoder(source)
    # Symbols of many terms do not peel, and those of few leave columns out.
    by_terms = sorted(range(20 * size + 50), key=lambda esi: len(model.terms(model.isi(esi))))
    choices = [[], by_terms[: size + 2], by_terms[-size:], by_terms[-size - 9 :], [size + 1] * (size + 3)]
    choices += [
        rng.sample(by_terms, count) for count in (size // 2, size - 1, size, size, size + 1, 3 * size)
    ]
    for esis in choices:
        lacking = model.lacking(esis)
        assert raptorq.symbols_lacking(ids(esis), size) == lacking
        decoded = raptorq.decode(ids(esis), encoder.symbols(ids(esis)), size)
        assert decoded is None if lacking else np.array_equal(decoded, source)


def test_exactly_k_symbols_fail_just_where_the_model_lacks_the_rank():
    rng, model = random.Random(2), Code(10)
    choices = [rng.sample(range(200), 10) for _ in range(800)]
    lacking = [model.lacking(esis) for esis in choices]
    assert [raptorq.symbols_lacking(ids(esis), 10) for esis in choices] == lacking
    assert any(lacking)


def test_a_symbol_counts_however_many_useless_ones_come_before_it():
    source, esis = block(40, 4), ids([*range(1, 40), *[5] * 500, 77])
    assert np.array_equal(raptorq.decode(esis, raptorq.Encoder(source).symbols(esis), 40), source)


@pytest.mark.parametrize("spare", [3, 12, 200])
def test_any_one_wrong_symbol_is_a_contradiction(spare):
    esis = ids(range(7, 57 + spare))
    symbols = raptorq.Encoder(block(50, 9)).symbols(esis)
    for place in range(len(esis)):
        damaged = symbols.copy()
        damaged[place, place % 9] ^= 1 << place % 8
        assert raptorq.decode(esis, damaged, 50) is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: _raptorq.Matrix(ids([0]), 0), "1 to 56403 source symbols"),
        (lambda _: _raptorq.Matrix(ids([0]), 56_404), "1 to 56403 source symbols"),
        (lambda _: _raptorq.Matrix(np.zeros(2**24 + 1, np.uint32), 5), "at most 16777216"),
        (lambda matrix: matrix.solve(block(4, 2)), "each ID needs one symbol"),
        (lambda matrix: matrix.solve(np.empty((5, 0), np.uint8)), "at least one byte"),
        (lambda matrix: matrix.dense_equations(block(6, 2)), "each ID needs one symbol"),
        (lambda matrix: matrix.trace(np.zeros(1, np.uint64)), "needs one weight"),
        (
            lambda _: _raptorq.make_null_vectors(np.eye(3, dtype=np.uint8), np.zeros(2, np.uint64)),
            "one weight",
        ),
    ],
)
def test_sizes_that_would_reach_out_of_bounds_are_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call(_raptorq.Matrix(ids(range(5)), 5))


@pytest.mark.parametrize("step", ["peel", "solve", "encode", "equations", "null vectors"])
def test_each_long_step_looks_for_an_interrupt(step, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    source, many = block(8000, 1024), np.arange(100_000, dtype=np.uint32)
    matrix, intermediate = raptorq.source_matrix(8000), raptorq.source_matrix(9).solve(source[:9])[0]
    square = block(800, 800).copy()
    steps = {
        "peel": lambda: _raptorq.Matrix(many, 8000),
        "solve": lambda: matrix.solve(source),
        "encode": lambda: intermediate.encode(many[:20_000]),
        "equations": lambda: matrix.dense_equations(source),
        "null vectors": lambda: _raptorq.make_null_vectors(square, np.zeros(800, np.uint64)),
    }
    monkeypatch.setattr(covseq.threads, "stop_if_cancelled", interrupt)
    with pytest.raises(KeyboardInterrupt):
        steps[step]()
