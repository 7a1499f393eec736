"""The search for the shortest seed and tail. Its steps are frozen with version 1 of `design`."""

from collections.abc import Callable, Iterator

from covseq.alphabet import Alphabet
from covseq.checks import floor_log
from covseq.codes.scrambling.fractions import SAMPLE_SYMBOLS, sample_reaches, tuples_to_allow
from covseq.codes.slots.layout import DIRECT_SUPPLY, MAX_SLOTS, ONE, Layout, safe_fraction
from covseq.rules import Rules, RuleTables

# Longer words take too long to sample. An estimate serves them, which knows no rules.
MAX_SAMPLED_N = 1 << 22
# A tail is found to within one of this many parts of its length: exactly, up to twice this number.
_PARTS = 256


def usable_effort(n: int, effort: int) -> int:
    """The effort that a sample can confirm in reasonable time."""
    return min(effort, SAMPLE_SYMBOLS // min(n, MAX_SAMPLED_N))


class Chooser:
    """Finds the layout with the least r + T that has enough valid slots."""

    def __init__(
        self,
        n: int,
        ell: int,
        alphabet: Alphabet,
        rules: Rules | None,
        *,
        effort: int,
        direct: bool,
        supply: int = DIRECT_SUPPLY,
    ) -> None:
        self._n, self._ell, self._q, self._direct = n, ell, alphabet.q, direct
        self._rules, self._no_rules = RuleTables(rules, n, ell, alphabet), RuleTables(None, n, ell, alphabet)
        self._effort, self._supply = usable_effort(n, effort), supply
        # No sample can show that every slot is valid, which is what effort=1 asks for.
        self._wanted = min(ONE // self._effort, ONE - ONE // 1024)

    def best(self, most_redundancy: int) -> Layout | None:
        """The longest useful seed needs the least p, and so the shortest tail. A shorter seed then wins
        if it needs no more tail than it frees: on a tie it has the larger p."""
        best, shortest_tail = None, 0
        for place, seed in enumerate(self._seed_lengths(most_redundancy)):
            longest_tail = self._longest_tail(seed, most_redundancy)
            if self._n > MAX_SAMPLED_N:
                tail = self._estimate_tail(seed, longest_tail)
            elif place == 0:
                tail = self._search_tail(seed, longest_tail)
            else:
                tail = self._scan_tails(seed, shortest_tail, longest_tail)
            if tail is not None:
                best, shortest_tail, most_redundancy = self._layout(seed, tail), tail, seed + tail
            elif best is None:
                shortest_tail = longest_tail + 1
        return best

    def clearly_finds_one(self) -> bool:
        """Whether one quick test shows that `best` finds a layout with k ≥ 1."""
        seed = next(self._seed_lengths(self._n - 1), None)
        if seed is None or self._rules.rejects or self._n > MAX_SAMPLED_N:
            return False
        return self._works(seed, self._longest_tail(seed, self._n - 1), self._rules)

    def needs_no_tail(self) -> bool:
        """Whether there are no rules, and every seed that `best` may try, down to 1, works without a tail."""
        seeds = sorted(self._seed_lengths(self._n - 1))
        if self._rules.rejects or 1 not in seeds:
            return False
        return all(self._works(seed, 0, self._no_rules) for seed in seeds)

    def _seed_lengths(self, most_redundancy: int) -> Iterator[int]:
        """Falling, from the one at which the effort alone limits p."""
        ample = self._effort * (2 * self._supply if self._direct else 4)
        longest = min(floor_log(ample - 1, self._q) + 1, floor_log(MAX_SLOTS, self._q), most_redundancy)
        return (seed for seed in range(longest, 0, -1) if self._safe(seed) < ONE)

    def _longest_tail(self, seed: int, most_redundancy: int) -> int:
        """A tail of ell symbols for every tuple always fits, so a longer one is of no use."""
        return min(most_redundancy - seed, self._ell * int(self._q**self._ell))

    def _layout(self, seed: int, tail: int) -> Layout:
        return Layout(self._n, self._ell, self._q, seed, tail)

    def _safe(self, seed: int) -> int:
        return safe_fraction(self._n, self._q**seed, direct=self._direct, supply=self._supply)

    def _needed(self, seed: int) -> int:
        return max(self._wanted, self._safe(seed))

    def _works(self, seed: int, tail: int, rules: RuleTables) -> bool:
        layout = self._layout(seed, tail)
        if not rules.rejects and self._ell * tuples_to_allow(layout, self._needed(seed)) <= tail:
            return True
        return sample_reaches(layout, rules, self._wanted, self._safe(seed))

    def _estimate_tail(self, seed: int, longest: int) -> int | None:
        """A tail with ell symbols for each missing tuple. It shortens the body, so that more are missing."""
        tail = 0
        while tail <= longest and not self._rules.rejects:
            enough = self._ell * tuples_to_allow(self._layout(seed, tail), self._needed(seed))
            if enough <= tail:
                return tail
            tail = enough + enough // 256
        return None

    def _search_tail(self, seed: int, longest: int) -> int | None:
        """Without rules p rises with the tail. With them it need not, but it stays below that p."""
        if self._rules.rejects and self._is_hopeless(seed, longest):
            return None
        tail = _bisect(lambda tail: self._works(seed, tail, self._no_rules), longest)
        return self._scan_tails(seed, tail, longest) if self._rules.rejects and tail is not None else tail

    def _is_hopeless(self, seed: int, longest: int) -> bool:
        """Whether the rules leave under a third of the slots needed, at tails that fit at least every other
        time. Most slots then fail in their first symbols, so that this is quick for any n."""

        def fits_mostly(tail: int) -> bool:
            return sample_reaches(self._layout(seed, tail), self._no_rules, ONE // 2, 0)

        tail = _bisect(fits_mostly, longest, parts=8)
        tails = [longest if tail is None else tail]
        while tails[-1] < longest:
            tails.append(min(4 * tails[-1] + self._ell, longest))
        third = self._needed(seed) // 3
        return not any(sample_reaches(self._layout(seed, tail), self._rules, third, 0) for tail in tails)

    def _scan_tails(self, seed: int, shortest: int, longest: int) -> int | None:
        """The first tail that works. Steps grow with the way gone, the sooner the longer the word."""

        def works(tail: int) -> bool:
            return self._works(seed, tail, self._rules)

        failed, tail = shortest - 1, shortest
        while tail <= longest:
            if works(tail):
                return _narrow(works, failed, tail)
            if longest - tail < _resolution(tail):
                break
            step = max(_resolution(tail), (tail - shortest) // max(1, 8192 // self._n))
            failed, tail = tail, min(tail + step, longest)
        return None


def _resolution(tail: int, parts: int = _PARTS) -> int:
    return max(1, tail // parts)


def _bisect(works: Callable[[int], bool], longest: int, parts: int = _PARTS) -> int | None:
    """The least tail that works, if all longer ones work too."""
    if works(0):
        return 0
    return _narrow(works, 0, longest, parts) if longest > 0 and works(longest) else None


def _narrow(works: Callable[[int], bool], failed: int, tail: int, parts: int = _PARTS) -> int:
    """Moves a tail that works down towards one that failed."""
    while tail - failed > _resolution(tail, parts):
        middle = (failed + tail) // 2
        failed, tail = (failed, middle) if works(middle) else (middle, tail)
    return tail
