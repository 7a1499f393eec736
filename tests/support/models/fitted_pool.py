"""Pools of format 2 in plain Python, written from docs/formats.md alone."""

import hashlib
import itertools
from collections import Counter, defaultdict
from urllib.parse import unquote

from models.pool import SCATTER, ceil, repair, splitmix
from models.scrambling import Model

POLYNOMIALS = 0x9E3779B97F4A7C43


def hashed(text, bits):
    return int(hashlib.sha256(text.encode()).hexdigest(), 16) >> (256 - bits)


def polynomial(check_bits):
    return 2**check_bits + POLYNOMIALS % 2**check_bits


def remainder(number, divisor):
    while number.bit_length() >= divisor.bit_length():
        number ^= divisor << (number.bit_length() - divisor.bit_length())
    return number


def layout(size, share_bytes):
    """Z and K."""
    blocks = ceil(size + 40, 8192 * share_bytes - 8)
    return blocks, ceil(ceil(size + 40, blocks) + 8, share_bytes)


class Frames:
    """All that a strand depends on, but for the rules and the stamp."""

    def __init__(self, letters, n, r, t, index_bits, check_bits, primers=""):
        self.letters, self.n, self.index_bits, self.check_bits = letters, n, index_bits, check_bits
        self.code = Model(n, 1, len(letters), r, t, direct=True)
        self.width, self.k = len(letters) // 2, n - r - t
        self.bits = self.k * self.width
        self.share_bytes = (self.bits - index_bits - check_bits) // 8
        self.key, self.divisor = hashed(primers, 32), polynomial(check_bits)

    def whiten(self, share, index):
        outputs = (splitmix(self.key * 2**32 + index, i) for i in range(len(share) // 8 + 1))
        stream = b"".join(output.to_bytes(8, "big") for output in outputs)
        return bytes(a ^ b for a, b in zip(share, stream, strict=False))

    def frame(self, stamp, index, share):
        """The message that carries a share, as a list of symbols."""
        frame = int.from_bytes(self.whiten(share, index), "big") << (self.bits - 8 * self.share_bytes)
        frame |= (index * SCATTER % 2**self.index_bits) << self.check_bits
        frame |= remainder(stamp << self.bits | frame, self.divisor)
        return [frame >> (self.width * i) & (len(self.letters) - 1) for i in reversed(range(self.k))]

    def read_word(self, word):
        """The stamp under which a word passes, its index and its share."""
        frame = 0
        for symbol in self.code.decode([self.letters.index(letter) for letter in word]):
            frame = frame << self.width | symbol
        stamp = remainder(frame, self.divisor)
        for _ in range(self.bits):
            stamp = (stamp ^ self.divisor if stamp & 1 else stamp) >> 1
        index = (frame >> self.check_bits) * pow(SCATTER, -1, 2**32) % 2**self.index_bits
        share = (frame >> (self.bits - 8 * self.share_bytes)).to_bytes(self.share_bytes, "big")
        return stamp, index, self.whiten(share, index)

    def words_in(self, read):
        sides = [read]
        if sorted(self.letters) == list("ACGT"):
            sides.append(read[::-1].translate(str.maketrans("ACGT", "TGCA")))
        for side, start in itertools.product(sides, range(len(read) - self.n + 1)):
            yield self.read_word(side[start : start + self.n])


class Format(Frames):
    def __init__(self, spec):
        version, kind, text = spec.split(":")
        assert (version, kind) == ("covseq2", "pool")
        self.fields = fields = dict(field.split("=") for field in text.split(","))
        sizes = (int(fields[name]) for name in ("length", "seed", "tail", "index", "check"))
        super().__init__(unquote(fields["alphabet"]), *sizes, fields.get("primers", ""))
        self.stamp = hashed(text[: text.index(",size=")], self.check_bits)
        self.blocks, self.source_shares = layout(int(fields["size"]), self.share_bytes)

    def source(self, data):
        """The source shares of a file, by their indices."""
        size, length = self.share_bytes, self.source_shares * self.share_bytes - 8
        stream = b"\2" + len(data).to_bytes(7, "big") + hashlib.sha256(data).digest() + data
        shares = {}
        for block in range(self.blocks):
            content = stream[block * length :][:length].ljust(length, b"\0")
            content += hashlib.sha256(content).digest()[:8]
            for number in range(self.source_shares):
                shares[number * self.blocks + block] = content[number * size :][:size]
        return shares


def shares_with(stamp, words):
    """The commonest share for each index."""
    seen = Counter((index, share) for its_stamp, index, share in words if its_stamp == stamp)
    return dict(reversed([item for item, _ in seen.most_common()]))


def file_from(shares, blocks, source_shares):
    """The file, or None."""
    by_block, stream = defaultdict(dict), b""
    for index, share in shares.items():
        by_block[index % blocks][index // blocks] = share
    for block in range(blocks):
        try:
            content = repair(by_block[block], source_shares, len(share))
        except ValueError:
            return None
        if hashlib.sha256(content[:-8]).digest()[:8] != content[-8:]:
            return None
        stream += content[:-8]
    data = stream[40:][: int.from_bytes(stream[1:8], "big")]
    return data if stream[0] == 2 and hashlib.sha256(data).digest() == stream[8:40] else None


def decode(spec, reads):
    form = Format(spec)
    shares = shares_with(form.stamp, (word for read in reads for word in form.words_in(read)))
    return file_from(shares, form.blocks, form.source_shares)


def decode_without_spec(words, letters, primers=""):
    """The search of "Without the spec", for a few exact words of a pool of one block, all one way round."""
    n = len(words[0])
    for t, r, check_bits in itertools.product(range(n // 2), range(1, 9), range(16, 65)):
        probe = Frames(letters, n, r, t, 1, check_bits)
        stamps = (probe.read_word(word)[0] for word in words[:4])
        stamp = next(stamps)
        if all(other == stamp for other in stamps):
            break
    for index_bits in range((probe.bits - check_bits - 1) % 8 + 1, 33, 8):
        frames = Frames(letters, n, r, t, index_bits, check_bits, primers)
        shares = shares_with(stamp, map(frames.read_word, words))
        for source_shares in range(1, len(shares) + 1):
            if (data := file_from(shares, 1, source_shares)) is not None:
                return data
    return None
