"""Pools beside Chamaeleo, on reads of several kinds, and as the file grows."""

import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from measure import duration, figure, growth, peer, ratio, scaled

import covseq

pytestmark = pytest.mark.filterwarnings("ignore:non-integer arguments to randrange")

POOL = covseq.Pool()
ADAPTER = "AGATCGGAAGAGC"


def some_bytes(size):
    return random.Random(size).randbytes(size)


def reverse_complement(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def speed(size, seconds):
    return f"{figure(size / seconds / 1e6)} MB/s"


class Chamaeleo:
    """One of its codes, through its own pipeline. It keeps the file's length itself, outside the strands."""

    def __init__(self, scheme, folder, segment=240):
        self.transcode = peer("Chamaeleo.utils.pipelines").TranscodePipeline(coding_scheme=scheme).transcode
        self.path = folder / "file"
        # A segment and its index are whole 16-bit groups, as some codes need.
        self.options = {"segment_length": segment, "index": True, "index_length": 16}

    def encode(self, data):
        self.path.write_bytes(data)
        result = self.transcode(direction="t_c", input_path=str(self.path), **self.options)
        return ["".join(strand) for strand in result["dna"]]

    def decode(self, reads):
        self.path.write_bytes(b"")
        strands = [list(read) for read in reads]
        self.transcode(direction="t_s", input_string=strands, output_path=str(self.path), **self.options)
        return self.path.read_bytes()


@pytest.fixture
def peers(tmp_path):
    """Chamaeleo's codes, by the size of the file that they get."""
    fixed, flowed = peer("Chamaeleo.methods.fixed"), peer("Chamaeleo.methods.flowed")
    # DNA Fountain raises the limit for the whole process.
    recursion_limit, slow, quick = sys.getrecursionlimit(), {}, {}
    if fixed:
        for name in scaled(["Church", "Goldman", "Grass", "Blawat"], ["Church"]):
            quick[name] = Chamaeleo(getattr(fixed, name)(), tmp_path)
    if flowed and scaled(True, False):
        quick["DNA Fountain, 25% repair"] = Chamaeleo(flowed.DNAFountain(redundancy=0.25), tmp_path)
        # Yin-Yang passes a float to randint, which Python 3.12 refuses. It is much slower on longer segments.
        if sys.version_info < (3, 12):
            slow["Yin-Yang"] = Chamaeleo(flowed.YinYangCode(), tmp_path, segment=112)
    random.seed(0)
    yield scaled({10**4: slow, 10**5: quick, 10**7: {}}, {5000: quick})
    sys.setrecursionlimit(recursion_limit)


def with_substitution(rng, strands):
    place = len(strands) // 2
    strand = strands[place]
    changed = strand[:60] + rng.choice([letter for letter in "ACGT" if letter != strand[60]]) + strand[61:]
    return [*strands[:place], changed, *strands[place + 1 :]]


DAMAGE = {
    "shuffled": lambda rng, strands: rng.sample(strands, len(strands)),
    "each twice": lambda rng, strands: strands * 2,
    "5% lost": lambda rng, strands: [strand for strand in strands if rng.random() > 0.05],
    "30% lost": lambda rng, strands: [strand for strand in strands if rng.random() > 0.3],
    "reverse complements": lambda rng, strands: [
        rng.choice([read, reverse_complement(read)]) for read in strands
    ],
    "adapters": lambda rng, strands: [strand + ADAPTER for strand in strands],
    "one substitution": with_substitution,
}


def survival(code, strands, data):
    """The kinds of damage after which the code gives the file, an error, or a wrong file without an error."""
    outcomes = {"right": [], "error": [], "wrong": []}
    for name, harm in DAMAGE.items():
        try:
            outcome = "right" if code.decode(harm(random.Random(1), strands)) == data else "wrong"
        except Exception:
            outcome = "error"
        outcomes[outcome].append(name)
    return outcomes


def race(bench, codes, data):
    """The strands of each code, and the cells for its speeds."""
    jobs = {name: lambda code=code: list(code.encode(data)) for name, code in codes.items()}
    encode = bench.time(jobs, seconds=1, rounds=1, size=len(data), way="encode")
    jobs = {name: partial(code.decode, encode.results[name]) for name, code in codes.items()}
    decode = bench.time(jobs, seconds=1, rounds=1, size=len(data), way="decode")
    assert all(result == data for result in decode.results.values())
    for name, strands in encode.results.items():
        cells = [speed(len(data), times[name]) for times in (encode, decode)]
        if name != "covseq":
            leads = [ratio(times[name] / times["covseq"]) for times in (encode, decode)]
            cells = [f"{cell} ({lead})" for cell, lead in zip(cells, leads, strict=True)]
        yield name, strands, cells


def test_beside_chamaeleo(bench, peers):
    rows, details = [], []
    for size, theirs in peers.items():
        file, data, codes = f"{size // 1000:,} KB", some_bytes(size), {"covseq": POOL, **theirs}
        for name, strands, speeds in race(bench, codes, data):
            row = [file, name, f"{8 * size / sum(map(len, strands)):.2f}", *speeds, ""]
            if size < 10**6:
                outcomes = survival(codes[name], strands, data)
                assert name != "covseq" or not outcomes["wrong"]
                row[-1] = " / ".join(str(len(kinds)) for kinds in outcomes.values())
                details.append([file, name, ", ".join(outcomes["error"]), ", ".join(outcomes["wrong"])])
            rows.append(row)
    header = ["file", "code", "bits/nt", "encode", "decode", "after damage: right / error / wrong"]
    bench.table("pool-speed", header, rows)
    bench.table("pool-survival", ["file", "code", "an error after", "a wrong file after"], details)


def test_kinds_of_input(bench):
    size, rng = scaled(2_500_000, 10_000), random.Random(2)
    files = {
        "random bytes": some_bytes(size),
        "zeros": bytes(size),
        "one line repeated": b"one line, again and again\n" * (size // 26),
    }
    data = files["random bytes"]
    clean = list(POOL.encode(data))
    flipped = [rng.choice([strand, reverse_complement(strand)]) for strand in rng.sample(clean, len(clean))]
    realistic = [read + ADAPTER for read in flipped if rng.random() > 0.05]
    kinds = {
        "one clean read per oligo": clean,
        "shuffled, both strands, adapters, 5% lost": realistic,
        "the same reads ten times over": realistic * 10,
        "pairs of 150 nt": [(read[:150], reverse_complement(read)[:150]) for read in flipped],
    }

    jobs = {}
    for threads in (1, 2):
        for name, file in files.items():
            jobs[f"encode {name}", threads] = lambda f=file, t=threads: list(POOL.encode(f, threads=t))
        for name, reads in kinds.items():
            jobs[f"decode {name}", threads] = lambda r=reads, t=threads: POOL.decode(r, threads=t)
    times = bench.time(jobs, seconds=0.4, size=size)
    assert all(times.results[f"decode {name}", threads] == data for name in kinds for threads in (1, 2))
    rows = [
        [name, speed(size, seconds), ratio(seconds / times[name, 2])]
        for (name, threads), seconds in times.items()
        if threads == 1
    ]
    bench.table("pool-inputs", [f"{size:,} bytes", "one thread", "gain from two"], rows)


def test_growth(bench, tmp_path):
    """Each run times itself in a new process. In one, only small files would find their memory ready."""
    sizes, seconds = scaled([10**6, 4 * 10**6, 12 * 10**6, 40 * 10**6], [10**3, 10**4, 10**5]), {}
    for size in sizes:
        (tmp_path / "file").write_bytes(some_bytes(size))
        with (tmp_path / "strands").open("w") as file:
            file.writelines(f"{strand}\n" for strand in POOL.encode(some_bytes(size)))
        command = [sys.executable, Path(__file__).with_name("pool_job.py"), "file", "strands"]
        jobs = {
            job: partial(subprocess.check_output, [*command, job], cwd=tmp_path)
            for job in scaled(["encode", "decode", "decode, 1 oligo in 19 lost"], ["decode"])
        }
        for job, output in bench.time(jobs, seconds=0, rounds=1, size=size).results.items():
            seconds.setdefault(job, []).append(float(output))
    rows = [
        [job, *map(duration, times), "size^{:.2f} ± {:.2f}".format(*growth(sizes, times))]
        for job, times in seconds.items()
    ]
    bench.table("pool-growth", ["", *(f"{size / 1e6:g} MB" for size in sizes), "grows as"], rows)
