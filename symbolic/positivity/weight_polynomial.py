"""A subset's weight as an integer polynomial in (a, b, c, u). docs/positivity.md derives it."""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb
from typing import Any, TypeAlias

from flint import fmpz_mat, fmpz_poly

from qcd1.presenting.progress import tracked

Mode: TypeAlias = tuple[int, int, int]
"""The powers of the three eigenvalues, up to a common shift."""


@dataclass(frozen=True)
class WeightPolynomial:
    """Σ_k in_ab[k](a, b) × in_cu[k](c, u), each given as a matrix of coefficients by power.

    With eigenvalue angles Lθ = (2h, −h + φ, −h − φ), c is cos φ and u is cos(`turns` × h).
    """

    in_ab: list[Any]
    in_cu: list[Any]
    turns: int

    def __call__(self, a: Fraction, b: Fraction, c: Fraction, u: Fraction) -> Fraction:
        """Return its exact value."""
        pairs = zip(self.in_ab, self.in_cu, strict=True)
        return sum((_value(ab, a, b) * _value(cu, c, u) for ab, cu in pairs), Fraction(0))


def _value(matrix: Any, x: Fraction, y: Fraction) -> Fraction:
    left, right = scaled_powers(x, matrix.nrows()), scaled_powers(y, matrix.ncols())
    top = (fmpz_mat([left]) * matrix * fmpz_mat([right]).transpose())[0, 0]
    return Fraction(int(top), left[0] * right[0])


def scaled_powers(x: Fraction, count: int) -> list[int]:
    """Return the first powers of a fraction, times their common denominator."""
    return [x.numerator**k * x.denominator ** (count - 1 - k) for k in range(count)]


def orbits(nf: int, side: int) -> list[Mode]:
    """Return the Fourier modes, over L, that a subset keeps: one of each family of equal ones.

    Permutations and conjugation leave the weight as it is. The centre keeps triality 0.
    """
    highest = (2 * nf + 4 * (side > 1)) // side
    pairs = ((m, n) for m in range(highest + 1) for n in range(m // 2 + 1))
    return [(m, n, 0) for m, n in pairs if side * (m + n) % 3 == 0]


def weight_polynomial(nf: int, side: int, below: bool) -> WeightPolynomial:
    """Return 2σ of Z₃ subsets if `side` is 1, and else 12 J·σ of grid subsets.

    One eigenvalue's factor is (1 + ax)(1 + b/x) `below` the onset, and else (1 + ax)(1 + bx).
    """
    modes, turns = orbits(nf, side), 3 if side % 3 else 1
    factors = _Factors(nf, below)
    haar = _vandermonde_squared() if side > 1 else {(0, 0, 0): 1}
    in_ab = [factors.mode(_times(side, mode), haar) for mode in tracked(modes, "Expanding")]
    waves = [_waves(mode, turns) for mode in modes]
    size = [1 + max(own[axis] for wave in waves for own in wave) for axis in (0, 1)]
    return WeightPolynomial(in_ab, [_in_powers(wave, *size) for wave in waves], turns)


def _times(factor: int, mode: Mode) -> Mode:
    return factor * mode[0], factor * mode[1], factor * mode[2]


def _vandermonde_squared() -> dict[Mode, int]:
    """Return 6 J = Π_{j≠k} (1 − x_j/x_k) by powers (eq. D.3)."""
    found: dict[Mode, int] = defaultdict(int)
    orders = list(itertools.permutations(range(3)))
    signs = [(-1) ** sum(x > y for x, y in itertools.combinations(own, 2)) for own in orders]
    for (p, s), (q, t) in itertools.product(zip(orders, signs, strict=True), repeat=2):
        found[p[0] - q[0], p[1] - q[1], p[2] - q[2]] += s * t
    return {mode: count for mode, count in found.items() if count}


class _Factors:
    """The coefficients f_j of one eigenvalue's factor, as polynomials in which y^k holds a^k.

    The power of b then follows from j: it is k − j below the onset, and j − k above.
    """

    def __init__(self, nf: int, below: bool) -> None:
        self.nf, self.sign = nf, 1 if below else -1
        self.span = range(-nf, nf + 1) if below else range(2 * nf + 1)
        self.f = {
            j: fmpz_poly([comb(nf, k) * self._ways(k, j) for k in range(nf + 1)]) for j in self.span
        }

    def _ways(self, k: int, j: int) -> int:
        power = self.sign * (k - j)
        return comb(self.nf, power) if power >= 0 else 0

    def mode(self, mode: Mode, haar: dict[Mode, int]) -> Any:
        """Return the coefficient of a mode and its conjugate in the real part, times 2."""
        rows = [[0] * (3 * self.nf + 1) for _ in range(3 * self.nf + 1)]
        for own in mode, _times(-1, mode):
            for shift in range(self.span[0] - max(own) - 2, self.span[-1] - min(own) + 3):
                total = fmpz_poly()
                for extra, count in haar.items():
                    places = [m + shift - e for m, e in zip(own, extra, strict=True)]
                    if all(j in self.f for j in places):
                        total += count * self.f[places[0]] * self.f[places[1]] * self.f[places[2]]
                for k, c in enumerate(total.coeffs()):
                    if c:
                        rows[k][self.sign * (k - sum(own) - 3 * shift)] += c
        return fmpz_mat(rows)


def _waves(mode: Mode, turns: int) -> Counter[tuple[int, int]]:
    """Return a family of modes as Σ cos(jφ) cos(k × turns × h), by (j, k)."""
    images = {
        (sign * (second - third), sign * (2 * first - second - third))
        for first, second, third in itertools.permutations(mode)
        for sign in (1, -1)
    }
    return Counter((abs(j), abs(k) // turns) for j, k in images)


def _in_powers(waves: Counter[tuple[int, int]], rows: int, columns: int) -> Any:
    total = fmpz_mat(rows, columns)
    for (j, k), count in waves.items():
        total += count * _chebyshev(j, rows).transpose() * _chebyshev(k, columns)
    return total


@cache
def _chebyshev(degree: int, size: int) -> Any:
    return fmpz_mat([fmpz_poly.chebyshev_t(degree).coeffs() + [0] * (size - degree - 1)])
