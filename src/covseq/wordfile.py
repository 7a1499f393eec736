"""A file as the plain words of one code, in named records. docs/formats.md fixes the names.

Words have no index and no check, so the names carry both: a number, and in the last the file's hash.
"""

import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from covseq.codes.base import Code
from covseq.errors import DecodeError, cause_of
from covseq.seqfile import Progress, Record

_NAME = re.compile(r"([0-9]{1,20})\s+(covseq[0-9]+:(?!pool:)\S+)(?:\s+sha256=([0-9a-f]{64}))?(?:\s.*)?")
_CHUNK_BYTES = 1 << 18
_NO_LOSS = "Plain words survive no loss and no change of order; a pool does"


def spec_in(name: str) -> str | None:
    """The spec of the code, if this is the name of a word."""
    parts = _NAME.fullmatch(name.strip())
    return parts[2] if parts else None


def named_words(
    code: Code, file: BinaryIO, threads: int | None, progress: Progress
) -> Iterator[tuple[str, str]]:
    """The name and the word of each record. `progress` is told the bytes that are read."""
    digest, spec = hashlib.sha256(), code.spec

    def chunks() -> Iterator[bytes]:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
            progress(len(chunk))
            yield chunk

    words = itertools.chain.from_iterable(code.encode_stream(chunks(), text=True, threads=threads))
    for number, (word, following) in enumerate(itertools.pairwise(itertools.chain(words, [""])), 1):
        yield f"{number} {spec}{'' if following else f' sha256={digest.hexdigest()}'}", word


def read_words(code: Code, records: Iterable[Record], threads: int | None) -> Iterator[bytes]:
    """The file in chunks. They are right only if this ends without an error."""
    digest, specs = hashlib.sha256(), set()
    stated: list[str] = []

    def words() -> Iterator[str]:
        number = 0
        for number, record in enumerate(records, 1):
            parts = _NAME.fullmatch(record.name.strip())
            specs.add(parts and parts[2])
            if stated:
                raise DecodeError(f"record {number:,} follows the last word: decode one file at a time")
            if not parts or len(specs) > 1:
                raise DecodeError(
                    f"record {number:,} is not named as a word of this code: {record.name[:80]!r}"
                )
            if int(parts[1]) != number:
                raise DecodeError(
                    f"record {number:,} holds word {int(parts[1]):,}, so words are missing, repeated or "
                    f"out of order. {_NO_LOSS}"
                )
            if len(record.sequence) != code.n:
                raise DecodeError(f"word {number:,} has {len(record.sequence):,} letters, and not {code.n:,}")
            stated.extend(filter(None, [parts[3]]))
            yield record.sequence
        if not stated:
            raise DecodeError(f"the words end at {number:,}, and the last one is missing. {_NO_LOSS}")

    try:
        for chunk in code.decode_stream(words(), threads=threads):
            digest.update(chunk)
            yield chunk
    except DecodeError as error:
        if not error.rows:
            raise
        raise DecodeError(f"word {error.rows[0] + 1:,} cannot be decoded: {cause_of(error)}") from None
    if [digest.hexdigest()] != stated:
        raise DecodeError(
            "a word is damaged: the bytes do not match their hash, and plain words correct no errors"
        )
