"""Each stage of the decoder and each of its searches has reads that fail without it."""

import random

import pytest
from noisy_cases import noisy_pairs, noisy_reads, with_errors
from real_runs import POOL, Run, concatenated_mates, oligos_of, recovered_fraction, versions
from sequencing import letters, pair, some_bytes, substituted

import covseq
from covseq.pool.decode import decoder, reconstruction, searches
from covseq.pool.decode.sought import crc_of, word_shape
from covseq.reads import ListDecoder

OLIGOS = oligos_of(12, 7)
LONG_POOL = covseq.Pool()
LONG_OLIGOS = oligos_of(12, 7, LONG_POOL)
SHORT_CRC = covseq.Pool.fit(2000, length=100, check=16)


def at_scattered_offsets():
    rng, oligos = random.Random(1), list(SHORT_CRC.encode(some_bytes(2000)))
    return oligos, [letters(rng, 3 * place) + oligo for place, oligo in enumerate(oligos)], SHORT_CRC


# The oligos, their reads and the pool.
STAGE_CASES = {
    "exact oligos": lambda: (OLIGOS, [letters(random.Random(oligo), 1500) + oligo for oligo in OLIGOS], POOL),
    "concatenated mates": lambda: (LONG_OLIGOS, concatenated_mates(LONG_OLIGOS, 3, 1, (110, 110)), LONG_POOL),
    "joined mates": lambda: (
        LONG_OLIGOS,
        [(substituted(r1, *range(60, 120, 12)), r2) for r1, r2 in (pair(x, 150, 150) for x in LONG_OLIGOS)],
        LONG_POOL,
    ),
    "merge mates": lambda: (LONG_OLIGOS, noisy_pairs(LONG_OLIGOS, 5, 0.03, 1, length=110), LONG_POOL),
    "mask and split": lambda: (OLIGOS, Run(OLIGOS, 1).barcoded(1), POOL),
    "concatemers": lambda: (OLIGOS, Run(OLIGOS, 1).ligated(10, primers=False), POOL),
    "cluster and consensus": lambda: (OLIGOS, Run(OLIGOS, 1).bare(), POOL),
    "unconfirmed oligos": at_scattered_offsets,
}


def test_the_stages_have_cases():
    names = {kind.name for kind in [*decoder.BATCH_STAGES, *decoder.LATE_STAGES]}
    # Assembly has tests of its own.
    assert {name for name in names if "assembl" not in name} == set(STAGE_CASES)


@pytest.mark.parametrize("name", STAGE_CASES)
def test_a_stage_recovers_what_no_other_does(name, monkeypatch, caplog):
    caplog.set_level("INFO", "covseq")
    for stages in ("BATCH_STAGES", "LATE_STAGES"):
        kinds = [kind for kind in getattr(decoder, stages) if kind.name in STAGE_CASES]
        monkeypatch.setattr(decoder, stages, kinds)
    case = STAGE_CASES[name]()
    assert recovered_fraction(*case) > 0.9
    assert f"{name}: " in caplog.text

    for stages in (decoder.BATCH_STAGES, decoder.LATE_STAGES):
        stages[:] = [kind for kind in stages if kind.name != name]
    assert recovered_fraction(*case) < 0.5


def few_molecules(errors, others):
    """One faulty molecule of each oligo got 20 reads, each with a PCR error. The others got one each."""
    rng, reads = random.Random(2), []
    for molecule in with_errors(OLIGOS, errors, 2):
        reads += [substituted(molecule, place) for place in rng.sample(range(len(molecule)), 20)]
    return OLIGOS, reads + with_errors(OLIGOS * others, errors, 3), POOL


def versions_in_one_tube():
    files, pools = versions(4, 600, 1)
    each = [list(pool.encode(file)) for file, pool in zip(files, pools, strict=True)]
    tube = [oligo for oligos in each for oligo in oligos]
    mixing = [x for x in each[0] if sum(x[:120] == other[:120] for other in tube) > 1]
    reads = noisy_reads([oligo for oligo in tube if any(oligo[:120] == x[:120] for x in mixing)], 6, 0.04, 1)
    return mixing, reads, pools[0]


def with_letters_around():
    rng = random.Random(4)
    return OLIGOS, [letters(rng, 20) + x + letters(rng, 20) for x in noisy_reads(OLIGOS, 3, 0.05, 4)], POOL


def beside_a_shifted_read():
    """A partial adapter at one end and a loss at the other give the third read about the usual length."""
    rng, oligos = random.Random(5), oligos_of(30, 7)
    shifted = [letters(rng, 16) + read[:-13] for read in with_errors(oligos, 0.03, 6)]
    return oligos, noisy_reads(oligos, 2, 0.03, 5) + shifted, POOL


def one_rolling_circle_each():
    return OLIGOS, with_errors([(oligo * 7)[70:-80] for oligo in OLIGOS], 0.04, 6), POOL


SEARCH_CASES = {
    "one vote per molecule": lambda: few_molecules(0.02, 3),
    "groups of reads": versions_in_one_tube,
    "rotations": one_rolling_circle_each,
    "lone reads": lambda: (OLIGOS, [substituted(oligo, 30, 100) for oligo in OLIGOS], POOL),
    "both ends": lambda: (OLIGOS, noisy_reads(OLIGOS, 2, 0.025, 1), POOL),
    "both ends, letters around": with_letters_around,
    "wide, one vote per molecule": lambda: few_molecules(0.035, 1),
    "wide": lambda: (OLIGOS, noisy_reads(OLIGOS, 2, 0.05, 1), POOL),
    "wide, one read less": beside_a_shifted_read,
}


@pytest.mark.parametrize("search", searches.SEARCHES, ids=lambda search: search.name)
def test_a_search_recovers_what_the_cheaper_ones_do_not(search, monkeypatch):
    oligos, reads, pool = SEARCH_CASES[search.name]()
    # An exact oligo gives the file's id, which the searches need.
    reads = reads + oligos[:1] * (pool is POOL)
    place = searches.SEARCHES.index(search)
    monkeypatch.setattr(reconstruction, "SEARCHES", searches.SEARCHES[:place])
    without = recovered_fraction(oligos, reads, pool)
    monkeypatch.setattr(reconstruction, "SEARCHES", searches.SEARCHES[: place + 1])
    assert recovered_fraction(oligos, reads, pool) > without


@pytest.mark.parametrize("bits", [16, 20, 24, 32])
def test_no_search_asks_more_of_a_crc_than_it_can_bear(bits):
    framing = covseq.Pool.fit(2000, length=150, check=bits)._parameters.framing
    list_decoder = ListDecoder(word_shape(framing), crc_of(framing, 0), framing.genuine, 1)
    efforts = [search.effort(list_decoder) for search in searches.SEARCHES]
    assert 0 < max(effort.candidates for effort in efforts if effort) <= 2 ** (framing.format.crc_bits - 10)
