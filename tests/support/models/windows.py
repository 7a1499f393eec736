"""Windows, periods and occurrences, straight from their definitions. A sequence is a list of ints."""


def number(symbols, q):
    value = 0
    for symbol in symbols:
        value = value * q + symbol
    return value


def digits(value, q, ell):
    return [value // q**place % q for place in reversed(range(ell))]


def counts(sequences, q, ell):
    """How often each tuple is a window. A window with a value outside 0..q-1 is left out."""
    found = [0] * q**ell
    for sequence in sequences:
        for start in range(len(sequence) - ell + 1):
            window = sequence[start : start + ell]
            if min(window) >= 0 and max(window) < q:
                found[number(window, q)] += 1
    return found


def least_missing(sequence, q, ell):
    """The number of the least missing tuple, or -1."""
    text = bytes(sequence)
    windows = {text[start : start + ell] for start in range(len(text) - ell + 1)}
    return next((value for value in range(q**ell) if bytes(digits(value, q, ell)) not in windows), -1)


def period(sequence):
    text = bytes(sequence)
    return next((p for p in range(1, len(text) + 1) if text.startswith(text[p:])), 0)


def rfind(sequence, pattern):
    return bytes(sequence).rfind(bytes(pattern))


def de_bruijn(q, ell):
    """A shortest covering word, by Martin's rule: append the greatest symbol that makes a new window."""
    word = [0] * ell
    seen = {tuple(word)}
    while len(seen) < q**ell:
        end = word[len(word) - ell + 1 :]
        word.append(next(symbol for symbol in reversed(range(q)) if (*end, symbol) not in seen))
        seen.add((*end, word[-1]))
    return word


def pack(sequence, width, spare="0"):
    """The bytes of a sequence at 1, 2 or 8 bits a symbol, with `spare` bits to the end of the last one."""
    bits = "".join(format(symbol, f"0{width}b") for symbol in sequence)
    bits += spare * (-len(bits) % 8)
    return bytes(int(bits[start : start + 8], 2) for start in range(0, len(bits), 8))
