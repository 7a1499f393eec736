"""A rescue beside decoding with the specs, and the refusal of foreign reads. See docs/rescue.md."""

import random
import time

import pytest
from measure import duration, ratio, scaled
from sequencing import letters, some_bytes

import covseq

# The constants were tuned on seeds below 100.
SEED = 200


def _cpu_time(job):
    start = time.process_time()
    result = job()
    return time.process_time() - start, result


def _refuse(reads):
    with pytest.raises(covseq.DecodeError, match="no pool"):
        covseq.rescue(reads)


@pytest.mark.long
def test_three_files_in_one_tube(bench):
    rng = random.Random(SEED)
    size = scaled(100_000, 1000)
    channel = covseq.Channel.named("nanopore", depth=12)
    primers = [(letters(rng, 20), letters(rng, 20)) for _ in range(3)]
    pools = [
        covseq.Pool(length=200, primers=primers[0], loss=0.2),
        covseq.Pool.fit(size, length=150, primers=primers[1], loss=0.2, label="letters"),
        covseq.Pool.fit(size, length=120, primers=primers[2], loss=0.2, check=24),
    ]
    files = [some_bytes(size, SEED + number) for number in range(3)]
    oligos = [oligo for pool, data in zip(pools, files, strict=True) for oligo in pool.encode(data)]
    reads = list(channel.reads(oligos, rng=SEED))

    with_specs, decoded = _cpu_time(lambda: [pool.decode(reads) for pool in pools])
    without, rescued = _cpu_time(lambda: covseq.rescue(reads))
    assert sorted(rescued) == sorted(decoded) == sorted(files)
    times = {"the three files, with their specs": with_specs, "the three files, rescued": without}

    genome = letters(rng, 2 * size)
    foreign = {
        "refused: random oligos between those primers": [
            oligo[:20] + letters(rng, len(oligo) - 40) + oligo[-20:] for oligo in oligos
        ],
        "refused: a random genome, in pieces of 1,000 nt": [
            genome[start : start + 1000] for start in range(0, len(genome), 100)
        ],
    }
    for name, molecules in foreign.items():
        reads = list(channel.reads(molecules, rng=SEED))
        times[name], _ = _cpu_time(lambda reads=reads: _refuse(reads))
    rows = [[name, duration(seconds), ratio(seconds / with_specs)] for name, seconds in times.items()]
    bench.table("rescue", ["reads", "CPU time", "against decoding"], rows)
