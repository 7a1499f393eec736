"""Every valid compressed file is read whole, and every damaged one is reported."""

import bz2
import gzip
import io
import itertools
import lzma
import shutil
import struct
import subprocess
import sys
import zlib

import pytest
from models import seqfile as model
from sequence_samples import bgzf_block, bgzf_blocks, random_fastq

from covseq import CovseqError, read_sequences
from covseq.seqfile import sources
from covseq.seqfile.compression import zstd_module

zstd = zstd_module()
# Bare lines have no structure that could give a loss away.
ONE, TWO = b"ACGTACGTTT\nGGGC", b"CCA\nTTGACA\n"
WHOLE = ["ACGTACGTTT", "GGGCCCA", "TTGACA"]
COMPRESS = {
    "gzip": gzip.compress,
    "bgzf": lambda content: b"".join(bgzf_blocks(content, 7)),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: zstd.compress(content, options={zstd.CompressionParameter.checksum_flag: 1}),
}
every_format = pytest.mark.parametrize("compress", COMPRESS.values(), ids=COMPRESS)


def read(content):
    faults = []
    return [record.sequence for record in read_sequences(io.BytesIO(content), on_fault=faults.append)], faults


def gzip_member(content, flags=0, fields=b""):
    header = bytes([0x1F, 0x8B, 8, flags, 0, 0, 0, 0, 0, 3]) + fields
    header += struct.pack("<H", zlib.crc32(header) & 0xFFFF) if flags & 2 else b""
    return header + zlib.compress(content, wbits=-15) + struct.pack("<II", zlib.crc32(content), len(content))


def skippable(content, kind=0):
    return struct.pack("<II", 0x184D2A50 + kind, len(content)) + content


def zstd_with_window(bits):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 10})
    packed = bytearray(packer.compress(ONE + TWO) + packer.flush())
    packed[5] = (bits - 10) << 3
    return bytes(packed)


LONG_EXTRA = struct.pack("<H2sH", 65535, b"XY", 65531) + bytes(65531)
VALID = {
    "gzip with every field": gzip_member(ONE + TWO, 31, b"\6\0XY\2\0ab" + b"name\0comment\0"),
    "gzip with the longest extra field": gzip_member(ONE, 4, LONG_EXTRA) + gzip_member(TWO, 6, LONG_EXTRA),
    "gzip with a huge name": gzip_member(ONE + TWO, 24, b"n" * 200_000 + b"\0" + b"c" * 70_000 + b"\0"),
    "gzip with zeros between": gzip.compress(ONE) + bytes(511) + gzip.compress(TWO),
    "bgzf with another field first": bgzf_block(ONE + TWO, b"XY\3\0BC\2") + bgzf_block(b""),
    "bgzf and then gzip": COMPRESS["bgzf"](ONE) + gzip.compress(TWO),
    "gzip and then bgzf": gzip.compress(ONE) + COMPRESS["bgzf"](TWO),
    **{
        f"xz with {size} zeros": lzma.compress(ONE) + bytes(size) + lzma.compress(TWO)
        for size in (4, 1 << 18)
    },
    **{f"xz with check {check}": lzma.compress(ONE + TWO, check=check) for check in (0, 1, 4, 10)},
    "xz with filters": lzma.compress(
        ONE + TWO, filters=[{"id": lzma.FILTER_DELTA}, {"id": lzma.FILTER_LZMA2}]
    ),
    "zstd with skippable frames": skippable(b"abcd")
    + zstd.compress(ONE)
    + skippable(bytes(99_999), 15)
    + zstd.compress(TWO)
    + skippable(b"", 14),
    "zstd with a long window": zstd_with_window(30),
}


@pytest.mark.parametrize("case", VALID)
@pytest.mark.parametrize("fast_gzip", [True, False], ids=["isal", "zlib"])
def test_what_the_formats_allow_is_read_whole(case, fast_gzip, monkeypatch):
    if not fast_gzip:
        monkeypatch.setitem(sys.modules, "isal.igzip_lib", None)
    assert read(VALID[case]) == (WHOLE, [])


@every_format
@pytest.mark.parametrize("chunk", [3, sources.CHUNK_BYTES])
def test_streams_follow_each_other_and_padding_after_the_last_is_harmless(compress, chunk, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk)
    packed = b"".join(map(compress, (b"", ONE, b"", TWO, b"")))
    for padding in (b"", b"\0", b"\n", b"\r\n \t\0\0", bytes(1024)):
        assert read(packed + padding) == (WHOLE, [])


@every_format
def test_a_cut_is_reported_anywhere_but_between_streams(compress):
    first = compress(ONE)
    packed = first + compress(TWO)
    for size in set(range(4, len(packed))) - {len(first)}:
        assert "the compressed data is cut off" in read(packed[:size])[1][0], size


@every_format
def test_a_flipped_bit_is_reported_or_changes_nothing(compress):
    packed = compress(ONE) + compress(TWO)
    for place, bit in itertools.product(range(len(packed)), (1, 32)):
        flipped = packed[:place] + bytes([packed[place] ^ bit]) + packed[place + 1 :]
        try:
            found = [record.sequence for record in read_sequences(io.BytesIO(flipped))]
        except CovseqError:
            continue
        assert found == WHOLE, place


@every_format
@pytest.mark.parametrize("junk", [b"x", b"ACGT\n", b"\0\0\0\0x"])
def test_other_bytes_after_a_stream_are_reported_and_the_next_stream_is_read(compress, junk):
    for rest in (b"", compress(b"\nTTGACA\n")):
        found, [fault] = read(compress(b"ACGT\n") + junk + rest)
        assert found == ["ACGT", "TTGACA"][: 1 + bool(rest)]
        assert "the compressed data is damaged" in fault


@pytest.mark.parametrize(
    "content",
    [
        lzma.compress(ONE) + bytes(3) + lzma.compress(TWO),
        bz2.compress(ONE) + bytes(4) + bz2.compress(TWO),
        bgzf_block(ONE) + bytes(50) + bgzf_block(TWO) + bgzf_block(b""),
        gzip.compress(ONE) + gzip_member(TWO, 32),
        gzip_member(ONE, 10, b"name\0").replace(b"name", b"nane"),
        gzip.compress(ONE)[:-4] + bytes(4),
        bgzf_block(ONE) + gzip.compress(TWO),
    ],
    ids=[
        "xz padding",
        "bzip2 padding",
        "zeroed block",
        "reserved flag",
        "header check",
        "size",
        "no end marker",
    ],
)
def test_what_the_formats_forbid_is_an_error(content):
    with pytest.raises(CovseqError, match="the compressed data is"):
        list(read_sequences(io.BytesIO(content)))


@pytest.mark.parametrize("end", [None, -1], ids=["line end", "none"])
def test_fastq_without_the_end_marker_is_only_worth_a_warning(end, caplog):
    text = random_fastq(50)
    packed = b"".join(bgzf_blocks(text.encode()[:end], 1000)[:-1])
    assert list(read_sequences(io.BytesIO(packed))) == model.read(text)
    [warning] = caplog.messages
    assert "end marker is missing" in warning
    assert read(packed)[1] == [warning]


def test_but_not_if_its_last_record_is_cut_or_it_is_no_fastq():
    record = b"@a\nACGT\n+\nIIII"
    for content in [b">a\nACGT\n", *(record + b"\n" + record[:size] for size in range(1, len(record)))]:
        with pytest.raises(CovseqError, match="cut off"):
            list(read_sequences(io.BytesIO(bgzf_block(content))))


def test_cut_gzip_gives_up_what_it_holds():
    cut = gzip.compress(random_fastq(300).encode())[:20_000]
    complete = zlib.decompressobj(wbits=31).decompress(cut).decode().count("\n") // 4
    assert complete <= len(read(cut)[0]) <= complete + 1


@pytest.mark.parametrize(
    "place", [0, 13, 16, 30, -6, -1], ids=["mark", "field", "size", "data", "check", "length"]
)
@pytest.mark.parametrize("hit", [[3], [0, 5, 6]])
def test_reading_goes_on_at_the_next_sound_bgzf_block(place, hit):
    text = random_fastq(200)
    blocks = [bytearray(block) for block in bgzf_blocks(text.encode(), 5000)]
    for number in hit:
        blocks[number][place if number else 30] ^= 0x55
    found, [fault] = read(b"".join(blocks))
    assert "the compressed data is" in fault
    for name, sequence, scores in model.read(text):
        start = text.index(f"@{name}\n")
        if not {
            start // 5000,
            (start - 1) // 5000,
            (text.index(f"+\n{scores}", start) + len(scores) + 2) // 5000,
        } & set(hit):
            assert sequence in found


@pytest.mark.parametrize(
    "program", ["gzip", "bgzip", "bzip2", "xz -T2 --block-size=9000", "zstd --long=31", "pzstd"]
)
def test_what_the_programs_write(program):
    if not shutil.which(program.split()[0]):
        pytest.skip(f"{program} is not installed")
    text = random_fastq(600)
    packed = subprocess.run(
        [*program.split(), "-c"], input=text.encode(), capture_output=True, check=True
    ).stdout
    assert list(read_sequences(io.BytesIO(packed * 2))) == model.read(text) * 2
