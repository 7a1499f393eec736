"""The reverse complement, of text and of symbols. Kernels have the same in include/strands.h."""

from typing import AnyStr

import numpy as np

from covseq.alphabet.types import ByteArray

_BASES, _PARTNERS = "ACGTUacgtu", "TGCAAtgcaa"
_STR_TABLE = str.maketrans(_BASES, _PARTNERS)
_BYTES_TABLE = bytes.maketrans(_BASES.encode(), _PARTNERS.encode())


def reverse_complement_text(text: AnyStr) -> AnyStr:
    """As DNA: the partner of A is T. Case is kept, and so is any other letter, such as N."""
    if isinstance(text, str):
        return text.translate(_STR_TABLE)[::-1]
    return text.translate(_BYTES_TABLE)[::-1]


def reverse_complement(symbols: ByteArray, complement: ByteArray) -> ByteArray:
    """Along the last axis, by `Alphabet.complement`. A value above 3 marks an unknown letter, and is kept."""
    partners = np.arange(256, dtype=np.uint8)
    partners[:4] = complement
    return partners.take(symbols[..., ::-1])
