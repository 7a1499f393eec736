"""What the kernels of the front end compute, by the definitions. Sequences are lists of numbers."""

import itertools

UNKNOWN = 4
FURTHER_RUN = 3


def kmers(read, k, q):
    """None for each that has an unknown letter."""
    windows = [read[start : start + k] for start in range(len(read) - k + 1)]
    return [
        None if max(window) >= UNKNOWN else sum(x * q**place for place, x in enumerate(window[::-1]))
        for window in windows
    ]


def depth_and_peaks(read, k, q, counts, widest, window_of_read, least, lead):
    numbers = kmers(read, k, q)
    profile = [0 if kmer is None else counts[kmer] for kmer in numbers]
    if not profile:
        return 0, []
    window = min(max(int(window_of_read * len(profile)), 1), widest)
    depth = min(max(profile[start : start + window]) for start in range(len(profile) - window + 1))
    return depth, [
        kmer for kmer, count in zip(numbers, profile, strict=True) if count >= max(least, lead * depth)
    ]


def unmasked(read, k, q, solid, sure, weak, near, shortest):
    """The stretches between the chains of solid runs that are worth enough, or near to an end."""
    chains, place = [], 0
    for is_solid, group in itertools.groupby(kmer in solid for kmer in kmers(read, k, q)):
        length = len(list(group))
        if is_solid and length >= weak:
            if not chains or place - chains[-1][-1][1] > near:
                chains.append([])
            chains[-1].append((place, place + length - 1 + k, length))
        place += length
    borders = [0]
    for chain in chains:
        start, stop = chain[0][0], chain[-1][1]
        worth = sum(length for _, _, length in chain) + (len(chain) - 1) * (FURTHER_RUN - weak)
        if worth >= sure or start <= near or len(read) - stop <= near:
            borders += [start, stop]
    gaps = zip(borders[::2], [*borders[1::2], len(read)], strict=True)
    return [(start, stop) for start, stop in gaps if stop - start >= shortest]


def merged(first, mate, shift, at):
    """`mate` is R2's reverse complement, which starts at `shift` and takes over from its letter `at` on."""
    out = [*first, *[UNKNOWN] * shift][: shift + at] + mate[at:]
    overlap = range(max(shift, 0), min(len(first), shift + len(mate)))
    differing = [place for place in overlap if first[place] != mate[place - shift]]
    for place in differing:
        if sum(abs(place - other) <= 4 for other in differing) == 1:
            both = first[place], mate[place - shift]
            out[place] = min(both) if max(both) >= UNKNOWN else out[place] | UNKNOWN
    return out
