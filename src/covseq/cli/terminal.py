"""Text for people. Nothing from a file or an argument reaches the terminal as a control character."""

import codecs
import contextlib
import io
import sys
from collections.abc import Iterable
from typing import IO, Any, Self

# Work that ends sooner shows no bar.
_BAR_DELAY_SECONDS = 0.5
_ASCII = {
    **{"ℓ": "ell", "α": "alpha", "β": "beta", "≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "×": "x"},
    **{"·": "*", "−": "-", "–": "-", "…": "...", "′": "'", "→": "->"},
}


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
    """One line on standard error. A message that cannot be written must not undo the work."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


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
        self._wanted = _is_terminal(sys.stderr) and not _is_terminal(output)
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def start(self, label: str, total: int | None, unit: str) -> None:
        """Begins a phase of the work, which ends the one before."""
        if self._wanted:
            from tqdm import tqdm

            self.__exit__()
            self._bar = tqdm(
                desc=label,
                total=total,
                unit=unit,
                unit_scale=True,
                leave=False,
                delay=_BAR_DELAY_SECONDS,
                dynamic_ncols=True,
            )

    def advance(self, amount: int) -> None:
        if self._bar is not None:
            self._bar.update(amount)

    def follow(self, stage: str, done: int, total: int) -> None:
        if self._bar is None or self._bar.desc != stage:
            self.start(stage, total, "B")
        self.advance(done - getattr(self._bar, "n", 0))


def _is_terminal(stream: IO[Any] | None) -> bool:
    return stream is not None and stream.isatty()
