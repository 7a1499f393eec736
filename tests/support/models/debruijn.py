"""De Bruijn sequences and DeBruijnCode in plain Python, from docs/formats.md."""

import itertools
from collections import Counter

from models.windows import number


def windows(word, ell):
    return [tuple(word[i : i + ell]) for i in range(len(word) - ell + 1)]


def is_de_bruijn(word, q, ell):
    text, starts = bytes(word), range(len(word) - ell + 1)
    return len(starts) == len({text[i : i + ell] for i in starts}) == q**ell


def all_sequences(q, ell):
    """Every de Bruijn sequence, in lexicographic order, by backtracking."""

    def extend(word, seen):
        if len(seen) == q**ell:
            yield word
        for symbol in range(q):
            window = (*word, symbol)[-ell:]
            if window not in seen:
                yield from extend((*word, symbol), seen | {window})

    for start in itertools.product(range(q), repeat=ell - 1):
        yield from extend(start, frozenset())


def is_lyndon(word):
    return all(word < word[i:] + word[:i] for i in range(1, len(word)))


def least_cyclic(q, ell):
    sizes = [size for size in range(1, ell + 1) if ell % size == 0]
    words = (word for size in sizes for word in itertools.product(range(q), repeat=size))
    return [symbol for word in sorted(filter(is_lyndon, words)) for symbol in word]


def least(q, ell):
    return least_cyclic(q, ell) + [0] * (ell - 1)


def lyndon_words_from(word, q, ell):
    """The least sequence's Lyndon words, from this one on."""
    word = list(word)
    while word:
        if ell % len(word) == 0:
            yield tuple(word)
        word = (word * ell)[:ell]
        while word and word[-1] == q - 1:
            word.pop()
        if word:
            word[-1] += 1


def chunks(q, ell):
    """(radices, takes, head) for each chunk."""
    vertices, step = q ** (ell - 1), 16384 // q
    for start in range(0, vertices, step):
        radices = list(range(q - 1, 1, -1)) * min(step, vertices - start)
        size, takes, head = 1, [], 0
        for radix in reversed(radices):
            size *= radix
            takes.append(size >= 2**48)
            if takes[-1]:
                size //= q
        while q ** (head + 1) <= size:
            head += 1
        yield radices, takes[::-1], head


def message_length(n, q, ell):
    orders = sum(head + sum(takes) for _, takes, head in chunks(q, ell))
    return q ** (ell - 1) + orders + n - (q**ell + ell - 1)


def grow_tree(symbols, q, ell):
    last = [None]
    for _ in range(ell - 1):
        size = len(last)
        lists = [[*itertools.islice(symbols, q - 1), last[x]] for x in range(size)]
        uses = Counter(x * q + a for x in range(size) for a in lists[x] if a is not None)
        last, untaken = [None] * (size * q), list(range(size * q))
        while untaken:
            f = next(f for f in untaken if not uses[f])
            untaken.remove(f)
            last[f] = a = lists[f % size].pop(0)
            if a is not None:
                uses[f % size * q + a] -= 1
    root = last.index(None)
    last[root] = next(symbols)
    return root, last


def read_tree(root, last, q):
    symbols = [last[root]]
    last = [None if x == root else a for x, a in enumerate(last)]
    while size := len(last) // q:
        lists, remaining = [[] for _ in range(size)], list(range(len(last)))
        pointed_at = Counter(g % size * q + a for g, a in enumerate(last) if a is not None)
        while remaining:
            f = next(f for f in remaining if not pointed_at[f])
            remaining.remove(f)
            lists[f % size].append(last[f])
            if last[f] is not None:
                pointed_at[f % size * q + last[f]] -= 1
        symbols = [a for entries in lists for a in entries[:-1]] + symbols
        last = [entries[-1] for entries in lists]
    return symbols


def swap(order, i, j):
    order[i], order[j] = order[j], order[i]


def encode(message, q, ell):
    symbols = iter(message)
    root, last = grow_tree(symbols, q, ell)
    digits = []
    for radices, takes, head in chunks(q, ell):
        carry = number(itertools.islice(symbols, head), q)
        for radix, take in zip(radices, takes, strict=True):
            if take:
                carry = carry * q + next(symbols)
            carry, digit = divmod(carry, radix)
            digits.append(digit)
        assert carry == 0
    orders = [list(range(q)) for _ in last]
    for x, order in enumerate(orders):
        swap(order, last[x], q - 1)
        for i in range(q - 2):
            swap(order, i, i + digits[x * (q - 2) + i])
    word, x = [root // q**place % q for place in reversed(range(ell - 1))], root
    for _ in range(q**ell):
        word.append(orders[x].pop(0))
        x = (x * q + word[-1]) % len(orders)
    return word + list(symbols)


def decode(word, q, ell):
    """The message, or None if this is no codeword."""
    word, free = word[: q**ell + ell - 1], word[q**ell + ell - 1 :]
    if not is_de_bruijn(word, q, ell):
        return None
    orders = [[] for _ in range(q ** (ell - 1))]
    for window in windows(word, ell):
        orders[number(window[:-1], q)].append(window[-1])
    digits = []
    for wanted in orders:
        order = list(range(q))
        swap(order, wanted[-1], q - 1)
        for i in range(q - 2):
            digits.append(order.index(wanted[i]) - i)
            swap(order, i, i + digits[-1])
    message = read_tree(number(word[: ell - 1], q), [order[-1] for order in orders], q)
    for radices, takes, head in chunks(q, ell):
        carry, backwards = 0, []
        for i in reversed(range(len(radices))):
            carry = carry * radices[i] + digits[i]
            if takes[i]:
                carry, symbol = divmod(carry, q)
                backwards.append(symbol)
        for _ in range(head):
            carry, symbol = divmod(carry, q)
            backwards.append(symbol)
        if carry:
            return None
        message, digits = message + backwards[::-1], digits[len(radices) :]
    return message + list(free)
