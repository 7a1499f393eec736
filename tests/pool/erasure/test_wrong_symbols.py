"""Blocks from symbols of which some are wrong. The errors are planted, so the answer is known."""

import numpy as np
import pytest

from covseq.pool.erasure import raptorq, wrong
from covseq.pool.erasure.blocks import Received, solve_block
from covseq.pool.format.layout import Layout, block_check

pytestmark = pytest.mark.kernel


class Block:
    """A block with its check, and `spare` more symbols than it needs, each from one exact read."""

    def __init__(self, needed, width, spare):
        self.rng = np.random.default_rng([needed, width, spare])
        content = self.rng.bytes(max(needed * width - 8, 0))
        whole = (content + block_check(content))[: needed * width]
        self.source = np.frombuffer(whole, np.uint8).reshape(needed, width)
        self.layout = Layout(len(content), width, 1, needed, 0, 0)
        self.esis = self.rng.permutation(2 * (needed + spare) + 50)[: needed + spare].astype(np.uint32)
        self.data = raptorq.Encoder(self.source).symbols(self.esis)
        self.reads = np.ones(len(self.esis), np.uint32)

    def spoil(self, count, columns=slice(None)):
        places = np.sort(self.rng.permutation(len(self.esis))[:count])
        self.data[places, columns] ^= self.rng.integers(1, 256, self.data[places, columns].shape, np.uint8)
        return places

    def add_rivals(self, places):
        self.esis = np.append(self.esis, self.esis[places])
        self.data = np.vstack([self.data, raptorq.Encoder(self.source).symbols(self.esis[places])])
        self.reads = np.append(self.reads, np.ones(len(places), np.uint32))

    def search(self):
        return list(wrong.search(self.esis, self.data, len(self.source)))

    def solves(self, thorough=False, sieve=None):
        zeros = np.zeros(len(self.esis), np.uint8)
        symbols = Received(self.esis, self.reads, zeros, zeros[:, None], self.data)
        solution = solve_block(symbols, self.layout, thorough=thorough, sieve=sieve)
        assert solution is None or np.array_equal(solution.source, self.source)
        return solution is not None


@pytest.mark.parametrize(
    ("needed", "width", "count"),
    [(1, 5, 1), (40, 1, 1), (610, 32, 10), (100, 40, 40), (30, 1100, 3), (50, 9, 0)],
)
def test_four_more_spare_symbols_than_wrong_ones_name_exactly_those(needed, width, count):
    block = Block(needed, width, count + 4)
    places = block.spoil(count)
    examined, errors, positions = block.search()[0]
    assert (examined, errors, list(positions)) == (needed + count + 4, count, list(places))


@pytest.mark.parametrize(("needed", "width", "count"), [(300, 10, 70), (8192, 20, 150), (8192, 65, 500)])
def test_nearly_as_many_wrong_symbols_as_a_symbol_has_bits_are_named_and_dropped(needed, width, count):
    block = Block(needed, width, count + 40)
    places = block.spoil(count)
    block.reads[places] = 9
    over_octets, over_bits = block.search()
    assert len(over_octets.positions) < over_octets.errors
    assert (over_bits.errors, list(over_bits.positions)) == (count, list(places))
    assert block.solves()


def test_errors_in_the_same_two_bytes_are_found():
    block = Block(500, 30, 50)
    block.reads[block.spoil(9, columns=slice(2))] = 9
    assert block.solves()


def test_pairs_of_equal_errors_are_found():
    block = Block(2000, 20, 20)
    places = block.rng.permutation(2000)[:11]
    block.data[places] ^= block.rng.integers(256, size=(7, 20), dtype=np.uint8)[np.arange(11) % 7]
    block.reads[places] = 9
    assert list(block.search()[0].positions) == sorted(places)
    assert block.solves()


def test_any_number_of_wrong_symbols_does_no_harm_if_enough_others_are_trusted_more():
    block = Block(400, 10, 3000)
    block.reads[:] = 2
    block.reads[block.spoil(2997)] = 1
    assert block.solves()


def test_any_number_of_wrong_symbols_does_no_harm_if_their_ids_are_high():
    block = Block(400, 10, 3000)
    high = np.argsort(block.esis)[403:]
    block.data[high] = block.rng.integers(256, size=(len(high), 10))
    block.reads[high] = 9
    assert block.solves()


def test_the_sieve_is_asked_only_after_a_failure_and_its_rejects_are_left_out():
    block = Block(400, 10, 300)
    assert block.solves(sieve=pytest.fail)
    places = block.spoil(290)
    assert not block.solves(thorough=True)
    assert block.solves(sieve=lambda symbols: ~np.isin(np.arange(700), places))


def test_right_rivals_take_the_place_of_the_wrong_symbols_that_beat_them():
    block = Block(600, 20, 4)
    places = block.spoil(12)
    block.reads[places] = 9
    block.add_rivals(places)
    assert block.solves()


@pytest.mark.parametrize(("needed", "spare", "rival"), [(200, 0, True), (200, 1, False), (8192, 2, False)])
def test_guessing_finds_a_lone_wrong_symbol_where_too_few_are_spare(needed, spare, rival):
    block = Block(needed, 20, spare)
    places = block.spoil(1)
    block.reads[places] = 9
    if rival:
        block.add_rivals(places)
    assert not block.solves()
    assert block.solves(thorough=True)
