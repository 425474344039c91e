"""A formula as products of tables of terms, which double precision can sum without loss.

Polynomials in A have large coefficients of both signs, which cancel near A = 2. In A − 2 they do
not, so the tables are re-expanded in A − 2; likewise in e^{|μ|/T} − 1.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_poly

from qcd1.symbolic.formulas.expression import (
    Sum,
    Term,
    Wave,
    is_modulus,
    modulus_as_traces,
    product,
    split_flavour,
)


class Column(NamedTuple):
    """What the integers k in one column of a table stand for, given the variable x called `name`.

    The kind "power" is x^k, "above_two" is (x − 2)^k, and "expm1" is (e^x − 1)^k. The kinds "exp",
    "cosh" and "sinh" are those functions of kx.
    """

    kind: str
    name: str


class Row(NamedTuple):
    """A term: its coefficient, and its integer for each column."""

    coefficient: Fraction
    integers: tuple[int, ...]


@dataclass(frozen=True)
class TermTable:
    """The sum of the rows, each of which is its coefficient times the product of the columns."""

    columns: tuple[Column, ...]
    rows: tuple[Row, ...]

    @property
    def has_both_signs(self) -> bool:
        """Whether its terms can cancel."""
        return len({row.coefficient > 0 for row in self.rows}) > 1


Product: TypeAlias = list[tuple[TermTable, int]]
"""Tables with their exponents."""

_Monomial: TypeAlias = tuple[tuple[Column, int], ...]
_Polynomial: TypeAlias = dict[_Monomial, Fraction]


def products(tree: Sum) -> list[Product]:
    """Return the products whose sum is the tree."""
    if not any(term.below for term in tree.terms):
        return [[(_table(tree), 1)]]
    return [_as_product(term) for term in tree.terms]


def _as_product(term: Term) -> Product:
    """Return a term with a table for each factor, since a denominator cannot be multiplied out."""
    factors = []
    if term.coefficient != term.divisor:
        number = Term(term.coefficient, divisor=term.divisor)
        factors.append((_table(Sum((number,))), 1))
    for base, exponent in term.factors:
        if not isinstance(base, Sum):
            base = Sum((product((base, 1)),))
        factors.append((_table(base), exponent))
    return factors


def _table(tree: Sum) -> TermTable:
    polynomial = _multiplied_out(tree)
    for column in _columns(polynomial):
        stem, _ = split_flavour(column.name)
        if (column.kind, stem) == ("power", "A"):
            polynomial = _reexpanded(polynomial, column, Column("above_two", column.name), centre=2)
        elif (column.kind, stem) == ("exp", "absmu"):
            polynomial = _reexpanded(polynomial, column, Column("expm1", column.name), centre=1)
    columns = _columns(polynomial)
    rows = []
    for monomial, coefficient in polynomial.items():
        if coefficient:
            integers = dict(monomial)
            rows.append(Row(coefficient, tuple(integers.get(column, 0) for column in columns)))
    rows.sort(key=lambda row: row.integers[::-1])
    if not rows:  # C has no empty arrays
        rows.append(Row(Fraction(0), (0,) * len(columns)))
    return TermTable(columns, tuple(rows))


def _columns(polynomial: _Polynomial) -> tuple[Column, ...]:
    columns = {column for monomial in polynomial for column, _ in monomial}
    return tuple(sorted(columns))


def _multiplied_out(tree: Sum) -> _Polynomial:
    polynomial: _Polynomial = defaultdict(Fraction)
    for term in tree.terms:
        expanded: _Polynomial = {(): Fraction(term.coefficient, term.divisor)}
        for base, exponent in term.factors:
            if isinstance(base, Sum):
                for _ in range(exponent):
                    expanded = _times(expanded, _multiplied_out(base))
            else:
                expanded = _times(expanded, {_monomial(base, exponent): Fraction(1)})
        for monomial, coefficient in expanded.items():
            polynomial[monomial] += coefficient
    return polynomial


def _monomial(base: str | Wave, exponent: int) -> _Monomial:
    if isinstance(base, Wave):
        assert exponent == 1  # the power of a wave is a factor of its own in `_as_product`
        return ((Column(base.function, base.argument), base.multiple),)
    powers = modulus_as_traces(base, exponent) if is_modulus(base) else [(base, exponent)]
    return tuple((Column("power", name), power) for name, power in powers)


def _times(first: _Polynomial, second: _Polynomial) -> _Polynomial:
    polynomial: _Polynomial = defaultdict(Fraction)
    for left, left_coefficient in first.items():
        for right, right_coefficient in second.items():
            powers = dict(left)
            for column, power in right:
                powers[column] = powers.get(column, 0) + power
            polynomial[tuple(sorted(powers.items()))] += left_coefficient * right_coefficient
    return polynomial


def _reexpanded(polynomial: _Polynomial, old: Column, new: Column, centre: int) -> _Polynomial:
    """Write old = centre + new, after taking out any negative power of `old`."""
    lowest = min(0, *(dict(monomial).get(old, 0) for monomial in polynomial))
    # Collect the polynomial in `old` that multiplies each product of the other factors.
    in_old: dict[_Monomial, dict[int, Fraction]] = defaultdict(dict)
    for monomial, coefficient in polynomial.items():
        others = dict(monomial)
        power = others.pop(old, 0) - lowest
        if lowest < 0:
            others[old] = lowest
        in_old[tuple(others.items())][power] = coefficient
    reexpanded: _Polynomial = {}
    for other_factors, by_power in in_old.items():
        for power, coefficient in enumerate(_taylor_coefficients(by_power, centre)):
            monomial = (*other_factors, (new, power)) if power else other_factors
            reexpanded[monomial] = coefficient
    return reexpanded


def _taylor_coefficients(by_power: dict[int, Fraction], centre: int) -> list[Fraction]:
    """Return the coefficients of a polynomial in x, by the powers of x − centre."""
    coefficients = [fmpq(0)] * (max(by_power) + 1)
    for power, coefficient in by_power.items():
        coefficients[power] = fmpq(coefficient.numerator, coefficient.denominator)
    shifted = fmpq_poly(coefficients)(fmpq_poly([centre, 1]))
    return [Fraction(int(c.p), int(c.q)) for c in shifted.coeffs()]
