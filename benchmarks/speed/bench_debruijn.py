"""The de Bruijn tools and DeBruijnCode beside Sage, lyndon-words and pwntools."""

import math
import operator
import string
from functools import partial
from itertools import islice

import numpy as np
from measure import duration, figure, peer, ratio, scaled

from covseq import DeBruijnCode, debruijn

INPUTS = scaled([(2, 20), (4, 10)], [(4, 4)])
SIZES = [(2, 8), (2, 16), (2, 24), (3, 10), (4, 3), (4, 8), (4, 12), (5, 7), (20, 4), (256, 1), (256, 3)]


def code_jobs(q, ell, rows=1):
    code = DeBruijnCode(DeBruijnCode.min_length(ell, q=q), ell, q=q)
    messages = np.random.default_rng(0).integers(q, size=(rows, code.k), dtype=np.uint8)
    words = code.encode(messages)
    assert np.array_equal(code.decode(words), messages)
    return code, {"encode": partial(code.encode, messages), "decode": partial(code.decode, words)}


def test_beside_peers(bench):
    sage, lyndon = peer("sage.combinat.debruijn_sequence"), peer("lyndon_words")
    pwntools = peer("pwnlib.util.cyclic")
    cells = {}

    def note(row, ours, theirs):
        peers = ", ".join(f"{name} {ratio(time / ours)}" for name, time in theirs.items())
        cells.setdefault(row, []).append(duration(ours) + (f" ({peers})" if peers else ""))

    for q, ell in INPUTS:
        jobs = {
            "covseq": partial(debruijn.generate, ell, q=q, cyclic=True),
            "Sage": sage and partial(sage.debruijn_sequence, q, ell),
            "lyndon-words": lyndon and partial(lyndon.de_bruijn, alphabet_size=q, length=ell),
            "pwntools": pwntools and partial(pwntools.cyclic, alphabet=bytes(range(q)), n=ell),
        }
        times = bench.time(jobs, same=lambda a, b: bytes(a) == bytes(b), call="generate", q=q, ell=ell)
        note("`generate`", times.pop("covseq"), times)

        letters = b"ACGT"[:q]
        sequence = debruijn.generate(ell, alphabet=letters)
        for place, position in (("near the start", 10), ("in the middle", q**ell // 2)):
            window = sequence[position : position + ell]
            jobs = {
                "covseq": partial(debruijn.locate, window, ell, alphabet=letters),
                "pwntools": pwntools and partial(pwntools.cyclic_find, window, alphabet=letters, n=ell),
            }
            times = bench.time(jobs, same=operator.eq, call="locate", q=q, ell=ell, position=position)
            assert times.results["covseq"] == position
            note(f"`locate`, {place}", times.pop("covseq"), times)

        for way, time in bench.time(code_jobs(q, ell)[1], call="DeBruijnCode", q=q, ell=ell).items():
            note(f"`DeBruijnCode.{way}`", time, {})
    header = ["call", *(f"q = {q}, ℓ = {ell}" for q, ell in INPUTS)]
    bench.table("debruijn", header, [[row, *values] for row, values in cells.items()])


def test_other_tools(bench):
    rng = np.random.default_rng(0)
    jobs = {
        "`stream`, q = 26, ℓ = 8, 64 chunks": lambda: sum(
            map(len, islice(debruijn.stream(8, alphabet=string.ascii_lowercase), 64))
        ),
        "`tile`, q = 4, ℓ = 10, length 200": partial(debruijn.tile, 10, 200, q=4),
        "`sample`, q = 2, ℓ = 20": partial(debruijn.sample, 20, rng=rng),
        "`sample`, q = 4, ℓ = 10": partial(debruijn.sample, 10, q=4, rng=rng),
        "`count`, q = 4, ℓ = 10": partial(debruijn.count, 10, q=4),
    }
    for ell in scaled((32, 256, 1024), [32]):
        jobs[f"`locate`, q = 4, ℓ = {ell}"] = partial(debruijn.locate, rng.integers(4, size=ell), ell, q=4)
    times = bench.time(jobs, seconds=0.1)
    bench.table("debruijn-tools", ["call", "time"], [[name, duration(time)] for name, time in times.items()])


def test_code_by_size(bench):
    rows = []
    for q, ell in scaled(SIZES, [(3, 4)]):
        batch = max(1, scaled(2**20, 0) // q**ell)
        code, jobs = code_jobs(q, ell, batch)
        times = bench.time(jobs, seconds=0.1, rounds=1, q=q, ell=ell, n=code.n, words=batch)
        short = q ** (ell - 1) * math.log(math.factorial(q), q) - code.k
        each = [duration(time / batch / code.n) for time in times.values()]
        rows.append([q, ell, f"{code.n:,}", f"{code.k:,}", figure(short), *each])
    header = ["q", "ℓ", "n", "k", "below the count's logarithm by", "encode, a symbol", "decode, a symbol"]
    bench.table("debruijn-code-sizes", header, rows)
