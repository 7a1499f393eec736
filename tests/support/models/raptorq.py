"""RaptorQ in plain Python, line by line from RFC 6330, with Gaussian elimination on the whole matrix."""

import json
from functools import cache
from pathlib import Path

TABLES = json.loads(Path(__file__).with_name("rfc6330.json").read_text("ascii"))
K_PRIMES = [line[0] for line in TABLES["K',J,S,H,W"]]


def power_of_alpha(exponent):
    octet = 1
    for _ in range(exponent):
        octet *= 2
        if octet > 255:
            octet ^= 0x11D
    return octet


OCT_EXP = [power_of_alpha(exponent) for exponent in range(255)]
OCT_LOG = {octet: exponent for exponent, octet in enumerate(OCT_EXP)}


@cache
def products(factor):
    return bytes([0, *(OCT_EXP[(OCT_LOG[factor] + OCT_LOG[octet]) % 255] for octet in range(1, 256))])


def add(left, right):
    return (int.from_bytes(left) ^ int.from_bytes(right)).to_bytes(len(left))


def rand(y, i, m):
    value = 0
    for place, table in enumerate(TABLES["V"]):
        value ^= table[(y // 256**place + i) % 256]
    return value % m


class Code:
    """Blocks of K source symbols. A row of the matrix has an octet for each intermediate symbol."""

    def __init__(self, K):
        self.K = K
        self.K_prime, self.J, self.S, self.H, self.W = next(t for t in TABLES["K',J,S,H,W"] if t[0] >= K)
        self.L = self.K_prime + self.S + self.H
        self.P = self.P1 = self.L - self.W
        while any(self.P1 % divisor == 0 for divisor in range(2, self.P1)):
            self.P1 += 1

    def ldpc_rows(self):
        S, B = self.S, self.W - self.S
        rows = [bytearray(self.L) for _ in range(S)]
        for i in range(B):
            a, b = 1 + i // S, i % S
            for _ in range(3):
                rows[b][i] ^= 1
                b = (b + a) % S
        for i in range(S):
            for column in (B + i, self.W + i % self.P, self.W + (i + 1) % self.P):
                rows[i][column] ^= 1
        return rows

    def hdpc_rows(self):
        H, count = self.H, self.K_prime + self.S
        rows = [bytes(self.L)] * H
        for j in range(count):
            gamma = bytes(OCT_EXP[(j - column) % 255] for column in range(j + 1)).ljust(self.L, b"\0")
            if j < count - 1:
                first = rand(j + 1, 6, H)
                mt = {first: 1, (first + rand(j + 1, 7, H - 1) + 1) % H: 1}
            else:
                mt = dict(enumerate(OCT_EXP[:H]))
            for i, factor in mt.items():
                rows[i] = add(rows[i], gamma.translate(products(factor)))
        return [row[: count + i] + b"\1" + row[count + i + 1 :] for i, row in enumerate(rows)]

    def terms(self, X):
        """The intermediate symbols that Enc sums for the internal symbol ID X."""
        W, P, P1 = self.W, self.P, self.P1
        A = 53591 + self.J * 997
        A += A % 2 == 0
        y = (10267 * (self.J + 1) + X * A) % 2**32
        v = rand(y, 0, 2**20)
        d = min(next(index for index, limit in enumerate(TABLES["f"]) if v < limit), W - 2)
        a, b = 1 + rand(y, 1, W - 1), rand(y, 2, W)
        d1 = 2 + rand(X, 3, 2) if d < 4 else 2
        a1, b1 = 1 + rand(X, 4, P1 - 1), rand(X, 5, P1)
        terms = [(b + j * a) % W for j in range(d)]
        for _ in range(d1):
            while b1 >= P:
                b1 = (b1 + a1) % P1
            terms.append(W + b1)
            b1 = (b1 + a1) % P1
        return terms

    def isi(self, esi):
        return esi if esi < self.K else esi + self.K_prime - self.K

    def row(self, X):
        row = bytearray(self.L)
        for term in self.terms(X):
            row[term] ^= 1
        return row

    def eliminate(self, symbols, T):
        """From {ESI: symbol}, the reduced rows with their symbols, by the column of their pivots."""
        padding = [self.row(X) for X in range(self.K, self.K_prime)]
        rows = [self.row(self.isi(esi)) + symbol for esi, symbol in symbols.items()]
        rows += [row + bytes(T) for row in padding + self.ldpc_rows() + self.hdpc_rows()]
        pivots = {}
        for row in rows:
            for column, pivot in pivots.items():
                if row[column]:
                    row = add(row, pivot.translate(products(row[column])))
            column = len(row) - len(row.lstrip(b"\0"))
            if column < self.L:
                row = row.translate(products(OCT_EXP[-OCT_LOG[row[column]]]))
                for other, pivot in pivots.items():
                    if pivot[column]:
                        pivots[other] = add(pivot, row.translate(products(pivot[column])))
                pivots[column] = row
        return pivots

    def lacking(self, esis):
        return self.L - len(self.eliminate(dict.fromkeys(esis, b""), 0))

    def derive(self, symbols, T, esis):
        """From {ESI: symbol}, the symbols of other IDs. This is both encoding and decoding."""
        pivots = self.eliminate(symbols, T)
        if len(pivots) < self.L:
            raise ValueError("too few symbols")
        derived = []
        for esi in esis:
            symbol = bytes(T)
            for term in self.terms(self.isi(esi)):
                symbol = add(symbol, pivots[term][self.L :])
            derived.append(symbol)
        return derived
