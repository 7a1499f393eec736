"""CompressionCode on data of low entropy, where the paper proves O(n² / (log n · log log n))."""

import functools
import math
import pydoc_data.topics

import literal
import numpy as np
import pytest
from measure import DOCS, WRITE_DOCS, best_times, duration, peak_memory, publish, ratio

import covseq

KINDS = ["zeros", "ones", "pattern", "sparse", "text"]
ELLS = {2: range(10, 17), 4: range(5, 9)}
LITERAL_ELLS = range(8, 15)


def papers_code(q, ell):
    """The code at the least n with ℓ ≤ log n − log log n − 6, or − 4 for q > 2."""
    size = q ** (ell + (6 if q == 2 else 4))
    n = size
    while n < size * math.log(n, q):
        n = math.ceil(size * math.log(n, q))
    return covseq.CompressionCode(n, ell, q=q)


def message_of(kind, code):
    bits = code.k * code.q // 2
    size, rng = (bits + 7) // 8, np.random.default_rng(1)
    if kind == "random":
        message = rng.integers(256, size=size, dtype=np.uint8)
    elif kind == "sparse":
        message = np.zeros(size, np.uint8)
        message[rng.integers(size, size=bits // 1000)] = 1 << rng.integers(8, size=bits // 1000)
    elif kind == "text":
        english = " ".join(pydoc_data.topics.topics.values()).encode("ascii", "ignore")
        message = np.resize(np.frombuffer(english, np.uint8), size)
    else:
        unit = {"zeros": [0], "ones": [1], "pattern": [1, 1, 0, 1, 0, 0, 0]}[kind]
        message = np.tile(np.packbits(unit * 8), size // len(unit) + 1)[:size]
    message[-1] &= 0xFF << -bits % 8 & 0xFF
    return message


def jobs_for(code, message):
    word = code.encode(message, packed=True)
    assert covseq.is_covering(word, code.ell, packed=True, n=code.n, q=code.q)
    assert np.array_equal(code.decode(word, packed=True), message)
    return word, {
        "encode": lambda: code.encode(message, packed=True),
        "decode": lambda: code.decode(word, packed=True),
    }


@functools.cache
def ours(q, ell, kind):
    code = papers_code(q, ell)
    return best_times(jobs_for(code, message_of(kind, code))[1], seconds=0.15)


@functools.cache
def literally(ell):
    code = papers_code(2, ell)
    message = message_of("zeros", code)
    word, results = code.encode(message, packed=True), []
    jobs = {
        "encode": lambda: results.append(np.array_equal(literal.encode(code, message), word)),
        "decode": lambda: results.append(np.array_equal(literal.decode(code, word), message)),
    }
    times = best_times(jobs, seconds=0.2, least_runs=1)
    assert all(results)
    return times


def exponent(lengths, seconds):
    return np.polyfit(np.log(lengths), np.log(seconds), 1)[0]


@pytest.mark.parametrize("q", ELLS)
def test_growth(q):
    first, last = papers_code(q, ELLS[q][0]), papers_code(q, ELLS[q][-1])
    rows = []
    for kind in KINDS:
        rounds = [code.rounds(message_of(kind, code), packed=True) for code in (first, last)]
        row = [kind, f"{rounds[0]:,} → {rounds[1]:,}"]
        for way in ("encode", "decode"):
            ends = [ours(q, code.ell, kind)[way] for code in (first, last)]
            row += [" → ".join(map(duration, ends)), f"n^{exponent([first.n, last.n], ends):.2f}"]
        rows.append(row)
    header = [f"q = {q}, n = {first.n:,} → {last.n:,}", "rounds", "encode", "grows as", "decode", "grows as"]
    publish(f"growth-{q}", header, rows)


def test_longest_word():
    code, rows = papers_code(2, 16), []
    for kind in KINDS:
        word, jobs = jobs_for(code, message_of(kind, code))
        times = best_times({**jobs, "unpack": lambda word=word: np.unpackbits(word)}, seconds=0.3)
        memory = [ratio(1 + peak_memory(job)[0] / word.nbytes) for job in jobs.values()]
        rows.append([kind, *(ratio(times[way] / times["unpack"]) for way in jobs), *memory])
    header = ["ℓ = 16", "encode / `unpackbits`", "decode / `unpackbits`", "memory, encode", "memory, decode"]
    publish("longest-word", header, rows)


def test_against_the_paper():
    rows, codes = [], [papers_code(2, ell) for ell in range(8, 17)]
    rounds = [code.rounds(message_of("zeros", code), packed=True) for code in codes]
    for code, count in zip(codes, rounds, strict=True):
        row = [code.ell, f"{code.n:,}", f"{count:,}", f"{2**code.ell / math.log2(math.log2(code.n)):,.0f}"]
        for way in ("encode", "decode"):
            slow = duration(literally(code.ell)[way]) if code.ell in LITERAL_ELLS else ""
            row += [slow, duration(ours(2, code.ell, "zeros")[way])]
        rows.append(row)
    header = ["ℓ", "n", "rounds", "2^ℓ / log log n", "encode, literal", "ours", "decode, literal", "ours"]
    publish("paper-loop", header, rows)
    if WRITE_DOCS:
        plot(codes, rounds)


def plot(codes, rounds):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    n = np.array([code.n for code in codes], float)
    left.loglog(
        n, [2**code.ell for code in codes] / np.log2(np.log2(n)), "k:", label="paper: 2^ℓ / log log n"
    )
    left.loglog(
        n,
        [code._shape.max_rounds for code in codes],
        "-",
        color="0.6",
        label="proved: ⌈len(s) / (K − ℓ − 1)⌉",
    )
    left.loglog(n, rounds, "o", label="measured")
    left.set(xlabel="n", ylabel="rounds", title="Rounds on zeros (q = 2, ℓ = 8 to 16)")

    curve = n**2 / (np.log2(n) * np.log2(np.log2(n)))
    scale = literally(LITERAL_ELLS[-1])["encode"] / curve[len(LITERAL_ELLS) - 1]
    right.loglog(n, scale * curve, "k:", label="paper: n² / (log n · log log n), scaled")
    for way, marker in (("encode", "o-"), ("decode", "s--")):
        for name, colour, seconds in (
            ("literal loop", "tab:red", [literally(ell)[way] for ell in LITERAL_ELLS]),
            ("covseq", "tab:blue", [ours(2, code.ell, "zeros")[way] for code in codes]),
        ):
            # The two shortest words are left out of the fit, since fixed costs rule there.
            fit = exponent(n[2 : len(seconds)], seconds[2:])
            right.loglog(
                n[: len(seconds)], seconds, marker, color=colour, label=f"{name}, {way}: n^{fit:.2f}"
            )
    right.set(xlabel="n", ylabel="seconds a word", title="Time on zeros (exponents fitted from ℓ = 10)")
    for axes in (left, right):
        axes.legend(frameon=False)
        axes.grid(alpha=0.3)
    figure.savefig(DOCS / "rounds.png", dpi=100)


def test_threads():
    rows = []
    for ell, kind, count in [
        (10, "random", 12),
        (10, "random", 400),
        (10, "random", 1600),
        (10, "zeros", 48),
        (10, "text", 48),
        (4, "random", 80_000),
        (4, "zeros", 8000),
    ]:
        code = (
            papers_code(2, 10)
            if ell == 10
            else covseq.CompressionCode(covseq.CompressionCode.min_length(ell), ell)
        )
        messages = np.tile(message_of(kind, code), (count, 1))
        words = code.encode(messages, packed=True)
        row = [f"{count:,} words of {code.n:,} bits, {kind}"]
        for call, source in ((code.encode, messages), (code.decode, words)):
            times = best_times(
                {t: functools.partial(call, source, packed=True, threads=t) for t in (1, 2)}, seconds=0.6
            )
            row += [duration(times[1]), ratio(times[1] / times[2])]
        rows.append(row)
    publish("threads", ["batch", "encode", "gain of 2 threads", "decode", "gain of 2 threads"], rows)


def test_algorithm_1():
    """The paper claims O(log n) to find the edit, and O(n) to decode."""
    rows, lengths, all_times = [], [], []
    for ell in (10, 14, 18, 22):
        compressor = covseq.AvoidingCompressor([1] * ell)
        s = np.zeros(compressor.n // 8, np.uint8)
        s[0] = 0x80  # The marker goes to the front, so the decoder reads everything.
        x = compressor.compress(s, packed=True)
        assert np.array_equal(compressor.decompress(x, packed=True), s)
        jobs = {
            "edit": functools.partial(compressor._kernel.edit, s, 1),
            "compress": functools.partial(compressor.compress, s, packed=True),
            "decompress": functools.partial(compressor.decompress, x, packed=True),
            "copy": s.copy,
        }
        lengths.append(compressor.n)
        all_times.append(list(best_times(jobs, seconds=0.2).values()))
        rows.append([f"2^{ell + 6}", *map(duration, all_times[-1])])
    rows.append(
        [
            "grows as, from 2^20",
            *(f"n^{exponent(lengths[1:], column[1:]):.2f}" for column in zip(*all_times, strict=True)),
        ]
    )
    publish("algorithm-1", ["n", "find the edit", "`compress`", "`decompress`", "a copy"], rows)
