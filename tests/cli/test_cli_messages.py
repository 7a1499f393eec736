"""`--verbose` and `--quiet`."""

import json
import logging
from pathlib import Path

import pytest
from command_line import encode_fixture, run_fixture  # noqa: F401

from covseq.cli import COMMANDS

EXAMPLES = {
    "encode": "data -o other.fasta --force",
    "decode": "pool.fasta -o back --force",
    "rescue": "pool.fasta -o rescued",
    "plan": "data",
    "simulate": "pool.fasta --channel illumina --depth 1 --seed 1 -o reads.fastq --force",
    "qc": "pool.fasta pool.fasta",
    "check": "pool.fasta --ell 2",
    "cover": "--ell 2",
    "debruijn": "--ell 2",
    "bounds": "--ell 3",
}


@pytest.mark.parametrize("command", EXAMPLES)
def test_the_flags_change_only_standard_error(run, encode, command):
    encode(data=bytes(300))
    usual, quiet, verbose = (
        run(command, *EXAMPLES[command].split(), *flag) for flag in ([], ["--quiet"], ["--verbose"])
    )
    assert quiet == (0, usual.out, "")
    assert verbose[:2] == (0, usual.out)
    assert set(usual.err.splitlines()) < set(verbose.err.splitlines())
    assert (logging.getLogger("covseq").level, logging.getLogger("covseq").handlers) == (logging.NOTSET, [])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_both(run, command):
    assert "[--verbose | --quiet]" in " ".join(run(command, "--help").out.split())


def test_verbose_shows_what_the_library_logs(run, encode):
    _, oligos = encode()
    err = run("decode", "pool.fasta", "-o", "back", "--verbose").err
    assert f"covseq.files: pool.fasta: {len(oligos)} records, {200 * len(oligos)} letters" in err


def test_quiet_keeps_errors_and_results(run, encode):
    spec, oligos = encode()
    assert run("encode", "data", "-o", "-", "--quiet").err == f"{spec}\n"
    assert "No such file" in run("decode", "absent", "-o", "back", "--quiet").err
    Path("few").write_text(oligos[0])
    code, _, err = run("decode", "few", "-o", "-", "--quiet", "--json")
    assert (code, "cannot recover" in err.splitlines()[0]) == (1, True)
    assert json.loads(err.splitlines()[-1])["recovered"] is False
