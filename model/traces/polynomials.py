"""Polynomials in the traces of powers of P, with exact coefficients."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qcd1.model.exact import ONE, Complex, number_text


class Monomial(NamedTuple):
    """A^mass_power × Π tr P^k over the `windings` k, which ascend."""

    windings: tuple[int, ...] = ()
    mass_power: int = 0

    @property
    def charge(self) -> int:
        """The power of the phase by which a rotation of P multiplies it."""
        return sum(self.windings)

    def times(self, other: "Monomial") -> "Monomial":
        """Return the product."""
        windings = tuple(sorted(self.windings + other.windings))
        return Monomial(windings, self.mass_power + other.mass_power)

    def __str__(self) -> str:
        powers = {f"tr(P^{k})": len(list(run)) for k, run in groupby(self.windings)}
        powers["A"] = self.mass_power
        factors = []
        for base, power in powers.items():
            if power == 1:
                factors.append(base)
            elif power:
                factors.append(f"{base}^{power}")
        return "*".join(factors)


Term: TypeAlias = tuple[Monomial, Complex]
"""A monomial and its coefficient."""


@dataclass(frozen=True)
class TracePolynomial:
    """A sum of monomials, each with its coefficient. `str` gives text that parses back to it.

    >>> print(loop(1) * loop(-1) - constant(1))
    -1 + tr(P^-1)*tr(P^1)
    """

    terms: tuple[Term, ...] = ()
    needs_real_mass: bool = field(default=False, compare=False)
    """Whether its text took the conjugate of A, which then counted as real."""

    @classmethod
    def of(cls, terms: Iterable[Term]) -> "TracePolynomial":
        """Return the sum of some terms, collected and in order."""
        collected: dict[Monomial, Complex] = {}
        for monomial, coefficient in terms:
            if monomial in collected:
                collected[monomial] += coefficient
            else:
                collected[monomial] = coefficient
        nonzero = [(monomial, total) for monomial, total in collected.items() if not total.is_zero]
        return cls(tuple(sorted(nonzero)))

    @property
    def is_complex(self) -> bool:
        """Whether some coefficient is complex."""
        return any(coefficient.imag for _, coefficient in self.terms)

    @property
    def has_mass(self) -> bool:
        """Whether A occurs."""
        return any(monomial.mass_power for monomial, _ in self.terms)

    @property
    def degree(self) -> int:
        """The most factors P and P⁻¹ in a monomial."""
        degrees = [sum(map(abs, monomial.windings)) for monomial, _ in self.terms]
        return max(degrees, default=0)

    def __add__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self.of([*self.terms, *other.terms])

    def __sub__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self + other * constant(-1)

    def __mul__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self.of(
            (monomial.times(other_monomial), coefficient * other_coefficient)
            for monomial, coefficient in self.terms
            for other_monomial, other_coefficient in other.terms
        )

    def for_colours(self, nc: int) -> "TracePolynomial":
        """Return the polynomial with N in the place of tr 1."""
        terms = []
        for monomial, coefficient in self.terms:
            colours = Complex(Fraction(nc ** monomial.windings.count(0)))
            windings = tuple(k for k in monomial.windings if k != 0)
            terms.append((Monomial(windings, monomial.mass_power), coefficient * colours))
        return self.of(terms)

    def parts(self) -> tuple["TracePolynomial", "TracePolynomial"]:
        """Return the real polynomials p and q of p + i q."""
        real = self.of((monomial, Complex(number.real)) for monomial, number in self.terms)
        imag = self.of((monomial, Complex(number.imag)) for monomial, number in self.terms)
        return real, imag

    def mirrored(self) -> "TracePolynomial":
        """Return the polynomial at P⁻¹."""
        terms = []
        for monomial, coefficient in self.terms:
            windings = tuple(-k for k in reversed(monomial.windings))
            terms.append((Monomial(windings, monomial.mass_power), coefficient))
        return self.of(terms)

    def with_traces_over(self, divisor: int) -> "TracePolynomial":
        """Return the polynomial with each trace divided by a number."""
        terms = []
        for monomial, coefficient in self.terms:
            share = Complex(Fraction(1, divisor ** len(monomial.windings)))
            terms.append((monomial, coefficient * share))
        return self.of(terms)

    def __str__(self) -> str:
        summands = []
        for monomial, coefficient in self.terms:
            if coefficient.real:
                summands.append(_product_text(coefficient.real, str(monomial)))
            if coefficient.imag:
                summands.append(_product_text(coefficient.imag, "I", str(monomial)))
        return " + ".join(summands) or "0"


def _product_text(number: Fraction, *symbols: str) -> str:
    """Return a product without its factors of 1; the monomial 1 is an empty symbol."""
    factors = [symbol for symbol in symbols if symbol]
    if number != 1 or not factors:
        factors.insert(0, number_text(number))
    return "*".join(factors)


def constant(number: Fraction | int) -> TracePolynomial:
    """Return a rational number as a polynomial."""
    return TracePolynomial.of([(Monomial(), Complex(Fraction(number)))])


def loop(winding: int) -> TracePolynomial:
    """Return tr P^winding."""
    return TracePolynomial(((Monomial((winding,)), ONE),))


@cache
def elementary(k: int, nc: int, group: str) -> TracePolynomial:
    """Return the k-th elementary symmetric polynomial of the eigenvalues, by Newton's identities.

    In SU(N) it is the conjugate of the (N − k)-th, so no winding above N/2 is needed.
    """
    if k == 0:
        return constant(1)
    if k < 0 or k > nc:
        return constant(0)
    if group == "SU" and 2 * k > nc:
        return elementary(nc - k, nc, group).mirrored()
    # k e_k = Σ_j (−1)^{j−1} e_{k−j} tr P^j
    total = constant(0)
    for j in range(1, k + 1):
        total += elementary(k - j, nc, group) * loop(j) * constant(Fraction((-1) ** (j - 1), k))
    return total


_Minors: TypeAlias = Mapping[frozenset[int], TracePolynomial]
"""The determinants that the first rows of a matrix form, by the columns that they take."""


@cache
def character(labels: tuple[int, ...]) -> TracePolynomial:
    """Return the character of SU(N) with N − 1 Dynkin labels, by Jacobi and Trudi's determinant.

    >>> print(character((1, 1)))
    -1 + tr(P^-1)*tr(P^1)
    """
    nc = len(labels) + 1
    # The Young diagram has labels[h − 1] columns of height h; the highest come first.
    heights = []
    for height in range(nc - 1, 0, -1):
        heights += [height] * labels[height - 1]
    # χ = det[e_{heights[i] − i + j}], expanded row by row, since polynomials cannot be divided.
    minors: _Minors = {frozenset(): constant(1)}
    for i, height in enumerate(heights):
        row = [elementary(height - i + j, nc, "SU") for j in range(len(heights))]
        minors = _with_row(minors, row)
    (determinant,) = minors.values()
    return determinant


def _with_row(minors: _Minors, row: Sequence[TracePolynomial]) -> _Minors:
    """Return the minors of a matrix with one more row, by Laplace's expansion along that row."""
    larger: dict[frozenset[int], list[Term]] = defaultdict(list)
    for columns, minor in minors.items():
        for j, entry in enumerate(row):
            if j in columns or not entry.terms:
                continue
            terms = (minor * entry).terms
            columns_to_the_right = sum(column > j for column in columns)
            if columns_to_the_right % 2:
                terms = tuple((monomial, -coefficient) for monomial, coefficient in terms)
            larger[columns | {j}] += terms
    return {columns: TracePolynomial.of(terms) for columns, terms in larger.items()}
