"""Any bytes as a sequence file: the model's records or a CovseqError, in chunks of any size."""

import bz2
import contextlib
import gzip
import io
import lzma
import re

from harness import covseq, fuzz
from models import seqfile as model
from sequence_samples import BAM_HEADER, bam_record, bgzf_blocks

from covseq.cli.inputs import FileReads
from covseq.seqfile import file, sources
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import zstd_module
from covseq.survey import Survey

POOL = covseq.Pool()
TEXTS = [
    f">é {POOL.spec}\nACGT\r\nac-n ;x\n>b\n",
    "@a/1\nAC\nGU\n+a\n@I\n+I\n@a/2\nA\n+\nI\n@b\n\n+\n",
    "".join(f"@read/{mate} x\n{'GATTACA' * 6}\n+\n{'@I+' * 14}\n" for mate in (1, 2, 1)),
    "; c\nACGT\nT T\xa0A # d",
    'Order\n;\nName;Sequence\n"a;b";ACGT\n',
]


def parsed(text, chunk):
    parser, found = Parser("ACGTé", "N-"), []
    for start in range(0, len(text), chunk):
        parser.feed(text[start : start + chunk].encode())
        found += parser.take()
    parser.finish()
    return [*found, *parser.take()], parser.faults, parser.breaks


def surveyed(data):
    survey = Survey([io.BytesIO(data)], 2)
    try:
        survey.together()
    except covseq.CovseqError:
        return None
    assert sum(map(len, Survey([io.BytesIO(data)], 2, both_strands=True).each())) == survey.reads.records_read
    return survey.counts.tolist(), survey.reads.records_read


def modelled(text):
    try:
        sequences = [sequence for _, sequence, _ in model.read(text)]
    except model.Malformed:
        return None
    counts = model.window_counts(sequences, 2)
    return ([counts[a + b] for a in "ACGT" for b in "ACGT"], len(sequences)) if sequences else None


def check_pairs(data):
    """Pairing loses no read, and makes none."""
    halves = [data[: len(data) // 2], data[len(data) // 2 :]]
    for parts in ([data], halves):
        singles = covseq.read_sequences(*map(io.BytesIO, parts), on_fault=bool)
        pairs = covseq.read_sequences(*map(io.BytesIO, parts), paired=True, on_fault=bool)
        expected = sorted(filter(None, (read.sequence for read in singles)))
        assert sorted(filter(None, (read.sequence for pair in pairs for read in pair))) == expected


def test(data):
    text = data.decode("utf-8", "replace")
    assert parsed(text, 1 << 20) == parsed(text, 1 + len(data) % 19)
    file.PIECE_LETTERS, file.BATCH_BYTES = 1 + len(data) % 5, 0
    sources.CHUNK_BYTES = 8 << len(data) % 7
    with contextlib.suppress(covseq.CovseqError):
        check_pairs(data)
        reads = FileReads([io.BytesIO(data), io.BytesIO(data)], [None, "files", "interleaved"][len(data) % 3])
        list(reads.read(reads.pool_in_names() or POOL))
    result = surveyed(data)
    # The model knows no sheets, nor the formats that are refused.
    if re.search(r"\A\s*>[^\r\n]*[\t ,;]|>[^\r\n]*\t", text):
        return
    if re.fullmatch(r"(?!@..\t|.{257}ustar)([>@]|[ACGT]+\n)[\t\n\r -~]*", text, re.DOTALL):
        assert result == modelled(text)


plain = [text.encode(encoding) for text in TEXTS for encoding in ("utf-8", "utf-16")]
plain.append(BAM_HEADER + bam_record("a", "ACGTN", "IIIII"))
packed = [module.compress(plain[2]) for module in (gzip, bz2, lzma, zstd_module())]
fuzz(test, [*plain, *packed, b"".join(bgzf_blocks(plain[2], 20))])
