"""The compiled path for a few short words gives what the general path does, and leaves errors to it."""

import pickle
import random
import tracemalloc

import forms
import numpy as np
import pytest

import covseq

pytestmark = pytest.mark.kernel

RULES = covseq.Rules(max_run=3)
CODES = [
    covseq.design(200, 3, direct=True, rules=RULES, alphabet="ACGT"),
    covseq.design(61, 3),
    covseq.GuidedCode(24, 2, seed_length=4, k=15, direct=True, alphabet="αβγδ"),
    covseq.DeBruijnCode(11, 3, alphabet="é1"),
    covseq.CompressionCode(1030, 2),
]
each_code = pytest.mark.parametrize("code", CODES, ids=repr)


def padded_messages(data, code):
    bits = [*np.unpackbits(np.frombuffer(data, np.uint8)), 1]
    rows = np.array(bits + [0] * (-len(bits) % (code.k * code.q // 2)), np.uint8)
    return (2 * rows[::2] + rows[1::2] if code.q == 4 else rows).reshape(-1, code.k)


@each_code
def test_records_of_every_size_up_to_and_beyond_the_limit(code):
    rng, bits, letters = random.Random(1), code.k * code.q // 2, code.alphabet or "01"
    most = min(256, 8192 // -(-code.n * code.q // 16))
    for size in [*range(50), *range(most * bits // 8 - 2, most * bits // 8 + 2)]:
        data = rng.randbytes(size)
        words = code.encode(padded_messages(data, code))
        packed, texts = forms.pack(words, code.q), ["".join(letters[s] for s in word) for word in words]
        for given in (data, bytearray(data), np.frombuffer(data, np.uint8)):
            assert np.array_equal(code.encode_bytes(given), packed)
        assert code.encode_bytes(data, text=True) == texts
        for given in (packed, np.asfortranarray(packed), packed.tobytes(), list(packed), texts, tuple(texts)):
            assert code.decode_bytes(given) == data


@each_code
def test_one_word_is_judged_as_in_a_batch(code):
    rng = np.random.default_rng(2)
    words = code.encode(rng.integers(code.q, size=(40, code.k)))
    words[np.arange(20), rng.integers(code.n, size=20)] ^= 1
    words[0] = 0
    expected = code.is_codeword(words).tolist()
    assert [code.is_codeword(word) for word in words] == expected
    assert [code.is_codeword(word, packed=True) for word in forms.pack(words, code.q)] == expected
    assert set(expected) == {False, True}


@pytest.mark.parametrize("threads", [0, 1.0, True, "1"])
def test_bad_threads_are_refused_for_one_word_too(threads):
    code = CODES[0]
    [word] = code.encode_bytes(b"", text=True)
    calls = [
        (code.decode, word),
        (code.is_codeword, word),
        (code.decode_bytes, word),
        (code.encode_bytes, b""),
    ]
    for call, given in [*calls, (code.encode, "A" * code.k)]:
        with pytest.raises((TypeError, covseq.CovseqError), match="threads"):
            call(given, threads=threads)


def test_text_is_written_without_a_copy_of_all_its_letters():
    code, data = covseq.design(100_000, 3, alphabet="ACGT"), bytes(1 << 20)
    tracemalloc.start()
    letters = sum(map(len, code.encode_bytes(data, text=True)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * letters


def test_unpickling_a_code_again_builds_nothing_and_changes_no_other_copy(monkeypatch):
    options = {"seed_length": 4, "k": 80, "rules": RULES}
    of_str, of_bytes = (
        covseq.GuidedCode(100, 3, alphabet=letters, **options) for letters in ("ACGT", b"ACGT")
    )
    first = pickle.loads(pickle.dumps(of_str))
    monkeypatch.delattr(covseq.GuidedCode, "_new_slots")
    again = [pickle.loads(pickle.dumps(code)) for code in (of_bytes, of_str)]
    assert [code.alphabet for code in (first, *again)] == ["ACGT", b"ACGT", "ACGT"]
    assert again[0].encode("A" * 80) == of_str.encode("A" * 80)
