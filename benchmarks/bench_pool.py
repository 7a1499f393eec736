"""Pools beside Chamaeleo, on reads of several kinds, and as the file grows."""

import random
import statistics
import subprocess
import sys
from pathlib import Path

import pytest
from measure import best_times, duration, figure, publish, ratio

import covseq

pytestmark = pytest.mark.filterwarnings("ignore:non-integer arguments to randrange")

POOL = covseq.Pool()
OUR_SIZE = 10**7
ADAPTER = "AGATCGGAAGAGC"


def some_bytes(size):
    return random.Random(size).randbytes(size)


def reverse_complement(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def speed(size, seconds):
    return f"{figure(size / seconds / 1e6)} MB/s"


class Chamaeleo:
    """One of its codes, through its own pipeline. It keeps the file's length itself, outside the strands."""

    def __init__(self, scheme, folder, size=10**5, segment=240):
        from Chamaeleo.utils.pipelines import TranscodePipeline

        self.transcode = TranscodePipeline(coding_scheme=scheme).transcode
        self.path, self.size = folder / "file", size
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
    from Chamaeleo.methods import fixed, flowed

    # DNA Fountain raises the limit for the whole process.
    recursion_limit = sys.getrecursionlimit()
    codes = {
        "Church": Chamaeleo(fixed.Church(), tmp_path),
        "Goldman": Chamaeleo(fixed.Goldman(), tmp_path),
        "Grass": Chamaeleo(fixed.Grass(), tmp_path),
        "Blawat": Chamaeleo(fixed.Blawat(), tmp_path),
        "DNA Fountain, 25% repair": Chamaeleo(flowed.DNAFountain(redundancy=0.25), tmp_path),
    }
    # Yin-Yang passes a float to randint, which Python 3.12 refuses. It is much slower on longer segments.
    if sys.version_info < (3, 12):
        codes["Yin-Yang"] = Chamaeleo(flowed.YinYangCode(), tmp_path, size=10**4, segment=112)
    random.seed(0)
    yield {f"Chamaeleo {name}": code for name, code in codes.items()}
    sys.setrecursionlimit(recursion_limit)


def test_speed_beside_chamaeleo(peers):
    codes, sizes, letters, jobs = {"covseq": POOL, **peers}, {}, {}, {}
    for name, code in codes.items():
        sizes[name] = OUR_SIZE if code is POOL else code.size
        data = some_bytes(sizes[name])
        strands = list(code.encode(data))
        assert code.decode(strands) == data
        letters[name] = sum(map(len, strands))
        jobs[name, "encode"] = lambda code=code, data=data: list(code.encode(data))
        jobs[name, "decode"] = lambda code=code, strands=strands: code.decode(strands)
    times = best_times(jobs, seconds=1, least_runs=2)

    rows = []
    for name, size in sizes.items():
        row = [name, f"{size // 1000:,} KB", f"{8 * size / letters[name]:.2f}"]
        for job in ("encode", "decode"):
            lead = (times[name, job] / size) / (times["covseq", job] / OUR_SIZE)
            row += [speed(size, times[name, job]), "" if name == "covseq" else ratio(lead)]
        rows.append(row)
    publish("pool-speed", ["code", "file", "bits a letter", "encode", "our lead", "decode", "our lead"], rows)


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


def test_what_each_code_survives(peers):
    rows = []

    def outcome(code, reads, data):
        try:
            return "right" if code.decode(reads) == data else "**wrong**"
        except Exception:
            return "error"

    for name, code in {"covseq": POOL, **peers}.items():
        # DNA Fountain needs more than its 25% on a smaller file.
        data = some_bytes(10**5 if code is POOL or "Fountain" in name else 10**4)
        strands = list(code.encode(data))
        assert outcome(code, strands, data) == "right"
        rows.append(
            [name, *(outcome(code, harm(random.Random(1), strands), data) for harm in DAMAGE.values())]
        )
    assert rows[0][1:] == ["error" if harm == "30% lost" else "right" for harm in DAMAGE]
    publish("pool-survival", ["code", *DAMAGE], rows)


def test_kinds_of_input():
    size, rng = 2_500_000, random.Random(2)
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
        "one clean read a strand": clean,
        "shuffled, both strands, adapters, 5% lost": realistic,
        "the same reads ten times over": realistic * 10,
        "pairs of 150 letters": [(read[:150], reverse_complement(read)[:150]) for read in flipped],
    }
    assert all(POOL.decode(reads) == data for reads in kinds.values())

    jobs = {}
    for threads in (1, 2):
        for name, file in files.items():
            jobs[f"encode {name}", threads] = lambda f=file, t=threads: list(POOL.encode(f, threads=t))
        for name, reads in kinds.items():
            jobs[f"decode {name}", threads] = lambda r=reads, t=threads: POOL.decode(r, threads=t)
    times = best_times(jobs, seconds=0.8, least_runs=7)
    rows = [
        [name, speed(size, seconds), ratio(seconds / times[name, 2])]
        for (name, threads), seconds in times.items()
        if threads == 1
    ]
    publish("pool-inputs", ["2.5 MB", "one thread", "gain from two"], rows)


def test_growth(tmp_path):
    """Each run has a new process. In one process, only the small file would find its memory ready."""
    sizes, rows = (10**7, 10**8), []
    for size in sizes:
        (tmp_path / f"file{size}").write_bytes(some_bytes(size))
        with (tmp_path / f"strands{size}").open("w") as file:
            file.writelines(f"{strand}\n" for strand in POOL.encode(some_bytes(size)))

    def seconds(job, size):
        command = [
            sys.executable,
            Path(__file__).with_name("pool_job.py"),
            job,
            f"file{size}",
            f"strands{size}",
        ]
        return float(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)

    for job in ("encode", "decode", "decode, 1 strand in 19 lost"):
        runs = [[seconds(job, size) for size in sizes] for _ in range(5 if job == "decode" else 3)]
        small, large = map(statistics.median, zip(*runs, strict=True))
        rows.append([job, duration(small), duration(large), ratio(large / small)])
    publish("pool-growth", ["", "10 MB", "100 MB", "growth"], rows)


def test_density():
    rows = []
    for size, name in ((100, "100 bytes"), (10**4, "10 KB"), (10**6, "1 MB"), (10**8, "100 MB")):
        plans = [covseq.Pool(length=length).plan(size) for length in (120, 150, 200, 300)]
        rows.append([name, *(f"{plan.bits_per_letter:.3f}" for plan in plans)])
    publish("pool-density", ["file", "120 letters", "150", "200", "300"], rows)
