"""Sequencing runs that are decoded bit by bit."""

import random

from noisy_cases import with_errors
from real_runs import WHOLE_ADAPTER

import covseq


def _with_errors(rate):
    return covseq.Channel(
        substitutions=rate / 3, deletions=rate / 3, insertions=rate / 3, depth=30, spread=0.3
    )


CHANNELS = {
    "exact": _with_errors(0),
    "illumina": covseq.Channel.named("illumina", depth=30),
    "nanopore": covseq.Channel.named("nanopore", depth=30),
    "10% errors": _with_errors(0.1),
    "fragments": covseq.Channel(substitutions=0.005, breaks=0.02, depth=30, spread=0.3),
}


def run_of(pool, data, channel, seed):
    """Reads in random order, so that any start of them is a shallower run."""
    reads = list(channel.reads(pool.encode(data), rng=seed))
    random.Random(seed).shuffle(reads)
    return reads


def run_with_dimers(pool, data, seed):
    """Half of the molecules are adapters alone. All reads have 2% of errors."""
    molecules = [oligo + WHOLE_ADAPTER for oligo in run_of(pool, data, CHANNELS["exact"], seed)]
    molecules += [(WHOLE_ADAPTER + "A" * 10).ljust(len(molecules[0]), "G")] * len(molecules)
    random.Random(seed).shuffle(molecules)
    return with_errors(molecules, 0.02, seed)


def run_of_concatemers(pool, data, seed):
    """Four oligos in each read, with 3% of errors."""
    oligos = run_of(pool, data, CHANNELS["exact"], seed)
    return with_errors(["".join(oligos[start : start + 4]) for start in range(0, len(oligos), 4)], 0.03, seed)


def decodes(pool, reads):
    try:
        pool.decode(reads)
    except covseq.NotEnoughReads:
        return False
    return True


def least_reads(pool, reads):
    """The shortest start that `decode` needs, to within 3%."""
    too_few, enough = len(reads) // 64, len(reads)
    while enough > 1.03 * too_few + 1:
        middle = max(round((too_few * enough) ** 0.5), too_few + 1)
        if decodes(pool, reads[:middle]):
            enough = middle
        else:
            too_few = middle
    return enough


def feed(pool, reads, calls):
    """The reads that `add` has had when it first says True, or None."""
    step = -(-len(reads) // calls)
    with pool.decoder() as decoder:
        for start in range(0, len(reads), step):
            if decoder.add(reads[start : start + step]):
                return min(start + step, len(reads))
    return None


def more_reads_after(pool, reads):
    try:
        pool.decode(reads)
    except covseq.NotEnoughReads as error:
        return error.report.more_reads
    return 0
