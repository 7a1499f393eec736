"""encode_stream and decode_stream give what encode_bytes and decode_bytes do, in constant memory."""

import io
import itertools
import os
import random
import threading
import tracemalloc

import numpy as np
import pytest

import covseq
from covseq.codes import storing

CODES = [
    covseq.design(24, 2, alphabet="ACGT"),
    covseq.DeBruijnCode(11, 3, alphabet="01"),
    covseq.DeBruijnCode(14, 3),
    covseq.CompressionCode(2570, 3),
]
each_code = pytest.mark.parametrize("code", CODES, ids=repr)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(storing, "BATCH_BYTES", 40)


class Trickle(io.RawIOBase):
    """A pipe, which gives fewer bytes than it is asked for."""

    def __init__(self, data):
        self.file = io.BytesIO(data)

    def read(self, size):
        return self.file.read(min(size, 7))


def cut(data, rng):
    ends = sorted(rng.choices(range(len(data) + 1), k=6))
    return [data[start:stop] for start, stop in itertools.pairwise([0, *ends, len(data)])]


def sizes(code):
    bits = code.k * (code.q // 2)
    return sorted({0, 1, 39, 40, 41, 200, bits - 1, bits, bits + 1, 2 * bits, 3 * bits + bits // 8})


@each_code
@pytest.mark.usefixtures("small_batches")
def test_a_stream_has_the_words_of_encode_bytes(code):
    rng = random.Random(1)
    for size in sizes(code):
        data = rng.randbytes(size)
        expected = code.encode_bytes(data)
        arrays = (np.frombuffer(chunk, np.uint8) for chunk in cut(data, rng))
        for source in (data, io.BytesIO(data), Trickle(data), cut(data, rng), arrays):
            assert np.array_equal(np.concatenate(list(code.encode_stream(source))), expected)
        batches = code.encode_stream(cut(data, rng), text=True, threads=2)
        assert list(itertools.chain(*batches)) == code.encode_bytes(data, text=True)


@each_code
@pytest.mark.usefixtures("small_batches")
def test_words_decode_however_they_arrive(code):
    rng = random.Random(2)
    for size in sizes(code):
        data = rng.randbytes(size)
        rows, texts = code.encode_bytes(data), code.encode_bytes(data, text=True)
        lines = "".join(f"{text}\r\n\r\n" for text in texts)
        for source in (
            *(rows, iter(rows), map(bytes, rows), cut(rows, rng), map(bytes, cut(rows, rng))),
            *(rows.tobytes(), io.BytesIO(rows.tobytes()), Trickle(rows.tobytes()), cut(rows.tobytes(), rng)),
            *(texts, cut(texts, rng), map(str.encode, texts), io.StringIO(lines), np.array(texts)),
            code.encode_stream(data),
        ):
            assert b"".join(code.decode_stream(source)) == data


def test_a_source_may_reuse_its_memory():
    code, data = CODES[0], random.Random(3).randbytes(999)

    def reused(chunks, buffer):
        for chunk in chunks:
            buffer[:] = chunk
            yield buffer

    chunks = [data[start : start + 9] for start in range(0, 999, 9)]
    rows = np.concatenate(list(code.encode_stream(reused(chunks, bytearray(9)))))
    assert np.array_equal(rows, code.encode_bytes(data))
    assert b"".join(code.decode_stream(reused(rows, np.empty_like(rows[0])))) == data


def test_memory_does_not_grow_with_the_data():
    code, chunk = covseq.CompressionCode(50_000, 3), random.Random(4).randbytes(1 << 16)
    tracemalloc.start()
    total = sum(map(len, code.decode_stream(code.encode_stream(itertools.repeat(chunk, 1024)))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 1 << 26
    assert peak < 10 * storing.BATCH_BYTES


@pytest.mark.usefixtures("small_batches")
def test_a_fault_names_its_word_in_the_whole_stream_and_the_stream_stays_broken():
    code = CODES[0]
    words = code.encode_bytes(bytes(500), text=True)
    chunks = code.decode_stream([*words[:70], "N" * code.n, *words[71:]])
    with pytest.raises(covseq.DecodeError, match="row 70: the letter 'N'") as error:
        list(chunks)
    assert error.value.rows == [70]
    with pytest.raises(covseq.CovseqError, match="broken off"):
        next(chunks)
    with pytest.raises(covseq.DecodeError, match="does not end in the padding") as error:
        list(code.decode_stream(words[:-1]))
    assert error.value.rows == [len(words) - 2]


@pytest.mark.parametrize(
    ("method", "source", "kind", "cause"),
    [
        ("encode_stream", "a path", TypeError, "binary file"),
        ("encode_stream", io.StringIO("text"), TypeError, "binary file"),
        ("encode_stream", 5, TypeError, "binary file"),
        ("encode_stream", ["text"], TypeError, "expected bytes"),
        ("decode_stream", 5, TypeError, "a file, or words"),
        ("decode_stream", [5], TypeError, "a file, or words"),
        ("decode_stream", np.zeros((6, 5), np.uint8), covseq.DecodeError, "has 6 bytes, not 5"),
        ("decode_stream", {"ACGT": 1}, TypeError, "its keys"),
        ("decode_stream", [], covseq.DecodeError, "there are no words"),
        ("decode_stream", io.BytesIO(), covseq.DecodeError, "there are no words"),
        ("decode_stream", io.BytesIO(bytes(7)), covseq.DecodeError, "no whole number of packed words"),
        ("decode_stream", io.BytesIO(b"ACGT" * 6 + b"\n"), covseq.DecodeError, "seem to be text"),
    ],
)
def test_bad_sources(method, source, kind, cause):
    with pytest.raises(kind, match=cause):
        list(getattr(CODES[0], method)(source))


def test_other_alphabets_are_refused_before_anything_is_read():
    with pytest.raises(covseq.CovseqError, match="q = 2 or 4"):
        covseq.DeBruijnCode(10, 2, q=3).encode_stream(iter([]))


@each_code
def test_a_word_comes_as_soon_as_its_data_has(code):
    bits, given = code.k * (code.q // 2), []

    def bytes_one_by_one():
        for byte in random.Random(5).randbytes(3 * bits // 8 + 9):
            given.append(byte)
            yield bytes([byte])

    words = 0
    for batch in itertools.islice(code.encode_stream(bytes_one_by_one()), 3):
        assert 8 * (len(given) - 1) // bits == words
        words += len(batch)
    assert words >= 3


def test_a_pipe_that_stays_open_gives_its_words():
    code, (reading, writing) = CODES[0], os.pipe()
    with open(reading, "rb") as source, open(writing, "wb", buffering=0) as sink:
        sink.write(b"ten bytes!")
        # Were the stream to wait for more, this would end the wait.
        timer = threading.Timer(20, sink.close)
        timer.start()
        words = next(code.encode_stream(source))
        assert not sink.closed
        timer.cancel()
    assert np.array_equal(words, code.encode_bytes(b"ten bytes!")[:-1])


def test_the_first_words_and_bytes_of_a_file_come_early():
    code, data = CODES[0], io.BytesIO(bytes(200_000))
    words = io.BytesIO(code.encode_bytes(data.getvalue()).tobytes())
    next(code.encode_stream(data))
    next(code.decode_stream(words))
    assert max(data.tell(), words.tell()) <= 1 << 14


def test_many_single_rows_keep_their_order_among_other_forms():
    code, data = CODES[0], random.Random(6).randbytes(30_000)
    rows, texts = code.encode_bytes(data), code.encode_bytes(data, text=True)
    mixed = [*rows[:3000], rows[3000:3002], texts[3002], rows[3003:6000], *map(bytes, rows[6000:])]
    assert b"".join(code.decode_stream(mixed)) == data
