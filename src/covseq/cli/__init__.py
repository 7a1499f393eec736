"""The `covseq` command: arguments and printing. Each module with an `add_to` holds a command.

`main` imports only the one in use, and not before it is in charge of Ctrl-C.
"""

import contextlib
import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import covseq

if TYPE_CHECKING:
    import argparse

COMMANDS = ("encode", "decode", "rescue", "plan", "simulate", "qc", "check", "cover", "debruijn", "bounds")

BAD_INPUT = 2
# Shells report the end by a signal as 128 plus its number.
_SIGNALLED = 128
_SIGPIPE = 13

_EXAMPLES = """\
examples:
  covseq encode photo.jpg -o pool.fasta       a file as DNA oligos
  covseq decode reads.fastq.gz -o photo.jpg   the file again, from reads
  covseq check pool.fasta --ell 3 --each      has every oligo all 3-mers?
  covseq COMMAND --help                       the flags of a command

A file named - is standard input or output. The exit code is 0 for success, 1
for a clean "no" (not covering, not enough reads), and 2 for bad usage or input."""


def build_parser(names: Sequence[str] = COMMANDS) -> "argparse.ArgumentParser":
    from covseq.cli.flags.arguments import Parser

    parser = Parser(
        prog="covseq",
        description="Covering sequences: words that hold every tuple, and files stored in them.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"covseq {covseq.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in names:
        importlib.import_module(f"covseq.cli.commands.{name}").add_to(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    words = sys.argv[1:] if argv is None else list(argv)
    # An import that is interrupted may swallow the exception, or turn it into another. Nothing is open yet.
    with _on_signals(["SIGINT"], signal.default_int_handler, os._exit):
        from covseq.cli.terminal import FAILURES, allow_any_encoding, describe, is_closed_pipe, say_always

        in_use = [name for name in words[:1] if name in COMMANDS]
        parser = build_parser(in_use if in_use or words == ["--version"] else COMMANDS)
    try:
        allow_any_encoding()
        # This lets `kill` and a closed terminal remove the temporary file, as Ctrl-C does.
        with _on_signals(["SIGTERM", "SIGHUP"], signal.SIG_DFL, sys.exit):
            return _run(parser, words)
    except KeyboardInterrupt:
        return _SIGNALLED + signal.SIGINT
    except FAILURES as error:
        if is_closed_pipe(error):
            return _SIGNALLED + _SIGPIPE
        say_always(f"covseq: error: {describe(error)}")
    finally:
        _drop_unwritable_output()
    return BAD_INPUT


def _run(parser: "argparse.ArgumentParser", words: list[str]) -> int:
    from covseq.cli.flags.arguments import BadUsage

    try:
        arguments = parser.parse_args(words)
    except BadUsage as usage:
        code = BAD_INPUT
        if words[:1] == ["decode"]:
            from covseq.cli.commands.decode import report_bad_usage

            report_bad_usage(words, usage.message)
    except SystemExit as stop:
        code = int(stop.code or 0)
    else:
        if "run" not in arguments:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        code = _run_command(arguments)
    if sys.stdout is not None:
        sys.stdout.flush()
    return code


def _run_command(arguments: "argparse.Namespace") -> int:
    import logging

    from covseq.cli.flags.wildcards import expand_wildcards
    from covseq.cli.terminal import verbosity

    start = time.monotonic()
    expand_wildcards(arguments)
    with verbosity(arguments.log_level):
        code: int = arguments.run(arguments)
        logging.getLogger("covseq").info("done in %.2f s", time.monotonic() - start)
    return code


@contextlib.contextmanager
def _on_signals(names: list[str], usual: "signal._HANDLER", leave: Callable[[int], object]) -> Iterator[None]:
    """Ends the program by `leave` on those signals that have their usual handler. So it respects `nohup`."""
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if in_main_thread and signal.getsignal(number) == usual]
    for number in ours:
        signal.signal(number, lambda received, _: leave(_SIGNALLED + received))
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, usual)


def _drop_unwritable_output() -> None:
    """Python would try it again on exit, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except (OSError, KeyboardInterrupt):
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
