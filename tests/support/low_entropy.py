"""The messages that cost CompressionCode most, for the test and the benchmark of the paper's claim."""

import pydoc_data.topics

import numpy as np

from covseq import CompressionCode, theory

KINDS = ["zeros", "ones", "pattern", "sparse", "text"]


def papers_code(q, ell):
    """The code at the least n that the paper allows."""
    return CompressionCode(theory.one_symbol_encoder_length(ell, q=q), ell, q=q)


def message_of(kind, code):
    """A packed message. The pattern has 7 bits, the sparse one a 1 in a thousand, and the text is English."""
    bits = code.k * code.q // 2
    size, rng = (bits + 7) // 8, np.random.default_rng(1)
    if kind == "random":
        message = rng.integers(256, size=size, dtype=np.uint8)
    elif kind == "sparse":
        message = np.zeros(size, np.uint8)
        message[rng.integers(size, size=bits // 1000)] = 1 << rng.integers(8, size=bits // 1000)
    elif kind == "text":
        english = " ".join(pydoc_data.topics.topics.values()).encode("ascii", "ignore")
        message = np.resize(np.frombuffer(english, np.uint8), size)
    else:
        unit = {"zeros": [0], "ones": [1], "pattern": [1, 1, 0, 1, 0, 0, 0]}[kind]
        message = np.tile(np.packbits(unit * 8), size // len(unit) + 1)[:size]
    message[-1] &= 0xFF << -bits % 8 & 0xFF
    return message
