"""`covseq encode`, `decode` and `plan`."""

import gzip
import itertools
import json
import random
import re
from pathlib import Path

import pytest
from command_line import (  # noqa: F401
    DATA,
    PRIMERS,
    encode_fixture,
    fail_fixture,
    fastq,
    records_of,
    recover_fixture,
    run_fixture,
    run_process,
    save,
)
from sequencing import reverse_complement

from covseq.cli import inputs as reads_module
from covseq.seqfile import file, sources


@pytest.mark.parametrize(
    "data",
    [b"", b"\0", bytes(10**6), b"one line, again and again\n" * 2000],
    ids=["empty", "one byte", "a megabyte of zeros", "one line repeated"],
)
def test_dull_files_come_back(encode, recover, data):
    encode(data=data)
    assert f"Recovered {len(data):,} byte" in recover("pool.fasta", data=data)


def test_encode_writes_each_strand_on_a_line_under_the_spec(encode, run):
    spec, strands = encode()
    assert [name for name, _ in records_of(Path("pool.fasta"))] == [
        f">{number} {spec}" for number in range(1, len(strands) + 1)
    ]
    for strand in strands:
        assert len({strand[start : start + 3] for start in range(198)}) == 64
        assert re.fullmatch("[ACGT]{200}", strand)
    plan = json.loads(run("plan", "--size", len(DATA), "--json").out)
    assert (plan["spec"], plan["strands"], plan["letters"]) == (spec, len(strands), 200 * len(strands))


@pytest.mark.parametrize(
    "flags",
    [
        ["--length", 151, "--loss", "30%"],
        ["--ell", 2, "--length", 100, "--loss", 0, "--effort", 8],
        ["--max-run", "none", "--gc", "none", "--length", 500],
        ["--alphabet", "01", "--ell", 4, "--length", 256],
        ["--alphabet", "acgu"],
        ["--forbid", "GGTCTC", "--forbid", "GAATTC", "--primers", *PRIMERS],
    ],
    ids=lambda flags: " ".join(map(str, flags[:4])),
)
def test_the_pool_comes_from_the_names_the_spec_or_the_flags(encode, recover, flags):
    spec, strands = encode(*flags)
    save("reads", fastq(strands))
    assert "warning" not in recover("pool.fasta")
    recover("reads", "--spec", spec)
    recover("reads", *flags)


def test_a_rule_flag_changes_only_its_own_rule(encode):
    def extremes(*flags):
        strands = encode("--force", *flags)[1]
        shares = [strand.count("G") + strand.count("C") for strand in strands]
        longest = max(len(list(run)) for strand in strands for _, run in itertools.groupby(strand))
        return longest, min(shares) >= 90 and max(shares) <= 110, min(shares) >= 98 and max(shares) <= 104

    assert extremes() == (3, True, False)
    assert extremes("--max-run", 4) == (4, True, False)
    assert extremes("--gc", "none") == (3, False, False)
    assert extremes("--gc", "49:52") == (3, True, True)
    assert not re.search("ACGTAC|GTACGT", " ".join(encode("--force", "--forbid", "ACGTAC")[1]))


def test_shuffled_and_partly_lost_fasta_needs_no_flags(encode, recover):
    encode("--length", 160)
    kept = records_of(Path("pool.fasta"))
    kept = random.Random(1).sample(kept, len(kept) * 9 // 10)
    recover(save("kept", "".join(f"{name}\n{strand}\n" for name, strand in kept)))


def test_fasta_cut_off_inside_a_spec(encode, recover):
    encode("--length", 160)
    content = Path("pool.fasta").read_text()
    for kept in (20, 30, 60):
        recover(save("cut", content[: content.rindex(">") + kept]))


def test_the_spec_may_stand_in_any_of_the_files(encode, recover):
    _, strands = encode("--length", 160)
    name, strand = records_of(Path("pool.fasta"))[0]
    recover(save("reads", fastq(strands)), save("one", f"{name}\n{strand}"))


def test_without_a_spec_the_defaults_are_tried(encode, recover, fail):
    recover(save("bare", "\n".join(encode()[1])))
    err = fail(1, save("bare", "\n".join(encode("--length", 210, "--force")[1])))
    assert "the defaults were tried. Give --spec" in err


@pytest.mark.parametrize("chunk", [1000, sources.CHUNK_BYTES], ids=["far apart", "close"])
def test_two_specs_in_the_names_ask_for_a_choice(encode, recover, fail, monkeypatch, chunk):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk)
    monkeypatch.setattr(file, "HEAD_BYTES", chunk)
    first, _ = encode(to="a")
    second, _ = encode("--primers", *PRIMERS, data=b"other", to="b")
    save("both", Path("a").read_text() + Path("b").read_text())
    assert f"Choose one to decode, with --spec {first} or --spec {second}" in fail(2, "both")
    recover("both", "--spec", first)
    recover("both", "--spec", second, data=b"other")


def test_specs_that_differ_only_in_loss_are_one_pool(encode, recover):
    assert encode(to="a")[0] != encode("--loss", 0.3, to="b")[0]
    recover("a", "b")


def test_flags_that_contradict_the_names_get_a_hint(encode, fail):
    spec, _ = encode("--length", 160)
    assert f"Try --spec {spec}" in fail(1, "pool.fasta", "--length", 150)
    assert "give --spec or --length, not both" in fail(2, "pool.fasta", "--length", 160, "--spec", spec)


def test_a_spec_that_cannot_be_read_is_named_and_can_be_overridden(encode, recover, fail):
    spec, _ = encode()
    save("later", Path("pool.fasta").read_text().replace("covseq1:", "covseq9:"))
    assert "format version 9 is unknown" in fail(2, "later")
    recover("later", "--spec", spec)


def test_absurd_numbers_in_a_named_spec_are_refused(encode, fail):
    spec, strands = encode()
    for field in re.finditer(r"(?:(?<=length=)|(?<=ell=)|(?<=seed=)|(?<=tail=))[0-9]+", spec):
        for number in (10**9, 10**19):
            absurd = f"{spec[: field.start()]}{number}{spec[field.end() :]}"
            save("absurd", f">1 {absurd}\n{strands[0]}\n")
            fail(2, "absurd")


def test_only_a_few_of_many_specs_are_tried(encode, recover, monkeypatch):
    spec, strands = encode()
    tried, from_spec = [], reads_module.Pool.from_spec
    monkeypatch.setattr(reads_module.Pool, "from_spec", lambda spec: tried.append(spec) or from_spec(spec))
    recover(save("many", "".join(f">{spec}{row:03}\n{strand}\n" for row, strand in enumerate(strands))))
    assert len(tried) == 8


def test_far_too_few_reads(encode, fail):
    strands = encode()[1]
    found, needed = re.search(
        r"20 reads seen, 20 usable; (\d+) strands found, (?:about )?(\d+) needed",
        fail(1, save("few", fastq(strands[:20]))),
    ).groups()
    assert int(found) == 20
    assert 3000 / 40 <= int(needed) < len(strands)
    assert "holds no sequence" in fail(1, save("none", ""))


def test_odd_letters_in_some_reads_do_not_stop_recovery(encode, recover):
    reads = ["AC.GTN", "AC\0GT", "AC*GTé", *encode()[1]]
    err = recover(save("reads", fastq(reads)))
    assert r"warning: reads, line 6: '\x00' is not a letter of ACGT" in err
    assert f"2 of {len(reads)} reads" in err


def test_text_that_is_no_reads_is_bad_input(run, fail):
    assert "letter.txt, line 1: 'e' is not a letter" in fail(2, save("letter.txt", "Dear all,\nhello\n"))


@pytest.mark.parametrize("compress", [bytes, gzip.compress], ids=["record", "gzip"])
def test_cut_off_reads_warn_in_decode_and_are_an_error_in_check(encode, recover, fail, run, compress):
    content = compress(fastq(encode()[1]).encode())
    warning = re.compile("warning: cut.*(ends inside this FASTQ record|is cut off)")
    assert warning.search(recover(save("cut", content[:-300])))
    assert run("check", "cut", "--ell", 1)[:2] == (2, "")
    assert warning.search(fail(1, save("cut", content[: len(content) // 3])))


def test_every_gzip_member_is_read(encode, recover):
    strands = encode()[1]
    members = b"".join(gzip.compress(fastq([strand]).encode()) for strand in strands)
    assert f"{len(strands)} reads seen" in recover(save("members.gz", members))


def test_strands_in_one_long_record(encode, recover, monkeypatch):
    monkeypatch.setattr(file, "PIECE_LETTERS", 100)
    monkeypatch.setattr(file, "BATCH_BYTES", 0)
    monkeypatch.setattr(sources, "CHUNK_BYTES", 350)
    strands = encode()[1]
    assert f"{len(strands)} strands found" in recover(save("long", ">all\n" + "\n".join(strands)))


def test_paired_files(encode, recover, fail):
    strands = encode()[1]
    for lane in (0, 1):
        save(f"R1_{lane}", fastq(strand[:150] for strand in strands[lane::2]))
        save(f"R2_{lane}", fastq(reverse_complement(strand)[:150] for strand in strands[lane::2]))
    files = ["R1_0", "R2_0", "R1_1", "R2_1"]
    assert f"{len(strands)} reads seen" in recover(*files, "--paired")
    assert "--paired" in fail(1, *files[::2])
    assert "files in pairs" in fail(2, *files[:3], "--paired")
    save("R2_1", "".join(Path("R2_1").read_text().splitlines(keepends=True)[:-8]))
    assert "those left over were used alone" in recover(*files, "--paired")


@pytest.mark.parametrize(
    ("suffix", "magic"),
    [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7zXZ"), ("zst", b"\x28\xb5\x2f\xfd")],
)
def test_the_name_of_the_pool_chooses_its_compression(run, recover, suffix, magic):
    assert run("encode", save("data", DATA), "-o", f"pool.{suffix}").code == 0
    assert Path(f"pool.{suffix}").read_bytes().startswith(magic)
    recover(f"pool.{suffix}")


def test_through_pipes():
    code, fasta, err = run_process("encode", "-", "-o", "-", "--length", 160, given=DATA)
    assert code == 0
    assert fasta.startswith(f">1 {err.split()[-1]}\n".encode())
    assert run_process("decode", "-", "-o", "-", given=gzip.compress(fasta))[:2] == (0, DATA)
    assert run_process("decode", "-", "-o", "-", given=fasta[:9000])[:2] == (1, b"")


def test_plan_answers_from_the_size_and_the_loss(run):
    usual = json.loads(run("plan", "--length", 200, "--ell", 3, "--json").out)
    assert usual["size"] == 10**6
    assert usual["k"] + usual["redundancy"] == 200
    assert usual["least_redundancy"] == pytest.approx(2.1, abs=0.1)
    assert usual["bits_per_letter"] == pytest.approx(8e6 / (200 * usual["strands"]))
    assert usual["max_size"] >= 500 * 10**6
    code, out, _ = run("plan", "--size", "2MiB", "--loss", "0.5", "--forbid", "GGTCTC")
    assert code == 0
    assert int(re.search(r"oligos +([\d,]+)", out)[1].replace(",", "")) > 2 * 2**21 / 40
    for fact in (
        "2,097,152 bytes",
        "n = 200, k = ",
        "without constraints, is 2.",
        "homopolymers of at most 3, GC 45% to 55%, no GGTCTC",
    ):
        assert fact in out


def test_a_spec_makes_the_same_pool_again(run):
    Path("file").write_bytes(b"some bytes")
    spec = run("encode", "file", "-o", "first", "--length", 150, "--loss", 0.3).out.strip()
    assert run("encode", "file", "-o", "second", "--spec", spec).code == 0
    assert Path("first").read_text() == Path("second").read_text()
    assert json.loads(run("plan", "--spec", spec, "--json").out)["length"] == 150
    assert run("decode", "second", "-o", "-", "--loss", 0.3).out == "some bytes"
    Path("spec").write_text(spec)
    assert run("decode", "second", "-o", "-", "--spec", "spec").out == "some bytes"


def test_a_pool_of_rna_decodes_from_reads_that_have_t(run):
    Path("file").write_bytes(b"some bytes")
    run("encode", "file", "-o", "pool", "--alphabet", "ACGU")
    Path("reads").write_text("".join(f"{read.replace('U', 'T')}\n" for _, read in records_of(Path("pool"))))
    assert run("decode", "reads", "-o", "-", "--alphabet", "ACGU").out == "some bytes"


def test_a_pool_may_be_named_as_fastq(run):
    Path("file").write_bytes(b"any bytes")
    spec = run("encode", "file", "-o", "pool.fq").out.strip()
    assert Path("pool.fq").read_text().startswith(f"@1 {spec}\n")
    assert run("decode", "pool.fq", "-o", "-").out == "any bytes"
