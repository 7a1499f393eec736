"""Columns of pyarrow and Polars work as lists do, in each of Arrow's layouts for text."""

import subprocess
import sys

import numpy as np
import pytest

import covseq

pa, pl, pd = map(pytest.importorskip, ["pyarrow", "polars", "pandas"])

pytestmark = pytest.mark.kernel

DNA = {"alphabet": "ACGT"}
# A view holds up to 12 letters itself.
TEXTS = ["AACAGATCCGCTGGTTA", "", "ACGTACGTACGT", "ACGTACGTACGTT", "gt", "GGGGGGGGGGGGGGTTA" * 3]
COLUMNS = {
    "string": pa.array,
    "large_string": lambda texts: pa.array(texts, pa.large_string()),
    "string_view": lambda texts: pa.array(texts, pa.string_view()),
    "a slice": lambda texts: pa.array([None, "N", "A", *texts, None])[3:-1],
    "a slice of views": lambda texts: pa.array([None, "N" * 20, *texts], pa.string_view())[2:],
    "chunks": lambda texts: pa.chunked_array([texts[:1], [], texts[1:]], pa.string()),
    "dictionary": lambda texts: pa.array(texts).dictionary_encode(),
    "chunks of a dictionary": lambda texts: pa.chunked_array([pa.array(texts).dictionary_encode()]),
    "Polars": pl.Series,
    "Polars in chunks": lambda texts: pl.concat([pl.Series(texts[:1]), pl.Series(texts[1:])], rechunk=False),
    "Polars categories": lambda texts: pl.Series(texts, dtype=pl.Categorical),
    "Polars objects": lambda texts: pl.Series(texts, dtype=pl.Object),
    "pandas over Arrow": lambda texts: pd.Series(texts, dtype="string[pyarrow]"),
}
each_column = pytest.mark.parametrize("make", COLUMNS.values(), ids=COLUMNS)


@each_column
def test_a_column_is_a_batch(make):
    assert covseq.is_covering(make(TEXTS), 2, **DNA).tolist() == [True] + [False] * 5
    assert covseq.rfind(make(TEXTS), "GT", **DNA).tolist() == [text.upper().rfind("GT") for text in TEXTS]
    assert covseq.period(make(TEXTS), **DNA).tolist() == [16, 0, 4, 13, 2, 17]
    report, of_list = (covseq.coverage(given, 3, **DNA) for given in (make(TEXTS), TEXTS))
    assert (report.counts.tolist(), report.missing) == (of_list.counts.tolist(), list(of_list.missing))
    assert covseq.coverage(TEXTS, 2, tuples=make(["GG", "AA"]), **DNA).counts.tolist() == [40, 1]
    rules = covseq.Rules(max_run=3)
    assert rules.violations(make(TEXTS), **DNA) == rules.violations(TEXTS, **DNA)


@each_column
def test_a_column_of_words(make):
    code = covseq.design(24, 2, **DNA)
    words = code.encode_bytes(b"twenty bytes of data", text=True)
    assert code.decode(make(words)) == code.decode(words)
    assert code.is_codeword(make(words)).all()
    assert (
        code.decode_bytes(make(words)) == b"".join(code.decode_stream(make(words))) == b"twenty bytes of data"
    )


@each_column
def test_nulls_and_bad_letters_are_errors_that_list_their_rows(make):
    with pytest.raises(covseq.CovseqError, match="row 1: the cell is empty") as caught:
        covseq.is_covering(make(["A", None, *["C"] * 8, None]), 1, unknown="skip", **DNA)
    assert caught.value.rows == [1, 10]
    with pytest.raises(
        covseq.CovseqError, match=r"row 0: the letter 'N' at.*row 2: the letter 'é' at position 1"
    ):
        covseq.period(make(["N", "A", "Aé"]), **DNA)


@each_column
def test_text_beyond_ascii_is_read_by_its_letters(make):
    assert covseq.period(make(["é" * 40 + "Ã", "ÃéÃ"]), alphabet="éÃ©").tolist() == [41, 2]
    report = covseq.coverage(make(["A" * 40 + "→" + "A" * 40, "A"]), 1, unknown="skip", **DNA)
    assert (report.n_letters, report.n_unknown) == (82, 1)


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary_view(), pa.binary(1)], ids=str)
def test_a_column_of_bytes_is_text_or_packed(kind):
    assert covseq.coverage(pa.array([b"A", b"C"], kind), 1, **DNA).missing == [b"G", b"T"]
    assert covseq.is_covering(pa.array([b"\x1b", b"\xff"], kind), 1, packed=True, q=4).tolist() == [
        True,
        False,
    ]


def test_other_columns():
    for make in (pa.array, pl.Series, lambda values: pa.chunked_array([values])):
        assert covseq.period(make([0, 1, 0])) == covseq.period(make([False, True, False])) == 2
        assert covseq.period(make([[0, 1, 0], [1, 1]])).tolist() == [2, 1]
        with pytest.raises(TypeError, match="expected bytes"):
            covseq.period(make(["01"]), packed=True)
        with pytest.raises(covseq.CovseqError, match="row 1: the cell is empty"):
            covseq.period(make([0, None]))
    assert covseq.period(pa.array([], pa.string())).shape == (0,)
    assert covseq.period(list(pa.array(["010", "1"]))).tolist() == [2, 1]
    for table in (pa.table({"sequence": TEXTS}), pl.DataFrame({"sequence": TEXTS})):
        with pytest.raises(TypeError, match="is a table: pass the column"):
            covseq.period(table, **DNA)


def test_a_column_is_let_go_of():
    before = pa.total_allocated_bytes()
    for make in (pa.array, COLUMNS["chunks"]):
        assert np.all(covseq.is_covering(make(["ACGT"] * 1000), 1, **DNA))
    assert pa.total_allocated_bytes() == before


def test_a_column_of_polars_does_not_load_pyarrow():
    program = (
        "import covseq, polars, sys; covseq.period(polars.Series(['01']));"
        "covseq.period(polars.Series([0, 1])); assert 'pyarrow' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
