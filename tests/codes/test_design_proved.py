"""`design(proved=True)`, and the shortcut by which version 2 skips its sample of GuidedCode."""

import pytest

import covseq
from covseq import CompressionCode, CovseqError, DeBruijnCode, RankingCode
from covseq.alphabet import Alphabet
from covseq.codes import choice


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("n", "ell", "q", "kind"),
    [
        (263, 8, 2, DeBruijnCode),
        (1635, 8, 2, DeBruijnCode),
        (1636, 8, 2, RankingCode),
        (164_101, 8, 2, RankingCode),
        (164_102, 8, 2, CompressionCode),
        (286, 3, 4, DeBruijnCode),
        (287, 3, 4, RankingCode),
        (24, 2, 3, RankingCode),
        (50, 1, 2, DeBruijnCode),
        (10**8, 19, 2, DeBruijnCode),
    ],
)
def test_the_best_proved_code(n, ell, q, kind, version):
    assert covseq.design(n, ell, proved=True, q=q, version=version) == kind(n, ell, q=q)


def test_it_keeps_the_alphabet_and_takes_rules_that_ask_nothing():
    code = covseq.design(300, 3, proved=True, rules=covseq.Rules(), alphabet="ACGT")
    assert code == RankingCode(300, 3, alphabet="ACGT")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"direct": True}, "no proved code has a direct mode"),
        ({"rules": covseq.Rules(max_run=3)}, "no proved code obeys rules"),
        ({"rules": covseq.Rules(max_run=1)}, "no proved code obeys rules"),
        ({"rules": covseq.Rules(gc=(0.4, 0.6)), "n": 2**30}, "no proved code obeys rules"),
        ({"n": 65}, "a covering word needs n ≥ 66"),
    ],
)
def test_what_no_proved_code_has_is_refused(arguments, cause, version):
    with pytest.raises(CovseqError, match=cause):
        covseq.design(**{"n": 300, "ell": 3, **arguments}, proved=True, alphabet="ACGT", version=version)


def test_proved_is_true_or_false():
    with pytest.raises(TypeError, match="proved must be True or False"):
        covseq.design(300, 3, proved="no")


def test_version_2_takes_no_sample_that_cannot_matter(monkeypatch):
    monkeypatch.setattr(choice, "guided_choice", None)
    code = choice.best_code.__wrapped__(choice.Request(2048, 8, Alphabet.of(2, None), None, 64, False, 2))
    assert code == covseq.design(2048, 8)


@pytest.mark.parametrize(
    ("q", "ell", "lengths", "effort", "direct"),
    [
        (2, 4, range(44, 90, 9), 64, False),
        (4, 2, range(36, 90, 12), 2, False),
        (100, 1, [400, 600], 64, True),
        pytest.param(2, 8, range(1600, 2500, 150), 64, False, marks=pytest.mark.slow),
        pytest.param(4, 3, range(250, 400, 15), 1024, False, marks=pytest.mark.slow),
    ],
)
def test_skipping_the_sample_changes_no_choice(q, ell, lengths, effort, direct, monkeypatch):
    requests = [choice.Request(n, ell, Alphabet.of(q, None), None, effort, direct, 2) for n in lengths]
    skipped = [choice._unbeatable(request, choice._proved_code(request)) for request in requests]
    assert any(skipped)
    monkeypatch.setattr(choice, "_unbeatable", lambda *_: None)
    for request, code in zip(requests, skipped, strict=True):
        assert code is None or code == choice.best_code.__wrapped__(request)
