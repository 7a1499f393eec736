"""Parsing FASTQ, beside dnaio."""

import collections
import contextlib
import gzip

import dnaio
import numpy as np
from measure import best_times, figure, publish, ratio

from covseq.pool import Pool
from covseq.pool.files import FileReads

READS = 200_000
LENGTH = 150


def illumina_like():
    rng = np.random.default_rng(1)
    letters = np.frombuffer(b"ACGT", np.uint8)[rng.integers(4, size=(READS, LENGTH))]
    scores = rng.choice(np.frombuffer(b"F:,#", np.uint8), (READS, LENGTH), p=[0.9, 0.05, 0.04, 0.01])
    return b"".join(
        b"@A00123:45:HXXXXDSXX:1:1101:%d:1000 1:N:0:ACGTACGT\n%b\n+\n%b\n"
        % (row, letters[row].data, scores[row].data)
        for row in range(READS)
    )


def ours(path, pool):
    """The reads as `covseq decode` gets them, with letters checked and names searched for a spec."""
    with contextlib.closing(FileReads([str(path)], False, lambda _: None)) as reads:
        yield from reads.read(pool)


def theirs(path):
    with dnaio.open(path, open_threads=0) as file:
        yield from file


def test_fastq(tmp_path):
    content, pool, rows = illumina_like(), Pool(), []
    forms = {"plain": content, "gzip": gzip.compress(content, 1), "CRLF": content.replace(b"\n", b"\r\n")}
    for form, data in forms.items():
        path = tmp_path / "reads"
        path.write_bytes(data)
        assert list(ours(path, pool)) == [record.sequence for record in theirs(path)]
        times = best_times(
            {
                "covseq": lambda path=path: collections.deque(ours(path, pool), 0),
                "dnaio": lambda path=path: collections.deque(theirs(path), 0),
            }
        )
        speeds = [figure(READS / time / 1e6) for time in times.values()]
        rows.append([form, *speeds, ratio(times["covseq"] / times["dnaio"])])
    publish("fastq", ["FASTQ file", "covseq, million reads/s", "dnaio", "our time over dnaio's"], rows)
