"""Output files that appear whole or not at all."""

import contextlib
import io
import os
import stat
import sys
from collections.abc import Hashable, Iterable, Iterator
from typing import BinaryIO

from covseq.cli.terminal import say_always
from covseq.errors import CovseqError

_STANDARD_OUTPUT = 1
_MAX_LINKS = 40


class OutputIsInput(CovseqError):
    """Nothing at all may be printed on standard output."""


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
            if leads_to_standard_output(path):
                raise CovseqError(
                    f"{path} is also standard output, so one would replace the other: give each its own file"
                )
            _check_replaceable(path, force)
            with _whole_file(path, force) as file:
                yield file
    except OSError as error:
        # Failed writes carry no name, and the temporary one would mean nothing to the user.
        if error.filename is None or is_temporary(error.filename):
            error.filename = "standard output" if path == "-" else path
        raise


def refuse_inputs_as_output(inputs: Iterable[str], path: str = "-") -> None:
    """Neither `path` nor standard output, where every command prints, may lead to one of the inputs."""
    sources = {_identity(0 if source == "-" else source) for source in inputs} - {None}
    if _identity(_STANDARD_OUTPUT) in sources:
        raise OutputIsInput("standard output is also the input: choose another place for the output")
    if path != "-" and _identity(path) in sources:
        raise CovseqError(f"{path} is also the input: choose another place for the output")


def leads_to_standard_output(path: str) -> bool:
    """As after `> path` in the shell."""
    identity = _identity(path)
    return identity is not None and identity == _identity(_STANDARD_OUTPUT)


def is_named_file(output: str) -> bool:
    """Whether an output went to a file of that name, and not to a device, a pipe or a descriptor."""
    return _descriptor_of(output) is None and os.path.isfile(output)


def _identity(place: str | int) -> Hashable:
    """None if nothing is there, or if to write there leaves what is read alone, as on a terminal."""
    try:
        entry = os.stat(place)
    except OSError:
        return None
    if stat.S_ISCHR(entry.st_mode) or stat.S_ISSOCK(entry.st_mode):
        return None
    if entry.st_ino:
        return entry.st_dev, entry.st_ino
    # On Windows all pipes have the inode 0, and so do the files of some network drives.
    return os.path.normcase(os.path.realpath(place)) if isinstance(place, str) else None


def is_standard_output(path: str) -> bool:
    return _descriptor_of(path) == _STANDARD_OUTPUT


def print_result(text: str, output: str) -> None:
    """A spec or JSON: on standard output, unless the command's `output` goes there."""
    if is_standard_output(output) or sys.stdout is None:
        say_always(text)
    else:
        print(text, flush=True)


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


def is_temporary(path: object) -> bool:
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
