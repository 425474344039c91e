"""A subset's weight as an integer polynomial in (a, b, c, u). docs/positivity.md derives it."""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb
from typing import NamedTuple, TypeAlias

from flint import fmpz_mat, fmpz_poly

from qcd1.presenting.progress import tracked

Mode: TypeAlias = tuple[int, ...]
"""The powers of the three eigenvalues, up to a common shift, since their product is 1."""

Cosines: TypeAlias = Counter[tuple[int, int]]
"""How often cos(jφ) cos(k × turns × h) occurs in a sum, by (j, k)."""


class Point(NamedTuple):
    """The variables of the polynomial: two for the mass and μ ≥ 0, and two for P.

    They are a = e^{−(μ + μ_c)/T}, b = e^{−|μ − μ_c|/T}, c = cos φ and u = cos(turns × h). Here
    the eigenvalues have the angles θ with Lθ = (2h, −h + φ, −h − φ), on a grid of side L.
    """

    a: Fraction
    b: Fraction
    c: Fraction
    u: Fraction


@dataclass(frozen=True)
class WeightPolynomial:
    """Σ_k in_ab[k](a, b) × in_cu[k](c, u), each given as a matrix of coefficients by power.

    `Point` says what the variables and `turns` mean.
    """

    in_ab: list[fmpz_mat]
    in_cu: list[fmpz_mat]
    turns: int

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The number of powers of a, b, c and u."""
        ab, cu = self.in_ab[0], self.in_cu[0]
        return ab.nrows(), ab.ncols(), cu.nrows(), cu.ncols()

    def __call__(self, a: Fraction, b: Fraction, c: Fraction, u: Fraction) -> Fraction:
        """Return its exact value."""
        pairs = zip(self.in_ab, self.in_cu, strict=True)
        return sum((_value(ab, a, b) * _value(cu, c, u) for ab, cu in pairs), Fraction(0))


def _value(coefficients: fmpz_mat, x: Fraction, y: Fraction) -> Fraction:
    """Return Σ coefficients[i, j] x^i y^j."""
    x_powers = scaled_powers(x, coefficients.nrows())
    y_powers = scaled_powers(y, coefficients.ncols())
    scaled_value = fmpz_mat([x_powers]) * coefficients * fmpz_mat([y_powers]).transpose()
    return Fraction(int(scaled_value[0, 0]), x_powers[0] * y_powers[0])


def scaled_powers(x: Fraction, count: int) -> list[int]:
    """Return the first powers of a fraction, times their common denominator."""
    return [x.numerator**k * x.denominator ** (count - 1 - k) for k in range(count)]


def turns_of(side: int) -> int:
    """Return the number whose multiples are the only frequencies of h in a subset's weight."""
    return 1 if side % 3 == 0 else 3


def orbits(nf: int, side: int) -> list[Mode]:
    """Return the Fourier modes, over L, that a subset keeps: one of each family of equal ones.

    Permutations and conjugation leave the weight as it is. The centre keeps triality 0.
    """
    widest_spread = 2 * nf  # between the powers of two eigenvalues
    if side > 1:
        widest_spread += 4  # from the Haar factor
    modes: list[Mode] = []
    for m in range(widest_spread // side + 1):
        for n in range(m // 2 + 1):  # (m, m − n, 0) is the conjugate of (m, n, 0)
            if side * (m + n) % 3 == 0:
                modes.append((m, n, 0))
    return modes


def weight_polynomial(nf: int, side: int, below: bool) -> WeightPolynomial:
    """Return 2σ of Z₃ subsets if `side` is 1, and else 12 J·σ of grid subsets.

    One eigenvalue's factor is (1 + ax)(1 + b/x) `below` the onset, and else (1 + ax)(1 + bx).
    The sum over a subset keeps only some Fourier modes of the weight. Each family of these gives
    one term: its coefficient, a polynomial in (a, b), times its waves, a polynomial in (c, u).
    """
    modes = orbits(nf, side)
    determinant = _DeterminantPower(nf, below)
    # All members of a Z₃ subset have the same Haar factor, so there it is left out.
    haar: dict[Mode, int] = _vandermonde_squared() if side > 1 else {(0, 0, 0): 1}
    in_ab = [
        determinant.real_part(_times(side, mode), haar) for mode in tracked(modes, "Expanding")
    ]

    turns = turns_of(side)
    families = [_family_as_cosines(mode, turns) for mode in modes]
    frequencies = {pair for cosines in families for pair in cosines}
    c_powers = 1 + max(j for j, _ in frequencies)
    u_powers = 1 + max(k for _, k in frequencies)
    in_cu = [_in_powers(cosines, c_powers, u_powers) for cosines in families]
    return WeightPolynomial(in_ab, in_cu, turns)


def _times(factor: int, mode: Mode) -> Mode:
    return tuple(factor * power for power in mode)


def _difference(left: Mode, right: Mode) -> Mode:
    return tuple(x - y for x, y in zip(left, right, strict=True))


def _vandermonde_squared() -> dict[Mode, int]:
    """Return 6 J = Π_{j≠k} (1 − x_j/x_k) by powers (eq. D.3).

    That is Δ(x) Δ(1/x), where Vandermonde's Δ has one term for each permutation of (0, 1, 2).
    """
    vandermonde = {}
    for powers in itertools.permutations(range(3)):
        inversions = sum(1 for x, y in itertools.combinations(powers, 2) if x > y)
        vandermonde[powers] = (-1) ** inversions
    squared: dict[Mode, int] = defaultdict(int)
    for left, right in itertools.product(vandermonde, repeat=2):
        squared[_difference(left, right)] += vandermonde[left] * vandermonde[right]
    return {mode: count for mode, count in squared.items() if count}


class _DeterminantPower:
    """The Fourier modes of det^N_f D = Π_k f(x_k), as polynomials in a and b.

    The coefficient f_j of x^j is kept as a polynomial in a alone, since the power of b follows.
    """

    def __init__(self, nf: int, below: bool) -> None:
        self.nf = nf
        self.below = below
        self.powers = range(-nf, nf + 1) if below else range(2 * nf + 1)
        self.f = {j: self._coefficient(j) for j in self.powers}

    def _b_power(self, a_power: int, x_power: int) -> int:
        """Each a comes with an x. Each b comes with 1/x below the onset, and with x above it."""
        if self.below:
            return a_power - x_power
        return x_power - a_power

    def _coefficient(self, j: int) -> fmpz_poly:
        by_power_of_a = [0] * (self.nf + 1)
        for a_power in range(self.nf + 1):
            b_power = self._b_power(a_power, j)
            if b_power >= 0:
                by_power_of_a[a_power] = comb(self.nf, a_power) * comb(self.nf, b_power)
        return fmpz_poly(by_power_of_a)

    def real_part(self, mode: Mode, haar: dict[Mode, int]) -> fmpz_mat:
        """Return the coefficient of a mode in 2 Re(`haar` × det^N_f D), by powers of a and b."""
        size = 3 * self.nf + 1
        coefficients = [[0] * size for _ in range(size)]
        for signed_mode in mode, _times(-1, mode):
            # The Haar factor changes the power of an eigenvalue by 2 at most.
            first_shift = self.powers[0] - max(signed_mode) - 2
            last_shift = self.powers[-1] - min(signed_mode) + 2
            for shift in range(first_shift, last_shift + 1):
                x_powers = tuple(power + shift for power in signed_mode)
                for a_power, coefficient in enumerate(self._monomial(x_powers, haar).coeffs()):
                    if coefficient:
                        coefficients[a_power][self._b_power(a_power, sum(x_powers))] += coefficient
        return fmpz_mat(coefficients)

    def _monomial(self, x_powers: Mode, haar: dict[Mode, int]) -> fmpz_poly:
        """Return the coefficient of one product of eigenvalues in `haar` × Π_k f(x_k)."""
        total = fmpz_poly()
        for from_haar, count in haar.items():
            i, j, k = _difference(x_powers, from_haar)
            if i in self.f and j in self.f and k in self.f:
                total += count * self.f[i] * self.f[j] * self.f[k]
        return total


def _family_as_cosines(mode: Mode, turns: int) -> Cosines:
    """Return the sum of a mode's images under permutations and conjugation."""
    images = set()
    for first, second, third in itertools.permutations(mode):
        phi_frequency = second - third
        h_frequency = 2 * first - second - third
        images |= {(phi_frequency, h_frequency), (-phi_frequency, -h_frequency)}
    # The images come with both signs of each frequency, so all sines cancel.
    return Counter((abs(j), abs(k) // turns) for j, k in images)


def _in_powers(cosines: Cosines, c_powers: int, u_powers: int) -> fmpz_mat:
    """Return a sum of cosines by powers of c and u, through cos(jφ) = T_j(cos φ)."""
    total = fmpz_mat(c_powers, u_powers)
    for (j, k), count in cosines.items():
        total += count * _chebyshev(j, c_powers).transpose() * _chebyshev(k, u_powers)
    return total


@cache
def _chebyshev(degree: int, size: int) -> fmpz_mat:
    """Return the coefficients of T_degree, as a row of the given size."""
    padding = [0] * (size - degree - 1)
    return fmpz_mat([fmpz_poly.chebyshev_t(degree).coeffs() + padding])
