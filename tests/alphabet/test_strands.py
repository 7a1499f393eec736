"""The reverse complement."""

import itertools

import numpy as np
import pytest

from covseq.alphabet import Alphabet, reverse_complement, reverse_complement_text


def test_text_keeps_its_type_its_case_and_its_unknown_letters():
    assert reverse_complement_text("AACgtN-U") == "A-NacGTT"
    assert reverse_complement_text(b"AACgtN-U") == b"A-NacGTT"


@pytest.mark.parametrize("letters", ["".join(order) for order in itertools.permutations("ACGT")])
def test_symbols_pair_as_their_bases_do_in_any_order_of_the_alphabet(letters):
    def symbols(*texts):
        return [[(letters + "N").index(letter) for letter in text] for text in texts]

    rows = np.array(symbols("AACGN", "TNGCC"), np.uint8)
    found = reverse_complement(rows, Alphabet.of(None, letters).complement)
    assert found.tolist() == symbols("NCGTT", "GGCNA")
    assert found.flags.c_contiguous
