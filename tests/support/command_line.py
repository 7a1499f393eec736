"""Runs the `covseq` command for the tests."""

import contextlib
import random
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from covseq.cli import main

DATA = random.Random(0).randbytes(3000)
PRIMERS = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"]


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


def heed_ctrl_c():
    """A `preexec_fn`, since a shell starts background jobs with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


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


@pytest.fixture(name="encode")
def encode_fixture(run):
    """Encodes to a FASTA file, and returns the spec and the strands."""

    def encode(*flags, data=DATA, to="pool.fasta"):
        Path("data").write_bytes(data)
        code, out, err = run("encode", "data", "-o", to, *flags)
        assert code == 0, err
        return out.strip(), [strand for _, strand in records_of(Path(to))]

    return encode


@pytest.fixture(name="recover")
def recover_fixture(run):
    """Decodes, requires the right bytes, and returns the messages."""

    def recover(*arguments, data=DATA):
        code, out, err = run("decode", *arguments, "-o", "back")
        assert (code, out) == (0, ""), err
        assert Path("back").read_bytes() == data
        Path("back").unlink()
        return err

    return recover


@pytest.fixture(name="fail")
def fail_fixture(run):
    """Decodes, requires this exit code and no file, and returns the messages."""

    def fail(expected, *arguments):
        before = set(Path().iterdir())
        code, out, err = run("decode", *arguments, "-o", "back")
        assert (code, out, set(Path().iterdir())) == (expected, "", before), err
        return err

    return fail


def save(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name
