"""R1 and R2 written as one read."""

import random

import pytest
from sequencing import PRIMERS, reverse_complement, some_bytes

from covseq import Pool

DATA = some_bytes(1500)


@pytest.mark.parametrize("turned", [False, True], ids=["as read", "reverse complement"])
@pytest.mark.parametrize(
    ("sizes", "spacer", "primers"),
    [
        ([(150, 150)], "", None),
        ([(100, 100)], "", None),
        ([(150, 150)], "N", PRIMERS),
        ([(151, 76)], "NNNNNNNN", None),
        ([(151, 76)], "", None),
        ([(150, 150), (120, 149), (149, 131), (150, 118)], "", PRIMERS),
    ],
)
def test_the_file_comes_back(sizes, spacer, primers, turned):
    pool, rng, reads = Pool(primers=primers), random.Random(1), []
    for strand in pool.encode(DATA):
        molecule, (first, second) = rng.choice([strand, reverse_complement(strand)]), rng.choice(sizes)
        r2 = reverse_complement(molecule)[:second]
        reads.append(molecule[:first] + spacer + (reverse_complement(r2) if turned else r2))
    assert pool.decode(reads) == DATA


@pytest.mark.parametrize("turned", [False, True], ids=["as read", "reverse complement"])
@pytest.mark.parametrize(("first", "second", "spacer"), [(150, 150, ""), (151, 120, "NNNNN")])
def test_the_seam_is_not_measured_as_errors(first, second, spacer, turned):
    pool, rng, reads = Pool(primers=PRIMERS), random.Random(2), []
    strands = list(pool.encode(DATA))

    def noisy(read):
        return "".join(rng.choice("ACGT".replace(x, "")) if rng.random() < 0.005 else x for x in read)

    for strand in strands * 4:
        molecule = rng.choice([strand, reverse_complement(strand)])
        r2 = noisy(reverse_complement(molecule)[:second])
        reads.append(noisy(molecule[:first]) + spacer + (reverse_complement(r2) if turned else r2))
    quality = pool.measure(strands, reads)
    assert quality.depths.tolist() == [4] * len(strands)
    assert quality.channel.substitutions == pytest.approx(0.005, rel=0.2)
    assert quality.channel.deletions + quality.channel.insertions < 0.0005
