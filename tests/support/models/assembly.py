"""Pile-ups and the CRC's choice in plain Python, with dictionaries for the index and no limit on work.

A letter is a symbol in the lowest two bits, with 4 for unknown, 16 for a primer's, and its grade as tail from
32 on. A shape has `width`, `n` and `complement`. `piling` and `choosing` have the kernels' fields.
"""

import collections
import dataclasses
import itertools
import math

UNKNOWN, PRIMER, MARGIN, WHOLE_VOTE = 4, 16, 32, 4096
SUBSTITUTED, DELETED, INSERTED = range(3)


def reverse_complement(shape, letters):
    return [x if x & UNKNOWN else x & ~3 | shape.complement[x & 3] for x in reversed(letters)]


def bounds(letters):
    """The start and stop of the letters that may be the oligo's, and between them of those that are."""
    maybe = [i for i, x in enumerate(letters) if x >> 5 < 7]
    core = [i for i, x in enumerate(letters) if x >> 5 == 0]
    return maybe[0], core[0], core[-1] + 1, maybe[-1] + 1


def end_kmers(letters, k):
    """The places of the outermost two k-mers without marks from each end."""
    clean = [i for i in range(len(letters) - k + 1) if max(letters[i : i + k]) < UNKNOWN]
    if not clean:
        return []
    inner = [i for i in clean if i >= clean[0] + k][:1] + [i for i in clean if i <= clean[-1] - k][-1:]
    return [clean[0], clean[-1], *inner]


def extend(read, other, limit, letters_per_edit=0):
    """The letters of each that the fewest edits align until one ends, and those edits; or None."""
    paths, furthest = {0: (0, [])}, 0
    for edits in range(limit + 1):
        if (edits - 6) * letters_per_edit > furthest:
            break
        ended = []
        for diagonal, (i, path) in sorted(paths.items()):
            while i < min(len(read), len(other) - diagonal):
                a, b = read[i], other[i + diagonal]
                if a & 3 != b & 3 and not (a | b) & UNKNOWN:
                    break
                i += 1
            else:
                ended.append((i, i + diagonal, path))
            paths[diagonal], furthest = (i, path), max(furthest, i)
        if ended:
            return min(ended, key=lambda end: bool(edits) and end[2][-1][1] != SUBSTITUTED)
        steps = collections.defaultdict(list)
        for kind, moved, read_step in [(SUBSTITUTED, 0, 1), (DELETED, 1, 0), (INSERTED, -1, 1)]:
            for diagonal, (i, path) in paths.items():
                steps[diagonal + moved].append((i + read_step, [*path, (i, kind)]))
        paths = {diagonal: max(ways, key=lambda way: way[0]) for diagonal, ways in steps.items()}
    return None


@dataclasses.dataclass
class Member:
    fragment: int
    flipped: int
    letters: list
    at: int
    column: int
    start: int
    stop: int = 0


@dataclasses.dataclass
class Tally:
    letters: list = dataclasses.field(default_factory=lambda: [0] * 4)
    inserted: list = dataclasses.field(default_factory=lambda: [0] * 4)
    gaps: int = 0
    passing: int = 0
    first: int = 0
    last: int = 0


class Pile:
    """`columns` and `core` are the contig that grows from the seed, and `members` its fragments."""

    def __init__(self, shape, fragments, k, piling, states, seed):
        self.shape, self.fragments, self.k, self.piling = shape, fragments, k, piling
        self.index = collections.defaultdict(list)
        for fragment, letters in enumerate(fragments):
            for at in end_kmers(letters, k) if states[fragment] < piling.tries else ():
                kmer = letters[at : at + k]
                self.index[tuple(kmer)].append((fragment, 0, at))
                if shape.complement and reverse_complement(shape, kmer) != kmer:
                    self.index[tuple(reverse_complement(shape, kmer))].append(
                        (fragment, 1, len(letters) - k - at)
                    )
        _, start, stop, _ = bounds(fragments[seed])
        self.consensus = fragments[seed][start:stop][: piling.longest]
        self.cover = [1] * len(self.consensus)
        self.members = [Member(seed, 0, fragments[seed], start, 0, -start)]
        polishes, changed = 0, True
        while (joined := self.recruit()) or changed:
            polishes = 1 if joined else polishes + 1
            self.vote()
            if polishes > 3:
                break
            changed = self.rewrite()
        self.write()

    def candidates(self):
        met = {member.fragment for member in self.members}
        for column in range(len(self.consensus) - self.k + 1):
            window, hits = self.consensus[column : column + self.k], 0
            for fragment, flipped, at in self.index.get(tuple(window), ()):
                if fragment not in met and hits < 8:
                    met.add(fragment)
                    hits += 1
                    letters = self.fragments[fragment]
                    letters = reverse_complement(self.shape, letters) if flipped else letters
                    _, start, stop, _ = bounds(letters)
                    middle, shift = self.k // 2, column - at
                    yield Member(
                        fragment, flipped, letters, at + middle, column + middle, start + shift, stop + shift
                    )

    def align(self, member):
        """The score; the overlap's start and stop in the member and in the consensus, and its edits."""
        _, start, stop, _ = bounds(member.letters)
        letters, consensus, piling = member.letters, self.consensus, self.piling
        overlap = min(member.at - start, member.column) + min(
            stop - member.at, len(consensus) - member.column
        )
        limit = min(overlap * self.shape.width // piling.edit, 63)
        spacing = piling.edit // self.shape.width
        backward = extend(letters[start : member.at][::-1], consensus[: member.column][::-1], limit, spacing)
        if backward is None:
            return 0, None
        first, column = member.at - backward[0], member.column - backward[1]
        forward = extend(letters[first:stop], consensus[column:], limit, spacing)
        if forward is None:
            return 0, None
        taken, covered, edits = forward
        member.start, member.stop = column - first, column + covered + len(letters) - first - taken
        pairs = zip(letters[first : first + taken], consensus[column : column + covered], strict=False)
        telling = sum(not (a | b) & (PRIMER | UNKNOWN) for a, b in pairs)
        score = telling * self.shape.width - len(edits) * piling.edit
        return score, (first, first + taken, column, column + covered, edits)

    def recruit(self):
        count, length = len(self.members), len(self.consensus)
        candidates = sorted(self.candidates(), key=lambda c: max(c.start, 0) - min(c.stop, length))
        for candidate in candidates:
            ends = candidate.start, candidate.stop - 1
            if all(0 <= c < len(self.cover) and self.cover[c] >= self.piling.cover for c in ends):
                continue
            score, alignment = self.align(candidate)
            if score < self.piling.least_score:
                continue
            first, last, start, stop, _ = alignment
            _, core_start, core_stop, _ = bounds(candidate.letters)
            room = self.piling.longest - len(self.consensus)
            after = candidate.letters[last:core_stop][:room]
            before = candidate.letters[core_start:first][::-1][: room - len(after)][::-1]
            self.cover[start:stop] = [cover + 1 for cover in self.cover[start:stop]]
            self.consensus = before + self.consensus + after
            self.cover = [1] * len(before) + self.cover + [1] * len(after)
            for member in self.members + candidates[candidates.index(candidate) :]:
                member.column += len(before)
                member.start += len(before)
                member.stop += len(before)
            self.members.append(candidate)
        return len(self.members) > count

    def vote(self):
        self.tallies, self.cover = collections.defaultdict(Tally), [0] * len(self.consensus)
        pieces = collections.defaultdict(list)
        for member in self.members:
            pieces[member.start, len(member.letters), member.flipped].append(member)
        for reads in pieces.values():
            share = math.ceil((256 + self.piling.duplicate * math.ceil(math.log2(len(reads)))) / len(reads))
            for member in reads:
                score, alignment = self.align(member)
                if score > 0:
                    self.cast(member.letters, share, *alignment)
                if score > 0 and member is reads[0]:
                    self.vote_on_ends(member)

    def cast(self, letters, share, first, last, start, stop, edits):
        tallies, weights = self.tallies, self.piling.weights
        low, _, _, high = bounds(letters)
        for column in range(start, stop):
            self.cover[column] += 1
            tallies[column].passing += 16 * share * (column > start)
        deleted = collections.Counter(first + at for at, kind in edits if kind == DELETED)
        inserted = {first + at for at, kind in edits if kind == INSERTED}
        column, served = start - (first - low), {start}
        for at in range(low, high + 1):
            for _ in range(deleted[at]):
                tallies[column].gaps += 16 * share
                column += 1
            if at in inserted and column not in served:
                served.add(column)
                tallies[column].inserted[letters[at] & 3] += weights[letters[at]] * share
                tallies[column].passing -= 16 * share * (column < stop)
            elif at not in inserted and at < high:
                tallies[column].letters[letters[at] & 3] += weights[letters[at]] * share
                column += 1

    def vote_on_ends(self, member):
        low, core_start, core_stop, high = bounds(member.letters)
        sharp, soft = self.piling.sharp_end, self.piling.soft_end
        for at in range(low, core_start + 1):
            self.tallies[member.start + at].first += sharp if low == core_start else soft
        for at in range(core_stop - 1, high):
            self.tallies[member.stop - len(member.letters) + at].last += sharp if high == core_stop else soft

    def gap_costs(self, tally):
        """Of a letter lacking before a column, and of the column being surplus."""
        deletion, insertion = self.piling.deletion, self.piling.insertion
        lacking = tally.passing * deletion - max(tally.inserted) * insertion
        return int(lacking / WHOLE_VOTE), int(
            (max(tally.letters) * insertion - tally.gaps * deletion) / WHOLE_VOTE
        )

    def rewrite(self):
        new, moved, room, changed = [], [], self.piling.longest - len(self.consensus), False
        for column, old in enumerate(self.consensus):
            tally = self.tallies[column]
            lacking, surplus = self.gap_costs(tally)
            if lacking < 0 and room:
                new.append(tally.inserted.index(max(tally.inserted)) | old & PRIMER)
                room, changed = room - 1, True
            moved.append(len(new))
            beaten = max(tally.letters) > (0 if old & UNKNOWN else tally.letters[old & 3])
            if surplus >= 0:
                new.append(tally.letters.index(max(tally.letters)) | old & PRIMER if beaten else old)
            changed |= beaten or surplus < 0
        moved.append(len(new))
        for member in self.members:
            start = min(max(member.start, 0), len(self.consensus))
            member.start += moved[start] - start
            member.column = moved[member.column]
        self.consensus, self.cover = new, (self.cover + [0] * len(new))[: len(new)]
        return changed

    def write(self):
        length, start, stop = len(self.consensus), 0, len(self.consensus)
        while start > -MARGIN and any(self.tallies[start - 1].letters):
            start -= 1
        while stop < length + MARGIN and any(self.tallies[stop].letters):
            stop += 1
        self.core, self.columns = [-start, length - start], []
        for column in range(start, stop):
            tally = self.tallies[column]
            votes = [count * self.piling.substitution // WHOLE_VOTE for count in tally.letters]
            lacking, surplus = self.gap_costs(tally)
            figures = [vote - max(max(votes) - 255, 0) for vote in votes]
            figures += [lacking if 0 < column < length else 255, surplus if 0 <= column < length else 255]
            self.columns.append([min(max(x, 0), 255) for x in (*figures, tally.first, tally.last)])


def passing_words(shape, check, columns, weak):
    """Every word that passes, by trying all that the columns allow: any placement with at most two letters
    uncovered, any letters in the `weak` columns, and one gap that costs less than the most."""
    best = [votes.index(max(votes)) for votes in (column[:4] for column in columns)]
    symbols, found = range(1 << shape.width), set()
    choices = [symbols if c in weak else [letter] for c, letter in enumerate(best)]
    layouts = [choices]
    layouts += [[*choices[:c], symbols, *choices[c:]] for c, column in enumerate(columns) if column[4] < 255]
    layouts += [choices[:c] + choices[c + 1 :] for c, column in enumerate(columns) if column[5] < 255]
    for layout in layouts:
        for start in range(-2, len(layout) - shape.n + 3):
            window = [layout[c] if 0 <= c < len(layout) else symbols for c in range(start, start + shape.n)]
            for word in itertools.product(*window):
                for turned in (list(word), *([reverse_complement(shape, word)] if shape.complement else [])):
                    if syndrome(shape, check, turned) & check.mask == check.wanted:
                        found.add(tuple(turned))
    return found


def syndrome(shape, check, word):
    seed = sum(letter << shape.width * i for i, letter in enumerate(reversed(word[: check.seed_length])))
    total = int(check.seeds[seed])
    for place in range(check.seed_length, check.span):
        total ^= int(check.terms[place][word[place]])
    return total
