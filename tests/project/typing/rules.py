from typing import assert_type

import numpy as np
from numpy.typing import NDArray

from covseq import Rules, Violation


def rules(array: NDArray[np.uint8], text: str) -> None:
    rules = Rules(gc_window=(50, 0.3, 0.7), forbid={"BsaI": "GGTCTC"})
    assert_type(rules.gc_window, tuple[int, float, float] | None)
    assert_type(rules.violations(text), list[Violation])
    assert_type(rules.violations([0, 1], q=4), list[Violation])
    assert_type(rules.violations([text], alphabet="ACGT"), list[list[Violation]])
    assert_type(rules.violations(array), list[Violation] | list[list[Violation]])
    rules.violations(3.5)  # type: ignore[call-overload]
