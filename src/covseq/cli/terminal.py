"""Text for people. Nothing from a file or an argument reaches the terminal as a control character."""

import codecs
import contextlib
import errno
import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, Self

from covseq.errors import CovseqError

# What ends a command with a message, and not with a traceback.
FAILURES = (CovseqError, ImportError, OSError, MemoryError)

# Work that ends sooner shows no bar.
_BAR_DELAY_SECONDS = 0.5
_STAGES_IN_BYTES = ("reading", "solving")
_ASCII = {
    **{"ℓ": "ell", "α": "alpha", "β": "beta", "≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "×": "x"},
    **{"·": "*", "−": "-", "–": "-", "…": "...", "′": "'", "→": "->"},
}

_logger = logging.getLogger("covseq")


def allow_any_encoding() -> None:
    """Makes both streams spell out the characters that their encoding lacks."""
    codecs.register_error("covseq", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="covseq")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_ASCII.get(character) or _escaped(character) for character in lacking), error.end


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else _escaped(character) for character in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def say(message: str) -> None:
    """A summary or a warning, which --quiet leaves out."""
    if _logger.isEnabledFor(logging.WARNING):
        say_always(message)


def say_always(message: str) -> None:
    """One line on standard error. A message that cannot be written must not undo the work."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def verbosity(level: int) -> Iterator[None]:
    """Shows what the library logs from this level on. `say` and the bars follow it too."""
    handler, before = _Handler(), _logger.level
    _logger.addHandler(handler)
    _logger.setLevel(level)
    try:
        yield
    finally:
        _logger.setLevel(before)
        _logger.removeHandler(handler)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        origin = "covseq: warning" if record.levelno >= logging.WARNING else record.name
        say_always(f"{origin}: {record.getMessage()}")


def is_closed_pipe(error: Exception) -> bool:
    """Windows calls a write to one an invalid argument."""
    if os.name == "nt" and isinstance(error, OSError) and error.filename in (None, "standard output"):
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def describe(error: Exception) -> str:
    """One of the FAILURES in words."""
    if isinstance(error, MemoryError):
        return "there is not enough memory for this"
    if isinstance(error, OSError):
        place = "" if error.filename is None else f"{error.filename}: "
        return f"{place}{_reason(error)}"
    return str(error)


def _reason(error: OSError) -> str:
    """In the same words on every system. Windows has its own, and blames permissions for a folder."""
    if isinstance(error, FileNotFoundError) and error.filename is not None:
        return os.strerror(errno.ENOENT)
    if os.name == "nt" and isinstance(error, PermissionError) and os.path.isdir(error.filename or ""):
        return os.strerror(errno.EISDIR)
    return error.strerror or str(error)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"covseq: warning: {warning}")


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Labels and values in two columns, on standard output."""
    rows = list(facts)
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        print(printable(f"{label:<{width}}  {value}"))


class Bar:
    """A bar that shows on a terminal only, and is erased at the end of the `with` block.

    If the command's `output` goes to the terminal too, it shows the progress itself and would tear a bar.
    """

    def __init__(self, output: IO[Any] | None = None) -> None:
        self._wanted = _is_terminal(sys.stderr) and not _is_terminal(output) and not _is_set("TQDM_DISABLE")
        # The lines of --verbose would tear it too, and --quiet wants none.
        self._wanted &= _logger.getEffectiveLevel() == logging.WARNING
        self._bar: Any = None
        self._shows_from = time.monotonic() + _BAR_DELAY_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def start(self, label: str, total: int | None, unit: str, done: int = 0) -> None:
        """Begins a phase of the work, which ends the one before."""
        if self._wanted:
            self.__exit__()
            self._bar = _tqdm()(
                desc=label,
                total=total,
                initial=done,
                unit=unit,
                unit_scale=total is None or total >= 1000,
                leave=False,
                delay=max(0, self._shows_from - time.monotonic()),
                dynamic_ncols=True,
                ascii=_is_set("TQDM_ASCII") or None,
            )

    def advance(self, amount: int) -> None:
        if self._bar is not None:
            self._bar.update(amount)

    def follow(self, stage: str, done: int, total: int | None) -> None:
        """For stages that take turns, each with a count of its own."""
        if self._bar is None or self._bar.desc != stage:
            self.start(stage, total, "B" if stage in _STAGES_IN_BYTES else "", done)
        else:
            self._bar.total = total
            self.advance(done - self._bar.n)

    def counter(self, stage: str, total: int | None) -> Callable[[int], None]:
        """A function that adds to the count of one such stage."""
        done = 0

        def add(amount: int) -> None:
            nonlocal done
            done += amount
            self.follow(stage, done, total)

        return add


def _tqdm() -> Any:
    """At its import, tqdm takes each TQDM_ variable for an argument unchecked, and many make it raise."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("TQDM_")}
    try:
        from tqdm import tqdm
    finally:
        os.environ.update(hidden)
    return tqdm


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "").lower() not in ("", "0", "false", "no")


def _is_terminal(stream: IO[Any] | None) -> bool:
    return stream is not None and stream.isatty()
