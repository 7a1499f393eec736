"""Clustering by sorting, in plain Python. A letter is 0 to 3, or None if unknown or beyond an end."""

SIDE, SWEEPS = 32, 16


def anchors(read, k, width, complement, sweep):
    """Each anchor's key, and its two sides as they read away from the k-mer."""
    found = []
    padded = [None] * SIDE + read + [None] * SIDE
    for start in range(len(read) - k + 1):
        text = padded[start : start + k + 2 * SIDE]
        if None in text[SIDE:-SIDE]:
            continue
        if complement:
            other = [None if letter is None else complement[letter] for letter in reversed(text)]
            text = other if other[SIDE:-SIDE] < text[SIDE:-SIDE] else text
        number = sum(letter << width * place for place, letter in enumerate(reversed(text[SIDE:-SIDE])))
        hashed = ~number * 0xD6E8FEB86659FD93 % 2**64
        if hashed >> 60 == sweep:
            found.append((hashed >> 28 & 0xFFFFFFFF, text[:SIDE][::-1], text[-SIDE:]))
    return found[: 2 * len(read) // SWEEPS + 4]


def side_score(ours, theirs, letter, edit):
    """The best score of two starts of one length."""
    best, row = 0, list(range(SIDE + 1))
    for length, a in enumerate(ours, 1):
        above, row = row, [length]
        for place, b in enumerate(theirs):
            row.append(min(above[place] + (a != b), above[place + 1] + 1, row[place] + 1))
        best = max(best, length * letter - row[length] * edit)
    return best


def links(sorted_anchors, letter, edit, least, compared, crowd):
    """For anchors as (key, sequence, side, side)."""
    pairs = []
    for place, (key, sequence, *sides) in enumerate(sorted_anchors):
        if sum(other[0] == key for other in sorted_anchors) > crowd:
            continue
        for other_key, other, *other_sides in sorted_anchors[:place][::-1][:compared]:
            scores = [side_score(a, b, letter, edit) for a, b in zip(sides, other_sides, strict=True)]
            if other_key == key and sum(scores) >= least:
                pairs.append([other, sequence])
                break
    return pairs


def clusters(count, pairs, most):
    """For each sequence, the set of those in its cluster."""
    sets = [{sequence} for sequence in range(count)]
    for a, b in pairs:
        if len(joined := sets[a] | sets[b]) <= most:
            for sequence in joined:
                sets[sequence] = joined
    return sets
