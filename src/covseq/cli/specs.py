"""Where a command gets a spec from, and where it leaves one: `--spec`, and NAME.spec beside a sheet."""

import argparse
import os
import re
from collections.abc import Sequence

from covseq.checks import pasted
from covseq.cli.flags.arguments import Parser
from covseq.cli.output import is_named_file, leads_to_standard_output, open_output, print_result
from covseq.cli.terminal import describe, say_always
from covseq.errors import CovseqError
from covseq.seqfile import first_text

SUFFIX = ".spec"

_START = re.compile(r"covseq[0-9]+:")
_SPEC = re.compile(r"covseq[0-9]{1,9}:([a-z]+):[\w.%+~=,-]*", re.ASCII)


def add_spec_flag(parser: Parser, text: str) -> None:
    """The command must call `read_spec_flag`, which sets `spec`."""
    parser.add_argument("--spec", dest="specs", action="append", default=[], metavar="SPEC|FILE", help=text)


def read_spec_flag(arguments: argparse.Namespace) -> list[str]:
    """Sets `spec` to the last that was given, and returns the warnings."""
    given = [_given_spec(text) for text in arguments.specs]
    arguments.spec = given[-1] if given else None
    if len(set(given)) > 1:
        return [f"--spec is given more than once, and the specs differ. The last is used: {arguments.spec}"]
    return []


def spec_files(arguments: argparse.Namespace) -> list[str]:
    """They are inputs, which no output may replace."""
    return list(filter(os.path.isfile, arguments.specs))


def _given_spec(text: str) -> str:
    """The text may be a file's name, or a whole record name or line of `plan`."""
    if os.path.exists(text):
        spec = spec_in_file(text)
        if spec is None:
            raise CovseqError(f"--spec {text}: this file holds no spec")
        return spec
    if ":" not in text[2:]:
        raise CovseqError(f"cannot read the spec {text!r}: it is no file, and no line such as encode prints")
    start = _START.search(text)
    return pasted(text[start.start() :] if start else text)


def spec_in_file(path: str) -> str | None:
    """From what encode or plan printed, or from the first names of a pool's FASTA."""
    text = first_text(path).strip()
    found = list(_SPEC.finditer(text))
    if len(found) == 1 and found[0].start() == 0:
        # A mail may have broken the line. Other text can follow only after a space or an empty line.
        lines = re.match(r"\S+(\r?\n\S+(?=\r?\n|$))*", text)
        assert lines
        return pasted(lines[0])
    # `plan --json` also gives the spec of the pool's code.
    of_pools = [match for match in found if match[1] == "pool"]
    specs = list(dict.fromkeys(match[0] for match in of_pools or found))
    if len(specs) > 1:
        raise CovseqError(
            f"{path} holds different specs. Choose one, with --spec {specs[0]} or --spec {specs[1]}"
        )
    return specs[0] if specs else None


def write_spec_beside(output: str, spec: str, inputs: Sequence[str]) -> tuple[str | None, list[str]]:
    """Returns the name of the spec's file, if there is one, and the warnings. The oligos stay in any case."""
    path = output + SUFFIX
    if not is_named_file(output):
        return None, []
    if leads_to_standard_output(path):
        return path, []
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise CovseqError(f"{path} is no regular file")
        with open_output(path, force=True, inputs=inputs) as file:
            file.write(f"{spec}\n".encode())
    except (CovseqError, OSError) as error:
        return None, [f"the spec was not written beside the oligos: {describe(error)}"]
    return path, []


def print_with_spec(text: str, spec: str, output: str) -> None:
    """Prints the spec, or JSON that holds it. The oligos are written by now, and may be useless without."""
    try:
        print_result(text, output)
    except OSError:
        say_always(f"covseq: the spec could not be printed. It is {spec}")
        raise
