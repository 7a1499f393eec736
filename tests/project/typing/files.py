import io
from collections.abc import Iterator
from pathlib import Path
from typing import assert_type

import covseq
from covseq import Record


def reading(path: Path, either: bool) -> None:
    assert_type(covseq.read_sequences(path, "a.fa", io.BytesIO()), Iterator[Record])
    assert_type(
        covseq.read_sequences(path, path, paired=True, on_fault=print), Iterator[tuple[Record, Record]]
    )
    assert_type(
        covseq.read_sequences(path, paired=either), Iterator[Record] | Iterator[tuple[Record, Record]]
    )
    assert_type(next(covseq.read_sequences(path)).qualities, str | None)
    covseq.read_sequences(io.StringIO())  # type: ignore[call-overload]
