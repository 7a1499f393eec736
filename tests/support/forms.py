"""Every form in which symbols can be given, written without covseq."""

import hashlib

import numpy as np

DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"


def symbols(text):
    return np.array([DIGITS.index(letter) for letter in text], np.uint8)


def text(values, letters=DIGITS):
    return np.frombuffer(letters.encode(), np.uint8)[np.asarray(values)].tobytes().decode()


def sha256(values):
    return hashlib.sha256(text(values).encode()).hexdigest()


def pack(values, q):
    values = np.asarray(values, np.uint8)
    if q == 4:
        values = np.stack([values >> 1, values & 1], axis=-1).reshape(*values.shape[:-1], -1)
    return np.packbits(values, axis=-1)


def unpack(packed, q, n):
    bits = np.unpackbits(packed, axis=-1)
    assert not bits[..., n * (q // 2) :].any()
    return bits[..., :n] if q == 2 else (2 * bits[..., 0::2] + bits[..., 1::2])[..., :n]


def in_every_form(call, values, q, length):
    """Yields the `length` symbols that call(values) gives, once for each form of the input."""

    def typed(result, kind):
        assert type(result) is kind
        assert kind is not np.ndarray or result.dtype == np.uint8
        return result

    def from_text(result):
        return np.frombuffer(result.encode() if isinstance(result, str) else result, np.uint8) - ord("0")

    written = text(values)
    yield from_text(typed(call(written), str))
    for buffer in (bytes, bytearray, memoryview):
        yield from_text(typed(call(buffer(written.encode())), bytes))
    yield from map(from_text, typed(call([written, written]), list))
    yield typed(call(values.tolist()), np.ndarray)
    for array in (values, values.astype(np.int64), np.repeat(values, 2)[::2]):
        yield typed(call(array), np.ndarray)
    yield from typed(call(np.stack([values, values], axis=1).T), np.ndarray)
    if q == 2:
        yield typed(call(values.astype(bool)), np.ndarray)
    if q in (2, 4):
        packed = pack(values, q)
        yield unpack(typed(call(packed, packed=True), np.ndarray), q, length)
        yield unpack(typed(call(packed.tobytes(), packed=True), np.ndarray), q, length)
        yield from unpack(typed(call(np.stack([packed, packed]), packed=True), np.ndarray), q, length)
