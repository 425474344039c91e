"""Fugacity series Σ_q c_q(A) e^{qμ/T} with integer polynomials c_q, and their ordered trees."""

from collections.abc import Mapping
from math import gcd
from typing import Any

from flint import fmpz_mpoly_ctx, fmpz_poly

from qcd1.symbolic.formulas.expression import Sum, Term, Wave, product, total


class Series:
    """A Laurent polynomial in z = e^{μ/T} over the integer polynomials in A."""

    def __init__(self, coefficients: Mapping[int, Any]) -> None:
        self.coefficients = {q: fmpz_poly(c) for q, c in sorted(coefficients.items()) if c != 0}

    def __add__(self, other: "Series") -> "Series":
        mine, theirs = self.coefficients, other.coefficients
        return Series({q: mine.get(q, 0) + theirs.get(q, 0) for q in mine.keys() | theirs.keys()})

    def __sub__(self, other: "Series") -> "Series":
        return self + other.times(-1)

    def __mul__(self, other: "Series") -> "Series":
        if not (self.coefficients and other.coefficients):
            return Series({})
        low, other_low = min(self.coefficients), min(other.coefficients)
        gaps = [q - low for q in self.coefficients] + [q - other_low for q in other.coefficients]
        step = gcd(*gaps) or 1
        width = self._degree + other._degree + 1
        packed = (self._packed(step, width) * other._packed(step, width)).coeffs()
        return Series(
            {
                low + other_low + start // width * step: fmpz_poly(packed[start : start + width])
                for start in range(0, len(packed), width)
            }
        )

    @property
    def _degree(self) -> int:
        return int(max(c.degree() for c in self.coefficients.values()))

    def _packed(self, step: int, width: int) -> Any:
        """Kronecker's substitution z^step = A^width, which makes a product univariate."""
        low, high = min(self.coefficients), max(self.coefficients)
        packed = [0] * (((high - low) // step + 1) * width)
        for q, c in self.coefficients.items():
            start = (q - low) // step * width
            packed[start : start + c.length()] = c.coeffs()
        return fmpz_poly(packed)

    def times(self, factor: Any, power: int = 0) -> "Series":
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
        common = gcd(divisor, *(int(c.content()) for c in self.coefficients.values()))
        return Series({q: c / common for q, c in self.coefficients.items()}), divisor // common

    def tree(self) -> Sum:
        """Return the terms in ascending order, in cosh or sinh if the series is even or odd."""
        own = self.coefficients
        for sign, function in ((1, "cosh"), (-1, "sinh")):
            if all(own.get(-q, 0) == sign * c for q, c in own.items()):
                folded = {q: 2 * c if q else c for q, c in own.items() if q >= 0}
                return waves(folded, function, "mu")
        return waves(own, "exp", "mu")


def waves(coefficients: Mapping[int, Any], function: str, argument: str) -> Sum:
    """Return Σ_q c_q(A) function(q × argument), in the order of the mapping."""
    return total(
        product((polynomial_tree(c), 1), (Wave(function, q, argument), 1 if q else 0))
        for q, c in coefficients.items()
    )


def polynomial_tree(polynomial: Any) -> Sum:
    """Return a polynomial in A in descending powers."""
    terms = [
        Term(int(c), (("A", power),) if power else ())
        for power, c in enumerate(fmpz_poly(polynomial).coeffs())
        if c
    ]
    return Sum(tuple(reversed(terms)))


def integer_ring(*names: str) -> tuple[Any, ...]:
    """Return the generators of a ring of integer polynomials."""
    return tuple(fmpz_mpoly_ctx.get(names, "lex").gens())
