from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import covseq
from covseq import CoveringSet, cover

Array = NDArray[np.uint8]


def results(
    texts: set[str], data: list[bytes], values: list[tuple[int, int]], rows: NDArray[np.int64]
) -> None:
    assert_type(cover(3, q=3), CoveringSet[Array])
    assert_type(cover(3, alphabet="ACGT", both_strands=True, length=9).sequences, list[str])
    assert_type(cover(3, alphabet=b"ACGT", rules=covseq.Rules(max_run=2)).excluded, list[bytes])
    assert_type(cover(3, tuples=texts).sequences, list[str])
    assert_type(cover(3, tuples=data, alphabet="ACGT").sequences, list[bytes])
    assert_type(cover(2, tuples=values).sequences, Array)
    assert_type(cover(2, tuples=rows).sequences, Array)
    assert_type(cover(3, rng=np.random.default_rng()).lower_bound, int)
    assert_type(cover(3, within=texts, length=9).sequences, list[str])
    assert_type(cover(3, within=data, tuples=rows, length=9).origins, list[tuple[int, int]] | None)
    assert_type(cover(3).is_optimal, bool)
    cover(3, times=1.5)  # type: ignore[call-overload]
    cover(3, seed=1)  # type: ignore[call-overload]
