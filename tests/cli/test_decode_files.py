"""`covseq decode` on the files that labs have."""

import gzip
import itertools
from pathlib import Path

import pytest
from command_line import run_fixture  # noqa: F401
from sequence_samples import BAM_HEADER, bam_record, bgzf_blocks, saved_fixture  # noqa: F401
from sequencing import reverse_complement, some_bytes

import covseq

DATA = some_bytes(4000)
POOL = covseq.Pool()
STRANDS = list(POOL.encode(DATA))


@pytest.fixture
def recover(run):
    def recover(*arguments):
        code, _, err = run("decode", *arguments, "-o", "back", "--force")
        assert code == 0, err
        assert Path("back").read_bytes() == DATA
        return err

    return recover


def entries(reads, suffix=""):
    return [f"@read{number}{suffix}\n{read}\n+\n{'F' * len(read)}\n" for number, read in enumerate(reads)]


def mates():
    return entries([strand[:150] for strand in STRANDS], "/1"), entries(
        [reverse_complement(strand)[:150] for strand in STRANDS], "/2"
    )


def test_a_missing_read_costs_only_its_pair(recover, saved):
    first, second = mates()
    files = saved("".join(first), "R1"), saved("".join(second[:2] + second[3:]), "R2")
    err = recover(*files, "--paired")
    assert f"{len(STRANDS) - 1} usable" in err
    assert "paired by name, and those left over were used alone: 1" in err
    assert POOL.decode(covseq.read_sequences(*files, paired=True), repair=False) == DATA


@pytest.mark.parametrize("lacking", [1, 9, 100])
def test_a_short_quality_line_costs_nothing(recover, saved, lacking):
    first, second = mates()
    first[2] = first[2].replace("F" * lacking, "", 1)
    err = recover(saved("".join(first), "R1"), saved("".join(second), "R2"), "--paired")
    assert "R1, line 9: this FASTQ record has 150 letters, but not as many quality scores" in err
    assert f"{len(STRANDS)} usable" in err


def test_interleaved_pairs(recover, saved):
    reads = list(itertools.chain(*zip(*mates(), strict=True)))
    assert f"{len(STRANDS) - 1} usable" in recover(saved("".join(reads[:4] + reads[5:])), "--interleaved")


def test_a_folder_of_fastq_and_bam(recover, saved):
    saved(gzip.compress("".join(entries(STRANDS[::2])).encode()), "pass/barcode01/a_0.fastq.gz")
    content = BAM_HEADER + b"".join(bam_record("r", strand, None) for strand in STRANDS[1::2])
    saved(b"".join(bgzf_blocks(content, 5000)), "pass/barcode02/a_0.bam")
    saved("Dear all", "pass/report.txt")
    assert "warning" not in recover("pass")


def test_a_damaged_bgzf_block_costs_only_its_reads(recover, saved):
    blocks = bgzf_blocks("".join(entries(STRANDS)).encode(), 2000)
    blocks[1] = blocks[1][:40] + bytes(20) + blocks[1][60:]
    assert recover(saved(b"".join(blocks))).count("warning") == 1


def test_an_order_sheet(recover, run, saved):
    assert run("encode", saved(DATA), "-o", "ORDER.CSV").code == 0
    resaved = "Order of 3 May;\r\n;\r\n" + Path("ORDER.CSV").read_text().replace(",", ";")
    assert "warning" not in recover(saved(resaved.encode("utf-8-sig")))


def test_warnings_about_many_files_are_few(recover, saved):
    for number, entry in enumerate(entries(STRANDS)):
        saved(entry + "@cut", f"reads/{number}.fq")
    assert f"and {len(STRANDS) - 20} more warnings" in recover("reads")


def test_mates_given_one_by_one_are_advised_by_the_flag(run, saved):
    first, second = mates()
    files = saved("".join(first), "R1"), saved("".join(second), "R2")
    code, _, err = run("decode", *files, "-o", "back", "--no-repair")
    assert code == 1
    assert "read them as pairs: --paired" in err
