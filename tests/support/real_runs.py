"""What real runs hold beside the oligos, for the tests and the benchmarks. No pool here names a primer."""

import lzma
import random
import re

from noisy_cases import END_ADAPTER, START_ADAPTER, between_adapters, molecules, with_errors
from sequencing import ADAPTER, letters, reverse_complement, some_bytes

import covseq
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.store import SymbolStore

NEXTERA = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG"
# TruSeq's, from the insert through an index to the flow cell.
WHOLE_ADAPTER = ADAPTER + "ATCACGATCTCGTATGCCGTCTTCTGCTTG"
POOL = covseq.Pool(length=150)


class _NeverWhole(SymbolStore):
    def is_whole(self):
        return False

    def has_plenty(self):
        return False


def oligos_of(count, seed, pool=POOL):
    return list(pool.encode(some_bytes(count * pool.plan(0).bytes_per_strand, seed)))[:count]


def recovered_fraction(oligos, reads, pool=POOL, **options):
    """Of these oligos, by a decoder that does not stop at a whole file."""
    framing = pool._parameters.framing
    store = _NeverWhole(framing)
    gather(store, reads, 1, **{"repair": True, **options})
    return len(set(framing.text(store.found_words())) & set(oligos)) / len(oligos)


def amplicons(oligos):
    return [NEXTERA[0] + oligo + reverse_complement(NEXTERA[1]) for oligo in oligos]


def _in_groups(parts, size):
    return ["".join(parts[start : start + size]) for start in range(0, len(parts), size)]


class Run:
    """Each method gives exactly `depth` reads of each oligo, shuffled, with this rate of errors."""

    def __init__(self, oligos, seed, depth=5, errors=0.05, outside_data=None):
        self.oligos, self.seed, self.depth, self.errors = oligos, seed, depth, errors
        self.rng, self.outside_data = random.Random(seed), outside_data

    def _molecules(self, templates=None):
        return molecules(templates or self.oligos, self.depth, self.seed)

    def _read(self, texts):
        reads = with_errors(texts, self.errors, self.seed)
        self.rng.shuffle(reads)
        return reads

    def bare(self):
        return self._read(self._molecules())

    def through_the_adapter(self, tail, adapter=WHOLE_ADAPTER):
        return self._read([molecule + adapter + tail for molecule in self._molecules()])

    def with_all_g(self, tail=""):
        texts = [molecule + tail for molecule in self._molecules()]
        return self._read(texts + ["G" * len(texts[0])] * (len(texts) * 15 // 85))

    def with_dimers(self):
        texts = [molecule + WHOLE_ADAPTER for molecule in self._molecules()]
        return self._read(texts + [(WHOLE_ADAPTER + "A" * 10).ljust(len(texts[0]), "G")] * len(texts))

    def nextera(self):
        return between_adapters(self._read(self._molecules(amplicons(self.oligos))), self.seed)

    def nextera_with_dimers(self):
        dimer = NEXTERA[0] + reverse_complement(NEXTERA[1])
        templates = amplicons(self.oligos) + [dimer] * len(self.oligos)
        return between_adapters(self._read(self._molecules(templates)), self.seed)

    def between_real_ends(self):
        ends = _real_ends(self.outside_data)
        picks = (self.rng.choice(ends) for _ in iter(int, 1))
        return [before + read + after for read, (before, after) in zip(self.bare(), picks, strict=False)]

    def barcoded(self, count, adapters=(START_ADAPTER, END_ADAPTER)):
        codes = [letters(self.rng, 24) for _ in range(count)]
        texts = []
        for molecule in self._molecules():
            code = self.rng.choice(codes)
            texts.append(adapters[0] + code + molecule + reverse_complement(code) + adapters[1])
        return self._read(texts)

    def between_long_flanks(self):
        before, after = letters(self.rng, 1000), letters(self.rng, 1000)
        return self._read(self._molecules([before + oligo + after for oligo in self.oligos]))

    def in_a_plasmid(self):
        vector = letters(self.rng, 2700)
        circles = self._molecules([oligo + vector for oligo in self.oligos])
        cuts = [self.rng.randrange(len(circle)) for circle in circles]
        return self._read([circle[cut:] + circle[:cut] for circle, cut in zip(circles, cuts, strict=True)])

    def after_junk(self):
        """As if fastq_fail/ sorted before fastq_pass/."""
        junk = [letters(self.rng, self.rng.randrange(100, 900)) for _ in range(3000)]
        return junk + self.nextera()

    def ligated(self, count, *, primers):
        parts = self._molecules(amplicons(self.oligos) if primers else None)
        return between_adapters(self._read(_in_groups(parts, count)), self.seed)

    def rolling_circles(self, *, primers):
        """Each read starts anywhere, and goes round two to five times."""
        texts = []
        for circle in self._molecules(amplicons(self.oligos) if primers else None):
            start = self.rng.randrange(len(circle))
            texts.append((circle * 6)[start : start + int(len(circle) * self.rng.uniform(2, 5))])
        return self._read(texts)


def _real_ends(folder):
    """Raw MinION reads less their oligos: all up to the end of one Nextera primer, and from the other on."""
    with lzma.open(folder / "real" / "minion" / "reads.fastq.xz", "rt") as file:
        reads = file.read().splitlines()[1::4]
    # Both primers end alike, so each read has this before its oligo, and its reverse complement after it.
    inner = _with_one_edit(NEXTERA[0][-14:])
    ends = []
    for read in reads:
        opening, closing = inner.search(read), inner.search(reverse_complement(read))
        if opening and closing and 125 <= len(read) - closing.end() - opening.end() <= 150:
            ends.append((read[: opening.end()], read[len(read) - closing.end() :]))
    return ends


def _with_one_edit(text):
    variants = [text[:place] + ".{0,2}" + text[place + 1 :] for place in range(1, len(text) - 1)]
    return re.compile("|".join([text, *variants]))


# The name, the reads of a `Run`, and the least fraction of the oligos that must come back.
CASES = {
    "bare reads": (Run.bare, 0.99),
    "through the adapter into 30 G": (lambda run: run.through_the_adapter("G" * 30), 0.95),
    "through the adapter into 60 A": (lambda run: run.through_the_adapter("A" * 60), 0.95),
    "through a short adapter into 30 G": (lambda run: run.through_the_adapter("G" * 30, ADAPTER[:13]), 0.95),
    "15% of the reads all G": (Run.with_all_g, 0.95),
    "15% all G, the others through the adapter": (lambda run: run.with_all_g(ADAPTER + "G" * 30), 0.95),
    "half of the reads adapter dimers": (Run.with_dimers, 0.95),
    "Nextera primers inside a nanopore adapter": (Run.nextera, 0.95),
    "the same, and half of the reads primer dimers": (Run.nextera_with_dimers, 0.95),
    "24 barcodes": (lambda run: run.barcoded(24), 0.95),
    "96 barcodes": (lambda run: run.barcoded(96), 0.95),
    "96 barcodes, and no adapter": (lambda run: run.barcoded(96, ("", "")), 0.95),
    "fixed flanks of 1,000 nt": (Run.between_long_flanks, 0.9),
    "in a plasmid of 2,700 nt, cut anywhere": (Run.in_a_plasmid, 0.9),
    "after 1.5 MB of junk": (Run.after_junk, 0.95),
    "amplicons ligated in twos": (lambda run: run.ligated(2, primers=True), 0.95),
    "amplicons ligated in tens": (lambda run: run.ligated(10, primers=True), 0.95),
    "oligos ligated in twos": (lambda run: run.ligated(2, primers=False), 0.9),
    "oligos ligated in tens": (lambda run: run.ligated(10, primers=False), 0.9),
    "rolling circles of amplicons": (lambda run: run.rolling_circles(primers=True), 0.95),
    "rolling circles of oligos": (lambda run: run.rolling_circles(primers=False), 0.9),
}
REAL_CASES = {"between the real ends of MinION reads": (Run.between_real_ends, 0.95)}


def pairs_with_umis(oligos, depth, errors, seed, umi=8, length=150):
    rng = random.Random(seed)
    tagged = [letters(rng, umi) + molecule + letters(rng, umi) for molecule in molecules(oligos, depth, seed)]
    first = with_errors(tagged, errors, [seed, 1])
    second = with_errors(map(reverse_complement, tagged), errors, [seed, 2])
    return [(r1[:length], r2[:length]) for r1, r2 in zip(first, second, strict=True)]


def with_substitutions(texts, rate, seed):
    rng = random.Random(seed)
    changed = []
    for text in texts:
        row = list(text)
        for place in (place for place in range(len(row)) if rng.random() < rate):
            row[place] = rng.choice("ACGT".replace(row[place], ""))
        changed.append("".join(row))
    return changed


def concatenated_mates(oligos, depth, seed, sizes=(150, 150), spacer="", *, same_strand=False):
    """R1 and R2 as one read, with 2% of substitutions."""
    both = molecules(oligos, depth, seed)
    first = with_substitutions([molecule[: sizes[0]] for molecule in both], 0.02, seed)
    second = with_substitutions([reverse_complement(molecule)[: sizes[1]] for molecule in both], 0.02, -seed)
    if same_strand:
        second = map(reverse_complement, second)
    return [r1 + spacer + r2 for r1, r2 in zip(first, second, strict=True)]


def versions(count, size, seed):
    """Files that differ in a few bytes, and for each a pool with its own label."""
    base, edit = some_bytes(size, seed), size // 2
    files = [base[:edit] + bytes([place] * 3) + base[edit + 3 :] for place in range(count)]
    return files, [covseq.Pool.fit(size, length=150, label=f"v{place}") for place in range(count)]
