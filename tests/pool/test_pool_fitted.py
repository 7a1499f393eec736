"""Pool.fit, and format 2 against its plain-Python model."""

import io
import itertools
import pickle
import random
import re

import numpy as np
import pytest
from models import fitted_pool as model
from sequencing import ADAPTER, PRIMERS, letters, reverse_complement, some_bytes

from covseq import Channel, CovseqError, EncodeError, NotEnoughReads, Pool, Rules, is_covering
from covseq.pool import identity_of
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.store import Hits, SymbolStore
from covseq.pool.format.framing import Payloads

pytestmark = pytest.mark.kernel

DATA = some_bytes(2000)
POOL = Pool.fit(len(DATA))
STRANDS = list(POOL.encode(DATA))


def field(pool, name):
    return int(re.search(rf"\b{name}=(\d+)", pool.spec)[1])


def edited(pool, **fields):
    spec = pool.spec
    for name, value in fields.items():
        spec = re.sub(rf"\b{name}=[^,]*", f"{name}={value}", spec)
    return Pool.from_spec(spec)


def word_of(pool, index, share):
    form = model.Format(pool.spec)
    return "".join(pool.alphabet[symbol] for symbol in pool.code.encode(form.frame(form.stamp, index, share)))


@pytest.mark.parametrize("check", range(16, 65))
def test_frames_of_every_width_match_the_model(check):
    alphabet, length = ("01", 2 * check + 41) if check % 3 == 0 else ("ACGT", check + 27)
    pool = Pool.from_spec(
        f"covseq2:pool:length={length},ell=1,alphabet={alphabet},seed=3,tail=1,index={check % 24 + 9},"
        f"check={check},size=30,strands=84,loss=0.0"
    )
    form, data = model.Format(pool.spec), some_bytes(27, check)
    strands, source = list(pool.encode(data)), form.source(data)
    assert strands[:3] == [word_of(pool, index, source[index]) for index in range(3)]
    assert pool.decode(alphabet * (place % 3) + strand for place, strand in enumerate(strands)) == data


@pytest.mark.slow
@pytest.mark.parametrize("check", range(16, 65))
def test_the_check_notices_any_two_substitutions_in_the_longest_word(check):
    divisor, changes, low = model.polynomial(check), set(), 1
    for _ in range(10_000):
        high = min(low << 1, low << 1 ^ divisor)
        changes |= {low, high, low ^ high}
        low = min(high << 1, high << 1 ^ divisor)
    assert len(changes - {0}) == 30_000


@pytest.mark.parametrize(
    "arguments",
    [{}, {"length": 81, "check": 16}, {"primers": PRIMERS, "label": "Ü 7"}, {"alphabet": "01", "check": 64}],
    ids=str,
)
@pytest.mark.parametrize(("size", "true_size"), [(0, 0), (150, 150), (150, 1)])
def test_the_model_decodes_a_damaged_pool(arguments, size, true_size):
    pool, data = Pool.fit(size, **arguments), some_bytes(true_size)
    strands = list(pool.encode(data))
    assert len(set(strands)) == len(strands) == pool.plan(size).strands == pool.plan(0).strands
    reads = strands[2:] if "alphabet" in arguments else [reverse_complement(read) for read in strands[2:]]
    assert model.decode(pool.spec, reads) == pool.decode(reads) == data


def test_blocks_take_turns_in_the_index():
    pool = Pool.fit(17_000, length=26, ell=1, rules=None, check=16, loss=0.02)
    form = model.Format(pool.spec)
    assert form.blocks > 1
    for data in (some_bytes(17_000), b"short"):
        strands, source = list(pool.encode(data)), form.source(data)
        for _, index, share in map(form.read_word, strands[:6] + strands[9000:9006]):
            assert source.get(index, share) == share
        assert {form.read_word(strand)[1] for strand in strands[:6]} == set(range(6))
        assert pool.decode(strands[100:]) == data


def test_a_lost_spec_does_not_lose_the_file():
    pool = Pool.fit(
        100, length=120, ell=2, primers=PRIMERS, label="forgotten", check=20, rules=Rules(forbid=["GGTCTC"])
    )
    words = [strand[len(PRIMERS[0]) :][:120] for strand in pool.encode(DATA[:90])]
    assert model.decode_without_spec(words[1:], "ACGT", "+".join(PRIMERS)) == DATA[:90]


def test_more_strands_can_be_ordered_later():
    room = 2 ** field(POOL, "index")
    more = edited(POOL, strands=len(STRANDS) + 20, loss=0.3)
    strands = list(more.encode(DATA))
    assert set(strands) > set(STRANDS)
    assert POOL.decode(strands[-POOL.plan(0).data_strands - 3 :]) == more.decode(STRANDS) == DATA
    assert identity_of(more) == identity_of(POOL) != identity_of(edited(POOL, size=1000))
    with pytest.raises(CovseqError, match=f"strands must be from 48 to {room}"):
        edited(POOL, strands=room + 1)
    with pytest.raises(EncodeError, match="no room for so many oligos"):
        list(edited(POOL, seed=3, strands=room).encode(DATA))


def test_every_strand_covers_obeys_the_new_rules_and_lacks_the_ends_of_the_primers():
    rules = Rules(max_run=3, gc_window=(50, 0.3, 0.7), forbid=["GGNCC"])
    pool = Pool.fit(len(DATA), rules=rules, primers=("GTCTCGTGGGCTCGGAGATG", "ACGTACGTAC"))
    assert {"CTCGGAGATG", "ACGTACGTAC"} < set(pool.rules.forbid)
    strands = list(pool.encode(DATA))
    for word in (strand[20:-10] for strand in strands):
        assert is_covering(word, 3, alphabet="ACGT")
        assert not re.search(r"GG.CC|(.)\1\1\1", word)
        assert all(15 <= len(re.findall("[GC]", word[start : start + 50])) <= 35 for start in range(151))
    assert Pool.from_spec(pool.spec).decode(strands) == DATA
    with pytest.raises(CovseqError, match=r"Pool\.fit"):
        Pool(rules=rules)
    with pytest.raises(CovseqError, match=r"Pool\.fit"):
        Pool.from_spec(Pool().spec.replace(",loss", ",forbid=GGNCC,loss"))


def test_a_fitted_pool_is_a_value():
    again = pickle.loads(pickle.dumps(POOL))
    assert (again, hash(again), again.loss) == (POOL, hash(POOL), 0.1)
    assert POOL != Pool.fit(len(DATA), label="other") != Pool()


@pytest.mark.parametrize(("rate", "strands"), [(0.5, 2048), (1.0, 1024), (1.5, 682)])
def test_a_rate_gives_the_most_strands_that_keep_it(rate, strands):
    pool = Pool.fit(19_456, rate=rate, length=152, check=16, effort=1024)
    plan = pool.plan(19_456)
    assert (plan.strands, plan.bytes_per_strand, plan.header_strands) == (strands, 32, 0)
    at_loss = [
        Pool.fit(19_456, loss=round(loss, 3), length=152, check=16, effort=1024)
        for loss in (pool.loss, pool.loss + 0.001)
    ]
    assert at_loss[0].plan(0).strands <= strands < at_loss[1].plan(0).strands


def test_the_case_of_dna_fountain_takes_fewer_letters():
    assert Pool.fit(2_146_816, length=152, loss=0.013, check=16).plan(2_146_816).bits_per_letter >= 1.59


@pytest.mark.parametrize("size", [1, 100, 5000, 700_000])
@pytest.mark.parametrize(("rate", "beyond"), [(2, 1.05), (1e-9, 0.95)])
def test_an_impossible_rate_is_refused_with_the_nearest_that_works(size, rate, beyond):
    with pytest.raises(CovseqError, match="out of reach") as refusal:
        Pool.fit(size, rate=rate)
    nearest = float(re.search(r"works is rate=([\d.e-]*\d)", str(refusal.value))[1])
    assert Pool.fit(size, rate=nearest).plan(size).bits_per_letter >= nearest
    with pytest.raises(CovseqError, match="out of reach"):
        Pool.fit(size, rate=nearest * beyond)


def test_a_strand_that_is_too_short_is_refused_with_the_least_length():
    with pytest.raises(CovseqError, match="least that works is length=") as refusal:
        Pool.fit(500, length=20, ell=2, effort=64)
    least = int(str(refusal.value).split("=")[-1])
    pool = Pool.fit(500, length=least, ell=2, effort=64)
    assert pool.decode(pool.encode(DATA[:500])) == DATA[:500]
    with pytest.raises(CovseqError, match="too short"):
        Pool.fit(500, length=least - 1, ell=2, effort=64)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"size": -1}, CovseqError, "size"),
        ({"size": b"data"}, TypeError, "size"),
        ({"size": 10**11}, CovseqError, "too large for one pool"),
        ({"size": 10**500}, CovseqError, "too large for one pool"),
        ({"size": 0, "rate": 1}, CovseqError, "empty file"),
        ({"loss": 0.1, "rate": 1}, CovseqError, "only one"),
        ({"loss": 10}, CovseqError, "loss"),
        *(({"rate": rate}, CovseqError, "above 0") for rate in (0, -1, float("nan"), float("inf"))),
        ({"rate": "1.5"}, TypeError, "rate"),
        ({"check": 15}, CovseqError, "at least 16"),
        ({"check": 65}, CovseqError, "limit is 64"),
        ({"label": 7}, TypeError, "label"),
        ({"label": "x" * 101}, CovseqError, "limit is 100"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        Pool.fit(**{"size": 1000, **arguments})


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"index": 0}, "index"),
        ({"index": 33}, "index"),
        ({"index": 5}, "too narrow"),
        ({"check": 15}, "check"),
        ({"size": 10**19}, "size"),
        ({"strands": 3}, "strands must be"),
        ({"length": 70, "tail": 45}, "no room"),
        ({"index": 20, "size": 10**6, "strands": 30_001}, "a multiple of"),
    ],
    ids=str,
)
def test_bad_specs_are_refused(fields, words):
    with pytest.raises(CovseqError, match=words):
        edited(POOL, **fields)


def test_a_larger_file_is_refused_even_from_a_pipe():
    for data in (DATA + b"!", type("Pipe", (), {"read": io.BytesIO(DATA + b"!").read})()):
        with pytest.raises(CovseqError, match=r"2001 bytes is too large.*at most 2000"):
            POOL.encode(data)


def test_a_short_check_finds_its_strands_among_words_that_pass_by_chance():
    pool, rng = Pool.fit(5000, length=100, check=16, primers=PRIMERS, loss=0.05), random.Random(1)
    strands, file = list(pool.encode(some_bytes(5000))), io.BytesIO()
    assert field(pool, "check") <= 17
    junk = [letters(rng, 50_000) for _ in range(30)]
    report = pool.decode_to([strand + ADAPTER for strand in strands] + junk, file, repair=False)
    assert file.getvalue() == some_bytes(5000)
    assert (report.strands_found, report.stray_reads) == (len(strands), 0)
    with pytest.raises(NotEnoughReads, match="0 usable"):
        pool.decode(junk, repair=False)


def test_words_that_pass_by_chance_do_not_crowd_out_the_strands():
    pool, rng = Pool.fit(2000, length=102, ell=2, check=16), np.random.default_rng(2)
    framing, count = pool._parameters.framing, 3000
    store = SymbolStore(framing)
    for _ in range(10):
        shares, starts = (
            rng.integers(256, size=(count, size), dtype=np.uint8) for size in (framing.format.symbol_bytes, 3)
        )
        places = (
            np.ones(count, np.uint32),
            rng.integers(framing.format.number_limit, size=count, dtype=np.uint32),
        )
        payloads = Payloads(np.zeros(count, np.uint8), *places, shares, starts)
        store.add(Hits(payloads, np.arange(1, count + 1), count << framing.format.crc_bits))
    gather(store, pool.encode(DATA), 1, repair=False)
    assert store.finish().data == DATA


@pytest.mark.slow
@pytest.mark.parametrize("errors", [0.003, 0.02])
def test_labels_keep_two_nearly_equal_files_apart(errors):
    files = {"one": DATA[:900], "two": DATA[:700] + b"changed" + DATA[707:900]}
    pools = {label: Pool.fit(900, label=label, primers=PRIMERS) for label in files}
    tube = list(itertools.chain(*(pools[label].encode(files[label]) for label in files)))
    reads = list(Channel(errors, errors, errors, depth=8).reads(tube, rng=1))
    assert {label: pool.decode(reads) for label, pool in pools.items()} == files
    with pytest.raises(NotEnoughReads, match=r"other parameters.*label"):
        Pool.fit(900, label="three", primers=PRIMERS).decode(reads)


def test_another_size_in_the_spec_is_named():
    with pytest.raises(NotEnoughReads, match="the size in the spec"):
        edited(POOL, size=1500).decode(STRANDS)
