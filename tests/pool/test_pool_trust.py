"""The right bytes or a true reason: wrong strands, two files in one tube, chance hits and noise."""

import io
import random

import pytest
from models.pool import Format
from sequencing import PRIMERS, letters, some_bytes
from troubled_tubes import noisy, outcomes_of_trials, planted, twin

from covseq import Channel, NotEnoughReads, Pool, Rules
from covseq.pool.decode import inputs as reads_module
from covseq.pool.decode.spool import Spool

POOL = Pool()
DATA = some_bytes(2000)
STRANDS = list(POOL.encode(DATA))


def decoded(pool, reads, **options):
    file = io.BytesIO()
    report = pool.decode_to(reads, file, **options)
    return file.getvalue(), report


@pytest.mark.kernel
@pytest.mark.parametrize(
    "pool", [Pool(length=152), Pool.fit(19_456, length=152, check=16)], ids=["plain", "fitted"]
)
def test_ten_wrong_strands_that_look_the_most_trustworthy_are_dropped(pool):
    data, rng = some_bytes(19_456), random.Random(4)
    strands, needed = list(pool.encode(data)), pool.plan(len(data)).data_strands
    false = [planted(pool, data, 3 * place, rng) for place in range(10)]
    result, report = decoded(pool, false * 3 + strands[len(strands) - needed - 20 :])
    assert result == data
    assert report.strands_found == needed + 20


@pytest.mark.parametrize(
    ("large_depth", "small_depth"), [(10, 30), pytest.param(1, 9, marks=pytest.mark.slow)]
)
def test_a_small_file_does_not_hide_a_large_one_with_the_same_tag(large_depth, small_depth):
    large = some_bytes(200_000)
    both = list(POOL.encode(large)), list(POOL.encode(twin(large, 900)))
    reads = both[1] * small_depth + both[0] * large_depth
    result, report = decoded(POOL, reads)
    assert result == large
    assert (report.usable_reads, report.stray_reads) == (
        len(both[0]) * large_depth,
        len(both[1]) * small_depth,
    )
    for part in (
        both[0][:4000],
        [read for read in both[0][200:1200] if Format(POOL.spec).read_word(read)[1]],
    ):
        with pytest.raises(NotEnoughReads, match="two pools"):
            POOL.decode(both[1] * small_depth + part * large_depth)


@pytest.mark.parametrize("pool", [POOL, Pool(length=100), Pool.fit(2000)], ids=["plain", "pieces", "fitted"])
def test_of_two_files_that_no_strand_tells_apart_only_a_clear_leader_is_taken(pool):
    ours, theirs = list(pool.encode(DATA)), list(pool.encode(twin(DATA, 2000)))
    result, report = decoded(pool, theirs + ours * 12)
    assert result == DATA
    assert report.stray_reads == len(set(theirs) - set(ours))
    for depth in (1, 3):
        with pytest.raises(NotEnoughReads, match="two pools"):
            pool.decode(theirs + ours * depth)


@pytest.mark.parametrize("other", [b"small", twin(some_bytes(30_000), 5)], ids=["other id", "same id"])
def test_a_small_exact_file_does_not_hide_a_large_noisy_one(other):
    data, small = some_bytes(30_000), list(POOL.encode(other))
    strands = list(POOL.encode(data))
    large = [read for read in noisy(strands, 0.06, 10) if len(read) != POOL.length]
    assert (len(small), len(large) > 7000) == (14, True)
    assert POOL.decode(small + large) == POOL.decode(large + small) == data

    # Both are whole, and neither has ten times the reads of the other.
    large = noisy(STRANDS, 0.05, 8)
    with pytest.raises(NotEnoughReads, match="two pools"):
        POOL.decode(small * 6 + large)
    result, report = decoded(POOL, small[:2] + large + STRANDS)
    assert (result, report.stray_reads, report.repaired_strands) == (DATA, 2, 0)


@pytest.mark.parametrize("pool", [POOL, Pool.fit(2000)], ids=["plain", "fitted"])
def test_the_noisy_reads_of_a_whole_file_are_not_clustered_but_foreign_ones_are(pool, caplog):
    caplog.set_level("INFO", "covseq")
    strands, rng = list(pool.encode(DATA)), random.Random(1)
    assert pool.decode(noisy(strands, 0.05, 8) + strands) == DATA
    assert "cluster" not in caplog.text
    assert pool.decode([letters(rng, 200) for _ in range(500)] + strands) == DATA
    assert "cluster" in caplog.text


@pytest.mark.kernel
def test_words_that_pass_by_chance_are_no_other_file():
    form, rng, chance = Format(POOL.spec), random.Random(5), []
    # Such a word has a sound check under some tag, and any seed at all.
    for tag in range(40):
        frame = form.frame(tag, rng.randrange(2048), rng.randrange(2**17), rng.randbytes(40))
        word = next(filter(None, (form.code.word(frame, slot) for slot in range(1000 + 70 * tag, 4096))))
        chance.append("".join("ACGT"[symbol] for symbol in word))
    assert all(map(form.read_word, chance))
    report = decoded(POOL, STRANDS + chance * 50)[1]
    assert (report.usable_reads, report.stray_reads) == (len(STRANDS), 0)
    assert "other files" not in str(report)


def test_repair_runs_only_while_the_file_is_not_whole():
    reads = noisy(STRANDS, 0.05, 8)
    assert decoded(POOL, reads + STRANDS)[1].repaired_strands == 0
    result, report = decoded(POOL, reads + STRANDS[:20])
    assert result == DATA
    assert report.repaired_strands == report.strands_found - 20 > 30
    assert str(report).endswith(f"; {report.repaired_strands} repaired")
    assert decoded(POOL, reads + STRANDS[:20], threads=2)[1] == report
    with pytest.raises(TypeError, match="repair"):
        POOL.decode(reads, repair="no")


def test_bad_reads_are_kept_only_until_the_exact_strands_are_plenty(monkeypatch):
    kept = []
    monkeypatch.setattr(Spool, "add", lambda self, batch: kept.append(batch.letters.tobytes()))
    monkeypatch.setattr(reads_module, "_BATCH_LETTERS", 2000)
    assert POOL.decode([read for strand in STRANDS * 10 for read in (strand, strand[1:])]) == DATA
    assert 199 * 51 < len(b"".join(kept)) < 199 * 2 * len(STRANDS)


@pytest.mark.parametrize(
    ("errors", "depth", "repair", "words"),
    [
        (0.05, 8, False, "too many errors, and repair is turned off"),
        (0.1, 0.7, True, "too many errors|damaged"),
        pytest.param(0.2, 3, True, "too many errors|damaged", marks=pytest.mark.slow),
        (0.45, 5, True, "too many errors"),
    ],
)
def test_noise_is_not_blamed_on_the_spec(errors, depth, repair, words):
    with pytest.raises(NotEnoughReads, match=words) as failure:
        POOL.decode(noisy(STRANDS, errors, depth), repair=repair)
    assert "other parameters" not in str(failure.value)


@pytest.mark.parametrize(
    "other",
    [Pool(primers=PRIMERS), Pool(rules=Rules(max_run=3)), Pool(length=180), Pool.fit(2000)],
    ids=range(4),
)
@pytest.mark.parametrize("errors", [0.005, pytest.param(0.05, marks=pytest.mark.slow)])
def test_a_wrong_spec_is_not_blamed_on_noise(other, errors):
    with pytest.raises(NotEnoughReads, match="made with other parameters"):
        other.decode(noisy(STRANDS[:20], errors, 10))


def test_deletions_do_not_make_the_reads_too_short():
    reads = list(Channel(0.1, 0.1, 0, depth=1.5).reads(STRANDS, rng=0))
    with pytest.raises(NotEnoughReads, match=r"too many errors|damaged"):
        POOL.decode(reads)
    with pytest.raises(NotEnoughReads, match="shorter than the oligos"):
        POOL.decode([read[:180] for read in noisy(STRANDS, 0.01, 0.5)])


def test_a_failure_never_reports_enough_strands_and_then_asks_for_more():
    form = Format(POOL.spec)
    headers = [strand for strand in STRANDS if form.read_word(strand)[1] == 0]
    data = [strand for strand in STRANDS if strand not in headers]
    with pytest.raises(NotEnoughReads, match=r"56 strands found, 58 needed.*2 more must carry data"):
        POOL.decode(headers + data[:49])
    with pytest.raises(NotEnoughReads, match="the header is missing") as failure:
        POOL.decode(data)
    assert failure.value.report.strands_needed > len(data)


@pytest.mark.parametrize("trials", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_no_wrong_byte_on_either_side_of_the_threshold(trials):
    right, _, failed = outcomes_of_trials(range(trials, 2 * trials))
    assert min(right, failed) >= trials // 5
