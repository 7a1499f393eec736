"""The erasure code alone, beside the package raptorq, and what lost and wrong oligos cost."""

import random
from functools import partial

import numpy as np
from measure import against, duration, peer, ratio, scaled

import covseq
from covseq.pool.erasure import raptorq, wrong

PEER = peer("raptorq")


def our_encode(source, count):
    # A file's first block also pays for the matrix.
    raptorq.source_matrix.cache_clear()
    return raptorq.Encoder(source).symbols(np.arange(count, dtype=np.uint32))


def peer_encode(source, count):
    encoder = PEER.Encoder.with_defaults(source.tobytes(), source.shape[1])
    return encoder.get_encoded_packets(count - len(source))


def peer_decode(packets, source):
    decoder = PEER.Decoder.with_defaults(source.size, source.shape[1])
    return next(filter(None, map(decoder.decode, packets)))


def same_symbols(ours, theirs):
    if isinstance(theirs, list):
        theirs = b"".join(packet[4:] for packet in theirs)
    return ours.tobytes() == bytes(theirs)


def test_beside_raptorq(bench):
    """An eighth more symbols are made than the block has, and a tenth of all are lost."""
    rng, rows = np.random.default_rng(6330), []
    for needed, width in scaled([(100, 40), (8192, 10), (8192, 40), (8192, 64)], [(100, 40)]):
        source, count = rng.integers(256, size=(needed, width), dtype=np.uint8), needed + needed // 8 + 2
        jobs = {
            "covseq": partial(our_encode, source, count),
            "raptorq": PEER and partial(peer_encode, source, count),
        }
        encode = bench.time(jobs, same=same_symbols, K=needed, T=width, way="encode")

        esis = np.sort(rng.permutation(count)[count // 10 :]).astype(np.uint32)
        jobs = {"covseq": partial(raptorq.decode, esis, encode.results["covseq"][esis], needed)}
        if PEER:
            jobs["raptorq"] = partial(peer_decode, [encode.results["raptorq"][esi] for esi in esis], source)
        decode = bench.time(jobs, same=same_symbols, K=needed, T=width, way="decode")
        assert np.array_equal(decode.results["covseq"], source)
        rows.append([f"{needed:,} symbols of {width} bytes", *against(encode), *against(decode)])
    header = [f"{way}: {name}" for way in ("encode", "decode") for name in decode]
    bench.table("erasure-code", ["block", *header], rows)


def test_wrong_symbols(bench):
    rng, needed, rows = np.random.default_rng(1990), scaled(8192, 100), []
    source = rng.integers(256, size=(needed, 40), dtype=np.uint8)
    for count in scaled([1, 30, 300], [1]):
        esis = rng.permutation(2 * needed)[: needed + count + 40].astype(np.uint32)
        right, places = raptorq.Encoder(source).symbols(esis), np.sort(rng.permutation(needed)[:count])
        symbols = right.copy()
        symbols[places] = rng.integers(256, size=(count, 40))

        def search(esis=esis, symbols=symbols):
            results = wrong.search(esis, symbols, needed)
            return next(found.positions for found in results if len(found.positions) >= found.errors)

        times = bench.time(
            {"solve": partial(raptorq.decode, esis, right, needed), "search": search}, wrong=count
        )
        assert np.array_equal(times.results["search"], places)
        rows.append([count, *against(times)])
    bench.table("erasure-wrong", ["wrong symbols", "a solve without them", "the search"], rows)


def test_a_file_with_a_tenth_lost(bench):
    rng, pool = random.Random(10), covseq.Pool(loss=0.12)
    data = rng.randbytes(scaled(3 * 10**6, 10**4))
    oligos = list(pool.encode(data))
    kinds = {"every oligo": oligos, "a tenth lost": [oligo for oligo in oligos if rng.random() > 0.1]}
    jobs = {
        (kind, threads): partial(pool.decode, reads, threads=threads)
        for kind, reads in kinds.items()
        for threads in (1, 2)
    }
    times = bench.time(jobs, seconds=1, size=len(data))
    assert all(result == data for result in times.results.values())
    rows = [[kind, duration(times[kind, 1]), ratio(times[kind, 1] / times[kind, 2])] for kind in kinds]
    bench.table("erasure-file", [f"{len(data):,} bytes", "one thread", "gain from two"], rows)
