"""What is left of a file that fails. No byte outside the missing ranges may be wrong."""

import numpy as np
import pytest
from noisy_cases import noisy_reads
from sequencing import some_bytes

import covseq
from covseq.pool.pool import framing_of

DATA = some_bytes(3000, 500)
PLAIN = covseq.Pool(length=100)
FITTED = covseq.Pool.fit(4000, length=100)


def by_place(pool, data):
    """Each oligo under its block and number."""
    oligos = list(pool.encode(data))
    words = np.array([[pool.alphabet.index(letter) for letter in oligo] for oligo in oligos], np.uint8)
    payloads, _ = framing_of(pool).payloads(words)
    places = zip(payloads.blocks.tolist(), payloads.numbers.tolist(), strict=True)
    return dict(zip(places, oligos, strict=True))


def salvaged(pool, reads):
    with pool.decoder() as decoder:
        decoder.add(reads)
        return decoder.salvage()


def with_zeros(data, missing):
    holed = bytearray(data)
    for start, stop in missing:
        holed[start:stop] = bytes(stop - start)
    return holed


def source_oligos(pool, data, lost):
    count = pool.plan(len(data)).data_strands
    return [
        oligo
        for (block, number), oligo in by_place(pool, data).items()
        if not block or (number < count and number not in lost)
    ]


def test_a_whole_file_lacks_nothing():
    assert salvaged(PLAIN, PLAIN.encode(DATA)) == (DATA, [])


def test_just_the_bytes_of_the_lost_oligos_are_missing():
    size = PLAIN.plan(0).bytes_per_strand
    missing = [(0, size), (7 * size, 10 * size)]
    assert salvaged(PLAIN, source_oligos(PLAIN, DATA, {0, 7, 8, 9})) == (with_zeros(DATA, missing), missing)


def test_a_fitted_pool_has_the_size_in_its_header_or_else_that_of_its_spec():
    size = FITTED.plan(0).bytes_per_strand
    oligos = list(by_place(FITTED, DATA).items())[:230]
    end = 1 + max(number for (_, number), _ in oligos)
    assert end * size - 40 > len(DATA)
    skipped = set(range(3, end)) - {number for (_, number), _ in oligos}
    parts = salvaged(FITTED, [oligo for (_, number), oligo in oligos if number != 9])
    unknown = {place for start, stop in parts.missing for place in range(start, stop)}
    assert unknown == {place for place in range(len(DATA)) if (place + 40) // size in skipped | {9}}
    assert parts.data == with_zeros(DATA, parts.missing)

    parts = salvaged(FITTED, [oligo for _, oligo in oligos[1:]])
    assert parts.data == with_zeros(DATA.ljust(4000, b"\0"), parts.missing)
    assert salvaged(FITTED, []) == (bytes(4000), [(0, 4000)])


@pytest.mark.parametrize("has_header", [True, False])
def test_a_solved_block_is_whole_beside_one_that_fails(has_header):
    pool = covseq.Pool(length=48, ell=1, rules=None)
    size = pool.plan(0).bytes_per_strand
    data = some_bytes(8200 * size, 501)
    reads = [
        oligo
        for (block, number), oligo in by_place(pool, data).items()
        if (has_header, number % 50, 10 <= number < 2000)[block]
    ]
    parts = salvaged(pool, reads)
    block_bytes = pool.plan(len(data)).data_strands // 2 * size - 8
    assert parts.missing == [
        (block_bytes, block_bytes + 10 * size),
        (block_bytes + 2000 * size, len(data) if has_header else 2 * block_bytes),
    ]
    assert parts.data == with_zeros(data.ljust(len(parts.data), b"\0"), parts.missing)


@pytest.mark.parametrize("step", [1, 2, 7])
def test_without_a_header_the_symbols_suggest_the_size(step):
    oligos = [oligo for (block, _), oligo in by_place(PLAIN, DATA).items() if block]
    parts = salvaged(PLAIN, oligos[::step])
    assert 0.95 * len(DATA) < len(parts.data) < len(DATA) + PLAIN.plan(0).bytes_per_strand
    assert parts.data == with_zeros(DATA.ljust(4000, b"\0")[: len(parts.data)], parts.missing)
    known = len(parts.data) - sum(stop - start for start, stop in parts.missing)
    assert known == pytest.approx(len(DATA) / step, rel=0.1)


@pytest.mark.parametrize(("bits", "is_trusted"), [(16, False), (32, True)])
def test_reconstructed_oligos_count_only_with_a_long_crc(bits, is_trusted):
    pool = covseq.Pool.fit(3000, length=100, check=bits)
    oligos = list(pool.encode(DATA))
    noisy = [read for read in noisy_reads(oligos[20:80], 8, 0.06, 1) if len(read) < 100]
    with pool.decoder() as decoder:
        decoder.add(oligos[:20] * 2 + noisy)
        parts = decoder.salvage()
        assert decoder.report.repaired_strands > 20
    assert parts.data == with_zeros(DATA, parts.missing)
    assert (parts != salvaged(pool, oligos[:20])) == is_trusted


@pytest.mark.parametrize("pool", [PLAIN, FITTED], ids=["plain", "fitted"])
def test_two_files_are_not_blended(pool):
    reads = list(pool.encode(DATA))[:60] + list(pool.encode(DATA[::-1]))[30:90]
    with pytest.raises(covseq.NotEnoughReads):
        salvaged(pool, reads)


def test_where_nothing_tells_the_size_it_fails():
    with pytest.raises(covseq.NotEnoughReads):
        salvaged(PLAIN, ["ACGT" * 25])
