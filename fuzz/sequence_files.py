"""Any bytes as a sequence file: the model's records or a CovseqError, in chunks of any size."""

import bz2
import contextlib
import gzip
import lzma
import os
import re

from harness import covseq, fuzz
from models import seqfile as model

from covseq.pool.files import FileReads
from covseq.seqfile import records
from covseq.seqfile._parse import Parser
from covseq.survey import Survey

POOL = covseq.Pool()
FILE = os.memfd_create("input")
PATH = f"/dev/fd/{FILE}"
TEXTS = [f">é {POOL.spec}\nACGT\r\nac-n ;x\n>b\n", "@a\nAC\nGU\n+a\n@I\n+I\n@b\n\n+\n", "; c\nACGT\nT T\xa0A"]


def parsed(content, chunk):
    parser = Parser("ACGTé", "N-", 1 << 20)
    batches = [parser.feed(content[start : start + chunk]) for start in range(0, len(content), chunk)]
    found = [record for batch in [*batches, parser.finish()] for record in zip(*batch[:2], strict=True)]
    return found, parser.faults, parser.breaks


def surveyed():
    survey = Survey([PATH], 2, "ACGT", False, bool)
    try:
        return survey.together().counts.tolist(), survey.records
    except covseq.CovseqError:
        return None


def modelled(content):
    try:
        sequences = [sequence for _, sequence in model.read(content)]
    except model.Malformed:
        return None
    counts = model.window_counts(sequences, 2)
    return ([counts[a + b] for a in "ACGT" for b in "ACGT"], len(sequences)) if sequences else None


def test(data):
    content = data.decode("utf-8", "replace")
    assert parsed(content, 1 << 20) == parsed(content, 1 + len(data) % 19)
    os.ftruncate(FILE, 0)
    os.pwrite(FILE, data, 0)
    records.PIECE_LETTERS = 1 + len(data) % 5
    if len(data) % 8 < 2:
        reads = FileReads([PATH, PATH], len(data) % 2, bool)
        with contextlib.suppress(covseq.CovseqError), contextlib.closing(reads):
            list(reads.read(reads.pool_in_names() or POOL))
    result = surveyed()
    if re.fullmatch(r"(?!@HD\t|@SQ\t|.{257}ustar)[\t\n\r -~]*", content, re.DOTALL):
        assert result == modelled(content)


plain = [content.encode(encoding) for content in TEXTS for encoding in ("utf-8", "utf-16")]
fuzz(test, plain + [module.compress(plain[2]) for module in (gzip, bz2, lzma)])
