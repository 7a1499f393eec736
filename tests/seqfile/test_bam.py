"""Unaligned BAM, and folders that hold each read as FASTQ too."""

import io
import itertools
import random

import pytest
from models import seqfile as model
from sequence_samples import (  # noqa: F401
    BAM_HEADER,
    bam_record,
    bgzf_block,
    bgzf_blocks,
    parse,
    random_fastq,
    saved_fixture,
)

from covseq import CovseqError, read_sequences
from covseq.seqfile import Reads

pytestmark = pytest.mark.kernel

RECORDS = model.read(random_fastq(900))
R1, R2 = 77, 141


def bam(*records):
    return BAM_HEADER + b"".join(bam_record(*record) for record in records)


def bam_blocks(records):
    """A hundred records a block, as htslib never lets a short one span two."""
    packed = [bam_record(name.split()[0], *rest) for name, *rest in records]
    contents = [BAM_HEADER, *(b"".join(packed[at : at + 100]) for at in range(0, len(packed), 100)), b""]
    return [bgzf_block(content) for content in contents]


def test_unaligned_bam(saved):
    records = [(name.split()[0], *rest) for name, *rest in RECORDS] + [("bare", "ACGTN", None)]
    content = BAM_HEADER + b"".join(bam_record(*record) for record in records)
    for packed in (content, b"".join(bgzf_blocks(content, 9999))):
        assert list(read_sequences(saved(packed))) == records
    assert (
        "record 2: '=' is not a letter"
        in parse(saved(BAM_HEADER + bam_record("a", "A", "I") + bam_record("b", "=", "I")))[2][0]
    )


def test_damaged_bam_is_reported_and_read_around(saved):
    sequences, blocks = [record[1] for record in RECORDS], bam_blocks(RECORDS)
    for content in (b"".join(blocks[:-1]), BAM_HEADER + bam_record("a", "ACGT", None)[:-1], BAM_HEADER[:-2]):
        assert "cut off" in parse(saved(content))[2][0]
    blocks[3] = blocks[3][:50] + bytes(9) + blocks[3][59:]
    _, found, [fault] = parse(saved(b"".join(blocks)))
    assert (found, "damaged" in fault) == (sequences[:200] + sequences[300:], True)


def test_bam_records_may_span_the_damaged_block_or_not_add_up(saved):
    packed = [bam_record(name.split()[0], *rest) for name, *rest in RECORDS]
    ends = list(itertools.accumulate(map(len, packed), initial=len(BAM_HEADER)))
    blocks = bgzf_blocks(BAM_HEADER + b"".join(packed), 5000)
    kept = [
        record[1]
        for record, (start, end) in zip(RECORDS, itertools.pairwise(ends), strict=True)
        if end <= 5000 or start >= 10_000
    ]
    assert parse(saved(b"".join([blocks[0], blocks[1][:-9], *blocks[2:]])))[1] == kept
    for place, byte in ((0, 1), (12, 0), (12, 255), (17, 9), (23, 127), (36, 200)):
        bad = packed[0][:place] + bytes([byte]) + packed[0][place + 1 :]
        _, found, [fault] = parse(saved(BAM_HEADER + packed[1] + bad + packed[2]))
        assert (found, "not valid" in fault) == ([RECORDS[1][1], RECORDS[2][1]], True)


def test_paired_bam_is_interleaved(saved):
    content = BAM_HEADER + bam_record("a", "AC", "II", 77) + bam_record("a", "GT", "55", 141)
    assert list(read_sequences(saved(content), paired=True)) == [(("a", "AC", "II"), ("a", "GT", "55"))]


@pytest.mark.parametrize("flag", [0, 16, 99])
def test_aligned_bam_is_refused_with_advice(saved, flag):
    with pytest.raises(CovseqError, match="samtools fastq"):
        parse(saved(BAM_HEADER + bam_record("a", "ACGT", "IIII", flag)))


def test_agrees_with_dnaio():
    dnaio = pytest.importorskip("dnaio")
    rng = random.Random(2)
    letters = ["".join(rng.choices("ACMGRSVTWYHKDBN", k=size)) for size in range(1, 80)]
    content = bam(*((f"r{len(text)}", text, "".join(rng.choices("!5I~", k=len(text)))) for text in letters))
    expected = [(read.name, read.sequence, read.qualities) for read in dnaio.BamReader(io.BytesIO(content))]
    assert list(read_sequences(io.BytesIO(content))) == expected


@pytest.mark.parametrize("flag", [0x100, 0x800, 0x900, 0x200, 0x400, 0x20])
def test_other_flags_mean_nothing_in_an_unmapped_record(saved, flag):
    assert list(read_sequences(saved(bam(("a", "AAC", "123", 4 | flag))))) == [("a", "AAC", "123")]


def test_a_reversed_record_is_turned_back(saved):
    content = bam(("a", "ACMGRSVTWYHKDBN", "0123456789abcde", 0x14), ("b", "AACG", None, 0x14))
    assert list(read_sequences(saved(content))) == [
        ("a", "NVHMDRWABSYCKGT", "edcba9876543210"),
        ("b", "CGTT", None),
    ]


def test_one_aligned_record_is_a_fault_of_that_record(saved):
    path = saved(bam(("a", "AA", None), ("b", "CC", None, 0), ("c", "GG", None)))
    names, _, [fault] = parse(path)
    assert (names, "record 2: this BAM record is aligned" in fault) == (["a", "c"], True)
    with pytest.raises(CovseqError, match=r"record 2: .*samtools fastq"):
        list(read_sequences(path))


@pytest.mark.parametrize("pairing", ["files", "interleaved"])
def test_the_flags_tell_the_mates_in_any_order(saved, pairing):
    order = [("a", R2), ("a", R1), ("b", R1), ("c", R2), ("d", R1), ("e", 4), ("b", R2), ("f", R2), ("d", R1)]
    content = bam(*((name, "CC" if flag == R2 else "AA", None, flag) for name, flag in order))
    for given in (saved(content), io.BytesIO(content)):
        notes = []
        pairs = Reads([given], pairing, on_fault=notes.append).records()
        found = sorted(
            f"{first.name}{second.name}:{first.sequence}:{second.sequence}" for first, second in pairs
        )
        assert found == ["aa:AA:CC", "bb:AA:CC", "cc::CC", "dd:AA:", "dd:AA:", "ee:AA:", "ff::CC"]
        assert notes[0].endswith("paired by name, and those left over were used alone: 5")


def test_bam_files_with_both_mates_need_no_partner_and_others_do(saved):
    whole = [saved(bam((name, "AA", None, R1), (name, "CC", None, R2)), f"in/{name}.bam") for name in "abc"]
    halves = [saved(bam(("d", letters, None, flag)), letters) for letters, flag in (("AA", R1), ("CC", R2))]
    for inputs in ([*whole, *halves], [whole[0].parent, *halves]):
        pairs = read_sequences(*inputs, paired=True)
        assert [a.name + b.name + a.sequence + b.sequence for a, b in pairs] == [
            f"{n}{n}AACC" for n in "abcd"
        ]


@pytest.mark.parametrize("flags", [[4], [0, 16, 4], [0]], ids=["unaligned", "mixed", "aligned"])
def test_a_read_that_a_folder_holds_as_fastq_and_as_bam_counts_once(saved, tmp_path, flags):
    reads = [(name.split()[0], letters, scores) for name, letters, scores in RECORDS[:60]]
    for part in (0, 1):
        text = "".join(
            f"@{name} runid=7\n{letters}\n+\n{scores}\n" for name, letters, scores in reads[part::2]
        )
        saved(text, f"run/fastq_pass/x_{part}.fastq")
    copies = [(*read, flag) for read, flag in zip(reads, itertools.cycle(flags))]
    saved(bam(*copies), "run/bam_pass/other_name.bam")
    # A read that only BAM has, and one of another run that only shares a name.
    saved(bam(("failed", "ACGT", None), ("r0", "TTTT", None)), "run/bam_fail/x_0.bam")
    expected = sorted([letters for _, letters, _ in reads] + ["ACGT", "TTTT"])
    for inputs in ([tmp_path / "run"], sorted((tmp_path / "run").iterdir())):
        notes = []
        found = Reads(inputs, on_fault=notes.append)
        assert sorted(read.sequence for read in found.records()) == expected
        assert notes + found.without_records() == []
