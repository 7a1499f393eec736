"""Reading FASTQ beside dnaio, and `covseq check` beside KMC."""

import collections
import gzip
import json
import operator
import re
import subprocess
import sys

import dnaio
import numpy as np
from measure import duration, program, ratio, scaled

import covseq
from covseq.cli.inputs import FileReads

# A program that keeps no record lets a reader use the same memory again and again.
KEPT = 1000
READS = scaled(200_000, 500)
GENOME_LETTERS = scaled(300_000_000, 60_000)
HEADER = ["job", "covseq", "peer", "its time", "our time over the peer's"]
LETTERS = np.frombuffer(b"ACGT", np.uint8)


def illumina_like():
    rng = np.random.default_rng(1)
    letters = LETTERS[rng.integers(4, size=(READS, 150))]
    scores = rng.choice(np.frombuffer(b"F:,#", np.uint8), (READS, 150), p=[0.9, 0.05, 0.04, 0.01])
    return b"".join(
        b"@A00123:45:HXXXXDSXX:1:1101:%d:1000 1:N:0:ACGTACGT\n%b\n+\n%b\n"
        % (row, letters[row].data, scores[row].data)
        for row in range(READS)
    )


def write_genome(path):
    """Ten random records, in lines of 60 letters."""
    rng = np.random.default_rng(2)
    with path.open("wb") as file:
        for number in range(10):
            lines = np.full((GENOME_LETTERS // 600, 61), ord("\n"), np.uint8)
            lines[:, :60] = LETTERS[rng.integers(4, size=(len(lines), 60), dtype=np.uint8)]
            file.write(b">%d\n%b" % (number, lines.data))


def by_dnaio(path):
    with dnaio.open(path, open_threads=0) as file:
        collections.deque(file, KEPT)


def row(job, times, peer):
    if peer not in times:
        return [job, duration(times["covseq"]), peer, "", ""]
    return [job, duration(times["covseq"]), peer, duration(times[peer]), ratio(times["covseq"] / times[peer])]


def fastq_rows(bench, path):
    content, pool = illumina_like(), covseq.Pool()
    readers = {
        "`read_sequences`": lambda: collections.deque(covseq.read_sequences(path), KEPT),
        # With the letters checked, and the names searched for a spec.
        "the reader of `decode`": lambda: collections.deque(FileReads([str(path)], None).read(pool), 0),
    }
    for form, data in {"plain": content, "gzip": gzip.compress(content, 1)}.items():
        path.write_bytes(data)
        with dnaio.open(path, open_threads=0) as file:
            assert list(covseq.read_sequences(path)) == [
                (read.name, read.sequence, read.qualities) for read in file
            ]
        for name, job in readers.items():
            times = bench.time(
                {"covseq": job, "dnaio": lambda: by_dnaio(path)}, rounds=5, n=READS, form=form, reader=name
            )
            yield row(f"{name}, {READS:,} reads, {form}", times, "dnaio")


def check_rows(bench, folder):
    """Both are programs, and use all cores. Each gives the number of distinct tuples, so both must count."""
    path, kmc = folder / "genome.fasta", program("kmc")
    write_genome(path)

    def ours(ell):
        command = [sys.executable, "-m", "covseq", "check", path, "--ell", str(ell), "--json"]
        return 4**ell - json.loads(subprocess.run(command, capture_output=True).stdout)["n_missing"]

    def theirs(ell):
        command = [
            kmc,
            f"-k{ell}",
            "-fm",
            "-b",
            "-ci1",
            "-cs1000000000",
            "-w",
            "-hp",
            path,
            folder / "counts",
            folder,
        ]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return int(re.search(r"No. of unique k-mers *: *(\d+)", report)[1])

    for ell in (8, scaled(12, 9)):
        jobs = {"covseq": lambda ell=ell: ours(ell), "KMC": kmc and (lambda ell=ell: theirs(ell))}
        times = bench.time(jobs, seconds=0, rounds=2, same=operator.eq, n=GENOME_LETTERS, ell=ell)
        yield row(f"`covseq check`, {GENOME_LETTERS:,} letters, ℓ = {ell}", times, "KMC")
    path.unlink()


def test_files(bench, tmp_path):
    bench.table("files", HEADER, [*fastq_rows(bench, tmp_path / "reads"), *check_rows(bench, tmp_path)])
