"""The de Bruijn tools and DeBruijnCode beside Sage, lyndon-words and pwntools."""

import math
import string
from functools import partial
from itertools import islice

import numpy as np
from lyndon_words import de_bruijn
from measure import best_times, duration, figure, publish, ratio
from pwnlib.util.cyclic import cyclic, cyclic_find
from sage.combinat.debruijn_sequence import debruijn_sequence

from covseq import DeBruijnCode, debruijn

INPUTS = [(2, 20), (4, 10)]


def test_generate():
    rows = []
    for q, ell in INPUTS:
        jobs = {
            "covseq": partial(debruijn.generate, ell, q=q, cyclic=True),
            "Sage": partial(debruijn_sequence, q, ell),
            "lyndon-words": partial(de_bruijn, alphabet_size=q, length=ell),
            "pwntools": partial(cyclic, alphabet=bytes(range(q)), n=ell),
        }
        assert len({bytes(job()) for job in jobs.values()}) == 1
        times = best_times(jobs, seconds=0.5)
        ours = times.pop("covseq")
        rows.append([q, ell, duration(ours), *(f"{duration(t)} ({ratio(t / ours)})" for t in times.values())])
    publish("debruijn-generate", ["q", "ℓ", *jobs], rows)


def test_locate():
    rows = []
    for q, ell in INPUTS:
        letters = b"ACGT"[:q]
        sequence = debruijn.generate(ell, alphabet=letters)
        for place, position in (("start", 10), ("middle", q**ell // 2), ("end", q**ell - 100)):
            window = sequence[position : position + ell]
            jobs = {
                "covseq": partial(debruijn.locate, window, ell, alphabet=letters),
                "pwntools": partial(cyclic_find, window, alphabet=letters, n=ell),
            }
            assert [job() for job in jobs.values()] == [position, position]
            ours, theirs = best_times(jobs, seconds=0.2).values()
            rows.append([q, ell, place, duration(ours), duration(theirs), ratio(theirs / ours)])
    publish("debruijn-locate", ["q", "ℓ", "window near the", "covseq", "pwntools", "speed-up"], rows)


def test_other_tools():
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
    for ell in (32, 256, 1024):
        jobs[f"`locate`, q = 4, ℓ = {ell}"] = partial(debruijn.locate, rng.integers(4, size=ell), ell, q=4)
    times = best_times(jobs, seconds=0.2)
    publish("debruijn-tools", ["call", "time"], [[name, duration(time)] for name, time in times.items()])


def code_jobs(q, ell, rows=1):
    code = DeBruijnCode(DeBruijnCode.min_length(ell, q=q), ell, q=q)
    messages = np.random.default_rng(0).integers(q, size=(rows, code.k), dtype=np.uint8)
    words = code.encode(messages)
    assert np.array_equal(code.decode(words), messages)
    return code, {"encode": partial(code.encode, messages), "decode": partial(code.decode, words)}


def test_code_beside_sage():
    rows = []
    for q, ell in INPUTS:
        times = best_times({**code_jobs(q, ell)[1], "Sage": partial(debruijn_sequence, q, ell)}, seconds=0.5)
        sage = times.pop("Sage")
        rows.append([q, ell, duration(sage), *(f"{duration(t)} ({ratio(t / sage)})" for t in times.values())])
    publish("debruijn-code", ["q", "ℓ", "Sage generates one sequence", "encode", "decode"], rows)


def test_code_by_size():
    rows = []
    for q, ell in [
        (2, 8),
        (2, 16),
        (2, 24),
        (3, 10),
        (4, 3),
        (4, 8),
        (4, 12),
        (5, 7),
        (20, 4),
        (256, 1),
        (256, 3),
    ]:
        batch = max(1, 2**20 // q**ell)
        code, jobs = code_jobs(q, ell, batch)
        times = best_times(jobs, seconds=0.1, least_runs=2)
        short = q ** (ell - 1) * math.log(math.factorial(q), q) - code.k
        each = [duration(time / batch / code.n) for time in times.values()]
        rows.append([q, ell, f"{code.n:,}", f"{code.k:,}", figure(short), *each])
    header = ["q", "ℓ", "n", "k", "below the count's logarithm by", "encode, a symbol", "decode, a symbol"]
    publish("debruijn-code-sizes", header, rows)
