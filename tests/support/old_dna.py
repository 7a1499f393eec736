"""Trials with fragments that the tests and the study of decay share."""

import contextlib
import random

import covseq
from covseq import Channel, Pool

PLAIN = {"ell": 1, "rules": None}
# What the trials near the threshold have, by their seeds in turn.
MIXTURES = ("one file", "two files", "chimeras")


def with_chimeras(reads, fraction, rng):
    def chimera():
        first, second = rng.sample(reads, 2)
        return first[: rng.randrange(15, len(first) + 1)] + second[-rng.randrange(15, len(second) + 1) :]

    return reads + [chimera() for _ in range(int(fraction * len(reads)))]


def near_the_threshold(seed):
    """Whether a small file comes back. Any bytes but those of a file in the tube fail the assertion."""
    rng = random.Random(seed)
    data, other = rng.randbytes(300), rng.randbytes(300)
    pool = rng.choice([Pool(length=100), Pool.fit(300, length=100, check=16, **PLAIN)])
    channel = Channel(0.005, 0.002, 0.001, depth=20, spread=0.3, breaks=rng.uniform(0.02, 0.13), copies=8)
    reads, files = list(channel.reads(pool.encode(data), seed)), [data]
    mixture = MIXTURES[seed % len(MIXTURES)]
    if mixture == "two files":
        strays = list(channel.reads(pool.encode(other), seed + 1))
        reads += strays[: rng.choice([len(strays) // 10, len(strays)])]
        files.append(other)
    if mixture == "chimeras":
        reads = with_chimeras(reads, 0.15, rng)
    with contextlib.suppress(covseq.NotEnoughReads):
        assert pool.decode(reads) in files
        return True
    return False
