"""Rules: where a word breaks them, their place in a spec, and what they refuse."""

import pickle
from decimal import Decimal
from fractions import Fraction

import forms
import numpy as np
import pytest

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
    "fraction", [0.55, np.float32(0.55), np.float16(0.55), Fraction(11, 20), Decimal("0.55")]
)
def test_fractions_become_counts_exactly(fraction):
    # In floating point, 0.55 * 200 is above 110.
    for count in (109, 110, 111):
        assert (not Rules(gc=(fraction, fraction)).violations("G" * count + "A" * (200 - count))) == (
            count == 110
        )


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
        (Rules(gc_window=(100, 1 / 3, 1), forbid=["GCCNNNNNGGC"]), {}),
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
        ({"gc": (0.6, 0.4)}, CovseqError, "least fraction first"),
        ({"gc_window": (0.3, 0.7)}, TypeError, "a width and two fractions"),
        ({"gc_window": (0.3, 0.7, 50)}, TypeError, "width of gc_window must be an integer"),
        ({"gc_window": (0, 0.3, 0.7)}, CovseqError, "at least 1"),
        ({"gc_window": (50, 30, 70)}, CovseqError, r"as gc_window=\(50, 0.45, 0.55\)"),
        ({"gc_window": (50, 0.7, 0.3)}, CovseqError, "least fraction first"),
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
        (Rules(max_run=2), "use max_run ≥ 3, or ell ≤ 2|What works: max_run=3"),
        (
            Rules(forbid=["GGTCTC", "ACG"]),
            "forbidding 'ACG' contradicts covering.*(ell ≤ 2|leaving out forbid)",
        ),
        (Rules(gc=(0, 0.1)), "a covering word has 32 to 168"),
        (Rules(gc=(0.9, 1)), "a covering word has 32 to 168"),
        (Rules(gc=(0.501, 0.504)), "100/200 or 101/200"),
        (Rules(forbid=["GGNXC"]), "'GGNXC' does not fit.*'X' at position 3"),
        (Rules(forbid=["GNC"]), "forbidding 'GNC' contradicts covering"),
        (Rules(before="ACNN"), "before = 'ACNN' does not fit"),
        (Rules(forbid=["A" + "N" * 20 + "A"]), "too ambiguous"),
        (Rules(gc_window=(5, 0.5, 0.5)), "2/5 or 3/5"),
        (Rules(gc_window=(4, 0.25, 0.5)), "has 3 of them in a row"),
        (Rules(gc_window=(4, 0.5, 1)), "has 3 of them in a row"),
        (Rules(gc_window=(50, 0, 0.1)), "contradicts covering at ell = 3: it leaves 0 to 20"),
        (Rules(gc=(0.45, 0.55), gc_window=(60, 0.7, 0.9)), r"contradicts gc = .* leaves 128 to 182"),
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
        ("alphabet=ACGT,mode=spill,gc=0.4", "two fractions"),
        ("alphabet=ACGT,mode=spill,gc=0+1e999999999", "two fractions"),
        ("alphabet=ACGT,mode=spill,gc=0+1.5", "from 0 to 1"),
        ("alphabet=ACGT,mode=spill,forbid=ACGT+", "empty"),
        ("alphabet=ACGT,mode=spill,forbid=%1b%5b2J", r"\\x1b"),
        ("alphabet=ACGT,mode=spill,gc_window=0.3+0.7", "a width and two fractions"),
        ("alphabet=ACGT,mode=spill,gc_window=5.5+0.3+0.7", "a width and two fractions"),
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


def test_ambiguous_letters_need_dna():
    rules = Rules(forbid=["GCCNNNNNGGC", "ggwcy"])
    assert places(rules, "AGCCATCGAGGCTAGACCT") == [("forbid", 1, 12), ("forbid", 13, 18)]
    assert places(rules, "GCCUUUUUGGC", alphabet="ACGU") == [("forbid", 0, 11)]
    assert places(Rules(forbid=["GNC"]), "GACGNC", alphabet="ACGTN") == [("forbid", 3, 6)]
    with pytest.raises(CovseqError, match="'GNC' does not fit"):
        Rules(forbid=["GNC"]).violations("GAC", alphabet="ACGX")


def test_windows_in_a_row_are_one_place():
    rules = Rules(gc_window=(4, 0.25, 0.75), before="AAAA", after="GGGG")
    assert [violation[1:] for violation in rules.violations("ATATAGCGCAG")] == [
        (0, 5, "in a window, 0 of 4 letters are G or C, where 1 to 3 may be"),
        (5, 9, "in a window, 4 of 4 letters are G or C, where 1 to 3 may be"),
    ]
    assert rules.violations("AAA") == []


def test_dna_is_never_taken_for_digits():
    for _ in range(2):  # The second call finds what the first has kept.
        for motifs in (["GGTCTC", "GANTC"], ["RRACH", "GGTCTC"], [[2, 2, 3, 1, 3, 1]]):
            rules = Rules(forbid=motifs)
            assert ("forbid", 2, 8) in places(rules, "AAGAGACCAA")
            assert rules.violations(["AAGAGACCAA"]) == [rules.violations(b"aagagaccaa")]
            with pytest.raises(CovseqError, match="'N' at position 8"):
                rules.violations("AAGAGACCNA")
    rules = Rules(forbid=["GANTC"])
    assert places(rules, [2, 0, 0, 3, 1]) == [("forbid", 0, 5)]
    assert places(rules, forms.pack([2, 0, 0, 3, 1], 4), packed=True, n=5) == [("forbid", 0, 5)]
    for slip in ("GGTCTX", "BsaI"):
        with pytest.raises(CovseqError, match=f"the motif '{slip}' does not fit"):
            Rules(forbid=[slip]).violations("AAGAGACCAA")


def test_digits_that_are_also_iupac_letters_stay_digits():
    rules = Rules(forbid=["bad"])
    assert rules.violations("AAAA") == []
    assert places(rules, "0bad1") == places(rules, [0, 11, 10, 13]) == [("forbid", 1, 4)]
    values = Rules(forbid=[[2, 2]])
    assert places(values, "0220") == places(values, [1, 2, 2, 1, 1]) == [("forbid", 1, 3)]
    assert places(values, "ACCA") == [("forbid", 1, 3)]


def test_motifs_as_other_programs_hold_them():
    seq, record, pandas = map(pytest.importorskip, ("Bio.Seq", "Bio.SeqRecord", "pandas"))
    table = pandas.DataFrame({"enzyme": ["BsaI"], "site": ["GGTCTC"]})
    for forbid in (
        {"BsaI": "GGTCTC"},
        {"BsaI": seq.Seq("GGTCTC")},
        {"GGTCTC": "BsaI"},
        {"GGTCTC": None},
        seq.Seq("GGTCTC"),
        seq.MutableSeq("GGTCTC"),
        record.SeqRecord(seq.Seq("GGTCTC")),
        [seq.Seq("GGTCTC")],
        table["site"],
    ):
        assert Rules(forbid=forbid).forbid == ("GGTCTC",)
    expected = Rules(forbid="GANTC").violations("AGATTC")
    assert Rules(forbid="GANTC").violations(seq.Seq("AGATTC")) == expected != []
    assert Rules(forbid="GANTC").violations(pandas.Series(["AGATTC"])) == [expected]
    assert Rules(before=seq.Seq("AC")) == Rules(before="AC")
    with pytest.raises(TypeError, match="pass the column"):
        Rules(forbid=table)


@pytest.mark.parametrize(
    ("rules", "letters", "start", "end"),
    [
        (Rules(max_run=3, forbid=["GGTCTC"]), "ACGT", "covseq1", "max_run=3,forbid=GGTCTC"),
        (Rules(forbid=["GGNCC"]), "ACGTN", "covseq1", "forbid=GGNCC"),
        (Rules(forbid=["ggnuc"]), "ACGT", "covseq2", "forbid=GGNTC"),
        (Rules(forbid=["GGnTC"]), "acgu", "covseq2", "forbid=ggNuc"),
        (
            Rules(gc_window=(50, 0.3, 1), gc=(0, 1), forbid="GGCC"),
            "ACGT",
            "covseq2",
            "gc=0+1,gc_window=50+0.3+1,forbid=GGCC",
        ),
    ],
)
def test_only_the_newer_rules_raise_the_version_of_a_spec(rules, letters, start, end):
    spec = code_with(rules, ell=2, alphabet=letters).spec
    assert spec.startswith(start)
    assert spec.endswith(end)
    assert covseq.from_spec(spec).spec == spec
    with pytest.raises(CovseqError, match="version"):
        covseq.from_spec(("covseq2" if start == "covseq1" else "covseq1") + spec[7:])


def test_a_flank_may_have_an_n_where_only_runs_count():
    found = covseq.Rules(max_run=3, before="ACNGTAA").violations("AACGTC")
    assert [place[:3] for place in found] == [("max_run", -2, 2)]
