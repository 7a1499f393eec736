"""The choice of a code for given parameters and rules."""

from typing import Literal, SupportsIndex, overload

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_bool, as_int, shown
from covseq.codes.advice import refusal, with_remedies
from covseq.codes.base import Code
from covseq.codes.choice import DEFAULT_EFFORT, best_code, checked_request
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.rules import Rules


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: Literal[True],
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> ScramblingCode: ...


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> Code: ...


def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> Code:
    """The code with the longest message for covering words of n symbols that obey the rules.

    On a tie it takes a code that is proved for every message. `effort`, from 1 to 16,384, bounds the mean
    number of tries that a `ScramblingCode` needs to find a valid slot: more effort saves redundancy and
    costs time, here and in the encoder. `direct=True` asks for a direct `ScramblingCode`, in which a damaged
    symbol after the seed stays one damaged symbol. The same arguments give the same code on every machine
    and in every release; a better chooser would get another `version`.

    >>> covseq.design(200, 3, alphabet="ACGT").redundancy
    3
    >>> rules = covseq.Rules(max_run=3, gc=(0.45, 0.55))
    >>> covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT").k
    191
    >>> covseq.design(100_000, 6)
    CompressionCode(100000, 6, q=2)
    """
    if as_int(version, "version", 1) != 1:
        raise CovseqError(f"version = {shown(int(version))} of design is unknown: this release has version 1")
    letters, direct = Alphabet.of(q, alphabet), as_bool(direct, "direct")
    try:
        request = checked_request(n, ell, letters, rules, effort, direct)
    except CovseqError as error:
        raise with_remedies(error, n, ell, letters, rules, effort, direct) from None
    code = best_code(request)
    if code is None:
        raise refusal(request)
    return code
