"""`read_sequences`: its inputs, folders and pairs."""

import gzip
import io
import itertools
import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from models import seqfile as model
from sequence_samples import (  # noqa: F401
    random_fastq,
    saved_fixture,
)

from covseq import CovseqError, Record, read_sequences
from covseq.seqfile import RecordBatch, batches_of, pairs, sources

pytestmark = pytest.mark.kernel

TEXT = random_fastq(900)
RECORDS = model.read(TEXT)


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(min(size, 7))


def test_paths_and_binary_files(saved):
    path = saved(">a b \nMKV*\n>c\n")
    with path.open("rb") as file:
        inputs = [path, str(path), bytes(path), file, Trickle(gzip.compress(path.read_bytes()))]
        found = list(read_sequences(*inputs))
        assert not file.closed
    assert found == [Record("a b", "MKV*"), Record("c", "")] * 5
    assert type(found[0]) is Record
    assert list(read_sequences(io.BytesIO())) == []


def test_bad_arguments_are_refused_at_the_call(saved):
    path = saved("ACGT")
    for arguments, cause in [
        ((), "at least one"),
        (([path],), r"\*paths"),
        ((io.StringIO(),), "'rb'"),
        ((3,), "not int"),
    ]:
        with pytest.raises(TypeError, match=cause):
            read_sequences(*arguments)
    with pytest.raises(FileNotFoundError):
        read_sequences(path, "absent.fastq")
    with pytest.raises(CovseqError, match="has no partner"):
        read_sequences(path, path, path, paired=True)


def test_after_a_fault_the_iterator_never_looks_complete(saved):
    records = read_sequences(saved(TEXT[:-50]))
    for _ in range(2):
        with pytest.raises(CovseqError, match="ends inside"):
            list(records)


def test_threads_that_share_the_iterator_get_each_record_once(saved, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 500)
    records = read_sequences(saved(gzip.compress(TEXT.encode())))
    with ThreadPoolExecutor(3) as threads:
        assert sorted(itertools.chain(*threads.map(list, [records] * 3))) == sorted(RECORDS)


def test_what_a_reader_keeps_or_hashes_of_a_dropped_record_stays_right(saved):
    rng = random.Random(1)
    expected = [
        tuple("".join(rng.choices(letters, k=size)) for letters in ("abc", "ACGT", "FI5"))
        for size in rng.choices([1, 12, 12, 12, 13], k=3000)
    ]
    path, kept = saved("".join("@{}\n{}\n+\n{}\n".format(*record) for record in expected)), []
    for number, record in enumerate(read_sequences(path)):
        assert record == expected[number]
        assert hash(record) == hash(expected[number])
        hashed, held = rng.randrange(4), rng.randrange(4)
        assert list(map(hash, record[hashed:][:1])) == list(map(hash, expected[number][hashed:][:1]))
        kept += zip(record[held:][:1], expected[number][held:][:1], strict=True)
    assert len(kept) > 2000
    assert all(found == wanted for found, wanted in kept)


def test_batches_go_on_where_the_records_stopped(saved):
    records = read_sequences(saved(TEXT))
    found = [next(records)]
    for item in batches_of(records):
        found += item if isinstance(item, RecordBatch) else [item]
    assert (found, type(item)) == (RECORDS, RecordBatch)
    assert item.text.decode() == "".join(item.sequences)
    assert item.ends.tolist() == list(itertools.accumulate(map(len, item.sequences)))


def test_a_sequencers_folder(saved, tmp_path):
    for name in (
        "b/run_10.fastq.gz",
        "b/run_2.FQ",
        "a/x/deep.fasta",
        "b/.hidden.fastq",
        "b/run_2.fq.md5",
        "summary.txt",
    ):
        saved(f">{name}\nACGT\n", name)
    saved("", "a/empty.fastq")
    os.symlink(tmp_path, tmp_path / "a" / "circle")
    assert [record.name for record in read_sequences(tmp_path)] == [
        "a/x/deep.fasta",
        "b/run_2.FQ",
        "b/run_10.fastq.gz",
    ]


def test_a_folder_of_plain_text_or_of_nothing(saved):
    with pytest.raises(CovseqError, match="no file in it has the name of a sequence file"):
        read_sequences(saved("", "photo.jpg").parent)
    assert len(list(read_sequences(saved("ACGT\n", "reads.txt").parent))) == 1


SPELLINGS = [
    "A00:4:FC:1:1101:{n}:{n} {mate}:N:0:ACGT",
    "HWI:6:{n}#0/{mate}",
    "SRR77.{n} {n} length=9",
    "SRR77.{n}.{mate} {n}",
    "read_{n}",
    "read{n}_{mate}",
    "read{n}_R{mate}",
    "read{n}-{side}",
    "read {n}",
    "read {n}/{mate}",
]


def mate(spelling, n, which):
    name = spelling.format(n=n, mate=which, side=["left", "right"][which - 1])
    return Record(name, f"{n:09b}".replace("0", "AC"[which - 1]).replace("1", "GT"[which - 1]), "I" * 9)


def fastq(records):
    return io.BytesIO(
        "".join(f"@{name}\n{letters}\n+\n{scores}\n" for name, letters, scores in records).encode()
    )


def with_empty_mates(first, second):
    return first or Record(second.name, "", ""), second or Record(first.name, "", "")


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("chunk", [200, sources.CHUNK_BYTES])
def test_mates_are_found_by_name_where_reads_are_missing(spelling, chunk, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk)
    lost = [{0, 50, 51, 120}, {7, 52, *range(70, 100), 199}]
    rows = [[None if n in lost[side] else mate(spelling, n, side + 1) for side in (0, 1)] for n in range(200)]
    files = [fastq(filter(None, side)) for side in zip(*rows, strict=True)]
    assert sorted(read_sequences(*files, paired=True)) == sorted(with_empty_mates(*row) for row in rows)
    interleaved = read_sequences(fastq(filter(None, itertools.chain(*rows))), paired=True)
    assert [[read for read in pair if read.sequence] for pair in interleaved] == [
        list(filter(None, row)) for row in rows
    ]


def test_mates_in_another_order_are_found_up_to_a_limit(monkeypatch):
    first, second = ([mate(SPELLINGS[1], n, which) for n in range(300)] for which in (1, 2))
    shuffled = random.Random(1).sample(second, 300)
    assert set(read_sequences(fastq(first), fastq(shuffled), paired=True)) == set(
        zip(first, second, strict=True)
    )
    monkeypatch.setattr(pairs, "_MOST_WAITING", 5)
    found = list(read_sequences(fastq(first), fastq(shuffled), paired=True))
    assert len(found) > 500
    assert sorted(read for pair in found for read in pair if read.sequence) == sorted(first + second)


@pytest.mark.parametrize("spelling", ["{side}{n}", "read", "{n}{side}"])
def test_names_that_do_not_correspond_pair_by_position(spelling):
    first, second = ([mate(spelling, n, which) for n in range(30)] for which in (1, 2))
    expected, notes = [*zip(first, second[:-1], strict=False), with_empty_mates(first[-1], None)], []
    assert (
        list(read_sequences(fastq(first), fastq(second[:-1]), paired=True, on_fault=notes.append)) == expected
    )
    assert "by position, and those left over were used alone: 1" in notes[0]
    interleaved = list(itertools.chain(*zip(first, second, strict=True)))
    assert list(read_sequences(fastq(interleaved[:-1]), paired=True)) == expected


def test_pairing_by_position_is_told_if_the_reads_have_names():
    first, second = ([mate("{side}{n}", n, which) for n in range(30)] for which in (1, 2))
    notes = []
    assert len(list(read_sequences(fastq(first), fastq(second), paired=True, on_fault=notes.append))) == 30
    list(read_sequences(fastq(first), fastq(first), paired=True, on_fault=notes.append))
    list(read_sequences(io.BytesIO(b"AA\nCC\n"), io.BytesIO(b"TT\nGG\n"), paired=True, on_fault=notes.append))
    [note] = notes
    assert note.endswith("whose names do not correspond. They were paired by position")


def test_names_may_repeat():
    first, second = ([mate("strand{n}/{mate}", n // 3, which) for n in range(30)] for which in (1, 2))
    found = read_sequences(fastq(first), fastq(second[1:]), paired=True)
    assert list(found) == [*zip(first[1:], second[1:], strict=True), with_empty_mates(first[0], None)]


def test_bare_lines_pair_by_position():
    found = read_sequences(io.BytesIO(b"AA\nCC\nGG\n"), io.BytesIO(b"\nTT\nGG\nCC\n"), paired=True)
    assert [(a.sequence, b.sequence) for a, b in found] == [("AA", "TT"), ("CC", "GG"), ("GG", "CC")]
