"""The spec is hard to lose: `--spec FILE`, NAME.spec, and what `encode` and `decode` print."""

import gzip
import json
import os
import sys
from pathlib import Path

import pytest
from command_line import DATA, encode_fixture, fail_fixture, recover_fixture, run_fixture, run_process, save  # noqa: F401

import covseq
from covseq.cli.commands import decode
from covseq.seqfile import file

SPEC = covseq.Pool(length=150).spec


@pytest.fixture(name="order")
def order_fixture(run):
    def order(name, *flags, data=DATA):
        code, out, err = run("encode", save("data", data), "-o", name, *flags)
        assert code == 0, err
        return out.strip()

    return order


@pytest.mark.parametrize(
    "content",
    [
        f"{SPEC}\n",
        f"{SPEC}\r\n".encode("utf-16"),
        f'"{SPEC}"'.encode("utf-8-sig"),
        f"{SPEC[:30]}\n{SPEC[30:60]}\n{SPEC[60:]}\n\nThanks",
        f"{SPEC}\nordered on 3 May\n",
        f"Keep this spec:\n{SPEC}\n",
        json.dumps({"code": covseq.Pool().code.spec, "spec": SPEC}),
        gzip.compress(f">1 {SPEC}\nACGT\n".encode() * 9000),
    ],
    ids=["line", "PowerShell", "quoted", "mail", "note", "log", "plan", "pool"],
)
def test_the_flag_takes_a_file(run, content, monkeypatch):
    monkeypatch.setattr(file, "HEAD_BYTES", 1000)
    assert json.loads(run("plan", "--spec", save("a.spec", content), "--json").out)["spec"] == SPEC


def test_a_file_that_gives_no_one_spec_is_named(run):
    assert "--spec empty: this file holds no spec" in run("plan", "--spec", save("empty", "")).err
    assert "'absent.spec': it is no file" in run("plan", "--spec", "absent.spec").err
    assert (
        "two holds different specs"
        in run("plan", "--spec", save("two", f"{SPEC}\n{covseq.Pool().spec}\n")).err
    )


def test_no_output_replaces_the_file_of_the_spec(run):
    for command in ("encode", "decode"):
        result = run(command, save("data", DATA), "--spec", save("a.spec", SPEC), "-o", "a.spec", "--force")
        assert "a.spec is also the input" in result.err
    assert Path("a.spec").read_text() == SPEC


def test_of_two_specs_the_last_wins_with_a_warning(run):
    code, out, err = run("plan", "--spec", covseq.Pool().spec, "--spec", SPEC, "--json")
    assert (code, json.loads(out)["spec"], "warning: --spec is given more than once" in err) == (
        0,
        SPEC,
        True,
    )
    assert run("plan", "--spec", save("a.spec", SPEC), "--spec", f" {SPEC} ").err == ""


@pytest.mark.parametrize(
    ("name", "flags"),
    [("k.csv", []), ("k.TSV.gz", []), ("k", ["--format", "csv"]), ("k", ["--format", "lines"])],
)
def test_a_sheet_gets_its_spec_beside_it_and_the_commands_use_it(run, order, recover, name, flags):
    spec = order(name, "--fit", *flags)
    assert Path(f"{name}.spec").read_text() == f"{spec}\n"
    assert run("encode", "data", "-o", name, "--length", 150, *flags).code == 2
    recover(name)
    assert json.loads(run("qc", name, name, "--json").out)["missing"] == []


def test_a_spec_or_flags_overrule_it(order, recover, fail):
    order("k.csv", "--length", 150)
    save("k.csv.spec", covseq.Pool(length=160).spec)
    assert "the spec was that of k.csv.spec" in fail(1, "k.csv")
    recover("k.csv", "--length", 150)
    recover("k.csv", "--spec", SPEC)


def test_an_existing_one_is_replaced_and_an_empty_one_is_named(order, recover):
    save("k.csv.spec", "old")
    assert order("k.csv") == Path("k.csv.spec").read_text().strip()
    save("k.csv.spec", "")
    assert "warning: k.csv.spec holds no spec" in recover("k.csv")


def test_sheets_of_different_pools_ask_for_a_choice(order, fail):
    order("a.csv")
    order("b.csv", "--length", 150)
    assert "with --spec a.csv.spec or --spec b.csv.spec" in fail(2, "a.csv", "b.csv")


def test_other_formats_and_standard_output_get_none(run, order):
    order("k.fasta")
    order("k.fastq")
    assert run("encode", "data", "-o", "-", "--format", "csv").out.startswith("Name,Sequence\n")
    assert not list(Path().glob("*.spec"))


def test_it_replaces_no_input_and_its_failure_costs_no_sheet(run):
    code, out, err = run("encode", save("k.csv.spec", DATA), "-o", "k.csv")
    assert (code, out.strip(), Path("k.csv.spec").read_bytes()) == (0, covseq.Pool().spec, DATA)
    assert "warning: the spec was not written" in err
    os.mkdir("l.csv.spec")
    assert run("encode", "k.csv.spec", "-o", "l.csv").code == 0


def test_the_shell_may_write_the_same_file(run):
    with open("k.csv.spec", "wb") as printed:
        assert (
            run_process("encode", save("data", DATA), "-o", "k.csv", "--length", 150, stdout=printed).code
            == 0
        )
    assert Path("k.csv.spec").read_text() == f"{SPEC}\n"


@pytest.mark.parametrize("flags", [[], ["--json"], ["--quiet"]])
def test_a_spec_that_cannot_be_printed_is_shown(run, monkeypatch, flags):
    with open(save("data", DATA)) as unwritable, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", unwritable)
        code, _, err = run("encode", "data", "-o", "k.fasta", "--length", 150, *flags)
    assert (code, SPEC in err, Path("k.fasta").exists()) == (2, True, True)


def test_encode_prints_json(run, order):
    facts = json.loads(order("k.csv", "--fit", "--json", data=bytes(3000)))
    planned = json.loads(run("plan", "data", "--fit", "--json").out)
    assert (facts.pop("format"), facts.pop("spec_file")) == ("csv", "k.csv.spec")
    assert "xz would" in facts.pop("warnings")[0]
    assert facts.items() <= planned.items()
    assert (facts["size"], facts["strands"]) == (3000, len(list(covseq.read_sequences("k.csv"))))
    assert json.loads(run("encode", "data", "-o", "-", "--json").err.splitlines()[-1])["spec_file"] is None
    assert json.loads(order("words", "--words", "--json"))["words"] == Path("words").read_text().count(">")


@pytest.mark.parametrize(
    ("kind", "start"),
    [("fasta", b">1 "), ("fastq", b"@1 "), ("csv", b"Name,"), ("tsv", b"Name\t"), ("lines", b"")],
)
def test_the_format_overrules_the_name_but_not_its_compression(order, kind, start):
    order("k.fa.gz", "--format", kind)
    oligos = list(covseq.Pool().encode(DATA))
    assert gzip.decompress(Path("k.fa.gz").read_bytes()).startswith(start or oligos[0].encode())
    assert [record.sequence for record in covseq.read_sequences("k.fa.gz")] == oligos


def test_formats_that_cannot_be(run):
    assert "does not write .xlsx" in run("encode", save("data", DATA), "-o", "k.xlsx", "--format", "csv").err
    assert "only as FASTA" in run("encode", "data", "-o", "k", "--words", "--format", "csv").err


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("few -o back", 1, "cannot recover"),
        ("absent -o back", 2, "absent"),
        ("pool.fasta -o data", 2, "exists"),
        ("pool.fasta -o absent/back", 2, "absent"),
        ("data -o back", 2, "is not text"),
        ("letter -o back", 2, "is not a letter"),
        ("pool.fasta -o back --spec covseq9:pool:", 2, "version 9"),
        ("pool.fasta -o back --length 20", 2, "too short"),
        ("pool.fasta -o back --paired", 2, "--interleaved"),
        ("pool.fasta -o back --threads 0", 2, "too small"),
        ("pool.fasta -o back --what", 2, "--what"),
        ("pool.fasta", 2, "required"),
    ],
)
def test_decode_prints_its_object_on_every_failure(run, encode, words, code, cause):
    save("few", encode()[1][0])
    save("letter", "Dear all,\nhello\n")
    keys = json.loads(run("decode", "pool.fasta", "-o", "good", "--json").out).keys()
    result = run("decode", *words.split(), "--json")
    facts = json.loads(result.out)
    assert (result.code, facts["recovered"], facts.keys()) == (code, False, keys)
    assert cause in facts["error"]
    assert facts["error"] in result.err


def test_so_it_does_beside_standard_output_for_words_and_without_memory(run, encode, monkeypatch):
    encode("--words")
    save("cut", "".join(Path("pool.fasta").read_text().splitlines(keepends=True)[:-2]))
    for given, cause in (["cut"], "the last one is missing"), (["cut", "--what"], "--what"):
        code, out, err = run("decode", *given, "-o", "-", "--json")
        assert (code, out, cause in json.loads(err.splitlines()[-1])["error"]) == (2, "", True)
    monkeypatch.setattr(decode, "total_size", lambda _: bytearray(sys.maxsize // 2))
    assert "not enough memory" in json.loads(run("decode", "cut", "-o", "back", "--json").out)["error"]


def test_wildcards_that_the_shell_left_are_expanded(run, encode, recover):
    oligos = encode()[1]
    for part in (0, 1):
        save(f"[x] {part}.txt", "\n".join(oligos[part::2]))
    assert f"{len(oligos)} reads seen" in recover("[x]*.txt")
    assert json.loads(run("check", "??? ?.txt", "--ell", 1, "--json").out)["records"] == len(oligos)
    assert run("plan", "dat?").code == 0
    assert "*.txt matches 2 files" in run("plan", "*.txt").err
    assert "*.absent" in run("check", "*.absent", "--ell", 1).err
