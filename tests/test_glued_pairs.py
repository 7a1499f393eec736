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
