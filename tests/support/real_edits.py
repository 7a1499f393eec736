"""Replays the errors of real sequencing reads on our strands, given the folder of `outside_data`.

Illumina: experiment 7 of Chandak and others (2019), shubhamchandak94/LDPC_DNA_storage_data.
Nanopore: the MinION R9.4.1 reads of itaiorr/Deep-DNA-based-storage.
"""

import functools
import gzip
import random
import re

import numpy as np
from sequencing import reverse_complement

import covseq

ILLUMINA_LENGTH, NANOPORE_LENGTH = 100, 128


@functools.cache
def clusters(folder, name):
    """For each line, the edits of each of its reads, as (position, kind, argument)."""
    with gzip.open(folder / "edits" / f"{name}.txt.gz", "rt") as lines:
        return [
            [
                [(int(place), kind, rest) for place, kind, rest in re.findall(r"(\d+)([sdi])([^,]*)", read)]
                for read in line.split()
            ]
            for line in lines
        ]


def edited(strand, edits):
    letters, before = list(strand), [""] * (len(strand) + 1)
    for place, kind, argument in edits:
        if kind == "i":
            before[place] += argument
        else:
            letters[place] = "" if kind == "d" else "ACGT"[("ACGT".index(strand[place]) + int(argument)) % 4]
    return "".join(map(str.__add__, before, [*letters, ""]))


def illumina_reads(folder, strands, seed):
    """Each strand of 100 letters gets the reads of one real cluster: 6.8 on average, and maybe none."""
    rng, known = random.Random(seed), clusters(folder, f"illumina-{ILLUMINA_LENGTH}")
    return _mixed([edited(strand, edits) for strand in strands for edits in rng.choice(known)], rng)


def nanopore_reads(folder, strands, depth, seed, *, poisson=False):
    """Each strand of 128 letters gets `depth` reads, or so many on average, each with a real read's edits."""
    rng, known = random.Random(seed), clusters(folder, f"nanopore-{NANOPORE_LENGTH}")
    draw = np.random.default_rng(seed).poisson if poisson else int
    return _mixed([edited(strand, *rng.choice(known)) for strand in strands for _ in range(draw(depth))], rng)


def _mixed(reads, rng):
    rng.shuffle(reads)
    return [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]


def real_run(folder, name):
    """The records of the oligos, and of the reads, of another codec's run: "cnr" or "lcrc"."""
    paths = (next((folder / "real" / name).glob(f"{kind}.*")) for kind in ("oligos", "reads"))
    return [list(covseq.read_sequences(path)) for path in paths]
