"""Wrong oligos, second files and noise in one tube, for the tests and the benchmarks."""

import hashlib
import itertools
import random

from models import fitted_pool
from models.pool import Format
from sequencing import letters, some_bytes

from covseq import Channel, NotEnoughReads, Pool


def file_id_of(data):
    return hashlib.sha256(data).digest()[0]


def twin(data, size):
    """Another file with the same file id."""
    files = (some_bytes(size, seed) for seed in itertools.count(1))
    return next(file for file in files if file_id_of(file) == file_id_of(data))


def planted(pool, data, number, rng):
    """A strand of the first block that passes every check, with a wrong share."""
    share = rng.randbytes(pool.plan(0).bytes_per_strand)
    if pool.spec.startswith("covseq1"):
        frame = Format(pool.spec).frame(file_id_of(data), 1, number, share)
    else:
        form = fitted_pool.Format(pool.spec)
        frame = form.frame(form.stamp, number * form.blocks, share)
    try:
        return "".join("ACGT"[symbol] for symbol in pool.code.encode(frame))
    except ValueError:
        return planted(pool, data, number, rng)


def noisy(strands, errors, depth, seed=0):
    return list(Channel(errors / 3, errors / 3, errors / 3, depth=depth).reads(strands, rng=seed))


def troubled_tube(pool, rng):
    """A file, the others that may be returned, and reads with every kind of trouble."""
    data = rng.randbytes(rng.choice([0, 40, 400, 1000]))
    strands, files = list(pool.encode(data)), [data]
    molecules = [strand for strand in strands if rng.random() > rng.choice([0, 0.1, 0.4])]
    for _ in range(rng.choice([0, 3, 30])):
        cut = rng.randrange(len(strands[0]))
        molecules.append(rng.choice(strands)[:cut] + rng.choice(strands)[cut:])
    molecules += [planted(pool, data, rng.randrange(len(strands)), rng) for _ in range(rng.choice([0, 1, 5]))]
    molecules += [letters(rng, len(strands[0])) for _ in range(5)]
    reads = noisy(
        molecules, rng.choice([0, 0.01, 0.05, 0.1, 0.2]), rng.choice([2, 5, 10]), rng.randrange(2**32)
    )
    if rng.random() < 0.3:
        files.append(twin(data, rng.choice([10, 1000])) if rng.random() < 0.5 else rng.randbytes(500))
        reads += noisy(list(pool.encode(files[1])), 0.02, rng.choice([0.3, 5]), rng.randrange(2**32))
    rng.shuffle(reads)
    return files, reads


def outcomes_of_trials(seeds, **keywords):
    """How often the file came back, the other file did, and decoding failed. Anything else fails here."""
    pools = [Pool(), Pool(length=100), Pool.fit(1000, length=152), Pool.fit(1000, length=100, check=16)]
    pools.append(Pool.fit(1000, length=80, ell=1, rules=None, check=16))
    counts = [0, 0, 0]
    for seed in seeds:
        pool = pools[seed % len(pools)]
        files, reads = troubled_tube(pool, random.Random(seed))
        try:
            result = pool.decode(reads, **keywords)
        except NotEnoughReads:
            counts[2] += 1
        else:
            assert result in files, f"seed {seed}"
            counts[files.index(result)] += 1
    return counts
