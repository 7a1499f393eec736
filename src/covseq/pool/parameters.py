"""A pool's parameters: checking them, choosing its code, and its spec string."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, Self, SupportsIndex

from covseq.alphabet import Alphabet, read_sequence
from covseq.checks import as_fraction, as_int
from covseq.codes.base import Code
from covseq.codes.choice import (
    DEFAULT_EFFORT,
    MAX_EFFORT,
    Request,
    at_least_effort,
    best_code,
    checked_request,
)
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.pool.advice import pool_code
from covseq.pool.frames import OVERHEAD_BITS, share_bytes
from covseq.pool.planning import MAX_LOSS
from covseq.rules import Rules, changed, flanks_of, rule_fields, rules_from_spec, rules_version
from covseq.spec import Spec, format_spec

MAX_LENGTH = 10_000
MAX_PRIMER_LETTERS = 200
# Decoding starts with a table of all seeds. `design` needs no more than this at its greatest effort.
MAX_SEED_BITS = 22

_KIND = "pool"


class Parameters(NamedTuple):
    """With primers, the flanks of the code's rules are what stands before and after each word."""

    code: ScramblingCode
    primers: tuple[str, str] | None
    loss: float

    @classmethod
    def choose(
        cls,
        length: SupportsIndex,
        ell: SupportsIndex,
        alphabet: str,
        rules: Any,
        primers: Any,
        loss: Any,
        effort: SupportsIndex | None,
    ) -> Self:
        letters = _checked_alphabet(alphabet)
        n, ell = _checked_length(length), as_int(ell, "ell", 1)
        effort = None if effort is None else as_int(effort, "effort", 1, MAX_EFFORT)
        primers, loss = _checked_primers(primers, letters), _checked_loss(loss)
        if isinstance(rules, str) and rules == "auto":
            rules = auto_rules(ell, alphabet)
        elif rules is not None and not isinstance(rules, Rules):
            raise TypeError(f"rules must be 'auto', None or a covseq.Rules, not {ascii(rules)[:40]}")
        return cls(
            _choose_code(n, ell, letters, _with_primers(rules, primers, letters), effort), primers, loss
        )

    @classmethod
    def from_spec(cls, text: str) -> Self:
        spec = Spec(text)
        if spec.kind != _KIND:
            raise spec.error(f"it describes no pool, whose kind is {_KIND}. For a code, use covseq.from_spec")
        letters = _checked_alphabet(spec.take_str("alphabet"))
        given = spec.take_list("primers") if "primers" in spec else None
        if given is not None and len(given) != 2:
            raise spec.error("primers must be FWD+REV")
        primers, loss = _checked_primers(given, letters), spec.take_str("loss")
        if not re.fullmatch(r"[0-9](\.[0-9]{1,30})?(e-[0-9]{1,3})?", loss):
            raise spec.error("loss must be a fraction, such as 0.1")
        code = ScramblingCode(
            _checked_length(spec.take_int("length")),
            spec.take_int("ell"),
            seed_length=as_int(spec.take_int("seed"), "seed", 1, MAX_SEED_BITS // letters.packed_width),
            tail_length=spec.take_int("tail"),
            direct=True,
            rules=_with_primers(rules_from_spec(spec, letters), primers, letters),
            alphabet=letters.given,
        )
        spec.finish()
        if share_bytes(code) < 1:
            raise spec.error("its strands have no room for data beside their index and check")
        return cls(code, primers, _checked_loss(float(loss)))

    @property
    def flanks(self) -> tuple[str, str]:
        return _flanks(self.primers, Alphabet.of(None, self.code.alphabet)) if self.primers else ("", "")

    @property
    def spec(self) -> str:
        code = self.code
        rules = rule_fields(code.rules)
        if self.primers:
            rules = {name: value for name, value in rules.items() if name not in ("before", "after")}
            rules["primers"] = list(self.primers)
        sizes = {"length": code.n, "ell": code.ell}
        slots = {"seed": code.seed_length, "tail": code.tail_length}
        return format_spec(
            _KIND, {**sizes, "alphabet": str(code.alphabet), **slots, **rules, "loss": repr(self.loss)}
        )

    @property
    def identity(self) -> str:
        """The fields that the key is made from. Without the version, a later one can be found and named."""
        return self.spec.split(":")[2].rpartition(",loss=")[0]


def auto_rules(ell: SupportsIndex, alphabet: str) -> Rules | None:
    """What rules="auto" means."""
    if _checked_alphabet(alphabet).complement is None:
        return None
    # Any ell that can be covered is below this cap, and a greater one is refused under its own name.
    return Rules(max_run=min(max(3, as_int(ell, "ell", 1)), MAX_LENGTH), gc=(0.45, 0.55))


def _choose_code(
    n: int, ell: int, letters: Alphabet, rules: Rules | None, effort: int | None
) -> ScramblingCode:
    if rules_version(rules, letters) > 1:
        raise CovseqError("gc_window and ambiguous motifs need a fitted pool: use Pool.fit")

    def code_for(request: Request) -> Code | None:
        request = checked_request(*request)
        return best_code(request if effort else at_least_effort(request))

    request = Request(n, ell, letters, rules, effort or DEFAULT_EFFORT, direct=True)
    return pool_code(request, code_for, overhead_bits=OVERHEAD_BITS, any_effort=effort is None)


def _checked_alphabet(alphabet: Any) -> Alphabet:
    if not isinstance(alphabet, str):
        raise TypeError(f"alphabet must be a str, such as 'ACGT' or '01', not {type(alphabet).__name__}")
    if len(alphabet) not in (2, 4) or not re.fullmatch("[!-~]*", alphabet):
        raise CovseqError(
            f"a pool's alphabet has 2 or 4 visible ASCII letters, as in 'ACGT' or '01', not {alphabet[:9]!a}"
        )
    return Alphabet.of(None, str(alphabet))


def _checked_length(length: SupportsIndex) -> int:
    n = as_int(length, "length", 1)
    if n > MAX_LENGTH:
        raise CovseqError(
            f"the length of a pool's strands is limited to {MAX_LENGTH}. For longer words, use encode_bytes "
            "of a code from covseq.design"
        )
    return n


def _checked_loss(loss: Any) -> float:
    fraction = as_fraction(loss, "loss")
    if not 0 <= fraction <= MAX_LOSS:
        raise CovseqError(f"loss must be a fraction from 0 to {MAX_LOSS}: write 10% as 0.1")
    return abs(fraction)


def _checked_primers(primers: Any, letters: Alphabet) -> tuple[str, str] | None:
    """The primers in the alphabet's own letters."""
    if primers is None:
        return None
    pair = (
        list(primers)
        if isinstance(primers, Iterable) and not isinstance(primers, str | set | frozenset)
        else []
    )
    if len(pair) != 2 or not all(isinstance(primer, str) for primer in pair):
        raise TypeError("primers must be a pair of str, (FWD, REV), both written 5′→3′")
    if letters.complement is None:
        raise CovseqError(f"primers need a DNA alphabet, such as 'ACGT', not {letters.letters!r}")

    def spelled(primer: str, name: str) -> str:
        if len(primer) > MAX_PRIMER_LETTERS:
            raise CovseqError(
                f"the {name} primer has {len(primer)} letters, and the limit is {MAX_PRIMER_LETTERS}"
            )
        try:
            return letters.to_str(read_sequence(primer, letters).data)
        except CovseqError as error:
            raise CovseqError(f"in the {name} primer, {error}") from None

    return (spelled(pair[0], "forward"), spelled(pair[1], "reverse")) if any(pair) else None


def _flanks(primers: tuple[str, str], letters: Alphabet) -> tuple[str, str]:
    assert letters.complement is not None
    return primers[0], letters.to_str(letters.complement[letters.symbols_of(primers[1][::-1])[0]])


def _with_primers(rules: Rules | None, primers: tuple[str, str] | None, letters: Alphabet) -> Rules | None:
    if primers is None:
        return rules
    before, after = _flanks(primers, letters)
    flanked = changed(rules or Rules(), before=before, after=after)
    if rules and (rules.before or rules.after) and flanks_of(rules, letters) != flanks_of(flanked, letters):
        raise CovseqError("the primers are the flanks of each word: leave before and after out of the rules")
    return flanked
