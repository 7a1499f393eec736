"""Where a word breaks rules, by looking at every place. Words, motifs and flanks are text."""

import itertools

from models.scrambling import rule_check

BASES = {
    **{"A": "A", "C": "C", "G": "G", "T": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT"},
    **{"K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
PARTNERS = str.maketrans("ACGTRYSWKMBDHVN", "TGCAYRSWMKVHDBN")


def is_dna(letters):
    return sorted(letters) == list("ACGT")


def places(word, letters, *, max_run=None, gc=None, gc_window=None, forbid=(), before="", after=""):
    """The sorted (rule, start, stop) of all violations. Bounds are Fractions."""
    strand, found, start = before + word + after, [], 0
    for _, run in itertools.groupby(strand):
        stop = start + len(list(run))
        if max_run and stop - start > max_run:
            found.append(("max_run", start, stop))
        start = stop
    matches = BASES if is_dna(letters) else {letter: letter for letter in letters}
    for motif in {*forbid, *(motif.translate(PARTNERS)[::-1] for motif in forbid if is_dna(letters))}:
        for start in range(len(strand) - len(motif) + 1):
            if all(strand[start + i] in matches[letter] for i, letter in enumerate(motif)):
                found.append(("forbid", start, start + len(motif)))
    found = [(rule, start - len(before), stop - len(before)) for rule, start, stop in found]
    found = [(rule, start, stop) for rule, start, stop in found if max(start, 0) < min(stop, len(word))]

    for rule, bounds in (("gc", gc and word and (len(word), *gc)), ("gc_window", gc_window)):
        if bounds:
            width, low, high = bounds
            windows = [word[start : start + width] for start in range(len(word) - width + 1)]
            counts = [window.count("G") + window.count("C") for window in windows]
            sides = [-1 if count < low * width else int(count > high * width) for count in counts]
            start = 0
            for side, stretch in itertools.groupby(sides):
                stop = start + len(list(stretch))
                if side:
                    found.append((rule, start, stop - 1 + width))
                start = stop
    return sorted(found)


def check_of(letters, *, forbid=(), before="", after="", **others):
    """`rule_check` of the scrambling model, for rules in text."""
    matches = BASES if is_dna(letters) else {letter: letter for letter in letters}
    return rule_check(
        forbid=[[set(map(letters.index, matches[letter])) for letter in motif] for motif in forbid],
        before=list(map(letters.index, before)),
        after=list(map(letters.index, after)),
        letters=letters if is_dna(letters) else None,
        **others,
    )
