"""The file beside the output of `decode --salvage`, which lists the bytes that are missing."""

import contextlib
import os

from covseq.cli.output import is_named_file, is_standard_output, open_output, refuse_inputs_as_output
from covseq.errors import CovseqError
from covseq.pool.report import Salvage

_SUFFIX = ".missing"


def check_salvage_output(output: str, *, force: bool, inputs: list[str]) -> None:
    """Before the work, since reads from a pipe come only once."""
    if is_standard_output(output) or (os.path.exists(output) and not is_named_file(output)):
        raise CovseqError("--salvage writes the missing ranges beside the output, so that must be a file")
    refuse_inputs_as_output(inputs, output + _SUFFIX)
    if os.path.lexists(output + _SUFFIX) and not force:
        raise CovseqError(f"{output}{_SUFFIX} exists: add --force to replace it")


def write_missing(salvage: Salvage, output: str) -> str:
    """Returns what to tell the user."""
    with open_output(output + _SUFFIX, force=True) as file:
        file.write(b"start\tstop\n")
        file.writelines(b"%d\t%d\n" % span for span in salvage.missing)
    known = len(salvage.data) - sum(stop - start for start, stop in salvage.missing)
    return (
        f"covseq: salvaged {known:,} of {len(salvage.data):,} bytes into {output}. The file's hash does not "
        f"vouch for them. The others are zeros, and {output}{_SUFFIX} lists their ranges"
    )


def remove_missing(output: str) -> None:
    """The list of an earlier attempt must not stand beside a file that is whole."""
    with contextlib.suppress(FileNotFoundError):
        os.remove(output + _SUFFIX)
