"""Rules as the fields of a spec."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from covseq.alphabet import Alphabet
from covseq.rules.arguments import Piece
from covseq.rules.rules import Rules
from covseq.rules.symbols import is_ambiguous
from covseq.spec import Spec

_FRACTION = r"[01](\.[0-9]{1,30})?"


def rules_version(rules: Rules | None, alphabet: Alphabet) -> int:
    """The first version of a spec that knows these rules."""
    return 2 if rules and (rules.gc_window or any(is_ambiguous(m, alphabet) for m in rules.forbid)) else 1


def rule_fields(rules: Rules | None) -> dict[str, int | str | list[str]]:
    """The fields for rules as `RuleTables` spells them."""

    def written(piece: Piece) -> str:
        return piece if isinstance(piece, str) else ".".join(map(str, piece))

    rules = rules or Rules()
    fields: dict[str, int | str | list[str]] = {
        "max_run": rules.max_run or 0,
        "gc": [np.format_float_positional(number, trim="-") for number in rules.gc or ()],
        "gc_window": [np.format_float_positional(number, trim="-") for number in rules.gc_window or ()],
        "forbid": [written(motif) for motif in rules.forbid],
        "before": written(rules.before),
        "after": written(rules.after),
    }
    return {name: value for name, value in fields.items() if value}


def rules_from_spec(spec: Spec, alphabet: Alphabet) -> Rules | None:
    def piece(text: str) -> Piece:
        if alphabet.letters:
            return text
        if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,3})*", text):
            raise spec.error("without letters, a motif or flank is symbol values joined by dots")
        return tuple(map(int, text.split(".")))

    arguments: dict[str, Any] = {}
    if "max_run" in spec:
        arguments["max_run"] = spec.take_int("max_run")
    if "gc" in spec:
        bounds = spec.take_list("gc")
        if len(bounds) != 2 or not all(re.fullmatch(_FRACTION, text) for text in bounds):
            raise spec.error("gc must be two fractions, such as 0.45+0.55")
        arguments["gc"] = [Fraction(text) for text in bounds]
    if "gc_window" in spec:
        width, *bounds = spec.take_list("gc_window")
        if len(bounds) != 2 or not re.fullmatch(
            rf"[0-9]{{1,20}}( {_FRACTION}){{2}}", " ".join([width, *bounds])
        ):
            raise spec.error("gc_window must be a width and two fractions, such as 50+0.3+0.7")
        arguments["gc_window"] = [int(width), *map(Fraction, bounds)]
    if "forbid" in spec:
        arguments["forbid"] = [piece(text) for text in spec.take_list("forbid")]
    arguments |= {name: piece(spec.take_str(name)) for name in ("before", "after") if name in spec}
    return Rules(**arguments) if arguments else None
