from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple, TextIO, assert_type

import numpy as np
from numpy.typing import NDArray

import covseq
from covseq import debruijn, theory

Array = NDArray[np.uint8]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]


def windows(array: NDArray[np.int64], values: list[int], text: str, data: bytes) -> None:
    assert_type(covseq.is_covering(text, 2), bool)
    assert_type(covseq.is_covering(data, 2, packed=True, n=5), bool)
    assert_type(covseq.is_covering(values, 2, q=3), bool)
    assert_type(covseq.is_covering([text], 2, alphabet="ACGT"), Bools)
    assert_type(covseq.is_covering([text], 2, both_strands=True, unknown="skip", threads=None), Bools)
    assert_type(covseq.coverage(text, 9, tuples={text}), covseq.Coverage[str])
    assert_type(covseq.is_covering([values], 2), Bools)
    assert_type(covseq.is_covering([array], 2), Bools)
    assert_type(covseq.is_covering(array, 2), bool | Bools)
    assert_type(covseq.period(text), int)
    assert_type(covseq.period([data]), Ints)
    assert_type(covseq.period(array), int | Ints)
    assert_type(covseq.rfind(text, "1"), int)
    assert_type(covseq.rfind((text, text), array), Ints)
    assert_type(covseq.rfind(array, values), int | Ints)
    covseq.is_covering(3.5, 2)  # type: ignore[call-overload]
    covseq.period(text, letters="AB")  # type: ignore[call-overload]


def coverage(texts: Iterator[str], values: list[int], data: bytes, array: Array) -> covseq.Coverage:
    assert_type(covseq.coverage("0110", 2).missing, Sequence[str])
    assert_type(covseq.coverage(texts, 2, unknown="skip").missing[0], str)
    assert_type(covseq.coverage([data], 2).missing[0], bytes)
    assert_type(covseq.coverage(data, 2, packed=True).missing[0], Array)
    assert_type(covseq.coverage(values, 2).missing[0], Array)
    assert_type(covseq.coverage(array, 2).counts, NDArray[np.uint64])
    covseq.coverage(texts, 2, unknown="drop")  # type: ignore[call-overload]
    return covseq.coverage(texts, 2)


def codes(code: covseq.Code, array: NDArray[np.int64], values: list[int], data: bytes, flag: bool) -> None:
    assert_type(code.encode("01"), str)
    assert_type(code.encode(["01"], threads=None), list[str])
    assert_type(code.encode(data), bytes)
    assert_type(code.encode([data]), list[bytes])
    assert_type(code.encode(data, packed=True), Array)
    assert_type(code.encode(values), Array)
    assert_type(code.encode([values]), Array)
    assert_type(code.encode(array, packed=flag), Array)
    assert_type(code.decode("01"), str)
    assert_type(code.decode(["01"]), list[str])
    assert_type(code.decode(memoryview(data)), bytes)
    assert_type(code.decode([data], packed=True), Array)
    assert_type(code.decode(array), Array)
    assert_type(code.is_codeword("01"), bool)
    assert_type(code.is_codeword(["01"]), Bools)
    assert_type(code.is_codeword(array), bool | Bools)
    assert_type(code.encode_bytes(data), Array)
    assert_type(code.encode_bytes(array, text=True), list[str])
    assert_type(code.encode_bytes(data, text=flag), Array | list[str])
    assert_type(code.decode_bytes(["01"]), bytes)
    code.encode_bytes(3.5)  # type: ignore[call-overload]
    code.encode_bytes("text")  # type: ignore[call-overload]
    code.encode("01", packed=True)  # type: ignore[arg-type]


def streams(code: covseq.Code, file: BinaryIO, lines: TextIO) -> None:
    assert_type(code.encode_stream(file), Iterator[Array])
    assert_type(code.encode_stream([b"chunk"], text=True), Iterator[list[str]])
    assert_type(code.decode_stream(code.encode_stream(file)), Iterator[bytes])
    assert_type(code.decode_stream(lines), Iterator[bytes])
    code.encode_stream(lines)  # type: ignore[arg-type]


class Record(NamedTuple):
    name: str
    sequence: str


def records(record: Record, code: covseq.Code) -> None:
    assert_type(covseq.is_covering(record, 2), bool)
    assert_type(covseq.is_covering([record], 2), Bools)
    assert_type(covseq.coverage(iter([record]), 2, joined=True).missing[0], str)
    assert_type(code.decode([record]), list[str])


def the_papers_algorithms(array: Array) -> None:
    code, compressor = covseq.CompressionCode(2569, 3), covseq.AvoidingCompressor("110")
    assert_type(code.rounds("01"), int)
    assert_type(code.rounds(["01"]), Ints)
    assert_type(compressor.compress("01"), str)
    assert_type(compressor.compress(array, packed=True), Array)
    assert_type(compressor.decompress([b"01"]), list[bytes])
    assert_type(compressor.marker, str | bytes | Array)
    assert_type(covseq.from_spec(code.spec), covseq.Code)


def sequences_from_nothing() -> None:
    assert_type(debruijn.generate(3), Array)
    assert_type(debruijn.generate(3, alphabet="ACGT"), str)
    assert_type(debruijn.generate(3, cyclic=True, alphabet=b"ACGT"), bytes)
    assert_type(debruijn.stream(3, q=4), Iterator[Array])
    assert_type(debruijn.stream(3, alphabet="01"), Iterator[str])
    assert_type(debruijn.tile(3, 9), Array)
    assert_type(debruijn.tile(3, 9, alphabet="ACGT"), list[str])
    assert_type(debruijn.sample(3, rng=np.random.default_rng()), Array)
    assert_type(debruijn.sample(3, rng=7, alphabet="ACGT"), str)
    assert_type(debruijn.locate("011", 3), int)
    assert_type(theory.covering_words(5, 2), Iterator[Array])
    assert_type(theory.covering_words(5, 2, alphabet="01"), Iterator[str])
    assert_type(theory.count_covering(5, 2), int)
    assert_type(theory.least_redundancy(5, 2), theory.Estimate)
    covseq.no_such_name()  # type: ignore[attr-defined]
