"""`covseq encode --words`, and the part of `covseq decode` that reads them back."""

import argparse
import contextlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from typing import BinaryIO, cast

from covseq.alphabet import Alphabet
from covseq.cli.flags.pool import given_flags
from covseq.cli.flags.rules import RULES, advice_in_flags, flag_of, rule_changes
from covseq.cli.inputs import FileReads
from covseq.cli.output import is_temporary, open_output
from covseq.cli.specs import print_with_spec, spec_files
from covseq.cli.terminal import Bar, counted, say, warn
from covseq.codes.base import Code
from covseq.codes.choice import DEFAULT_EFFORT
from covseq.codes.design import design
from covseq.codes.registry import from_spec
from covseq.errors import CovseqError
from covseq.rules import Rules
from covseq.seqfile import Record, check_file_alphabet, open_binary, output_format, total_size, write_records
from covseq.spec import Spec
from covseq.wordfile import named_words, read_words, spec_in

_FLAGS = [flag_of(name) for name in ("length", "ell", "alphabet", "effort", *RULES)]


def encode(arguments: argparse.Namespace, warnings: list[str]) -> int:
    # A sheet has no room for the names that decoding needs.
    if arguments.format not in (None, "fasta"):
        raise CovseqError("plain words are written only as FASTA, whose names they need: leave out --format")
    inputs = [arguments.file, *spec_files(arguments)]
    form = output_format(arguments.output, allowed=["fasta"], chosen=arguments.format)
    code, counts = _code_from_flags(arguments), {"bytes": 0, "words": 0}
    with (
        open_output(arguments.output, force=arguments.force, inputs=inputs) as output,
        open_binary(arguments.file) as source,
        Bar(output) as bar,
    ):
        bar.start("encoding", total_size([arguments.file]), "B")

        def on_read(size: int) -> None:
            counts["bytes"] += size
            bar.advance(size)

        def on_write(count: int) -> None:
            counts["words"] += count

        write_records(output, form, named_words(code, source, arguments.threads, on_read), on_write)
    warn(warnings)
    say(
        f"Encoded {counted(counts['bytes'], 'byte')} as {counted(counts['words'], 'word')} of {code.n:,} "
        "letters. Plain words survive no loss and no error: decode needs all of them, in order and under "
        "their names. For DNA that is to be synthesised, leave out --words. The code is:"
    )
    facts = {"spec": code.spec, "size": counts["bytes"], "words": counts["words"], "warnings": warnings}
    print_with_spec(json.dumps(facts) if arguments.json else code.spec, code.spec, arguments.output)
    return 0


def code_in_names(arguments: argparse.Namespace, reads: FileReads) -> Code | None:
    """The code, if the reads are plain words."""
    named = spec_in(reads.first_name())
    given = arguments.spec
    if named is None:
        if given and Spec(given).kind != "pool":
            raise CovseqError(
                "this spec is that of plain words, which decode only under the names that encode --words "
                "gave them: those hold their order and the file's hash. For bare words, use decode_bytes "
                "in Python"
            )
        return None
    if arguments.pairing:
        raise CovseqError("the names say that these are plain words, which come in no pairs")
    code = _checked(from_spec(named))
    if given and (Spec(given).kind == "pool" or from_spec(given) != code):
        raise CovseqError(f"the names say that these are plain words of {named}: leave out --spec")
    return code


def decode(arguments: argparse.Namespace, code: Code, reads: FileReads, output: BinaryIO) -> int:
    """Returns the size of the file. A pipe cannot take bytes back, so it gets none before the end."""
    with contextlib.ExitStack() as stack:
        is_draft = is_temporary(output.name)
        draft = output if is_draft else stack.enter_context(tempfile.TemporaryFile())
        records = cast("Iterator[Record]", reads.records(Alphabet.of(code.q, code.alphabet)))
        size = sum(draft.write(chunk) for chunk in read_words(code, records, arguments.threads))
        if not is_draft:
            draft.seek(0)
            shutil.copyfileobj(draft, output)
    return size


def _code_from_flags(arguments: argparse.Namespace) -> Code:
    flags = given_flags(arguments)
    if others := [flag for flag in flags if flag not in _FLAGS]:
        raise CovseqError(f"{others[0]} belongs to pools, and --words writes none: give only one of them")
    if arguments.spec is not None:
        if flags:
            raise CovseqError(f"the spec holds all that encode had: give --spec or {flags[0]}, not both")
        if Spec(arguments.spec).kind == "pool":
            raise CovseqError("the spec is that of a pool, and --words writes none: give only one of them")
        return _checked(from_spec(arguments.spec))
    given = vars(arguments)
    alphabet = given.get("alphabet", "ACGT")
    _check_letters(Alphabet.of(None, alphabet))
    n, ell, effort = given.get("length", 200), given.get("ell", 3), given.get("effort", DEFAULT_EFFORT)
    with advice_in_flags():
        rules = Rules(**rule_changes(arguments))
        return design(n, ell, rules=rules, effort=effort, alphabet=alphabet, version=2)


def _checked(code: Code) -> Code:
    _check_letters(Alphabet.of(code.q, code.alphabet))
    return code


def _check_letters(alphabet: Alphabet) -> None:
    if alphabet.q not in (2, 4):
        raise CovseqError(f"bytes become words only over 2 or 4 letters, and this alphabet has {alphabet.q}")
    check_file_alphabet(alphabet)
