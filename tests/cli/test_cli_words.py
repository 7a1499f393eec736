"""`covseq encode --words`, and decoding them."""

import gzip
import hashlib
import json
import random
import re
from pathlib import Path

import pytest
from command_line import records_of, run_fixture, run_process  # noqa: F401
from places import FROZEN

import covseq

DATA = random.Random(1).randbytes(900)
VECTORS = FROZEN / "format2"


def save(name, records):
    Path(name).write_text("".join(f"{name}\n{word}\n" for name, word in records))


@pytest.fixture
def records(run):
    Path("file").write_bytes(DATA)
    result = run("encode", "file", "--words", "-o", "words.fasta")
    assert result.code == 0
    assert "survive no loss" in result.err
    return records_of(Path("words.fasta"))


@pytest.mark.parametrize(
    ("flags", "kind"),
    [
        ("", covseq.ScramblingCode),
        ("--length 66", covseq.DeBruijnCode),
        ("--length 2569 --alphabet 01", covseq.CompressionCode),
        ("--length 100 --max-run 3 --gc 0.45:0.55 --forbid GGNCC --threads 1", covseq.GuidedCode),
        ("--spec covseq1:debruijn:n=40,ell=2,q=4", covseq.DeBruijnCode),
        ("--length 2000000 --ell 4", covseq.CompressionCode),
    ],
)
@pytest.mark.parametrize("data", [b"", DATA], ids=["empty", "random"])
def test_the_words_are_those_of_encode_bytes_and_come_back(run, flags, kind, data):
    Path("file").write_bytes(data)
    spec = run("encode", "file", "--words", "-o", "words.fasta", *flags.split()).out.strip()
    code = covseq.from_spec(spec)
    assert type(code) is kind
    words = code.encode_bytes(data, text=True)
    names = [f">{number} {spec}" for number in range(1, len(words) + 1)]
    names[-1] += f" sha256={hashlib.sha256(data).hexdigest()}"
    assert records_of(Path("words.fasta")) == list(zip(names, words, strict=True))
    assert run("decode", "words.fasta", "-o", "copy").code == 0
    assert Path("copy").read_bytes() == data


def test_stored_words_still_decode(run):
    result = run("decode", VECTORS / "words.fasta", "-o", "copy", "--json")
    assert Path("copy").read_bytes() == b"Words that hold every pair."
    assert json.loads(result.out)["size"] == 27


def test_words_may_be_split_compressed_wrapped_and_in_lower_case(run, records):
    save("first", [(name, f"{word[:60].lower()}\r\n{word[60:]}") for name, word in records[:5]])
    save("second", records[5:])
    Path("second.gz").write_bytes(gzip.compress(Path("second").read_bytes()))
    assert run("decode", "first", "second.gz", "-o", "copy", "--spec", records[0][0]).code == 0
    assert Path("copy").read_bytes() == DATA


def changed(records, place, change):
    return [(name, change(word) if at == place else word) for at, (name, word) in enumerate(records)]


DAMAGE = {
    "record 1 holds word 2.*survive no loss": lambda records: records[1:],
    "record 4 holds word 5.*missing": lambda records: records[:3] + records[4:],
    "record 2 holds word 3.*out of order": lambda records: [records[0], records[2], records[1], *records[3:]],
    "record 3 holds word 2.*repeated": lambda records: records[:2] + records[1:],
    "the last one is missing": lambda records: records[:-1],
    "follows the last word": lambda records: records * 2,
    "record 2 is not named as a word": lambda records: [records[0], (">2", records[1][1]), *records[2:]],
    "word 3 has 199 letters": lambda records: changed(records, 2, lambda word: word[1:]),
    "word 3 cannot be decoded: the letter 'N'": lambda records: changed(
        records, 2, lambda word: "N" + word[1:]
    ),
    "do not match their hash": lambda records: changed(records, 2, lambda word: records[3][1]),
}


@pytest.mark.parametrize(("cause", "damage"), DAMAGE.items(), ids=DAMAGE)
def test_any_loss_or_change_is_an_error_and_writes_nothing(run, records, cause, damage):
    save("damaged", damage(records))
    for output in ("copy", "-"):
        result = run("decode", "damaged", "-o", output)
        assert (result.code, result.out, Path("copy").exists()) == (2, "", False)
        assert re.search(cause, result.err)


def test_a_spec_does_not_make_up_for_the_names(run, records):
    Path("bare").write_text("".join(f"{word}\n" for _, word in records))
    assert "decode only under the names" in run("decode", "bare", "-o", "copy", "--spec", records[0][0]).err
    assert "leave out --spec" in run("decode", "words.fasta", "-o", "copy", "--spec", covseq.Pool().spec).err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--loss 0.2", "--loss belongs to pools"),
        ("--fit", "--fit belongs to pools"),
        ("--alphabet abc", "2 or 4 letters"),
        ("--length 20", "needs n ≥ 66"),
        (f"--spec {covseq.Pool().spec}", "that of a pool"),
        ("-o words.csv", "does not write .csv"),
    ],
)
def test_flags_that_do_not_suit_words(run, flags, cause):
    Path("file").write_bytes(DATA)
    result = run("encode", "file", "--words", "-o", "words.fasta", *flags.split())
    assert (result.code, list(Path().glob("words*"))) == (2, [])
    assert cause in result.err


def test_words_go_through_pipes():
    words = run_process("encode", "-", "--words", "--length", 66, "-o", "-", given=DATA)
    assert run_process("decode", "-", "-o", "-", given=words.out).out == DATA


@pytest.mark.parametrize("alphabet", ["#.", ',"', "+-"])
@pytest.mark.parametrize("flags", [["--words"], ["--fit"], []])
def test_letters_that_also_mark_comments_or_cells_come_back(run, alphabet, flags):
    Path("file").write_bytes(DATA)
    assert run("encode", "file", f"--alphabet={alphabet}", "-o", "stored.fasta", *flags).code == 0
    assert run("decode", "stored.fasta", "-o", "back").code == 0
    assert Path("back").read_bytes() == DATA


@pytest.mark.parametrize("alphabet", ["#.", ',"', 'a,"b'])
@pytest.mark.parametrize("sheet", ["order.csv", "order.tsv"])
def test_such_letters_come_back_from_a_sheet(run, alphabet, sheet):
    Path("file").write_bytes(DATA)
    assert run("encode", "file", f"--alphabet={alphabet}", "-o", sheet).code == 0
    assert run("decode", sheet, f"--alphabet={alphabet}", "-o", "back").code == 0
    assert Path("back").read_bytes() == DATA


def test_a_file_that_was_not_read_to_its_end_is_not_called_empty(run, records):
    save("more.fasta", records)
    result = run("decode", "words.fasta", "more.fasta", "-o", "back")
    assert "follows the last word" in result.err
    assert "holds no sequence" not in result.err
