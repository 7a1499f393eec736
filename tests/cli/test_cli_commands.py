"""`covseq check`, `debruijn` and `bounds`, and the arguments of all commands."""

import argparse
import gzip
import itertools
import json
import re
import shlex
from pathlib import Path

import pytest
from command_line import run_fixture  # noqa: F401
from places import ROOT

import covseq
from covseq.cli import COMMANDS, build_parser
from covseq.cli.flags import arguments

ALL_PAIRS = "AACAGATCCGCTGGTTA"


@pytest.fixture
def check(run):
    def check(content, *flags):
        Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
        code, out, err = run("check", "in", "--json", *flags)
        result = json.loads(out)
        assert (code, err) == (0 if result["is_covering"] else 1, "")
        return result

    return check


def test_check_counts_windows_that_span_lines_and_lower_case(check):
    expected = {
        **{"ell": 2, "alphabet": "ACGT", "both_strands": False, "records": 1, "letters": 17},
        **{"skipped_letters": 0, "is_covering": True, "n_missing": 0, "min_count": 1, "first_missing": []},
    }
    for line_end, letters in itertools.product(
        ["\n", "\r\n"], [ALL_PAIRS, ALL_PAIRS.lower().replace("t", "u")]
    ):
        assert check(line_end.join([">x", *re.findall(".{1,3}", letters)]), "--ell", 2) == expected


def test_windows_span_no_record_and_no_ambiguous_letter(check):
    for between in ("\n>b\n", "N", "-", "ry."):
        result = check(f">a\n{ALL_PAIRS[:5]}{between}{ALL_PAIRS[5:]}", "--ell", 2)
        assert (result["n_missing"], result["first_missing"]) == (1, ["GA"])
        assert result["skipped_letters"] == (0 if ">" in between else len(between))


def test_the_other_strand_counts_only_when_asked_and_the_report_says_which(check, run):
    assert check("AAC", "--ell", 1)["first_missing"] == ["G", "T"]
    assert check("AAC", "--ell", 1, "--both-strands")["is_covering"]
    assert "the given strand only" in run("check", "in", "--ell", 1).out
    assert "both strands" in run("check", "in", "--ell", 1, "--both-strands").out


def test_check_takes_all_files_and_all_gzip_members_together(run):
    Path("a").write_bytes(gzip.compress(b"AA\n") + gzip.compress(b"CC\n"))
    Path("b").write_text("@r\nGGTTT\n+\nIIIII\n")
    assert run("check", "a", "--ell", 1).code == 1
    code, out, _ = run("check", "a", "b", "--ell", 1)
    assert code == 0
    assert "each at least 2 times" in out


def test_each(check, run):
    result = check(">a first\nACGTACGT\n>b\nAC\n>c\nACG\n", "--ell", 1, "--each")
    assert [tuple(row.values()) for row in result["each"]] == [
        ("a first", True, 0, 2),
        ("b", False, 2, 0),
        ("c", False, 1, 0),
    ]
    assert [result[key] for key in ("is_covering", "n_missing", "min_count", "covering_records")] == [
        False,
        2,
        0,
        1,
    ]
    assert run("check", "in", "--ell", 1, "--each").out.startswith("a\tcovering\nb\tlacks 2\nc\tlacks 1\n")
    assert check("ACGTACGT\nACGT\n", "--ell", 1, "--each")["min_count"] == 1


def test_the_curlcakes(run, outside_data):
    def check(*flags):
        return json.loads(run("check", outside_data / "curlcakes.fasta", "--json", *flags).out)

    five = check("--ell", 5)
    assert (five["is_covering"], five["min_count"], five["records"], five["letters"]) == (True, 2, 4, 10_135)
    assert check("--ell", 6)["n_missing"] == 4096 - 3826
    assert check("--ell", 5, "--each")["covering_records"] == 0


def test_debruijn(run):
    def printed(*flags):
        code, out, err = run("debruijn", "--ell", 2, "--alphabet", "ACGT", *flags)
        assert (code, err) == (0, "")
        return out

    assert printed() == ALL_PAIRS + "\n"
    assert printed("--tile", 7).split() == ["AACAGAT", "TCCGCTG", "GGTTAAC"]
    cycle = printed("--random", 5)[:16] * 2
    assert printed("--random", 5, "--tile", 7).split() == [cycle[:7], cycle[6:13], cycle[12:19]]
    assert printed("--locate", "gct") == f"{ALL_PAIRS.index('GCT')}\n"
    assert printed("--random", 0) == printed("--random", 0) != printed("--random", 1)
    assert sorted(itertools.pairwise(printed("--random", 0).strip())) == sorted(itertools.pairwise(ALL_PAIRS))
    assert run("debruijn", "--ell", 2, "--locate", "GCA")[:2] == (1, "")


def test_check_reads_what_debruijn_prints_in_any_script(run, check):
    assert check(run("debruijn", "--ell", 3, "--alphabet", "αβγ").out, "--ell", 3, "--alphabet", "αβγ")[
        "is_covering"
    ]


def test_bounds(run):
    code, out, _ = run("bounds", "--ell", 10)
    assert code == 0
    assert "n = 1,033" in out
    assert "n ≥ 1,333,443" in out
    assert re.search(r"\n0\.1 +0\.5455 +0\.9850 +0\.8091\n", out)
    out = run("bounds", "--ell", 8).out
    assert re.search(r"by RankingCode +n ≥ 1,636\n.*bounded rounds +n ≥ 2,094\n", out)
    assert re.search(r"\(coupons\) +at most 2\^32\.60,", run("bounds", "--ell", 5, "--length", 40).out)
    # There are 80 covering words of 11 bits.
    out = run("bounds", "--ell", 3, "--length", 11).out
    assert "at least 2^5.00" in out
    assert "at most 2^8.00" in out
    assert float(re.search(r"least possible redundancy +([\d.]+)", out)[1]) == pytest.approx(4.68, abs=0.02)
    assert "not estimated" in run("bounds", "--ell", 40, "--length", 2**41).out


@pytest.mark.slow
def test_bounds_draws_the_plot(run):
    assert run("bounds", "--ell", 3, "--plot", "rates.svg").code == 0
    assert "<svg" in Path("rates.svg").read_text()
    assert "--force" in run("bounds", "--ell", 3, "--plot", "rates.svg").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "usage: covseq"),
        ("store in", "invalid choice"),
        ("check in", "--ell"),
        ("check in --ell two", "'two' is not a whole number"),
        ("check in --ell 0", "at least 1"),
        ("check in --ell 1000000000", "too large"),
        ("check in --ell 2 --alphabet AA", "twice"),
        ("check in --ell 2 --alphabet ACGTN --both-strands", "no complement"),
        ("check in absent --ell 2", "absent: No such file"),
        ("check . --ell 2", "is a folder"),
        ("check - - --ell 2", "only once"),
        ("check empty --ell 2", "empty holds no sequence"),
        ("check in --ell 2 --both", "unrecognized arguments: --both"),
        ("--vers", "unrecognized"),
        ("encode in", "-o"),
        ("encode in -o out --len 150", "unrecognized"),
        ("encode in -o ''", "is empty"),
        ("encode in -o absent/out", "absent/out: No such file"),
        ("encode in -o absent/", "names a folder"),
        ("encode in -o .", ".: Is a directory"),
        ("encode in -o out --alphabet 'A>'", "cannot be a letter"),
        ("encode in -o out --length 1000000000000", "limited to 10000"),
        ("encode in -o out --max-run 2", "run"),
        ("encode in -o out --loss 10", "such as 0.1 or 10%"),
        ("encode in -o out --loss nan", "such as 0.1 or 10%"),
        ("encode in -o out --gc 0.6:0.4", "not a range"),
        ("encode in -o out --gc 0.4:60", "not a range"),
        ("encode in -o out --gc-window 30:70", "not a width and a range"),
        ("encode in -o out --gc-window 50:70:30", "not a range"),
        ("encode in -o out --threads 0", "at least 1"),
        ("encode in -o out.xlsx", "does not write .xlsx"),
        ("decode in -o out --paired --interleaved", "not allowed with"),
        ("encode in -o out --rate 1 --loss 0.2", "--loss and --rate each set"),
        ("encode in -o out --rate nan", "above 0"),
        ("encode in -o out --depth 5", "needs --channel"),
        ("encode in -o out --breaks 2%", "--breaks needs --channel"),
        ("encode in -o out --check 8", "at least 16"),
        ("encode in -o out --spec covseq1:x --fit", "--spec or --fit, not both"),
        ("plan in --size 5", "not allowed with"),
        ("plan .", "tar -cf - . | xz"),
        ("decode in -o out --spec nonsense", "cannot read the spec"),
        ("plan --size 1.5", "not a number of bytes"),
        ("plan --size 1e99", "too large"),
        ("debruijn --ell 2 --tile 5 --locate AC", "not allowed with"),
        ("debruijn --ell 1000000000", "too large"),
        ("debruijn --ell 2 --locate A", "at least ell"),
        ("debruijn --ell 2 --locate ACX", "'X'"),
        ("debruijn --ell 2 --random -1", "at least 0"),
        ("debruijn --ell 2 --alphabet 'a\x1b'", "cannot be printed"),
        ("bounds --ell 1000000000", "too large"),
        ("bounds --ell 8 --length 100", "263"),
        ("bounds --ell 3 --plot out.doc", "png, pdf, svg"),
    ],
)
def test_bad_usage_and_bad_input(run, line, cause):
    Path("in").write_text("ACGT\n")
    Path("empty").touch()
    code, out, err = run(*shlex.split(line))
    assert (code, out) == (2, "")
    assert cause in err
    assert sorted(path.name for path in Path().iterdir()) == ["empty", "in"]


def test_values_of_flags():
    assert [arguments.fraction(text) for text in ("0", ".1", "7%", "1e-2")] == [0, 0.1, 0.07, 0.01]
    for text in ("0.45:0.55", "45:55", "45%:55%", "45:55%"):
        assert arguments.fraction_range(text) == (0.45, 0.55)
    sizes = {"0": 0, "1e6": 10**6, "1.5kB": 1500, "2 MiB": 2**21, "1G": 10**9, "12B": 12}
    assert {text: arguments.byte_count(text) for text in sizes} == sizes


def test_the_flags_are_the_released_ones():
    pool = "--spec --length --ell --alphabet --max-run --gc --gc-window --forbid --primers --loss --effort"
    pool += " --fit --rate --channel --depth --breaks --copies --check --label"
    released = {
        "encode": f"-o --output --force --threads --words --json --format {pool}",
        "decode": "-o --output --force --paired --interleaved --no-repair --follow --salvage --memory --json "
        f"--threads {pool}",
        "rescue": "-o --output --force --paired --interleaved --threads",
        "check": "--ell --alphabet --tuples --each --both-strands --json --min-count --counts "
        "--force --threads",
        "plan": f"--size --json {pool}",
        "cover": "--ell --alphabet --tuples --within --times --both-strands --length --cyclic --seed "
        "-o --output --force --max-run --gc --gc-window --forbid --primers",
        "simulate": "--channel --depth --breaks --copies --seed -o --output --force",
        "qc": "--spec --paired --interleaved --threads --plot --force --json",
        "debruijn": "--ell --alphabet --tile --random --locate",
        "bounds": "--ell --length --plot --force",
    }
    [commands] = [
        action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
    ]
    found = {name: set(parser._option_string_actions) for name, parser in commands.choices.items()}
    assert found == {
        name: {"-h", "--help", "--verbose", "--quiet", *flags.split()} for name, flags in released.items()
    }
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert set(re.findall(r"(?<![\w-])--[a-z-]+", manual)) >= set().union(*found.values()) - {"-h", "-o"}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(run, command):
    code, out, _ = run(command, "--help")
    examples = out.split("examples:\n")[1].splitlines()
    assert code == 0
    assert len(examples) >= 3
    for example in examples:
        assert "run" in build_parser().parse_args(shlex.split(example.split(" > ")[0])[1:])


def test_version(run):
    assert run("--version") == (0, f"covseq {covseq.__version__}\n", "")
