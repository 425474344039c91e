"""Fugacity series Σ_q c_q(A) e^{qμ/T} with integer polynomials c_q, and their ordered trees."""

from collections.abc import Mapping
from math import gcd
from typing import TypeAlias

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, power_of, product, total

InA: TypeAlias = int | fmpz | fmpz_poly
"""An integer polynomial in A. In the chiral limit, where A = 2, it is just an integer."""


def mass_variable(chiral: bool = False) -> InA:
    """Return A as the variable of flint's polynomials, or its value 2 in the chiral limit."""
    if chiral:
        return fmpz(2)
    return fmpz_poly([0, 1])


class Series:
    """A Laurent polynomial in z = e^{μ/T} over the integer polynomials in A.

    `coefficients` holds the c_q that do not vanish, in ascending order of the quark number q.
    """

    def __init__(self, coefficients: Mapping[int, InA]) -> None:
        self.coefficients = {q: fmpz_poly(c) for q, c in sorted(coefficients.items()) if c != 0}

    @property
    def is_zero(self) -> bool:
        """Whether it vanishes for all μ and A."""
        return not self.coefficients

    @property
    def degree_in_a(self) -> int:
        """The highest power of A, or 0 if the series vanishes."""
        return int(max((c.degree() for c in self.coefficients.values()), default=0))

    def __add__(self, other: "Series") -> "Series":
        left, right = self.coefficients, other.coefficients
        return Series({q: left.get(q, 0) + right.get(q, 0) for q in left.keys() | right.keys()})

    def __sub__(self, other: "Series") -> "Series":
        return self + other.times(-1)

    def __rmul__(self, factor: int) -> "Series":
        return self.times(factor)

    def __mul__(self, other: "Series") -> "Series":
        """Multiply by Kronecker's substitution, which leaves flint one product in one variable."""
        if self.is_zero or other.is_zero:
            return Series({})
        # Often only every N-th power of z occurs, and the others then need no space.
        step = gcd(self._spacing(), other._spacing()) or 1
        # With this many powers of A to each power of z, those of the product do not overlap.
        width = self.degree_in_a + other.degree_in_a + 1
        packed = (self._packed(step, width) * other._packed(step, width)).coeffs()
        lowest = min(self.coefficients) + min(other.coefficients)
        unpacked = {}
        for block, start in enumerate(range(0, len(packed), width)):
            unpacked[lowest + block * step] = fmpz_poly(packed[start : start + width])
        return Series(unpacked)

    def _spacing(self) -> int:
        """Return the greatest common divisor of the gaps between the powers of z; 0 if none."""
        lowest = min(self.coefficients)
        return gcd(*(q - lowest for q in self.coefficients))

    def _packed(self, step: int, width: int) -> fmpz_poly:
        """Return the series over its lowest power of z, with A^width in the place of z^step."""
        lowest = min(self.coefficients)
        blocks = (max(self.coefficients) - lowest) // step + 1
        packed = [0] * (blocks * width)
        for q, c in self.coefficients.items():
            start = (q - lowest) // step * width
            packed[start : start + c.length()] = c.coeffs()
        return fmpz_poly(packed)

    def times(self, factor: InA, power: int = 0) -> "Series":
        """Return the series times z^power and an integer or a polynomial in A."""
        return Series({q + power: c * factor for q, c in self.coefficients.items()})

    def d_mu(self) -> "Series":
        """Return the derivative with respect to μ/T."""
        return Series({q: q * c for q, c in self.coefficients.items()})

    def d_a(self) -> "Series":
        """Return the derivative with respect to A."""
        return Series({q: c.derivative() for q, c in self.coefficients.items()})

    def at(self, a: int) -> "Series":
        """Return the series at one value of A."""
        return Series({q: c(a) for q, c in self.coefficients.items()})

    def over(self, divisor: int) -> tuple["Series", int]:
        """Return series/divisor in lowest terms, as a series and what is left of the divisor."""
        contents = [int(c.content()) for c in self.coefficients.values()]
        common = gcd(divisor, *contents)
        reduced = Series({q: c / common for q, c in self.coefficients.items()})
        return reduced, divisor // common

    def tree(self) -> Sum:
        """Return the terms in ascending order, in cosh or sinh if the series is even or odd."""
        if self._has_parity(1):
            return waves(self._folded(), "cosh", "mu")
        if self._has_parity(-1):
            return waves(self._folded(), "sinh", "mu")
        return waves(self.coefficients, "exp", "mu")

    def _has_parity(self, sign: int) -> bool:
        return all(self.coefficients.get(-q, 0) == sign * c for q, c in self.coefficients.items())

    def _folded(self) -> dict[int, fmpz_poly]:
        """Return the coefficients of cosh or sinh, since z^q ± z^−q is twice one of those."""
        folded = {}
        for q, c in self.coefficients.items():
            if q == 0:
                folded[q] = c
            elif q > 0:
                folded[q] = 2 * c
        return folded


def waves(coefficients: Mapping[int, InA], function: str, argument: str) -> Sum:
    """Return Σ_q c_q(A) function(q × argument), in the order of the mapping.

    The term with q = 0 is c_0 alone.
    """
    terms = []
    for q, c in coefficients.items():
        factors: list[Factor] = [(polynomial_tree(c), 1)]
        if q != 0:
            factors.append((Wave(function, q, argument), 1))
        terms.append(product(*factors))
    return total(terms)


def polynomial_tree(polynomial: InA) -> Sum:
    """Return a polynomial in A in descending powers."""
    ascending = []
    for power, coefficient in enumerate(fmpz_poly(polynomial).coeffs()):
        if coefficient:
            ascending.append(Term(int(coefficient), power_of("A", power)))
    return Sum(tuple(reversed(ascending)))


def integer_ring(*names: str) -> tuple[fmpz_mpoly, ...]:
    """Return the generators of a ring of integer polynomials."""
    return tuple(fmpz_mpoly_ctx.get(names, "lex").gens())
