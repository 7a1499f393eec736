"""What a laboratory does to strands, for the tests of pools."""

import random

ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT")
OTHER_PRIMERS = ("GTCTCGTGGGCTCGGAGATG", "TCGTCGGCAGCGTCAGATGT")


def some_bytes(size, seed=0):
    return random.Random(seed).randbytes(size)


def reverse_complement(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def letters(rng, count):
    return "".join(rng.choices("ACGT", k=count))


def substituted(read, *places, by=None):
    for place in places:
        read = read[:place] + (by or "CGTA"["ACGT".index(read[place])]) + read[place + 1 :]
    return read


def damaged(rng, read):
    """The read with a substitution, an insertion, a deletion, an N or a break, away from its ends."""
    place = rng.randrange(10, len(read) - 20)
    return rng.choice(
        [
            substituted(read, place),
            read[:place] + rng.choice("ACGT") + read[place:],
            read[:place] + read[place + 1 :],
            substituted(read, place, by="N"),
            read[:place],
        ]
    )


def pair(molecule, first, second):
    """R1 and R2 of these lengths. They run on into the adapter."""
    return (molecule + ADAPTER)[:first], (reverse_complement(molecule) + ADAPTER)[:second]
