import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import assert_type

import numpy as np

import covseq
from covseq import Pool, PoolPlan, PoolReport, Record


def storing(path: Path) -> None:
    pool = Pool.fit(1000, rate=1.5, check=16, label="a", length=152, primers=("ACGT", "TTGA"))
    assert_type(pool, Pool)
    assert_type(pool.plan(np.int64(7)), PoolPlan)
    assert_type(list(pool.encode(b"data")), list[str])
    assert_type(len(pool.encode(path.open("rb"))), int)
    pool.encode("text")  # type: ignore[arg-type]
    pool.encode(3.5)  # type: ignore[arg-type]
    Pool.fit(1000, label=7)  # type: ignore[arg-type]


def without_a_spec(path: Path) -> None:
    assert_type(covseq.rescue(covseq.read_sequences(path), threads=2), list[bytes])
    assert_type(covseq.rescue(["ACGT", ("AC", "GT")]), list[bytes])
    covseq.rescue([7])  # type: ignore[list-item]


def following(pool: Pool) -> None:
    with pool.decoder(threads=2) as decoder:
        assert_type(decoder.add(["ACGT"]), bool)
        assert_type(decoder.finish(), bytes)
        assert_type(decoder.report.more_reads, int | None)
        assert_type(decoder.salvage().missing, list[tuple[int, int]])


def recovering(pool: Pool, path: Path) -> None:
    assert_type(pool.decode(["ACGT", b"ACGT", ("AC", "GT"), Record("name", "ACGT")], repair=False), bytes)
    assert_type(pool.decode(covseq.read_sequences(path, path, paired=True)), bytes)
    assert_type(pool.decode_to(covseq.read_sequences(path), io.BytesIO()), PoolReport)
    assert_type(pool.decode_to([], io.BytesIO()).repaired_strands, int)
    assert_type(pool.decode([], memory=10**9, executor=ThreadPoolExecutor()), bytes)
    pool.decode([], memory="1GB")  # type: ignore[arg-type]
    pool.decode([7])  # type: ignore[list-item]
    pool.decode_to([], io.StringIO())  # type: ignore[arg-type]
