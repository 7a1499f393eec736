"""`covseq.rescue`: from reads to their files, without any spec."""

import json
import logging
import random

import pytest
from places import ROOT
from sequencing import (
    ADAPTER,
    OTHER_PRIMERS,
    PRIMERS,
    letters,
    pair,
    reverse_complement,
    some_bytes,
    substituted,
)

import covseq
from covseq import Channel, DecodeError, Pool
from covseq.pool.rescue import molecules
from covseq.pool.rescue.search import rescue_each

VECTORS = ROOT / "tests" / "compat" / "vectors"
FROZEN = [
    pytest.param(VECTORS / folder / entry["strands"], entry, id=f"{folder}-{entry['strands']}")
    for folder in ("format1", "format2")
    for entry in json.loads((VECTORS / folder / "pools.json").read_text("utf-8"))
    if "alphabet=01" not in entry["spec"]
]
DATA = some_bytes(2000)


def fitted(size=2000, **options):
    return Pool.fit(size, **{"length": 120, "primers": PRIMERS, "loss": 0.3} | options)


def oligos_of(pool, data=DATA):
    return list(pool.encode(data))


def trimmed(oligos):
    return [oligo[len(PRIMERS[0]) : -len(PRIMERS[1])] for oligo in oligos]


@pytest.mark.parametrize(("path", "entry"), FROZEN)
def test_every_released_pool_of_dna_is_rescued(path, entry):
    pool = Pool.from_spec(entry["spec"])
    [result] = rescue_each(path.read_text().split(), 1)
    assert result.data == bytes.fromhex(entry["data"])
    assert (result.length, result.primers) == (pool.length, pool.primers or ("", ""))
    assert result.stamp.alphabet == pool.alphabet.upper().replace("U", "T")


@pytest.mark.parametrize(
    "options",
    [
        {"ell": 1, "rules": None},
        {"ell": 1, "rules": None, "primers": None},
        {"ell": 2, "rules": covseq.Rules(max_run=2), "length": 60},
        {"check": 16, "label": "short"},
        {"check": 64},
        {"alphabet": "gauc"},
        {"primers": (PRIMERS[0], "")},
        {"primers": ("ACGTC", "GGA")},
        pytest.param({"length": 1000, "rules": None}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_whatever_the_label_and_the_constraints(options):
    assert covseq.rescue(oligos_of(fitted(**options))) == [DATA]


def test_each_file_of_a_tube_comes_back_from_noisy_reads():
    pools = [
        Pool(length=150, primers=OTHER_PRIMERS, loss=0.3),
        fitted(label="a"),
        fitted(label="b"),
        fitted(primers=None),
    ]
    files = [some_bytes(len(DATA), seed) for seed in range(len(pools))]
    oligos = [oligo for pool, data in zip(pools, files, strict=True) for oligo in pool.encode(data)]
    reads = Channel.named("nanopore", depth=12).reads(oligos, rng=1)
    assert sorted(covseq.rescue(reads, threads=2)) == sorted(files)


def test_two_files_of_one_plain_pool_come_back():
    assert sorted(covseq.rescue(oligos_of(Pool()) + oligos_of(Pool(), b"other"))) == sorted([DATA, b"other"])


def test_adapters_are_told_from_the_primers():
    reads = ["GGTTCAAC" + oligo + ADAPTER for oligo in oligos_of(fitted())]
    [result] = rescue_each(map(reverse_complement, reads), 1)
    assert (result.data, result.length, result.primers) == (DATA, 120, PRIMERS)


def test_pairs_of_which_no_mate_holds_the_oligo():
    assert covseq.rescue(pair(oligo, 100, 100) for oligo in oligos_of(fitted())) == [DATA]


def test_the_blocks_are_found_where_the_file_is_smaller_than_its_pool():
    assert covseq.rescue(oligos_of(fitted(), b"small")) == [b"small"]


def test_the_key_and_the_blocks_are_found_without_the_first_oligos():
    reads = ["GGTTCAAC" + oligo + ADAPTER for oligo in oligos_of(fitted())[5:]]
    assert covseq.rescue(reads) == [DATA]


@pytest.mark.parametrize("lost", [0, pytest.param(9, marks=pytest.mark.slow)])
def test_a_file_of_several_blocks(lost):
    data = some_bytes(50_000)
    pool = Pool.fit(len(data), length=52, ell=1, primers=PRIMERS)
    assert pool.plan(len(data)).data_strands > 8192
    assert covseq.rescue(oligos_of(pool, data)[lost:]) == [data]


def test_a_run_beyond_the_sample_is_sampled_by_oligo(monkeypatch):
    monkeypatch.setattr(molecules, "_SAMPLE_LETTERS", 40_000)
    data = some_bytes(20_000)
    reads = Channel.named("nanopore", depth=12).reads(oligos_of(fitted(len(data)), data), rng=2)
    assert covseq.rescue(reads) == [data]


def test_oligos_with_one_error_in_common_are_no_file_of_their_own():
    oligos = oligos_of(fitted())
    alike = [oligo for oligo in oligos if oligo[60] == "A"][:6]
    reads = [substituted(oligo, 60) if oligo in alike else oligo for oligo in oligos]
    assert [result.data for result in rescue_each(reads, 1)] == [DATA]


def test_the_search_of_the_reads_stops_once_the_file_is_whole(caplog):
    oligos = oligos_of(fitted())
    with caplog.at_level(logging.INFO, "covseq.decode"):
        assert covseq.rescue(oligos + [substituted(oligo, 70) for oligo in oligos[:3]]) == [DATA]
    assert "exact oligos" in caplog.text
    assert "cluster" not in caplog.text


def test_trimmed_primers_are_named_as_the_cause():
    with pytest.raises(DecodeError, match=r"120 nt.* is lost: its bytes are randomised with its primers"):
        covseq.rescue(trimmed(oligos_of(fitted())))


def test_format_1_needs_no_primers():
    assert covseq.rescue(trimmed(oligos_of(Pool(primers=PRIMERS)))) == [DATA]


@pytest.mark.parametrize("pool", [Pool(), fitted()], ids=["plain", "fitted"])
def test_too_few_oligos_are_named_as_the_cause(pool):
    with pytest.raises(DecodeError, match=r"of which 30 were found, is lost: too few"):
        covseq.rescue(oligos_of(pool)[:30])


def test_a_lost_file_beside_a_whole_one_gives_a_warning():
    with pytest.warns(UserWarning, match="120 nt, of which 30 were found"):
        assert covseq.rescue(oligos_of(fitted())[:30] + oligos_of(Pool(), b"whole")) == [b"whole"]


def foreign_reads():
    rng = random.Random(3)
    genome = letters(rng, 3000)
    return {
        "none": [],
        "empty and short": ["", "ACGT", "N" * 200],
        "repeats": ["G" * 150, "AC" * 100],
        "another codec": [PRIMERS[0] + letters(rng, 100) + ADAPTER for _ in range(100)],
        "a genome": [genome[start : start + 150] for start in range(0, 2850, 20)],
        "binary": oligos_of(Pool(alphabet="01"), b"bits"),
    }


@pytest.mark.parametrize("kind", foreign_reads())
def test_foreign_reads_are_refused(kind):
    with pytest.raises(DecodeError, match="no pool of covseq shows"):
        covseq.rescue(foreign_reads()[kind])


def test_one_text_is_no_list_of_reads():
    with pytest.raises(TypeError, match="iterable of reads"):
        covseq.rescue("ACGT")
