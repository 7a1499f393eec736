"""Runs the `covseq` command for the tests."""

import contextlib
import subprocess
import sys
from typing import NamedTuple

import pytest

from covseq.cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(name="run")
def run_fixture(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty folder and in this process, which is much quicker than starting one."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return Result(code, *capfd.readouterr())

    return run


@contextlib.contextmanager
def started(*arguments, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-m", "covseq", *map(str, arguments)], **pipes | options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def run_process(*arguments, given=b"", **options):
    """Like `run`, in a process of its own. The output is bytes."""
    with started(*arguments, **options) as process:
        out, err = process.communicate(given, timeout=120)
    return Result(process.returncode, out, err.decode())


def records_of(path):
    lines = path.read_text().splitlines()
    return list(zip(lines[::2], lines[1::2], strict=True))


def fastq(reads):
    return "".join(f"@read{number}\n{read}\n+\n{'F' * len(read)}\n" for number, read in enumerate(reads))
