"""The choice of a code for given parameters and rules."""

from typing import Literal, SupportsIndex, overload

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_bool, as_int, shown
from covseq.codes.advice import refusal, with_remedies
from covseq.codes.base import Code
from covseq.codes.choice import (
    DEFAULT_EFFORT,
    best_code,
    best_proved_code,
    checked_proved_request,
    checked_request,
)
from covseq.codes.guided import GuidedCode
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
    proved: Literal[False] = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: Literal[1] = 1,
) -> ScramblingCode: ...


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: Literal[True],
    proved: Literal[False] = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex,
) -> GuidedCode | ScramblingCode: ...


@overload
def design(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    rules: Rules | None = None,
    effort: SupportsIndex = DEFAULT_EFFORT,
    direct: bool = False,
    proved: bool = False,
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
    proved: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    version: SupportsIndex = 1,
) -> Code:
    """The code with the longest message for covering words of n symbols that obey the rules.

    Pass `version=2`, which chooses among four codes, and of two with the same k takes the faster. Version
    1 is the default so that old calls keep their codes: it knows no `GuidedCode`, and on a tie takes a code
    that is proved for every message. The same arguments give the same code on every machine and in every
    release.

    `effort`, from 1 to 16,384, bounds the mean number of tries that a code needs to find a valid slot: more
    effort saves redundancy and costs time. `direct=True` asks for a code that decodes without a search. In
    version 1 that is a `ScramblingCode`, in which a damaged symbol after the seed stays one damaged symbol.

    `proved=True` chooses only among the codes that are proved to have a word for every message, in either
    version: `DeBruijnCode`, `RankingCode` and `CompressionCode`. None has rules or a direct mode.

    >>> covseq.design(2048, 8, proved=True)
    RankingCode(2048, 8, q=2)
    >>> [covseq.design(600, 4, alphabet="ACGT", version=version).redundancy for version in (1, 2)]
    [45, 20]
    >>> rules = covseq.Rules(max_run=3, gc=(0.45, 0.55))
    >>> covseq.design(1000, 3, rules=rules, direct=True, alphabet="ACGT", version=2).k
    988
    >>> covseq.design(100_000, 6, version=2)
    CompressionCode(100000, 6, q=2)
    """
    if (version := as_int(version, "version", 1)) > 2:
        raise CovseqError(
            f"version = {shown(version)} of design is unknown: this release has versions 1 and 2"
        )
    letters, direct = Alphabet.of(q, alphabet), as_bool(direct, "direct")
    if as_bool(proved, "proved"):
        return best_proved_code(checked_proved_request(n, ell, letters, rules, effort, direct))
    try:
        request = checked_request(n, ell, letters, rules, effort, direct, version)
    except CovseqError as error:
        raise with_remedies(error, n, ell, letters, rules, effort, direct, version) from None
    code = best_code(request)
    if code is None:
        raise refusal(request)
    return code
