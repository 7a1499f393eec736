"""Damaged and arbitrary words: `decode` returns or raises DecodeError, and `is_codeword` is exact."""

import numpy as np
from harness import covseq, edited, fuzz

RULES = covseq.Rules(max_run=3, gc=(0.4, 0.6))
STRICT_RULES = covseq.Rules(max_run=2, gc=(0.4, 0.4), gc_window=(12, 0.25, 0.75), forbid=["GNNC"], after="TT")
CODES = [
    *(
        covseq.CompressionCode(covseq.CompressionCode.min_length(ell, q=q) + extra, ell, q=q)
        for q, ell, extra in [(2, 1, 0), (2, 3, 5), (3, 1, 300), (4, 1, 3)]
    ),
    *(covseq.DeBruijnCode(q**ell + ell + 2, ell, q=q) for q, ell in [(2, 1), (2, 6), (3, 3), (4, 3), (7, 2)]),
    *(covseq.design(n, ell, q=q, direct=True) for n, ell, q in [(70, 4, 2), (30, 2, 3), (150, 3, 4)]),
    covseq.ScramblingCode(40, 3, seed_length=2),
    covseq.ScramblingCode(45, 2, seed_length=2, tail_length=2, q=3),
    covseq.design(40, 2, alphabet="ACGT", rules=RULES),
    *(
        covseq.design(n, ell, q=q, direct=direct, version=2)
        for n, ell, q in [(51, 5, 2), (40, 3, 3), (100, 3, 4), (60, 2, 7)]
        for direct in (False, True)
    ),
    covseq.design(300, 2, alphabet="ACGT", rules=STRICT_RULES, direct=True, version=2),
    *(
        covseq.RankingCode(covseq.RankingCode.min_length(ell, bounded=bounded, q=q) + extra, ell, q=q)
        for q, ell in [(2, 2), (2, 5), (3, 1), (3, 3), (4, 2), (13, 1)]
        for bounded, extra in [(False, 0), (True, 0), (True, 600)]
    ),
]


def decoded(code, word, packed):
    try:
        return code.decode(word, packed=packed)
    except covseq.DecodeError:
        return None


def pack(symbols, q):
    return np.packbits(np.unpackbits(symbols[:, None], axis=1)[:, -(q // 2) :])


def test(data):
    """Byte 0 picks the code and byte 1 the start: a codeword or a periodic word. Edits follow the period."""
    if len(data) < 3:
        return
    code, period = CODES[data[0] % len(CODES)], 1 + data[1] // 2
    word = np.resize(np.frombuffer(data[2 : 2 + period], np.uint8) % code.q, code.n)
    if data[1] % 2:
        message, word = word[: code.k], code.encode(word[: code.k])
        assert np.array_equal(code.decode(word), message)
    word = np.array(edited(word, data[2 + period :], range(code.q)), np.uint8)

    message = decoded(code, word, False)
    is_codeword = message is not None and np.array_equal(code.encode(message), word)
    assert code.is_codeword(word) == is_codeword
    if code.q in (2, 4):
        assert code.is_codeword(pack(word, code.q), packed=True) == is_codeword
        packed = decoded(code, pack(word, code.q), True)
        assert packed is None if message is None else np.array_equal(packed, pack(message, code.q))


fuzz(test, [bytes([code, start, 0, 0, 0, 1]) for code in range(len(CODES)) for start in (0, 1, 7)])
