from collections.abc import Iterator
from typing import assert_type

import numpy as np

import covseq


def channel(strands: list[str]) -> None:
    channel = covseq.Channel(0.01, deletions=np.float32(0.02), depth=5)
    assert_type(channel.depth, float)
    assert_type(covseq.Channel.named("nanopore", depth=5), covseq.Channel)
    assert_type(channel.reads(strands, rng=1), Iterator[str])
    channel.reads([b"ACGT"])  # type: ignore[list-item]
