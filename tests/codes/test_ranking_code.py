"""RankingCode: its words against the model, and each step of the proof in docs/paper.md."""

import pickle

import forms
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from low_entropy import KINDS, message_of
from models import ranking as model
from models.scrambling import to_symbols
from ranking_chains import long_chain, masked_to

import covseq
from covseq import DecodeError, RankingCode
from covseq.codes.ranking._counts import advance
from covseq.codes.ranking._rounds import DecodingWords, EncodingWords, Numbering
from covseq.codes.ranking.dimensions import Dimensions

pytestmark = pytest.mark.kernel


def shortest(q, ell, bounded, more=0):
    return RankingCode(RankingCode.min_length(ell, bounded=bounded, q=q) + more, ell, q=q)


def model_of(code):
    return model.Model(code.n, code.ell, code.q)


def every_word(q, length):
    return np.indices((q,) * length, np.uint8).reshape(length, -1).T


def lacking(v, length, q, rng):
    """A word that starts with 0 and lacks v. It comes near v again and again."""
    word = [0]
    while len(word) < length:
        for symbol in v[: rng.integers(len(v))] if rng.random() < 0.2 else rng.integers(q, size=4).tolist():
            if (*word[-len(v) :], symbol)[-len(v) :] == v:
                symbol = (symbol + 1) % q
            word.append(symbol)
    return word[:length]


def hard_messages(code, count=4):
    """Most lack a tuple once they are masked."""
    rng, q = np.random.default_rng(code.n), code.q
    tuples = [tuple(to_symbols(int(v), code.ell, q)) for v in [1, *rng.integers(1, q**code.ell, size=count)]]
    starts = [lacking(v, code.n, q, rng)[1:] for v in tuples]
    starts += [[0] * code.k, [q - 1] * code.k, rng.integers(q, size=code.k)]
    return masked_to(code, np.array(starts))


def decoded(code, word):
    try:
        return code.decode(word).tolist()
    except DecodeError:
        return None


ALPHABETS = [(2, 1), (2, 3), (2, 6), (3, 1), (3, 3), (4, 1), (4, 3), (5, 2), (8, 2), (20, 1)]


@pytest.mark.parametrize(("bounded", "more"), [(False, 0), (True, 0), (True, 61)])
@pytest.mark.parametrize(("q", "ell"), ALPHABETS)
def test_words_and_rounds_are_the_models(q, ell, bounded, more):
    code = shortest(q, ell, bounded, more)
    twin, messages = model_of(code), hard_messages(code)
    words, rounds = zip(*map(twin.encode_and_count, messages.tolist()), strict=True)
    assert code.max_rounds == twin.max_rounds
    assert code.encode(messages).tolist() == list(words)
    assert code.rounds(messages).tolist() == list(rounds)
    assert max(rounds) > 0
    assert covseq.is_covering(np.array(words), ell, q=q).all()
    assert np.array_equal(code.decode(words), messages)
    assert twin.decode(words[0]) == messages[0].tolist()


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: RankingCode(1636, 8), id="bytes"),
        pytest.param(lambda: RankingCode(1500, 3), id="a round on the start alone"),
        pytest.param(lambda: RankingCode(1301, 2, q=3), id="the same, not packed"),
        pytest.param(lambda: shortest(139, 1, False), id="the fewest digits", marks=pytest.mark.slow),
        pytest.param(lambda: RankingCode(37095, 12), id="losses not kept", marks=pytest.mark.slow),
    ],
)
def test_longer_words_are_the_models(make):
    code = make()
    messages = hard_messages(code, 0)[:1]
    assert code.rounds(messages).all()
    words = code.encode(messages)
    assert words.tolist() == list(map(model_of(code).encode, messages.tolist()))
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize(
    ("q", "ell", "bounded"),
    [(2, 16, False), (2, 16, True), (4, 8, False), (256, 2, True), (40, 3, False), (3, 10, True)]
    + [pytest.param(q, ell, False, marks=pytest.mark.slow) for q, ell in [(4, 9), (64, 3)]],
)
def test_the_most_tuples(q, ell, bounded):
    code = shortest(q, ell, bounded)
    rng = np.random.default_rng(q)
    messages = rng.integers(q, size=(3, code.k), dtype=np.uint8)
    while not code.rounds(messages).any():
        messages = rng.integers(q, size=(3, code.k), dtype=np.uint8)
    words = code.encode(messages)
    assert covseq.is_covering(words, ell, q=q).all()
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize(
    ("q", "ell", "n"),
    [
        (2, 1, 2),
        (2, 1, 3),
        (2, 1, 4),
        (2, 1, 9),
        (3, 1, 4),
        (3, 1, 5),
        (3, 1, 8),
        (3, 1, 9),
        (4, 1, 6),
        (4, 1, 8),
    ]
    + [(2, 2, n) for n in (8, 9, 10, 14, 15, 16, 17)],
)
def test_every_message_has_a_word_and_every_other_word_is_refused(q, ell, n):
    code, words = RankingCode(n, ell, q=q), every_word(q, n)
    messages = words[: q ** (n - 1), 1:]
    codewords = code.encode(messages)
    assert covseq.is_covering(codewords, ell, q=q).all()
    assert np.array_equal(code.decode(codewords), messages)

    used = np.zeros(len(words), np.bool_)
    used[codewords @ q ** np.arange(n)[::-1]] = True
    assert np.array_equal(code.is_codeword(words), used)
    with pytest.raises(DecodeError) as refusal:
        code.decode(words)
    assert refusal.value.rows == np.flatnonzero(~used).tolist()

    rounds = code.rounds(messages)
    assert rounds.mean() <= q - 1
    assert code.max_rounds is None or rounds.max() <= code.max_rounds


@pytest.mark.parametrize(
    ("q", "ell", "m", "digits"), [(2, 3, 9, 4), (2, 4, 9, 5), (3, 2, 6, 3), (2, 2, 8, 2)]
)
def test_coarse_rounding_still_ranks_one_to_one_and_refuses_the_gaps(q, ell, m, digits):
    """With 64 bits, rounding starts beyond what can be listed. The model can round sooner."""
    twin = model.Model(q**ell * 100, ell, q)
    twin.m, twin.digits, gaps = m, digits, 0
    for v in twin.tuples:
        words = [x for x in every_word(q, m).tolist() if bytes(v) not in bytes(x)]
        ranks = [twin.rank(x, v) for x in words]
        assert ranks == sorted(set(ranks))
        assert ranks[-1] < twin.weight(v, [], m)
        assert [twin.unrank(rank, v) for rank in ranks] == words
        for gap in set(range(twin.weight(v, [], m))) - set(ranks):
            gaps += 1
            with pytest.raises(model.Refused):
                twin.unrank(gap, v)
    assert gaps > 0


@pytest.mark.parametrize(("q", "ell", "n"), [(2, 5, 150), (3, 3, 110), (4, 3, 290)])
def test_numbers_at_the_ends_of_ranges_and_in_the_gaps_of_rounding(q, ell, n):
    code = RankingCode(n, ell, q=q)
    twin, rng, causes = model_of(code), np.random.default_rng(n), set()
    numbers = [start + step for start in twin.starts[1:] for step in (-1, 0)]
    for v, start in zip(twin.tuples, twin.starts, strict=False):
        # The numbers that rounding leaves to the words which hold v.
        head = [*lacking(v, rng.integers(1, 30), q, rng), *v]
        gap = start + twin.rank(head + [0] * (n - len(head)), v)
        numbers += [gap - 1, gap]
    for number in numbers:
        word = twin.masked(to_symbols(number, n, q), model.NUMBER_MASK)
        rows = forms.pack([word], q) if q in (2, 4) else np.array([word], np.uint8)
        x, status = DecodingWords(code._numbering, rows), np.zeros(1, np.uint8)
        x.start(status)
        # This round is to be tried even if the word is not covering.
        status[0] = 0
        x.find_numbers()
        x.replace_by_words()
        try:
            expected = twin.undo_round(word)[0]
        except model.Refused:
            causes.add(code._causes[status[0]])
        else:
            assert (forms.unpack(rows, q, n) if q in (2, 4) else rows).tolist() == [expected]
    assert causes == {"not a codeword: a round holds a number that no word has"}


@pytest.mark.parametrize(("n", "ell", "q", "rounds"), [(60, 4, 2, 16), (287, 3, 4, 20), (1636, 8, 2, 16)])
def test_long_chains_without_a_gain(n, ell, q, rounds):
    code = RankingCode(n, ell, q=q)
    word = long_chain(code, rounds)
    message = code.decode(word)
    assert code.rounds(message) >= rounds
    assert np.array_equal(code.encode(message), word)
    assert model_of(code).encode_and_count(message.tolist()) == (word.tolist(), code.rounds(message))


@pytest.mark.parametrize(
    ("n", "ell", "q"),
    [(41, 3, 2), (130, 4, 2), (43, 2, 3), (1000, 3, 4), pytest.param(16384, 8, 2, marks=pytest.mark.slow)],
)
def test_the_bound_on_rounds_is_reached_and_then_all_of_s_is_appended(n, ell, q):
    """Each further round makes such a word rarer, so the search finds them up to about 15 rounds."""
    code = RankingCode(n, ell, q=q)
    word = long_chain(code, code.max_rounds)
    message = code.decode(word)
    assert code.rounds(message) == code.max_rounds
    assert np.array_equal(code.encode(message), word)
    assert covseq.debruijn.generate(ell, q=q).tobytes() in word.tobytes()
    assert model_of(code).encode(message.tolist()) == word.tolist()


def test_each_cause_of_a_refusal_occurs_among_short_words():
    seen = set()
    for n in range(14, 19):
        code, words = RankingCode(n, 2), np.ascontiguousarray(every_word(2, n))
        status = np.zeros(len(words), np.uint8)
        code._decoding.run(words, 8, status)
        for key in np.unique(status)[1:].tolist():
            with pytest.raises(DecodeError, match=code._causes[key]):
                code.decode(words[status == key][0])
            seen.add(key)
    assert seen == set(code._causes)


def test_words_whose_rounds_go_in_a_circle_are_refused():
    circles = 0
    for n in (4, 5, 6, 7):
        code = RankingCode(n, 1, q=3)
        twin = model_of(code)
        lacking = [x for x in every_word(3, n).tolist() if twin.least_missing(x)]
        after = {tuple(x): tuple(twin.round(x, twin.least_missing(x))) for x in lacking}
        for word, x in after.items():
            while x in after and x != word:
                x = after[x]
            if x == word:
                circles += 1
                assert decoded(code, list(word)) is None
    assert circles > 0


@given(st.data())
def test_damaged_words_decode_as_in_the_model(data):
    q, ell = data.draw(st.sampled_from([(2, 3), (2, 4), (3, 2), (4, 2)]))
    code = shortest(q, ell, data.draw(st.booleans()), data.draw(st.integers(0, 20)))
    word = code.encode(data.draw(st.sampled_from(hard_messages(code).tolist())))
    word[data.draw(st.integers(0, code.n - 1))] = data.draw(st.integers(0, q - 1))
    assert decoded(code, word) == model_of(code).decode(word.tolist())
    assert code.is_codeword(word) == (decoded(code, word) is not None)


@pytest.mark.parametrize(("q", "ell"), [(2, 5), (3, 2), (4, 3)])
def test_every_form_gives_the_same(q, ell):
    code = shortest(q, ell, True, 3)
    message = hard_messages(code)[0]
    word = np.array(model_of(code).encode(message.tolist()), np.uint8)
    assert all(np.array_equal(found, word) for found in forms.in_every_form(code.encode, message, q, code.n))
    assert all(np.array_equal(found, message) for found in forms.in_every_form(code.decode, word, q, code.k))
    assert type(code.rounds(forms.text(message))) is int
    if q != 3:
        assert code.rounds(forms.pack(message, q), packed=True) == code.rounds(message) > 0


@pytest.mark.parametrize("kind", [*KINDS, "the mask"])
def test_plain_messages_take_about_as_many_rounds_as_random_ones(kind):
    """Over these lengths a random message takes 0.4 rounds on average. The mask needs one more."""
    rounds = []
    for n in range(1636, 1836, 2):
        code = RankingCode(n, 8)
        if kind == "the mask":
            rounds.append(code.rounds(masked_to(code, np.zeros(code.k, int))) - 1)
        else:
            rounds.append(code.rounds(message_of(kind, code), packed=True))
    assert 0.15 < np.mean(rounds) < 0.8


def test_a_code_for_very_long_words_ranks_only_their_start():
    assert RankingCode(2**48, 8).max_rounds == RankingCode(2**16, 8).max_rounds < 10


def test_a_pickle_and_the_repr_give_the_code_again():
    code = RankingCode(300, 3, alphabet="ACGT")
    assert code.spec == "covseq1:ranking:n=300,ell=3,alphabet=ACGT"
    assert pickle.loads(pickle.dumps(code)) == eval(repr(code)) == code
    assert code != covseq.DeBruijnCode(300, 3, alphabet="ACGT")


def test_the_kernels_refuse_what_would_reach_out_of_bounds():
    dimensions = Dimensions.of(100, 4, 2)
    numbering, words = Numbering(dimensions), np.zeros((2, 13), np.uint8)
    calls = [
        lambda: Numbering(dimensions._replace(gain=dimensions.gain + 1)),
        lambda: Numbering(dimensions._replace(n=50)),
        lambda: Numbering(dimensions._replace(ell=5)),
        lambda: Numbering(dimensions._replace(q=256)),
        lambda: EncodingWords(numbering, words[:, :12].copy()),
        lambda: EncodingWords(numbering, words).start(words[:1]),
        lambda: EncodingWords(numbering, words).replace_by_numbers(),
        lambda: DecodingWords(numbering, words).start(np.zeros(1, np.uint8)),
        lambda: DecodingWords(numbering, words).write_messages(words[:1]),
        lambda: advance(dimensions.counts.states.copy(), dimensions.counts.borders[1:], 2, 1),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"not|beyond|needs"):
            call()
