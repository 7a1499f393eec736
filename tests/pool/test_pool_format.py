"""The stored format of pools against its plain-Python model, and strands that no encoder wrote."""

import hashlib
import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import pool as model
from sequencing import PRIMERS, reverse_complement, some_bytes

from covseq import DecodeError, EncodeError, NotEnoughReads, Pool

pytestmark = pytest.mark.kernel

POOL = Pool()
DATA = some_bytes(2000)
STRANDS = list(POOL.encode(DATA))
TAG = hashlib.sha256(DATA).digest()[0]


def plain_pool(length, alphabet="ACGT", seed=4, loss=0.1):
    return Pool.from_spec(
        f"covseq1:pool:length={length},ell=1,alphabet={alphabet},seed={seed},tail=1,loss={loss}"
    )


def forged(tag, block, number, share, pool=POOL):
    """A strand with a correct check and any content."""
    frame = model.Format(pool.spec).frame(tag, block, number, share)
    return "".join(pool.alphabet[symbol] for symbol in pool.code.encode(frame))


def header(size, digest, version=1):
    return bytes([version]) + size.to_bytes(7) + digest


def by_place(strands, pool=POOL):
    form = model.Format(pool.spec)
    return {form.read_word(strand)[1:3]: strand for strand in strands}


PLACES = by_place(STRANDS)


@pytest.mark.parametrize(
    "pool",
    [POOL, Pool(length=100), Pool(length=150, primers=PRIMERS), Pool(alphabet="01", length=333, ell=5)],
    ids=["defaults", "short", "primers", "binary"],
)
@pytest.mark.parametrize("size", [0, 1, 100])
def test_the_model_decodes_a_complete_pool(pool, size):
    strands = list(pool.encode(some_bytes(size)))
    assert model.decode(pool.spec, strands) == some_bytes(size)


@pytest.mark.parametrize("pool", [POOL, plain_pool(303), plain_pool(4500)], ids=lambda pool: pool.length)
def test_the_model_decodes_a_damaged_pool(pool):
    data = some_bytes(9 * pool.plan(0).bytes_per_strand)
    reads = [reverse_complement(strand) + "AG" for strand in pool.encode(data)]
    assert model.decode(pool.spec, reads[:1] + reads[5:]) == data


@pytest.mark.slow
def test_the_model_decodes_blocks_that_were_encoded_side_by_side():
    pool, data = plain_pool(45), some_bytes(35_000)
    strands = [strand for strand in pool.encode(data) if hashlib.sha256(strand.encode()).digest()[0] > 12]
    assert model.Format(pool.spec).layout(len(data))[0] == 3
    assert model.decode(pool.spec, strands) == data


@pytest.mark.parametrize(
    ("alphabet", "length"),
    [*(("ACGT", n) for n in [*range(39, 75), 131]), *(("01", n) for n in range(77, 143, 3))],
)
def test_frames_of_every_size_match_the_model(alphabet, length):
    pool = plain_pool(length, alphabet, seed=8 // (len(alphabet) // 2), loss=0)
    form, data = model.Format(pool.spec), some_bytes(5, length)
    strands = list(pool.encode(data))
    for strand in strands[:2] + strands[-2:]:
        assert forged(*form.read_word(strand), pool) == strand
    assert model.decode(pool.spec, strands) == data
    assert pool.decode(alphabet * (place % 3) + strand for place, strand in enumerate(strands)) == data


def test_the_example_in_the_format_document():
    strand = (
        "TATGATAATGCGTAAGAGCCGATAACACCCACCCAAAGTTCCAATCCCACATCAGGTGCTCAGCTTACGCTTCAGTGACCTCCAAGACTATCTGATCGGG"
        "ATTGCTGCATTATTAAACATTACGCTCCGGAGGAACGGTTTAACGAGTGTTCCCTTGAATGGACGCTACACTAGCTAGTCCAGGATGGGTCCCTCAGGCA"
    )
    form = model.Format(POOL.spec)
    assert form.key == 0xBCBEEF0C
    assert form.read_word(strand) == (
        0x39,
        1,
        0,
        b"covseq".ljust(32, b"\0") + bytes.fromhex("877a4114533b61d4"),
    )
    assert list(POOL.encode(b"covseq"))[1] == strand


def test_the_check_notices_any_two_substitutions_after_the_seed_under_every_tag():
    bits = model.Format(POOL.spec).bits
    singles = [model.remainder(change << place) for place in range(0, bits, 2) for change in (1, 2, 3)]
    other_tags = {model.remainder(change << bits) for change in range(256)}
    assert not other_tags & set(singles)
    assert not other_tags & {first ^ second for first, second in itertools.combinations(singles, 2)}


def test_a_frame_without_a_valid_slot_is_replaced():
    # With 64 slots a frame, about a quarter of the frames have no valid one.
    pool = Pool.from_spec(POOL.spec.replace(f"seed={POOL.code.seed_length}", "seed=3"))
    for data in (b"", DATA):
        made = pool.encode(data)
        strands = list(made)
        assert len(set(strands)) == len(strands) == len(made)
        assert pool.decode(strands) == model.decode(pool.spec, strands) == data
    places, plan = by_place(strands, pool), pool.plan(len(DATA))
    numbers = sorted(number for block, number in places if block == 1)
    assert len(numbers) == plan.data_strands + plan.repair_strands
    assert set(range(plan.data_strands)) - set(numbers)
    assert numbers[-1] >= len(numbers)

    data = some_bytes(400_000)
    strands = list(pool.encode(data))
    assert len(set(strands)) == len(strands) == pool.plan(len(data)).strands
    assert pool.decode(strand for place, strand in enumerate(strands) if place % 11) == data


def test_a_spec_whose_frames_mostly_have_no_slot_is_an_error():
    with pytest.raises(EncodeError, match="no valid slot"):
        list(Pool.from_spec(POOL.spec.replace(f"seed={POOL.code.seed_length}", "seed=1")).encode(DATA))


def test_a_code_with_more_seeds_than_slots_in_use():
    pool = plain_pool(60, seed=11)
    assert pool.decode(["A" * 99, *pool.encode(b"hello")]) == b"hello"


def test_an_unknown_version_is_refused_by_name():
    with pytest.raises(DecodeError, match="pool format version 7, which is unknown") as refusal:
        POOL.decode([forged(5, 0, 0, header(0, bytes(32), version=7))])
    assert not isinstance(refusal.value, NotEnoughReads)


@pytest.mark.parametrize(
    ("size", "first_byte", "words"),
    [
        (2**56 - 1, 5, "none that covseq writes"),
        (10, 6, "none that covseq writes"),
        (POOL.plan(0).max_size, 5, "block 1 of 2047 has 0 oligos"),
        (0, 5, "do not match the hash"),
    ],
)
def test_a_forged_header_is_an_error(size, first_byte, words):
    with pytest.raises(NotEnoughReads, match=words):
        POOL.decode([forged(5, 0, 0, header(size, bytes([first_byte]) * 32))])


def test_sound_blocks_under_the_hash_of_another_file_are_an_error():
    blocks = [strand for (block, _), strand in PLACES.items() if block]
    with pytest.raises(NotEnoughReads, match="do not match the hash"):
        POOL.decode([forged(TAG, 0, 0, header(len(DATA), bytes([TAG]) * 32)), *blocks])


@pytest.mark.parametrize("number", [0, 17, 50, 51, 60])
@pytest.mark.parametrize("true_one_lost", [False, True])
def test_a_false_frame_that_passes_the_check_is_left_out(number, true_one_lost):
    lost = {(1, 3), (1, 30), (1, number) if true_one_lost else None}
    reads = [strand for place, strand in PLACES.items() if place not in lost]
    false = forged(TAG, 1, number, some_bytes(40, 9))
    assert POOL.decode([false, *reads]) == DATA
    assert POOL.decode([false, false, *reads]) == DATA


def test_a_false_frame_beside_its_true_one_with_nothing_to_spare():
    reads = [strand for (_, number), strand in PLACES.items() if number < 51]
    assert POOL.decode([forged(TAG, 1, 9, bytes(40)), *reads]) == DATA


def test_many_false_frames_lose_to_strands_that_were_seen_more_often():
    false = [forged(TAG, 1, number, bytes(40)) for number in range(0, 40, 2)]
    reads = [strand for (block, number), strand in PLACES.items() if not (block and number < 12)]
    assert POOL.decode([forged(TAG, 0, 0, bytes(40)), *false, *reads, *reads]) == DATA


def test_a_false_frame_in_a_large_block():
    data = some_bytes(100_000)
    strands, tag = list(POOL.encode(data)), hashlib.sha256(data).digest()[0]
    place = next(iter(by_place(strands[1200:1201])))
    assert POOL.decode([forged(tag, *place, bytes(40)), *strands[:1150], *strands[1250:]]) == data


def twin(size):
    """The strands of another file with the same tag as DATA."""
    files = (some_bytes(size, seed) for seed in itertools.count(1))
    return list(POOL.encode(next(file for file in files if hashlib.sha256(file).digest()[0] == TAG)))


def test_another_file_with_the_same_tag():
    assert POOL.decode(twin(2000)[:8] + STRANDS) == DATA
    for size in (10, 2000):
        with pytest.raises(NotEnoughReads, match="two pools"):
            POOL.decode(twin(size) + STRANDS)
    # Our spare oligos tell the two apart. Without them, the block cannot be solved.
    theirs = [strand for (block, _), strand in by_place(twin(3000)).items() if block]
    with pytest.raises(NotEnoughReads, match=rf"{len(theirs)} of other files.*two pools"):
        POOL.decode(theirs + STRANDS)
    no_spares = [strand for (_, number), strand in by_place(STRANDS).items() if number < 51]
    with pytest.raises(NotEnoughReads, match=r"contradict each other.*two pools"):
        POOL.decode(theirs + no_spares)


def test_one_stray_header_of_an_empty_file_does_not_stand_for_other_strands():
    digest = hashlib.sha256(b"").digest()
    others = [forged(digest[0], 1, number, bytes(40)) for number in range(5)]
    with pytest.raises(NotEnoughReads, match="two pools"):
        POOL.decode([next(POOL.encode(b"")), *others])


def test_a_full_store_still_counts_and_decodes():
    pool, data = plain_pool(39, loss=0.6), some_bytes(8000)
    strands = list(pool.encode(data))
    random.Random(3).shuffle(strands)
    with pool.decoder() as decoder:
        assert decoder.add(strands * 2)
    assert decoder.finish() == data
    report = decoder.report
    assert report.strands_found == len(strands) > 20_000


@settings(max_examples=40)
@given(
    st.integers(0, 200),
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 1, 1, 1, 2, 2047]),
            st.integers(0, 9) | st.integers(0, 2**17 - 1),
            st.binary(min_size=40, max_size=40),
        ),
        max_size=25,
    ),
)
def test_forged_strands_end_in_an_error(size, frames):
    reads = 3 * [forged(5, 0, 0, header(size, bytes([5]) * 32))] + [forged(5, *frame) for frame in frames]
    with pytest.raises(DecodeError):
        POOL.decode(reads)
