"""The messages that cost RankingCode most: built against its masks, or backwards from long chains."""

import numpy as np
from models.ranking import MESSAGE_MASK, mask

import covseq
from covseq.alphabet import change_width, row_size
from covseq.codes.ranking._rounds import DecodingWords


def masked_to(code, starts):
    """The messages whose words start the loop as 0 + these rows of k symbols."""
    z = np.array(mask(MESSAGE_MASK, code.n, code.q)[1:])
    if code.q & (code.q - 1):
        return ((starts - z) % code.q).astype(np.uint8)
    return (starts ^ z).astype(np.uint8)


def rounds_undone(code, words):
    """How far the decoder's loop gets with each word, even if it then refuses it."""
    width = code._numbering.width
    rows = np.empty((len(words), row_size(code.n, width)), np.uint8)
    rows[:] = change_width(words, code.n, 8, width)
    x = DecodingWords(code._numbering, rows)
    x.start(np.zeros(len(words), np.uint8))
    while x.find_numbers():
        x.replace_by_words()
    return x.rounds


def long_chain(code, rounds, seed=0, generations=1000):
    """A codeword that took at least so many rounds, or None. With a gain, it ends in all of s.

    The start of a word decides the first rounds that the decoder undoes. So keep the start of the best word
    so far, and draw the rest anew.
    """
    rng, free, end = np.random.default_rng(seed), code.n, np.empty(0, np.uint8)
    if code.max_rounds:
        free -= code.max_rounds * code._numbering.gain
        end = np.append(covseq.debruijn.generate(code.ell, q=code.q), [1] * code.n)[: code.n - free]
    best, depth, batch = np.zeros(code.n, np.uint8), 0, 2**17 // code.n + 8
    for _ in range(generations):
        words = rng.integers(code.q, size=(batch, code.n), dtype=np.uint8)
        kept = rng.integers(min((code.ell + 1) * (depth + 1), free), size=(batch, 1))
        words = np.where(np.arange(code.n) < kept, best, words)
        words[:, free:] = end
        undone = rounds_undone(code, words)
        deep = words[undone >= rounds]
        for word in deep[code.is_codeword(deep)]:
            return word
        if undone.max() >= depth:
            best, depth = words[undone.argmax()], undone.max()
    return None
