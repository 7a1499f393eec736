"""The arguments of a pool, checked and in one spelling."""

import re
from collections.abc import Iterable
from typing import Any, SupportsIndex

from covseq.alphabet import Alphabet, native, read_sequence
from covseq.checks import as_fraction, as_int, pasted
from covseq.codes.choice import DEFAULT_EFFORT, MAX_EFFORT, Request
from covseq.errors import CovseqError
from covseq.pool.planning import MAX_LOSS
from covseq.rules import Rules, changed, flanks_of

MAX_LENGTH = 10_000
MAX_PRIMER_LETTERS = 200
MAX_LABEL_CHARACTERS = 100

Primers = tuple[str, str] | None

_END = r"(?:([35])['`´′‘’ʼ]?)?"
_MARKED_ENDS = re.compile(rf"{_END}[-‐‑–—→>]*(.*?)[-‐‑–—→>]*{_END}")


def code_request(
    length: SupportsIndex,
    ell: SupportsIndex,
    alphabet: str,
    rules: Any,
    primers: Any,
    effort: SupportsIndex | None,
) -> tuple[Request, Primers]:
    """What to ask of the choice of a code. The primers are the flanks of its rules."""
    letters = checked_alphabet(alphabet)
    n, ell = checked_length(length), as_int(ell, "ell", 1)
    effort = DEFAULT_EFFORT if effort is None else as_int(effort, "effort", 1, MAX_EFFORT)
    pair = checked_primers(primers, letters)
    if isinstance(rules, str) and rules == "auto":
        rules = auto_rules(ell, alphabet)
    elif rules is not None and not isinstance(rules, Rules):
        raise TypeError(f"rules must be 'auto', None or a covseq.Rules, not {ascii(rules)[:40]}")
    return Request(n, ell, letters, with_primers(rules, pair, letters), effort, direct=True), pair


def auto_rules(ell: SupportsIndex, alphabet: str) -> Rules | None:
    """What rules="auto" means."""
    if checked_alphabet(alphabet).complement is None:
        return None
    # Any ell that can be covered is below this cap, and a greater one is refused under its own name.
    return Rules(max_run=min(max(3, as_int(ell, "ell", 1)), MAX_LENGTH), gc=(0.45, 0.55))


def checked_alphabet(alphabet: Any) -> Alphabet:
    if not isinstance(alphabet, str):
        raise TypeError(f"alphabet must be a str, such as 'ACGT' or '01', not {type(alphabet).__name__}")
    if len(alphabet) not in (2, 4) or not re.fullmatch("[!-~]*", alphabet):
        raise CovseqError(
            f"a pool's alphabet has 2 or 4 visible ASCII letters, as in 'ACGT' or '01', not {alphabet[:9]!a}"
        )
    return Alphabet.of(None, str(alphabet))


def checked_length(length: SupportsIndex) -> int:
    n = as_int(length, "length", 1)
    if n > MAX_LENGTH:
        raise CovseqError(
            f"the length of a pool's strands is limited to {MAX_LENGTH}. For longer words, use encode_bytes "
            "of a code from covseq.design"
        )
    return n


def checked_loss(loss: Any) -> float:
    fraction = as_fraction(loss, "loss")
    if not 0 <= fraction <= MAX_LOSS:
        raise CovseqError(f"loss must be a fraction from 0 to {MAX_LOSS}: write 10% as 0.1")
    return abs(fraction)


def checked_label(label: Any) -> str:
    if not isinstance(label, str):
        raise TypeError(f"label must be a str, not {type(label).__name__}")
    if len(label) > MAX_LABEL_CHARACTERS:
        raise CovseqError(f"the label has {len(label)} characters, and the limit is {MAX_LABEL_CHARACTERS}")
    return str(label)


def checked_primers(primers: Any, letters: Alphabet) -> Primers:
    """The primers in the alphabet's own letters."""
    if primers is None:
        return None
    pair = (
        list(primers)
        if isinstance(primers, Iterable) and not isinstance(primers, str | set | frozenset)
        else []
    )
    pair = [native(primer) for primer in pair]
    if len(pair) != 2 or not all(isinstance(primer, str) for primer in pair):
        raise TypeError("primers must be a pair of str, (FWD, REV), both written 5′→3′")
    if letters.complement is None:
        raise CovseqError(f"primers need a DNA alphabet, such as 'ACGT', not {letters.letters!r}")

    def spelled(primer: str, name: str) -> str:
        first, primer, last = _MARKED_ENDS.fullmatch(pasted(primer)).groups()  # type: ignore[union-attr]
        if first == "3" or last == "5":
            raise CovseqError(f"the {name} primer is written 3′→5′: give both 5′→3′, as you order them")
        if len(primer) > MAX_PRIMER_LETTERS:
            raise CovseqError(
                f"the {name} primer has {len(primer)} letters, and the limit is {MAX_PRIMER_LETTERS}"
            )
        try:
            return letters.to_str(read_sequence(primer, letters).data)
        except CovseqError as error:
            raise CovseqError(f"in the {name} primer, {error}") from None

    both = spelled(pair[0], "forward"), spelled(pair[1], "reverse")
    return both if any(both) else None


def primer_flanks(primers: tuple[str, str], letters: Alphabet) -> tuple[str, str]:
    assert letters.complement is not None
    return primers[0], letters.to_str(letters.complement[letters.symbols_of(primers[1][::-1])[0]])


def with_primers(rules: Rules | None, primers: Primers, letters: Alphabet) -> Rules | None:
    if primers is None:
        return rules
    before, after = primer_flanks(primers, letters)
    flanked = changed(rules or Rules(), before=before, after=after)
    if rules and (rules.before or rules.after) and flanks_of(rules, letters) != flanks_of(flanked, letters):
        raise CovseqError("the primers are the flanks of each word: leave before and after out of the rules")
    return flanked
