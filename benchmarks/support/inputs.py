"""Inputs that several benchmarks share."""

import numpy as np
from bitarray import bitarray


def random_bits(seed, n):
    return bitarray(np.random.default_rng(seed).bytes((n + 7) // 8))[:n]


def without(bits, patterns):
    """The bits, with one flipped in each occurrence of the patterns, until there are none."""
    bits, rng = bits.copy(), np.random.default_rng(0)
    while places := [place for pattern in patterns for place in bits.search(pattern)]:
        for place in places:
            bits.invert(place + int(rng.integers(len(patterns[0]))))
    return bits


def fibonacci_word(n):
    shorter, word = b"\0", b"\0\1"
    while len(word) < n:
        shorter, word = word, word + shorter
    return np.frombuffer(word[:n], np.uint8)
