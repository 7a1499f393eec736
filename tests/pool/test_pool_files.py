"""Pool: the kinds of file that go in and come out, and what they cost in memory."""

import gzip
import io
import itertools
import mmap
import os
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from sequencing import some_bytes

from covseq import CovseqError, NotEnoughReads, Pool

POOL = Pool()
DATA = some_bytes(3000)
STRANDS = list(POOL.encode(DATA))
# One byte a strand, so that blocks and the largest file are small.
NARROW = Pool.from_spec("covseq1:pool:length=40,ell=1,alphabet=ACGT,seed=4,tail=0,loss=0.1")


class Trickle(io.RawIOBase):
    """Moves a few bytes a call, as a pipe or a socket may."""

    def __init__(self, data=b""):
        self.content = io.BytesIO(data)

    def readable(self):
        return True

    def writable(self):
        return True

    def readinto(self, buffer):
        return self.content.readinto(memoryview(buffer)[:7])

    def write(self, data):
        return self.content.write(data[:7])


def test_all_sources_give_the_same_strands(tmp_path):
    path = tmp_path / "data"
    path.write_bytes(b"skip" + DATA)
    for source in (
        bytearray(DATA),
        memoryview(DATA),
        np.repeat(np.frombuffer(DATA, np.uint8), 2)[::2],
        io.BytesIO(DATA),
        Trickle(DATA),
        gzip.GzipFile(fileobj=Trickle(gzip.compress(DATA))),
    ):
        assert list(POOL.encode(source)) == STRANDS
    for buffering in (0, -1):
        with path.open("rb", buffering=buffering) as file:
            file.read(4)
            assert list(POOL.encode(file)) == STRANDS
    path.write_bytes(DATA)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        assert list(POOL.encode(mapped)) == STRANDS
    assert POOL.decode(POOL.encode(io.BytesIO())) == b""


def test_a_pipe_is_spooled():
    out, into = os.pipe()
    writer = threading.Thread(target=lambda: (os.write(into, DATA), os.close(into)))
    writer.start()
    with open(out, "rb") as pipe:
        strands = POOL.encode(pipe)
    writer.join()
    assert iter(strands) is strands
    assert [next(strands), *strands] == STRANDS
    assert len(strands) == len(STRANDS)


@pytest.mark.parametrize("data", ["text", Path("file"), io.StringIO("text"), 5, None, np.zeros(3)], ids=type)
def test_what_is_no_bytes_is_refused(data):
    with pytest.raises(TypeError, match=r"bytes|binary"):
        POOL.encode(data)


@pytest.mark.parametrize("changed", [DATA[:-1], DATA + b"x", b"x" + DATA[1:]], ids=["cut", "grown", "edited"])
def test_a_file_that_changes_between_the_passes_is_an_error(tmp_path, changed):
    path = tmp_path / "data"
    path.write_bytes(DATA)
    with path.open("rb") as file:
        strands = POOL.encode(file)
        path.write_bytes(changed)
        with pytest.raises(CovseqError, match="file changed"):
            next(strands)


def test_a_file_too_large_is_refused_as_soon_as_its_size_is_known(tmp_path):
    limit = NARROW.plan(0).max_size
    assert NARROW.plan(limit).size == limit
    with pytest.raises(CovseqError, match=f"at most {limit}"):
        NARROW.plan(limit + 1)
    with (tmp_path / "sparse").open("w+b") as file:
        file.truncate(limit + 1)
        with pytest.raises(CovseqError, match=f"{limit + 1} bytes is too large"):
            NARROW.encode(file)
        assert file.tell() == 0

    class Endless:
        def read(self, size):
            return bytes(size)

    with pytest.raises(CovseqError, match=r"at least \d+ bytes is too large"):
        NARROW.encode(Endless())


@pytest.mark.parametrize("size", [8183, 8184, 8185, 2 * 8184 + 1, 8 * 8184 + 1])
def test_sizes_around_the_ends_of_blocks(size):
    data = some_bytes(size)
    strands = list(NARROW.encode(data))
    assert len(strands) == NARROW.plan(size).strands
    assert NARROW.decode(strands) == data


def test_decode_to_writes_everything_and_reports():
    file = Trickle()
    report = POOL.decode_to(STRANDS * 2 + ["ACGT"], file)
    assert file.content.getvalue() == DATA
    assert (report.reads, report.usable_reads, report.stray_reads) == (
        2 * len(STRANDS) + 1,
        2 * len(STRANDS),
        0,
    )
    assert (report.strands_found, report.strands_needed, report.size) == (len(STRANDS), 77, 3000)


class Wrapper:
    """No file by its class, like what `NamedTemporaryFile` returns."""

    def __init__(self, write, **others):
        self.__dict__.update(write=write, **others)


def test_decode_to_finishes_the_short_writes_of_any_file():
    file, chunks = Trickle(), []
    POOL.decode_to(STRANDS, Wrapper(lambda data: file.write(data)))
    POOL.decode_to(STRANDS, Wrapper(chunks.append))
    assert file.content.getvalue() == b"".join(chunks) == DATA
    with pytest.raises(BlockingIOError):
        POOL.decode_to(STRANDS, Wrapper(lambda data: 0))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("buffering", [0, -1])
@pytest.mark.parametrize(
    "kind", [tempfile.NamedTemporaryFile, partial(tempfile.SpooledTemporaryFile, 1)], ids=["named", "spooled"]
)
def test_decode_to_fails_on_a_full_disk(kind, buffering):
    import resource

    file, limits = kind(buffering=buffering), resource.getrlimit(resource.RLIMIT_FSIZE)
    getattr(file, "rollover", bool)()
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            POOL.decode_to(STRANDS, file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        file.close()


def test_threads_that_share_the_strands_get_each_once():
    data = some_bytes(700_000)
    strands = POOL.encode(data)
    with ThreadPoolExecutor(3) as threads:
        parts = list(threads.map(list, [strands] * 3))
    assert sorted(itertools.chain(*parts)) == sorted(POOL.encode(data))


def test_strands_that_failed_never_seem_complete():
    file = io.BytesIO(DATA)
    strands = POOL.encode(file)
    file.getbuffer()[0] ^= 1
    for _ in range(3):
        with pytest.raises(CovseqError, match="changed"):
            list(strands)


def test_decode_to_writes_nothing_on_failure():
    strands, file = list(NARROW.encode(some_bytes(9 * 8184))), io.BytesIO()
    # The last blocks are written last, so the first ones are whole.
    with pytest.raises(NotEnoughReads, match=r"block [6-9] of 9"):
        NARROW.decode_to(strands[:-10_000], file)
    assert file.getvalue() == b""


def test_decode_to_refuses_a_useless_file_before_it_spends_the_reads():
    reads = iter(STRANDS)
    for file in (io.StringIO(), "path", None):
        with pytest.raises(TypeError, match="binary file"):
            POOL.decode_to(reads, file)
    with open(__file__, "rb") as file, pytest.raises(OSError, match="not open for writing"):
        POOL.decode_to(reads, file)
    assert list(reads) == STRANDS


MEMORY = """
import sys, covseq, numpy
def peak():
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
pool = covseq.Pool.from_spec(sys.argv[1])
with open("data", "rb") as data, open("out", "wb") as out:
    start = peak()
    strands = pool.encode(data)
    if sys.argv[2] == "encode":
        sum(1 for _ in strands)
    else:
        pool.decode_to((strand for strand in strands for _ in range(2)), out)
print(peak() - start)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("job", "loss", "growth"), [("encode", 0.1, 0.25), ("decode", 0.1, 3), ("decode", 0.6, 3)]
)
def test_memory_grows_with_the_file_and_not_with_the_reads(tmp_path, job, loss, growth):
    def peak(size):
        (tmp_path / "data").write_bytes(some_bytes(size))
        command = [sys.executable, "-c", MEMORY, Pool(rules=None, loss=loss).spec, job]
        return int(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)

    # The allocator takes some tens of blocks to settle, which would hide the encoder's small share.
    small, large = (40_000_000, 100_000_000) if job == "encode" else (5_000_000, 35_000_000)
    assert peak(large) - peak(small) < growth * (large - small)
