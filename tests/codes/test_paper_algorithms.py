"""The paper's examples, and the two cases on which its printed algorithms corrupt data."""

import forms
import numpy as np
from models import compression as model

import covseq


def test_examples_1_and_2():
    assert covseq.debruijn.generate(3, alphabet="01") == "0001011100"
    assert covseq.is_covering("0001001110101", 3)
    assert list(covseq.coverage("1001001110101", 3).missing) == ["000"]


def test_example_3():
    compressor = covseq.AvoidingCompressor("010101010")
    assert (compressor.n, compressor.marker, covseq.period(compressor.marker)) == (2**15, "01010101001", 9)
    assert compressor.compress("0" * 2**15) == "0" * (2**15 - 1)

    s = "10101001" * 2**12
    w, i = s[15:], 5332
    # The paper reads w one place too far to the right, and so prints the guard 001.
    assert w[i : i + 10] == "0100110101"
    assert compressor.compress(s) == w[:i] + "01010101001" + "000" + w[i:]
    assert compressor.decompress(compressor.compress(s)) == s


def test_step_3_as_printed_is_off_by_one():
    class AsPrinted(model.Compressor):
        def compress(self, s):
            i, w = model.number(s[: self.H], 2) - self.N // 2, s[self.H :]
            return w[:i] + self.u + self.guard(w[i + 1 :]) + w[i:]

    s = "100000100001" + "1" * 33 + "001000001".ljust(2**12 - 45, "1")
    printed, symbols = AsPrinted(bytes(6), 2), forms.symbols(s).tobytes()
    assert printed.decompress(printed.compress(symbols)) != symbols

    compressor = covseq.AvoidingCompressor("000000")
    assert compressor.marker == "00000010"
    assert compressor.decompress(compressor.compress(s)) == s


def test_a_changing_number_of_segments_cannot_be_decoded():
    n, ell, size = 65536, 6, 4096
    s, message = model.least_debruijn(2, ell), bytes(n - 1)

    def each_segment(change, x, length):
        count = len(x) // length
        return b"".join(change(x[j * length : (j + 1) * length]) for j in range(count)) + x[count * length :]

    def decompress(x):
        i = x.rfind(u)
        return b"\0" + x if i < 0 else b"\1" + model.digits(i, 2, ell + 5) + x[:i] + x[i + ell + 5 :]

    x = b"\0" + message
    while len(x) > n - len(s) and (v := model.least_missing(x, 2, ell)):
        x = b"\1" + v + each_segment(model.Compressor(v, 2).compress, x, size)
    x = (x + s + b"\1" * n)[:n]
    while x[0] == 1:
        u = model.Compressor(x[1 : 1 + ell], 2).u
        x = each_segment(decompress, x[1 + ell :], size - 1)[:n]
    assert x[1:] != message

    code = covseq.CompressionCode(n, ell)
    assert not code.decode(code.encode(np.zeros(n - 1, np.uint8))).any()


def test_the_decoder_must_look_for_the_marker_and_not_for_v():
    compressor = covseq.AvoidingCompressor("000")
    s = "1" + "01010101" + "1" * 85 + "00100".ljust(2**9 - 94, "1")
    x = compressor.compress(s)
    assert x[85:93] == "00011" + "000"
    assert x.rfind("000") > x.rfind(compressor.marker) == 85
    assert compressor.decompress(x) == s


def test_the_rule_for_the_guard_does_not_carry_over_to_the_shortcut():
    printed, following = model.Compressor(b"\0\1\0", 2, shortcut=True), b"\0\1\1\0"
    least = printed.guard(following)
    printed.by_overlaps = True
    assert (printed.u, printed.guard(following)) == (b"\0\1\0\1", b"\0\1\0")
    assert (printed.u + printed.guard(following) + following).rfind(printed.u) > 0
    assert (printed.u + least + following).rfind(printed.u) == 0
