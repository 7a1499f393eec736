from collections.abc import Iterator
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import covseq


def channel(strands: list[str]) -> None:
    channel = covseq.Channel(0.01, deletions=np.float32(0.02), depth=5)
    assert_type(channel.depth, float)
    assert_type(covseq.Channel.named("nanopore", depth=5), covseq.Channel)
    assert_type(channel.reads(strands, rng=1), Iterator[str])
    channel.reads([b"ACGT"])  # type: ignore[list-item]


def quality(pool: covseq.Pool, strands: list[str]) -> None:
    quality = pool.measure(strands, [("AC", "GT"), b"ACGT"], threads=None)
    assert_type(quality, covseq.Quality)
    assert_type(covseq.measure(strands, strands, primers=("AC", "GT")), covseq.Quality)
    assert_type(quality.depths, NDArray[np.int64])
    assert_type(quality.missing, list[int])
    assert_type(quality.enough_reads, int | None)
    assert_type(covseq.Pool.fit(100, channel=quality.channel).assumed, str | None)
