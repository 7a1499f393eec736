"""Every setting that a refusal suggests works, through the call that was refused."""

import itertools
import pickle
import re

import pytest

import covseq
from covseq import CovseqError, Pool, Rules
from covseq.errors import cause_of, suggestions_of
from covseq.pool.fit import fitting

USUAL = {"max_run": 3, "gc": (0.45, 0.55)}
ANY_GC = {"max_run": 3}


def pool(n, rules="auto", **others):
    return Pool(length=n, rules=Rules(**rules) if isinstance(rules, dict) else rules, **others)


def fit(n, rules="auto", size=3000, **others):
    return Pool.fit(size, length=n, rules=Rules(**rules) if isinstance(rules, dict) else rules, **others)


def design(n, ell=3, rules=None, alphabet="ACGT", **others):
    return covseq.design(n, ell, rules=Rules(**rules or {}), alphabet=alphabet, **others)


def with_suggestion(arguments, suggestion):
    arguments = dict(arguments)
    for name, value in suggestion.items():
        rules = arguments.get("rules", {**USUAL, "max_run": max(3, arguments.get("ell", 3))})
        if name == "rules":
            arguments["rules"] = {}
        elif name in ("max_run", "gc", "gc_window", "forbid"):
            arguments["rules"] = {**rules, name: value}
        else:
            arguments["n" if name == "length" else name] = value
    return arguments


def try_the_advice(call, arguments):
    """The suggestions, or None if the call is not refused."""
    try:
        call(**arguments)
    except CovseqError as refusal:
        error = refusal
    else:
        return None
    assert type(error) is CovseqError
    # Whatever is suggested must stand where this test finds it.
    assert not re.search(r"\b(use|try|has room)\b.*\d", cause_of(error), re.IGNORECASE)
    for suggestion in suggestions_of(error):
        assert ("length" if call is design else "n") not in suggestion
        for name, value in suggestion.items():
            assert (name if value is None else f"{name}={value}") in str(error)
        call(**with_suggestion(arguments, suggestion))
    return list(suggestions_of(error))


@pytest.mark.parametrize(
    ("call", "arguments", "expected"),
    [
        (pool, {"n": 200, "effort": 8}, {"effort": 16}),
        (pool, {"n": 200, "effort": 1}, {"rules": None}),
        (pool, {"n": 500, "effort": 64}, {"max_run": 4}),
        (pool, {"n": 60}, {"length": 76}),
        (pool, {"n": 40, "ell": 2, "alphabet": "01", "rules": None}, {"length": 74}),
        (pool, {"n": 200, "rules": {"max_run": 2}}, {"max_run": 3}),
        (pool, {"n": 200, "rules": {"forbid": ["ACG"]}}, {"forbid": None}),
        (fit, {"n": 20, "ell": 2, "rate": 1}, {"length": 51}),
        (fit, {"n": 100, "rate": 2}, {"rate": 1.085}),
        (design, {"n": 400, "rules": USUAL}, {"effort": 256}),
        (design, {"n": 1000, "rules": USUAL}, {"version": 2}),
        (design, {"n": 2**32 + 1, "direct": True}, {"version": 2}),
        (design, {"n": 259, "ell": 4, "direct": True, "version": 2}, {"ell": 3}),
        (design, {"n": 400, "rules": {"max_run": 2}}, {"max_run": 4}),
        (design, {"n": 150, "ell": 2, "rules": {"gc_window": (8, 0.3, 0.7)}}, {"gc_window": None}),
        (design, {"n": 2, "ell": 1, "alphabet": "01", "direct": True}, {"direct": False}),
        (design, {"n": 8, "alphabet": "01", "direct": True}, {"n": 12}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_a_refusal_suggests_what_works(call, arguments, expected):
    assert expected in try_the_advice(call, arguments)


def grid(call, **choices):
    return [
        (call, dict(zip(choices, values, strict=True))) for values in itertools.product(*choices.values())
    ]


@pytest.mark.slow
def test_many_refusals():
    cases = [
        *grid(pool, n=[30, 201, 234, 450], ell=[1, 3], effort=[2, 8]),
        *grid(pool, n=[50, 300], ell=[2, 4], alphabet=["01"], rules=[None, {"max_run": 4}], effort=[4]),
        *grid(fit, n=[20, 70, 450], ell=[2], effort=[2, 64], rate=[None, 0.8], check=[16, 64]),
        *grid(fit, n=[450], effort=[64], primers=[("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT")]),
        *grid(fit, n=[30, 68], channel=[covseq.Channel.named("illumina")]),
        *grid(pool, n=[1000, 5000]),
        *grid(pool, n=[200], ell=[5]),
        *grid(design, n=[20, 67, 420], rules=[USUAL, ANY_GC], effort=[3, 64], direct=[False, True]),
    ]
    found = [try_the_advice(*case) for case in cases]
    assert [case for case, settings in zip(cases, found, strict=True) if settings == []] == []
    assert sum(map(bool, found)) >= 40
    assert {"max_run": 4} in found[cases.index((pool, {"n": 1000}))]


def test_a_refusal_fits_few_lengths_where_each_is_slow(monkeypatch):
    lengths, fit = set(), fitting.fit

    def counting(efforts, *others):
        lengths.add(efforts[0].n)
        return fit(efforts, *others)

    monkeypatch.setattr(fitting, "fit", counting)
    rules = covseq.Rules(max_run=3, gc_window=(50, 0.3, 0.7))
    with pytest.raises(covseq.CovseqError, match="length=") as refusal:
        covseq.Pool.fit(900, length=40, rules=rules)
    assert len(lengths - {40}) <= 2
    length = suggestions_of(refusal.value)[0]["length"]
    assert covseq.Pool.fit(900, length=length, rules=rules).length == length


def test_an_error_keeps_its_suggestions_in_a_pickle():
    with pytest.raises(CovseqError) as refusal:
        Pool(length=60)
    loaded = pickle.loads(pickle.dumps(refusal.value))
    assert (str(loaded), suggestions_of(loaded)) == (str(refusal.value), ({"length": 76},))
