"""A formula as products of tables of terms, which double precision can sum without loss.

Polynomials in A have large coefficients of both signs, which cancel near A = 2. In A − 2 they do
not, so the tables are re-expanded in A − 2; likewise in e^{|μ|/T} − 1.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_poly

from qcd1.symbolic.formulas.expression import Sum, Term, Wave, product, trace_name, winding_of

Column: TypeAlias = tuple[str, str]
"""("power", name), ("above_two", mass), ("expm1", argument), or a wave's function and argument."""

_Monomial: TypeAlias = tuple[tuple[Column, int], ...]
_Polynomial: TypeAlias = dict[_Monomial, Fraction]


@dataclass(frozen=True)
class TermTable:
    """Σ coefficient × Π column^integer; the integer of a wave is its multiple."""

    columns: tuple[Column, ...]
    rows: tuple[tuple[Fraction, tuple[int, ...]], ...]


class Product(NamedTuple):
    """Π table^exponent."""

    factors: tuple[tuple[TermTable, int], ...]


def products(tree: Sum) -> list[Product]:
    """Return the products whose sum is the tree."""
    if not any(term.below for term in tree.terms):
        return [Product(((_table(tree), 1),))]
    found = []
    for term in tree.terms:
        factors = [
            (_table(base if isinstance(base, Sum) else Sum((product((base, 1)),))), exponent)
            for base, exponent in term.factors
        ]
        if term.coefficient != term.divisor:
            factors.insert(0, (_table(Sum((Term(term.coefficient, (), term.divisor),))), 1))
        found.append(Product(tuple(factors)))
    return found


def _table(tree: Sum) -> TermTable:
    terms = _expanded(tree)
    for kind, name in {column for monomial in terms for column, _ in monomial}:
        if kind == "power" and name.startswith("A"):
            terms = _reexpanded(terms, (kind, name), ("above_two", name), 2)
        elif (kind, name) == ("exp", "absmu"):
            terms = _reexpanded(terms, (kind, name), ("expm1", name), 1)
    columns = tuple(sorted({column for monomial in terms for column, _ in monomial}))
    rows = [(c, tuple(dict(m).get(column, 0) for column in columns)) for m, c in terms.items() if c]
    rows.sort(key=lambda row: row[1][::-1])
    return TermTable(columns, tuple(rows) or ((Fraction(0), (0,) * len(columns)),))


def _expanded(tree: Sum) -> _Polynomial:
    found: _Polynomial = defaultdict(Fraction)
    for term in tree.terms:
        partial: _Polynomial = {(): Fraction(term.coefficient, term.divisor)}
        for base, exponent in term.factors:
            if isinstance(base, Sum):
                for _ in range(exponent):
                    partial = _multiplied(partial, _expanded(base))
                continue
            if isinstance(base, Wave):
                assert exponent == 1
                powers = [((base.function, base.argument), base.multiple)]
            elif base.startswith("abs_"):
                names = (trace_name(sign * winding_of(base)) for sign in (1, -1))
                powers = [(("power", name), exponent // 2) for name in names]
            else:
                powers = [(("power", base), exponent)]
            partial = _multiplied(partial, {tuple(powers): Fraction(1)})
        for monomial, c in partial.items():
            found[monomial] += c
    return found


def _multiplied(first: _Polynomial, second: _Polynomial) -> _Polynomial:
    found: _Polynomial = defaultdict(Fraction)
    for left, a in first.items():
        for right, b in second.items():
            powers = dict(left)
            for column, power in right:
                powers[column] = powers.get(column, 0) + power
            found[tuple(sorted(powers.items()))] += a * b
    return found


def _reexpanded(terms: _Polynomial, old: Column, new: Column, centre: int) -> _Polynomial:
    """Write old = centre + new, after taking out any negative power of `old`."""
    lowest = min(0, *(dict(monomial).get(old, 0) for monomial in terms))
    by_rest: dict[_Monomial, dict[int, Fraction]] = defaultdict(dict)
    for monomial, c in terms.items():
        powers = dict(monomial)
        own = powers.pop(old, 0) - lowest
        by_rest[tuple((powers | ({old: lowest} if lowest else {})).items())][own] = c
    found: _Polynomial = {}
    for rest, by_power in by_rest.items():
        dense = [
            fmpq(*by_power.get(k, Fraction()).as_integer_ratio()) for k in range(max(by_power) + 1)
        ]
        for k, c in enumerate(fmpq_poly(dense)(fmpq_poly([centre, 1])).coeffs()):
            found[(*rest, (new, k)) if k else rest] = Fraction(int(c.p), int(c.q))
    return found
