"""The paper's claims of time, on work that is counted and so has no noise. `make bench-claims` has the times.

The paper proves O(n / (log n · log log n)) rounds that each touch all n symbols. Here a round touches only
what lies near its edits, and these tests fail if a change makes it touch more, or makes that grow faster.
"""

import functools
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from low_entropy import message_of, papers_code

from covseq.codes.compression import code as module

ELLS = {2: range(8, 15), 4: range(3, 8)}
# For q and a kind of message: the rounds in the longest word; then, for encoding and for decoding, the
# exponent with which the touched symbols grow with n, and the most of them for each symbol of a word.
TODAY = {
    (2, "zeros"): (1822, (0.991, 2.69), (1.011, 3.95)),
    (2, "ones"): (752, (1.026, 3.69), (0.945, 4.68)),
    (2, "pattern"): (1822, (1.034, 3.64), (1.022, 5.04)),
    (2, "sparse"): (1822, (0.992, 2.68), (1.011, 3.95)),
    (4, "zeros"): (4098, (0.996, 2.24), (1.013, 2.49)),
    (4, "ones"): (1713, (1.008, 2.61), (0.974, 2.76)),
    (4, "pattern"): (3740, (1.014, 2.59), (1.017, 2.93)),
    (4, "sparse"): (4098, (0.996, 2.23), (1.013, 2.49)),
}


class Work(NamedTuple):
    n: int
    rounds: int
    encode: int
    decode: int


def with_work(kernel, call, given):
    """The result of a call, and the symbols that the objects of this kernel touched in it."""
    made, make = [], getattr(module, kernel)
    with mock.patch.object(module, kernel, lambda *arguments: made.append(make(*arguments)) or made[-1]):
        result = call(given, packed=True)
    return result, sum(words.work() for words in made)


@functools.cache
def counted(q, kind):
    """An array for each field of Work, with an entry for each length."""
    rows = []
    for ell in ELLS[q]:
        code = papers_code(q, ell)
        message = message_of(kind, code)
        word, encode = with_work("ShrinkingWords", code.encode, message)
        again, decode = with_work("GrowingWords", code.decode, word)
        assert np.array_equal(again, message)
        # Each way must at least take in the word and give it out, or the count has lost sight of the work.
        assert min(encode, decode) > 1.8 * code.n
        rounds = code.rounds(message, packed=True)
        rows.append((code.n, rounds, encode, decode))
    return Work(*np.array(rows, float).T)


@pytest.mark.parametrize(("q", "kind"), TODAY)
def test_rounds_stay_within_the_papers_bound(q, kind):
    work = counted(q, kind)
    log_n = np.log(work.n) / np.log(q)
    assert (work.rounds <= q ** np.array(ELLS[q]) / (np.log(log_n) / np.log(q))).all()
    assert work.rounds[-1] == TODAY[q, kind][0]


@pytest.mark.parametrize("way", ["encode", "decode"])
@pytest.mark.parametrize(("q", "kind"), TODAY)
def test_touched_symbols_grow_no_faster_than_today(q, kind, way):
    work = counted(q, kind)
    touched = getattr(work, way)
    exponent, most = TODAY[q, kind][1 + (way == "decode")]
    assert np.polyfit(np.log(work.n), np.log(touched), 1)[0] <= exponent + 0.005
    assert (touched / work.n).max() <= 1.02 * most
