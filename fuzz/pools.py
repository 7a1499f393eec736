"""Lost, damaged and mixed reads of two files: `Pool.decode` gives one of the files or a DecodeError."""

from harness import covseq, edited, fuzz

FILES = [b"", bytes(range(200))]
POOLS = [
    covseq.Pool(),
    covseq.Pool(length=120, ell=2, primers=("ACACGACGCT", "AGACGTGTGC")),
    covseq.Pool(alphabet="01"),
    covseq.Pool.fit(200, length=120, ell=2, check=16),
    covseq.Pool.fit(300, check=64, label="fuzz"),
]
STRANDS = [[strand.encode() for data in FILES for strand in pool.encode(data)] for pool in POOLS]
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def read_from(recipe, pool, strands):
    """Byte 0 picks a strand, and byte 1 what befalls it. The rest gives edits, flanks or a length."""
    number, fate, rest = recipe[0], recipe[1] % 6, recipe[2:]
    strand = strands[number % len(strands)]
    other_strand = strand.translate(COMPLEMENT)[::-1]
    if fate == 0:
        return bytes(edited(strand, rest, pool.alphabet.encode() + b"N"))
    if fate == 1:
        return (rest[::2] + other_strand + rest[1::2]).decode("latin-1")
    if fate == 2:
        return strand[: sum(rest[::2])], other_strand[: sum(rest[1::2])]
    if fate == 3:
        return strand[: sum(rest)] + strands[(number + 1) % len(strands)][sum(rest) :]
    return rest if fate == 4 else (rest, rest[::-1])


def test(data):
    if not data:
        return
    pool, strands = POOLS[data[0] % len(POOLS)], STRANDS[data[0] % len(POOLS)]
    reads = [read_from(recipe, pool, strands) for recipe in data[1:].split(b"\xff") if len(recipe) >= 2]
    try:
        recovered = pool.decode(reads)
    except covseq.DecodeError:
        return
    assert recovered in FILES


fuzz(
    test,
    [
        bytes([choice]) + b"\xff".join(bytes([number, fate, 150, 150]) for number in numbers)
        for choice, strands in enumerate(STRANDS)
        for numbers in (range(6), range(len(strands) // 2, len(strands)))
        for fate in range(3)
    ],
)
