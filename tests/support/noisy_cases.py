"""The pools and reads that repair is held to, for the tests and the benchmarks."""

import json
import lzma
import random

import numpy as np
from published import published_reads
from real_edits import illumina_reads, nanopore_reads
from sequencing import letters, reverse_complement, some_bytes

import covseq

# Those of Oxford Nanopore's ligation kit.
START_ADAPTER, END_ADAPTER = "AATGTACTTCGTTCAGTTACGTATTGCT", "GCAATACGTAACTGAACGAAGT"


def with_errors(texts, errors, seed, alphabet="ACGT"):
    """Substitutions, deletions and insertions, equally likely."""
    rng, q, known = np.random.default_rng(seed), len(alphabet), f"{alphabet}\n".encode()
    text = (
        "".join(f"{text}\n" for text in texts).encode().translate(bytes.maketrans(known, bytes(range(q + 1))))
    )
    symbols = np.frombuffer(text, np.uint8).copy()

    def hits():
        return np.flatnonzero((rng.random(len(symbols), np.float32) < errors / 3) & (symbols != q))

    places = hits()
    symbols[places] = (symbols[places] + rng.integers(1, q, len(places))) % q
    symbols = np.delete(symbols, hits())
    places = hits()
    symbols = np.insert(symbols, places, rng.integers(0, q, len(places)))
    return np.frombuffer(known, np.uint8)[symbols].tobytes().decode().split("\n")[:-1]


def molecules(strands, depth, seed):
    """Exactly `depth` of each strand, shuffled and either way round."""
    rng, copies = random.Random(seed), list(strands) * depth
    rng.shuffle(copies)
    return [reverse_complement(copy) if rng.random() < 0.5 else copy for copy in copies]


def noisy_reads(strands, depth, errors, seed):
    return with_errors(molecules(strands, depth, seed), errors, seed)


def noisy_pairs(strands, depth, errors, seed, length=150):
    both = molecules(strands, depth, seed)
    first = with_errors(both, errors, [seed, 1])
    second = with_errors(map(reverse_complement, both), errors, [seed, 2])
    return [(r1[:length], r2[:length]) for r1, r2 in zip(first, second, strict=True)]


def between_adapters(reads, seed):
    """Each adapter has 8% of errors, and lacks up to half of its outer letters."""
    rng = random.Random(seed)
    starts = with_errors([START_ADAPTER[rng.randrange(15) :] for _ in reads], 0.08, [seed, 1])
    ends = with_errors([END_ADAPTER[: rng.randrange(11, 23)] for _ in reads], 0.08, [seed, 2])
    return list(map("".join, zip(starts, reads, ends, strict=True)))


def _evenly(depth, errors):
    return lambda strands, seed, folder: noisy_reads(strands, depth, errors, seed)


# The arguments of the pool, and its reads from (strands, seed, the folder of outside data).
SIMULATED = {
    "152 nt; 30 reads at 26%, in the published mix": (
        {"length": 152},
        lambda strands, seed, folder: published_reads(strands, seed, errors=0.26),
    ),
    "default; 2 reads at 2%": ({}, _evenly(2, 0.02)),
    "default; 3 reads at 5%": ({}, _evenly(3, 0.05)),
    "default; 5 reads at 10%": ({}, _evenly(5, 0.1)),
    "`loss=0.35`; 1 read at 1%": ({"loss": 0.35}, _evenly(1, 0.01)),
    "1,000 nt, no constraints; 5 reads at 3%": ({"length": 1000, "rules": None}, _evenly(5, 0.03)),
    "default; 5 pairs of 150 nt at 3%": (
        {},
        lambda strands, seed, folder: noisy_pairs(strands, 5, 0.03, seed),
    ),
}
REPLAYED = {
    "100 nt; real Illumina clusters": (
        {"length": 100},
        lambda strands, seed, folder: illumina_reads(folder, strands, seed),
    ),
    "128 nt; 4 reads with real nanopore edits, between unnamed adapters": (
        {"length": 128},
        lambda strands, seed, folder: between_adapters(nanopore_reads(folder, strands, 4, seed), seed),
    ),
}
# The accuracy in percent, and the depth.
BADREAD = [(98, 4), (90, 10)]


def comes_back(pool, data, reads):
    """Whether the file does. Other bytes are an error of the test."""
    try:
        found = pool.decode(reads)
    except covseq.NotEnoughReads:
        return False
    assert found == data
    return True


def successes(case, size, seeds, folder=None):
    arguments, make_reads = case
    pool, files = covseq.Pool(**arguments), {seed: some_bytes(size, seed) for seed in seeds}
    return sum(
        comes_back(pool, data, make_reads(list(pool.encode(data)), seed, folder))
        for seed, data in files.items()
    )


def badread(folder, accuracy, depth):
    """The pool, its file's SHA-256, and raw nanopore reads that Badread 0.4.2 simulated."""
    facts = json.loads((folder / "badread" / "pool.json").read_text())
    with lzma.open(folder / "badread" / f"accuracy-{accuracy}.txt.xz", "rt") as file:
        reads = file.read().split()[: depth * facts["strands"]]
    return covseq.Pool.from_spec(facts["spec"]), facts["sha256"], reads


def hostile_trial(pools, seed):
    """Reads near the threshold, with chimeras, junk, a second file, and wrong strands that pass their check.

    Returns whether the file came back. The second file has too few reads to be the one that is meant.
    """
    rng = random.Random(seed)
    pool, data = rng.choice(pools), some_bytes(rng.randrange(200, 600), seed)
    strands, others = list(pool.encode(data)), list(pool.encode(some_bytes(len(data), -1 - seed)))
    depth, errors = rng.choice([(1, 0.004), (2, 0.01), (3, 0.03), (6, 0.09)])
    sources = [
        *rng.sample(strands, int(len(strands) * rng.uniform(0.5, 1))),
        *rng.sample(others, rng.randrange(4)),
    ]
    sources += _forged(pool, strands, rng)
    for _ in range(rng.randrange(6)):
        cut = rng.randrange(pool.length)
        sources += [rng.choice(strands)[:cut] + rng.choice(strands + others)[cut:], letters(rng, pool.length)]
    return comes_back(pool, data, noisy_reads(sources, depth, errors * rng.uniform(0.5, 1.3), seed))


def _forged(pool, strands, rng):
    """Strands with the file id and the index of true ones, and one other byte."""
    framing = pool._parameters.framing
    chosen = rng.sample(strands, rng.randrange(4))
    if not chosen:
        return []
    payloads, _ = framing.payloads(np.array([framing.alphabet.symbols_of(strand)[0] for strand in chosen]))
    file_ids, blocks, numbers, symbols = payloads[:4]
    symbols[:, rng.randrange(symbols.shape[1])] ^= rng.randrange(1, 256)
    words, valid = framing.words(file_ids, blocks, numbers, symbols)
    return framing.text(words[valid])


def hostile_pools():
    fitted = [covseq.Pool.fit(600, length=120, check=check, loss=0.15) for check in (16, 32)]
    return [covseq.Pool(length=120), *fitted]
