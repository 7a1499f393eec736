"""Sequence files for the tests."""

import random
import struct
import zlib

import pytest

from covseq.alphabet import Alphabet
from covseq.seqfile import Reads, file_letters


@pytest.fixture(name="saved")
def saved_fixture(tmp_path):
    def save(content, name="in.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def parse(path, alphabet="ACGT"):
    """The names, the sequences and the faults."""
    faults = []
    batches = list(
        Reads([path], on_fault=faults.append).batches(file_letters(Alphabet.of(None, alphabet)), 1)
    )
    names = [name for batch in batches for name in batch.names]
    return names, [sequence for batch in batches for sequence in batch.sequences], faults


def random_fastq(count, seed=0):
    rng = random.Random(seed)
    scores = [chr(code) for code in range(33, 127)]
    sizes = (rng.randrange(1, 300) for _ in range(count))
    return "".join(
        f"@r{number} x\n{''.join(rng.choices('ACGTN', k=size))}\n+\n{''.join(rng.choices(scores, k=size))}\n"
        for number, size in enumerate(sizes)
    )


def bgzf_block(content, other_fields=b""):
    """As section 4.1 of the SAM specification has it."""
    packed = zlib.compress(content, wbits=-15)
    extra = other_fields + b"BC" + struct.pack("<HH", 2, len(packed) + len(other_fields) + 25)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff" + struct.pack("<H", len(extra)) + extra
    return header + packed + struct.pack("<II", zlib.crc32(content), len(content))


def bgzf_blocks(content, size):
    """The last is the end marker."""
    return [bgzf_block(content[start : start + size]) for start in range(0, len(content), size)] + [
        bgzf_block(b"")
    ]


BAM_HEADER = b"BAM\1" + struct.pack("<i", 11) + b"@HD\tVN:1.6\n" + struct.pack("<i", 0)


def bam_record(name, sequence, qualities, flag=4):
    """As section 4.2 has it."""
    codes = ["=ACMGRSVTWYHKDBN".index(letter) for letter in sequence] + [0]
    body = struct.pack("<iiBBHHHiiii", -1, -1, len(name) + 1, 0, 4680, 0, flag, len(sequence), -1, -1, 0)
    body += (
        name.encode()
        + b"\0"
        + bytes(16 * high + low for high, low in zip(codes[::2], codes[1::2], strict=False))
    )
    body += b"\xff" * len(sequence) if qualities is None else bytes(ord(score) - 33 for score in qualities)
    return struct.pack("<i", len(body)) + body
