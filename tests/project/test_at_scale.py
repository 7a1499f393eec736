"""Long calls: interrupts, more than 2^32 symbols, and DNA at ell = 14."""

import forms
import numpy as np
import pytest
from models import windows as model

import covseq
import covseq.threads
from covseq.alphabet import Alphabet, change_width
from covseq.windows.counter import AllTuples, Counter

pytestmark = pytest.mark.kernel

LONG = 2**25
CALLS = {
    "is_covering": lambda zeros: covseq.is_covering(zeros, 22, packed=True),
    "is_covering of text": lambda zeros: covseq.is_covering(zeros.data, 22, alphabet=b"\0\1"),
    "is_covering of a batch": lambda zeros: covseq.is_covering(zeros.reshape(-1, 32), 1),
    "coverage": lambda zeros: covseq.coverage(zeros, 3),
    "coverage of reads": lambda zeros: covseq.coverage([b""] * 100_000, 3),
    "coverage of unknown letters": lambda zeros: covseq.coverage(zeros.data, 3, unknown="skip"),
    "both strands": lambda zeros: Counter(AllTuples(Alphabet.of(4, None).reader, 13, 3)).table(),
    "period": covseq.period,
    "reading text": lambda zeros: covseq.debruijn.locate(zeros.data, 3, alphabet=b"\0\1"),
    "writing text": lambda zeros: Alphabet.of(2, None).to_str(zeros),
    "packing": lambda zeros: change_width(zeros[None], LONG, 8, 1),
    "unpacking": lambda zeros: change_width(zeros[None, : LONG // 8], LONG, 1, 8),
    "rfind": lambda zeros: covseq.rfind(zeros.reshape(-1, 32), "1"),
    "rfind of a long pattern": lambda zeros: covseq.rfind(zeros, zeros),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_long_calls_look_for_an_interrupt(call, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(covseq.threads, "stop_if_cancelled", interrupt)
    with pytest.raises(KeyboardInterrupt):
        call(np.zeros(LONG, np.uint8))


@pytest.mark.slow
def test_more_than_2_to_the_32_symbols():
    """Zeros, and then a de Bruijn word. The pages of zeros are only read, so they take no memory."""
    word, zeros = model.de_bruijn(2, 12), 2**32 + 64
    end = np.packbits(word)
    data = np.zeros(zeros // 8 + len(end), np.uint8)
    data[zeros // 8 :] = end
    n = zeros + len(word)

    assert covseq.is_covering(data, 12, packed=True, n=n)
    assert not covseq.is_covering(data, 12, packed=True, n=n - 14)
    counts = covseq.coverage(data, 12, packed=True, n=n).counts
    assert counts.tolist() == [zeros + 1] + [1] * 4095
    assert covseq.rfind(data, word[:40], packed=True, n=n) == zeros
    assert covseq.rfind(data, [0] * 100 + word, packed=True, n=n) == zeros - 100
    assert covseq.rfind(data, [1] * 13, packed=True, n=n) == -1
    final_zeros = word[::-1].index(1)
    assert covseq.period(data, packed=True, n=n) == n - final_zeros


@pytest.mark.slow
def test_dna_at_ell_14():
    word = covseq.debruijn.generate(14, alphabet=b"ACGT")
    assert covseq.is_covering(word, 14, alphabet="ACGT")
    flawed = bytearray(word)
    flawed[-1] = ord("C")
    assert not covseq.is_covering(flawed, 14, alphabet="ACGT")
    report = covseq.coverage(flawed, 14, alphabet="ACGT")
    assert list(report.missing) == [word[-14:]]
    assert report.counts.max() == 2


@pytest.mark.slow
@pytest.mark.parametrize("ell", [10, 20])
def test_a_codeword_of_more_than_2_to_the_32_symbols(ell):
    code = covseq.CompressionCode(2**32 + 77, ell)
    data = bytes(2**29) + b"the end"
    words = code.encode_bytes(data)
    assert covseq.is_covering(words, ell, packed=True, n=code.n).tolist() == [True]
    assert code.decode_bytes(words) == data


@pytest.mark.slow
def test_a_de_bruijn_codeword_of_dna_at_ell_14():
    code = covseq.DeBruijnCode(4**14 + 13, 14, q=4)
    message = np.random.default_rng(0).integers(4, size=code.k, dtype=np.uint8)
    word = code.encode(message)
    assert covseq.is_covering(word, 14, q=4)
    assert np.array_equal(code.decode(word), message)


@pytest.mark.parametrize("q", [2, 4])
def test_conversions_across_the_pieces_between_interrupt_checks(q):
    symbols = np.random.default_rng(q).integers(q, size=2**24 + 13, dtype=np.uint8)
    text, packed, digits = forms.text(symbols), forms.pack(symbols, q), Alphabet.of(q, None)
    assert digits.to_str(symbols) == text
    assert np.array_equal(digits.symbols_of(text)[0], symbols)
    assert np.array_equal(change_width(symbols[None], len(symbols), 8, q // 2)[0], packed)
    assert np.array_equal(change_width(packed[None], len(symbols), q // 2, 8)[0], symbols)
