"""Pool.decode on reads as they come from a sequencer."""

import io
import pickle
import random
import re

import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given
from hypothesis import strategies as st
from models.pool import Format
from sequencing import (
    ADAPTER,
    OTHER_PRIMERS,
    PRIMERS,
    damaged,
    letters,
    pair,
    reverse_complement,
    some_bytes,
    substituted,
)

from covseq import CovseqError, DecodeError, NotEnoughReads, Pool, Record, Rules, read_sequences
from covseq.pool.decode import inputs as reads_module
from covseq.pool.decode.exact import ExactOligos, JoinedMates
from covseq.pool.decode.stage import Run
from covseq.pool.decode.store import SymbolStore

pytestmark = pytest.mark.kernel

DATA = some_bytes(2000)
POOL, PRIMED = Pool(), Pool(primers=PRIMERS)
STRANDS, MOLECULES = list(POOL.encode(DATA)), list(PRIMED.encode(DATA))


def report_on(reads, pool=POOL):
    """What the exact stages find."""
    file = io.BytesIO()
    try:
        report = pool.decode_to(reads, file, repair=False)
    except NotEnoughReads as error:
        return error.report
    assert file.getvalue() == DATA
    return report


def test_a_strand_is_found_at_every_offset_on_both_strands():
    rng = random.Random(1)
    reads = [letters(rng, place) + strand + letters(rng, place % 19) for place, strand in enumerate(STRANDS)]
    assert report_on(reads).strands_found == len(STRANDS)
    assert report_on(map(reverse_complement, reads)).strands_found == len(STRANDS)


@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        str.encode,
        lambda read: bytearray(read.encode()),
        lambda read: memoryview(read.encode()),
        lambda read: read.replace("T", "U"),
        lambda read: f"ACGNé→\ud800{read}\r\n",
        lambda read: [read, ""],
        lambda read: ("NNN", reverse_complement(read).encode()),
        lambda read: read[:-1] + "N",
        lambda read: Record("name", read, "I" * len(read)),
        lambda read: (Record("r1", read[:150]), Record("r2", reverse_complement(read)[:150])),
        Seq,
        lambda read: SeqRecord(Seq(read)),
        lambda read: [SeqRecord(Seq(read[:150])), Seq(read).reverse_complement()[:150]],
    ],
)
def test_the_forms_of_a_read(change):
    assert report_on(map(change, STRANDS)).strands_found == len(STRANDS)


@pytest.mark.parametrize(
    "reads", ["ACGT", b"ACGT", None, [5], [None], [("A", "C", "G")], [("A", None)]], ids=str
)
def test_what_is_no_read_is_refused(reads):
    with pytest.raises(TypeError, match="read"):
        POOL.decode(reads)


def test_one_record_or_a_table_is_no_list_of_reads():
    for reads in (Record("name", STRANDS[0]), Seq(STRANDS[0]), SeqRecord(Seq(STRANDS[0]))):
        with pytest.raises(TypeError, match="iterable of reads"):
            POOL.decode(reads)
    with pytest.raises(TypeError, match="keys"):
        POOL.decode(dict(enumerate(STRANDS)))


@pytest.mark.parametrize("paired", [False, True])
def test_reads_from_files_count_as_they_do_one_by_one(paired):
    mates = [pair(strand, 150, 150) if paired else (strand, strand[:99]) for strand in STRANDS * 25]

    def reads():
        texts = ("".join(f">{i}\n{both[side]}\n" for i, both in enumerate(mates)) for side in (0, 1))
        records = read_sequences(*(io.BytesIO(text.encode()) for text in texts), paired=paired)
        next(records)
        return records

    report = report_on(reads())
    assert report == report_on(list(reads()))
    assert (report.reads, report.usable_reads) == (len(mates) * (2 - paired) - 1, len(mates) - 1)


def test_each_exact_stage_hands_on_the_reads_that_held_nothing():
    reads = [STRANDS[0], "ACGT", pair(STRANDS[1], 150, 150), ("GG", "TT"), ("A", STRANDS[2]), ("", "C")]
    framing = POOL._parameters.framing
    run = Run(SymbolStore(framing))
    (batch,) = reads_module.Batches(reads, framing.alphabet, framing.oligo_length)
    rest, hits, _ = ExactOligos(run).process(batch)
    assert (hits.reads.tolist(), rest.numbers.tolist()) == ([1, 5], [2, 3, 3, 4, 4, 6])
    rest, hits, _ = JoinedMates(run).process(rest)
    assert (hits.reads.tolist(), rest.lengths.tolist()) == ([3], [4, 2, 2, 1])
    assert "".join("ACGT"[letter] for letter in rest.letters) == "ACGTGGTTC"


@pytest.mark.parametrize(
    "paste",
    ['"{}"', "\ufeff{}\r\n", "5'-{}-3'", "5′ - {} – 3′", "'5'-{}-3''", "5’{}3’", "5-{}", "“{}”", " {} "],
    ids=ascii,
)
def test_primers_may_be_given_as_they_are_pasted(paste):
    in_threes = (" ".join(re.findall("..?.?", primer.lower())) for primer in PRIMERS)
    assert Pool(primers=[paste.format(primer) for primer in in_threes]) == PRIMED


def test_primers_may_be_records_but_not_backwards():
    assert Pool(primers=[Seq(PRIMERS[0]), Record("rev", PRIMERS[1])]) == PRIMED
    with pytest.raises(CovseqError, match="reverse primer is written 3′→5′"):
        Pool(primers=[PRIMERS[0], f"3'-{PRIMERS[1]}-5'"])


def test_every_substitution_before_the_tail_is_noticed():
    span = POOL.length - POOL.code.tail_length
    reads = [substituted(STRANDS[1], place, by=letter) for place in range(span) for letter in "ACGTN"]
    report = report_on(read for read in reads if read != STRANDS[1])
    assert (report.reads, report.usable_reads, report.stray_reads) == (4 * span, 0, 0)


def test_one_read_may_hold_many_strands(monkeypatch):
    read = "".join(
        reverse_complement(strand) if place % 3 else strand for place, strand in enumerate(STRANDS)
    )
    for batch in (1 << 18, 1000, 333):
        monkeypatch.setattr(reads_module, "_BATCH_LETTERS", batch)
        report = report_on(["A", read, "C"])
        assert (report.reads, report.usable_reads, report.strands_found) == (3, 1, len(STRANDS))


@pytest.mark.parametrize("trimmed", [False, True])
@pytest.mark.parametrize("overlap", [0, 1, 2, 7, 8, 9, 59, 100])
def test_pairs_are_joined_where_neither_read_holds_the_strand(overlap, trimmed):
    rng = random.Random(overlap)
    reads = []
    for molecule in MOLECULES:
        if trimmed:
            molecule = molecule[rng.randrange(21) : len(molecule) - rng.randrange(22)]
        if rng.random() < 0.5:
            molecule = reverse_complement(molecule)
        first = (len(molecule) + overlap) // 2 + rng.randrange(-9, 9)
        reads.append(pair(molecule, first, len(molecule) + overlap - first))
    assert report_on(reads, PRIMED).strands_found == len(MOLECULES)
    assert report_on((read for both in reads for read in both), PRIMED).strands_found == 0


@pytest.mark.parametrize(
    ("lengths", "first_errors", "second_errors"),
    [
        ((150, 150), [149], []),
        ((150, 150), [], [100]),
        ((150, 150), [95, 140], [120]),
        ((150, 150), range(143, 150), range(143, 150)),
        ((122, 122), [120, 121], [121]),
        ((260, 260), [50], [50]),
    ],
)
@pytest.mark.parametrize("by", [None, "N"])
def test_the_reads_of_a_pair_mend_each_other_where_they_overlap(lengths, first_errors, second_errors, by):
    pairs = [pair(molecule, *lengths) for molecule in MOLECULES]
    reads = [
        (substituted(r1, *first_errors, by=by), substituted(r2, *second_errors, by=by)) for r1, r2 in pairs
    ]
    assert report_on(reads, PRIMED).strands_found == len(MOLECULES)


def test_pairs_may_keep_their_line_ends():
    reads = [pair(molecule, 121, 120) for molecule in MOLECULES]
    assert PRIMED.decode((f"{r1}\n", f"{r2}\n") for r1, r2 in reads) == DATA


@pytest.mark.parametrize(
    "change",
    [
        lambda read: read,
        lambda read: substituted(read, 3, 11, 19, 225, 233),
        lambda read: read[13:-9],
        lambda read: reverse_complement(read[20:-21]),
    ],
    ids=["whole", "mismatches", "cut short", "trimmed away"],
)
def test_two_pools_with_different_primers_each_decode(change):
    other, other_data = Pool(primers=(OTHER_PRIMERS[0], OTHER_PRIMERS[1] + "A")), some_bytes(9000, 1)
    reads = [change(read) for read in MOLECULES + list(other.encode(other_data))]
    random.Random(2).shuffle(reads)
    assert other.decode(reads) == other_data
    report = report_on(reads, PRIMED)
    assert (report.usable_reads, report.stray_reads, report.size) == (len(MOLECULES), 0, len(DATA))


@pytest.mark.parametrize("other", [some_bytes(2000, 1), some_bytes(50_000, 2), b"tiny", b""], ids=len)
def test_a_few_reads_of_another_file_are_set_aside(other):
    report = report_on(list(POOL.encode(other))[:5] + STRANDS)
    assert (report.size, report.usable_reads, report.stray_reads) == (len(DATA), len(STRANDS), 5)


@pytest.mark.parametrize("size", [0, 1, 500, 2000, 5000])
def test_two_whole_pools_with_the_same_parameters_are_named(size):
    with pytest.raises(NotEnoughReads, match="two pools with the same parameters"):
        POOL.decode(STRANDS + 2 * list(POOL.encode(some_bytes(size, 1))))


def test_a_tiny_stray_file_is_not_taken_for_the_one_that_falls_short():
    with pytest.raises(NotEnoughReads, match="15 more must carry data"):
        POOL.decode(STRANDS[:40] + list(POOL.encode(b""))[:2])


def test_far_too_few_reads_say_how_many_are_needed():
    with pytest.raises(
        NotEnoughReads, match="10 reads seen, 10 usable; 10 strands found, 52 needed"
    ) as failure:
        POOL.decode(STRANDS[:10])
    error = pickle.loads(pickle.dumps(failure.value))
    assert isinstance(error, DecodeError)
    assert (str(error), error.report, error.rows) == (str(failure.value), failure.value.report, [])


@pytest.mark.parametrize("size", [100_000, 700_000])
def test_without_a_header_the_need_is_estimated(size):
    form = Format(POOL.spec)
    sample = random.Random(size).sample(list(POOL.encode(bytes(size))), 30)
    reads = [read for read in sample if form.read_word(read)[1] > 0]
    with pytest.raises(NotEnoughReads, match=r"found, about [\d,]+ needed.*header is missing") as failure:
        POOL.decode(reads)
    assert failure.value.report.strands_needed == pytest.approx(size / 40, rel=0.15)


@pytest.mark.parametrize(
    ("pool", "reads", "words"),
    [
        (POOL, [], "there are no reads"),
        (POOL, [letter * 300 for letter in "ACGTN"], "other parameters"),
        (POOL, MOLECULES, "other parameters"),
        (PRIMED, STRANDS, "other parameters"),
        (Pool(length=199), STRANDS, "other parameters"),
        (Pool(rules=Rules(max_run=3, gc=(0.45, 0.56))), STRANDS, "other parameters"),
        (POOL, [strand[:150] for strand in STRANDS], "shorter than the oligos, which have 200.*paired=True"),
        (POOL, [pair(strand, 75, 75) for strand in STRANDS], "shorter than the oligos.*R1 and R2 together"),
        (
            PRIMED,
            [pair(molecule, 110, 110) for molecule in MOLECULES],
            "shorter than the oligos.*R1 and R2 together",
        ),
        (
            POOL,
            STRANDS[:9] + [substituted(strand, 9, 59, 99, 149) for strand in STRANDS],
            "most reads are damaged",
        ),
        (POOL, STRANDS[:40], "too many oligos were lost"),
    ],
)
def test_a_failure_names_its_likely_cause(pool, reads, words):
    with pytest.raises(NotEnoughReads, match=words) as failure:
        pool.decode(reads)
    assert failure.value.report.reads == len(reads)


def test_any_stretch_of_the_list_may_be_missing():
    strands = list(POOL.encode(some_bytes(20_000)))
    tenth = len(strands) // 10
    for start in range(0, len(strands), tenth):
        assert POOL.decode(strands[:start] + strands[start + tenth :]) == some_bytes(20_000)


def test_seeded_damage_gives_the_file_or_an_error():
    pools = [POOL, Pool(length=120, loss=0.3), Pool(length=150, primers=PRIMERS, loss=0.05)]
    outcomes = {True: 0, False: 0}
    for seed in range(450):
        rng = random.Random(seed)
        pool, data = pools[seed % 3], rng.randbytes(rng.choice([0, 1, 33, 400, 2500]))
        below = seed % 2 == 0
        lost = pool.loss * rng.random() if below else rng.uniform(pool.loss, 0.95)
        reads = [letters(rng, 250) for _ in range(3)]
        for strand in pool.encode(data):
            copies = [] if rng.random() < lost else [strand] * rng.randint(1, 2)
            for read in [*copies, damaged(rng, strand)]:
                read = reverse_complement(read) if rng.random() < 0.5 else read
                reads.append(
                    pair(read, 125, 125) if rng.random() < 0.2 else read + ADAPTER[: rng.randrange(30)]
                )
        rng.shuffle(reads)
        try:
            assert pool.decode(reads, repair=False) == data
        except NotEnoughReads as error:
            assert not below, f"seed {seed}: {error}"  # noqa: PT017
            outcomes[False] += 1
        else:
            outcomes[True] += not below
    assert min(outcomes.values()) > 40


_TEXT = st.one_of(
    st.text("ACGTN", max_size=450),
    st.builds(
        lambda unit, size: (unit * size)[:size], st.text("ACGTN", min_size=1, max_size=3), st.integers(0, 450)
    ),
    st.binary(max_size=20),
)


@given(st.lists(_TEXT | st.tuples(_TEXT, _TEXT), max_size=8))
def test_any_reads_at_all_leave_the_file_alone(reads):
    assert report_on(reads + STRANDS + reads).strands_found == len(STRANDS)
    with pytest.raises(NotEnoughReads, match=re.escape("0 usable")):
        POOL.decode(reads)


def test_reads_that_overlap_everywhere_end():
    report = report_on([("G" * 1200, "C" * 1200), ("N" * 1200, "N" * 1200), ("G" * 10**6, "C" * 10**6)] * 2)
    assert (report.reads, report.usable_reads) == (6, 0)


def test_reads_are_gone_through_once_even_if_their_iterator_rewinds(monkeypatch):
    class Rewinding:
        starts = 0

        def __iter__(self):
            self.rest, self.starts = iter(STRANDS), self.starts + 1
            assert self.starts == 1
            return self

        def __next__(self):
            return next(self.rest)

    monkeypatch.setattr(reads_module, "_BATCH_LETTERS", 1000)
    assert report_on(Rewinding()).reads == len(STRANDS)


def test_a_strand_that_may_have_passed_by_chance_gives_no_estimate():
    for reads in (STRANDS[1:2], STRANDS[1:3] + ["A" * 200] * 2000):
        with pytest.raises(NotEnoughReads, match="an unknown number needed"):
            POOL.decode(reads)


def test_pairs_that_are_out_of_step_or_alone_are_named():
    r1, r2 = zip(*(pair(strand, 150, 150) for strand in STRANDS), strict=True)
    with pytest.raises(NotEnoughReads, match="out of step"):
        POOL.decode(zip(r1, r2[1:], strict=False), repair=False)
    with pytest.raises(NotEnoughReads, match="have no mate"):
        POOL.decode([*zip(r1[:5], r2, strict=False), *r1[5:]])
