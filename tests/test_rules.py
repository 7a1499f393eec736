"""Rules: where a word breaks them, their place in a spec, and what they refuse."""

import pickle
from decimal import Decimal
from fractions import Fraction

import forms
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.scrambling import rule_check

import covseq
from covseq import CovseqError, Rules, ScramblingCode


def places(rules, word, **options):
    return [violation[:3] for violation in rules.violations(word, **options)]


def code_with(rules, n=200, ell=3, **options):
    return ScramblingCode(n, ell, seed_length=2, rules=rules, **(options or {"alphabet": "ACGT"}))


def test_each_rule_names_its_place():
    rules = Rules(max_run=2, gc=(0.5, 0.5), forbid=["GGTC", "ATAT"])
    assert places(rules, "AAAAGACCTATATAGGTCCC") == [
        ("max_run", 0, 4),
        ("gc", 0, 20),
        ("forbid", 4, 8),
        ("forbid", 9, 13),
        ("forbid", 14, 18),
        ("max_run", 17, 20),
    ]
    assert [violation.cause for violation in rules.violations("GACCAAA")] == [
        "the motif 'GGTC' on the other strand",
        "3 of 7 letters are G or C, where 4 to 3 may be",
        "a run of 3, where the limit is 2",
    ]
    assert rules.violations("ACGT") == Rules().violations("0000") == rules.violations("") == []


def test_flanks_count_only_across_a_junction():
    rules = Rules(max_run=2, forbid=["GGTC"], gc=(0, 0.5), before="GGTCGGGG", after="CCCGGTC")
    assert places(rules, "ATCA") == []
    assert places(rules, "GATA") == [("max_run", -4, 1)]
    assert places(rules, "TCGA") == [("forbid", -2, 2), ("forbid", 2, 6)]
    assert places(rules, "AATC") == [("max_run", 3, 7)]
    assert places(Rules(forbid=["AGTCA"], before="A", after="A"), "GTC") == [("forbid", -1, 4)]


@settings(max_examples=300)
@given(st.data())
def test_violations_agree_with_the_model(data):
    letters = data.draw(st.sampled_from([None, "ACGT", "GTAC"]))
    q = 4 if letters else data.draw(st.integers(2, 3))

    def symbols(least, most):
        return st.lists(st.integers(0, q - 1), min_size=least, max_size=most)

    arguments = {
        "max_run": data.draw(st.none() | st.integers(1, 4)),
        "gc": data.draw(st.sampled_from([None, (Fraction(1, 3), Fraction(2, 3))])) if letters else None,
        "forbid": data.draw(st.lists(symbols(2, 4), max_size=2)),
        "before": data.draw(symbols(0, 4)),
        "after": data.draw(symbols(0, 4)),
    }
    word = data.draw(symbols(1, 9))
    found = Rules(**arguments).violations(word, q=q, alphabet=letters)
    assert (not found) == rule_check(letters=letters, **arguments)(word)


def test_every_form_of_a_word():
    rules, expected = Rules(max_run=3, forbid=["acgg"]), [("max_run", 0, 4), ("forbid", 4, 8)]
    symbols = [3, 3, 3, 3, 1, 1, 2, 3, 0]
    for word in ("TTTTCCGTA", "uuuuccgua", b"TTTTCCGTA", symbols, np.array(symbols)):
        assert places(rules, word) == expected
    assert places(rules, forms.pack(symbols, 4), packed=True, n=9) == expected
    assert places(Rules(max_run=1), [200, 200]) == places(Rules(max_run=1), "zz") == [("max_run", 0, 2)]
    assert places(Rules(forbid=["110"]), "0110") == [("forbid", 1, 4)]
    assert places(Rules(forbid=["AC"]), "GT", alphabet="ACGTN") == []
    with pytest.raises(CovseqError, match="'N' at position 1"):
        rules.violations("AN")


@pytest.mark.parametrize(
    "share", [0.55, np.float32(0.55), np.float16(0.55), Fraction(11, 20), Decimal("0.55")]
)
def test_shares_become_counts_exactly(share):
    # In floating point, 0.55 * 200 is above 110.
    for count in (109, 110, 111):
        assert (not Rules(gc=(share, share)).violations("G" * count + "A" * (200 - count))) == (count == 110)


def test_thirds_are_exact():
    assert not Rules(gc=(1 / 3, 1 / 3)).violations("GAT" * 100)


def test_rules_are_values():
    rules = Rules(max_run=np.int8(3), gc=[0.45, 1], forbid=iter(["TTAA", b"GGCC", "TTAA"]), after=b"AC")
    assert (rules.max_run, rules.gc, rules.forbid) == (3, (0.45, 1.0), ("GGCC", "TTAA"))
    assert (rules.before, rules.after) == ("", "AC")
    assert {rules} == {pickle.loads(pickle.dumps(rules))} == {eval(repr(rules))}
    assert rules != Rules(max_run=3)
    assert Rules(forbid="GGCC") == Rules(forbid=["GGCC"])
    with pytest.raises(AttributeError):
        rules.max_run = 4


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        (Rules(max_run=3, gc=(1 / 3, 0.55), forbid=["GGTCTC", "GAATTC"], before="AC", after="T"), {}),
        (Rules(gc=(1e-6, 1)), {"alphabet": "ugca"}),
        (Rules(forbid=["+,=", "%%"], before="="), {"alphabet": "+,=%"}),
        (Rules(forbid=[[99, 0], [1, 2, 3]], after=[7]), {"q": 100}),
    ],
)
def test_specs_carry_rules(rules, options):
    code = code_with(rules, ell=1, **options)
    assert covseq.from_spec(code.spec).rules == code.rules == rules


def test_spelling_does_not_change_a_code():
    spellings = [Rules(forbid=[motif], before=motif) for motif in ("GGTC", "gguc", b"GGTC", [2, 2, 3, 1])]
    assert len({code_with(rules) for rules in spellings}) == 1
    assert code_with(Rules()) == code_with(None)
    assert code_with(Rules()).rules is None


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"max_run": 0}, CovseqError, "at least 1"),
        ({"max_run": 10**30}, CovseqError, "too large"),
        ({"max_run": 2.5}, TypeError, "integer"),
        ({"gc": (45, 55)}, CovseqError, r"write 45% to 55% as"),
        ({"gc": (float("nan"), 1)}, CovseqError, "from 0 to 1"),
        ({"gc": (0, 10**400)}, CovseqError, "from 0 to 1"),
        ({"gc": (0.6, 0.4)}, CovseqError, "least share first"),
        ({"gc": 0.5}, TypeError, "a pair"),
        ({"gc": ("0.4", "0.6")}, TypeError, "a number"),
        ({"forbid": [""]}, CovseqError, "empty"),
        ({"forbid": 5}, TypeError, "list of motifs"),
        ({"forbid": [0, 1, 0]}, TypeError, "a motif must be text or a list"),
        ({"forbid": [[256]]}, CovseqError, "no symbol"),
        ({"forbid": ["ACGT"] * 5000}, CovseqError, "limited to 16384"),
        ({"before": "A" * 10_001}, CovseqError, "limit is 10000"),
        ({"after": None}, TypeError, "after must be text"),
    ],
)
def test_bad_rules(arguments, error, cause):
    with pytest.raises(error, match=cause):
        Rules(**arguments)


@pytest.mark.parametrize(
    "make", [code_with, lambda rules: covseq.design(200, 3, rules=rules, alphabet="ACGT")]
)
@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (Rules(max_run=2), "use max_run ≥ 3, or ell ≤ 2"),
        (Rules(forbid=["GGTCTC", "ACG"]), "forbidding 'ACG' contradicts covering.*ell ≤ 2"),
        (Rules(gc=(0, 0.1)), "a covering word has 32 to 168"),
        (Rules(gc=(0.9, 1)), "a covering word has 32 to 168"),
        (Rules(gc=(0.501, 0.504)), "100/200 or 101/200"),
        (Rules(forbid=["GGNCC"]), "'GGNCC' does not fit.*'N' at position 2"),
        (Rules(before="AC GT"), "before = 'AC GT' does not fit"),
    ],
)
def test_rules_that_no_covering_word_obeys(make, rules, cause):
    with pytest.raises(CovseqError, match=cause):
        make(rules)


def test_gc_needs_dna():
    with pytest.raises(CovseqError, match="alphabet='ACGT', not q=4"):
        code_with(Rules(gc=(0.4, 0.6)), q=4)


def test_every_code_fits_in_a_spec():
    with pytest.raises(CovseqError, match="do not fit in a spec"):
        code_with(Rules(before="α" * 10_000, after="β" * 10_000), alphabet="αβ")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("q=2,mode=fast", "direct or spill"),
        ("q=2", "mode is missing"),
        ("alphabet=ACGT,mode=spill,gc=0.4", "two shares"),
        ("alphabet=ACGT,mode=spill,gc=0+1e999999999", "two shares"),
        ("alphabet=ACGT,mode=spill,gc=0+1.5", "from 0 to 1"),
        ("alphabet=ACGT,mode=spill,forbid=ACGT+", "empty"),
        ("alphabet=ACGT,mode=spill,forbid=%1b%5b2J", r"\\x1b"),
        ("q=40,mode=spill,forbid=ab", "joined by dots"),
        ("q=40,mode=spill,forbid=1.40", "no symbol"),
        ("q=2,mode=spill,max_run=0", "at least 1"),
    ],
)
def test_bad_fields_in_a_spec(fields, cause):
    with pytest.raises(CovseqError, match=cause):
        covseq.from_spec(f"covseq1:scrambling:n=200,ell=1,seed=2,tail=0,{fields}")


@pytest.mark.kernel
def test_the_largest_automaton_finds_its_last_state():
    def code(rules):
        return ScramblingCode(400, 1, seed_length=1, direct=True, alphabet="ACGT", rules=rules)

    before, after = (forms.text(row, "ACGT") for row in np.random.default_rng(0).integers(4, size=(2, 7992)))
    word = code(None).encode("A" * 399)
    forbid = [before + word + after]
    assert not code(Rules(forbid=forbid, before=before, after=after)).is_codeword(word)
    assert code(Rules(forbid=forbid, before=before, after=after[:-1])).is_codeword(word)
