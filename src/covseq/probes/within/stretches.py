"""From the sources to a set cover and back. A place is where a stretch or a tuple starts in their text."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.errors import CovseqError
from covseq.probes.job import check_letters, check_windows
from covseq.probes.limits import Limits
from covseq.probes.tuples import Indices, Mask, TupleNumbers, Tuples, distinct, ranks_in
from covseq.probes.within.setcover import Problem, smallest_cover
from covseq.probes.within.sources import Sources, window_sums
from covseq.rules import Rules, changed
from covseq.threads import stop_if_cancelled


class Choice(NamedTuple):
    """The places of the probes, a lower bound on their number, and the tuples that no probe could hold."""

    places: Indices
    bound: int
    excluded: TupleNumbers


def choose_stretches(
    sources: Sources,
    tuples: Tuples,
    asked: TupleNumbers | None,
    times: int,
    rules: Rules,
    length: int,
    rng: "np.random.Generator",
) -> Choice:
    """Covers the tuples that are `asked`, or else all that the sources hold."""
    stretches = sources.unbroken(length)
    if not len(stretches):
        raise CovseqError(
            f"no sequence of within has {length} letters in a row, so there is no probe to take: "
            "lower the length"
        )
    stretches = _first_of_each(sources.text, length, _obeying(sources, stretches, rules, tuples, length))

    places = sources.unbroken(tuples.ell)
    numbers = tuples.numbers(sources.windows(tuples.ell))[places]
    if asked is None:
        asked = distinct(numbers)
        check_windows(len(asked), times)
    # From here on, a tuple is its rank among the wanted ones.
    wanted, ranks_of_asked = np.unique(tuples.canonical(asked), return_inverse=True)
    ranks, is_wanted = ranks_in(wanted, tuples.canonical(numbers))
    places, ranks = places[is_wanted], ranks[is_wanted]

    first_holders = _first_holders(places, ranks, length - tuples.ell + 1)
    problem = Problem.of(stretches, ranks, first_holders, places + 1)
    if not len(problem.element_names):
        obeying = "obeys the constraints and " if rules != Rules() else ""
        raise CovseqError(
            f"within has no stretch of {length} letters that {obeying}holds one of the tuples, "
            "so there is nothing to cover"
        )
    del numbers, places, ranks, first_holders
    chosen, bound = smallest_cover(problem, times, rng)
    check_letters(len(chosen) * length)
    is_held = np.zeros(len(wanted), np.bool_)
    is_held[problem.element_names] = True
    return Choice(chosen, bound, asked[~is_held[ranks_of_asked]])


def _first_holders(places: Indices, ranks: Indices, windows: int) -> Indices:
    """For each occurrence of a tuple, the first stretch that holds it and not the occurrence before it."""
    order = np.argsort(ranks, kind="stable")
    is_repeat = ranks[order[1:]] == ranks[order[:-1]]
    earlier, later = order[:-1][is_repeat], order[1:][is_repeat]
    first = places - (windows - 1)
    first[later] = np.maximum(first[later], places[earlier] + 1)
    return first


def _first_of_each(text: ByteArray, length: int, places: Indices) -> Indices:
    """Of stretches with the same letters, the first. Their keys double in width, as for a suffix array."""
    keys: NDArray[np.int64] = text.astype(np.int64)
    width = 1
    while width < length:
        if keys.max() >= 1 << 31:
            keys = np.unique(keys, return_inverse=True)[1].astype(np.int64)
        step = min(width, length - width)
        keys = keys[:-step] * (keys.max() + 1) + keys[step:]
        width += step
        stop_if_cancelled()
    _, firsts = np.unique(keys[places], return_index=True)
    return places[np.sort(firsts)]


def _obeying(sources: Sources, places: Indices, rules: Rules, tuples: Tuples, length: int) -> Indices:
    """The stretches that obey the rules."""
    if rules == Rules():
        return places
    limits = Limits(rules, tuples.alphabet, tuples.ell, length)
    for width, (most_at, most_gc) in limits.gc_windows(length):
        gc = window_sums(limits.is_gc[sources.text], width)
        places = _clear_of((gc > most_gc) | (width - gc > most_at), places, length - width + 1)

    # Without the rules on G and C, a state depends only on the last few letters.
    limits = Limits(changed(rules, gc=None, gc_window=None), tuples.alphabet, tuples.ell, length)
    machine, span = limits.machine, min(limits.reach, length)
    states = machine.read(sources.windows(span))
    places = _clear_of(states < 0, places, length - span + 1)
    after_flank = machine.read(sources.windows(span), machine.start)[places]
    at_end = after_flank if span == length else states[places + length - span]
    return places[(after_flank >= 0) & ~machine.bad_ends[at_end]]


def _clear_of(is_bad: Mask, places: Indices, count: int) -> Indices:
    """The places from which so many in a row are not bad."""
    clear: Indices = places[window_sums(is_bad, count)[places] == 0]
    return clear
