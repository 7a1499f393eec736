"""The `covseq` command: arguments and printing. Each module with an `add_to` holds a command or a few."""

import argparse
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

import covseq
from covseq.cli import bounds, check, debruijn, plan, storage
from covseq.cli.arguments import Parser
from covseq.cli.terminal import allow_any_encoding, say
from covseq.errors import CovseqError

BAD_INPUT = 2
# Shells report the end by a signal as 128 plus its number.
_SIGNALLED = 128
_SIGPIPE = 13

_EXAMPLES = """\
examples:
  covseq encode photo.jpg -o pool.fasta       a file as DNA strands
  covseq decode reads.fastq.gz -o photo.jpg   the file again, from reads
  covseq check pool.fasta --ell 3 --each      has every strand all 3-mers?
  covseq COMMAND --help                       the flags of a command

A file named - is standard input or output. The exit code is 0 for success, 1
for a clean "no" (not covering, not enough reads), and 2 for bad usage or input."""


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="covseq",
        description="Covering sequences: words that hold every tuple, and files stored in them.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"covseq {covseq.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (storage, check, plan, debruijn, bounds):
        module.add_to(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    try:
        allow_any_encoding()
        with _exit_on_termination():
            return _run(argv)
    except KeyboardInterrupt:
        return _SIGNALLED + signal.SIGINT
    except BrokenPipeError:
        return _SIGNALLED + _SIGPIPE
    except (CovseqError, ImportError) as error:
        say(f"covseq: error: {error}")
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename}: "
        say(f"covseq: error: {place}{error.strerror or error}")
    except MemoryError:
        say("covseq: error: there is not enough memory for this")
    finally:
        _drop_unwritable_output()
    return BAD_INPUT


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:
        code = int(stop.code or 0)
    else:
        if "run" not in arguments:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        code = arguments.run(arguments)
    if sys.stdout is not None:
        sys.stdout.flush()
    return code


@contextlib.contextmanager
def _exit_on_termination() -> Iterator[None]:
    """Lets `kill` and a closed terminal remove the temporary file, as Ctrl-C does. It respects `nohup`."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in ours:
        signal.signal(number, lambda received, _: sys.exit(_SIGNALLED + received))
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


def _drop_unwritable_output() -> None:
    """Python would try it again on exit, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except (OSError, KeyboardInterrupt):
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
