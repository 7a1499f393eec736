from typing import assert_type

from covseq import Code, GuidedCode, RankingCode, Rules, ScramblingCode, design


def codes(text: str) -> None:
    assert_type(design(100, 3, direct=True), ScramblingCode)
    assert_type(design(100, 3, direct=True, version=2), GuidedCode | ScramblingCode)
    assert_type(design(100, 3, version=2), Code)
    assert_type(design(100, 3, proved=True), Code)
    assert_type((RankingCode(100, 3).rounds(text), RankingCode(100, 3).max_rounds), tuple[int, int | None])
    code = GuidedCode(100, 3, seed_length=1, k=86, alphabet="ACGT")
    assert_type(code.encode(text), str)
    assert_type((code.seed_length, code.direct, code.rules), tuple[int, bool, Rules | None])
    GuidedCode(100, 3, seed_length=1)  # type: ignore[call-arg]
