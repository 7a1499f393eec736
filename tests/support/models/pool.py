"""Pools in plain Python, written from docs/formats.md alone."""

import hashlib
from collections import Counter, defaultdict
from urllib.parse import unquote

from models.raptorq import Code
from models.scrambling import Model

POLYNOMIAL = 0x11EDC6F41
SCATTER = 0x9E3779B
MASK64 = 2**64 - 1


def remainder(number):
    while number.bit_length() > 32:
        number ^= POLYNOMIAL << (number.bit_length() - 33)
    return number


def splitmix(seed, i):
    z = (seed + (i + 1) * 0x9E3779B97F4A7C15) & MASK64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK64
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK64
    return z ^ z >> 31


def ceil(a, b):
    return -(-a // b)


class Format:
    def __init__(self, spec):
        version, kind, fields = spec.split(":")
        assert (version, kind) == ("covseq1", "pool")
        identity = fields[: fields.index(",loss=")]
        self.key = int.from_bytes(hashlib.sha256(identity.encode()).digest()[:4], "big")
        self.fields = fields = dict(field.split("=") for field in fields.split(","))
        self.letters = unquote(fields["alphabet"])
        self.n, r, t = int(fields["length"]), int(fields["seed"]), int(fields["tail"])
        self.code = Model(self.n, int(fields["ell"]), len(self.letters), r, t, direct=True)
        self.width, self.k = len(self.letters) // 2, self.n - r - t
        self.bits = self.k * self.width
        self.share_bytes = (self.bits - 60) // 8

    def whiten(self, share, index):
        stream = b"".join(
            splitmix(self.key << 32 | index, i).to_bytes(8, "big") for i in range(len(share) // 8 + 1)
        )
        return bytes(a ^ b for a, b in zip(share, stream, strict=False))

    def frame(self, tag, block, number, share):
        """The message that carries a share, as a list of symbols."""
        index = block << 17 | number
        frame = int.from_bytes(self.whiten(share, index), "big") << (self.bits - 8 * self.share_bytes)
        frame |= (index * SCATTER % 2**28) << 32
        frame |= remainder((self.key << 8 | tag) << self.bits | frame)
        return [frame >> (self.width * i) & (len(self.letters) - 1) for i in reversed(range(self.k))]

    def read_word(self, word):
        """The tag, block, number and share in a word, or None."""
        if not set(word) <= set(self.letters):
            return None
        frame = 0
        for symbol in self.code.decode([self.letters.index(letter) for letter in word]):
            frame = frame << self.width | symbol
        # Dividing by x^bits undoes the shift of key and tag, and what is left beside the key is the tag.
        rest = remainder(frame)
        for _ in range(self.bits):
            rest = (rest ^ POLYNOMIAL if rest & 1 else rest) >> 1
        tag = rest ^ remainder(self.key << 8)
        if tag > 255:
            return None
        index = (frame >> 32) * pow(SCATTER, -1, 2**28) % 2**28
        share = (frame >> (self.bits - 8 * self.share_bytes)).to_bytes(self.share_bytes, "big")
        return tag, index >> 17, index % 2**17, self.whiten(share, index)

    def words_in(self, read):
        sides = [read]
        if sorted(self.letters) == list("ACGT"):
            sides.append(read[::-1].translate(str.maketrans("ACGT", "TGCA")))
        for side in sides:
            for start in range(len(side) - self.n + 1):
                if found := self.read_word(side[start : start + self.n]):
                    yield found

    def layout(self, size):
        """The blocks, the source shares in each, and the file's bytes in each."""
        blocks = ceil(size, 8192 * self.share_bytes - 8)
        shares = ceil(ceil(size, blocks) + 8, self.share_bytes) if blocks else 0
        return blocks, shares, shares * self.share_bytes - 8


def decode(spec, reads):
    form = Format(spec)
    found = [item for read in reads for item in form.words_in(read)]
    tag = Counter(item[0] for item in found).most_common(1)[0][0]
    shares = defaultdict(dict)
    for its_tag, block, number, share in found:
        if its_tag == tag:
            shares[block][number] = share

    count = ceil(40, form.share_bytes)
    pieces = {number % count: share for number, share in shares[0].items()}
    header = b"".join(pieces[piece] for piece in range(count))
    assert header[0] == 1
    size, digest = int.from_bytes(header[1:8], "big"), header[8:40]
    assert digest[0] == tag

    blocks, source_shares, block_bytes = form.layout(size)
    data = b""
    for block in range(1, blocks + 1):
        if all(number in shares[block] for number in range(source_shares)):
            content = b"".join(shares[block][number] for number in range(source_shares))
        else:
            content = repair(shares[block], source_shares, form.share_bytes)
        assert hashlib.sha256(content[:block_bytes]).digest()[:8] == content[block_bytes:]
        data += content[:block_bytes]
    assert not any(data[size:])
    assert hashlib.sha256(data[:size]).digest() == digest
    return data[:size]


def repair(shares, source_shares, share_bytes):
    return b"".join(Code(source_shares).derive(shares, share_bytes, range(source_shares)))
