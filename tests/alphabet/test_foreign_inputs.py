"""The types of Biopython, pandas and dnaio work as their text does, or get an error that names the cause."""

import collections
import io

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord
from models import windows as model

import covseq

dnaio = pytest.importorskip("dnaio")

DNA = {"alphabet": "ACGT"}
TEXTS = ["AACAGATCCGCTGGTTA", "ACACACACACACACACA", "GGGGGGGGGGGGGGTTA"]
SYMBOLS = [["ACGT".index(letter) for letter in text] for text in TEXTS]
Named = collections.namedtuple("Named", "name sequence qualities")
ONES = {
    "Seq": Seq,
    "MutableSeq": MutableSeq,
    # The names are DNA too, so that taking one for a sequence would change a count.
    "SeqRecord": lambda text: SeqRecord(Seq(text), id="ACGT"),
    "dnaio": lambda text: dnaio.SequenceRecord("ACGT", text),
    "named tuple": lambda text: Named("ACGT", text, "A" * len(text)),
}
BATCHES = {
    **{f"list of {name}": lambda texts, one=one: list(map(one, texts)) for name, one in ONES.items()},
    "mixed list": lambda texts: [texts[0], *map(Seq, texts[1:])],
    "Series": lambda texts: pd.Series(texts, index=[7, 0, 3]),
    "Series of objects": lambda texts: pd.Series(texts, dtype=object),
    "Series of strings": lambda texts: pd.Series(texts, dtype="string"),
    "Series of categories": lambda texts: pd.Series(texts, dtype="category"),
    "Series of records": lambda texts: pd.Series(texts).map(ONES["dnaio"]),
    "Index": pd.Index,
    "alignment": lambda texts: MultipleSeqAlignment(map(ONES["SeqRecord"], texts)),
}


@pytest.mark.parametrize("make", ONES.values(), ids=ONES)
def test_one_sequence(make):
    text, code = TEXTS[0], covseq.DeBruijnCode(17, 2, **DNA)
    assert covseq.is_covering(make(text), 2, **DNA) is True
    assert covseq.period(make(TEXTS[1]), **DNA) == 2
    assert covseq.rfind(make(text), make("GC"), **DNA) == text.rfind("GC")
    assert covseq.debruijn.locate(make("GCT"), 2, **DNA) == text.find("GCT")
    report = covseq.coverage(make(TEXTS[1]), 2, **DNA)
    assert (report.counts.tolist(), report.missing[0]) == (model.counts(SYMBOLS[1:2], 4, 2), "AA")
    word = code.encode("A" * code.k)
    assert code.encode(make("A" * code.k)) == word
    assert code.is_codeword(make(word)) is True
    assert code.decode(make(word)) == "A" * code.k


@pytest.mark.parametrize("make", BATCHES.values(), ids=BATCHES)
def test_a_batch(make):
    assert covseq.is_covering(make(TEXTS), 2, **DNA).tolist() == [True, False, False]
    assert covseq.rfind(make(TEXTS), "GT", **DNA).tolist() == [text.rfind("GT") for text in TEXTS]
    report = covseq.coverage(make(TEXTS), 3, **DNA)
    assert (report.counts.tolist(), report.n_sequences) == (model.counts(SYMBOLS, 4, 3), 3)
    assert isinstance(report.missing[0], str)
    code = covseq.DeBruijnCode(25, 2, **DNA)
    assert code.encode(make(TEXTS)) == code.encode(TEXTS)
    words = code.encode_bytes(b"ten bytes!", text=True)
    assert code.decode_bytes(make(words)) == b"".join(code.decode_stream(make(words))) == b"ten bytes!"


def test_a_stream_of_records():
    fasta = "".join(f">ACGT\n{text}\n" for text in TEXTS)
    for joined, expected in ((False, SYMBOLS), (True, [sum(SYMBOLS, [])])):  # noqa: RUF017
        report = covseq.coverage(SeqIO.parse(io.StringIO(fasta), "fasta"), 3, joined=joined, **DNA)
        assert report.counts.tolist() == model.counts(expected, 4, 3)
    with pytest.raises(covseq.CovseqError, match="row 1: the letter 'N' at position 2"):
        covseq.coverage(iter([Seq("ACGT"), Seq("ACNT")]), 2, **DNA)


def test_a_series_of_numbers_is_one_sequence():
    for dtype in (np.int64, "Int8", float, object):
        series = pd.Series(SYMBOLS[0], dtype=dtype)
        assert covseq.is_covering(series, 2, q=4) is True
        assert covseq.coverage(series, 2, q=4).counts.tolist() == [1] * 16


CALLS = {
    "coverage": lambda given: covseq.coverage(given, 1, **DNA),
    "is_covering": lambda given: covseq.is_covering(given, 1, **DNA),
    "period": lambda given: covseq.period(given, **DNA),
    "encode": lambda given: covseq.DeBruijnCode(25, 2, **DNA).encode(given),
    "decode_bytes": lambda given: covseq.DeBruijnCode(17, 2, **DNA).decode_bytes(given),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    ("given", "kind", "cause"),
    [
        ({"ACGT": "AAAA"}, TypeError, r"taken for its keys.*values"),
        (collections.Counter(["ACGT"]), TypeError, "taken for its keys"),
        (SeqIO.to_dict([SeqRecord(Seq("AAAA"), id="ACGT")]), TypeError, "taken for its keys"),
        (pd.DataFrame({"ACGT": ["AAAA"], "sequence": ["AAAA"]}), TypeError, "is a table: pass the column"),
        (pd.Series([TEXTS[0], None]), covseq.CovseqError, "row 1: the cell is empty"),
        (pd.Series([np.nan, TEXTS[0]], dtype=object), covseq.CovseqError, "row 0: the cell is empty"),
        (pd.Series([TEXTS[0], None], dtype="string"), covseq.CovseqError, "row 1: the cell is empty"),
        (Seq(None, length=17), covseq.CovseqError, "this Seq holds no letters"),
        (SeqRecord(None), covseq.CovseqError, "this SeqRecord holds no letters"),
    ],
    ids=lambda item: type(item).__name__,
)
def test_what_is_no_sequence_is_refused_by_its_name(call, given, kind, cause):
    with pytest.raises(kind, match=cause):
        call(given)


@pytest.mark.parametrize("distinct", [collections.Counter, dict.fromkeys])
def test_distinct_reads_may_be_the_keys_of_a_dict(distinct):
    pool = covseq.Pool()
    assert pool.decode(distinct(list(pool.encode(b"twice")) * 2)) == b"twice"
