"""The compiled rules against their models: `violations`, the automaton, and the check in a code."""

import itertools
import json
import random
from fractions import Fraction

import forms
import numpy as np
import pytest
from models import rules as model
from models.scrambling import Model
from places import FROZEN

import covseq
from covseq import CovseqError, Rules, ScramblingCode
from covseq.alphabet import Alphabet
from covseq.rules import FORBIDDEN, automaton_of

pytestmark = pytest.mark.kernel

VECTORS = json.loads((FROZEN / "format2" / "rules.json").read_text())


def random_text(rng, letters, least, most):
    # Uneven letters make long runs, and windows on both sides of their bounds.
    weights = [rng.random() ** 2 + 0.05 for _ in letters]
    return "".join(rng.choices(letters, weights, k=rng.randint(least, most)))


def random_rules(rng, letters):
    def bounds():
        return sorted(Fraction(rng.randint(0, 12), 12) for _ in range(2))

    dna = model.is_dna(letters)
    codes = letters * 6 + "".join(model.BASES) + "NNN" if dna else letters
    rules = {
        "max_run": rng.choice([1, 2, 3, 5, 33, 70]),
        "gc": bounds() if dna else None,
        "gc_window": (rng.choice([1, 3, 10, 32, 33, 64, 90]), *bounds()) if dna else None,
        "forbid": [random_text(rng, codes, 1, 8) for _ in range(rng.randint(1, 3))],
        "before": random_text(rng, letters, 0, 9),
        "after": random_text(rng, letters, 0, 9),
    }
    return {name: value for name, value in rules.items() if rng.random() < 0.6}


@pytest.mark.parametrize("letters", ["ACGT", "GTAC", "CAGT", "01", "xyz", "ACGTN"])
def test_violations_are_those_of_the_model(letters):
    rng = random.Random(letters)
    for _ in range(60):
        arguments = random_rules(rng, letters)
        rules, obeys = Rules(**arguments), model.check_of(letters, **arguments)
        words = [random_text(rng, letters, 0, rng.choice([4, 40, 140])) for _ in range(5)]
        batch = rules.violations(words, alphabet=letters)
        assert batch == [rules.violations(word, alphabet=letters) for word in words]
        for word, found in zip(words, batch, strict=True):
            assert sorted(place[:3] for place in found) == model.places(word, letters, **arguments)
            assert found == sorted(found, key=lambda place: place[1:3])
            assert not word or (not found) == obeys(list(map(letters.index, word)))


def test_windows_at_their_bounds_are_told_from_those_just_beyond():
    rng = random.Random(0)
    for _ in range(200):
        word, width = "".join(rng.choices("ACGT", k=rng.randint(130, 260))), rng.randint(1, 130)
        counts = [sum(map(word[i : i + width].count, "GC")) for i in range(len(word) - width + 1)]
        low, high = min(counts), max(counts)
        for least, most in ((low, high), (low, width), (low + 1, width), (0, high), (0, high - 1)):
            if 0 <= least <= most <= width:
                rules = Rules(gc_window=(width, Fraction(least, width), Fraction(most, width)))
                assert (not rules.violations(word)) == (least <= low and high <= most)


def test_an_automaton_too_large_to_leap_finds_the_same():
    rng = random.Random(1)
    forbid = ["ACNNNNNNNNNNGA", *("".join(rng.choices("ACGT", k=6)) for _ in range(10))]
    word = "".join(rng.choices("ACGT", k=2000))
    assert len(automaton_of(Rules(forbid=forbid), Alphabet.of(None, "ACGT")).steps) > 1024
    found = sorted(place[:3] for place in Rules(forbid=forbid).violations(word))
    assert found == model.places(word, "ACGT", forbid=forbid) != []


def test_batches_in_every_form():
    rules = Rules(max_run=3, gc=(0.3, 0.7), gc_window=(12, 0.2, 0.8), forbid=["GANTC"])
    rows = np.random.default_rng(0).integers(4, size=(50, 37))
    words = [forms.text(row, "ACGT") for row in rows]
    expected = [rules.violations(word) for word in words]
    assert [] in expected
    assert any(expected)
    for batch in (words, tuple(words), np.array(words), list(map(str.encode, words)), rows, rows.tolist()):
        assert rules.violations(batch) == expected
    packed = np.array([np.frombuffer(forms.pack(row, 4), np.uint8) for row in rows])
    assert rules.violations(packed, packed=True, n=37) == expected
    assert rules.violations(rows[:0]) == []
    with pytest.raises(CovseqError, match="'X' at position 2") as caught:
        rules.violations(["ACGT", "ACXT", "AC", "ACGTN"])
    assert list(caught.value.rows) == [1, 3]


@pytest.mark.parametrize("letters", ["ACGT", "01", "xyz"])
def test_the_automaton_accepts_the_words_that_obey(letters):
    rng = random.Random(letters)
    for _ in range(40):
        arguments = {name: value for name, value in random_rules(rng, letters).items() if "gc" not in name}
        steps, bad_ends, start = automaton_of(Rules(**arguments), Alphabet.of(None, letters))
        for _ in range(20):
            word, state = random_text(rng, letters, 1, 6), start
            for letter in word:
                state = state if state == FORBIDDEN else steps[state, letters.index(letter)]
            assert (state == FORBIDDEN or bad_ends[state]) == bool(model.places(word, letters, **arguments))


def test_an_ambiguous_motif_forbids_just_what_it_stands_for():
    spelled_out = ["".join(bases) for bases in itertools.product("G", "AG", "ACGT", "CGT", "C")]
    codes = [
        ScramblingCode(60, 2, seed_length=5, alphabet="ACGT", rules=Rules(forbid=forbid, after="TC"))
        for forbid in (["GRNBC"], spelled_out)
    ]
    messages = np.random.default_rng(0).integers(4, size=(200, codes[0].k))
    assert np.array_equal(codes[0].encode(messages), codes[1].encode(messages))


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["spec"])
def test_frozen_words_under_the_rules_of_version_2(vector):
    code = covseq.from_spec(vector["spec"])
    assert code.spec == vector["spec"]
    assert code.encode(vector["message"]) == vector["word"]
    assert code.decode(vector["word"]) == vector["message"]

    fields = dict(pair.split("=") for pair in vector["spec"].split(":")[2].split(","))
    letters = fields["alphabet"]
    arguments = {name: fields[name] for name in ("before", "after") if name in fields}
    for name, read in (("gc", Fraction), ("gc_window", Fraction), ("forbid", str)):
        arguments[name] = [read(part) for part in fields[name].split("+")] if name in fields else ()
    if arguments["gc_window"]:
        arguments["gc_window"][0] = int(arguments["gc_window"][0])
    obeys = model.check_of(letters, max_run=int(fields.get("max_run", 0)), **arguments)
    sizes = (int(fields["n"]), int(fields["ell"]), 4, int(fields["seed"]), int(fields["tail"]))
    twin = Model(*sizes, direct=fields["mode"] == "direct", obeys=obeys)
    assert forms.text(twin.encode(list(map(letters.index, vector["message"]))), letters) == vector["word"]
