"""One coefficient of a quotient of integer polynomials, exactly. A polynomial lists its terms from z^0."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

# Python's integers: bits a digit, and rough seconds to add a digit, to multiply two, and for any operation.
_DIGIT_BITS = 30
_ADD, _MULTIPLY, _OPERATION = 1.2e-9, 6e-9, 6e-8


class Series(NamedTuple):
    """numerator / denominator, where denominator[0] is 1 and the numerator is no longer."""

    numerator: list[int]
    denominator: list[int]

    def seconds(self, n: int, q: int) -> float:
        """Roughly how long `coefficient` takes, if it counts words of n symbols."""
        return min(self._seconds(n, q))

    def coefficient(self, n: int, q: int) -> int:
        stepping, halving = self._seconds(n, q)
        return self.by_stepping(n) if stepping < halving else self.by_halving(n)

    def by_stepping(self, n: int) -> int:
        """The recurrence, which suits a long denominator with few terms."""
        terms = [(-lag, -factor) for lag, factor in enumerate(self.denominator) if lag and factor]
        last = deque([0] * len(self.denominator), len(self.denominator))
        for i in range(n + 1):
            value = self.numerator[i] if i < len(self.numerator) else 0
            for place, factor in terms:
                value += factor * last[place]
            last.append(value)
        return last[-1]

    def by_halving(self, n: int) -> int:
        """Bostan and Mori: times denominator(−z), the denominator is even, and every other term drops out."""
        numerator, denominator = np.array([*self.numerator, 0], object), np.array(self.denominator, object)
        while n:
            # Terms beyond z^n do not matter.
            numerator, denominator = numerator[: n + 1], denominator[: n + 1]
            mirrored = denominator.copy()
            mirrored[1::2] *= -1
            numerator = np.append(np.convolve(numerator, mirrored), [0])[n % 2 :: 2]
            denominator = np.convolve(denominator, mirrored)[::2]
            n //= 2
        return int(numerator[0])

    def _seconds(self, n: int, q: int) -> tuple[float, float]:
        digits = n * math.log2(q) / _DIGIT_BITS
        size = len(self.denominator)
        stepping = (n + 1) * (size - self.denominator.count(0)) * (2 * _OPERATION + digits * _ADD)
        halving = size**2 * (2 * n.bit_length() * _OPERATION + (digits / 4) ** math.log2(3) * _MULTIPLY)
        return stepping, halving
