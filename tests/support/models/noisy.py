"""What the kernels for noisy reads compute, by the definitions. Sequences are lists of numbers."""

import itertools

SUBSTITUTION, DELETION, INSERTION, SLIP = 0.045, 0.025, 0.015, 0.04
UNKNOWN = 4


def prefix_distance(pattern, text):
    """The edit distance of the text from the nearest prefix of the pattern."""
    column = list(range(len(pattern) + 1))
    for letter in text:
        before, column = column, [column[0] + 1]
        for row, other in enumerate(pattern):
            column.append(min(before[row] + (letter != other), before[row + 1] + 1, column[row] + 1))
    return min(column)


def likelihood(word, read, q):
    """The pair HMM's forward sum without a band, relative to random letters. The read's ends may be off."""
    n, margin, kept = len(word), 8, 1 - DELETION - INSERTION
    excess = (len(read) - n) / n
    deletion, insertion = DELETION + max(-excess, 0), INSERTION + max(excess, 0)
    letters = [UNKNOWN] * margin + read + [UNKNOWN] * margin
    chances = [SLIP ** abs(used - margin) for used in range(len(letters) + 1)]
    for place, letter in enumerate(word):
        odds = {letter: q * (kept - SUBSTITUTION), UNKNOWN: kept}
        emitted = [
            c * odds.get(x, q * SUBSTITUTION / (q - 1)) for c, x in zip(chances, letters, strict=False)
        ]
        chances = [deletion * stay + move for stay, move in zip(chances, [0, *emitted], strict=True)]
        if place < n - 1:
            chances = [
                sum(chances[used - k] * insertion**k for k in range(min(used, 3) + 1))
                for used in range(len(chances))
            ]
    return sum(c * (SLIP ** abs(used - margin - len(read)) + 1e-3) for used, c in enumerate(chances))


def syndrome(word, seeds, terms, seed_length, q):
    total = int(seeds[sum(letter * q**place for place, letter in enumerate(word[:seed_length][::-1]))])
    for place, letter in enumerate(word):
        total ^= int(terms[place][letter])
    return total


def neighbours(read, q):
    """All that one edit, or none, makes of a read."""
    found = {tuple(read)}
    for place, letter in itertools.product(range(len(read) + 1), range(q)):
        before = tuple(read[:place])
        found |= {(*before, letter, *read[place:]), (*before, *read[place + 1 :])}
        found.add((*before, letter, *read[place + 1 :]))
    return found


def words_within(read, edits, n, q):
    found = {tuple(read)}
    for _ in range(edits):
        found = set().union(*(neighbours(list(near), q) for near in found))
    return {word for word in found if len(word) == n}
