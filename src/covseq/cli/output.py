"""Output files that appear whole or not at all."""

import contextlib
import io
import os
import stat
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from covseq.cli.terminal import say_always
from covseq.errors import CovseqError

_STANDARD_OUTPUT = 1
_MAX_LINKS = 40


@contextlib.contextmanager
def open_output(path: str, *, force: bool = False, inputs: Iterable[str] = ()) -> Iterator[BinaryIO]:
    """Opens `path` for writing. Enter this before the work, so that a refusal comes first.

    A file is written under another name, and takes its own when the block ends without an error. `-`, a
    device or a pipe is written to directly.
    """
    if not path:
        raise CovseqError("the name of the output is empty: give a file, or - for standard output")
    refuse_inputs_as_output(inputs, path)
    descriptor = _descriptor_of(path)
    try:
        if descriptor is not None or (os.path.exists(path) and not os.path.isfile(path)):
            with _closing(open(path if descriptor is None else os.dup(descriptor), "wb")) as file:
                yield file
        else:
            _check_replaceable(path, force)
            with _whole_file(path, force) as file:
                yield file
    except OSError as error:
        # Failed writes carry no name, and the temporary one would mean nothing to the user.
        if error.filename is None or _is_temporary(error.filename):
            error.filename = "standard output" if path == "-" else path
        raise


def refuse_inputs_as_output(inputs: Iterable[str], path: str = "-") -> None:
    """Neither `path` nor standard output, where every command prints, may lead to one of the inputs."""
    sources = [entry for source in inputs if (entry := _stored(0 if source == "-" else source))]
    for name, place in (
        ("standard output", _STANDARD_OUTPUT),
        (path, _STANDARD_OUTPUT if path == "-" else path),
    ):
        if (entry := _stored(place)) and any(os.path.samestat(entry, source) for source in sources):
            raise CovseqError(f"{name} is also the input: choose another place for the output")


def _stored(place: str | int) -> os.stat_result | None:
    """None if nothing is there, or if to write there leaves what is read alone, as on a terminal."""
    try:
        entry = os.stat(place)
    except OSError:
        return None
    return None if stat.S_ISCHR(entry.st_mode) or stat.S_ISSOCK(entry.st_mode) else entry


def is_standard_output(path: str) -> bool:
    return _descriptor_of(path) == _STANDARD_OUTPUT


def print_result(text: str, output: str) -> None:
    """A spec or JSON: on standard output, unless the command's `output` goes there."""
    if is_standard_output(output):
        say_always(text)
    else:
        print(text)


def _descriptor_of(path: str) -> int | None:
    """The open descriptor that `-`, /dev/stdout or /dev/fd/N stands for. It may lead to a regular file."""
    if path == "-":
        return _STANDARD_OUTPUT
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        if (
            name.isdecimal()
            and os.path.realpath(folder) == os.path.realpath("/dev/fd")
            and os.path.exists(path)
        ):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _check_replaceable(path: str, force: bool) -> None:
    if not os.path.basename(path):
        raise CovseqError(f"{path} names a folder: give the name of a file")
    if os.path.lexists(path) and not force:
        raise _exists(path)


def _exists(path: str) -> CovseqError:
    return CovseqError(f"{path} exists: add --force to replace it")


def _is_temporary(path: object) -> bool:
    return os.path.basename(str(path)).startswith("covseq-") and str(path).endswith(".part")


@contextlib.contextmanager
def _whole_file(path: str, force: bool) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f"covseq-{os.urandom(8).hex()}.part")
    try:
        with _closing(open(temporary, "xb")) as file:
            # What replaces a private file is private too.
            with contextlib.suppress(OSError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode) & 0o777)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if force:
            os.replace(temporary, target)
        elif not _publish_new(temporary, target):
            raise _exists(path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def _publish_new(temporary: str, target: str) -> bool:
    """Gives the file its name, unless another has taken that name during the work."""
    try:
        os.link(temporary, target)
    except OSError:
        # Some file systems have no hard links.
        if os.path.lexists(target):
            return False
        os.replace(temporary, target)
    return True


@contextlib.contextmanager
def _closing(file: io.BufferedWriter) -> Iterator[BinaryIO]:
    try:
        yield file
    except BaseException:
        # Dropping the buffer keeps a full disk from hiding the first error, and a stalled pipe from
        # outlasting Ctrl-C.
        with contextlib.suppress(OSError):
            file.raw.close()
        raise
    file.close()
